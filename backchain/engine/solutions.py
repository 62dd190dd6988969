"""A goal's answers, turned from numbers into terms as they are read."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, repeat
from operator import itemgetter
from typing import Any

from rdflib.term import Node

from backchain.engine.limits import Deadline
from backchain.engine.rows import Rows
from backchain.sources.protocol import Terms

_BATCH = 4096


class Solutions:
    def __init__(
        self, rows: Rows, template: Sequence[Node | None], terms: Terms, deadline: Deadline
    ) -> None:
        """Each solution is the template, with a row's columns in the places of its Nones."""
        self._rows = rows
        self._template = template
        self._terms = terms
        self._deadline = deadline

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Any]:
        return chain.from_iterable(self._batches())

    def _batches(self) -> Iterator[Iterable[tuple[Node, ...]]]:
        rows = iter(self._rows)
        while batch := list(islice(rows, _BATCH)):
            self._deadline.check()
            yield self._decode(batch)

    def _decode(self, rows: list[Any]) -> Iterable[tuple[Node, ...]]:
        width = sum(term is None for term in self._template)
        if width == 0:
            return [tuple(term for term in self._template if term is not None)]
        columns = iter([rows] if width == 1 else [map(itemgetter(i), rows) for i in range(width)])
        return zip(
            *(
                self._terms.terms(next(columns)) if term is None else repeat(term)
                for term in self._template
            ),
            strict=False,
        )
