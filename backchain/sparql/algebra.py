"""SPARQL's algebra as immutable data, which threads and repeated queries can share."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TypeAlias

from rdflib.paths import Path
from rdflib.term import Node, URIRef, Variable

from backchain.rules.model import Triple

Variables: TypeAlias = tuple[Variable, ...]


def hidden(name: str) -> Variable:
    """A variable that no query can spell: for a blank node, the middle of a path, a row number."""
    return Variable(f"hidden {name}")


def is_hidden(variable: Variable) -> bool:
    return " " in variable


def variables_among(terms: Iterable[object]) -> Variables:
    return tuple(dict.fromkeys(term for term in terms if isinstance(term, Variable)))


@dataclass(frozen=True, eq=False)
class Part:
    """A pattern or an expression."""


def descendants(root: object) -> Iterator[object]:
    """The root and every part and term below it."""
    stack = [root]
    while stack:
        item = stack.pop()
        if isinstance(item, tuple):
            stack.extend(item)
            continue
        yield item
        if isinstance(item, Part):
            stack.extend(getattr(item, field.name) for field in fields(item))


def mentioned(root: object) -> Variables:
    return variables_among(descendants(root))


@dataclass(frozen=True, eq=False)
class FunctionCall(Part):
    """An operator, a SPARQL function in upper case, or a function's IRI."""

    operator: str | URIRef
    operands: tuple[Expression, ...]


@dataclass(frozen=True, eq=False)
class Exists(Part):
    pattern: GraphPattern


Expression: TypeAlias = FunctionCall | Exists | Node


@dataclass(frozen=True, eq=False)
class Aggregate(Part):
    variable: Variable
    function: str
    operand: Expression | None
    """None is the star of COUNT(*)."""
    distinct: bool
    separator: str


@dataclass(frozen=True, eq=False)
class GraphPattern(Part):
    @cached_property
    def variables(self) -> Variables:
        """Those that a solution may bind."""
        return variables_among(self._in_scope())

    def _in_scope(self) -> Iterable[object]:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Match(GraphPattern):
    """A basic graph pattern."""

    triples: tuple[Triple, ...]

    def _in_scope(self) -> Iterable[object]:
        return (term for triple in self.triples for term in triple)


@dataclass(frozen=True, eq=False)
class Walk(GraphPattern):
    """A property path that is more than a sequence of steps."""

    start: Node
    path: Path
    end: Node

    def _in_scope(self) -> Iterable[object]:
        return self.start, self.end


@dataclass(frozen=True, eq=False)
class Values(GraphPattern):
    columns: Variables
    rows: tuple[tuple[Node | None, ...], ...]

    def _in_scope(self) -> Iterable[object]:
        return self.columns


@dataclass(frozen=True, eq=False)
class Service(GraphPattern):
    endpoint: URIRef
    query: str
    columns: Variables
    silent: bool

    def _in_scope(self) -> Iterable[object]:
        return self.columns


@dataclass(frozen=True, eq=False)
class Combination(GraphPattern):
    parts: tuple[GraphPattern, ...]

    def _in_scope(self) -> Iterable[object]:
        return (variable for part in self.parts for variable in part.variables)


class Join(Combination):
    pass


class Union(Combination):
    pass


@dataclass(frozen=True, eq=False)
class Wrapper(GraphPattern):
    """A pattern that changes the solutions of another."""

    inner: GraphPattern

    def _in_scope(self) -> Iterable[object]:
        return self.inner.variables


@dataclass(frozen=True, eq=False)
class LeftJoin(Wrapper):
    optional: GraphPattern
    condition: Expression | None

    def _in_scope(self) -> Iterable[object]:
        return *self.inner.variables, *self.optional.variables


@dataclass(frozen=True, eq=False)
class Minus(Wrapper):
    excluded: GraphPattern


@dataclass(frozen=True, eq=False)
class Filter(Wrapper):
    condition: Expression


@dataclass(frozen=True, eq=False)
class Extend(Wrapper):
    variable: Variable
    expression: Expression

    def _in_scope(self) -> Iterable[object]:
        return *self.inner.variables, self.variable


@dataclass(frozen=True, eq=False)
class InGraph(Wrapper):
    name: Node

    def _in_scope(self) -> Iterable[object]:
        return self.name, *self.inner.variables


@dataclass(frozen=True, eq=False)
class Group(Wrapper):
    keys: Variables
    aggregates: tuple[Aggregate, ...]

    def _in_scope(self) -> Iterable[object]:
        return *self.keys, *(aggregate.variable for aggregate in self.aggregates)


@dataclass(frozen=True, eq=False)
class Order(Wrapper):
    keys: tuple[Expression, ...]
    descending: tuple[bool, ...]


@dataclass(frozen=True, eq=False)
class Project(Wrapper):
    columns: Variables

    def _in_scope(self) -> Iterable[object]:
        return self.columns


class Distinct(Wrapper):
    pass


@dataclass(frozen=True, eq=False)
class Slice(Wrapper):
    start: int
    stop: int | None


class Subquery(Wrapper):
    pass


@dataclass(frozen=True, eq=False)
class Query(Part):
    form: str
    """SELECT, ASK, CONSTRUCT or DESCRIBE."""
    pattern: GraphPattern
    template: tuple[Triple, ...] = ()
    described: tuple[Node, ...] = ()
    default_graphs: tuple[URIRef, ...] = ()
    named_graphs: tuple[URIRef, ...] = ()
    base: str = ""
    prefixes: tuple[tuple[str, str], ...] = ()
