"""Writes the SPARQL 1.1 Query Results CSV and TSV Formats."""

from __future__ import annotations

import re
from collections.abc import Iterator

from rdflib import XSD
from rdflib.term import BNode, Literal, Node

from backchain.formats.content import Medium, RowContent
from backchain.formats.spelling import blank_label, spelled_rows
from backchain.formats.turtle_family import turtle_term
from backchain.terms.display import BARE_FORMS
from backchain.terms.quoting import defused

_MANTISSA = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)"
_BARE_IN_TSV = BARE_FORMS | {XSD.double: re.compile(f"{_MANTISSA}[eE][+-]?[0-9]+")}
_NUMBER = re.compile(f"{_MANTISSA}([eE][+-]?[0-9]+)?")
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")
_SPLITS_A_FIELD = re.compile(r'[",\r\n]')
_SPLITS_A_SPREADSHEET_CELL = re.compile(r'[",;\t\r\n]')


def write_tsv(content: RowContent, medium: Medium) -> Iterator[str]:
    rows = spelled_rows(content, _tsv_field)
    yield "\t".join(f"?{name}" for name in content.variables) + "\n"
    for row in rows:
        yield "\t".join(row) + "\n"


def _tsv_field(term: Node) -> str:
    """A term as in Turtle. The standard asks for numbers without quotes, where Turtle has that."""
    if isinstance(term, Literal) and term.datatype is not None:
        bare = _BARE_IN_TSV.get(term.datatype)
        if bare is not None and bare.fullmatch(term):
            return str(term)
    return turtle_term(term)


def write_csv(content: RowContent, medium: Medium) -> Iterator[str]:
    rows = spelled_rows(content, _guarded_field if medium.spreadsheet else _exact_field)
    yield ",".join(content.variables) + "\r\n"
    lone_empty_field = '""' if content.variables else ""  # readers skip an empty line
    for row in rows:
        yield (",".join(row) or lone_empty_field) + "\r\n"


def _exact_field(term: Node) -> str:
    return _quoted_if(_SPLITS_A_FIELD, _value(term))


def _guarded_field(term: Node) -> str:
    """A field that a spreadsheet does not run: an apostrophe makes it text. A number stays one."""
    text = _value(term)
    if _FORMULA.match(text):
        typed = isinstance(term, Literal) and term.datatype not in (None, XSD.string)
        text = text if typed and _NUMBER.fullmatch(text) else f"'{text}"
    return _quoted_if(_SPLITS_A_SPREADSHEET_CELL, defused(text))


def _value(term: Node) -> str:
    return f"_:{blank_label(term)}" if isinstance(term, BNode) else str(term)


def _quoted_if(splitter: re.Pattern[str], text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if splitter.search(text) else text
