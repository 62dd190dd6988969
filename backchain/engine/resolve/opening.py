"""Decides when a table should stop taking keys one by one, and take the whole relation.

A table is *opened* once its keys have cost about what the call without keys would. So a goal never
does much more work than it asked for, and a join with many keys, or a long series of goals, ends up
with plain set operations. XSB calls this subgoal abstraction.
"""

from __future__ import annotations

import math
from collections.abc import Hashable

from backchain.engine import tuning
from backchain.engine.calls import Call
from backchain.engine.plan.procedures import Procedure
from backchain.engine.plan.program import Program
from backchain.engine.resolve.equality import Equality
from backchain.engine.resolve.reading import SourceTable
from backchain.engine.resolve.survey import Survey
from backchain.engine.tabling.rows import row_count
from backchain.engine.tuning import FEW_TABLES, TABLE, Rent


class Openings:
    """Judges which tables of one resolver are worth opening."""

    def __init__(self, survey: Survey, equality: Equality | None, program: Program) -> None:
        self._whole: dict[Hashable, SourceTable] = {}
        self._checks = 0
        """How many instances have been checked by climbing."""
        self._survey = survey
        self._equality = equality
        self._is_pure = program.is_pure
        self._instance = tuning.INSTANCE / (tuning.TRACED if program.tracing else 1)

    def note_whole(self, table: SourceTable) -> None:
        """Takes note that a table is being solved for all keys."""
        self._survey.solved.add((table.call.opened, table.fixed))
        self._whole[_unordered(table)] = table

    def forget(self, table: SourceTable) -> None:
        self._survey.solved.discard((table.call.opened, table.fixed))
        self._whole.pop(_unordered(table), None)

    def is_narrow(self, call: Call, fixed: tuple[int, ...]) -> bool:
        """Whether so little is below a class that a check is quicker from the top down."""
        extent = self._survey.extent([(call.opened, fixed)], math.inf, FEW_TABLES)
        return bool(fixed) and extent.is_bounded and extent.tables <= FEW_TABLES

    def approve(self, table: SourceTable, procedure: Procedure, rent: Rent, keys: int) -> bool:
        """Whether to open a table that has had so many keys.

        The `rent` is what passing its keys on has cost. Describing their instances costs more.
        """
        survey, opened = self._survey, [(table.call.opened, table.fixed)]
        if self._equality is not None and not self._equality.may_read_in_bulk():
            return False
        if (transposed := self._whole.get(_unordered(table))) is not None:
            return row_count(transposed.answers) <= rent.paid * FEW_TABLES
        if not procedure.climbs:
            extent = survey.extent(opened, rent.paid * FEW_TABLES, FEW_TABLES, survey.solved)
            if extent.tables <= FEW_TABLES and extent.is_bounded:
                return extent.rows <= rent.paid * extent.tables
        described = self._instance * keys if procedure.describes else 0
        if self._is_pure and self._outweighs_the_data(table, procedure, keys):
            return True
        least = tuning.FEW_CLIMBS * self._instance if procedure.climbs else TABLE * FEW_TABLES
        if described < least:
            return False
        extent = survey.extent(opened, described, described // TABLE, survey.solved)
        return extent.is_bounded and extent.rows + TABLE * extent.tables <= described

    def _outweighs_the_data(self, table: SourceTable, procedure: Procedure, keys: int) -> bool:
        """Whether describing has cost more than opening is likely to, whatever the survey says."""
        instances = keys if procedure.describes else 0.0
        if procedure.climbs:  # each class may get only a few of very many checks
            self._checks += keys - len(table.started)
            instances = max(instances, tuning.SHARED_RENT * self._checks)
        growth = tuning.CLOSURE_GROWTH if table.call.want_count else 1
        return self._instance * instances >= growth * self._survey.everything


def _unordered(table: SourceTable) -> Hashable:
    """The name of a table's whole relation, whatever the order of its columns."""
    call = table.call.opened
    return call.relation, call.modes, call.view, table.fixed
