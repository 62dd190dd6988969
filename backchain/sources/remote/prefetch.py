"""Decides when to read a predicate whole, so that later lookups of it need no request.

It is the choice between renting and buying. Each request that asks about a predicate earns it
credit, in rows, and it is bought once the credit covers its size. So the predicates of a schema,
which are small and asked about again and again, are soon local; and what is read ahead stays in
proportion to what was asked, however large the database.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

ROWS_PER_REQUEST = 250
"""About how many rows cost as much as one more round trip."""
ROWS_PER_LOOKUP = 2
MAX_ROWS = 200_000
"""No larger predicate is read ahead."""
MAX_PROBES = 32
"""In one round."""


class Prefetcher:
    def __init__(self) -> None:
        self.sizes: dict[int, int] = {}
        """The predicates whose triples were all counted."""
        self._at_least: dict[int, int] = {}
        self._credit: Counter[int] = Counter()

    def plan(self, demand: Mapping[int, int]) -> tuple[set[int], dict[int, int]]:
        """From the number of lookups for each predicate: the predicates to read whole, and those
        to count, each with a limit."""
        whole: set[int] = set()
        probes: dict[int, int] = {}
        for predicate, lookups in demand.items():
            self._credit[predicate] += ROWS_PER_REQUEST + ROWS_PER_LOOKUP * lookups
            credit = min(self._credit[predicate], MAX_ROWS)
            if predicate in self.sizes:
                if self.sizes[predicate] <= credit:
                    whole.add(predicate)
            elif self._at_least.get(predicate, 0) <= credit and len(probes) < MAX_PROBES:
                probes[predicate] = min(4 * credit, MAX_ROWS + 1)
        return whole, probes

    def learn(self, predicate: int, count: int, limit: int) -> None:
        (self.sizes if count < limit else self._at_least)[predicate] = count
