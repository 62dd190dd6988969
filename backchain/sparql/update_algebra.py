"""The steps of a SPARQL update as immutable data, and the errors for steps that cannot run."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from rdflib.term import URIRef, Variable

from backchain.errors import Position, QueryError
from backchain.rules.model import Triple
from backchain.sparql.algebra import GraphPattern


@dataclass(frozen=True, eq=False)
class InsertData:
    """Asserts the triples, with new blank nodes."""

    triples: tuple[Triple, ...]


@dataclass(frozen=True, eq=False)
class DeleteData:
    """Removes the triples."""

    triples: tuple[Triple, ...]


@dataclass(frozen=True, eq=False)
class Modify:
    """Removes and asserts two templates for each solution of a pattern."""

    deleted: tuple[Triple, ...]
    inserted: tuple[Triple, ...]
    where: GraphPattern
    base: str


@dataclass(frozen=True, eq=False)
class Clear:
    """CLEAR or DROP, of the default graph or of all graphs."""

    all_graphs: bool
    position: Position | None = None


@dataclass(frozen=True, eq=False)
class Load:
    """Asserts the triples of a document on the web."""

    iri: URIRef
    silent: bool


@dataclass(frozen=True, eq=False)
class OnNamedGraph:
    """Any step that names a graph to change or to read. It is valid SPARQL, but is never run."""

    position: Position | None = None


UpdateStep: TypeAlias = InsertData | DeleteData | Modify | Clear | Load | OnNamedGraph


def variable_in_data(variable: Variable, position: Position | None = None) -> QueryError:
    return QueryError(f"INSERT DATA and DELETE DATA cannot hold a variable: ?{variable}", position)


def blank_in_deletion(position: Position | None = None) -> QueryError:
    return QueryError("DELETE cannot hold a blank node", position, "Use a variable.")
