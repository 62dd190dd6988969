"""Decides when a table should stop taking keys one by one, and take the whole relation.

It is the choice between renting and buying: a table is *opened* once its keys have cost about what
the call without keys would. So a goal never does much more work than it asked for, and a join with
many keys, or a long series of goals, ends up with plain set operations.
"""

from __future__ import annotations

import math

from backchain.engine.plan.procedures import Procedure
from backchain.engine.plan.program import Program
from backchain.engine.resolve.equality import Equality
from backchain.engine.resolve.survey import Survey
from backchain.engine.tabling.tables import Table

# Costs are in rows that are read in bulk.
_KEY = 1
"""For each key, in each table that it is passed to. A call counts as eight keys."""
_INSTANCE = 1_000
"""For finding all the classes, or all the predicates, of one instance."""
_TRACED = 16
"""How many times dearer a whole table is in a proof, which notes each row and factors nothing."""
_TABLE = 200
_FIRST_REVIEW = 64
_FEW_TABLES = 6
"""A relation that draws on more is answered from the predicates of each instance."""
_FEW_CLIMBS = 24
"""Fewer checks cost less than sizing up their class, as asserted triples settle most."""


def is_narrow(table: Table, survey: Survey) -> bool:
    """Whether so little is below a class that a check is quicker from the top than by climbing."""
    extent = survey.extent([(table.call.opened, table.fixed)], math.inf, _FEW_TABLES)
    return extent.is_bounded and extent.tables <= _FEW_TABLES


class Openings:
    """Judges which tables of one resolver are worth opening.

    Instances that have been looked at one by one give *credit* to all tables. A few are one goal's
    neighbours. Many are a sign of more to come. What one opening uses of it, no other can.
    """

    def __init__(self, survey: Survey, equality: Equality | None, program: Program) -> None:
        self.listings: list[Table] = []
        """The tables of the predicates that instances have."""
        self._survey = survey
        self._equality = equality
        self._is_pure = program.is_pure
        self._instance = _INSTANCE / _TRACED if program.tracing else _INSTANCE
        self._used_credit = 0.0

    def first_review(self, table: Table, procedure: Procedure) -> float:
        """What a table's keys must have cost before the call without them is sized up."""
        if not procedure.may_open:
            return math.inf
        return 0 if procedure.climbs or self._solved(table) else _FIRST_REVIEW

    def approve(self, table: Table, procedure: Procedure, coming: int) -> bool:
        """Whether to open a table now, with so many more keys `coming`."""
        survey, call, spent = self._survey, table.call, table.spent + coming
        table.review_at = 2 * spent
        opened, passing = [(call.opened, table.fixed)], _KEY * spent
        keys = coming + len(table.demanded) - (0 if call.has_wants else len(table.asserted))
        allowance = self._instance * keys + self._credit() if procedure.describes else 0
        if (solved := self._solved(table)) is not None:
            most = max(4 * passing, _TABLE, 0 if call.has_wants else allowance)
            return len(solved.answers.get((), ())) <= most
        if self._equality is not None and not self._equality.may_read_in_bulk():
            return False
        if not procedure.climbs:
            rows, tables, is_bounded = survey.extent(
                opened, passing * _FEW_TABLES, _FEW_TABLES, survey.solved
            )
            if tables <= _FEW_TABLES and is_bounded:
                return rows <= passing * tables
        if self._is_pure and not call.has_wants and allowance >= survey.everything:
            return True
        if allowance < (_FEW_CLIMBS * self._instance if procedure.climbs else _TABLE * _FEW_TABLES):
            return False
        rows, tables, is_bounded = survey.extent(
            opened, allowance, allowance // _TABLE, survey.solved
        )
        if not is_bounded or (cost := rows + _TABLE * tables) > allowance:
            return False
        self._used_credit += max(0, cost - self._instance * keys)
        return True

    def _solved(self, table: Table) -> Table | None:
        """That of the call without keys, if it has been made."""
        return self._survey.solved.get((table.call.opened, table.fixed))

    def _credit(self) -> float:
        described = max([len(listing.demanded) for listing in self.listings], default=0)
        return max(0, self._instance * min(described, described**2 // 64) - self._used_credit)
