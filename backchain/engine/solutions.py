"""A goal's answers, turned from numbers into terms as they are read."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, repeat
from operator import itemgetter
from typing import Any, NamedTuple

from rdflib.term import Node

from backchain.collector import collector_paused
from backchain.engine.tabling.rows import RowSet
from backchain.limits import Deadline
from backchain.sources.protocol import NumberRow, Terms

_BATCH = 16_384


class AnswerBlock(NamedTuple):
    """Solutions that share their constants.

    Each solution is the template, with a row's columns in the places of its Nones.
    """

    template: Sequence[Node | None]
    rows: RowSet


class Solutions:
    """A goal's answers, in blocks that share none."""

    def __init__(self, parts: Sequence[AnswerBlock], terms: Terms, deadline: Deadline) -> None:
        self._parts = parts
        self.terms = terms
        self._deadline = deadline

    def __len__(self) -> int:
        return sum(len(part.rows) for part in self._parts)

    def __iter__(self) -> Iterator[Any]:
        return chain.from_iterable(self._batches())

    def numbered(self) -> Iterator[NumberRow]:
        """The rows as numbers of `terms`, without the goal's constants."""
        return chain.from_iterable(part.rows for part in self._parts)

    def _batches(self) -> Iterator[Iterable[tuple[Node, ...]]]:
        for template, rows in self._parts:
            unread = iter(rows)
            while batch := list(islice(unread, _BATCH)):
                self._deadline.check()
                with collector_paused():
                    decoded = list(self._decode(template, batch))
                yield decoded

    def _decode(self, template: Sequence[Any], rows: list[NumberRow]) -> Iterable[tuple[Node, ...]]:
        wanted = [place for place, term in enumerate(template) if term is None]
        if not wanted:
            return [tuple(template)]
        columns: list[Iterable[Node]] = [*map(repeat, template)]
        for column, place in enumerate(wanted):
            numbers = rows if len(wanted) == 1 else map(itemgetter(column), rows)
            columns[place] = self.terms.terms(numbers)
        return zip(*columns, strict=False)
