"""Finds the rules that came closest to a triple, and to the premises that those lack."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from rdflib.term import BNode, Node, Variable

from backchain.rules.model import (
    Atom,
    Computed,
    Condition,
    Grouping,
    Rule,
    is_triple,
    mentioned_variables,
)
from backchain.semantics.why_not.attempts import Attempt, attempt, values
from backchain.semantics.why_not.heads import Binding, definition_in, is_derivable
from backchain.semantics.why_not.inquiry import Inquiry, filled, term_order

_LEVELS = 4
_MOST_GOALS = 400
"""After so many questions, no more failed premises are looked into."""
_RULES_FOLLOWED = 4
_ROWS_FOLLOWED = 3


@dataclass(frozen=True)
class NearMiss:
    """One match of a part of a rule's body, and what came closest to the premises that it lacks."""

    attempt: Attempt
    row: Binding
    is_own: bool
    """The rule is the user's."""
    subject: Node
    """What the goal is about."""
    deeper: Mapping[Condition, Sequence[NearMiss]] = field(default_factory=dict)

    @cached_property
    def reaches_own_rule(self) -> bool:
        return self.is_own or any(miss.reaches_own_rule for miss in self._below)

    @cached_property
    def has_evidence(self) -> bool:
        """Whether anything holds of the goal's subject itself, here or further down."""
        atoms = [part for part in self.attempt.held if is_triple(part)]
        return any(self.subject in values(atom, self.row)[::2] for atom in atoms) or any(
            miss.has_evidence for miss in self._below
        )

    @property
    def distance(self) -> tuple[float, ...]:
        """A key that is least for the miss that a reader should see first."""
        tried = self.attempt
        if self.is_own:
            return 0, -len(tried.held) / len(tried.body), len(tried.failed)
        kind = 1 if self.reaches_own_rule else 2 if self.has_evidence else 3
        return kind, not self.deeper, len(tried.failed)

    @property
    def _below(self) -> Iterable[NearMiss]:
        return (miss for misses in self.deeper.values() for miss in misses)


class MissFinder:
    """Searches backwards from a goal that has no match."""

    def __init__(self, inquiry: Inquiry) -> None:
        self._inquiry = inquiry
        self._heads = inquiry.heads
        self._found: dict[Atom, list[NearMiss]] = {}

    def near_misses(self, goals: Sequence[Atom], parent: Rule | None = None) -> list[NearMiss]:
        """Those of the last of `goals`, the closest first. The `parent` rule lacks that goal."""
        goal = goals[-1]
        heads = list(self._heads.giving(goal, self._inquiry.are_same))
        attempts = []
        if parent is not None and self._is_anonymous(goal):
            # Its definition says what it takes, unless that is the very goal that it serves.
            defining = [h for h in heads if self._heads.is_own(h[0]) or definition_in(*h[:2])]
            attempts = self._attempts(goals, defining)
        # One round of a recursion tells as much as two.
        attempts = attempts or self._attempts(goals, [h for h in heads if h[0] is not parent])
        own = [self._miss(found, goal) for found in attempts if self._heads.is_own(found.rule)]
        builtin = self._distinct([a for a in attempts if not self._heads.is_own(a.rule)])
        misses = [*own, *(self._miss(found, goal) for found in builtin)]
        misses.sort(key=lambda miss: miss.distance)
        if len(goals) < _LEVELS:
            misses = [
                self._followed(miss, goals) if place < _RULES_FOLLOWED or not miss.is_own else miss
                for place, miss in enumerate(misses)
            ]
        return sorted(misses, key=lambda miss: miss.distance)

    def _attempts(
        self, goals: Sequence[Atom], heads: Iterable[tuple[Rule, Atom, Binding]]
    ) -> list[Attempt]:
        tried = ((attempt(self._inquiry, rule, given, goals), head) for rule, head, given in heads)
        return [found for found, head in tried if found and self._says_something(found, head)]

    def _miss(self, found: Attempt, goal: Atom) -> NearMiss:
        found = replace(found, rows=self._plainest_first(found))
        return NearMiss(found, found.rows[0], self._heads.is_own(found.rule), goal.args[0])

    def _says_something(self, found: Attempt, head: Atom) -> bool:
        """Whether a rule is the user's own for this predicate, or a premise held that would not
        hold for just any goal. `ex:a ?p ?o` would."""
        is_own = self._heads.is_own(found.rule)
        if is_own and not (is_triple(head) and isinstance(head.args[1], Variable)):
            return True
        atoms = [part for part in found.held if isinstance(part, Atom)]
        if not is_own:
            atoms = [atom for atom in atoms if is_triple(atom) and found.failed]
            if not any(arg in found.given for atom in atoms for arg in atom.args):
                return False
        if len(atoms) != 1 or not is_triple(atoms[0]):
            return bool(atoms)
        predicate = atoms[0].args[1]
        return not isinstance(predicate, Variable) or predicate in found.given

    def _distinct(self, attempts: Sequence[Attempt]) -> list[Attempt]:
        """The attempts, without the rows that lack what a simpler rule lacks too."""

        def complexity(found: Attempt) -> tuple[int, int, bool]:
            is_derived = len(found.rows) == 1 and self._derived_premises(found) != [0]
            return len(found.held), len(found.rows), is_derived

        seen: set[Hashable] = set()
        distinct = []
        for found in sorted(attempts, key=complexity):
            lacks = [lack(found.failed[0], row) for row in found.rows]
            if rows := [row for row, key in zip(found.rows, lacks, strict=True) if key not in seen]:
                distinct.append(replace(found, rows=rows))
            seen.update(lacks)
        return distinct

    def _plainest_first(self, found: Attempt) -> list[Binding]:
        """The rows, first those whose premises are asserted, as a reader will know those."""
        if len(found.rows) == 1:
            return list(found.rows)
        describer = self._inquiry.describer
        describer.read(t for row in found.rows for t in row.values() if isinstance(t, BNode))

        def order(term: Node) -> tuple[bool, tuple[str, ...]]:
            # Labels differ from one load of a file to the next.
            is_blank = isinstance(term, BNode)
            return is_blank, (describer.text(term),) if is_blank else term_order(term)

        keyed = zip(self._derived_premises(found), found.rows, strict=True)
        return [row for _, row in sorted(keyed, key=lambda k: (k[0], *map(order, k[1].values())))]

    def _derived_premises(self, found: Attempt) -> list[int]:
        """For each row, how many of the triples that hold are not asserted."""
        atoms = [part for part in found.held if is_triple(part)]
        triples = [[values(atom, row) for atom in atoms] for row in found.rows]
        asserted = self._inquiry.asserted(triple for some in triples for triple in some)
        return [sum(triple not in asserted for triple in some) for some in triples]

    def _followed(self, miss: NearMiss, goals: Sequence[Atom]) -> NearMiss:
        """The miss in the row that gets furthest, with what came closest to its failures."""
        found = miss.attempt
        leads: dict[Hashable, tuple[int, Binding]] = {}
        for row in found.rows if found.failed else ():
            if (promise := self._promise(miss, found.failed[0], row)) is not None:
                leads.setdefault(lack(found.failed[0], row), (promise, row))
        best = sorted(leads.values(), key=lambda lead: lead[0])[:_ROWS_FOLLOWED]
        tried = [self._in_row(miss, row, found.failed[:1], goals) for _, row in best]
        tried = [each for each in tried if each.deeper]
        closest = min(tried, key=lambda m: m.deeper[found.failed[0]][0].distance, default=miss)
        if not (closest.reaches_own_rule or closest.has_evidence):
            closest = miss
        return self._in_row(miss, closest.row, found.failed, goals)

    def _promise(self, miss: NearMiss, failure: Condition, row: Binding) -> int | None:
        """How soon to look into a failure. None if that would only walk the schema."""
        if not is_derivable(failure):
            return None
        goal = filled(failure, row)
        if self._heads.has_own_rule(goal):
            return 0
        return 1 if self._is_anonymous(goal) else 2 if miss.is_own else None

    def _in_row(
        self, miss: NearMiss, row: Binding, failures: Sequence[Condition], goals: Sequence[Atom]
    ) -> NearMiss:
        deeper: dict[Condition, Sequence[NearMiss]] = {}
        for failure in failures:
            if isinstance(failure, Grouping):
                if inside := self._inside(failure, miss.attempt.rule, row, goals):
                    deeper[failure] = [inside]
            elif isinstance(failure, Atom) and self._promise(miss, failure, row) is not None:
                goal = filled(failure, row)
                if goal not in self._found and self._inquiry.goals < _MOST_GOALS:
                    misses = self.near_misses([*goals, goal], miss.attempt.rule)
                    self._found[goal] = [
                        each
                        for each in misses
                        if each.reaches_own_rule or each.has_evidence or self._is_anonymous(goal)
                    ]
                if self._found.get(goal):
                    deeper[failure] = self._found[goal]
        return replace(miss, row=row, deeper=deeper)

    def _inside(
        self, grouping: Grouping, rule: Rule, row: Binding, goals: Sequence[Atom]
    ) -> NearMiss | None:
        """How far the body of an empty group holds. It counts as a rule with no head."""
        keys: Binding = {key: row[key] for key in grouping.keys if key in row}
        found = attempt(self._inquiry, replace(rule, head=(), body=grouping.body), keys, goals)
        return None if found is None else self._miss(found, goals[-1])

    def _is_anonymous(self, goal: Atom) -> bool:
        return is_triple(goal) and self._inquiry.describer.is_expression(goal.args[2])


def lack(failure: Condition, row: Binding) -> Hashable:
    """A key that is equal for failures that ask the same, whatever their variables are called."""
    if isinstance(failure, Atom | Computed):
        return tuple(None if isinstance(term, Variable) else term for term in values(failure, row))
    return failure, tuple(row.get(variable) for variable in mentioned_variables([failure]))
