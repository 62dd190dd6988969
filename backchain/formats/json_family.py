"""Writes the SPARQL 1.1 Query Results JSON Format, and JSON-LD in its expanded form."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from itertools import compress

from rdflib import RDF
from rdflib.term import BNode, Literal, Node, URIRef

from backchain.formats.content import GraphContent, Medium, RowContent
from backchain.formats.spelling import (
    UnwritableError,
    blank_label,
    by_predicate,
    mention,
    spelled_rows,
    spelled_subjects,
)
from backchain.terms.iris import is_absolute
from backchain.terms.quoting import quoted

_NO_IRI_IN_JSON_LD = re.compile(r"\A@|\A_:|[\x00-\x20]")
_NODE_START = '{"@id":'
_RDF_TYPE = f'"{RDF.type}"'


def json_escape(char: str) -> str:
    """The character as JSON escapes it by number: in two halves, if it is beyond U+FFFF."""
    return "\\u007f" if char == "\x7f" else json.dumps(char)[1:-1]


def _string(text: str) -> str:
    return quoted(text, json_escape)


def write_sparql_json(content: RowContent, medium: Medium) -> Iterator[str]:
    rows = spelled_rows(content, _binding_value)
    names = list(map(_string, content.variables))
    keys = [f"{name}:" for name in names]
    yield f'{{"head":{{"vars":[{",".join(names)}]}},"results":{{"bindings":['
    separator = "\n"
    for row in rows:
        pairs = map(str.__add__, keys, row)
        yield f"{separator}{{{','.join(compress(pairs, row))}}}"  # without the unbound
        separator = ",\n"
    yield "\n]}}\n"


def sparql_json_boolean(answer: str, medium: Medium) -> str:
    return f'{{"head":{{}},"boolean":{answer}}}\n'


def _binding_value(term: Node) -> str:
    if isinstance(term, URIRef):
        return f'{{"type":"uri","value":{_string(str(term))}}}'
    if isinstance(term, BNode):
        return f'{{"type":"bnode","value":"{blank_label(term)}"}}'
    assert isinstance(term, Literal)
    more = f',"xml:lang":{_string(term.language)}' if term.language else ""
    if term.datatype is not None:
        more = f',"datatype":{_string(str(term.datatype))}'
    return f'{{"type":"literal","value":{_string(str(term))}{more}}}'


def write_json_ld(graph: GraphContent, medium: Medium) -> Iterator[str]:
    """An array with a node object for each subject."""
    subjects = spelled_subjects(graph, [_identifier, _property, _property_value])
    yield "["
    separator = "\n"
    for subject, statements in subjects:
        members = ",".join([_member(key, list(values)) for key, values in by_predicate(statements)])
        yield f"{separator}{_NODE_START}{subject},{members}}}"
        separator = ",\n"
    yield "\n]\n"


def _member(key: str, values: list[str]) -> str:
    if key == _RDF_TYPE and all(value.startswith(_NODE_START) for value in values):
        key, values = '"@type"', [value[len(_NODE_START) : -1] for value in values]
    return f"{key}:[{','.join(values)}]"


def _identifier(term: Node) -> str:
    """An IRI or a blank node. A reader would drop, or mistake, the IRIs that are refused."""
    if isinstance(term, BNode):
        return f'"_:{blank_label(term)}"'
    if _NO_IRI_IN_JSON_LD.search(str(term)):
        raise UnwritableError(f"the malformed IRI {mention(term)}", "ttl")
    return _string(str(term))


def _property(predicate: URIRef) -> str:
    if not is_absolute(predicate):
        raise UnwritableError(f"the relative IRI {mention(predicate)} as a predicate", "ttl")
    return _identifier(predicate)


def _property_value(term: Node) -> str:
    if not isinstance(term, Literal):
        return f"{_NODE_START}{_identifier(term)}}}"
    more = f',"@language":{_string(term.language)}' if term.language else ""
    if term.datatype is not None:
        more = f',"@type":{_identifier(term.datatype)}'
    return f'{{"@value":{_string(str(term))}{more}}}'
