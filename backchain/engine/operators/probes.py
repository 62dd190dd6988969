"""The operator that calls a table, and joins its rows with the answers, now and as more come."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from backchain.engine import tuning
from backchain.engine.calls import Call
from backchain.engine.operators.basic import Joining
from backchain.engine.operators.layout import Layout, Listing, Transform, Variables
from backchain.engine.operators.space import ClauseTable
from backchain.engine.tabling.agenda import Task
from backchain.engine.tabling.consumers import Consumer, Interest
from backchain.engine.tabling.rows import Frame, Keys, Rows, propagated, row_count, without
from backchain.sources.protocol import NumberRow


@dataclass(eq=False)
class Probe(Joining):
    """Calls a table with keys from the frame and the rows, or without keys for all its answers."""

    call: Call
    fixed: Callable[[Frame], NumberRow]
    keys: Callable[[Frame, Rows], Keys] | None
    layout: Layout
    args: Variables
    """The variable in each column of the answers."""
    subgoal: Variables
    """The variables that make up the key of the clause's own subgoal."""
    unanswered: Transform | None = None
    """Keeps the rows whose conclusion is not among the owner's answers. A call whose conclusion is
    known already is put off, as other work may give that answer meanwhile."""
    is_last_resort: bool = False
    """It would search a hierarchy, so it waits for the other calls that are put off."""
    is_patient: bool = False
    """It is a goal's. No recursion needs its rows, so it joins all its answers at once, last."""

    def run(self, owner: ClauseTable, frame: Frame, rows: Rows, may_wait: bool = True) -> None:
        table: Any = owner.space.tables[self.call, self.fixed(frame)]
        owner.callees.add(table)
        keys = None
        if not table.is_whole:
            keys = self.keys and self.keys(frame, rows)
            if not (keys and keys <= table.demanded):
                if self.unanswered is not None and may_wait:
                    resume = partial(self._resume, self.unanswered, owner, frame, rows)
                    agenda = owner.agenda
                    queue = agenda.last_resorts if self.is_last_resort else agenda.postponed
                    queue.append(Task(owner, resume))
                    return
                if table.call is owner.call and table is not owner and not table.demanded:
                    table.depth = owner.depth + 1
                table.demand(keys) if keys else table.demand_all()
        if table.consumers is not None:
            if self.is_patient and may_wait and not owner.agenda.takes_turns:
                resume = partial(self.run, owner, frame, rows, may_wait=False)
                owner.agenda.last_resorts.append(Task(owner, resume))
                return
            if keys is None and self.keys and self.call.want_count:
                keys = self.keys(frame, rows)
            prefixes = keys if self.call.want_count else None
            table.wait(Consumer(self, owner, frame, rows, table, prefixes))
        if table.answers:
            self.receive(owner, frame, rows, table.answers)

    def interests(self, frame: Frame, rows: Rows) -> Iterable[Interest] | None:
        return self._interests and self._interests(frame, rows)

    def calls(self, frame: Frame, rows: Rows) -> Iterable[tuple[NumberRow, NumberRow]]:
        return self._calls(frame, rows)

    @cached_property
    def _interests(self) -> Listing | None:
        (scalars, columns), call, last = self.layout, self.call.tabled, self.args[-1:]
        is_test = bool(last) and call.want_count < 2 and last[0] in (*scalars, *columns)
        if call.want_count if self.keys is None else not (is_test or call.key_count):
            return None
        prefix = self.args[: call.key_count] if call.want_count else self.args[:-1]
        return self.layout.listing(prefix, last if is_test else None, columns[:-1])

    @cached_property
    def _calls(self) -> Listing:
        is_known = {*self.subgoal} <= {*self.layout.scalars, *self.layout.columns}
        key = None if self.keys is None else self.args[: self.call.key_count]
        return self.layout.listing(self.subgoal if is_known else None, key)

    def _resume(self, unanswered: Transform, owner: ClauseTable, frame: Frame, rows: Rows) -> None:
        if rows := unanswered.rows(frame, rows, owner.answers):
            self.run(owner, frame, rows, may_wait=False)


class Propagation(Probe):
    """The call of the link in `?x :above ?z :- ?y :above ?z, ?x :parent ?y`.

    Each round of the recursion would move the sets of ?z along one link. When the rows are many,
    this moves them along all the links that are known.
    """

    def receive(self, owner: ClauseTable, frame: Frame, rows: Rows, answers: Rows) -> None:
        space, name = owner.space, (self, owner, frame)
        links = space.tables[self.call, self.fixed(frame)].answers
        is_wide = len(rows) > max(tuning.SMALL_SET, len(links) / tuning.LINKS_PER_ROW)
        if not is_wide or answers is not links or owner.agenda.budget.is_limited:
            super().receive(owner, frame, rows, answers)
            return
        # The recursion hands back what this has concluded, which needs moving only along new links.
        count, closed = space.scratch.get(name, (0, {}))
        if rows := without(rows, closed) if count == row_count(links) else rows:
            _, closed = space.scratch[name] = row_count(links), propagated(rows, links)
            self.then.run(owner, frame, closed)
