"""The steps that call an atom: they join their rows with a table's answers, now and later."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from backchain.engine.rewrite.calls import Call
from backchain.engine.tabling.agenda import Postponed
from backchain.engine.tabling.rows import (
    Found,
    Frame,
    Growing,
    Join,
    Pairing,
    Projection,
    RowSet,
    grouped,
)
from backchain.engine.tabling.steps import Followed
from backchain.engine.tabling.tables import SKETCH, Caller, Table
from backchain.sources.protocol import NumberRow

_CHUNK = 1 << 17
"""A join hands on about this many rows at a time, so that a runaway can be stopped."""
_FEW_ROWS = 32
_FEW_KEYS = 6
_FEW_ANSWERS = 6


class Sparing(NamedTuple):
    """How a call is put off when its clause's conclusion is known already, and may not be new."""

    unanswered: Join
    """Keeps the rows whose conclusion is not among the answers."""
    is_any_row_enough: bool
    is_last_resort: bool
    covered_by: Call | None
    """A call that gives all that this one would, for the keys that it has been asked."""


@dataclass(eq=False, slots=True)
class Probe(Followed):
    """Calls an atom with keys from the frame and the rows."""

    call: Call
    fixed: Callable[[Frame], NumberRow]
    is_steady: bool
    """The fixed values are the same in all the frames of a table."""
    keys: Projection
    join: Join
    sparing: Sparing | None = None
    is_plain: bool = True
    """The join can be handed on as it is, whatever its size."""
    can_grow: bool = False
    """It can if it is small. It may give more rows than it and the table have."""
    matches: Pairing | None = None
    """Pairs each row with its key or, if they all have one key, with the answer that it needs."""
    later_join: Join | None = None
    """For the answers that come after the call, if that differs."""

    needs_answer: int | None = None
    """The place in the frame of the answer, if all it does is keep the keys that have that one."""
    is_local: bool = False
    """It asks for the description of the clause's own instance, so a sketch asks its own tables."""

    def run(self, frame: Frame, rows: RowSet, may_wait: bool = True) -> None:
        table: Table = frame[0].callees.get(self) or self._callee(frame)
        if table.is_active or not table.is_whole:
            rows = set(rows) if type(rows) is Growing else rows
            keys = self.keys(frame, rows)
            if not (table.is_whole or keys <= table.demanded):
                if self.sparing is not None and may_wait:
                    is_search = table.needs_search is not None and table.needs_search(table, keys)
                    self._postpone(is_search or self.sparing.is_last_resort, frame, rows, 1)
                    return
                table.demand(keys - table.demanded)
            if table.is_active:
                # Rows that are only ever gone through take a fraction of the memory as a tuple.
                kept: Any = rows if rows is keys or self.matches is None else tuple(rows)
                table.callers.append((self, frame, kept, keys))
        if self.needs_answer is not None:
            if rows := table.keys_with(frame[self.needs_answer], rows):
                self.then.run(frame, rows)
        elif table.answers or self.later_join:
            if self.is_plain or (self.can_grow and len(rows) * table.widest <= _CHUNK):
                if len(rows := self.join(frame, rows, table.answers)) > _CHUNK:
                    self._hand_on_many(frame, rows)
                elif rows:
                    self.then.run(frame, rows)
            else:
                self._deliver(self.join, frame, rows, table.answers, table.widest)

    def receive(self, caller: Caller, fresh: Found, widest: int) -> None:
        _, frame, rows, _ = caller
        join = self.later_join or self.join
        if self.matches is not None and len(rows) > _FEW_ROWS:
            rows = self._concerned(self.matches, caller, fresh)
        if not (self.is_plain or (self.can_grow and len(rows) * widest <= _CHUNK)):
            self._deliver(join, frame, rows, fresh, widest)
        elif rows and len(rows := join(frame, rows, fresh)) > _CHUNK:
            self._hand_on_many(frame, rows)
        elif rows:
            self.then.run(frame, rows)

    def resume(self, frame: Frame, rows: RowSet, share: int) -> None:
        """Makes the call, for the rows that could still give a new answer."""
        sparing = self.sparing
        assert sparing is not None
        rows = sparing.unanswered(frame, rows, frame[0].answers)
        if sparing.covered_by is not None:
            name = sparing.covered_by, self.fixed(frame)
            if (wider := frame[0].space.tables.get(name)) is not None:
                rows = rows - wider.demanded
        if sparing.is_any_row_enough and 0 < share < len(rows):
            some = set(islice(rows, share))
            self._postpone(sparing.is_last_resort, frame, rows - some, 4 * share)
            rows = some
        if rows:
            self.run(frame, rows, may_wait=False)

    def _callee(self, frame: Frame) -> Table:
        """The table to call. The caller's is dropped with it, and so may remember it."""
        owner: Table = frame[0]
        name = self.call, self.fixed(frame)
        is_sketch = self.is_local and owner.stopped is not None
        table = owner.space.tables[(*name, SKETCH) if is_sketch else name]
        table.users.add(owner.user)
        if self.is_steady:
            owner.callees[self] = table
        return table

    def _postpone(self, is_last: bool, frame: Frame, rows: RowSet, share: int) -> None:
        agenda = frame[0].space.agenda
        queue = agenda.last_resorts if is_last else agenda.postponed
        queue.append(Postponed(self, frame, rows, share))

    def _deliver(self, join: Join, frame: Frame, rows: RowSet, found: Found, widest: int) -> None:
        remaining = iter(rows)
        while chunk := set(islice(remaining, max(1, _CHUNK // widest))):
            if joined := join(frame, chunk, found):
                self.then.run(frame, joined)
            frame[0].space.budget.deadline.check()

    def _hand_on_many(self, frame: Frame, rows: RowSet) -> None:
        deadline = frame[0].space.budget.deadline
        if deadline.at is None:
            self.then.run(frame, rows)
            return
        remaining = iter(rows)
        while chunk := set(islice(remaining, _CHUNK)):
            deadline.check()
            self.then.run(frame, chunk)

    def _concerned(self, matches: Pairing, caller: Caller, fresh: Found) -> RowSet:
        """At least those of a caller's many rows that the fresh answers join with.

        Most callers get one or two batches, and then a scan is cheaper than an index.
        """
        _, frame, rows, keys = caller
        scratch, name = frame[0].space.scratch, (self, id(caller))
        index = scratch.get(name, 0)
        if index in (0, 1):
            scratch[name] = index + 1
            return rows
        if index == 2:
            index = scratch[name] = grouped(matches(frame, rows))
        hits = self._hits(keys, fresh)
        if len(hits) > len(rows):
            return rows
        return {row for hit in hits for row in index.get(hit, ())}

    def _hits(self, keys: RowSet, fresh: Found) -> RowSet:
        return fresh.keys() & keys


@dataclass(eq=False, slots=True)
class Scan(Probe):
    """Calls an atom with one key, from the frame."""

    def _hits(self, keys: RowSet, fresh: Found) -> RowSet:
        (key,) = keys
        return fresh[key]


@dataclass(eq=False, slots=True)
class Gather(Probe):
    """Calls the last atom of a clause, whose answers are the head's, and files them as whole sets.

    Its join pairs the head's key with the atom's. Any other would pair each answer with the head's
    key, only for the table to group them again.
    """

    is_plain: bool = False

    def _deliver(self, join: Join, frame: Frame, rows: RowSet, found: Found, widest: int) -> None:
        add, deadline = frame[0].add, frame[0].space.budget.deadline
        for own, key in join(frame, rows, found):
            add(own, found[key])
            if deadline.at is not None:
                deadline.check()


@dataclass(eq=False, slots=True)
class Relay(Gather):
    """Gathers the steps of twins: keys that make the same call.

    If the first twin is among the answers, the others need only a step to it.
    """

    traced: Join | None = None
    """For a proof: joins one row with its share, to be noted by the next step."""

    def _deliver(self, join: Join, frame: Frame, rows: RowSet, found: Found, widest: int) -> None:
        owner: Table = frame[0]
        answers, deadline = self._callee(frame).answers, owner.space.budget.deadline
        firsts = owner.space.scratch.setdefault((self.call, owner), {})
        for some in [rows] if self.traced is None else [{row} for row in rows]:
            for own, key in join(frame, some, found):
                first = firsts.setdefault(key, own)
                share = {first} if first != own and first in answers[key] else found[key]
                if self.traced is None:
                    owner.add(own, share)
                else:
                    self.then.run(frame, self.traced(frame, some, {key: share}))
                if deadline.at is not None:
                    deadline.check()


@dataclass(eq=False, slots=True)
class Nest(Probe):
    """Calls an atom with a column of keys. Each key goes to the frame, with its answers as rows.

    But many keys with few answers each stay in a column, and go down the `flat` plan.
    """

    is_plain: bool = False
    flat: tuple[Join, Followed] | None = None

    def run(self, frame: Frame, rows: RowSet, may_wait: bool = True) -> None:
        if len(rows) > 1 or self.sparing is not None:
            Probe.run(self, frame, rows, may_wait)
            return
        # A goal about one individual spends most of its time here.
        (key,) = rows
        table, keys = frame[0].callees.get(self) or self._callee(frame), {key}
        if not (table.is_whole or key in table.demanded):
            table.demand(keys)
        if table.is_active:
            table.callers.append((self, frame, keys, keys))
        if key in table.answers:
            self.then.run((*frame, key), table.answers[key])

    def receive(self, caller: Caller, fresh: Found, widest: int) -> None:
        _, frame, rows, _ = caller
        if len(rows) == 1:
            (key,) = rows
            self.then.run((*frame, key), fresh[key])
        else:
            Probe.receive(self, caller, fresh, widest)

    def _deliver(self, join: Join, frame: Frame, rows: RowSet, found: Found, widest: int) -> None:
        keys = join(frame, rows, found)
        if len(keys) > _FEW_KEYS and self.flat is not None:
            light = {key for key in keys if len(found[key]) <= _FEW_ANSWERS}
            if len(light) > _FEW_KEYS:
                keys -= light
                flat_join, plan = self.flat
                plan.then.run(frame, flat_join(frame, light, found))
        deadline = frame[0].space.budget.deadline
        for key in keys:
            self.then.run((*frame, key), found[key])
            if deadline.at is not None:
                deadline.check()
