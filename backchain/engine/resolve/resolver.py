"""The resolver: the kernel's tables, filled from one source by one rule set.

docs/resolver.md follows one goal through it.
"""

from __future__ import annotations

import math
from heapq import heappop
from typing import NamedTuple

from backchain.engine import tuning
from backchain.engine.calls import ANY, Call, call_of
from backchain.engine.operators.derivations import Derivations
from backchain.engine.operators.space import ClauseTable, Space, TableName
from backchain.engine.plan.builder import Entry
from backchain.engine.plan.calling import MEMBERS, REPRESENTATIVE
from backchain.engine.resolve.aggregates import Summaries
from backchain.engine.resolve.cliques import Cliques
from backchain.engine.resolve.context import Context
from backchain.engine.resolve.equality import Equality, NameTable
from backchain.engine.resolve.gates import Gates, enter
from backchain.engine.resolve.negation import Complement
from backchain.engine.resolve.opening import Openings
from backchain.engine.resolve.reading import TableReader
from backchain.engine.resolve.subgoals import CallTable
from backchain.engine.resolve.survey import Survey
from backchain.engine.tabling.agenda import Agenda
from backchain.engine.tabling.rows import Keys, Rows, factorized, held_count, row_count
from backchain.engine.tabling.tables import Table
from backchain.sources.protocol import Lookup


class CompiledGoal(NamedTuple):
    """A compiled goal, with the values of its parameters and the rows that it starts from."""

    entry: Entry
    parameters: tuple[int, ...] = ()
    seeds: Keys = {()}  # noqa: RUF012
    limit: int | None = None
    """The search may stop once it has this many answers."""


class RunningGoal:
    """A goal that has been put to a resolver, and the answers that it has so far."""

    def __init__(self, resolver: Resolver, question: CompiledGoal) -> None:
        entry, parameters, seeds, limit = question
        self._table = table = ClauseTable(entry.body.table, resolver.space)
        table.rank = -table.rank  # nothing waits for its answers, so it files them last
        self._resolver, self._count = resolver, 0
        self.enough = limit if entry.body.wants else 1
        table.agenda.takes_turns = self.enough is not None or resolver.program.tracing
        if seeds:
            enter(entry, table, resolver.context, parameters, factorized(seeds, len(entry.seeded)))

    @property
    def answers(self) -> Rows:
        if (table := self._table).fresh:
            self._count += row_count(table.fresh)
            table.publish()
        return table.answers

    @property
    def is_settled(self) -> bool:
        return self.enough is not None and bool(self.answers) and self._count >= self.enough

    def close(self) -> Rows:
        """Ends the goal and returns its answers, which no table holds."""
        answers, resolver = dict(self.answers), self._resolver
        is_check = not self._table.call.columns
        resolver.has_said_yes = is_check and bool(answers) and resolver.program.is_pure
        resolver.context.budget.stats.answers -= held_count(answers)
        return answers


class Resolver:
    """Works through the agenda until a goal has its answers, or only delayed subgoals are left."""

    def __init__(self, context: Context, negation: type[Complement] = Complement) -> None:
        self.context, self._negation = context, negation
        self.program = program = context.program
        if context.reader.remote:
            self._read_ahead()
        self.survey = survey = Survey(context)
        derivations = Derivations(context.reader.terms) if program.tracing else None
        self.space = space = Space(
            self._new_table, Agenda(context.budget), context.computer, survey, derivations
        )
        space.agenda.takes_turns = program.tracing
        self.cliques = Cliques({*map(context.number, program.pinned if program.congruence else ())})
        self.reading = TableReader(context, space, self.cliques)
        self.equality = program.congruence and Equality(
            context, space, self.cliques, self.reading, survey
        )
        self.openings = Openings(survey, self.equality, program)
        self.gates = Gates(context, space)
        self.has_said_yes = False
        """The last goal was a check that held, and no rule calls a function or computes a term."""
        self.first_cost: int | None = None
        """The work of its first query, which a new resolver would have to do again."""

    def prepare(self) -> Resolver:
        """Does what every goal needs first."""
        self.gates.start()
        if self.equality is not None and self.equality.may_read_in_bulk():
            self.run()
        return self

    def run(self, goal: RunningGoal | None = None, rounds: float = math.inf) -> int:
        """Works until the agenda is empty, the goal is settled, or it has done so many rounds.

        It returns the number that it did.
        """
        agenda, deadline = self.space.agenda, self.context.budget.deadline
        unstarted, unpublished, equality = agenda.unstarted, agenda.unpublished, self.equality
        settling = goal if goal is not None and goal.enough is not None else None
        is_watched = settling is not None or deadline.at is not None
        done = 0
        while done < rounds:
            if is_watched:
                deadline.check()
                if settling is not None and settling.is_settled:
                    break
            # Answers are handed on first, so that the keys which they bring start in one batch.
            if unstarted and (agenda.takes_turns or not unpublished):
                unstarted.popleft().run()
            elif unpublished:
                if (table := heappop(unpublished)[-1]).fresh:
                    table.publish()
            elif agenda.unread:
                self.reading.read_waiting(only_one=settling is not None)
            elif equality is not None and equality.links:
                equality.advance()
            elif queue := agenda.postponed or agenda.last_resorts:
                # An endpoint is given them all, so that their lookups share a request.
                share = 1 if self.context.reader.remote else tuning.POSTPONED_SHARE
                for _ in range(1 + (len(queue) - 1) // share):
                    queue.popleft().run()
                    deadline.check()
            elif equality is None or not equality.advance():
                break
            done += 1
        return done

    def close(self) -> None:
        """Frees the tables at once. They are cyclic, and would wait for the garbage collector."""
        space = self.space
        parts = self.reading, self.equality, self.gates, self.survey, space.agenda
        for part in *space.tables.values(), *parts, space, self:
            if part is not None:
                vars(part).clear()

    def _new_table(self, name: TableName) -> Table[Call]:
        (call, fixed), space = name, self.space
        relation = call.relation
        if relation.negated is not None:
            return self._negation(
                call, space.agenda, space.tables[call_of(relation.negated, call.modes), ()]
            )
        if relation.aggregation is not None:
            return Summaries(call, space, self.context)
        if call in (MEMBERS, REPRESENTATIVE):
            return NameTable(call, space, self.reading)
        if call is not call.tabled and self.context.may_generalize:
            return space.tables[call.tabled, fixed]
        call = call.tabled
        if relation.constants:
            table = ClauseTable(call, space)
            table.add_at_once(self.context.template_facts[relation].rows(call.modes))
            table.is_whole = True
            return table
        return CallTable(call, (fixed,) if len(call.fixed) == 1 else fixed, self)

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
