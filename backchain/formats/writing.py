"""Turns the content of a result into the bytes of a format."""

from __future__ import annotations

import codecs
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any, TypeVar

from backchain.errors import UsageError
from backchain.formats import csv_tsv, json_family, registry, text_table, turtle_family, xml_family
from backchain.formats.content import Content, GraphContent, Medium
from backchain.formats.registry import ResultFormat
from backchain.formats.spelling import UnwritableError
from backchain.limits import Deadline
from backchain.terms.quoting import Escape, encodable, unicode_escape, visible

_T = TypeVar("_T")
_BATCH = 1024


def _bare_boolean(answer: str, medium: Medium) -> str:
    """The word alone. The standards of CSV and TSV have no form for the result of an ASK."""
    return f"{answer}\n"


@dataclass(frozen=True)
class _FormatWriter:
    """The functions that write one format."""

    pieces: Callable[[Any, Medium], Iterator[str]]
    escape: Escape | None = unicode_escape
    """For a character that the medium cannot take. None if the format has no escapes."""
    boolean: Callable[[str, Medium], str] = _bare_boolean


_WRITERS = {
    registry.SPARQL_JSON: _FormatWriter(
        json_family.write_sparql_json, json_family.json_escape, json_family.sparql_json_boolean
    ),
    registry.SPARQL_XML: _FormatWriter(
        xml_family.write_sparql_xml, xml_family.xml_escape, xml_family.sparql_xml_boolean
    ),
    registry.CSV: _FormatWriter(csv_tsv.write_csv, escape=None),
    registry.TSV: _FormatWriter(csv_tsv.write_tsv),
    registry.TEXT_TABLE: _FormatWriter(text_table.write_text_table),
    registry.TURTLE: _FormatWriter(turtle_family.write_turtle),
    registry.N_TRIPLES: _FormatWriter(turtle_family.write_n_triples),
    registry.RDF_XML: _FormatWriter(xml_family.write_rdf_xml, xml_family.xml_escape),
    registry.JSON_LD: _FormatWriter(json_family.write_json_ld, json_family.json_escape),
}


def write(
    content: Content,
    format: ResultFormat,
    medium: Medium | None = None,
    deadline: Deadline | None = None,
) -> Iterator[bytes]:
    """The content in a format, a batch of lines at a time.

    If the format cannot hold the content, a UsageError comes before the first byte.
    """
    if cause := mismatch(content, format):
        raise UsageError(cause)
    writer, medium = _WRITERS[format], medium or Medium()
    pieces: Iterable[str]
    if isinstance(content, bool):
        pieces = [writer.boolean("true" if content else "false", medium)]
    elif deadline is None:
        pieces = writer.pieces(content, medium)
    else:
        rows = chain.from_iterable(_batches(content.rows, deadline))
        pieces = writer.pieces(replace(content, rows=rows), medium)
    encoder = codecs.getincrementalencoder(medium.encoding)()
    try:
        for batch in _batches(pieces, deadline):
            yield encoder.encode(_fitted("".join(batch), medium, writer.escape))
    except UnwritableError as error:
        raise UsageError(f"{format.title} cannot hold {error.what}: use {error.instead}") from None


def mismatch(content: Content, format: ResultFormat) -> str | None:
    """Why the format is not for this kind of result, if it is not."""
    if not format.is_rdf or isinstance(content, GraphContent):
        return None
    gives = "true or false" if isinstance(content, bool) else "rows"
    others = ", ".join(other.name for other in registry.FORMATS if not other.is_rdf)
    return f"{format.title} is a format for triples, and this query gives {gives}: use {others}"


def _batches(items: Iterable[_T], deadline: Deadline | None) -> Iterator[list[_T]]:
    """The items in lists, with a look at the clock before each."""
    unread = iter(items)
    while batch := list(islice(unread, _BATCH)):
        if deadline is not None:
            deadline.check()
        yield batch


def _fitted(text: str, medium: Medium, escape: Escape | None) -> str:
    """The text with escapes for what the medium cannot take. A terminal gets them even in CSV."""
    if medium.terminal:
        escape = escape or unicode_escape
        text = visible(text, escape)
    if escape is None or medium.encoding == "utf-8":
        return text
    return encodable(text, medium.encoding, escape)
