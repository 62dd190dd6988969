"""Sets of rows, held as one sorted array with a key for each row."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from backchain.engine import tuning
from backchain.sources.arrays import run_starts

Array: TypeAlias = NDArray[Any]

TERM = np.dtype("<i4")
LAST_TERM = 2**31 - 1

_PAIR = np.dtype("<i8")
_SORTABLE_TERM = np.dtype(">i4")


def pack(columns: Sequence[Array | int], size: int) -> Array:
    """A key for each row, which sorts as the row does. An int stands for a constant column."""
    columns = columns or [0]  # a key cannot be empty
    width = len(columns)
    rows = np.empty((size, width), TERM if width <= 2 else _SORTABLE_TERM)
    for place, column in enumerate(columns[::-1] if width == 2 else columns):
        rows[:, place] = column
    return rows.view(TERM if width == 1 else _PAIR if width == 2 else f"S{4 * width}").ravel()


def unpack(keys: Array) -> list[Array]:
    """The columns of the rows that `pack` made keys of."""
    if keys.itemsize == TERM.itemsize:
        return [keys]
    if keys.itemsize == _PAIR.itemsize:
        halves = keys.view(TERM)
        return [halves[1::2], halves[0::2]]
    return list(keys.view(_SORTABLE_TERM).reshape(-1, keys.itemsize // 4).T.astype(TERM))


def joined(arrays: Sequence[Array]) -> Array:
    """The arrays, end to end."""
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def sorted_set(keys: Array) -> Array:
    """The distinct keys, in order."""
    if len(keys) < 2:
        return keys
    # A join gives its rows in long sorted stretches, which a merge sort takes whole.
    stretches = np.count_nonzero(keys[1:] < keys[:-1]) + 1
    if stretches > 1:
        keys = np.sort(keys, kind="stable" if stretches * tuning.LONG_STRETCH < len(keys) else None)
    return keys[run_starts(keys)]


def groups(columns: Sequence[Array], size: int) -> tuple[Array, Array]:
    """One row from each group of equal rows, and the number of each row's group."""
    if size < 2 or not columns:
        return np.zeros(min(size, 1), np.intp), np.zeros(size, np.intp)
    keys = pack(columns[:2], size)
    for column in columns[2:]:  # wide keys sort slowly, so two columns at a time
        keys = pack([groups([*unpack(keys)], size)[1], column], size)
    order = keys.argsort()
    starts = run_starts(keys[order])
    numbers = np.empty(size, np.intp)
    numbers[order] = starts.cumsum() - 1
    return order[starts], numbers


def partition(column: Array) -> Iterator[tuple[int, Array]]:
    """Each value of a column, with the rows that hold it."""
    order = column.argsort(kind="stable")  # quick on the long stretches that joins give
    ordered = column[order]
    starts = run_starts(ordered).nonzero()[0]
    bounds = [*starts.tolist(), len(column)]
    for place, value in enumerate(ordered[starts].tolist()):
        yield value, order[bounds[place] : bounds[place + 1]]


class Run:
    """Distinct rows in order. It never changes, so its indexes stay good and it can be shared."""

    __slots__ = ("_indexes", "keys", "width")

    def __init__(self, keys: Array) -> None:
        self.keys = keys
        self.width = keys.itemsize // TERM.itemsize
        self._indexes: dict[tuple[int, ...], Run] = {}

    def __len__(self) -> int:
        return len(self.keys)

    def index(self, positions: tuple[int, ...]) -> Run:
        """The distinct rows of some of the columns, in the order given."""
        if positions == tuple(range(self.width)):
            return self
        if positions not in self._indexes:
            columns = unpack(self.keys)
            keys = pack([columns[position] for position in positions], len(self))
            self._indexes[positions] = Run(sorted_set(keys))
        return self._indexes[positions]

    def spans(self, prefix: Sequence[Array | int], size: int) -> tuple[Array, Array]:
        """Where the rows that begin with each prefix start and stop."""
        rest = self.width - len(prefix)
        lowest = pack([*prefix, *[0] * rest], size)
        starts = self.keys.searchsorted(lowest)
        if not rest:
            return starts, starts + (self.keys.take(starts, mode="clip") == lowest)
        highest = pack([*prefix, *[LAST_TERM] * rest], size)
        return starts, self.keys.searchsorted(highest, side="right")

    def absent(self, keys: Array) -> Array:
        """Those of the keys that the run does not hold."""
        missing: Array = keys[self.keys.take(self.keys.searchsorted(keys), mode="clip") != keys]
        return missing

    def merged(self, other: Run) -> Run:
        """The rows of two runs, which must have none in common."""
        keys = np.concatenate([self.keys, other.keys])
        keys.sort(kind="stable")  # a merge sort, which finds the two halves in order
        return Run(keys)
