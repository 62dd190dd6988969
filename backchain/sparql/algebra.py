"""SPARQL's algebra as immutable data, which threads and repeated queries can share."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TypeAlias

from rdflib.paths import Path
from rdflib.term import Node, URIRef, Variable

from backchain.rules.model import Exists, Expression, Operation, Triple

Variables: TypeAlias = tuple[Variable, ...]


def hidden(name: str) -> Variable:
    """A variable that no query can spell: for a blank node, the middle of a path, a row number."""
    return Variable(f"hidden {name}")


def is_hidden(variable: Variable) -> bool:
    return " " in variable


def variables_among(terms: Iterable[object]) -> Variables:
    """The distinct variables, in order."""
    return tuple(dict.fromkeys(term for term in terms if isinstance(term, Variable)))


@dataclass(frozen=True, eq=False)
class AlgebraNode:
    """A query, a pattern or an aggregate. Nodes are equal only if they are the same object."""

    def __post_init__(self) -> None:
        _ = self.depth  # Found from the leaves up, it needs no recursion.

    @cached_property
    def depth(self) -> int:
        """The number of nodes on the longest way from this one down."""
        values = (v if isinstance(v, tuple) else (v,) for v in vars(self).values())
        return 1 + max((_depth(item) for items in values for item in items), default=0)


def _depth(item: object) -> int:
    if isinstance(item, Operation):
        return 1 + max(map(_depth, item.operands), default=0)
    if isinstance(item, Exists):
        return 1 + _depth(item.pattern)
    return item.depth if isinstance(item, AlgebraNode) else 0


def descendants(root: object) -> Iterator[object]:
    """The root and every node, expression and term below it."""
    stack = [root]
    while stack:
        item = stack.pop()
        if isinstance(item, tuple):
            stack.extend(item)
            continue
        yield item
        if isinstance(item, AlgebraNode):
            stack.extend(getattr(item, field.name) for field in fields(item))
        elif isinstance(item, Operation):
            stack.extend(item.operands)
        elif isinstance(item, Exists):
            stack.append(item.pattern)


def mentioned(root: object) -> Variables:
    """Every variable below a node, whether it is bound there or not."""
    return variables_among(descendants(root))


@dataclass(frozen=True, eq=False)
class Aggregate(AlgebraNode):
    """A function of a group, such as COUNT, and the variable that gets its value."""

    variable: Variable
    function: str
    operand: Expression | None
    """None is the star of COUNT(*)."""
    distinct: bool
    separator: str


@dataclass(frozen=True, eq=False)
class GraphPattern(AlgebraNode):
    """Anything that has a sequence of solutions."""

    def __post_init__(self) -> None:
        _ = self.depth, self.variables

    @cached_property
    def variables(self) -> Variables:
        """The variables that a solution may bind."""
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
    """A table written in the query. None is UNDEF."""

    columns: Variables
    rows: tuple[tuple[Node | None, ...], ...]

    def _in_scope(self) -> Iterable[object]:
        return self.columns


@dataclass(frozen=True, eq=False)
class Service(GraphPattern):
    """A query for another endpoint, and the columns of its answer."""

    endpoint: URIRef
    query: str
    columns: Variables
    silent: bool

    def _in_scope(self) -> Iterable[object]:
        return self.columns


@dataclass(frozen=True, eq=False)
class Combination(GraphPattern):
    """A pattern made of any number of others, in no order."""

    parts: tuple[GraphPattern, ...]

    def _in_scope(self) -> Iterable[object]:
        return (variable for part in self.parts for variable in part.variables)


class Join(Combination):
    """The solutions of all the parts, merged where they agree."""


class Union(Combination):
    """The solutions of each part, one part after another."""


@dataclass(frozen=True, eq=False)
class Wrapper(GraphPattern):
    """A pattern that changes the solutions of another."""

    inner: GraphPattern

    def _in_scope(self) -> Iterable[object]:
        return self.inner.variables


@dataclass(frozen=True, eq=False)
class LeftJoin(Wrapper):
    """OPTIONAL, with the condition of the filters directly inside it."""

    optional: GraphPattern
    condition: Expression | None

    def _in_scope(self) -> Iterable[object]:
        return *self.inner.variables, *self.optional.variables


@dataclass(frozen=True, eq=False)
class Minus(Wrapper):
    """The solutions that agree with none of `excluded` on a shared variable."""

    excluded: GraphPattern


@dataclass(frozen=True, eq=False)
class Filtered(Wrapper):
    """The solutions for which a condition is true: FILTER or HAVING."""

    condition: Expression


@dataclass(frozen=True, eq=False)
class Extend(Wrapper):
    """Each solution with one more variable: BIND, or AS in SELECT or GROUP BY."""

    variable: Variable
    expression: Expression

    def _in_scope(self) -> Iterable[object]:
        return *self.inner.variables, self.variable


@dataclass(frozen=True, eq=False)
class InGraph(Wrapper):
    """GRAPH: the solutions in a named graph, or in each if the name is a variable."""

    name: Node

    def _in_scope(self) -> Iterable[object]:
        return self.name, *self.inner.variables


@dataclass(frozen=True, eq=False)
class Group(Wrapper):
    """One solution for each value of the keys, with the aggregates of its members."""

    keys: Variables
    aggregates: tuple[Aggregate, ...]

    def _in_scope(self) -> Iterable[object]:
        return *self.keys, *(aggregate.variable for aggregate in self.aggregates)


@dataclass(frozen=True, eq=False)
class Order(Wrapper):
    """The solutions, sorted."""

    keys: tuple[Expression, ...]
    descending: tuple[bool, ...]


@dataclass(frozen=True, eq=False)
class Project(Wrapper):
    """Each solution with only these variables."""

    columns: Variables

    def _in_scope(self) -> Iterable[object]:
        return self.columns


class Distinct(Wrapper):
    """Each solution once. It serves for REDUCED too."""


@dataclass(frozen=True, eq=False)
class Slice(Wrapper):
    """The solutions from `start` up to `stop`: OFFSET and LIMIT."""

    start: int
    stop: int | None


class Subquery(Wrapper):
    """A SELECT inside a pattern, which sees no bindings from around it."""


@dataclass(frozen=True, eq=False)
class Query(AlgebraNode):
    """A whole query, with what its form and its prologue say."""

    form: str
    """SELECT, ASK, CONSTRUCT or DESCRIBE."""
    pattern: GraphPattern
    template: tuple[Triple, ...] = ()
    described: tuple[Node, ...] = ()
    default_graphs: tuple[URIRef, ...] = ()
    named_graphs: tuple[URIRef, ...] = ()
    base: str = ""
    prefixes: tuple[tuple[str, str], ...] = ()
