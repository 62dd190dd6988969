"""Lets the resolver itself consume the answers of tables, as a clause does."""

from __future__ import annotations

from typing import Any

from backchain.engine.tabling.consumers import Consumer, Continuation
from backchain.engine.tabling.rows import UNIT, Frame, Keys
from backchain.engine.tabling.tables import Table


class Watcher(Continuation):
    """A consumer whose work bears on every table, as a merge does or the opening of a gate.

    Its consumers have no owner, and so no subgoal is complete before the tables that it watches.
    """

    def __init__(self) -> None:
        self.tables: set[Table[Any]] = set()

    def watch(self, table: Table[Any], keys: Keys | None, frame: Frame = ()) -> None:
        """Makes a call, and has all the table's later answers received with this frame."""
        self.tables.add(table)
        table.demand_all() if keys is None else table.demand(keys)
        table.watch(Consumer(self, None, frame, UNIT, table))
