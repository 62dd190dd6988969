"""Joins bindings with the facts that match one atom."""

from __future__ import annotations

from collections.abc import Iterator, Set

import numpy as np

from backchain.engine import tuning
from backchain.engine.clauses import STEPS, Atom, variables
from backchain.engine.forward.bindings import NOTHING, Bindings
from backchain.engine.forward.database import Age, Database, TableName
from backchain.engine.forward.runs import TERM, Array, Run, joined, partition, unpack
from backchain.sources.arrays import ranges


class AtomMatcher:
    """One join of bindings with an atom, which can be sized up before it is made.

    `needed` are the variables that anything after this atom uses.
    """

    def __init__(
        self, database: Database, atom: Atom, age: Age, bindings: Bindings, needed: Set[int]
    ) -> None:
        self.atom = atom
        self._database = (atom.relation.is_ground and database.ground) or database
        self._age = age
        self._bindings = bindings
        self._needed = needed
        self._steps_only = atom.view == STEPS
        self._predicate = atom.predicate if isinstance(atom.predicate, int) else None
        """The variable that ranges over the tables, if there is one."""
        self._given: list[int] = []
        self._wanted: list[int] = []
        for position, arg in enumerate(atom.ends):
            if not isinstance(arg, int) or arg in bindings.columns or arg == self._predicate:
                self._given.append(position)
            elif arg in needed or self._steps_only or variables(atom.ends).count(arg) > 1:
                self._wanted.append(position)

    def estimate(self) -> float:
        """About how many rows `join` gives, from a sample of the bindings."""
        size = self._bindings.size
        rows = np.arange(0, size, 1 + size // tuning.SAMPLE)
        total = 0
        for name, some in self._tables(rows):
            for run in self._runs(name):
                if self._given:
                    _, starts, stops = self._spans(run, name, some)
                    total += int((stops - starts).sum())
                else:
                    total += len(some) * (len(run) if self._wanted else 1)
        return total * size / len(rows)

    def join(self) -> Bindings:
        pieces = [
            piece
            for name, rows in self._tables(np.arange(self._bindings.size))
            for run in self._runs(name)
            if len((piece := self._match(run, name, rows))[0])
        ]
        if not pieces:
            return NOTHING
        found = {name: joined([columns[name] for _, columns in pieces]) for name in pieces[0][1]}
        return self._bindings.extended(joined([rows for rows, _ in pieces]), found, self._needed)

    def _tables(self, rows: Array) -> Iterator[tuple[TableName, Array]]:
        """The tables to read, each with the bindings that it concerns."""
        if (table := self._database.name_of(self.atom)) is not None:
            yield table, rows
        elif self._predicate in self._bindings.columns:
            names = self._database.names(self._age)
            for name, places in partition(self._bindings.columns[self._predicate][rows]):
                if name in names:
                    yield name, rows[places]
        else:
            yield from ((n, rows) for n in self._database.names(self._age) if isinstance(n, int))

    def _runs(self, name: TableName) -> list[Run]:
        table = self._database.tables.get(name)
        if table is None:
            return []
        return ((table.steps or table) if self._steps_only else table).runs(self._age)

    def _spans(self, run: Run, name: TableName, rows: Array) -> tuple[Run, Array, Array]:
        prefix: list[Array | int] = []
        for position in self._given:
            arg = self.atom.ends[position]
            if not isinstance(arg, int):
                prefix.append(self._database.numbers[arg])
            elif arg == self._predicate and isinstance(name, int):
                prefix.append(name)
            else:
                prefix.append(self._bindings.columns[arg][rows])
        index = run.index((*self._given, *self._wanted))
        return index, *index.spans(prefix, len(rows))

    def _match(self, run: Run, name: TableName, rows: Array) -> tuple[Array, dict[int, Array]]:
        found: dict[int, Array] = {}
        if self._given or self._wanted:
            index, starts, stops = self._spans(run, name, rows)
            rows = rows.repeat(stops - starts)
            if self._wanted and len(rows):
                keys = index.keys[
                    slice(starts[0], stops[0]) if len(starts) == 1 else ranges(starts, stops)
                ]
                rows, found = self._agreeing(rows, unpack(keys))
        predicate = self._predicate
        if predicate is not None and predicate in self._needed - self._bindings.columns.keys():
            found[predicate] = np.full(len(rows), name, TERM)
        return rows, found

    def _agreeing(self, rows: Array, columns: list[Array]) -> tuple[Array, dict[int, Array]]:
        """Drops the matches that give a repeated variable two values, and steps that stay put."""
        found: dict[int, Array] = {}
        tests = [columns[0] != columns[1]] if self._steps_only else []
        wanted = variables(self.atom.ends[position] for position in self._wanted)
        for variable, column in zip(wanted, columns[len(self._given) :], strict=True):
            first = found.setdefault(variable, column)
            if first is not column:
                tests.append(first == column)
        if not tests:
            return rows, found
        passed = np.logical_and.reduce(tests)
        return rows[passed], {name: column[passed] for name, column in found.items()}
