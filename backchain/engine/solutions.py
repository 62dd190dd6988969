"""A goal's answers, turned from numbers into terms as they are read."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, filterfalse, islice, repeat
from operator import itemgetter
from typing import Any, NamedTuple

from rdflib.term import Node

from backchain.collector import collector_paused
from backchain.engine import tuning
from backchain.engine.resolve.resolver import CompiledGoal
from backchain.engine.tabling.rows import Rows, factorized, flattened, in_chunks, row_count, without
from backchain.engine.tabling.term_sets import union
from backchain.limits import Deadline
from backchain.sources.protocol import NumberRow, Reader
from backchain.sources.strings import MergingReader
from backchain.terms.strings import has_twin


class AnswerBlock(NamedTuple):
    """Solutions that share their constants.

    Each solution is the template, with a row's columns in the places of their numbers.
    """

    template: Sequence[Any]
    rows: Rows
    written: Sequence[tuple[Node, ...]] = ()
    """More solutions, which are terms already."""

    @staticmethod
    def of(pattern: Sequence[Node | None], goal: CompiledGoal, rows: Rows) -> AnswerBlock:
        """The block of a goal that gives values to the Nones of a pattern."""
        order = goal.entry.body.table.columns
        columns = map(order.index, range(len(order)))
        return AnswerBlock([next(columns) if term is None else term for term in pattern], rows)

    @property
    def columns(self) -> list[int]:
        return [slot for slot in self.template if type(slot) is int]


class Solutions:
    """A goal's answers, in blocks that share none."""

    def __init__(self, parts: Sequence[AnswerBlock], reader: Reader, deadline: Deadline) -> None:
        self._parts = parts
        self.terms = reader.terms
        self._shown = reader.shown_terms if isinstance(reader, MergingReader) else self.terms.terms
        self._deadline = deadline

    def __len__(self) -> int:
        return sum(row_count(part.rows) + len(part.written) for part in self._parts)

    def __iter__(self) -> Iterator[Any]:
        return chain.from_iterable(self._batches())

    def numbered(self) -> Iterator[NumberRow]:
        """The solutions of a goal of several variables, as numbers of `terms`."""
        for part in self._parts:
            rows, columns = flattened(part.rows, len(part.columns)), part.columns
            yield from rows if columns == sorted(columns) else map(itemgetter(*columns), rows)
            yield from (tuple(map(self.terms.number, row)) for row in part.written)

    def _batches(self) -> Iterator[Iterable[tuple[Node, ...]]]:
        for part in self._parts:
            yield part.written
            unread = self._decoded(part)
            while part.rows:
                self._deadline.check()
                with collector_paused():
                    batch = list(islice(unread, tuning.BATCH))
                yield batch
                if len(batch) < tuning.BATCH:
                    break

    def _decoded(self, block: AnswerBlock) -> Iterator[tuple[Node, ...]]:
        (template, rows, _), width = block, len(block.columns)
        if not width:
            return iter([tuple(template)])
        sets, columns = [*rows.values()], []
        for column in range(width - 1):
            terms = self._terms(rows if width == 2 else map(itemgetter(column), rows))
            columns.append(chain.from_iterable(map(repeat, terms, map(len, sets))))
        numbers = chain.from_iterable(sets)
        last = self._terms(numbers)
        if len(sets) > 1 and row_count(rows) > tuning.SMALL_SET * len(sets):
            distinct = union(sets)  # which are then far fewer than the rows
            last = map(dict(zip(distinct, self._shown(distinct), strict=True)).__getitem__, numbers)
        cells = [[*columns, last][slot] if type(slot) is int else repeat(slot) for slot in template]
        return zip(*cells, strict=False)

    def _terms(self, numbers: Iterable[int]) -> Iterator[Node]:
        return chain.from_iterable(map(self._shown, in_chunks(numbers, tuning.BATCH)))


def written_triples(
    block: AnswerBlock, reader: Reader, deadline: Deadline, most: int | None = None
) -> AnswerBlock:
    """A block of triples, in which the asserted ones have their strings as they were written.

    One that was written both as "a" and as "a"^^xsd:string comes twice, unless `most` is 1.
    """
    if not isinstance(reader, MergingReader):
        return block
    template, rows, number = block.template, block.rows, reader.terms.number
    if any(map(has_twin, template)):
        template = [t if type(t) is int else reader.shown_terms([number(t)])[0] for t in template]
    if not (mixed := reader.shown.keys()):
        return AnswerBlock(template, rows)
    given = [None if type(slot) is int else number(slot) for slot in template]
    width = given.count(None)
    if not mixed.isdisjoint(given):
        doubtful = [*flattened(rows, width)]
    elif width == 1:
        doubtful = [*mixed & flattened(rows, 1)]
    else:
        doubtful = [*filterfalse(mixed.isdisjoint, flattened(rows, width))]
    triples: list[Any] = [
        tuple([row[slot] if n is None else n for slot, n in zip(template, given, strict=True)])
        for row in (zip(doubtful) if width == 1 else doubtful)
    ]
    spelled = chain.from_iterable(each[:most] for each in reader.written(triples, deadline.at))
    written = [tuple(reader.apart.terms.terms(triple)) for triple in spelled]
    return AnswerBlock(template, without(rows, factorized(doubtful, width)), written)


def written_matches(block: AnswerBlock, reader: Reader, deadline: Deadline) -> AnswerBlock:
    """The values of a triple pattern's wildcards, once for each of its `written_triples`."""
    wanted = [place for place, term in enumerate(block.template) if type(term) is int]
    _, rows, triples = written_triples(block, reader, deadline, most=1)
    written = [tuple([triple[place] for place in wanted]) for triple in triples]
    return AnswerBlock(block.columns, rows, written)
