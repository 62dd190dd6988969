"""Rows of term numbers, factorized: the last column is a set, shared by all the rest of a row.

The rows (1, 2, 7), (1, 2, 8) and (1, 3, 7) are `{(1, 2): (7, 8), (1, 3): (7,)}`. The columns before
the last are the *prefix*. A join that only passes the last column on moves each set whole, and so
costs the number of prefixes and not the number of rows.

A prefix of one column is a bare number, and one of none is `()`. Rows with no column at all have 0
in place of the last. No set is empty, and only a table changes its rows once they are made.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from typing import Any, Final, TypeAlias

from backchain.engine import tuning
from backchain.engine.tabling.components import components
from backchain.engine.tabling.term_sets import TermSet, difference, extended, term_set, union
from backchain.sources.protocol import NumberRow

Rows: TypeAlias = dict[NumberRow, TermSet]
Keys: TypeAlias = set[NumberRow]
"""The bound arguments of some subgoals, each a plain row."""
Frame: TypeAlias = tuple[int, ...]
"""The values that all the rows of a batch have in common, such as the constants of a clause."""

UNIT: Final[Rows] = {(): (0,)}
"""The one row with no columns."""


def row_count(rows: Rows) -> int:
    return sum(map(len, rows.values()))


def held_count(rows: Rows) -> int:
    """`row_count`, as far as memory goes: a bitmap that many prefixes share is held only once."""
    count = sum(map(len, rows.values()))
    if len(rows) > 1 and count > tuning.SMALL_SET * len(rows):
        return len(rows) + sum(map(len, {id(terms): terms for terms in rows.values()}.values()))
    return count


def merged(pairs: Iterable[tuple[NumberRow, TermSet]]) -> Rows:
    """The rows of some prefixes and sets, among which a prefix may come more than once."""
    parts: dict[NumberRow, list[TermSet]] = defaultdict(list)
    for prefix, terms in pairs:
        parts[prefix].append(terms)
    return {prefix: sets[0] if len(sets) == 1 else union(sets) for prefix, sets in parts.items()}


def propagated(rows: Rows, links: Rows) -> Rows:
    """The rows, with the set of each prefix added to those of all that its links lead to.

    In the order of the components each link takes one union, however long the paths are.
    """
    parts = defaultdict(list, {prefix: [terms] for prefix, terms in rows.items()})
    closed: Rows = {}
    for component in reversed([*components(rows, lambda prefix: links.get(prefix, ()))]):
        terms = union([part for prefix in component for part in parts.pop(prefix, ())])
        for prefix in component:
            closed[prefix] = terms
            for target in links.get(prefix, ()):
                parts[target].append(terms)
    return closed


def grouped(pairs: Iterable[tuple[NumberRow, int]]) -> Rows:
    """The rows of some prefixes, each with one term."""
    rows: dict[NumberRow, Any] = {}
    grown = []
    for prefix, term in pairs:
        if (terms := rows.get(prefix)) is None:
            rows[prefix] = (term,)  # most prefixes get no other
        elif type(terms) is set:
            terms.add(term)
        else:
            rows[prefix] = {*terms, term}
            grown.append(prefix)
    for prefix in grown:
        rows[prefix] = term_set(rows[prefix])
    return rows


def factorized(plain: Collection[NumberRow], width: int) -> Rows:
    """The rows of some distinct plain rows, which are bare numbers if they have one column."""
    if width > 1:
        return grouped(plain if width == 2 else ((row[:-1], row[-1]) for row in plain))
    return {} if not plain else {(): term_set(plain)} if width else UNIT


def flattened(rows: Rows, width: int) -> Iterable[NumberRow]:
    """Undoes `factorized`."""
    if width <= 1:
        return rows.get((), ()) if width else rows
    if width == 2:
        return ((prefix, term) for prefix, terms in rows.items() for term in terms)
    return ((*prefix, term) for prefix, terms in rows.items() for term in terms)


def without(rows: Rows, known: Rows) -> Rows:
    """The rows that are not among the known ones."""
    if len(rows) == 1:  # as they mostly are in a point goal
        ((prefix, terms),) = rows.items()
        if prefix not in known:
            return rows
        return {prefix: new} if (new := difference(terms, known[prefix])) else {}
    if known.keys().isdisjoint(rows.keys()):
        return rows
    return {
        prefix: new
        for prefix, terms in rows.items()
        if (new := difference(terms, known[prefix]) if prefix in known else terms)
    }


def extend(known: Rows, new: Rows) -> None:
    """Adds rows to others, which must lack them."""
    if len(new) > 1 and known.keys().isdisjoint(new.keys()):
        known.update(new)
        return
    for prefix, terms in new.items():
        known[prefix] = extended(known[prefix], terms) if prefix in known else terms


def as_trie(rows: Rows, levels: int) -> Rows:
    """The rows, with entries for so many shorter prefixes too, each giving the column after it.

    `{(1, 2): (7,)}` gains `{1: (2,)}`, so that a join which knows only the 1 can find the rest.
    """
    trie = dict(rows)
    for _ in range(levels):
        rows = grouped(_last_apart(prefix) for prefix in rows)
        trie.update(rows)
    return trie


def _last_apart(row: NumberRow) -> tuple[NumberRow, int]:
    if type(row) is int:
        return (), row
    return row if len(row) == 2 else (row[:-1], row[-1])


def in_chunks(items: Iterable[NumberRow], size: int) -> Iterator[list[NumberRow]]:
    """Some items a part at a time, so that its caller can check its limits between."""
    remaining = iter(items)
    while chunk := list(islice(remaining, size)):
        yield chunk
