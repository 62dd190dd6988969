"""The steps that work within one clause, without calling an atom.

A plan is a chain of steps. Each takes a frame and at least one row, and hands what is left to the
next. Steps hold no data, so every resolver with the same rules shares them.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from itertools import compress, islice, starmap
from typing import Any, Protocol

from backchain.engine.clauses import Computation, Relation
from backchain.engine.rewrite.calls import Call
from backchain.engine.tabling.agenda import Postponed
from backchain.engine.tabling.rows import (
    UNIT,
    Frame,
    Join,
    Listing,
    Pairing,
    Projection,
    RowSet,
    grouped,
)
from backchain.engine.tabling.tables import Table
from backchain.sources.protocol import NumberRow

_CALLS_BETWEEN_CHECKS = 256
_FEW_KEYS = 12


class Step(Protocol):
    """One step of a plan."""

    def run(self, frame: Frame, rows: RowSet) -> None: ...


@dataclass(eq=False, slots=True)
class Followed:
    """A step that has a next one, which is planned when rows first get that far."""

    then: Step = field(init=False)

    def followed_by(self, plan: Callable[[], Step]) -> None:
        self.then = _Unplanned(self, plan)


@dataclass(eq=False, slots=True)
class _Unplanned:
    previous: Followed
    plan: Callable[[], Step]

    def run(self, frame: Frame, rows: RowSet) -> None:
        self.previous.then = step = self.plan()
        step.run(frame, rows)


@dataclass(eq=False, slots=True)
class Choose:
    """Takes the step that the source's counts favour, for these values of the schema."""

    decisive: Callable[[Frame], Hashable]
    choose: Callable[[Frame, Any], Step]

    def run(self, frame: Frame, rows: RowSet) -> None:
        space, name = frame[0].space, (self, self.decisive(frame))
        step = space.choices.get(name)
        if step is None:
            step = space.choices[name] = self.choose(frame, space.survey)
        step.run(frame, rows)


@dataclass(eq=False, slots=True)
class TakeKeys(Followed):
    """Makes the rest of the clause an instance of its table, to be run for every key."""

    is_local: bool = False
    """A sketch can start on the rest."""

    def run(self, frame: Frame, rows: RowSet) -> None:
        table: Table = frame[0]
        assert table.instances is not None
        if table.stopped is not None and not self.is_local:
            table.stopped[None].append((self, frame, UNIT))
        elif (self, frame) not in table.instances:
            table.instances[self, frame] = None
            missed = table.demanded - table.unstarted
            if missed := missed if table.call.has_wants else missed.difference(table.answers):
                self.then.run(frame, missed)

    def go_on(self, frame: Frame, rows: RowSet, instance: NumberRow) -> None:
        """Runs for one instance what a sketch has stopped here."""
        self.then.run(frame, {instance})


@dataclass(eq=False, slots=True)
class ByCount(Followed):
    """Sends many rows down another plan."""

    many: Followed

    def run(self, frame: Frame, rows: RowSet) -> None:
        (self if len(rows) <= _FEW_KEYS else self.many).then.run(frame, rows)


@dataclass(eq=False, slots=True)
class ByAsked(Followed):
    """Sends the rows whose key a table has been asked for down another plan."""

    call: Call
    fixed: Callable[[Frame], NumberRow]
    keys: Projection
    those: Join
    others: Join
    asked: Followed

    def run(self, frame: Frame, rows: RowSet) -> None:
        table = frame[0].space.tables.get((self.call, self.fixed(frame)))
        if table is not None and (keys := self.keys(frame, rows) & table.demanded):
            found = dict.fromkeys(keys, UNIT)
            self.asked.then.run(frame, self.those(frame, rows, found))
            rows = self.others(frame, rows, found)
        if rows:
            self.then.run(frame, rows)


@dataclass(eq=False, slots=True)
class Reshape(Followed):
    """Keeps some columns, of the rows that agree with the frame and with themselves."""

    project: Projection

    def run(self, frame: Frame, rows: RowSet) -> None:
        if rows := self.project(frame, rows):
            self.then.run(frame, rows)


@dataclass(eq=False, slots=True)
class Split(Followed):
    """Moves columns to the frame: each of their values goes on alone."""

    width: int
    pairs: Pairing | None
    """Parts the moving columns from the rest. None when all of them move."""

    def run(self, frame: Frame, rows: RowSet) -> None:
        parts = grouped(self.pairs(frame, rows)) if self.pairs else dict.fromkeys(rows, UNIT)
        deadline = frame[0].space.budget.deadline
        last = UNIT
        for value, rest in parts.items():
            last = (
                last if rest == last else rest
            )  # callers keep their rows, so equal ones are shared
            self.then.run((*frame, value) if self.width == 1 else frame + value, last)
            if deadline.at is not None:
                deadline.check()


@dataclass(eq=False, slots=True)
class Unseen(Followed):
    """Drops the rows that have passed before, so that repeats do not multiply along a body."""

    def run(self, frame: Frame, rows: RowSet) -> None:
        scratch = frame[0].space.scratch
        seen = scratch.get((self, frame))
        if seen is None:
            scratch[self, frame] = set(rows)
        elif rows := rows - seen:
            seen |= rows
        else:
            return
        self.then.run(frame, rows)


@dataclass(eq=False, slots=True)
class Unless(Followed):
    """Drops the rows that a table has as answers so far."""

    call: Call
    others: Join

    def run(self, frame: Frame, rows: RowSet) -> None:
        table = frame[0].space.tables[self.call, ()]
        table.users.add(frame[0].user)
        if rows := self.others(frame, rows, table.answers):
            self.then.run(frame, rows)


@dataclass(eq=False, slots=True)
class Fork(Followed):
    """Sends the rows down a second plan too, with each predicate that a rule's head names."""

    named: Followed
    join: Join

    def run(self, frame: Frame, rows: RowSet) -> None:
        if with_named := self.join(frame, rows, frame[0].space.named):
            self.named.then.run(frame, with_named)
        self.then.run(frame, rows)


@dataclass(eq=False, slots=True)
class Pause(Followed):
    """Goes through the agenda, so that a long body does not make a deep stack."""

    def run(self, frame: Frame, rows: RowSet) -> None:
        frame[0].space.agenda.postponed.append(Postponed(self, frame, set(rows)))

    def resume(self, frame: Frame, rows: RowSet, share: int) -> None:
        self.then.run(frame, rows)


@dataclass(eq=False, slots=True)
class Compute(Followed):
    """Applies a FILTER, a SET or a built-in relation, once for each distinct row of arguments."""

    part: Computation
    rule: str
    bound: tuple[bool, ...]
    inputs: Projection
    join: Join
    needs_literal: bool
    """It has one input, and holds for nothing but a literal."""

    def run(self, frame: Frame, rows: RowSet) -> None:
        space = frame[0].space
        inputs = self.inputs(frame, rows)
        if self.needs_literal and not (inputs := space.computer.values.literals(inputs)):
            return
        solve = space.computer.solver(self.part.operation, self.rule, self.bound)
        apply: Callable[..., Any] = map if sum(self.bound) == 1 else starmap
        found: dict[NumberRow, Any] = {}
        remaining = iter(inputs)
        while batch := list(islice(remaining, _CALLS_BETWEEN_CHECKS)):
            results = list(apply(solve, batch))
            found.update(compress(zip(batch, results, strict=True), results))
            space.budget.deadline.check()
        if self.bound.count(False) == 1:
            found = {key: {value for (value,) in results} for key, results in found.items()}
        elif not all(self.bound):
            found = {key: set(results) for key, results in found.items()}
        if found and (rows := self.join(frame, rows, found)):
            self.then.run(frame, rows)


@dataclass(eq=False, slots=True)
class PartLiterals(Followed):
    """Sends the rows in which a term may have another spelling down a second plan."""

    terms: Projection
    those: Join
    others: Join
    literals: Followed
    project: Projection
    has_others: bool
    """False if the other rows are dropped."""
    takes_all: bool
    """Every literal may have another spelling, whatever the data has."""

    def run(self, frame: Frame, rows: RowSet) -> None:
        values, terms = frame[0].space.computer.values, self.terms(frame, rows)
        if literals := values.literals(terms) if self.takes_all else values.respellable(terms):
            found = dict.fromkeys(literals, UNIT)
            self.literals.then.run(frame, self.those(frame, rows, found))
            rows = self.others(frame, rows, found)
        if rows and self.has_others:
            self.then.run(frame, self.project(frame, rows))


@dataclass(eq=False, slots=True)
class TraceNodes(Followed):
    """Joins each new node with its match, and drops any other term.

    A node whose match is not known goes down a second plan, which tries all the matches.
    """

    origin: str
    nodes: Projection
    join: Join
    those: Join
    unknown: Followed

    def run(self, frame: Frame, rows: RowSet) -> None:
        maker, origin = frame[0].space.computer.nodes, self.origin
        nodes = [term for term in self.nodes(frame, rows) if maker.may_be_from(term, origin)]
        found, unknown = {}, {}
        for node in nodes:
            if (match := maker.match_of(node, origin)) is None:
                unknown[node] = UNIT
            else:
                found[node] = {match[0] if len(match) == 1 else match}
        if unknown:
            self.unknown.then.run(frame, self.those(frame, rows, unknown))
        if found and (rows := self.join(frame, rows, found)):
            self.then.run(frame, rows)


@dataclass(eq=False, slots=True)
class Admit(Followed):
    """Keeps the rows in which a term is no literal, or is an IRI."""

    verdicts: bytes
    """A table for `bytes.translate`: 1 for each kind of term that passes."""
    terms: Listing
    project: Projection

    def run(self, frame: Frame, rows: RowSet) -> None:
        kinds = bytes(frame[0].space.computer.terms.kinds(self.terms(frame, rows)))
        if 0 in (verdicts := kinds.translate(self.verdicts)):
            rows = set(compress(rows, verdicts))
        if rows:
            self.then.run(frame, self.project(frame, rows))


@dataclass(eq=False, slots=True)
class PickFirst(Followed):
    """Joins each row with the first value that its group had, unless that is its own."""

    part: Computation
    scope: Callable[[Frame], Hashable]
    """The table, and the group's predicate. The rest of the group is then mostly a bare number."""
    join: Join

    def run(self, frame: Frame, rows: RowSet) -> None:
        firsts = frame[0].space.scratch.setdefault((id(self.part), self.scope(frame)), {})
        if rows := self.join(frame, rows, firsts):
            self.then.run(frame, rows)


@dataclass(eq=False, slots=True)
class Negate(Followed):
    """Holds rows back until their negated atom is known to be false."""

    relation: Relation
    pairs: Pairing

    def run(self, frame: Frame, rows: RowSet) -> None:
        space = frame[0].space
        held, released = space.held[self.relation], space.released[self.relation]
        passing: RowSet = set()
        new = set()
        for key, some in grouped(self.pairs(frame, rows)).items():
            if key in released:
                passing |= some
                continue
            if key not in held:
                held[key] = []
                new.add(key)
            held[key].append((self, frame, some))
        if new:
            space.blocked.append((self.relation, new))
        if passing:
            self.then.run(frame, passing)
