"""Writes N-Triples and Turtle, and spells a term as they do."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

from rdflib import RDF
from rdflib.term import BNode, Literal, Node, URIRef

from backchain.formats.content import GraphContent, Medium
from backchain.formats.spelling import blank_label, spelled_subjects
from backchain.terms.display import prefixed_name
from backchain.terms.iris import is_absolute
from backchain.terms.quoting import bracketed, quoted

_PREFIX = re.compile(r"([A-Za-z][A-Za-z0-9_-]*)?")  # Turtle allows dots, but rdflib misreads some
_NEXT_PREDICATE = " ;\n    "


def turtle_term(term: Node, iri_text: Callable[[str], str] = bracketed) -> str:
    """A term in full. A number keeps its quotes, since some readers would normalize a bare one."""
    if isinstance(term, URIRef):
        return iri_text(str(term))
    if isinstance(term, BNode):
        return f"_:{blank_label(term)}"
    assert isinstance(term, Literal)
    if term.datatype is not None:
        return f"{quoted(str(term))}^^{iri_text(str(term.datatype))}"
    return f"{quoted(str(term))}@{term.language}" if term.language else quoted(str(term))


def write_n_triples(graph: GraphContent, medium: Medium) -> Iterator[str]:
    subjects = spelled_subjects(graph, [turtle_term] * 3, generalized=graph.generalized)
    for subject, statements in subjects:
        yield f"{subject} " + f" .\n{subject} ".join(map(" ".join, statements)) + " .\n"


def write_turtle(graph: GraphContent, medium: Medium) -> Iterator[str]:
    """A paragraph for each subject, after the prefixes that are used."""
    prefixes = {
        prefix: str(namespace)
        for prefix, namespace in graph.prefixes.items()
        if _PREFIX.fullmatch(prefix) and is_absolute(namespace)
    }
    namespaces = tuple(prefixes.values())
    used: set[str] = set()

    def iri_text(iri: str) -> str:
        # Turtle allows fewer letters in a name than Unicode has.
        name = iri.startswith(namespaces) and iri.isascii() and prefixed_name(iri, prefixes)
        if not name:
            return bracketed(iri)
        used.add(name.partition(":")[0])
        return name

    def term(node: Node) -> str:
        return turtle_term(node, iri_text)

    def verb(node: Node) -> str:
        return "" if node == RDF.type else term(node)  # stands for `a`, and sorts first

    subjects = spelled_subjects(graph, [term, verb, term], generalized=graph.generalized)
    for prefix in sorted(used):
        yield f"@prefix {prefix}: {bracketed(prefixes[prefix])} .\n"
    for subject, statements in subjects:
        lines, previous = [], None
        for predicate, object_ in statements:
            if predicate == previous:
                lines.append(f",\n        {object_}")
            else:
                lines.append(f"{_NEXT_PREDICATE}{predicate or 'a'} {object_}")
                previous = predicate
        yield f"\n{subject} {''.join(lines).removeprefix(_NEXT_PREDICATE)} .\n"
