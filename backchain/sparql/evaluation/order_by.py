"""The order of ORDER BY, MIN and MAX."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from rdflib.term import BNode, Literal, Node

from backchain.functions import dates, numbers
from backchain.functions.operands import TRUTH_VALUES, XSD_BOOLEAN, is_string
from backchain.sparql.solution_tables import Budget, Solution

_RUN = 20_000  # keys that are sorted between two looks at the clock


def sort_key(term: Node | None) -> tuple[Any, ...]:
    """A total order that agrees with `<`. Equal values tie, so that the next key decides."""
    if term is None:
        return (0,)
    if not isinstance(term, Literal):
        return (1 if isinstance(term, BNode) else 2, str(term))
    if is_string(term):
        return (6, str(term), term.language or "")
    number = numbers.number_or_none(term)
    if number is not None and number.value == number.value:  # NaN has no place among numbers
        return (3, number.value)
    if term.datatype == XSD_BOOLEAN and str(term) in TRUTH_VALUES:
        return (4, TRUTH_VALUES[str(term)])
    if (moment := dates.parse(str(term), term.datatype)) is not None:
        return (5, bool(moment.day), moment.instant())
    return (7, str(term.datatype), str(term))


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
    keys = {term: sort_key(term) for term in budget.watch(dict.fromkeys(budget.watch(column)))}
    different, runs = list(set(budget.watch(keys.values()))), []
    for start in range(0, len(different), _RUN):
        budget.deadline.check()
        runs.append(sorted(different[start : start + _RUN]))
    rank_of = {key: rank for rank, key in enumerate(budget.watch(heapq.merge(*runs)))}
    ranks = (rank_of[keys[term]] for term in budget.watch(column))
    return np.fromiter(ranks, dtype=np.int64, count=len(column))
