"""Keeps a clause out of the tables until it can have a match.

Most rules of OWL concern constructs that a given ontology does not use, or not for the predicate at
hand. Two tables tell which: the predicates that are asserted, and the clauses with a variable head
whose tests on the schema let them derive a given predicate. Both are solved like any other, so a
construct that is itself inferred opens its gate when it is found.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Container
from itertools import chain
from typing import TypeAlias

from backchain.engine.clauses import ASSERTED
from backchain.engine.plan.entries import Entry
from backchain.engine.plan.procedures import Gated
from backchain.engine.resolve.context import Context
from backchain.engine.rewrite.calls import ANY, KEY, call_of
from backchain.engine.tabling.rows import Found, RowSet
from backchain.engine.tabling.tables import Caller, Space, Table

_Entries: TypeAlias = tuple[Gated[Entry], ...]
_Marked: TypeAlias = tuple[Gated[Entry], int | None]
"""An entry, and the number of its mark."""


class Gates:
    """Calls `enter` for each clause of a table, once it may apply."""

    def __init__(
        self, context: Context, space: Space, enter: Callable[[Entry, Table], None]
    ) -> None:
        program = context.program
        self._context = context
        self._enter = enter
        self._asserted = space.tables[call_of(program.triples, (ANY, KEY, ANY), ASSERTED), ()]
        self._derivers = space.tables[program.procedures.derivers, ()]
        self._lacking = {p: context.number(p) for p in program.predicates - program.named}
        """Those of the rules' predicates that have no triple, and so far no way to get one."""
        self._open: dict[_Entries, list[_Marked]] = {}
        """Those of a procedure's entries that lack no predicate."""
        self.admitted: dict[int | None, list[tuple[_Entries, Table]]] = defaultdict(list)
        """The tables that may yet get more clauses, by their predicate."""

    @property
    def tables(self) -> tuple[Table, Table]:
        return self._asserted, self._derivers

    def start(self) -> None:
        self._ask(self._asserted, set(self._lacking.values()))
        self._note_possible(self._asserted.answers)
        self._ask(self._derivers, set(self._lacking.values()))

    def admit(self, entries: _Entries, table: Table) -> None:
        """Enters the clauses that may apply, now and as their gates open."""
        self.admitted[table.predicate].append((entries, table))
        self._let_in(self._open_among(entries), table)

    def receive(self, caller: Caller, fresh: Found, widest: int) -> None:
        for predicate, marks in fresh.items():
            for entries, table in self.admitted.get(predicate, ()):
                for gated, mark in self._open[entries]:
                    if mark in marks:
                        self._enter(gated.made, table)
        if not fresh.keys().isdisjoint(self._lacking.values()):
            self._note_possible(fresh)
            before, self._open = self._open, {}
            opened = {
                entries: [each for each in self._open_among(entries) if each not in were_open]
                for entries, were_open in before.items()
            }
            for entries, table in chain.from_iterable(self.admitted.values()):
                self._let_in(opened[entries], table)

    def _note_possible(self, predicates: Container[int]) -> None:
        self._lacking = {
            p: number for p, number in self._lacking.items() if number not in predicates
        }

    def _open_among(self, entries: _Entries) -> list[_Marked]:
        if (found := self._open.get(entries)) is None:
            lacking, number = self._lacking.keys(), self._context.number
            found = self._open[entries] = [
                (gated, None if gated.mark is None else number(gated.mark))
                for gated in entries
                if lacking.isdisjoint(gated.needs)
            ]
        return found

    def _let_in(self, entries: list[_Marked], table: Table) -> None:
        predicate, marks = table.predicate, None
        for gated, mark in entries:
            if mark is not None and predicate is not None:
                marks = self._marks_of(predicate) if marks is None else marks
                if mark not in marks:
                    continue
            self._enter(gated.made, table)

    def _marks_of(self, predicate: int) -> Collection[int]:
        if predicate not in self._derivers.demanded:
            self._ask(self._derivers, {predicate})
        return self._derivers.answers.get(predicate, ())

    def _ask(self, table: Table, keys: RowSet) -> None:
        if keys := keys - table.demanded:
            table.demand(keys)
            if not table.callers:
                table.callers.append((self, (table,), keys, table.demanded))
