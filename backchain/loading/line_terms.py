"""The tokens of N-Triples and N-Quads, and their numbers."""

from __future__ import annotations

import re
from array import array
from collections import defaultdict
from itertools import count, islice

import numpy as np

from backchain.loading.conformance import broken_iri_in, check_iri, check_name, check_string
from backchain.loading.sink import Sink
from backchain.loading.tokens import QUOTED, TokenError, iri_in, shown, string_in
from backchain.sources.arrays import Column
from backchain.sources.compact.dictionary import DEFAULT_GRAPH
from backchain.sources.protocol import IRI, STRING
from backchain.terms.literals import LANGUAGE_TAG

IRI_TOKEN = r'<[^\x00-\x20"<>]*+>'
_BLANK = r"_:[^\x00-/;-@\[-^`{-\x7f](?:\.*+[^\x00-,./;-@\[-^`{-\x7f])*+"
NODE_TOKEN = f"{IRI_TOKEN}|{_BLANK}"
OBJECT_TOKEN = rf"{NODE_TOKEN}|{QUOTED}(?:[ \t]*+(?:@{LANGUAGE_TAG}|\^\^[ \t]*+{IRI_TOKEN}))?+"

"""The number of the empty token."""
INVALID = -2

_is_term = re.compile(OBJECT_TOKEN).fullmatch
_ORDINARY_IN_IRI = bytes(set(range(0x21, 0x100)) - set(b'<>"\\{}|^`'))
_are_absolute = re.compile(r"(?:<[a-z]++:[^>]*+>\n)*+").fullmatch


class LineTerms:
    """Turns the tokens of N-Triples and N-Quads into term numbers, in bulk.

    Each distinct token is read once, when it is first met.
    """

    def __init__(self, sink: Sink, base: str, *, may_be_relative: bool) -> None:
        self.broken: dict[str, TokenError] = {}
        """The tokens that hold a broken IRI and have not been reported."""
        self._may_be_relative = may_be_relative
        self._sink = sink
        self._base = base
        self._serials: defaultdict[str, int] = defaultdict(count().__next__)
        self._numbers = array("i")  # by serial

    def numbers(self, tokens: list[str]) -> Column:
        """The number of each token, or INVALID for one that is no term."""
        serials = np.fromiter(map(self._serials.__getitem__, tokens), np.intp, len(tokens))
        fresh = list(islice(reversed(self._serials), len(self._serials) - len(self._numbers)))
        fresh.reverse()
        self._numbers.fromlist(self._read_all(fresh))
        numbers: Column = np.frombuffer(self._numbers, np.int32)[serials]
        return numbers

    def _read_all(self, tokens: list[str]) -> list[int]:
        """Numbers new tokens. Most are dictionary keys as they stand, and are checked at once."""
        iris = [token for token in tokens if token and token[0] == "<"]
        strings = [token for token in tokens if token and token[0] == '"' == token[-1]]
        if not _are_plain_iris(iris):
            iris = [token for token in iris if _are_plain_iris([token])]
        strings = [
            token
            for token in strings
            if token.count('"') == 2 and "\\" not in token and "\n" not in token
        ]
        add = self._sink.dictionary.add_simple_keys
        known = dict(zip(iris, add(iris, IRI), strict=True))
        known.update(zip(strings, add(strings, STRING), strict=True))
        return [known[token] if token in known else self._try(token) for token in tokens]

    def _try(self, token: str) -> int:
        try:
            return self.read(token)
        except TokenError:
            return INVALID

    def read(self, token: str) -> int:
        """The number of one token. Raises TokenError."""
        if not token:
            return DEFAULT_GRAPH
        if not _is_term(token):
            raise TokenError(f"{shown(token)} is not a term")
        if self._sink.strict:
            self._check(token)
        number = self._number(token)
        if token[-1] == ">" and (fault := broken_iri_in(token)):
            self.broken[token] = fault
        return number

    def _check(self, token: str) -> None:
        if token[0] == "_":
            check_name(token)
        elif token[0] == '"':
            check_string(token[: token.rindex('"') + 1])
        if token[-1] == ">":
            check_iri(token, may_be_relative=self._may_be_relative)

    def _number(self, token: str) -> int:
        if token[0] == "<":
            return self._sink.iri(iri_in(token, self._base))
        if token[0] == "_":
            return self._sink.blank(token)
        lexical, _, suffix = token[1:].rpartition('"')
        if "^" in suffix:
            datatype = iri_in(token, self._base, token.rindex("<"))
            return self._sink.typed(string_in(lexical), datatype)
        return self._sink.string(string_in(lexical), suffix.lstrip()[1:])


def _are_plain_iris(tokens: list[str]) -> bool:
    """Whether all are absolute IRIs with no escape."""
    text = "\n".join([*tokens, ""])
    unusual = text.encode(errors="surrogatepass").translate(None, _ORDINARY_IN_IRI)
    return unusual == b"<>\n" * len(tokens) and _are_absolute(text) is not None
