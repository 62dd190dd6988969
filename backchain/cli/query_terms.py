"""The terms that a SPARQL query expects to find in the data."""

from __future__ import annotations

from collections.abc import Iterator

from rdflib.paths import AlternativePath, InvPath, MulPath, NegatedPath, SequencePath
from rdflib.term import Node, URIRef

from backchain.rules.model import Operation
from backchain.sparql import algebra as a


def matched_terms(query: a.Query) -> Iterator[Node]:
    """Those of its triples and paths, and the IRIs in its VALUES, filters and DESCRIBE."""
    yield from query.described
    for node in reversed(list(a.descendants(query.pattern))):
        if isinstance(node, a.Match):
            yield from (term for triple in node.triples for term in triple)
        elif isinstance(node, a.Walk):
            yield from (node.start, *_links(node.path), node.end)
        elif isinstance(node, a.Values):
            yield from (term for row in node.rows for term in row if isinstance(term, URIRef))
        elif isinstance(node, Operation):
            yield from (term for term in node.operands if isinstance(term, URIRef))


def _links(path: object) -> Iterator[URIRef]:
    if isinstance(path, URIRef):
        yield path
    elif isinstance(path, InvPath):
        yield from _links(path.arg)
    elif isinstance(path, MulPath):
        yield from _links(path.path)
    elif isinstance(path, SequencePath | AlternativePath | NegatedPath):
        yield from (link for step in path.args for link in _links(step))
