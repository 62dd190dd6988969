"""Joins bindings with the facts that match one atom."""

from __future__ import annotations

from collections.abc import Iterator, Set

import numpy as np

from backchain.engine.forward.bindings import NOTHING, Bindings
from backchain.engine.forward.clauses import Atom
from backchain.engine.forward.database import Age, Database, TableName
from backchain.engine.forward.runs import TERM, Array, Run, joined, partition, unpack
from backchain.sources.arrays import ranges

_SAMPLE = 64


class AtomMatcher:
    """`needed` are the variables that anything after this atom uses."""

    def __init__(
        self, database: Database, atom: Atom, age: Age, bindings: Bindings, needed: Set[str]
    ) -> None:
        self.atom = atom
        self._database = database
        self._age = age
        self._bindings = bindings
        self._needed = needed
        self._given: list[int] = []
        self._wanted: list[int] = []
        for position, arg in enumerate(atom.args):
            if isinstance(arg, int) or arg in bindings.columns or arg == atom.table:
                self._given.append(position)
            elif arg in needed or atom.steps_only or atom.args.count(arg) > 1:
                self._wanted.append(position)

    def estimate(self) -> float:
        """About how many rows `join` gives, from a sample of the bindings."""
        size = self._bindings.size
        rows = np.arange(0, size, 1 + size // _SAMPLE)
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
        table = self.atom.table
        if not isinstance(table, str):
            yield table, rows
        elif table in self._bindings.columns:
            names = self._database.names(self._age)
            for name, places in partition(self._bindings.columns[table][rows]):
                if name in names:
                    yield name, rows[places]
        else:
            yield from ((n, rows) for n in self._database.names(self._age) if isinstance(n, int))

    def _runs(self, name: TableName) -> list[Run]:
        table = self._database.tables.get(name)
        if table is None:
            return []
        return ((table.steps or table) if self.atom.steps_only else table).runs(self._age)

    def _spans(self, run: Run, name: TableName, rows: Array) -> tuple[Run, Array, Array]:
        prefix: list[Array | int] = []
        for position in self._given:
            arg = name if self.atom.args[position] == self.atom.table else self.atom.args[position]
            prefix.append(arg if isinstance(arg, int) else self._bindings.columns[str(arg)][rows])
        index = run.index((*self._given, *self._wanted))
        return index, *index.spans(prefix, len(rows))

    def _match(self, run: Run, name: TableName, rows: Array) -> tuple[Array, dict[str, Array]]:
        atom = self.atom
        found: dict[str, Array] = {}
        if self._given or self._wanted:
            index, starts, stops = self._spans(run, name, rows)
            rows = rows.repeat(stops - starts)
            if self._wanted and len(rows):
                keys = index.keys[
                    slice(starts[0], stops[0]) if len(starts) == 1 else ranges(starts, stops)
                ]
                rows, found = self._agreeing(rows, unpack(keys))
        if atom.table in self._needed and atom.table not in self._bindings.columns:
            found[str(atom.table)] = np.full(len(rows), name, TERM)
        return rows, found

    def _agreeing(self, rows: Array, columns: list[Array]) -> tuple[Array, dict[str, Array]]:
        """Drops the matches that give a repeated variable two values, and steps that stay put."""
        found: dict[str, Array] = {}
        tests = [columns[0] != columns[1]] if self.atom.steps_only else []
        for position, column in zip(self._wanted, columns[len(self._given) :], strict=True):
            first = found.setdefault(str(self.atom.args[position]), column)
            if first is not column:
                tests.append(first == column)
        if not tests:
            return rows, found
        passed = np.logical_and.reduce(tests)
        return rows[passed], {name: column[passed] for name, column in found.items()}
