"""Lets instances that look alike share the work of finding their classes.

Most of that work goes by an instance's asserted classes and predicates alone, its *signature*. A
*sketch* does it once for each signature, in tables of its own, where a clause stops at its first
step that needs more of the instance. Another instance takes the sketch's classes, and runs only
what is left of those clauses. If that gives anything new, it is solved as any other.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from backchain.engine.clauses import ASSERTED
from backchain.engine.rewrite.calls import ANY, KEY, WANT, call_of
from backchain.engine.tabling.rows import (
    NO_ROWS,
    Found,
    Frame,
    Join,
    Pairing,
    Projection,
    RowSet,
    grouped,
)
from backchain.engine.tabling.steps import Followed, TakeKeys
from backchain.engine.tabling.tables import SKETCH, Table
from backchain.sources.protocol import NumberRow

_FIRST_INSTANCES = 8
"""So many are solved alone. A goal about one instance has no use for a sketch."""
_REPEATS = 3
"""A sketch costs as much as an instance, so a signature gets one when it has been seen so often."""
_FEW_KEYS = 6
"""More at a time are quicker in one batch."""


@dataclass(eq=False, slots=True)
class Depart(Followed):
    """Stops the rows of a sketch, as the next step needs more of the instance than it has."""

    pairs: Pairing
    """Pairs each row with its instance."""
    place: int | None
    """That of the instance in the frame. None if it is in a column."""
    rename: Projection
    """Fills that column from one more place of the frame."""
    unanswered: Join | None
    """Keeps the rows whose conclusion is not among the answers, if it is known by now."""

    def run(self, frame: Frame, rows: RowSet) -> None:
        if (stopped := frame[0].stopped) is None:
            self.then.run(frame, rows)
            return
        for instance, own in grouped(self.pairs(frame, rows)).items():
            stopped[instance].append((self, frame, own))

    def go_on(self, frame: Frame, rows: RowSet, instance: NumberRow) -> None:
        """Runs for one instance what a sketch has stopped here."""
        if self.place is None:
            self.then.run(frame, self.rename((*frame, instance), rows))
        else:
            self.then.run((*frame[: self.place], instance, *frame[self.place + 1 :]), rows)


_Stopped: TypeAlias = tuple[TakeKeys | Depart, Frame, RowSet]


class _Watch(Table):
    """Takes the conclusions that a table of a sketch would, and looks out for a new one."""

    __slots__ = ("classes", "known")

    def __init__(self, sketched: Table, model: NumberRow, classes: Table) -> None:
        super().__init__(sketched.space, sketched.call, sketched.fixed)
        self.known = sketched.answers.get(model, NO_ROWS)
        self.classes = self.user = classes
        self.users.add(classes)

    def add(self, key: NumberRow, rows: RowSet) -> None:
        if key in self.answers and not rows <= self.known:
            del self.answers[key]
            self.classes.start({key})

    def add_all(self, found: Found) -> None:
        for key, rows in found.items():
            self.add(key, rows)


class _Sketch(NamedTuple):
    classes: RowSet
    rests: list[tuple[_Watch, list[_Stopped]]]


class Sketches:
    """Those for one table of the classes of instances."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._seen: Counter[Hashable] = Counter()
        self._models: dict[Hashable, NumberRow] = {}
        """For each signature, the instance that was sketched."""
        self._finished: dict[NumberRow, _Sketch | None] = {}
        self._tried: RowSet = set()

    def unsolved(self, keys: RowSet) -> RowSet:
        """Solves those of the keys that a sketch fits, and gives the others."""
        if len(keys) > _FEW_KEYS or len(self._table.demanded) <= _FIRST_INSTANCES:
            return keys
        return {key for key in keys if key in self._tried or not self._borrow(key)}

    def _borrow(self, key: NumberRow) -> bool:
        self._tried.add(key)
        if (sketch := self._sketch_for(key)) is None:
            return False
        self._table.add(key, sketch.classes)
        for watch, stopped in sketch.rests:
            watch.answers[key] = watch.known
            for step, frame, rows in stopped:
                step.go_on((watch, *frame[1:]), rows, key)
        return True

    def _sketch_for(self, key: NumberRow) -> _Sketch | None:
        """None until an earlier query has made one for the instance's signature."""
        table, signature = self._table, self._signature(key)
        model = self._models.get(signature)
        if model in self._finished:
            return self._finished[model]
        self._seen[signature] += 1
        if self._seen[signature] < _REPEATS:
            return None
        sketched = table.space.tables[table.call, table.predicate, SKETCH]
        if model is None:
            self._models[signature] = key
            self._ask(sketched, key)
        elif not sketched.is_active:
            self._finished[model] = self._finish(sketched, model)
        return self._finished.get(model)

    def _signature(self, key: NumberRow) -> Hashable:
        table, triples = self._table, self._table.call.relation
        parts = [frozenset(table.asserted.get(key, ()))]
        for modes in (KEY, WANT, ANY), (ANY, WANT, KEY):
            predicates = table.space.tables[call_of(triples, modes, ASSERTED), ()]
            self._ask(predicates, key)
            parts.append(frozenset(predicates.answers.get(key, ())))
        return tuple(parts)

    def _ask(self, other: Table, key: NumberRow) -> None:
        other.users.add(self._table)
        if key not in other.demanded:
            other.demand({key})

    def _finish(self, sketched: Table, model: NumberRow) -> _Sketch | None:
        """None if it has read more than the signature: the values of some other predicate."""
        rests = []
        for table in sketched.space.tables.values():
            if table.stopped is not None and model in table.demanded:
                if table.predicate not in (None, sketched.predicate):
                    return None
                both = (*table.stopped.get(None, ()), *table.stopped.get(model, ()))
                if stopped := list(_unanswered(both)):
                    rests.append((_Watch(table, model, self._table), stopped))
        return _Sketch(set(sketched.answers.get(model, ())), rests)


def _unanswered(stopped: Iterable[_Stopped]) -> Iterator[_Stopped]:
    """Without the rows that can only conclude what the sketch has."""
    for step, frame, rows in stopped:
        if isinstance(step, Depart) and step.unanswered is not None:
            rows = step.unanswered(frame, rows, frame[0].answers)
        if rows:
            yield step, frame, rows
