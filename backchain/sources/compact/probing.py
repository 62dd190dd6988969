"""Answers lookups on an index, key by key.

A point query is hundreds of tiny lookups, so this path makes no call into NumPy. Lookups with many
keys or many rows go to `scanning`.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Collection
from itertools import repeat

from backchain.sources.compact import scanning
from backchain.sources.compact.index import Index, Ordering
from backchain.sources.lookup_rows import key_positions, mask_of, picker, row_positions
from backchain.sources.protocol import ANY, KEY, WANT, NumberRow, Pattern, Slot

_FEW_KEYS = 24
_FEW_ROWS = 200
_YES: Collection[NumberRow] = ((),)
_NO: Collection[NumberRow] = ()


def answer(index: Index, pattern: Pattern, keys: Collection[NumberRow]) -> Collection[NumberRow]:
    """The rows that answer a lookup."""
    s, p, o = pattern
    if isinstance(p, str):
        return _any_predicate(index, pattern, keys)
    if p not in index.spans:
        return _NO
    if len(keys) > _FEW_KEYS and KEY in pattern:
        return scanning.scan(index, pattern, keys)
    if not isinstance(s, str):
        return _from_term(index.by_subject, p, s, o, keys)
    if not isinstance(o, str):
        return _from_term(index.by_object, p, o, s, keys)
    if s == KEY and o == KEY:
        return [key for key in keys if index.by_subject.find(p, *key) is not None]
    if s == KEY:
        return _from_keys(index.by_subject, p, o, keys, key_first=True)
    if o == KEY:
        return _from_keys(index.by_object, p, s, keys, key_first=False)
    return _whole_predicate(index, s, p, o)


def _from_term(
    ordering: Ordering, predicate: int, near: int, far: Slot, keys: Collection[int]
) -> Collection[NumberRow]:
    start, stop = ordering.span(predicate, near)
    if start == stop:
        return _NO
    view = ordering.far_view
    if far == WANT:
        return view[start:stop].tolist()
    if far == ANY:
        return _YES
    if isinstance(far, str):
        return [key for key in keys if view[bisect_left(view, key, start, stop - 1)] == key]
    return _YES if view[bisect_left(view, far, start, stop - 1)] == far else _NO


def _from_keys(
    ordering: Ordering, predicate: int, far: Slot, keys: Collection[int], *, key_first: bool
) -> Collection[NumberRow]:
    rows: list[NumberRow] = []
    for key in keys:
        start, stop = ordering.span(predicate, key)
        if start == stop:
            continue
        if far == ANY:
            rows.append(key)
        elif key_first:
            rows += zip(repeat(key), ordering.far_view[start:stop])
        else:
            rows += zip(ordering.far_view[start:stop], repeat(key))
    return rows


def _whole_predicate(index: Index, s: str, p: int, o: str) -> Collection[NumberRow]:
    if s == o == ANY:
        return _YES
    start, stop = index.spans[p]
    ordering = index.by_subject if s == WANT else index.by_object
    near = ordering.near_view[start:stop]
    if s == o:
        return list(zip(near.tolist(), ordering.far_view[start:stop].tolist(), strict=True))
    return set(near) if len(near) <= _FEW_ROWS else scanning.distinct_ends(ordering, p)


def _any_predicate(
    index: Index, pattern: Pattern, keys: Collection[NumberRow]
) -> Collection[NumberRow]:
    keyed = key_positions(pattern)
    if (keyed and len(keys) > _FEW_KEYS) or (not keyed and _is_open(pattern)):
        return scanning.scan(index, pattern, keys)
    s_slot, p_slot, o_slot = pattern
    pick = picker(row_positions(pattern))
    rows: set[NumberRow] = set()
    for key in keys if keyed else _YES:
        s, _, o = mask = mask_of(pattern, keyed, key)
        if WANT in (s_slot, o_slot) or (s is not None and o is not None):
            rows.update(map(pick, index.match(*mask)))
        elif p_slot == WANT:
            rows.update([pick((s, p, o)) for p in index.predicates(s, o)])
        elif index.count(*mask):
            rows.add(pick(mask))
    return rows


def _is_open(pattern: Pattern) -> bool:
    """Whether neither end is known, and at least one is wanted."""
    s, _, o = pattern
    return isinstance(s, str) and isinstance(o, str) and WANT in (s, o)
