"""The tokens of Turtle and TriG, and the terms that they stand for."""

from __future__ import annotations

import re

from rdflib.namespace import RDF, XSD

from backchain.loading.conformance import broken_iri_in, check_iri, check_name, check_string
from backchain.loading.sink import Sink
from backchain.loading.tokens import QUOTED, TokenError, iri_in, shown, string_in
from backchain.terms.escapes import unescape_local_name
from backchain.terms.literals import LANGUAGE_TAG

# Names are as free as rdflib has them: any character but controls and ASCII punctuation.
_LETTER = r"[^\x00-@\[-^`{-\x7f]"
_NAME_PART = r"[^\x00-,./:-@\[-^`{-\x7f]"
_LOCAL_PART = r"[^\x00-,./;-@\[-^`{-\x7f]"
_PREFIX = rf"{_LETTER}{_NAME_PART}*+(?:\.++{_NAME_PART}++)*+"
_LOCAL = rf"{_LOCAL_PART}*+(?:\.*+(?:{_LOCAL_PART}++|%[0-9A-Fa-f]{{2}}|\\[-_~.!$&'()*+,;=/?#@%]))*+"
_IRI = r"<[^<>\n\r]*+>"
_LONG = "|".join(
    rf"{q * 3}(?:[^{q}\\]++|\\[\s\S]|{q}(?!{q * 2}(?!{q})))*+{q * 3}" for q in ('"', "'")
)
_SHORT = f"""(?!\"\"\"|''')(?:{QUOTED}|{QUOTED.replace('"', "'")})"""
_SPACE = r"[ \t\r\n]*+(?:#[^\r\n]*+[ \t\r\n]*+)*+"
_NUMBER = r"[-+]?(?:(?:[0-9]+\.[0-9]*|\.[0-9]+|[0-9]+)[eE][-+]?[0-9]+|[0-9]*\.[0-9]+|[0-9]+)"

TOKEN = re.compile(
    rf"""{_SPACE}(
        [;,\[\](){{}}] | {_IRI} | \.(?![0-9])
      | {_PREFIX}(?::{_LOCAL})?+ | :{_LOCAL}
      | (?:{_SHORT}|{_LONG}) (?:
            (?:{_SPACE}(?!@(?:prefix|base)\b))?@{LANGUAGE_TAG}
          | {_SPACE}\^\^{_SPACE}(?:{_IRI}|(?:{_PREFIX})?+:{_LOCAL})
        )?+
      | {_NUMBER} | @[a-z]++
      | (?:\"\"\"|''')[\s\S]*+ | ["'].*+ | << | [\s\S] | \Z
    )""".replace("(?:#", r"(?:\#"),
    re.VERBOSE,
)
"""The next token, after any space and comments.

It matches at any place, so nothing is skipped unseen. A string that is not closed takes all that
it could span, and the end of the text gives an empty token.
"""

STRICT_TOKEN = re.compile(
    TOKEN.pattern.replace("[;,", rf"_:{_NAME_PART}++(?:\.++{_NAME_PART}++)*+ | [;,", 1), re.VERBOSE
)
"""The same, where a blank node's label ends at a colon."""

_STRING = re.compile(rf"({_SHORT}|{_LONG}){_SPACE}(?:@(.*)|\^\^{_SPACE}(.*))?", re.DOTALL)
_ODD_SPACE = re.compile("[\x85\xa0\u2000-\u200b\u2028\u2029\u202f\u205f\u3000]")
_LONG_QUOTES = ('"""', "'''")
_is_number = re.compile(_NUMBER).fullmatch

# Whatever is not a term has a negative code.
DOT, SEMICOLON, COMMA, OPEN_NODE, CLOSE_NODE, OPEN_LIST, CLOSE_LIST = range(-1, -8, -1)
OPEN_GRAPH, CLOSE_GRAPH, EQUALS, TYPE, WORD, END_OF_BLOCK = range(-8, -14, -1)
_CODES = dict(zip(".;,[](){}=a", range(DOT, WORD, -1), strict=True)) | {"": END_OF_BLOCK}


def may_go_on(tokens: list[str]) -> bool:
    """Whether a text ends inside a long string, or where a tag or a datatype may yet follow one."""
    last = next(filter(None, reversed(tokens)), "")
    if not (match := _STRING.match(last)):
        return last == "^" or last.startswith(_LONG_QUOTES)
    return match.lastindex == 1


def split_label(token: str) -> tuple[str, str]:
    """A blank node's label, and the prefixed name that follows it with no space, if one does."""
    label, colon, local = token[2:].partition(":")
    return (f"_:{label}", colon + local) if label else (token, "")


class TurtleTerms(dict[str, int]):
    """A cache from each token to its term's number, or to its code if it is no term.

    It is emptied when a directive changes what tokens mean.
    """

    def __init__(self, sink: Sink, base: str) -> None:
        super().__init__(_CODES)
        self.line_end = "\n"
        """How the file's lines end. Inside a long string that is the editor's doing, not data."""
        self.broken: dict[str, TokenError] = {}
        """The tokens that hold a broken IRI and have not been reported."""
        self._sink = sink
        self._base = base

    def declare_base(self, token: str) -> None:
        self._base = iri_in(token, self._base)
        self._forget()

    def declare_prefix(self, prefix: str, token: str) -> None:
        namespace = iri_in(token, self._base)
        if self._sink.prefixes.get(prefix, namespace) != namespace:
            self._forget()
        self._sink.prefixes[prefix] = namespace

    def _forget(self) -> None:
        self.clear()
        self.update(_CODES)

    def __missing__(self, token: str) -> int:
        number = self[token] = self._read(token)
        if token[-1] == ">" and number >= 0:
            if self._sink.strict:
                check_iri(token, may_be_relative=True)
            elif fault := broken_iri_in(token):
                self.broken[token] = fault
        return number

    def _read(self, token: str) -> int:
        if token[0] in "\"'":
            return self._literal(token)
        if token.startswith("_:") and len(token) > 2:
            if self._sink.strict:
                check_name(token)
            return self._sink.blank(token)
        if token[0] == "<" or ":" in token:
            return self._sink.iri(self._iri(token))
        if token in ("true", "false"):
            return self._sink.typed(token, str(XSD.boolean))
        if _is_number(token):
            datatype = (
                "double" if "e" in token.lower() else "decimal" if "." in token else "integer"
            )
            return self._sink.typed(token, f"{XSD}{datatype}")
        return WORD

    def _iri(self, token: str) -> str:
        if token in ("<", "<<"):
            raise TokenError("this IRI has no closing '>'")
        if token[0] == "<":
            return iri_in(token, self._base)
        if not token.isascii() and (space := _ODD_SPACE.search(token)):
            # Text pasted from a web page has them, and the name would silently be another one.
            cause = f"this name holds U+{ord(space[0]):04X}, which only looks like a space"
            raise TokenError(cause, "Replace it with an ordinary space.")
        if self._sink.strict:
            check_name(token)
        prefix, _, local = token.partition(":")
        namespace = self._sink.prefixes.get(prefix)
        if namespace is None:
            example = {"rdf": str(RDF), "xsd": str(XSD)}.get(prefix, "...")
            hint = f"Declare it before it is used: @prefix {prefix}: <{example}> ."
            raise TokenError(f"the prefix {shown(prefix + ':')} is not declared", hint)
        return namespace + unescape_local_name(local)

    def _literal(self, token: str) -> int:
        if not (match := _STRING.match(token)):
            where = "" if token.startswith(_LONG_QUOTES) else " on its line"
            raise TokenError(f"this string has no closing quote{where}")
        quoted, language, datatype = match.groups("")
        quotes = 3 if quoted.startswith(_LONG_QUOTES) else 1
        if self._sink.strict:
            check_string(quoted, quotes)
        text = quoted[quotes:-quotes]
        lexical = string_in(text, quotes) if "\\" in text else text
        if self.line_end != "\n" and self.line_end in text:  # second, so a fault keeps its offset
            lexical = string_in(text.replace(self.line_end, "\n"))
        if not datatype:
            return self._sink.string(lexical, language)
        try:
            return self._sink.typed(lexical, self._iri(datatype))
        except TokenError as error:
            error.offset += len(token) - len(datatype)
            raise
