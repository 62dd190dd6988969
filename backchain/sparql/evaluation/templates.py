"""The template of a CONSTRUCT."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from rdflib.term import BNode, Literal, Node, URIRef, Variable

from backchain.rules.model import Triple
from backchain.sparql.solution_tables import Budget, SolutionTable


def filled(
    template: Sequence[Triple], table: SolutionTable, budget: Budget, *, generalized: bool = False
) -> Iterator[Triple]:
    """The template for each row, with new blank nodes, less the triples that are not whole."""
    blanks = {term for triple in template for term in triple if isinstance(term, BNode)}
    for row in budget.watch(table.rows):
        values: dict[Node, Any] = dict(zip(table.columns, row, strict=True))
        values.update((blank, BNode()) for blank in blanks)
        for triple in template:
            s, p, o = (values.get(t) if isinstance(t, Variable | BNode) else t for t in triple)
            if s is None or p is None or o is None:
                continue
            if generalized or (isinstance(p, URIRef) and not isinstance(s, Literal)):
                yield s, p, o
