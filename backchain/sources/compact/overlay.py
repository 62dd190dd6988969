"""An index with a few edits on top, so that an edit does not sort everything again."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator
from itertools import chain, filterfalse

import numpy as np

from backchain.sources.arrays import Column
from backchain.sources.compact import probing
from backchain.sources.compact.index import Index
from backchain.sources.lookup_rows import key_positions, mask_of, picker, row_positions
from backchain.sources.protocol import Mask, NumberRow, NumberTriple, Pattern

_ALL: Mask = (None, None, None)


class TripleSet:
    """A small set of triples, each filed under every mask that matches it."""

    def __init__(self) -> None:
        self._filed: dict[Mask, set[NumberTriple]] = {}

    def add(self, triple: NumberTriple) -> None:
        for mask in _masks(triple):
            self._filed.setdefault(mask, set()).add(triple)

    def discard(self, triple: NumberTriple) -> None:
        for mask in _masks(triple):
            if mask in self._filed:
                self._filed[mask].discard(triple)
                if not self._filed[mask]:
                    del self._filed[mask]

    def match(self, mask: Mask) -> Collection[NumberTriple]:
        if None in mask:
            return self._filed.get(mask, ())
        return (mask,) if mask in self._filed.get(_ALL, ()) else ()  # type: ignore[return-value]

    def select(self, pattern: Pattern, keys: Collection[NumberRow]) -> Collection[NumberTriple]:
        """The triples that a lookup meets."""
        triples = self.match(mask_of(pattern))
        if not triples or not (keyed := key_positions(pattern)):
            return triples
        if len(keys) < len(triples):
            return [triple for key in keys for triple in self.match(mask_of(pattern, keyed, key))]
        key_of, wanted = picker(keyed), keys if isinstance(keys, set) else set(keys)
        return [triple for triple in triples if key_of(triple) in wanted]


def _masks(triple: NumberTriple) -> tuple[Mask, ...]:
    s, p, o = triple
    with_predicate = (None, p, None), (s, p, None), (None, p, o)
    return (*with_predicate, (s, None, None), (None, None, o), (s, None, o), _ALL)


class Overlay:
    """The triples of `index`, less `removed`, which it holds, plus `added`, which it does not."""

    def __init__(self, index: Index) -> None:
        self.index = index
        self._added = TripleSet()
        self._removed = TripleSet()
        self.touched: set[int] = set()
        """The predicates for which the index alone may be wrong."""

    @property
    def edits(self) -> int:
        return len(self._added.match(_ALL)) + len(self._removed.match(_ALL))

    def add(self, triple: NumberTriple) -> None:
        if not self.index.count(*triple):
            self.touched.add(triple[1])
            self._added.add(triple)
        elif self.touched:
            self._removed.discard(triple)

    def remove(self, triple: NumberTriple) -> None:
        if self.index.count(*triple):
            self.touched.add(triple[1])
            self._removed.add(triple)
        else:
            self._added.discard(triple)

    def count(self, mask: Mask) -> int:
        edited = len(self._added.match(mask)) - len(self._removed.match(mask))
        return self.index.count(*mask) + edited

    def match(self, mask: Mask) -> Iterator[NumberTriple]:
        """The triples that match, as they are now: later edits do not show."""
        if not self.touched:
            return self.index.match(*mask)
        removed = set(self._removed.match(mask))
        kept = filterfalse(removed.__contains__, self.index.match(*mask))
        return chain(kept, list(self._added.match(mask)))

    def answer(self, pattern: Pattern, keys: Collection[NumberRow]) -> Collection[NumberRow]:
        positions = row_positions(pattern)
        if not positions:
            return ((),) if self.count(mask_of(pattern)) else ()
        rows = probing.answer(self.index, pattern, keys)
        added, removed = self._added.select(pattern, keys), self._removed.select(pattern, keys)
        if not added and not removed:
            return rows
        pick = picker(positions)
        edited = set(rows)
        # Don't-care positions let many triples give one row, which goes when the last of them does.
        for row, lost in Counter(map(pick, removed)).items():
            if lost == self.index.count(*mask_of(pattern, positions, row)):
                edited.remove(row)
        edited.update(map(pick, added))
        return edited

    def merged(self, adding: Column | None = None, removing: Mask | None = None) -> Index:
        """A new index with the edits in it. `adding` holds more triples, end to end."""
        kept = np.ones(len(self.index), np.bool_)
        find = self.index.by_subject.find
        gone = [find(p, s, o) for s, p, o in self._removed.match(_ALL)]
        kept[np.array(gone, np.intp)] = False
        added = np.fromiter(chain.from_iterable(self._added.match(_ALL)), np.int32)
        if adding is not None:
            added = np.concatenate([added, adding])
        columns = [
            np.concatenate([column[kept], added[at::3]])
            for at, column in enumerate(self.index.columns)
        ]
        if removing is not None:
            kept = np.zeros(len(columns[0]), np.bool_)
            for column, number in zip(columns, removing, strict=True):
                if number is not None:
                    kept |= column != number
            columns = [column[kept] for column in columns]
        return Index(*columns)
