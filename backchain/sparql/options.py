"""What a caller passes with a query or an update."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from rdflib import Graph
from rdflib.term import BNode, Literal, URIRef, Variable

from backchain.errors import UsageError
from backchain.sparql.solution_tables import SolutionTable


@dataclass(frozen=True)
class Options:
    """The prefixes, bindings and permissions of one query or update."""

    prefixes: Mapping[str, str] = field(default_factory=dict)
    bindings: Mapping[str, Any] = field(default_factory=dict)
    base: str = ""
    name: str = "<query>"
    allow_network: bool = False
    view: Graph | None = None
    """The graph that a function registered with rdflib finds in its context."""
    default_graphs: tuple[URIRef, ...] = ()
    """The graphs that, with `named_graphs`, take the place of the query's FROM clauses."""
    named_graphs: tuple[URIRef, ...] = ()

    def initial_table(self) -> SolutionTable | None:
        """The caller's bindings as a table of one row, if there are any."""
        bindings = {Variable(k): term for k, term in self.bindings.items() if term is not None}
        for variable, term in bindings.items():
            if not isinstance(term, URIRef | BNode | Literal):
                raise UsageError(
                    f"initBindings gives ?{variable} {term!r}, which is not an RDF term"
                )
        return SolutionTable(tuple(bindings), [tuple(bindings.values())]) if bindings else None


def is_text(source: object) -> bool:
    """Whether a query or an update is a string, bytes or a file, and so not a prepared one."""
    return isinstance(source, str | bytes) or hasattr(source, "read")
