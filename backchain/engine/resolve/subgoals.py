"""The table of a call of the triples or of a private relation: facts first, and then clauses."""

from __future__ import annotations

from functools import cached_property
from itertools import islice
from typing import Protocol

from backchain.engine import tuning
from backchain.engine.calls import FIXED, KEY, WANT, Call, call_of
from backchain.engine.operators.space import Space
from backchain.engine.plan.procedures import Procedure
from backchain.engine.resolve.context import Context
from backchain.engine.resolve.gates import Gates
from backchain.engine.resolve.opening import Openings
from backchain.engine.resolve.reading import SourceTable, TableReader
from backchain.engine.tabling.agenda import Task
from backchain.engine.tabling.rows import Keys, factorized, row_count
from backchain.engine.tabling.term_sets import among


class Parts(Protocol):
    """The parts of a resolver that its tables use."""

    context: Context
    space: Space
    reading: TableReader
    gates: Gates
    openings: Openings


class CallTable(SourceTable):
    """Solves a subgoal by reading its facts at once, and running its clauses in its turn."""

    def __init__(self, call: Call, fixed: tuple[int, ...], parts: Parts) -> None:
        super().__init__(call, parts.space)
        self.fixed, self.pattern = fixed, call.pattern_with(fixed)
        self._parts = parts
        self._named = parts.context.predicate_of(call, fixed)
        self._unstarted: Keys = set()

    @cached_property
    def procedure(self) -> Procedure:
        """How it answers keys. A class with little below it is checked from the top down."""
        procedure = self._procedure_for(is_whole=False)
        # The survey sees only the asserted hierarchy. A deep call shows that there is more.
        may_descend = procedure.climbs and self.depth <= tuning.FEW_TABLES
        if may_descend and self._parts.openings.is_narrow(self.call, self.fixed):
            return self._procedure_for(is_whole=False, may_climb=False)
        return procedure

    @cached_property
    def _rent(self) -> tuning.Rent:
        """What the keys have cost."""
        return tuning.Rent(self.procedure.first_review)

    def solve(self, keys: Keys | None) -> None:
        # Many keys are weighed before their facts are read, which opening would do again.
        if keys and len(keys) >= tuning.MANY_KEYS and self._opens(len(keys)):
            self.agenda.budget.stats.tables -= len(keys)
            return
        procedure = self._procedure_for(is_whole=True) if keys is None else self.procedure
        is_read = not procedure.reads_facts or self._parts.reading.read(self, keys)
        if keys is None:
            self.expect_answers()
            self.agenda.unstarted.append(Task(self, self._start_whole))
        elif is_read or self.call.want_count:  # a check waits, as an endpoint may settle it
            self.schedule(keys)

    def schedule(self, keys: Keys) -> None:
        self.expect_answers()
        if not self._unstarted:
            self.agenda.unstarted.append(Task(self, self._start))
        self._unstarted |= keys

    def _start_whole(self) -> None:
        self._parts.openings.note_whole(self)
        self._parts.gates.admit(self._procedure_for(is_whole=True), self)

    def _start(self) -> None:
        """Runs the clauses for the new keys, unless it has become cheaper to solve all keys."""
        keys, self._unstarted, is_first = self._unstarted, set(), not self.started
        if self.procedure.seeks_witness:
            self._borrow_witnesses(keys)
        if self.is_whole or not (rows := self.unsettled(keys)) or self._opens(row_count(rows)):
            return
        self.started |= keys
        if is_first:
            self._parts.gates.admit(
                self.procedure, self
            )  # each new residual clause takes the started keys
        else:
            for operator, frame in [*self.residuals]:
                operator.then.run(self, frame, rows)

    def _borrow_witnesses(self, keys: Keys) -> None:
        """Answers "has this class any instance?" with an instance that the goal has met already.

        The search for another would apply the rules of the class to every candidate.
        """
        context, listing = self._parts.context, call_of(self.call.relation, (KEY, FIXED, WANT))
        for predicate in self.fixed or map(context.number, context.program.named):
            if (known := self.space.tables.get((listing, predicate))) is not None:
                for values in islice(known.answers.values(), tuning.WITNESSES):
                    if witnessed := [value for value in among(values, keys) if value in keys]:
                        self.callees.add(known)
                        self.add(factorized(witnessed, 1))

    def _opens(self, keys: int) -> bool:
        """Pays for so many more keys, and solves all keys at once if that is now cheaper."""
        parts, rent = self._parts, self._rent
        is_due = rent.pay(tuning.CALL + keys) and parts.context.may_generalize
        if is_due and parts.openings.approve(self, self.procedure, rent, keys + len(self.started)):
            self.demand_all()
        return self.is_whole

    def _procedure_for(self, *, is_whole: bool, may_climb: bool = True) -> Procedure:
        context, is_deep = self._parts.context, self.depth > tuning.DEEP
        may_climb = may_climb and context.may_generalize
        return context.program.procedures.of(self.call, self._named, is_whole, may_climb, is_deep)
