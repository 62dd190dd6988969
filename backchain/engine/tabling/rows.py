"""Frames and rows, and the small functions that a step applies to them.

A clause is solved for a *frame*, the values that hold throughout, and a set of *rows*, a column
for each other variable. A row of one column is a bare number, so that the commonest joins are plain
set operations. The rest are comprehensions, written out here for each layout and compiled once:
they run several times faster than any that would have to look at the layout. Their text holds only
positions, and nothing from the rules or the data.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, Final, NamedTuple, TypeAlias

from backchain.sources.protocol import NumberRow

Frame: TypeAlias = tuple[Any, ...]
"""The table that is being filled, and then term numbers."""
RowSet: TypeAlias = set[NumberRow]
Found: TypeAlias = dict[NumberRow, RowSet]
"""The answers of the keys that have any."""

Projection: TypeAlias = Callable[[Frame, RowSet], RowSet]
Listing: TypeAlias = Callable[[Frame, RowSet], Collection[int]]
Join: TypeAlias = Callable[[Frame, RowSet, Mapping[NumberRow, Any]], RowSet]
Pairing: TypeAlias = Callable[[Frame, RowSet], Iterable[tuple[NumberRow, NumberRow]]]

UNIT: Final[RowSet] = {()}
"""The one row with no columns."""
NO_ROWS: Final[RowSet] = set()

Variables: TypeAlias = tuple[int, ...]


class Growing(set[NumberRow]):
    """A set that one table adds to. Any other set of rows is never changed, and may be shared.

    Whoever keeps one must copy it, or its later rows would get past the tests made on the way.
    """

    __slots__ = ()


def grouped(pairs: Iterable[tuple[NumberRow, NumberRow]]) -> Found:
    """The second values that stand beside each first one."""
    groups = defaultdict(set)
    for key, value in pairs:
        groups[key].add(value)
    return dict(groups)


class Layout(NamedTuple):
    """Which variable is at each place of the frame, and in each column."""

    scalars: Variables
    columns: Variables

    def projection(self, target: Variables, source: Variables | None = None) -> Projection:
        """Makes rows over `target`.

        The given rows may be over a `source`, which can repeat a variable or name one of the frame.
        Only those that agree are kept.
        """
        source = self.columns if source is None else source
        names = self._names(())
        pattern, tests = _unpacking(source, names, "c")
        if source == target and not tests:
            return _function("frame, rows", "rows")
        if not tests and set(target).isdisjoint(source):
            return _function("frame, rows", f"{{{_row(target, names)}}}")
        return _function("frame, rows", f"{{{_row(target, names)} for {pattern} in rows{tests}}}")

    def column(self, variable: int) -> Listing:
        """Gives a variable's value in each row, in the order of the rows."""
        names = self._names(self.columns)
        value, own = names[variable], _row(self.columns, names)
        return _function("frame, rows", "rows" if value == own else f"[{value} for {own} in rows]")

    def pairing(self, first: Variables, second: Variables | None = None) -> Pairing:
        """Makes a pair of rows of each row. The second is the row itself by default."""
        names = self._names(self.columns)
        own = _row(self.columns, names)
        pair = f"({_row(first, names)}, {own if second is None else _row(second, names)})"
        return _function("frame, rows", "rows" if pair == own else f"[{pair} for {own} in rows]")

    def facts(self, args: Sequence[int | None]) -> Pairing:
        """Pairs each row with the tuple of these variables, which has None where they do."""
        names = self._names(self.columns)
        fact = "".join("None, " if arg is None else f"{names[arg]}, " for arg in args)
        own = _row(self.columns, names)
        return _function("frame, rows", f"[(({fact}), {own}) for {own} in rows]")

    def join(
        self, key: Variables, answer: Variables, target: Variables, *, or_key: bool = False
    ) -> Join:
        """Joins the rows with the answers found for their keys, and makes rows over `target`.

        `or_key`: a key that has no answer is its own.
        """
        columns, names = self.columns, self._names(self.columns)
        own, key_text = _row(columns, names), _row(key, names)
        answers = f"found.get({key_text}, {f'({key_text},)' if or_key else '()'})"
        has_one_key = not or_key and set(key).isdisjoint(columns)
        loop = f"for {own} in rows"
        if has_one_key and answer:
            loop, answers = f"for known in [{answers}] {loop}", "known"
        if all(variable in names for variable in answer):
            test = f"{_row(answer, names)} in {answers}" if answer else f"{key_text} in found"
            text = f"{{{_row(target, names)} {loop} if {test}}}"
            if columns == key == target and not answer:
                text = "rows.intersection(found) if len(found) < len(rows) else found.keys() & rows"
            elif answer and columns == answer == target and has_one_key:
                text = f"rows & found.get({key_text}, NO_ROWS)"
            return _function("frame, rows, found", text)
        pattern, tests = _unpacking(answer, names, "a")
        text = f"{{{_row(target, names)} {loop} for {pattern} in {answers}{tests}}}"
        if or_key:
            if target == tuple(answer[0] if c == key[0] else c for c in columns):
                text = f"{text} if found else rows"
        elif answer == target and not tests:
            if has_one_key:
                text = f"found.get({key_text}, NO_ROWS)"
            elif columns == key:
                return _union
        return _function("frame, rows, found", text)

    def with_found(self, first: Variables, key: Variables) -> Join:
        """Pairs a row over `first` with each row's key, if that has an answer."""
        names = self._names(self.columns)
        own, key_text = _row(self.columns, names), _row(key, names)
        text = f"{{({_row(first, names)}, {key_text}) for {own} in rows if {key_text} in found}}"
        return _function("frame, rows, found", text)

    def excluding(self, key: Variables, answer: Variables) -> Join:
        """Keeps the rows whose answer has not been found for their key."""
        names = self._names(self.columns)
        own, answers = _row(self.columns, names), f"found.get({_row(key, names)}, NO_ROWS)"
        wanted, loop = _row(answer, names), f"for {own} in rows"
        if key == self.columns and not answer:
            text = "rows.difference(found)"
        elif not set(key).isdisjoint(self.columns):
            text = f"{{{own} {loop} if {wanted} not in {answers}}}"
        elif answer == self.columns:
            text = f"rows - known if (known := {answers}) else rows"
        elif set(answer).isdisjoint(self.columns):
            text = f"NO_ROWS if {wanted} in {answers} else rows"
        else:
            text = f"{{{own} for known in [{answers}] {loop} if {wanted} not in known}}"
        return _function("frame, rows, found", text)

    def with_first(self, group: Variables, value: int, first: int, target: Variables) -> Join:
        """Adds the first value of each row's group, which it files, and drops that value's row."""
        names = self._names(self.columns) | {first: "first"}
        filed = f"(first := found.setdefault({_row(group, names)}, {names[value]}))"
        rows = f"for {_row(self.columns, names)} in rows if {filed} != {names[value]}"
        return _function("frame, rows, found", f"{{{_row(target, names)} {rows}}}")

    def _names(self, columns: Variables) -> dict[int, str]:
        names = {variable: f"frame[{place}]" for place, variable in enumerate(self.scalars)}
        return names | {variable: f"c{place}" for place, variable in enumerate(columns)}


def _row(variables: Sequence[int], names: Mapping[int, str]) -> str:
    return _tuple([names[variable] for variable in variables])


def _tuple(words: Sequence[str]) -> str:
    return words[0] if len(words) == 1 else f"({', '.join(words)})"


def _unpacking(variables: Variables, names: dict[int, str], letter: str) -> tuple[str, str]:
    """The target of a `for`, and the tests of what had a name already. The rest now gets one."""
    words = [f"{letter}{place}" for place in range(len(variables))]
    tests = [
        f" if {word} == {names[variable]}"
        for variable, word in zip(variables, words, strict=True)
        if names.setdefault(variable, word) != word
    ]
    return _tuple(words), "".join(tests)


def _union(frame: Frame, keys: RowSet, found: Mapping[NumberRow, RowSet]) -> RowSet:
    if len(keys) == 1:
        (key,) = keys
        return found.get(key, NO_ROWS)
    parts = []
    for key in keys.intersection(found) if len(found) < len(keys) else keys:
        if key in found:
            parts.append(found[key])
    return NO_ROWS if not parts else parts[0] if len(parts) == 1 else NO_ROWS.union(*parts)


@lru_cache(maxsize=4096)
def _function(parameters: str, expression: str) -> Callable[..., Any]:
    function: Callable[..., Any] = eval(f"lambda {parameters}: {expression}", {"NO_ROWS": NO_ROWS})
    return function
