"""The few array operations that the compact store is made of."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Column: TypeAlias = NDArray[np.signedinteger[Any]]
Columns: TypeAlias = tuple[Column, Column, Column]

_PACKED_BITS = 63


def columns_of(flat: Column) -> Columns:
    """The columns of triples that lie end to end."""
    return flat[0::3], flat[1::3], flat[2::3]


def joined(parts: Iterable[Columns]) -> Columns:
    """The triples of all the parts. If only one has any, it is not copied."""
    filled = [part for part in parts if len(part[0])] or [columns_of(np.empty(0, np.int32))]
    s, p, o = map(np.concatenate, zip(*filled, strict=True)) if filled[1:] else filled[0]
    return s, p, o


def sorted_rows(columns: Sequence[Column]) -> list[Column]:
    """The distinct rows of columns that hold no negative number, in order."""
    widths = [int(column.max(initial=0)).bit_length() for column in columns]
    if sum(widths) > _PACKED_BITS:
        order = np.lexsort(tuple(reversed(columns)))
        ordered = [column[order].astype(np.int32, copy=False) for column in columns]
        first = np.logical_or.reduce([run_starts(column) for column in ordered])
        return [column[first] for column in ordered]
    # One integer for each row sorts many times faster than `lexsort` does.
    packed = np.zeros(len(columns[0]), np.int64)
    for column, width in zip(columns, widths, strict=True):
        packed <<= width
        packed |= column
    packed.sort()
    first = run_starts(packed)
    if not first.all():
        packed = packed[first]
    unpacked: list[Column] = []
    for width in reversed(widths):
        column = packed.astype(np.int32)
        column &= (1 << width) - 1
        unpacked.insert(0, column)
        packed >>= width
    return unpacked


def run_starts(column: Column) -> NDArray[np.bool_]:
    """True where a value differs from the one before it."""
    starts = np.ones(len(column), np.bool_)
    np.not_equal(column[1:], column[:-1], out=starts[1:])
    return starts


def distinct(ordered: Column) -> Column:
    """The distinct values of a sorted column."""
    return ordered[run_starts(ordered)]


def among(values: Column, ordered: Column) -> NDArray[np.bool_]:
    """Which of the values occur in a sorted column."""
    if not len(ordered):
        return np.zeros(len(values), np.bool_)
    found: NDArray[np.bool_] = ordered.take(ordered.searchsorted(values), mode="clip") == values
    return found


def ranges(starts: Column, stops: Column) -> Column:
    """`range(start, stop)` for each pair, end to end."""
    lengths = stops - starts
    ends = lengths.cumsum()
    rows: Column = np.arange(ends[-1] if len(ends) else 0) + np.repeat(stops - ends, lengths)
    return rows


def paired(first: Column, second: Column) -> Column:
    """One number for each pair, which sorts as the pair does."""
    return first.astype(np.int64) << 32 | second
