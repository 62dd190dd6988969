"""Rows of terms as a table for people, or in the W3C's formats for SPARQL results.

The server's writers in `sparql.formats` are exact. These also sort, and keep the data inert.
"""

from __future__ import annotations

import json
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

from rdflib import XSD
from rdflib.term import BNode, Literal, Node

from backchain.cli.streams import counted, defused, encodable
from backchain.terms.display import term_json, term_text

Row: TypeAlias = Sequence[Node | None]

_WIDEST_ALIGNED = 70
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_NEEDS_QUOTES_EXACTLY = re.compile(r'[",\r\n]')


@dataclass(frozen=True)
class Table:
    variables: Sequence[str]
    rows: Sequence[Row]
    is_cut: bool
    """Whether `--limit` has left rows out."""
    ordered: bool = False
    """If not, the rows are sorted, so that one question always prints the same text."""

    def cells(self, text: Callable[[Node], str]) -> list[tuple[str, ...]]:
        """Each distinct term is spelled once. An unbound variable gives an empty cell."""
        cell = cache(lambda term: "" if term is None else text(term))
        rows = [tuple(map(cell, row)) for row in self.rows]
        return rows if self.ordered else sorted(rows)


def aligned(table: Table, prefixes: Mapping[str, str], encoding: str) -> Iterator[str]:
    header = tuple(encodable(f"?{name}", encoding) for name in table.variables)
    rows = table.cells(lambda term: encodable(term_text(term, prefixes), encoding))
    if rows and header:
        widths = [_column_width(column) for column in zip(header, *rows, strict=True)]
        for row in (header, ["-" * width for width in widths], *rows):
            padded = (c + " " * (w - _width(c)) for c, w in zip(row, widths, strict=True))
            yield "  ".join(padded).rstrip(" ") + "\n"
    yield f"({counted(len(rows), 'row')}{', and there are more' if table.is_cut else ''})\n"


def _column_width(cells: Iterable[str]) -> int:
    """One long literal shifts its own row, and not the whole table. Nothing is cut."""
    widths = sorted(map(_width, cells))
    typical = widths[len(widths) * 9 // 10]
    return min(widths[-1], max(typical, _WIDEST_ALIGNED), 2 * _WIDEST_ALIGNED)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    visible = (char for char in text if unicodedata.category(char) not in ("Mn", "Me"))
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in visible)


def tsv(table: Table) -> Iterator[str]:
    yield "\t".join(f"?{name}" for name in table.variables) + "\n"
    for row in table.cells(lambda term: term_text(term, {})):
        yield "\t".join(row) + "\n"


def csv(table: Table, *, exact: bool) -> Iterator[str]:
    yield ",".join(table.variables) + "\r\n"
    for row in table.cells(_exact_field if exact else _guarded_field):
        # A lone empty field is quoted, since readers skip an empty line.
        yield ('""' if row == ("",) else ",".join(row)) + "\r\n"


def _plain(term: Node) -> str:
    return f"_:{term}" if isinstance(term, BNode) else str(term)


def _quoted(text: str, needs_quotes: re.Pattern[str]) -> str:
    return '"' + text.replace('"', '""') + '"' if needs_quotes.search(text) else text


def _exact_field(term: Node) -> str:
    return _quoted(_plain(term), _NEEDS_QUOTES_EXACTLY)


def _guarded_field(term: Node) -> str:
    """An apostrophe makes a spreadsheet take the cell as text. A number keeps its sign."""
    text = _plain(term)
    typed = isinstance(term, Literal) and term.datatype not in (None, XSD.string)
    if _FORMULA.match(text) and not (typed and _NUMBER.fullmatch(text)):
        text = f"'{text}"
    return _quoted(defused(text), _NEEDS_QUOTES)


def sparql_json(table: Table) -> Iterator[str]:
    names = [json.dumps(name) for name in table.variables]
    yield f'{{"head": {{"vars": [{", ".join(names)}]}}, "results": {{"bindings": ['
    for index, row in enumerate(table.cells(lambda term: json.dumps(term_json(term)))):
        pairs = (f"{name}: {cell}" for name, cell in zip(names, row, strict=True) if cell)
        yield f"{',' if index else ''}\n  {{{', '.join(pairs)}}}"
    yield "\n]}}\n"


def boolean(value: bool, format: str) -> str:
    return json.dumps({"head": {}, "boolean": value} if format == "json" else value)
