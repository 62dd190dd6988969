"""Results in the W3C's formats.

rdflib has no TSV, writes the others slowly, and rounds doubles in Turtle. Here each different
term is spelled once, and the clock is watched.
"""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from rdflib import RDF, Graph
from rdflib.query import Result
from rdflib.term import BNode, Literal, Node, URIRef

from backchain.errors import UsageError
from backchain.limits import Deadline
from backchain.sparql.solution_tables import Budget, Solution

TABLE_FORMATS = {
    "json": "application/sparql-results+json",
    "xml": "application/sparql-results+xml",
    "csv": "text/csv",
    "tsv": "text/tab-separated-values",
}
GRAPH_FORMATS = {
    "turtle": "text/turtle",
    "nt": "application/n-triples",
    "xml": "application/rdf+xml",
    "json-ld": "application/ld+json",
}

_XML_HEAD = '<?xml version="1.0" encoding="utf-8"?>\n'
_XML_RESULTS = _XML_HEAD + '<sparql xmlns="http://www.w3.org/2005/sparql-results#">'
_XML_NAME = re.compile(r"[^\W\d][\w.-]*\Z")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NOT_IN_IRI = re.compile(r'[\x00-\x20<>"{}|^`\\]')
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_PLAIN_LABEL = re.compile(r"[A-Za-z][A-Za-z0-9]*")
_STRING_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n", "\r": r"\r", "\t": r"\t"})

_json = json.JSONEncoder(ensure_ascii=False).encode


def formats_for(result: Result) -> dict[str, str]:
    return TABLE_FORMATS if result.graph is None else GRAPH_FORMATS


def write(result: Result, name: str, deadline: Deadline | None = None) -> bytes:
    """The whole result. A UsageError says that the format cannot hold it."""
    if name not in formats_for(result):
        known = ", ".join(formats_for(result))
        raise UsageError(f"the result of {result.type} cannot be written as {name}; use {known}")
    watch = Budget(deadline or Deadline(None)).watch
    pieces: Iterable[str]
    if result.graph is not None:
        pieces = _GRAPH_WRITERS[name](result.graph)
    elif result.type == "ASK":
        pieces = [_BOOLEANS[name] % ("true" if result.askAnswer else "false")]
    else:
        rows: Any = result
        pieces = _TABLE_WRITERS[name](list(map(str, result.vars or ())), rows)
    # A lone surrogate comes out as an escape, which is how it got in.
    return "".join(watch(pieces)).encode("utf-8", "backslashreplace")


class _Spellings(dict[Node | None, str]):
    def __init__(self, spell: Callable[[Any], str], before: str = "", after: str = "") -> None:
        super().__init__({None: ""})
        self._spell, self._before, self._after = spell, before, after

    def __missing__(self, term: Node) -> str:
        text = self[term] = self._before + self._spell(term) + self._after
        return text


def _cells(columns: list[_Spellings], rows: Iterable[Solution]) -> Iterator[Iterator[str]]:
    return (map(dict.__getitem__, columns, row) for row in rows)


def _label(node: BNode) -> str:
    """rdflib allows any label. The formats do not."""
    return str(node) if _PLAIN_LABEL.fullmatch(node) else "_" + node.encode().hex()


def _turtle_term(term: Node) -> str:
    if isinstance(term, BNode):
        return f"_:{_label(term)}"
    if not isinstance(term, Literal):
        return "<" + _NOT_IN_IRI.sub(lambda match: f"\\u{ord(match[0]):04X}", str(term)) + ">"
    text = '"' + term.translate(_STRING_ESCAPES) + '"'
    if term.language:
        return f"{text}@{term.language}"
    return f"{text}^^{_turtle_term(term.datatype)}" if term.datatype else text


def _json_term(term: Node) -> str:
    if isinstance(term, BNode):
        return f'{{"type":"bnode","value":"{_label(term)}"}}'
    if not isinstance(term, Literal):
        return f'{{"type":"uri","value":{_json(term)}}}'
    tag = f',"xml:lang":{_json(term.language)}' if term.language else ""
    datatype = f',"datatype":{_json(term.datatype)}' if term.datatype else ""
    return f'{{"type":"literal","value":{_json(term)}{tag}{datatype}}}'


def _xml_text(text: str) -> str:
    if found := _NOT_IN_XML.search(text):
        raise UsageError(f"XML cannot hold the character U+{ord(found[0]):04X} in the result")
    text = escape(text, {"\r": "&#13;", '"': "&quot;"})
    if text[:1].isspace():  # some readers trim the text of an element
        text = f"&#{ord(text[0])};{text[1:]}"
    return f"{text[:-1]}&#{ord(text[-1])};" if text[-1:].isspace() else text


def _xml_attributes(literal: Literal, datatype_name: str) -> str:
    if literal.language:
        return f' xml:lang="{literal.language}"'
    return f' {datatype_name}="{_xml_text(literal.datatype)}"' if literal.datatype else ""


def _xml_term(term: Node) -> str:
    if isinstance(term, Literal):
        return f"<literal{_xml_attributes(term, 'datatype')}>{_xml_text(str(term))}</literal>"
    if isinstance(term, BNode):
        return f"<bnode>{_label(term)}</bnode>"
    return f"<uri>{_xml_text(str(term))}</uri>"


def _csv_term(term: Node) -> str:
    text = f"_:{_label(term)}" if isinstance(term, BNode) else str(term)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _json_table(names: list[str], rows: Iterable[Solution]) -> Iterator[str]:
    yield f'{{"head":{{"vars":{_json(names)}}},"results":{{"bindings":['
    columns, separator = [_Spellings(_json_term, f"{_json(name)}:") for name in names], "\n"
    for cells in _cells(columns, rows):
        yield f"{separator}{{{','.join(filter(None, cells))}}}"
        separator = ",\n"
    yield "\n]}}\n"


def _xml_table(names: list[str], rows: Iterable[Solution]) -> Iterator[str]:
    head = "".join(f"<variable name={quoteattr(name)}/>" for name in names)
    yield f"{_XML_RESULTS}<head>{head}</head><results>\n"
    columns = [_Spellings(_xml_term, f"<binding name={quoteattr(n)}>", "</binding>") for n in names]
    yield from (f"<result>{''.join(cells)}</result>\n" for cells in _cells(columns, rows))
    yield "</results></sparql>\n"


def _csv_table(names: list[str], rows: Iterable[Solution]) -> Iterator[str]:
    yield ",".join(names) + "\r\n"
    blank = '""' if names else ""  # readers skip an empty line
    for cells in _cells([_Spellings(_csv_term)] * len(names), rows):
        yield (",".join(cells) or blank) + "\r\n"


def _tsv_table(names: list[str], rows: Iterable[Solution]) -> Iterator[str]:
    yield "\t".join(f"?{name}" for name in names) + "\n"
    for cells in _cells([_Spellings(_turtle_term)] * len(names), rows):
        yield "\t".join(cells) + "\n"


def _legal(graph: Graph) -> Iterator[tuple[URIRef | BNode, URIRef, Node]]:
    for subject, predicate, object_ in graph.triples((None, None, None)):
        if not (isinstance(subject, URIRef | BNode) and isinstance(predicate, URIRef)):
            raise UsageError("the result has generalized triples, which no RDF format can hold")
        yield subject, predicate, object_


def _triple_lines(graph: Graph) -> Iterator[str]:
    """N-Triples, which is Turtle too."""
    for cells in _cells([_Spellings(_turtle_term)] * 3, _legal(graph)):
        yield " ".join(cells) + " .\n"


def _rdf_xml(graph: Graph) -> Iterator[str]:
    def node(term: Node, attribute: str) -> str:
        if isinstance(term, BNode):
            return f'rdf:nodeID="{_label(term)}"'
        return f'{attribute}="{_xml_text(str(term))}"'

    yield f'{_XML_HEAD}<rdf:RDF xmlns:rdf="{RDF}">\n'
    for subject, predicate, object_ in _legal(graph):
        namespace, name = _xml_name(predicate)
        start = f'<{name} xmlns="{_xml_text(namespace)}"'
        if isinstance(object_, Literal):
            attributes = _xml_attributes(object_, "rdf:datatype")
            element = f"{start}{attributes}>{_xml_text(str(object_))}</{name}>"
        else:
            element = f"{start} {node(object_, 'rdf:resource')}/>"
        yield f"<rdf:Description {node(subject, 'rdf:about')}>{element}</rdf:Description>\n"
    yield "</rdf:RDF>\n"


def _xml_name(predicate: URIRef) -> tuple[str, str]:
    found = _XML_NAME.search(predicate)
    if found is None or not found.start():
        raise UsageError(f"RDF/XML cannot hold the predicate <{predicate}>")
    return predicate[: found.start()], found[0]


def _json_ld(graph: Graph) -> Iterator[str]:
    def value(term: Node) -> dict[str, Any]:
        if not isinstance(term, Literal):
            return {"@id": f"_:{_label(term)}" if isinstance(term, BNode) else term}
        members = {"@value": term, "@language": term.language, "@type": term.datatype}
        return {key: member for key, member in members.items() if member is not None}

    yield "["
    for number, (subject, predicate, object_) in enumerate(_legal(graph)):
        yield (",\n" if number else "\n") + _json({**value(subject), predicate: [value(object_)]})
    yield "\n]\n"


_BOOLEANS = {
    "json": '{"head":{},"boolean":%s}\n',
    "xml": f"{_XML_RESULTS}<head/><boolean>%s</boolean></sparql>\n",
    "csv": "answer\r\n%s\r\n",
    "tsv": "?answer\n%s\n",
}
_TABLE_WRITERS = {"json": _json_table, "xml": _xml_table, "csv": _csv_table, "tsv": _tsv_table}
_GRAPH_WRITERS = {
    "turtle": _triple_lines,
    "nt": _triple_lines,
    "xml": _rdf_xml,
    "json-ld": _json_ld,
}
