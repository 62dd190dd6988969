"""The steps of a SPARQL update as immutable data, and the errors for steps that cannot run."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from rdflib.term import Node, URIRef, Variable

from backchain.errors import Position, QueryError
from backchain.sparql.algebra import GraphPattern, InGraph, Query

Quad: TypeAlias = tuple[Node, Node, Node, Node | None]
"""A triple and the name of its graph. None, here and in the steps, is the default graph."""


@dataclass(frozen=True, eq=False)
class InsertData:
    """Asserts the quads, with new blank nodes."""

    quads: tuple[Quad, ...]


@dataclass(frozen=True, eq=False)
class DeleteData:
    """Removes the quads."""

    quads: tuple[Quad, ...]


@dataclass(frozen=True, eq=False)
class Modify:
    """Removes and asserts two templates for each solution of a pattern."""

    deleted: tuple[Quad, ...]
    inserted: tuple[Quad, ...]
    where: Query
    """The pattern, with USING in the place of FROM."""
    graph: URIRef | None = None
    """The graph of WITH, which stands in for the default graph."""


@dataclass(frozen=True, eq=False)
class Load:
    """Asserts the triples of a document on the web."""

    iri: URIRef
    graph: URIRef | None
    silent: bool


@dataclass(frozen=True, eq=False)
class Create:
    """Adds an empty graph."""

    graph: URIRef
    silent: bool


@dataclass(frozen=True, eq=False)
class Clear:
    """Empties graphs. DROP also removes the named ones from the dataset."""

    target: URIRef | str
    """A graph's name, or the keyword DEFAULT, NAMED or ALL."""
    drops: bool
    silent: bool


@dataclass(frozen=True, eq=False)
class Transfer:
    """ADD, COPY or MOVE, of the asserted triples of one graph to another."""

    keyword: str
    source: URIRef | None
    target: URIRef | None
    silent: bool


Change: TypeAlias = InsertData | DeleteData | Modify | Load | Create | Clear | Transfer


@dataclass(frozen=True, eq=False)
class UpdateStep:
    """One of the operations that semicolons separate."""

    change: Change
    needs_dataset: bool
    """Whether it names a graph, other than by GRAPH in its WHERE."""
    position: Position | None = None
    """Where it first does so."""


def within(pattern: GraphPattern, graph: Node | None) -> GraphPattern:
    return pattern if graph is None else InGraph(pattern, graph)


def variable_in_data(variable: Variable, position: Position | None = None) -> QueryError:
    return QueryError(f"INSERT DATA and DELETE DATA cannot hold a variable: ?{variable}", position)


def blank_in_deletion(position: Position | None = None) -> QueryError:
    return QueryError("DELETE cannot hold a blank node", position, "Use a variable.")
