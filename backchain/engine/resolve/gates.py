"""Keeps a clause out of the tables until it can have a match.

Most rules of OWL concern constructs that a given ontology does not use, or not for the predicate at
hand. Two tables tell which: the predicates that are asserted, and the clauses with a variable head
whose tests on the schema let them derive a given predicate. Both are solved like any other, so a
construct that is itself inferred opens its gate when it is found.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Any

from backchain.engine.calls import ANY, KEY, call_of
from backchain.engine.clauses import ASSERTED
from backchain.engine.operators.space import ClauseTable, Space
from backchain.engine.plan.builder import Entry
from backchain.engine.plan.procedures import Gated, Procedure
from backchain.engine.resolve.context import Context
from backchain.engine.resolve.reading import SourceTable
from backchain.engine.rewrite.passes import Pass
from backchain.engine.tabling.rows import UNIT, Frame, Rows
from backchain.engine.tabling.watching import Watcher


class Gates(Watcher):
    """Enters the clauses of a table, each once it may apply."""

    def __init__(self, context: Context, space: Space) -> None:
        super().__init__()
        self._context, self._space = context, space
        self._is_on = Pass.GATES in context.program.passes
        self._lacking: set[int] = set()
        """Those of the rules' predicates that have no triple, and so far no way to get one."""
        self.waiting: dict[Hashable, list[tuple[Gated[Entry], SourceTable]]] = defaultdict(list)
        """The clauses that wait for a predicate, or for a predicate and a mark."""

    def start(self) -> None:
        program, tables = self._context.program, self._space.tables
        self._derivers = tables[program.procedures.derivers, ()]
        if self._is_on:
            lacking = {*map(self._context.number, program.predicates - program.derived)}
            asserted = tables[call_of(program.triples, (ANY, KEY, ANY), ASSERTED), ()]
            self.watch(asserted, lacking)
            self._lacking = {predicate for predicate in lacking if not asserted.holds(predicate)}
            self.watch(self._derivers, self._lacking)

    def admit(self, procedure: Procedure, table: SourceTable) -> None:
        """Enters the clauses that may apply, now and as their gates open."""
        for gated in self._context.clauses(procedure.entries, table.call, table.fixed):
            self._try(gated, table)

    def receive(self, owner: Any, frame: Frame, rows: Rows, answers: Rows) -> None:
        opened: list[Hashable] = [*self._lacking.intersection(answers.get((), answers))]
        self._lacking.difference_update(opened)
        opened += [(predicate, mark) for predicate, marks in answers.items() for mark in marks]
        for gate in opened:
            for gated, table in self.waiting.pop(gate, ()):
                self._try(gated, table)

    def _try(self, gated: Gated[Entry], table: SourceTable) -> None:
        for needed in map(self._context.number, gated.needs):
            if needed in self._lacking:
                self.waiting[needed].append((gated, table))
                return
        if gated.mark is not None and table.call.fixes_predicate and self._is_on:
            predicate, mark = table.pattern[1], self._context.number(gated.mark)
            if predicate not in self._derivers.demanded:
                self.watch(self._derivers, {predicate})
            if mark not in self._derivers.answers.get(predicate, ()):
                self.waiting[predicate, mark].append((gated, table))
                return
        enter(gated.made, table, self._context, table.fixed)


def enter(
    entry: Entry, table: ClauseTable, context: Context, values: Iterable[int], rows: Rows = UNIT
) -> None:
    """Starts a clause for a table, if its head can have the table's fixed values."""
    frame = (*values, *context.constants[entry.body])
    for one, other in entry.body.must_agree:
        if frame[one] != frame[other]:
            return
    entry.then.run(table, frame, rows)
