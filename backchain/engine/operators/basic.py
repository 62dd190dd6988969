"""The operators that work within one clause, without calling a table.

Each takes the table that the clause fills, a frame and at least one row. Operators hold no data, so
every resolver with the same rules shares them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass, field
from functools import partial
from itertools import compress, starmap
from typing import Any, Protocol

from backchain.engine import tuning
from backchain.engine.clauses import Computation
from backchain.engine.operators.derivations import Conclusion, Derivation
from backchain.engine.operators.layout import Listing, Transform
from backchain.engine.operators.space import ClauseTable, Space
from backchain.engine.tabling.agenda import Task
from backchain.engine.tabling.rows import (
    UNIT,
    Frame,
    Keys,
    Rows,
    as_trie,
    extend,
    factorized,
    in_chunks,
    without,
)
from backchain.engine.tabling.term_sets import term_set


class Operator(Protocol):
    """One link in the chain of a plan."""

    def run(self, owner: ClauseTable, frame: Frame, rows: Rows) -> None: ...


@dataclass(eq=False, slots=True)
class Followed:
    """An operator that has a next one, which is planned when rows first get that far."""

    then: Operator = field(init=False)

    def followed_by(self, plan: Callable[[], Operator]) -> None:
        self.then = _Unplanned(self, plan)


@dataclass(eq=False, slots=True)
class _Unplanned:
    previous: Followed
    plan: Callable[[], Operator]

    def run(self, owner: ClauseTable, frame: Frame, rows: Rows) -> None:
        owner.agenda.budget.deadline.check()
        self.previous.then = operator = self.plan()
        operator.run(owner, frame, rows)


@dataclass(eq=False, slots=True)
class Joining(Followed):
    """Joins a batch with other rows. Alone it reshapes or filters the batch."""

    join: Transform

    def run(self, owner: ClauseTable, frame: Frame, rows: Rows) -> None:
        self.receive(owner, frame, rows, rows)

    def receive(self, owner: ClauseTable, frame: Frame, rows: Rows, answers: Rows) -> None:
        join = self.join
        if (budget := owner.agenda.budget).is_limited:
            for chunk in in_chunks(join.pairs(frame, rows, answers), tuning.CHUNK):
                budget.deadline.check()
                self.then.run(owner, frame, join.collect(chunk))
        elif joined := join.rows(frame, rows, answers):
            self.then.run(owner, frame, joined)


@dataclass(eq=False, slots=True)
class MatchKeys(Joining):
    """Keeps the keys that agree with the frame, and with themselves where a variable repeats."""

    def run(self, owner: ClauseTable, frame: Frame, rows: Rows) -> None:
        self.receive(owner, frame, UNIT, rows)


@dataclass(eq=False, slots=True)
class Choose:
    """Takes the operator that the source's counts favour, for these values of the schema."""

    decisive: Callable[[Frame], Hashable]
    choose: Callable[[Frame, Any], Operator]

    def run(self, owner: ClauseTable, frame: Frame, rows: Rows) -> None:
        space, name = owner.space, (self, self.decisive(frame))
        if (operator := space.choices.get(name)) is None:
            operator = space.choices[name] = self.choose(frame, space.counts)
        operator.run(owner, frame, rows)


@dataclass(eq=False, slots=True)
class TakeKeys(Followed):
    """Makes the rest of the clause a residual clause of its table, to be run for every key."""

    def run(self, owner: ClauseTable, frame: Frame, rows: Rows) -> None:
        if (self, frame) not in owner.residuals:
            owner.residuals[self, frame] = None
            if not owner.is_whole and (rows := owner.unsettled(owner.started)):
                self.then.run(owner, frame, rows)


@dataclass(eq=False, slots=True)
class Fork(Followed):
    """Sends all the rows down a second plan too."""

    also: Operator

    def run(self, owner: ClauseTable, frame: Frame, rows: Rows) -> None:
        self.also.run(owner, frame, rows)
        self.then.run(owner, frame, rows)


@dataclass(eq=False, slots=True)
class Divert(Followed):
    """Takes out the rows that have certain terms in one column, and may send them elsewhere."""

    terms: Callable[[Frame, Rows], Keys]
    pick: Callable[[Space, Frame, Keys], Collection[int]]
    those: Joining | None
    others: Transform

    def run(self, owner: ClauseTable, frame: Frame, rows: Rows) -> None:
        if picked := self.pick(owner.space, frame, self.terms(frame, rows)):
            found: Rows = {(): term_set(picked)}
            if self.those is not None:
                self.those.receive(owner, frame, rows, found)
            rows = self.others.rows(frame, rows, found)
        if rows:
            self.then.run(owner, frame, rows)


@dataclass(eq=False, slots=True)
class Split(Followed):
    """Moves columns to the frame: each of their values goes on alone."""

    width: int
    parting: Transform

    def run(self, owner: ClauseTable, frame: Frame, rows: Rows) -> None:
        parts: dict[Any, Rows] = defaultdict(dict)
        for (value, prefix), terms in self.parting.rows(frame, rows, rows).items():
            parts[value][prefix] = terms
        deadline = owner.agenda.budget.deadline
        for value, rest in parts.items():
            self.then.run(owner, (*frame, value) if self.width == 1 else frame + value, rest)
            if deadline.at is not None:
                deadline.check()


@dataclass(eq=False, slots=True)
class Deduplicate(Followed):
    """Drops the rows that have passed before, so that repeats do not multiply along a body."""

    def run(self, owner: ClauseTable, frame: Frame, rows: Rows) -> None:
        seen = owner.space.scratch.setdefault((self, owner, frame), {})
        if rows := without(rows, seen):
            extend(seen, rows)
            self.then.run(owner, frame, rows)


@dataclass(eq=False, slots=True)
class Pause(Followed):
    """Goes through the agenda, so that a long body does not make a deep stack."""

    def run(self, owner: ClauseTable, frame: Frame, rows: Rows) -> None:
        owner.agenda.postponed.append(Task(owner, partial(self.then.run, owner, frame, rows)))


@dataclass(eq=False, slots=True)
class Compute(Joining):
    """Applies a FILTER, a SET or a built-in relation, once for each distinct row of arguments."""

    part: Computation
    rule: str
    bound: tuple[bool, ...]
    inputs: Callable[[Frame, Rows], Keys]
    needs_literal: bool
    """It has one input, and holds for nothing but a literal."""
    is_compared: bool
    """It is a SET whose results the join looks for among the values that the rows have."""

    def run(self, owner: ClauseTable, frame: Frame, rows: Rows) -> None:
        computer, inputs, given = owner.space.computer, self.inputs(frame, rows), sum(self.bound)
        if self.needs_literal and not (inputs := computer.values.literals(inputs)):
            return
        solve = computer.solver(
            self.part.operation, self.rule, self.bound, is_compared=self.is_compared
        )
        apply: Callable[..., Any] = map if given == 1 else starmap
        found: dict[Any, Any] = {}
        for chunk in in_chunks(inputs, tuning.CALLS_BETWEEN_CHECKS):
            results = list(apply(solve, chunk))
            found.update(compress(zip(chunk, results, strict=True), results))
            owner.agenda.budget.deadline.check()
        if all(self.bound):
            found = factorized(found, given)
        elif len(self.bound) == given + 1:
            found = {key: term_set({term for (term,) in own}) for key, own in found.items()}
        else:
            keys = zip(found) if given == 1 else found
            facts = {
                key + row for key, own in zip(keys, found.values(), strict=True) for row in own
            }
            found = as_trie(factorized(facts, len(self.bound)), len(self.bound) - given - 1)
        if found:
            self.receive(owner, frame, rows, found)


@dataclass(eq=False, slots=True)
class Conclude:
    """Ends a clause: gives its table the answers."""

    answers: Transform | None
    """None if the rows have the table's columns already."""

    def run(self, owner: ClauseTable, frame: Frame, rows: Rows) -> None:
        owner.add(rows if self.answers is None else self.answers.rows(frame, rows, rows))


@dataclass(eq=False, slots=True)
class Record(Followed):
    """Notes how each answer was derived, for a proof."""

    conclusion: Conclusion
    facts: Listing

    def run(self, owner: ClauseTable, frame: Frame, rows: Rows) -> None:
        assert owner.space.derivations is not None
        first, relation = owner.space.derivations.first, self.conclusion.clause.head.relation
        for fact, row in self.facts(frame, rows):
            if (answer := (relation, fact if type(fact) is tuple else (fact,))) not in first:
                first[answer] = Derivation(self.conclusion, frame, row)
        self.then.run(owner, frame, rows)
