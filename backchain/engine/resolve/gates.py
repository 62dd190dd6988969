"""Keeps a clause out of the tables until it can have a match.

Most rules of OWL concern constructs that a given ontology does not use, or not for the predicate at
hand. Two tables tell which: the predicates that are asserted, and the clauses with a variable head
whose tests on the schema let them derive a given predicate. Both are solved like any other, so a
construct that is itself inferred opens its gate when it is found.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable

from backchain.engine.clauses import ASSERTED
from backchain.engine.plan.entries import Entry
from backchain.engine.resolve.context import Context
from backchain.engine.rewrite.calls import ANY, KEY, call_of
from backchain.engine.tabling.rows import Found, RowSet
from backchain.engine.tabling.tables import Caller, Space, Table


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
        self._possible: set[int] = set()
        """Those of the rules' predicates that may have a triple."""
        self._needs: dict[Entry, tuple[frozenset[int], int | None]] = {}
        self.waiting: dict[Hashable, list[tuple[Entry, Table]]] = defaultdict(list)

    @property
    def tables(self) -> tuple[Table, Table]:
        return self._asserted, self._derivers

    def start(self) -> None:
        program = self._context.program
        predicates = set(map(self._context.number, program.predicates - program.named))
        self._ask(self._asserted, predicates)
        self._possible.update(self._asserted.answers)
        self._ask(self._derivers, predicates - self._possible)

    def admit(self, entries: Iterable[Entry], table: Table) -> None:
        """Enters the clauses that may apply, and keeps the others waiting."""
        call = table.call
        predicate = table.fixed[call.modes[0] == call.modes[1]] if call.fixes_predicate else None
        for entry in entries:
            needs, mark = self._needs.get(entry) or self._numbered(entry)
            if not needs <= self._possible:
                self.waiting[min(needs - self._possible)].append((entry, table))
            elif mark is None or predicate is None or self._derives(mark, predicate):
                self._enter(entry, table)
            else:
                self.waiting[predicate, mark].append((entry, table))

    def receive(self, caller: Caller, fresh: Found, widest: int) -> None:
        self._possible.update(fresh)
        opened = [*fresh, *((key, mark) for key, marks in fresh.items() for mark in marks)]
        for name in opened:
            for entry, table in self.waiting.pop(name, ()):
                self.admit([entry], table)

    def _derives(self, mark: int, predicate: int) -> bool:
        if predicate not in self._derivers.demanded:
            self._ask(self._derivers, {predicate})
        return mark in self._derivers.answers.get(predicate, ())

    def _ask(self, table: Table, keys: RowSet) -> None:
        if keys := keys - table.demanded:
            table.demand(keys)
            if not table.callers:
                table.callers.append((self, (table,), keys, table.demanded))

    def _numbered(self, entry: Entry) -> tuple[frozenset[int], int | None]:
        number = self._context.number
        mark = None if entry.mark is None else number(entry.mark)
        self._needs[entry] = frozenset(map(number, entry.needs)), mark
        return self._needs[entry]
