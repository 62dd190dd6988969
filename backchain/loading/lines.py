"""Reads N-Triples and N-Quads.

A block of lines is split, numbered and checked by loops that run in C. Lines in the usual layout
(single spaces, no comment) are cut with `str.split`; a block that holds any other line is cut by
the full grammar instead.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import chain, repeat

import numpy as np

from backchain.errors import LoadError
from backchain.loading.dialects import dialect_at
from backchain.loading.inputs import DataFile, locate, unix_lines, whole_lines
from backchain.loading.line_terms import (
    INVALID,
    IRI_TOKEN,
    NODE_TOKEN,
    OBJECT_TOKEN,
    LineTerms,
)
from backchain.loading.sink import Sink
from backchain.loading.tokens import QUAD_HINT, QUOTED, TokenError, shown
from backchain.sources.arrays import Column
from backchain.sources.compact.dictionary import DEFAULT_GRAPH
from backchain.sources.protocol import BLANK, IRI

_GAP = r"[ \t]*+"
_TRIPLE = f"({NODE_TOKEN}){_GAP}({IRI_TOKEN}){_GAP}({OBJECT_TOKEN}){_GAP}"
_END = rf"\.{_GAP}(?:#.*+)?"

TRIPLE_LINE = re.compile(f"^{_GAP}{_TRIPLE}{_END}$", re.MULTILINE)
QUAD_LINE = re.compile(f"^{_GAP}{_TRIPLE}({NODE_TOKEN}|){_GAP}{_END}$", re.MULTILINE)
IDLE_LINE = re.compile(f"^{_GAP}(?:#.*+)?\n", re.MULTILINE)

_Tokens = tuple[list[str], list[str] | None]
"""The tokens of a block's triples, and those of their graphs."""


class LineReader:
    """Reads a file that has one triple, or one quad, on each line."""

    def __init__(
        self, document: DataFile, sink: Sink, *, quads: bool, is_turtle: bool = False
    ) -> None:
        self.line = 1
        """The number of the first line that has not been read."""
        self._document = document
        self._sink = sink
        self._terms = LineTerms(sink, document.base, may_be_relative=is_turtle)
        self._width = 4 if quads else 3
        self._has_only_bare_triples = not quads
        self._grammar = QUAD_LINE if quads else TRIPLE_LINE

    def read(self) -> None:
        """Reads the whole file, or raises LoadError at its first bad line."""
        for block in self.read_while_valid():
            raise self._diagnose(unix_lines(block))

    def read_while_valid(self) -> Iterator[str]:
        """Reads up to the first block that has a line of another kind, and returns the rest."""
        blocks = whole_lines(self._document.blocks)
        for block in blocks:
            text = unix_lines(block)
            if not (self._read_usual(text) or self._read_any(text)):
                return chain([block], blocks)
        return blocks

    def _read_usual(self, text: str) -> bool:
        """Reads a block whose lines all have the usual layout. False if they do not."""
        tokens, names = self._cut_at_spaces(text) or self._cut_by_line(text) or ([], None)
        if not tokens:
            return False
        triples = self._terms.numbers(tokens).reshape(-1, 3)
        graphs = None if names is None else self._terms.numbers(names)
        if not self._fit(triples, graphs):
            return False
        self._keep(triples, graphs)
        self._report_broken(text, chain(tokens, names or ()))
        self.line += len(triples)
        return True

    def _cut_at_spaces(self, text: str) -> _Tokens | None:
        """Cuts triples with no space in a literal. Being quickest, it is tried until it fails."""
        if self._has_only_bare_triples:
            tokens = text.replace("\n", "\n ").split(" ")
            if not tokens.pop() and 4 * tokens[3::4].count(".\n") == len(tokens):
                del tokens[3::4]
                return tokens, None
            self._has_only_bare_triples = False
        return None

    def _cut_by_line(self, text: str) -> _Tokens | None:
        """Cuts each line at its first two spaces, and a quad at its last as well."""
        *lines, rest = text.split(" .\n")
        names = None
        if self._width == 4:
            halves = list(chain.from_iterable(map(str.rpartition, lines, repeat(" "))))
            lines, names = halves[0::3], halves[2::3]
        tokens = list(chain.from_iterable(map(str.split, lines, repeat(" "), repeat(2))))
        return None if rest or len(tokens) != 3 * len(lines) else (tokens, names)

    def _read_any(self, text: str) -> bool:
        """Reads a block by the full grammar. False if a line is not valid."""
        statements, count = self._grammar.findall(text), text.count("\n")
        if len(statements) < count and len(statements) + len(IDLE_LINE.findall(text)) < count:
            return False
        rows = self._terms.numbers(list(chain.from_iterable(statements))).reshape(-1, self._width)
        if INVALID in rows:
            return False
        self._keep(rows[:, :3], rows[:, 3] if self._width == 4 else None)
        self._report_broken(text, chain.from_iterable(statements))
        self.line += count
        return True

    def _report_broken(self, text: str, tokens: Iterable[str]) -> None:
        """Warns of the broken IRIs in a block that has been read."""
        broken = self._terms.broken
        if not broken or self._sink.has_warned_enough or broken.keys().isdisjoint(tokens):
            return
        for statement in self._grammar.finditer(text):
            for group, token in enumerate(statement.groups(), 1):
                if (fault := broken.pop(token, None)) and not self._sink.has_warned_enough:
                    offset = statement.start(group) + fault.offset
                    self._sink.tolerate(fault, locate(self._document.name, self.line, text, offset))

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
            graph = sink.default_graph if name == DEFAULT_GRAPH else sink.named_graph(name)
            graph.frombytes(triples[names == name].tobytes())

    def _diagnose(self, text: str) -> LoadError:
        """The error for the first bad line of a block that was refused."""
        for number, line in enumerate(text.split("\n"), self.line):
            if not IDLE_LINE.match(line + "\n") and (fault := self._fault_in(line)):
                offset, error = fault
                return error.at(locate(self._document.name, number, line, offset))
        raise AssertionError("the block was refused, but each of its lines is valid")

    def _fault_in(self, line: str) -> tuple[int, TokenError] | None:
        """The first fault in a line, and its offset."""
        parts = [("a subject", NODE_TOKEN), ("a predicate", IRI_TOKEN), ("an object", OBJECT_TOKEN)]
        parts += [("a graph", f"{NODE_TOKEN}|")] * (self._width - 3)
        at = 0
        for expected, pattern in [*parts, ("'.'", r"\."), ("the end of the line", "(?:#.*)?$")]:
            at = len(line) - len(line[at:].lstrip(" \t"))
            if not (match := re.compile(pattern).match(line, at)):
                return at, dialect_at(line, at) or _unexpected(expected, line[at:])
            if expected.startswith("a"):
                try:
                    self._terms.read(match[0])
                except TokenError as error:
                    return at + error.offset, error
            at = match.end()
        return None


def _unexpected(expected: str, rest: str) -> TokenError:
    if rest.startswith('"') and not re.match(QUOTED, rest):
        return TokenError("this string has no closing quote on its line")
    if rest.startswith("<") and not re.match(IRI_TOKEN, rest):
        return TokenError("this IRI has no closing '>', or holds a space or a quote")
    found = shown(rest) if rest else "the end of the line"
    is_quad = expected == "'.'" and re.fullmatch(f"(?:{NODE_TOKEN}){_GAP}{_END}", rest)
    return TokenError(f"expected {expected}, found {found}", QUAD_HINT if is_quad else None)
