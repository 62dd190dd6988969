"""Partial solutions of a body, a column for each variable."""

from __future__ import annotations

from collections.abc import Set
from typing import NamedTuple

from backchain.engine.forward.runs import Array, groups, pack, sorted_set, unpack


class Bindings(NamedTuple):
    """Partial solutions of a body: `size` rows, in a column for each variable."""

    columns: dict[int, Array]
    size: int

    def take(self, rows: Array | slice, needed: Set[int]) -> Bindings:
        kept = {name: column[rows] for name, column in self.columns.items() if name in needed}
        return Bindings(kept, len(range(self.size)[rows] if isinstance(rows, slice) else rows))

    def extended(self, rows: Array | slice, found: dict[int, Array], needed: Set[int]) -> Bindings:
        """The given rows, each with its values of more variables."""
        taken = self.take(rows, needed)
        taken.columns.update((name, column) for name, column in found.items() if name in needed)
        return taken

    def distinct(self) -> Bindings:
        columns = list(self.columns.values())
        if len(columns) not in (1, 2):
            return self.take(groups(columns, self.size)[0], self.columns.keys())
        keys = sorted_set(pack(columns, self.size))
        return Bindings(dict(zip(self.columns, unpack(keys), strict=True)), len(keys))


EVERYTHING = Bindings({}, 1)
"""The one solution of an empty body."""
NOTHING = Bindings({}, 0)
