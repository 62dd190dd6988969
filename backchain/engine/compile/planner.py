"""Decides which part of a body to solve next, whatever order it was written in.

The schema comes before the instances, checks before joins, and bound subjects before bound objects.
What is left tied, `costs` settles.
"""

from __future__ import annotations

from enum import IntEnum, auto
from functools import cached_property

from backchain.engine.clauses import Absence, Arg, Atom, Computation, Premise, variables
from backchain.engine.compile.body_state import BodyState
from backchain.engine.compile.calls import KEY, SELECT, WANT
from backchain.engine.computer import Internal
from backchain.rules.model import Assignment, Builtin, Filter

_LONG_BODY = 16


class Preference(IntEnum):
    """How soon a part of a body should be solved. The lowest goes first."""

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


class Planner:
    """Ranks the parts of a body that are left to solve."""

    def __init__(self, progress: BodyState) -> None:
        self._at = progress
        self._setting = progress.setting
        self._body = progress.setting.clause.body

    def best(self) -> list[int]:
        """The parts that tie for first. With none, the caller's bindings come next."""
        # In a long body, nearly always one of the few parts next to the solved ones goes first.
        known = set(variables(self._at.bound))
        near = [index for index in self._available if not known.isdisjoint(self._body[index].args)]
        ranks = self._ranks(near) if len(self._body) > _LONG_BODY and self._at.columns else {}
        if not ranks or min(ranks.values()) >= Preference.UNCONNECTED:
            ranks = self._ranks(self._available)
        first = min(ranks.values(), default=None)
        tied = [index for index, rank in ranks.items() if rank == first]
        return tied[:1] if first is not None and first <= Preference.HIERARCHY_CHECK else tied

    def _ranks(self, indexes: list[int]) -> dict[int, Preference]:
        return {
            index: rank
            for index in indexes
            if (rank := self._rank(index)) is not None
            and (not self._at.pending or self._is_worth_doing_early(self._body[index], rank))
        }

    def open_schema_atoms(self) -> list[int]:
        """Unbound atoms that are a better start than any instance, if they have few answers.

        `?c owl:hasKey ?list` is one: with no such triple, no instance need be looked at.
        """
        setting = self._setting
        if setting.is_goal or self._at.columns or len(self._at.remaining) < len(self._body):
            return []
        atoms = setting.clause.atoms
        is_simple = len(atoms) < 3 and all(atom.relation.is_triples for atom in atoms)
        if is_simple or setting.clause.lead is not None:
            return []
        given = set(variables(setting.head_args(SELECT, KEY)))
        if any(self._at.describes_schema(atom) and given & set(atom.args) for atom in atoms):
            return []
        ranks = [self._rank(index) for index in self._available]
        if any(rank is not None and rank <= Preference.SCHEMA_JOIN for rank in ranks):
            return []
        return [
            index
            for index in self._available
            if isinstance(atom := self._body[index], Atom) and self._at.describes_schema(atom)
        ]

    @cached_property
    def _available(self) -> list[int]:
        """The parts that do not need a binding which is still pending."""
        awaited = set(self._setting.head_args(*self._at.pending)) - self._at.bound
        return [
            index
            for index in self._at.remaining
            if awaited.isdisjoint(self._body[index].args) or self._names_instance(self._body[index])
        ]

    def _names_instance(self, part: Premise) -> bool:
        """Whether an atom about the schema gives an instance, as `?r owl:hasValue ?y` does for a
        known ?r.

        It gives fewer values than a caller would.
        """
        return (
            isinstance(part, Atom)
            and self._at.describes_schema(part)
            and part.args[0] in self._at.bound
            and part.args[2] not in self._setting.schema_variables
        )

    def _is_worth_doing_early(self, part: Premise, rank: Preference) -> bool:
        """Whether to solve a part before the caller's bindings are taken in, and so once for all
        callers.
        """
        if isinstance(part, Atom):
            is_guard = rank == Preference.CHECK and set(self._at.columns).isdisjoint(part.args)
            return rank <= Preference.SCHEMA_JOIN or is_guard
        return rank == Preference.COMPUTATION and not self._at.wanted(part)

    def _rank(self, index: int) -> Preference | None:
        part = self._body[index]
        if isinstance(part, Atom):
            return Preference.LEAD if index == self._setting.clause.lead else self._rank_atom(part)
        if isinstance(part, Absence):
            return Preference.NEGATION if self._at.bound.issuperset(part.args) else None
        if isinstance(part.operation, Filter | Assignment):
            return self._rank_expression(index, part)
        return self._rank_builtin(part)

    def _rank_atom(self, atom: Atom) -> Preference:
        wanted = self._at.wanted(atom)
        bound_ends = [end in self._at.bound for end in atom.ends]
        knows_predicate = atom.predicate is None or atom.predicate in self._at.bound
        if not self._awaiting_assignment.isdisjoint(wanted):
            return Preference.AWAITS_ASSIGNMENT
        in_hierarchy = self._setting.schema.carried(atom.relation, atom.predicate)
        seeks_instance = in_hierarchy and not wanted and not all(bound_ends)
        if (
            knows_predicate
            and any(bound_ends)
            and self._at.is_about_schema(atom)
            and not seeks_instance
        ):
            if not wanted:
                return Preference.SCHEMA_CHECK
            if atom.predicate is not None or bound_ends[0]:
                return Preference.SCHEMA_JOIN
        if not wanted:
            return Preference.HIERARCHY_CHECK if in_hierarchy else Preference.CHECK
        if not knows_predicate and not any(bound_ends):
            return Preference.EVERY_TRIPLE
        if self._setting.is_goal and not self._at.columns:
            return Preference.UNCONNECTED  # where to start matters most, so the counts decide
        if not knows_predicate:
            return Preference.UNKNOWN_PREDICATE
        joins = not set(self._at.columns).isdisjoint(atom.ends)
        if bound_ends[0] and (joins or not self._at.columns):
            return Preference.FROM_SUBJECT
        return Preference.BY_COUNT if joins or bound_ends[0] else Preference.UNCONNECTED

    def _rank_expression(self, index: int, part: Computation) -> Preference | None:
        assigns = isinstance(part.operation, Assignment)
        inputs = set(part.args[:-1] if assigns else part.args)
        if not inputs <= self._at.bound:
            return None
        if not assigns and not self._setting.calls_user_function[index]:
            return Preference.COMPUTATION
        # A value that only the caller has named may be in no fact. Computing from it could call
        # a function on what the body rules out, or ask for ever larger numbers.
        if not inputs.isdisjoint(self._unconfirmed):
            return Preference.UNGUARDED_COMPUTATION
        if self._setting.calls_user_function[index]:
            return Preference.USER_FUNCTION
        target = part.args[-1] if assigns else None
        only_for_head = self._setting.head_args(WANT).count(target) if target is not None else 0
        if isinstance(target, int) and self._at.uses[target] == only_for_head + 1:
            return Preference.LATE_COMPUTATION
        return Preference.COMPUTATION

    def _rank_builtin(self, part: Computation) -> Preference | None:
        operation = part.operation
        is_selected = part.args[0] in self._setting.head_args(WANT)
        if operation is Internal.LEGAL_SUBJECT and is_selected and part.args[0] in self._at.columns:
            return Preference.LAST  # it seldom drops a row, and the column is kept anyway
        if operation is Internal.SAMPLE_LITERAL or part.args[0] in self._at.bound:
            return Preference.COMPUTATION
        if operation in (Builtin.RECOGNIZED, Builtin.NUMBERED):
            return Preference.ENUMERATION
        # A computed spelling is in no index, so it cannot be found from another spelling.
        is_reversible = operation is Builtin.TYPED_STRING or (
            operation is Builtin.SAME_VALUE and not self._setting.invents_terms
        )
        if is_reversible and part.args[1] in self._at.bound:
            return Preference.COMPUTATION
        if operation is Builtin.SAME_VALUE and part.args[1] in self._at.bound:
            return Preference.UNGUARDED_COMPUTATION
        return None

    @cached_property
    def _awaiting_assignment(self) -> set[Arg]:
        return {
            part.args[-1]
            for index in self._at.remaining
            if isinstance(part := self._body[index], Computation)
            and isinstance(part.operation, Assignment)
        } - self._at.bound

    @cached_property
    def _unconfirmed(self) -> set[Arg]:
        """The variables that only atoms still to come, or SETs still to come, would bind."""
        confirmed: set[Arg] = set()
        expected: set[Arg] = set()
        remaining = set(self._at.remaining)
        for index, part in enumerate(self._body):
            binds = part.args if isinstance(part, Atom) else ()
            if isinstance(part, Computation) and isinstance(part.operation, Assignment):
                binds = part.args[-1:]
            (expected if index in remaining else confirmed).update(binds)
        return expected - confirmed
