"""ORDER BY: sorting rows by their keys, in steps that keep to the time limit."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from rdflib.term import Node

from backchain.functions.comparisons import sort_key
from backchain.sparql.solution_tables import Budget, Solution

_RUN = 20_000  # keys that are sorted between two looks at the clock


def ordered(
    rows: Sequence[Solution],
    keys: Sequence[Sequence[Node | None]],
    descending: Sequence[bool],
    budget: Budget,
) -> Iterator[Solution]:
    """The rows, sorted by columns of keys."""
    ranks = [
        _ranks(column, budget) * (-1 if down else 1)
        for column, down in zip(keys, descending, strict=True)
    ]
    return map(rows.__getitem__, np.lexsort(ranks[::-1]).tolist())


def _ranks(column: Sequence[Node | None], budget: Budget) -> Any:
    """An array of each term's place among the different values of its column."""
    keys = {term: sort_key(term) for term in budget.watch(dict.fromkeys(budget.watch(column)))}
    different, runs = list(set(budget.watch(keys.values()))), []
    for start in range(0, len(different), _RUN):
        budget.deadline.check()
        runs.append(sorted(different[start : start + _RUN]))
    rank_of = {key: rank for rank, key in enumerate(budget.watch(heapq.merge(*runs)))}
    ranks = (rank_of[keys[term]] for term in budget.watch(column))
    return np.fromiter(ranks, dtype=np.int64, count=len(column))
