"""The tabled resolver.

This is SLD resolution with tabling, as in Tamaki and Sato's OLDT: a call is solved once, and every
caller, a recursive one too, consumes its answers as they come. It ends because there are finitely
many calls and answers. docs/resolver.md follows one goal through it.

Subgoals are never marked complete one by one. They all are when the agenda is empty.
"""

from __future__ import annotations

import math
from collections import defaultdict
from heapq import heappop
from typing import NamedTuple

from backchain.engine.clauses import GOAL, Relation
from backchain.engine.plan.calling import ALONE, MEMBERS, REPRESENTATIVE
from backchain.engine.plan.entries import Entry
from backchain.engine.plan.procedures import Procedure
from backchain.engine.resolve.aggregates import Aggregates
from backchain.engine.resolve.context import Context
from backchain.engine.resolve.equality import Equality
from backchain.engine.resolve.gates import Gates
from backchain.engine.resolve.groups import Groups
from backchain.engine.resolve.opening import Openings, is_narrow
from backchain.engine.resolve.reading import TableReader
from backchain.engine.resolve.survey import Survey
from backchain.engine.resolve.witnesses import borrow_witnesses
from backchain.engine.rewrite.calls import ANY, FIXED, KEY, WANT, call_of
from backchain.engine.rewrite.passes import Pass
from backchain.engine.tabling.rows import NO_ROWS, UNIT, RowSet
from backchain.engine.tabling.sketches import Sketches
from backchain.engine.tabling.tables import SKETCH, Space, Table, TableName
from backchain.sources.protocol import Lookup

_POSTPONED_SHARE = 4
_GOAL = call_of(Relation(GOAL, is_as_written=False), (WANT,))
_YES_OR_NO = call_of(_GOAL.relation, ())


class CompiledGoal(NamedTuple):
    """A compiled goal, with the values of its parameters and the rows that it starts from."""

    entry: Entry
    parameters: tuple[int, ...] = ()
    seeds: RowSet = UNIT
    limit: int | None = None
    """The search may stop once it has this many answers."""


class RunningGoal:
    """A goal that has been put to a resolver, and the answers that it has so far."""

    def __init__(self, resolver: Resolver, question: CompiledGoal) -> None:
        body = question.entry.body
        self._table = table = Table(resolver.space, _GOAL if body.wants else _YES_OR_NO, ())
        table.user = None
        table.rank = -table.rank  # nothing waits for its answers, so it files them last
        self._resolver = resolver
        self.enough = question.limit if body.wants else 1
        if question.seeds:
            frame = (table, *question.parameters, *resolver.context.numbers(body.constants))
            question.entry.then.run(frame, question.seeds)

    @property
    def answers(self) -> RowSet:
        return self._table.answers.get((), NO_ROWS)

    @property
    def is_settled(self) -> bool:
        if self.enough is None:
            return False
        if self._table.fresh:
            self._table.publish()
        return len(self.answers) >= self.enough

    def close(self) -> RowSet:
        """Ends the goal and returns its answers, which no table holds."""
        answers, space, resolver = self.answers, self._table.space, self._resolver
        is_check = not self._table.call.has_wants
        resolver.has_said_yes = is_check and bool(answers) and resolver.program.is_pure
        space.budget.stats.answers -= len(answers)
        self._table.is_whole = True
        return answers


class Resolver:
    """Works through the agenda until a goal has its answers."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.program = program = context.program
        if context.reader.remote:
            self._read_ahead()
        self.survey = Survey(context)
        self.space = space = Space(
            self._new_table, context.budget, context.computer, self.survey, tracing=program.tracing
        )
        space.review = self._review
        space.named = {(): set(context.named)}
        self.groups = self.equality = None
        if program.congruence is not None:
            self.groups = Groups(set(map(context.number, program.pinned)))
        self.reading = TableReader(context, space, self.groups)
        self._ground_reading = TableReader(context, space, None, is_ground=True)
        self.aggregates = Aggregates(context, space, self._open)
        self._procedures: dict[Table, Procedure] = {}
        self.has_said_yes = False
        """The last goal was a check that held, and no rule calls a function or computes a term."""
        if self.groups is not None:
            self.equality = Equality(context, space, self.groups, self.reading, self.survey)
        self._openings = Openings(self.survey, self.equality, program)
        self.gates = Gates(context, space, self._enter) if Pass.GATES in program.passes else None

    def prepare(self) -> None:
        """Does what every goal needs first."""
        if self.gates is not None:
            self.gates.start()
        if self.equality is not None and self.equality.start():
            self.run()

    def run(self, goal: RunningGoal | None = None, rounds: float = math.inf) -> int:
        """Works until the agenda is empty, the goal is settled, or it has done so many rounds.

        It returns the number that it did.
        """
        agenda, deadline = self.space.agenda, self.context.budget.deadline
        unstarted, unpublished, equality = agenda.unstarted, agenda.unpublished, self.equality
        settling = goal if goal is not None and goal.enough is not None else None
        is_watched = settling is not None or deadline.at is not None
        agenda.takes_turns = settling is not None or self.program.tracing
        done = 0
        while done < rounds:
            if is_watched:
                deadline.check()
                if settling is not None and settling.is_settled:
                    break
            if unstarted:
                self._start(unstarted.popleft())
            elif unpublished:
                if (table := heappop(unpublished)[-1]).fresh:
                    table.publish()
            elif agenda.unread:
                self.reading.read_waiting(only_one=settling is not None)
            elif equality is not None and equality.has_many_links:
                equality.advance()
            elif agenda.postponed or agenda.last_resorts:
                self._resume()
            elif not ((equality is not None and equality.advance()) or self.aggregates.advance()):
                break
            done += 1
        return done

    def solve_negated(self, relation: Relation, keys: RowSet) -> Table:
        """Calls the helper relation of a NOT for these keys."""
        arity = len(relation.clauses[0].head.args)
        return self.space.solve_keys(call_of(relation, (KEY,) * arity), keys)

    def reading_for(self, table: Table) -> TableReader:
        return self._ground_reading if table.call.relation.is_ground else self.reading

    def close(self) -> None:
        """Frees the tables at once. They are cyclic, and would wait for the garbage collector."""
        for table in self.space.tables.values():
            table.clear()
        parts = self.reading, self._ground_reading, self.aggregates, self.equality, self.gates
        for part in self.space, self.survey, *parts, self:
            if part is not None:
                vars(part).clear()

    def _new_table(self, name: TableName) -> Table:
        call, fixed = name[:2]
        table = Table(self.space, call, (fixed,) if call.modes.count(FIXED) == 1 else fixed)
        if call.relation.aggregation is not None:
            table.read = self.aggregates.read
        elif call in (MEMBERS, REPRESENTATIVE, ALONE):
            assert self.equality is not None
            table.read = self.equality.read
        if table.read is not None:
            table.instances, table.review_at = {}, math.inf
            return table
        procedure = self.program.procedures.of(call, self.context.predicate_of(call, table.fixed))
        self._procedures[table] = procedure
        if not call.has_keys:
            self.survey.solved[call, table.fixed] = table
        elif call.relation.is_triples and call.modes[1] == WANT:
            self._openings.listings.append(table)
        if procedure.is_search and procedure.reads_facts:
            table.needs_search = self.reading.lacks_facts
        if procedure.reads_facts:
            table.read = self.reading_for(table).read
        table.review_at = self._openings.first_review(table, procedure)
        if not procedure.entries:
            table.instances = {}
        if SKETCH in name:
            table.stopped, table.review_at = defaultdict(list), math.inf
        elif procedure.may_sketch and not self.context.reader.remote:
            table.unsolved = Sketches(table).unsolved
        return table

    def _start(self, table: Table) -> None:
        """Runs the clauses for a table's new keys, unless it is better to solve all keys."""
        if table.instances is None and not table.is_whole:
            self._choose_direction(table)
        if table.is_whole or (table.spent >= table.review_at and self._review(table, 0)):
            table.unstarted = NO_ROWS
            return
        if not self.program.is_pure and Pass.WITNESSES in self.program.passes:
            borrow_witnesses(table)
        if table.instances is None:
            table.instances = {}
            entries = self._procedures[table].entries
            if self.gates is not None:
                self.gates.admit(entries, table)
            else:
                for gated in entries:
                    self._enter(gated.made, table)
        keys, table.unstarted = table.unstarted, NO_ROWS
        if table.unsolved is not None and not self.reading.may_merge:
            keys = table.unsolved(keys)
        for step, frame in tuple(table.instances) if keys else ():
            step.then.run(frame, keys)

    def _choose_direction(self, table: Table) -> None:
        """Has a class with little below it checked from the top, which describes no instance."""
        if self._procedures[table].climbs and table.fixed and is_narrow(table, self.survey):
            call, procedures = table.call, self.program.procedures
            predicate = self.context.predicate_of(call, table.fixed)
            self._procedures[table] = procedures.of(call, predicate, may_climb=False)

    def _review(self, table: Table, coming: int) -> bool:
        """Opens a table if that is worth it, with so many more keys coming."""
        if not self._openings.approve(table, self._procedures[table], coming):
            return False
        self._open(table)
        return True

    def _open(self, table: Table) -> None:
        table.is_whole = True
        predicate = self.context.predicate_of(table.call, table.fixed)
        self._enter(self.program.procedures.opening(table.call, predicate), table)

    def _enter(self, entry: Entry, table: Table) -> None:
        frame = (table, *table.fixed, *self.context.constants[entry.body])
        for one, other in entry.body.must_agree:
            if frame[one] != frame[other]:
                return
        entry.then.run(frame, UNIT)

    def _resume(self) -> None:
        """Makes some of the postponed calls, whose answers may spare the rest. A remote source is
        given them all, so that their lookups share a request."""
        agenda = self.space.agenda
        queue = agenda.postponed or agenda.last_resorts
        is_remote = self.context.reader.remote
        for _ in range(len(queue) if is_remote else 1 + len(queue) // _POSTPONED_SHARE):
            step, frame, rows, share = queue.popleft()
            if frame[0].user is not None or not frame[0].is_whole:
                step.resume(frame, rows, 0 if is_remote else share)

    def _read_ahead(self) -> None:
        """Lets a remote reader count the predicates that the rules name, and fetch the small ones.
        It also learns which of the rules' features the data lacks.

        The planner needs all that, and would otherwise send a request for each.
        """
        context, number = self.context, self.context.number
        lookups = [Lookup((ANY, number(p), ANY)) for p in self.program.predicates]
        features = [Lookup((ANY, number(p), number(o))) for p, o in self.program.features]
        for batch in lookups + features, lookups:
            context.reader.fetch(batch, context.budget.deadline.at)
