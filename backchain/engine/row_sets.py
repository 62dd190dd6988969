"""Sets of rows, reshaped and joined a set at a time.

A row with one column is a bare int, so that the commonest joins are plain set operations. Values
that are the same for every row are kept apart from them, in an environment.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import compress, islice, repeat
from operator import itemgetter
from typing import TypeAlias

from backchain.engine.clauses import Arg
from backchain.sources.lookup_rows import picker
from backchain.sources.protocol import NumberRow

RowSet: TypeAlias = set[NumberRow]
"""Never changed once it has been handed on, so that whoever gets one may keep it."""
Env: TypeAlias = tuple[int, ...]

UNIT: RowSet = {()}
"""The one row with no columns."""

NO_ROWS: RowSet = set()

_CHUNK = 1 << 18
"""A join hands on about this many rows at a time, so that a runaway can be stopped."""


def widen(rows: Iterable[NumberRow], width: int) -> Iterable[tuple[int, ...]]:
    """Rows as tuples, even those of one column."""
    return zip(rows) if width == 1 else rows


def group(
    keys: Iterable[NumberRow], values: Iterable[NumberRow]
) -> dict[NumberRow, list[NumberRow]]:
    """The values that stand beside each key."""
    groups = defaultdict(list)
    for key, value in zip(keys, values, strict=True):
        groups[key].append(value)
    return groups


def union(batches: Sequence[RowSet]) -> RowSet:
    """The rows of all the batches."""
    return batches[0] if len(batches) == 1 else set().union(*batches)


class Pile:
    """A growing set of rows. Most get one batch, so they share it until they get another."""

    __slots__ = ("_is_shared", "rows")

    def __init__(self) -> None:
        self.rows = NO_ROWS
        """To be read at once. To hand them on, use `share`."""
        self._is_shared = True

    def add(self, rows: RowSet) -> RowSet:
        """Adds rows, and returns those that are new."""
        if not self.rows:
            self.rows, self._is_shared = rows, True
            return rows
        new = rows - self.rows
        if new and self._is_shared:
            self.rows, self._is_shared = self.rows | new, False
        elif new:
            self.rows |= new
        return new

    def share(self) -> RowSet:
        self._is_shared = True
        return self.rows


class Reshape:
    """Makes rows over `target` from rows over `columns` and an environment over `scalars`."""

    def __init__(
        self,
        columns: Sequence[Arg],
        target: Sequence[Arg],
        scalars: Sequence[Arg] = (),
        *,
        from_tuples: bool = False,
    ) -> None:
        """Works out where each target column comes from.

        `from_tuples`: the rows are tuples even if they have one column.
        """
        self._is_bare = len(columns) == 1 and not from_tuples
        self._is_identity = tuple(columns) == tuple(target) and (self._is_bare or len(columns) != 1)
        self._origins = [
            (True, columns.index(arg)) if arg in columns else (False, scalars.index(arg))
            for arg in target
        ]
        from_row = [is_column for is_column, _ in self._origins]
        self._pick = picker([index for _, index in self._origins])
        self._is_constant = not any(from_row)
        self._is_projection = all(from_row) and not self._is_bare

    def each(self, rows: Collection[NumberRow], env: Env = ()) -> Iterable[NumberRow]:
        """One row for each of `rows`, in their order."""
        if self._is_identity:
            return rows
        if self._is_constant:
            return repeat(self._pick(env), len(rows))
        if self._is_projection:
            return map(self._pick, rows)
        columns = [
            (rows if self._is_bare else map(itemgetter(index), rows))
            if is_column
            else repeat(env[index])
            for is_column, index in self._origins
        ]
        return zip(*columns, strict=False)

    def distinct(self, rows: RowSet, env: Env = ()) -> RowSet:
        if self._is_identity or not rows:
            return rows
        if self._is_constant:
            return {self._pick(env)}
        return set(self.each(rows, env))


class RowMatch:
    """Keeps the rows that agree with the environment and with themselves.

    `columns` are a pattern: an argument may be a scalar, or stand in several of them.
    """

    def __init__(self, columns: Sequence[Arg], scalars: Sequence[Arg] = ()) -> None:
        positions = range(len(columns))
        expected: list[Arg] = [
            len(columns) + scalars.index(arg) if arg in scalars else columns.index(arg)
            for arg in columns
        ]
        env_positions = range(len(columns), len(columns) + len(scalars))
        self.passes_all = expected == list(positions)
        self._is_one_row = all(arg in scalars for arg in columns)
        self._expected = Reshape(positions, expected, env_positions)

    def __call__(self, rows: RowSet, env: Env = ()) -> RowSet:
        if self.passes_all:
            return rows
        if self._is_one_row:
            return self._expected.distinct(rows, env) & rows
        pairs = zip(rows, self._expected.each(rows, env), strict=True)
        return {row for row, expected in pairs if row == expected}


class RowJoin:
    """Joins rows with answers on the `key` variables, and projects to `output`."""

    def __init__(
        self,
        columns: Sequence[Arg],
        answer_columns: Sequence[Arg],
        key: Sequence[Arg],
        output: Sequence[Arg],
    ) -> None:
        self.key_of_row = Reshape(columns, key)
        self.key_of_answer = Reshape(answer_columns, key)
        self._widths = len(columns), len(answer_columns)
        self.rows_are_keys = tuple(columns) == tuple(key)
        self._answers_are_keys = tuple(answer_columns) == tuple(key)
        self._from_rows = self._from_answers = None
        if set(output) <= set(columns):
            self._from_rows = Reshape(columns, output)
        elif set(output) <= set(answer_columns):
            self._from_answers = Reshape(answer_columns, output)
        both = [*columns, *answer_columns]
        self._pick = picker([both.index(arg) for arg in output])

    def __call__(self, rows: RowSet, answers: RowSet) -> Iterable[RowSet]:
        if self._from_rows:
            keys = self.key_of_answer.distinct(answers)
            kept = _having(keys, rows, None if self.rows_are_keys else self.key_of_row)
            return (self._from_rows.distinct(kept),)
        if self._from_answers:
            keys = self.key_of_row.distinct(rows)
            kept = _having(keys, answers, None if self._answers_are_keys else self.key_of_answer)
            return (self._from_answers.distinct(kept),)
        return self._hash_join(rows, answers)

    def _hash_join(self, rows: RowSet, answers: RowSet) -> Iterator[RowSet]:
        pick = self._pick
        row_side = self.key_of_row.each(rows), widen(rows, self._widths[0])
        answer_side = self.key_of_answer.each(answers), widen(answers, self._widths[1])
        index_rows = len(rows) <= len(answers)
        index = group(*(row_side if index_rows else answer_side))
        matches = index.get
        outer: Iterator[tuple[NumberRow, NumberRow]] = zip(
            *(answer_side if index_rows else row_side), strict=True
        )
        count = max(len(rows), len(answers))
        size = max(1, _CHUNK // max(map(len, index.values()), default=1))
        if count > size:
            # The sets may grow while this generator waits.
            outer = iter(list(outer))
        for _ in range(0, count, size):
            part = islice(outer, size)
            if index_rows:
                yield {pick(row + answer) for key, answer in part for row in matches(key, ())}
            else:
                yield {pick(row + answer) for key, row in part for answer in matches(key, ())}


def _having(keys: RowSet, rows: RowSet, key_of: Reshape | None) -> RowSet:
    if key_of is None:
        return rows & keys
    if keys.issuperset(key_of.each(rows)):
        return rows
    return set(compress(rows, map(keys.__contains__, key_of.each(rows))))


class RowIndex:
    """Narrows a growing set of rows to about those with given keys.

    Most sets are asked once or twice, or for many keys, and then a scan is the cheaper way.
    """

    __slots__ = ("_backlog", "_groups", "_key_of", "_scans")

    def __init__(self, key_of: Reshape) -> None:
        self._key_of = key_of
        self._scans = 0
        self._groups: dict[NumberRow, list[NumberRow]] | None = None
        self._backlog: list[NumberRow] = []

    def grew(self, new: RowSet) -> None:
        if self._groups is not None:
            self._backlog += new

    def around(self, rows: RowSet, others: RowSet, key_of_other: Reshape) -> RowSet:
        """At least those of `rows`, the whole set, that share a key with one of `others`."""
        if len(rows) <= 4 * len(others):
            return rows
        if self._groups is None:
            self._scans += 1
            if self._scans <= 2:
                return rows
            self._groups = defaultdict(list)
            self._backlog += rows
        groups = self._groups
        if self._backlog:
            for key, row in zip(self._key_of.each(self._backlog), self._backlog, strict=True):
                groups[key].append(row)
            self._backlog = []
        return {row for key in key_of_other.distinct(others) for row in groups.get(key, ())}
