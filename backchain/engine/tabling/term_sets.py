"""Sets of term numbers: a tuple while a set is small, and a Roaring bitmap once it is large.

A set is never changed, so any number of rows and tables may share it. Most sets in a point goal
have one or two members, where a tuple is the quickest thing that Python has. A bitmap unites a
thousand terms in about the time that a tuple takes for ten.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any, TypeAlias

from pyroaring import BitMap

from backchain.engine import tuning
from backchain.limits import check_deadline

TermSet: TypeAlias = tuple[int, ...] | BitMap


def term_set(terms: Collection[int]) -> TermSet:
    """The set of some terms, which must be distinct."""
    return BitMap(terms) if len(terms) > tuning.SMALL_SET else tuple(terms)


def union(parts: Sequence[TermSet]) -> TermSet:
    """The terms that are in any of the sets."""
    if len(parts) == 1:
        return parts[0]
    if BitMap not in map(type, parts):
        return term_set(set().union(*parts))
    check_deadline()
    # A bitmap that many keys share is taken once.
    large = {id(part): part for part in parts if type(part) is BitMap}
    if len(large) < len(parts) and (small := [part for part in parts if type(part) is tuple]):
        large[0] = BitMap(chain.from_iterable(small))
    return BitMap.union(*large.values())


def extended(terms: TermSet, new: TermSet) -> TermSet:
    """The union of two sets that have no term in common."""
    if type(terms) is tuple:
        if type(new) is tuple:
            return term_set(terms + new)
        terms, new = new, terms
    whole = terms.copy()  # type: ignore[union-attr]
    whole.update(new)
    return whole


def difference(terms: TermSet, others: TermSet) -> TermSet:
    """The terms that are not among the others."""
    if type(terms) is tuple:
        if len(terms) == 1:
            return () if terms[0] in others else terms
        return tuple([term for term in terms if term not in others])
    return terms - (BitMap(others) if type(others) is tuple else others)  # type: ignore[operator]


def intersection(one: TermSet, other: TermSet, memo: dict[tuple[int, int], TermSet]) -> TermSet:
    """The terms that are in both sets.

    Many rows of a batch may hold the same two bitmaps, as do the individuals that share a key. With
    one `memo` for the batch, they share the result too.
    """
    if type(one) is tuple:
        if len(one) == 1:
            return one if one[0] in other else ()
        return tuple([term for term in one if term in other])
    if type(other) is tuple:
        return tuple([term for term in other if term in one])
    if (pair := (id(one), id(other))) not in memo:
        memo[pair] = one & other  # type: ignore[operator]
    return memo[pair]


def among(terms: TermSet, found: Collection[Any]) -> Iterable[int]:
    """At least those of the terms that are keys of `found`. It goes through the smaller side."""
    return terms if len(terms) <= len(found) else [term for term in found if term in terms]


def preimage(
    terms: TermSet, found: Mapping[Any, TermSet], value: int, inverse: Any, memo: Any
) -> TermSet:
    """Those of the terms for which `found` has the value. `inverse` comes from `inverted`."""
    if inverse is not None:
        return intersection(terms, inverse.get(value, ()), memo)
    return term_set([term for term in among(terms, found) if value in found.get(term, ())])


def inverted(sets: Mapping[Any, TermSet], found: Mapping[Any, TermSet]) -> Any:
    """`found` turned round, if that costs less than looking up each term of some sets in it."""
    lookups = sum(map(len, sets.values()))
    if lookups <= len(found) or lookups <= sum(map(len, found.values())):
        return None
    inverse = defaultdict(list)
    for term, values in found.items():
        for value in values:
            inverse[value].append(term)
    return {value: term_set(terms) for value, terms in inverse.items()}


def image(terms: TermSet, found: Mapping[Any, TermSet], bitmaps: Any) -> TermSet:
    """The union of the sets that `found` has for the terms. `bitmaps` come from `as_bitmaps`."""
    if len(terms) == 1:
        return found.get(terms[0], ())
    if len(terms) > len(found):
        terms = tuple([term for term in found if term in terms])
    if bitmaps and len(terms) > tuning.SMALL_SET:
        return BitMap.union(BitMap(), *filter(None, map(bitmaps.get, terms)))
    parts = [*filter(None, map(found.get, terms))]
    return union(parts) if len(parts) > 1 else parts[0] if parts else ()


def as_bitmaps(sets: Mapping[Any, TermSet], found: Mapping[Any, TermSet]) -> Any:
    """A copy of `found` whose sets are all bitmaps, for `image`, which unites those faster.

    None unless the `sets` will look up each term often enough to pay for the copy.
    """
    if len(sets) <= tuning.SMALL_SET or sum(map(len, sets.values())) < tuning.REUSE * len(found):
        return None
    if BitMap in map(type, found.values()):
        return None  # many terms may share one, which only `union` takes once
    return {term: BitMap(values) for term, values in found.items()}
