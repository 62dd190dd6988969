"""What the text syntaxes forbid, and the readers take all the same unless they are strict."""

from __future__ import annotations

import re

from backchain.loading.tokens import TokenError, shown
from backchain.terms.escapes import EscapeError, unescape_iri, unescape_string
from backchain.terms.iris import is_absolute
from backchain.xsd.spaces import NAME_PART, NAME_START

_NOT_IN_IRI = re.compile(r'[\x00-\x20<>"{}|^`\\\ud800-\udfff]')
_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")
_UNTIL_SURROGATE = re.compile(r"(?:[^\\]++|\\[^uU]|\\(?!u[Dd][89A-Fa-f]|U0000[Dd][89A-Fa-f]).)*+")

_LOCAL_EXTRA = r":|%[0-9A-Fa-f]{2}|\\."
_LABEL = re.compile(f"_:[{NAME_START}0-9][{NAME_PART}]*")
_PREFIX = re.compile(f"(?:(?!_)[{NAME_START}][{NAME_PART}]*)?:")
_LOCAL = re.compile(f"(?:(?:[{NAME_START}0-9]|{_LOCAL_EXTRA})(?:[{NAME_PART}]|{_LOCAL_EXTRA})*)?")


def broken_iri(iri: str) -> TokenError | None:
    """The fault of an IRI that holds a character which none may."""
    if not (found := _NOT_IN_IRI.search(iri)):
        return None
    what = "a space" if found[0] == " " else shown(found[0])
    return TokenError(f"the IRI {shown(iri)} holds {what}, which no IRI may")


def broken_iri_in(token: str) -> TokenError | None:
    """`broken_iri`, for a token that ends with an IRI in brackets."""
    start = token.rindex("<")
    if not _NOT_IN_IRI.search(token, start + 1, len(token) - 1):
        return None
    fault = broken_iri(unescape_iri(token[start + 1 : -1], lenient=True))
    if fault is not None:
        fault.offset = start
    return fault


def check_iri(token: str, *, may_be_relative: bool) -> None:
    """Raises TokenError unless a token ends with a valid IRI in brackets."""
    start = token.rindex("<")
    _check_surrogates(token, start)
    if fault := broken_iri_in(token):
        raise fault
    iri = unescape_iri(token[start + 1 : -1])
    if is_absolute(iri) and not _SCHEME.match(iri):
        raise TokenError(f"the IRI {shown(iri)} has no valid scheme", None, start)
    if not (may_be_relative or is_absolute(iri)):
        raise TokenError(
            f"the IRI {shown(iri)} is relative, which this syntax forbids", None, start
        )


def check_string(quoted: str, quotes: int = 1) -> None:
    """Raises TokenError unless a string is valid. So many quotes stand at each end."""
    text = quoted[quotes:-quotes]
    _check_surrogates(quoted, 0)
    try:
        unescape_string(text)
    except EscapeError as error:
        raise TokenError(str(error), None, quotes + error.offset) from None
    if quotes > 1 and re.sub(r"(?s)\\.", "-", text).endswith(quoted[0]):
        hint = "Write a backslash before it."
        raise TokenError("a long string cannot end with its own quote", hint, len(quoted) - 4)


def check_name(token: str) -> None:
    """Raises TokenError unless a prefixed name or a blank node's label is valid."""
    if token.startswith("_:"):
        what, match = "a blank node's label", _LABEL.match(token)
    else:
        what, prefix = "a prefixed name", _PREFIX.match(token)
        match = prefix and _LOCAL.match(token, prefix.end())
    if not match:
        raise TokenError(f"{shown(token)} is not {what}")
    if (end := match.end()) < len(token):
        raise TokenError(f"{shown(token[end])} cannot stand here in {what}", None, end)


def _check_surrogates(token: str, start: int) -> None:
    match = _UNTIL_SURROGATE.match(token, start)
    if match and token.startswith(("\\u", "\\U"), match.end()):
        hint = r"Write a character beyond U+FFFF as one escape: \U0001F600."
        raise TokenError("this escape is half of a surrogate pair", hint, match.end())
