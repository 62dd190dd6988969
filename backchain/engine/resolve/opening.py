"""Decides when a table should stop taking keys one by one, and take the whole relation.

It is the choice between renting and buying: a table is *opened* once its keys have cost about what
the call without keys would. So a goal never does much more work than it asked for, and a join with
many keys, or a long series of goals, ends up with plain set operations.
"""

from __future__ import annotations

import math

from backchain.engine.resolve.survey import Survey
from backchain.engine.tabling.tables import Table

# Costs are in rows that are read in bulk.
_KEY = 2
"""For each key, in each table that it is passed to. A call counts as eight keys."""
_INSTANCE = 400
"""For finding all the classes, or all the predicates, of one instance."""
_TABLE = 200
_FEW_TABLES = 6
"""A relation that draws on more is answered from the predicates of each instance."""


def is_worth_opening(
    table: Table, survey: Survey, *, coming: int, climbs: bool, described: int
) -> bool:
    """Whether to open a table now, with so many more keys `coming`.

    `described` is the number of instances that have been looked at one by one, for any table.
    """
    call, spent = table.call, table.spent + coming
    table.review_at = 2 * spent
    keys = coming + len(table.demanded) - (0 if call.has_wants else len(table.asserted))
    allowance = _INSTANCE * (keys + described // 4)
    opened = call.opened()
    if (solved := survey.solved.get((opened, table.fixed))) is not None:
        rate = allowance if climbs or not call.has_wants else 4 * _KEY * spent
        return len(solved.answers.get((), ())) <= rate
    if not climbs:
        passing = _KEY * spent
        rows, tables = survey.extent(
            opened, table.fixed, passing * _FEW_TABLES, _FEW_TABLES, survey.solved
        )
        if tables <= _FEW_TABLES and rows < math.inf:
            return rows <= passing * tables
    if not call.has_wants and allowance >= survey.everything:
        return True
    if allowance < _TABLE * _FEW_TABLES * (not climbs):
        return False
    rows, tables = survey.extent(opened, table.fixed, allowance, allowance // _TABLE, survey.solved)
    return rows + _TABLE * tables <= allowance
