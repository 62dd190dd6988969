"""Terms as text for people: Turtle's spelling, with nothing in it that can drive a terminal."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from rdflib import RDF, XSD
from rdflib.term import BNode, Literal, Node, URIRef, Variable

_LOCAL_NAME = re.compile(r"(\w([\w.-]*[\w-])?)?")
_NOT_IN_IRI = re.compile(r'[ <>"{}|^`\\]')
_STRING_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n", "\r": r"\r", "\t": r"\t"})

# Lexical forms that Turtle reads back as the same literal when they stand without quotes.
_BARE = {
    XSD.integer: re.compile(r"[+-]?[0-9]+"),
    XSD.decimal: re.compile(r"[+-]?[0-9]*\.[0-9]+"),
    XSD.boolean: re.compile(r"true|false"),
}


def term_text(term: Node, prefixes: Mapping[str, str]) -> str:
    """A term on one line. `prefixes` maps a prefix, without its colon, to a namespace."""
    if isinstance(term, URIRef):
        return inert(_iri_text(str(term), prefixes))
    if isinstance(term, Literal):
        return inert(_literal_text(term, prefixes))
    if isinstance(term, BNode):
        return inert(f"_:{term}")
    if isinstance(term, Variable):
        return inert(f"?{term}")
    return inert(str(term))


def triple_text(triple: Sequence[Node], prefixes: Mapping[str, str]) -> str:
    """A triple on one line, with `a` for the predicate rdf:type."""
    subject, predicate, object_ = triple
    verb = "a" if predicate == RDF.type else term_text(predicate, prefixes)
    return f"{term_text(subject, prefixes)} {verb} {term_text(object_, prefixes)}"


def inert(text: str) -> str:
    """The text with control, bidirectional and other invisible characters written as escapes."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else _escape(char) for char in text)


def _escape(char: str) -> str:
    code = ord(char)
    return f"\\u{code:04X}" if code <= 0xFFFF else f"\\U{code:08X}"


def _iri_text(iri: str, prefixes: Mapping[str, str]) -> str:
    # str() because rdflib's URIRef and Namespace are strings that do not compare like them.
    names = [
        f"{prefix}:{iri[len(namespace) :]}"
        for prefix, namespace in prefixes.items()
        if iri.startswith(str(namespace)) and _LOCAL_NAME.fullmatch(iri, len(namespace))
    ]
    if names:
        return min(names, key=len)
    return "<" + _NOT_IN_IRI.sub(lambda match: _escape(match[0]), iri) + ">"


def _literal_text(literal: Literal, prefixes: Mapping[str, str]) -> str:
    lexical, datatype = str(literal), literal.datatype
    if datatype in _BARE and _BARE[datatype].fullmatch(lexical):
        return lexical
    quoted = '"' + lexical.translate(_STRING_ESCAPES) + '"'
    if literal.language is not None:
        return f"{quoted}@{literal.language}"
    if datatype is not None:
        return f"{quoted}^^{_iri_text(str(datatype), prefixes)}"
    return quoted


def term_json(term: Node) -> dict[str, str]:
    """A term as the SPARQL JSON results format writes it."""
    if not isinstance(term, Literal):
        return {"type": "bnode" if isinstance(term, BNode) else "uri", "value": str(term)}
    record = {"type": "literal", "value": str(term)}
    if term.language is not None:
        record["xml:lang"] = term.language
    if term.datatype is not None:
        record["datatype"] = str(term.datatype)
    return record
