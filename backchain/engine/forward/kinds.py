"""The kinds of the terms in a column."""

from __future__ import annotations

import numpy as np

from backchain.engine import tuning
from backchain.engine.forward.runs import Array, sorted_set
from backchain.sources.arrays import run_starts
from backchain.sources.protocol import FIRST_FOREIGN, Terms


def distinct_terms(column: Array) -> Array:
    """The different numbers in a column."""
    if not len(column):
        return column
    if column.max() >= FIRST_FOREIGN > column.min():  # the few terms that the data lacks
        is_foreign = column >= FIRST_FOREIGN
        return np.concatenate([distinct_terms(column[part]) for part in (~is_foreign, is_foreign)])
    least, most = int(column.min()), int(column.max())
    if most - least > tuning.SPARSEST * len(column):
        return sorted_set(column[run_starts(column)])
    flags = np.zeros(most - least + 1, np.bool_)
    flags[column - least] = True
    return flags.nonzero()[0] + least


def has_kind(column: Array, last_kind: int, terms: Terms) -> Array:
    """Which terms of a column are of this kind, or an earlier one."""
    numbers = distinct_terms(column)
    kinds = np.fromiter(terms.kinds(numbers.tolist()), np.uint8, len(numbers))
    return np.isin(column, numbers[kinds > last_kind], invert=True)
