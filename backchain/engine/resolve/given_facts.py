"""Triples that the resolver holds itself: axioms, and premises added for one question."""

from __future__ import annotations

from collections.abc import Collection
from operator import itemgetter

from backchain.engine.row_sets import NO_ROWS, RowSet, group
from backchain.sources.lookup_rows import key_positions, picker, row_positions
from backchain.sources.protocol import Lookup, NumberRow, Pattern


class GivenFacts:
    """A few triples that answer lookups beside the source."""

    def __init__(self, triples: list[tuple[int, int, int]]) -> None:
        self._triples = triples
        self._having = [group(map(itemgetter(at), triples), triples) for at in range(3)]

    def example(self, pattern: Pattern) -> tuple[int, int, int]:
        """A triple that matches a pattern of numbers and ANY. There must be one."""
        return self._matching(pattern, ())[0]

    def rows(self, lookup: Lookup) -> RowSet:
        """The answer to a lookup, as a source would give it."""
        pattern, keys = lookup
        triples = self._matching(pattern, keys)
        if not triples:
            return NO_ROWS
        row_of = picker(row_positions(pattern))
        return set(map(row_of, triples))

    def _matching(
        self, pattern: Pattern, keys: Collection[NumberRow]
    ) -> list[tuple[int, int, int]]:
        triples = self._triples
        given = [at for at in range(3) if type(pattern[at]) is int]
        for at in given:
            having = self._having[at].get(pattern[at], [])
            if len(having) < len(triples):
                triples = having
        if keys and triples:
            keyed = key_positions(pattern)
            if len(keyed) == 1 and len(keys) < len(triples):
                by_key = self._having[keyed[0]]
                triples = [triple for key in keys for triple in by_key.get(key, ())]
            else:
                key_of = picker(keyed)
                triples = [triple for triple in triples if key_of(triple) in keys]
        for at in given:
            triples = triples and [triple for triple in triples if triple[at] == pattern[at]]
        return triples
