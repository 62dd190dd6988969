"""Triples that the resolver holds itself: axioms, and premises added for one question."""

from __future__ import annotations

from collections.abc import Iterable
from operator import itemgetter

from backchain.engine.rows import Rows, group, picker
from backchain.sources.protocol import ANY, KEY, WANT, Lookup, Pattern, Row


class Facts:
    def __init__(self, triples: Iterable[tuple[int, int, int]]) -> None:
        self._triples = list(triples)
        self._by_predicate = group(map(itemgetter(1), self._triples), self._triples)
        self._indexes: dict[object, dict[Row, dict[Row, list[Row]]]] = {}

    def example(self, pattern: Pattern) -> tuple[int, int, int]:
        """A triple that matches a pattern of numbers and ANY. There must be one."""
        example: tuple[int, int, int] = next(
            triple
            for triple in self._by_predicate.get(pattern[1], self._triples)
            if all(slot in (ANY, term) for slot, term in zip(pattern, triple, strict=True))
        )
        return example

    def rows(self, lookup: Lookup) -> Rows | None:
        """As a source would answer, or None for no rows."""
        (subject, predicate, object_), keys = lookup
        triples = self._by_predicate.get(predicate) if isinstance(predicate, int) else self._triples
        if not triples:
            return None
        selector = tuple(end for end in (subject, object_) if isinstance(end, int))
        shape = (
            None if isinstance(subject, int) else subject,
            predicate,
            None if isinstance(object_, int) else object_,
        )
        if shape not in self._indexes:
            self._indexes[shape] = _index(triples, shape)
        by_key = self._indexes[shape].get(selector)
        if by_key is None:
            return None
        found = by_key.keys() & keys if keys else by_key
        return {row for key in found for row in by_key[key]}


def _index(triples: list[Row], shape: tuple[object, ...]) -> dict[Row, dict[Row, list[Row]]]:
    selected = [position for position, slot in enumerate(shape) if slot is None]
    key_of = picker([position for position, slot in enumerate(shape) if slot == KEY])
    row_of = picker([position for position, slot in enumerate(shape) if slot in (KEY, WANT)])
    index: dict[Row, dict[Row, list[Row]]] = {}
    for triple in triples:
        by_key = index.setdefault(tuple([triple[position] for position in selected]), {})
        by_key.setdefault(key_of(triple), []).append(row_of(triple))
    return index
