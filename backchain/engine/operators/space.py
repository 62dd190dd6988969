"""What operators work on: the tables that clauses fill, and all that those share."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, TypeAlias

from backchain.engine.calls import Call
from backchain.engine.computing.computer import Computer
from backchain.engine.operators.derivations import Derivations
from backchain.engine.tabling.agenda import Agenda
from backchain.engine.tabling.rows import Frame, Keys, Rows, factorized, without
from backchain.engine.tabling.tables import Table
from backchain.memo import Memo
from backchain.sources.protocol import NumberRow

TableName: TypeAlias = tuple[Call, NumberRow]
"""A call, and its fixed values as a plain row."""


class Space:
    """The state that the operators of one resolver share. Operators themselves hold none."""

    def __init__(
        self,
        make_table: Callable[[TableName], Table[Call]],
        agenda: Agenda,
        computer: Computer,
        counts: object,
        derivations: Derivations | None,
    ) -> None:
        self.tables = Memo(make_table)
        self.agenda = agenda
        self.computer = computer
        self.counts = counts
        """What a `Choose` operator hands to the planner."""
        self.derivations = derivations
        self.choices: dict[Hashable, Any] = {}
        """What the planner chose, by the values that it looked at."""
        self.scratch: dict[Hashable, Any] = {}
        """What operators remember until the end of a query."""


class ClauseTable(Table[Call]):
    """A table that clauses fill. Alone it is a goal's, whose one clause is entered from outside."""

    def __init__(self, call: Call, space: Space) -> None:
        super().__init__(call, space.agenda)
        self.space = space
        self.residuals: dict[tuple[Any, Frame], None] = {}
        """The clauses that have passed the tests which need no key, and are run for every key."""
        self.depth = 0
        """The length of the chain of calls like its own that led to it."""
        self.started: Keys = set()
        """The keys for which the residuals have been run."""

    def solve(self, keys: Keys | None) -> None:
        """A goal has no subgoals."""

    def unsettled(self, keys: Keys) -> Rows:
        """Some keys as rows, without those for which a check holds already."""
        rows = factorized(keys, self.call.key_count)
        return rows if self.call.want_count else without(without(rows, self.answers), self.fresh)
