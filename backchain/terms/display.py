"""Terms as text for people: Turtle's spelling, with nothing in it that can drive a terminal."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from rdflib import RDF, XSD
from rdflib.term import BNode, Literal, Node, URIRef, Variable

from backchain.terms.quoting import bracketed, quoted, unicode_escape

BARE_FORMS = {
    XSD.integer: re.compile(r"[+-]?[0-9]+"),
    XSD.decimal: re.compile(r"[+-]?[0-9]*\.[0-9]+"),
    XSD.boolean: re.compile(r"true|false"),
}
"""Lexical forms that Turtle reads back as the same literal when they stand without quotes."""

_LOCAL_NAME = re.compile(r"(\w([\w.-]*[\w-])?)?")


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
    """The text on one line, with escapes for control and other invisible characters."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else unicode_escape(char) for char in text)


def prefixed_name(iri: str, prefixes: Mapping[str, str]) -> str | None:
    """The shortest prefixed name for an IRI, if the prefixes give it one."""
    # str() because rdflib's URIRef and Namespace are strings that do not compare like them.
    names = [
        f"{prefix}:{iri[len(namespace) :]}"
        for prefix, namespace in prefixes.items()
        if iri.startswith(str(namespace)) and _LOCAL_NAME.fullmatch(iri, len(namespace))
    ]
    return min(names, key=len, default=None)


def _iri_text(iri: str, prefixes: Mapping[str, str]) -> str:
    return prefixed_name(iri, prefixes) or bracketed(iri)


def _literal_text(literal: Literal, prefixes: Mapping[str, str]) -> str:
    lexical, datatype = str(literal), literal.datatype
    if datatype in BARE_FORMS and BARE_FORMS[datatype].fullmatch(lexical):
        return lexical
    if literal.language is not None:
        return f"{quoted(lexical)}@{literal.language}"
    if datatype is not None:
        return f"{quoted(lexical)}^^{_iri_text(str(datatype), prefixes)}"
    return quoted(lexical)


def term_json(term: Node) -> dict[str, str]:
    """A term as the SPARQL JSON results format has it, for proofs and reports."""
    if not isinstance(term, Literal):
        return {"type": "bnode" if isinstance(term, BNode) else "uri", "value": str(term)}
    record = {"type": "literal", "value": str(term)}
    if term.language is not None:
        record["xml:lang"] = term.language
    if term.datatype is not None:
        record["datatype"] = str(term.datatype)
    return record
