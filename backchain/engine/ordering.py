"""Decides which part of a body to solve next, whatever order it was written in.

The schema comes before the instances, checks before joins, and bound subjects before bound objects.
What is left tied, the plan settles with the source's counts.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from enum import IntEnum, auto
from functools import cached_property

from rdflib.term import URIRef

from backchain.engine.calls import FIXED, KEY, SELECT, WANT
from backchain.engine.clauses import (
    Absence,
    Arg,
    Atom,
    Clause,
    Computation,
    Condition,
    variables,
)
from backchain.engine.computing import Internal
from backchain.engine.schema import Schema
from backchain.rules.model import Assignment, Builtin, Expression, Filter, Operation

_LONG_BODY = 16


class Rank(IntEnum):
    """The lowest goes first."""

    COMPUTATION = auto()
    LEAD = auto()
    SCHEMA_CHECK = auto()
    SCHEMA_JOIN = auto()
    CHECK = auto()
    HIERARCHY_CHECK = auto()
    FROM_SUBJECT = auto()
    BY_COUNT = auto()
    UNKNOWN_PREDICATE = auto()
    NEGATION = auto()
    LATE_COMPUTATION = auto()
    USER_FUNCTION = auto()  # last among the connected, so that the rest of the body guards it
    UNCONNECTED = auto()
    ENUMERATION = auto()
    EVERY_TRIPLE = auto()
    AWAITS_ASSIGNMENT = auto()
    UNGUARDED_COMPUTATION = auto()
    LAST = auto()


@dataclass(frozen=True, eq=False)
class Setting:
    """A clause, as one shape of call uses it."""

    clause: Clause
    modes: tuple[str, ...]
    schema: Schema
    carried_in_head: frozenset[int] = frozenset()
    is_goal: bool = False
    tracing: bool = False
    invents_terms: bool = False

    def head_args(self, *modes: str) -> list[Arg]:
        pairs = zip(self.clause.head.args, self.modes, strict=True)
        return [arg for arg, mode in pairs if mode in modes]

    @cached_property
    def schema_variables(self) -> set[int]:
        return self.schema.variables(self.clause, self.carried_in_head)

    @cached_property
    def calls_user_function(self) -> list[bool]:
        return [
            isinstance(part, Computation)
            and isinstance(part.operation, Filter | Assignment)
            and _calls_by_iri(part.operation.expression)
            for part in self.clause.body
        ]


@dataclass(frozen=True)
class Progress:
    """How far a body has been solved."""

    setting: Setting
    remaining: tuple[int, ...]
    """Indexes into the body."""
    scalars: tuple[Arg, ...]
    """What the environment holds."""
    columns: tuple[int, ...]
    """What the rows hold."""
    pending: tuple[str, ...]
    """The caller's bindings that have not been taken in yet: SELECT, then KEY."""

    @cached_property
    def bound(self) -> set[Arg]:
        return {*self.scalars, *self.columns}

    @cached_property
    def uses(self) -> Counter[int]:
        """How often each variable stands in what is left of the body, or is owed to the caller."""
        body = self.setting.clause.body
        args = [arg for index in self.remaining for arg in body[index].args]
        return Counter(variables(args + self.setting.head_args(FIXED, SELECT, KEY, WANT)))

    def wanted(self, part: Condition) -> list[int]:
        """The variables that this part would bind and something else needs."""
        return [v for v in variables(part.args) if v not in self.bound and self.uses[v] > 1]

    def is_about_schema(self, atom: Atom) -> bool:
        schema = self.setting.schema_variables
        if self._describes_schema(atom):
            return True
        cared_for = [v for v in variables(atom.ends) if v in self.bound or self.uses[v] > 1]
        return bool(cared_for) and schema.issuperset(cared_for)

    def best(self) -> list[int]:
        """The parts that tie for first. With none, the caller's bindings come next."""
        body = self.setting.clause.body
        # In a long body, nearly always one of the few parts next to the solved ones goes first.
        known = set(variables(self.bound))
        near = [index for index in self._available if not known.isdisjoint(body[index].args)]
        ranks = self._ranks(near) if len(body) > _LONG_BODY and self.columns else {}
        if not ranks or min(ranks.values()) >= Rank.UNCONNECTED:
            ranks = self._ranks(self._available)
        first = min(ranks.values(), default=None)
        tied = [index for index, rank in ranks.items() if rank == first]
        return tied[:1] if first is not None and first <= Rank.HIERARCHY_CHECK else tied

    def _ranks(self, indexes: list[int]) -> dict[int, Rank]:
        body = self.setting.clause.body
        return {
            index: rank
            for index in indexes
            if (rank := self._rank(index)) is not None
            and (not self.pending or self._is_worth_doing_early(body[index], rank))
        }

    def open_schema_atoms(self) -> list[int]:
        """Unbound atoms that are a better start than any instance, if they have few answers.

        `?c owl:hasKey ?list` is one: with no such triple, no instance need be looked at.
        """
        setting, body = self.setting, self.setting.clause.body
        if setting.is_goal or self.columns or len(self.remaining) < len(body):
            return []
        atoms = setting.clause.atoms
        is_simple = len(atoms) < 3 and all(atom.relation.is_triples for atom in atoms)
        if is_simple or setting.clause.lead is not None:
            return []
        given = set(variables(setting.head_args(SELECT, KEY)))
        if any(self._describes_schema(atom) and given & set(atom.args) for atom in atoms):
            return []
        ranks = [self._rank(index) for index in self._available]
        if any(rank is not None and rank <= Rank.SCHEMA_JOIN for rank in ranks):
            return []
        return [
            index
            for index in self._available
            if isinstance(atom := body[index], Atom) and self._describes_schema(atom)
        ]

    def _describes_schema(self, atom: Atom) -> bool:
        return isinstance(atom.predicate, URIRef) and atom.args[0] in self.setting.schema_variables

    @cached_property
    def _available(self) -> list[int]:
        """The parts that do not need a binding which is still pending."""
        awaited = set(self.setting.head_args(*self.pending)) - self.bound
        body = self.setting.clause.body
        return [
            index
            for index in self.remaining
            if awaited.isdisjoint(body[index].args) or self._names_instance(body[index])
        ]

    def _names_instance(self, part: Condition) -> bool:
        """Like `?r owl:hasValue ?y` for a known ?r: it gives fewer values than a caller would."""
        return (
            isinstance(part, Atom)
            and self._describes_schema(part)
            and part.args[0] in self.bound
            and part.args[2] not in self.setting.schema_variables
        )

    def _is_worth_doing_early(self, part: Condition, rank: Rank) -> bool:
        """Done before the caller's bindings are taken in, a part is done once for all callers."""
        if isinstance(part, Atom):
            is_guard = rank == Rank.CHECK and set(self.columns).isdisjoint(part.args)
            return rank <= Rank.SCHEMA_JOIN or is_guard
        return rank == Rank.COMPUTATION and not self.wanted(part)

    def _rank(self, index: int) -> Rank | None:
        part = self.setting.clause.body[index]
        if isinstance(part, Atom):
            return Rank.LEAD if index == self.setting.clause.lead else self._rank_atom(part)
        if isinstance(part, Absence):
            return Rank.NEGATION if self.bound.issuperset(part.args) else None
        if isinstance(part.operation, Filter | Assignment):
            return self._rank_expression(index, part)
        return self._rank_builtin(part)

    def _rank_atom(self, atom: Atom) -> Rank:
        wanted = self.wanted(atom)
        bound_ends = [end in self.bound for end in atom.ends]
        knows_predicate = atom.predicate is None or atom.predicate in self.bound
        if not self._awaiting_assignment.isdisjoint(wanted):
            return Rank.AWAITS_ASSIGNMENT
        in_hierarchy = self.setting.schema.carried(atom.relation, atom.predicate)
        seeks_instance = in_hierarchy and not wanted and not all(bound_ends)
        if (
            knows_predicate
            and any(bound_ends)
            and self.is_about_schema(atom)
            and not seeks_instance
        ):
            if not wanted:
                return Rank.SCHEMA_CHECK
            if atom.predicate is not None or bound_ends[0]:
                return Rank.SCHEMA_JOIN
        if not wanted:
            return Rank.HIERARCHY_CHECK if in_hierarchy else Rank.CHECK
        if not knows_predicate:
            return Rank.UNKNOWN_PREDICATE if any(bound_ends) else Rank.EVERY_TRIPLE
        joins = not set(self.columns).isdisjoint(atom.ends)
        if bound_ends[0] and (joins or not self.columns):
            return Rank.FROM_SUBJECT
        return Rank.BY_COUNT if joins or bound_ends[0] else Rank.UNCONNECTED

    def _rank_expression(self, index: int, part: Computation) -> Rank | None:
        assigns = isinstance(part.operation, Assignment)
        inputs = set(part.args[:-1] if assigns else part.args)
        if not inputs <= self.bound:
            return None
        # A value that only the caller has named may be in no fact. Computing from it could call
        # a function on what the body rules out, or ask for ever larger numbers.
        if not inputs.isdisjoint(self._unconfirmed):
            return Rank.UNGUARDED_COMPUTATION
        if self.setting.calls_user_function[index]:
            return Rank.USER_FUNCTION
        target = part.args[-1] if assigns else None
        only_for_head = self.setting.head_args(WANT).count(target) if target is not None else 0
        if isinstance(target, int) and self.uses[target] == only_for_head + 1:
            return Rank.LATE_COMPUTATION
        return Rank.COMPUTATION

    def _rank_builtin(self, part: Computation) -> Rank | None:
        operation = part.operation
        is_selected = part.args[0] in self.setting.head_args(WANT)
        if operation is Internal.LEGAL_SUBJECT and is_selected and part.args[0] in self.columns:
            return Rank.LAST  # it seldom drops a row, and the column is kept anyway
        if operation is Internal.SAMPLE_LITERAL or part.args[0] in self.bound:
            return Rank.COMPUTATION
        if operation in (Builtin.RECOGNIZED, Builtin.NUMBERED):
            return Rank.ENUMERATION
        # A computed spelling is in no index, so it cannot be found from another spelling.
        is_reversible = operation is Builtin.TYPED_STRING or (
            operation is Builtin.SAME_VALUE and not self.setting.invents_terms
        )
        if is_reversible and part.args[1] in self.bound:
            return Rank.COMPUTATION
        if operation is Builtin.SAME_VALUE and part.args[1] in self.bound:
            return Rank.UNGUARDED_COMPUTATION
        return None

    @cached_property
    def _awaiting_assignment(self) -> set[Arg]:
        body = self.setting.clause.body
        return {
            part.args[-1]
            for index in self.remaining
            if isinstance(part := body[index], Computation)
            and isinstance(part.operation, Assignment)
        } - self.bound

    @cached_property
    def _unconfirmed(self) -> set[Arg]:
        """The variables that only atoms still to come, or SETs still to come, would bind."""
        confirmed: set[Arg] = set()
        expected: set[Arg] = set()
        remaining = set(self.remaining)
        for index, part in enumerate(self.setting.clause.body):
            binds = part.args if isinstance(part, Atom) else ()
            if isinstance(part, Computation) and isinstance(part.operation, Assignment):
                binds = part.args[-1:]
            (expected if index in remaining else confirmed).update(binds)
        return expected - confirmed


def _calls_by_iri(expression: Expression) -> bool:
    stack = [expression]
    while stack:
        item = stack.pop()
        if isinstance(item, Operation):
            if isinstance(item.operator, URIRef):
                return True
            stack += item.operands
    return False
