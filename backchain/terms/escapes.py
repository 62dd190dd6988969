r"""Backslash escapes in strings, IRIs and local names, which Turtle, SPARQL and rules share.

Each function takes the text inside the quotes or brackets. Two escapes that spell a UTF-16
surrogate pair, as in `\uD83D\uDE00`, give one character: tools written in Java and JavaScript
export them so.
"""

from __future__ import annotations

import re
from collections.abc import Mapping

_ESCAPE = re.compile(
    r"""\\(?:
        (?:u|U0000)(?P<high>[Dd][89ABab][0-9A-Fa-f]{2})
            \\(?:u|U0000)(?P<low>[Dd][C-Fc-f][0-9A-Fa-f]{2})
      | (?P<code>u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8})
      | (?P<letter>.?)
    )""",
    re.VERBOSE | re.DOTALL,
)
_IN_STRING = dict(zip("tbnrf\"'\\", "\t\b\n\r\f\"'\\", strict=True))
_IN_LENIENT_STRING = _IN_STRING | {"a": "\a", "v": "\v"}
_IN_LOCAL_NAME = {char: char for char in "_~.-!$&'()*+,;=/?#@%"}


class EscapeError(ValueError):
    """A backslash that starts no valid escape. `offset` is its index in the text that was given.

    `is_code_point` tells a well-formed escape of a number that is no character from any other.
    """

    def __init__(self, escape: str, offset: int, is_code_point: bool = False) -> None:
        super().__init__(escape, offset, is_code_point)
        self.escape = escape
        self.offset = offset
        self.is_code_point = is_code_point

    def __str__(self) -> str:
        reason = ": it is not a character" if self.is_code_point else ""
        return f"{self.escape} is not a valid escape{reason}"


def unescape_string(text: str, *, lenient: bool = False) -> str:
    r"""The characters of a string. Raises EscapeError.

    `lenient` also takes what rdflib takes in a data file: `\a`, `\v` and half a surrogate pair.
    """
    if "\\" not in text:
        return text
    letters = _IN_LENIENT_STRING if lenient else _IN_STRING
    return _ESCAPE.sub(lambda match: _code_point(match, lenient) or _letter(match, letters), text)


def unescape_iri(text: str, *, lenient: bool = False) -> str:
    r"""The characters of an IRI, in which only `\u` and `\U` are escapes. Raises EscapeError.

    `lenient` takes half a surrogate pair, and keeps a backslash that starts no escape.
    """
    if "\\" not in text:
        return text
    return _ESCAPE.sub(
        lambda match: _code_point(match, lenient) or (match[0] if lenient else _letter(match, {})),
        text,
    )


def unescape_local_name(text: str) -> str:
    r"""The part of a prefixed name after the colon, with `\.` read as `.`. Raises EscapeError.

    `%20` stays as it is: it belongs to the IRI.
    """
    if "\\" not in text:
        return text
    return _ESCAPE.sub(lambda match: _letter(match, _IN_LOCAL_NAME), text)


def _code_point(match: re.Match[str], lenient: bool) -> str | None:
    """The character of a numeric escape, or None for another kind of escape."""
    if match["high"]:
        high, low = int(match["high"], 16) - 0xD800, int(match["low"], 16) - 0xDC00
        return chr(0x10000 + (high << 10) + low)
    if not match["code"]:
        return None
    point = int(match["code"][1:], 16)
    if point > 0x10FFFF or (0xD800 <= point <= 0xDFFF and not lenient):
        raise EscapeError(match[0], match.start(), is_code_point=True)
    return chr(point)


def _letter(match: re.Match[str], letters: Mapping[str, str]) -> str:
    if match["letter"] not in letters:
        raise EscapeError(match[0], match.start())
    return letters[match["letter"]]
