"""Spares the call for a class's instances when a class above it has been called to the same end.

A rule may take the instances of any of a thousand copies of one restriction. Each copy is below all
the others, so their tables would hold the same instances a thousand times.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import NamedTuple

from backchain.engine.rewrite.calls import Call
from backchain.engine.tabling.agenda import Postponed
from backchain.engine.tabling.rows import NO_ROWS, Frame, RowSet
from backchain.engine.tabling.steps import Followed


class _Turns(NamedTuple):
    """The classes that have come with one row."""

    called: list[int]
    waiting: list[Frame]


@dataclass(eq=False, slots=True)
class UnlessSubsumed(Followed):
    """Lets the classes of a row go on a few at a time, but for those that others have reached."""

    reach: Call
    """Gives the classes whose instances a class's table has taken in."""
    place: int
    """That of the class in the frame."""
    scope: Callable[[Frame], Hashable]
    """The table, and the other values of the frame that the rest of the clause needs."""

    def run(self, frame: Frame, rows: RowSet) -> None:
        space, first = frame[0].space, set()
        by_row = space.scratch.setdefault((self, self.scope(frame)), {})
        for row in rows:
            if (turns := by_row.get(row)) is None:
                by_row[row] = _Turns([frame[self.place]], [])
                first.add(row)
                continue
            if not turns.waiting:
                space.agenda.last_resorts.append(Postponed(self, frame, {row}))
            turns.waiting.append(frame)
        if first:
            self.then.run(frame, first)

    def resume(self, frame: Frame, rows: RowSet, share: int) -> None:
        """Takes twice as many classes as before, or all that are left if there is no `share`."""
        space, place, (row,) = frame[0].space, self.place, rows
        called, waiting = space.scratch[self, self.scope(frame)][row]
        if (reach := space.tables.get((self.reach, ()))) is not None:
            classes = {each[place] for each in waiting}
            reached = NO_ROWS.union(*[classes & reach.answers.get(top, NO_ROWS) for top in called])
            waiting[:] = [each for each in waiting if each[place] not in reached]
        count = 2 * len(called) if share else len(waiting)
        turn, waiting[:] = waiting[:count], waiting[count:]
        if waiting:
            space.agenda.last_resorts.append(Postponed(self, frame, rows))
        for each in turn:
            called.append(each[place])
            self.then.run(each, rows)
            if space.budget.deadline.at is not None:
                space.budget.deadline.check()
