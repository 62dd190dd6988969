"""How many triples of an rdflib graph match a pattern. It only guides the planner."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from itertools import chain, islice
from typing import Any

from rdflib.graph import Graph
from rdflib.plugins.stores.memory import Memory

from backchain.rdflib_internals import indexes_of
from backchain.sources.changes import shows_its_store
from backchain.sources.lookup_rows import key_positions, mask_of, picker
from backchain.sources.protocol import KEY, Mask, Pattern, Terms

_SAMPLE = 24
_SAMPLED_IN_ALL = 10_000
"""After so many triples, a sample only tells none and one from more."""
_OBJECTS_COUNTED = 1000
_NONE: Mapping[Any, Any] = {}


def estimator(
    graph: Graph, terms: Terms, triples: Callable[[Mask], Iterator[Any]]
) -> Callable[[Pattern], float]:
    """The `estimate` of a graph's reader, which has these `terms` and `triples`."""
    if type(graph.store) is Memory and shows_its_store(graph):
        return _IndexSizes(graph.store, terms).estimate
    return _Samples(triples).estimate


class _IndexSizes:
    """Counts from the indexes of rdflib's default store. They cover all the graphs in it."""

    def __init__(self, store: Memory, terms: Terms) -> None:
        self._store = store
        self._term = terms.term
        self._spo, self._pos, self._osp = indexes_of(store)

    def estimate(self, pattern: Pattern) -> float:
        s, p, o = (None if isinstance(slot, str) else self._term(slot) for slot in pattern)
        count = self._count(s, p, o)
        if count and pattern[0] == KEY:
            count /= len(self._spo) if p is None else self._subjects(p)
        if count and pattern[2] == KEY:
            count /= len(self._osp if p is None else self._pos[p])
        return count

    def _count(self, s: Any, p: Any, o: Any) -> float:
        # Each walk is a single call into C, so no other thread can write meanwhile.
        if s is not None:
            if p is None:
                return _size(self._spo.get(s, _NONE))
            objects = self._spo.get(s, _NONE).get(p, _NONE)
            return len(objects) if o is None else o in objects
        if p is None:
            return len(self._store) if o is None else _size(self._osp.get(o, _NONE))
        by_object = self._pos.get(p, _NONE)
        return _size(by_object) if o is None else len(by_object.get(o, _NONE))

    def _subjects(self, predicate: Any) -> float:
        """About how many have the predicate, from the number of values that a few of them have."""
        some = list(islice(chain.from_iterable(self._pos[predicate].values()), _SAMPLE))
        shares = [1 / (len(self._spo[subject][predicate]) or 1) for subject in some]
        return max(1, self._count(None, predicate, None) * sum(shares) / (len(shares) or 1))


def _size(level: Mapping[Any, Mapping[Any, Any]]) -> float:
    """About how many entries lie below one level of an index."""
    sizes = list(map(len, list(islice(level.values(), _OBJECTS_COUNTED))))
    is_whole = len(sizes) < _OBJECTS_COUNTED
    return sum(sizes) if is_whole else max(1, sum(sizes)) * len(level) / _OBJECTS_COUNTED


class _Samples:
    """Counts the first few matches, and guesses beyond them."""

    def __init__(self, triples: Callable[[Mask], Iterator[Any]]) -> None:
        self._triples = triples
        self._samples: dict[Mask, tuple[list[Any], bool]] = {}
        self._sampled = 0

    def estimate(self, pattern: Pattern) -> float:
        sample, is_whole = self._sample(mask_of(pattern))
        s, p, o = (isinstance(slot, str) and slot != KEY for slot in pattern)
        if sample and KEY in pattern:
            keys = len(set(map(picker(key_positions(pattern)), sample)))
            if is_whole or keys > 1:
                return len(sample) / keys if s or p or o else 0.5
        elif is_whole:
            return len(sample)
        if s and o:
            return 1e6 if p else 1e5
        if s:
            return 1e3 if sample or KEY not in pattern else 10
        return 2 * _SAMPLE if sample or KEY not in pattern else 2

    def _sample(self, mask: Mask) -> tuple[list[Any], bool]:
        """The first few matches, and whether they are all."""
        if mask == (None, None, None):
            return [], False
        if mask not in self._samples:
            size = _SAMPLE if self._sampled < _SAMPLED_IN_ALL else 2
            sample = list(islice(self._triples(mask), size))
            self._samples[mask] = sample, len(sample) < size
            self._sampled += len(sample)
        return self._samples[mask]
