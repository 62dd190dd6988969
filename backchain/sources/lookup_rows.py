"""Between a lookup's rows and whole triples."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any

from backchain.sources.protocol import KEY, WANT, Mask, NumberRow, Pattern


def key_positions(pattern: Pattern) -> tuple[int, ...]:
    """The positions that a lookup's keys fill."""
    return tuple([at for at, slot in enumerate(pattern) if slot == KEY])


def row_positions(pattern: Pattern) -> tuple[int, ...]:
    """The positions that the rows of a lookup's answer hold."""
    return tuple([at for at, slot in enumerate(pattern) if slot in (KEY, WANT)])


def picker(positions: Sequence[int]) -> Callable[[Sequence[Any]], NumberRow]:
    """Makes a row from the given positions of a triple, or of a longer row."""
    return itemgetter(*positions) if positions else lambda _: ()


def mask_of(pattern: Pattern, positions: Sequence[int] = (), row: NumberRow = ()) -> Mask:
    """The pattern's constants, and the row's values at the given positions."""
    mask = [None if isinstance(slot, str) else slot for slot in pattern]
    for at, number in zip(positions, (row,) if len(positions) == 1 else row, strict=True):
        mask[at] = number
    return mask[0], mask[1], mask[2]
