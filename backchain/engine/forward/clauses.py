"""Rules on numbered terms, and the one rewrite that keeps hierarchies from costing cubic time.

A rule of the shape `x R z <- x R y, y R z` derives *shortcuts*. Any other fact of R is a *step*,
so each fact of R is a path of steps. A rule that *carries* a fact along R,
`H(..d..) <- H(..c..), c R d`, can be repeated, and so needs only the steps. The transitive rule
is such a rule itself.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

from rdflib.term import Node, Variable

from backchain.engine.computer import Computable
from backchain.engine.forward.database import TableName
from backchain.engine.forward.runs import unsigned
from backchain.rules import model
from backchain.sources.protocol import Terms

Arg: TypeAlias = str | int
"""A variable's name or a term's number."""


def _variables(args: Iterable[object]) -> frozenset[str]:
    return frozenset(arg for arg in args if isinstance(arg, str))


@dataclass(frozen=True, eq=False)
class Atom:
    table: TableName | str
    """A variable ranges over the predicates."""
    args: tuple[Arg, ...]
    steps_only: bool = False

    @cached_property
    def variables(self) -> frozenset[str]:
        return _variables(self.places)

    @property
    def places(self) -> tuple[TableName | str, ...]:
        return (self.table, *self.args)


@dataclass(frozen=True, eq=False)
class Computation:
    operation: Computable
    args: tuple[Arg, ...]
    rule: str

    @cached_property
    def variables(self) -> frozenset[str]:
        return _variables(self.args)


@dataclass(frozen=True, eq=False)
class Respelling(Computation):
    """Its two arguments are one term, or two spellings of one value."""

    is_reversible: bool
    """False when the first must come from a SET, so that the head gets the computed spelling."""


@dataclass(frozen=True, eq=False)
class Absence:
    body: tuple[Condition, ...]
    variables: frozenset[str]
    """Those that it shares with the bodies around it."""


Condition: TypeAlias = Atom | Computation | Absence


@dataclass(frozen=True, eq=False)
class Clause:
    rule: str
    head: tuple[Atom, ...]
    body: tuple[Condition, ...]
    makes_shortcuts: bool = False

    @cached_property
    def atoms(self) -> list[Atom]:
        return [part for part in self.body if isinstance(part, Atom)]

    @cached_property
    def head_variables(self) -> frozenset[str]:
        return frozenset().union(*(atom.variables for atom in self.head))


def lower(rule: model.Rule, terms: Terms) -> Clause:
    def arguments(args: Iterable[Node]) -> tuple[Arg, ...]:
        return tuple(str(a) if isinstance(a, Variable) else unsigned(terms.number(a)) for a in args)

    def atom(part: model.Atom) -> Atom:
        args = arguments(part.args)
        if part.relation is None:
            return Atom(args[1], args[::2])
        return Atom((part.relation, len(args)), args)

    def conditions(body: Sequence[model.Condition], outer: set[Variable]) -> Iterator[Condition]:
        bound = outer.union(model.bound_variables(body))
        for part in body:
            if isinstance(part, model.Atom):
                yield atom(part)
            elif isinstance(part, model.Computed):
                yield Computation(part.builtin, arguments(part.args), rule.name)
            elif isinstance(part, model.Negation):
                shared = arguments(bound.intersection(model.mentioned_variables(part.body)))
                yield Absence(tuple(conditions(part.body, bound)), _variables(shared))
            else:
                target = [part.variable] if isinstance(part, model.Assignment) else []
                inputs = model.expression_variables(part.expression)
                yield Computation(part, arguments([*inputs, *target]), rule.name)

    return Clause(rule.name, tuple(map(atom, rule.head)), tuple(conditions(rule.body, set())))


def by_steps(clause: Clause) -> Iterator[Clause]:
    """Clauses with the same closure. Each head that is carried along a link gets its own."""
    others = []
    for head in clause.head:
        found = _carry(head, clause)
        if found is None:
            others.append(head)
            continue
        fact, link = found
        body = [replace(link, steps_only=True) if part is link else part for part in clause.body]
        yield Clause(clause.rule, (head,), tuple(body), _is_path(head, fact, link))
    if others:
        yield replace(clause, head=tuple(others))


def _carry(head: Atom, clause: Clause) -> tuple[Atom, Atom] | None:
    """The fact that is carried, and the link. Nothing else may mention the link's ends."""
    for fact in clause.atoms:
        if len(fact.args) != len(head.args):
            continue
        changes = [pair for pair in zip(fact.places, head.places, strict=True) if len({*pair}) > 1]
        if len(changes) != 1:
            continue
        ends = _variables(changes[0])
        if len(ends) != 2 or sum(place in ends for place in head.places) != 1:
            continue
        users = [part for part in clause.body if part is not fact and part.variables & ends]
        link = users[0] if len(users) == 1 else None
        if isinstance(link, Atom) and _joins(link, ends):
            return fact, link
    return None


def _joins(link: Atom, ends: frozenset[str]) -> bool:
    return len(link.args) == 2 and set(link.args) == ends and link.table not in ends


def _is_path(head: Atom, *edges: Atom) -> bool:
    if any(edge.table != head.table for edge in edges):
        return False
    return any(
        (first.args[0], second.args[1]) == head.args and first.args[1] == second.args[0]
        for first, second in (edges, edges[::-1])
    )
