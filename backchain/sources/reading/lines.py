"""N-Triples and N-Quads.

A block of lines is split, numbered and checked by loops that run in C. Python code runs only for a
token that has not been seen before. Lines in the usual layout (single spaces, no comment) are cut
with `str.split`; a block that holds any other line is cut by the full grammar instead.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, repeat

import numpy as np

from backchain.errors import LoadError
from backchain.sources.arrays import Column
from backchain.sources.protocol import BLANK, IRI
from backchain.sources.reading.inputs import Document, locate, unix_lines, whole_lines
from backchain.sources.reading.sink import Sink
from backchain.sources.reading.tokens import (
    LANGUAGE,
    QUAD_HINT,
    QUOTED,
    TokenError,
    resolve,
    shown,
    unescape,
)

_IRI = r'<[^\x00-\x20"<>]*+>'
_BLANK = r"_:[^\x00-/;-@\[-^`{-\x7f](?:\.*+[^\x00-,./;-@\[-^`{-\x7f])*+"
_NODE = f"{_IRI}|{_BLANK}"
_OBJECT = rf"{_NODE}|{QUOTED}(?:@{LANGUAGE}|\^\^{_IRI})?+"
_GAP = r"[ \t]*+"
_TRIPLE = f"({_NODE}){_GAP}({_IRI}){_GAP}({_OBJECT}){_GAP}"
_END = rf"\.{_GAP}(?:#.*+)?"

TRIPLE_LINE = re.compile(f"^{_GAP}{_TRIPLE}{_END}$", re.MULTILINE)
QUAD_LINE = re.compile(f"^{_GAP}{_TRIPLE}({_NODE}|){_GAP}{_END}$", re.MULTILINE)
IDLE_LINE = re.compile(f"^{_GAP}(?:#.*+)?\n", re.MULTILINE)

_is_term = re.compile(_OBJECT).fullmatch
_is_key = re.compile(r'<[a-z]++:[^\x00-\x20"<>\\]*+>|"[^"\\\n]*+"').fullmatch
_DEFAULT_GRAPH = -1


class _Numbers(dict[str, int]):
    """Token to term number. Each distinct token is checked once, when it is first met."""

    def __init__(self, sink: Sink, base: str) -> None:
        self._sink = sink
        self._base = base
        self._add_key = sink.dictionary.add_key

    def __missing__(self, token: str) -> int:
        number = self[token] = self._add_key(token) if _is_key(token) else self._read(token)
        return number

    def _read(self, token: str) -> int:
        if not token:
            return _DEFAULT_GRAPH
        if not _is_term(token):
            raise TokenError(f"{shown(token)} is not a term")
        if token[0] == "<":
            return self._sink.iri(resolve(token, self._base))
        if token[0] == "_":
            return self._sink.blank(token)
        lexical, _, suffix = token[1:].rpartition('"')
        if suffix.startswith("^"):
            return self._sink.typed(unescape(lexical), resolve(suffix[2:], self._base))
        return self._sink.string(unescape(lexical), suffix[1:])


class LineReader:
    def __init__(self, document: Document, sink: Sink, *, quads: bool) -> None:
        self.line = 1
        """The number of the first line that has not been read."""
        self._document = document
        self._sink = sink
        self._numbers = _Numbers(sink, document.base)
        self._width = 4 if quads else 3
        self._grammar = QUAD_LINE if quads else TRIPLE_LINE

    def read(self) -> None:
        for block in self.read_while_valid():
            raise self._diagnose(unix_lines(block))

    def read_while_valid(self) -> Iterator[str]:
        """Returns the blocks that are left, from the first that holds a line of another kind."""
        blocks = whole_lines(self._document.blocks)
        for block in blocks:
            text = unix_lines(block)
            if not (self._read_usual(text) or self._read_any(text)):
                return chain([block], blocks)
        return blocks

    def _read_usual(self, text: str) -> bool:

        *lines, rest = text.split(" .\n")
        count = len(lines)
        if rest or not count:
            return False
        with suppress(TokenError):
            if self._width == 4:
                halves = list(chain.from_iterable(map(str.rpartition, lines, repeat(" "))))
                lines, graphs = halves[0::3], halves[2::3]
            tokens = list(chain.from_iterable(map(str.split, lines, repeat(" "), repeat(2))))
            if len(tokens) != 3 * count:
                return False
            triples = self._numbered(tokens).reshape(-1, 3)
            names = self._numbered(graphs) if self._width == 4 else None
            if self._fit(triples, names):
                self._keep(triples, names)
                self.line += count
                return True
        return False

    def _read_any(self, text: str) -> bool:
        statements, count = self._grammar.findall(text), text.count("\n")
        if len(statements) < count and len(statements) + len(IDLE_LINE.findall(text)) < count:
            return False
        try:
            rows = self._numbered(list(chain.from_iterable(statements))).reshape(-1, self._width)
        except TokenError:
            return False
        self._keep(rows[:, :3], rows[:, 3] if self._width == 4 else None)
        self.line += count
        return True

    def _numbered(self, tokens: list[str]) -> Column:
        return np.fromiter(map(self._numbers.__getitem__, tokens), np.int32, len(tokens))

    def _fit(self, triples: Column, names: Column | None) -> bool:
        """Whether each term is of a kind that its position allows."""
        if triples.min() < 0 or (names is not None and names.min() < 0):
            return False
        kinds = np.frombuffer(self._sink.dictionary.kinds, np.uint8)
        return bool(
            kinds[triples[:, 0]].max() <= BLANK
            and kinds[triples[:, 1]].max() == IRI
            and (names is None or kinds[names].max() <= BLANK)
        )

    def _keep(self, triples: Column, names: Column | None) -> None:
        sink = self._sink
        if names is None or sink.takes_union:
            sink.default_graph.frombytes(triples.tobytes())
            return
        for name in set(names.tolist()):
            graph = sink.default_graph if name == _DEFAULT_GRAPH else sink.named_graph(name)
            graph.frombytes(triples[names == name].tobytes())

    def _diagnose(self, text: str) -> LoadError:
        for number, line in enumerate(text.split("\n"), self.line):
            if not IDLE_LINE.match(line + "\n") and (fault := self._fault_in(line)):
                offset, error = fault
                return error.at(locate(self._document.name, number, line, offset))
        raise AssertionError("the block was refused, but each of its lines is valid")

    def _fault_in(self, line: str) -> tuple[int, TokenError] | None:
        parts = [("a subject", _NODE), ("a predicate", _IRI), ("an object", _OBJECT)]
        parts += [("a graph", f"{_NODE}|")] * (self._width - 3)
        at = 0
        for expected, pattern in [*parts, ("'.'", r"\."), ("the end of the line", "(?:#.*)?$")]:
            at = len(line) - len(line[at:].lstrip(" \t"))
            if not (match := re.compile(pattern).match(line, at)):
                return at, _unexpected(expected, line[at:])
            if expected.startswith("a"):
                try:
                    self._numbers[match[0]]
                except TokenError as error:
                    return at, error
            at = match.end()
        return None


def _unexpected(expected: str, rest: str) -> TokenError:
    if rest.startswith('"') and not re.match(QUOTED, rest):
        return TokenError("this string has no closing quote on its line")
    if rest.startswith("<") and not re.match(_IRI, rest):
        return TokenError("this IRI has no closing '>', or holds a space or a quote")
    found = shown(rest) if rest else "the end of the line"
    is_quad = expected == "'.'" and re.fullmatch(f"(?:{_NODE}){_GAP}{_END}", rest)
    return TokenError(f"expected {expected}, found {found}", QUAD_HINT if is_quad else None)
