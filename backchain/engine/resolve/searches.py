"""Chooses how to search for the links between equal terms: term by term, at once, or some of each.

It is the choice between renting and buying again. Costs are in rows that are read in bulk.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from backchain.engine.plan.program import Program
from backchain.engine.resolve.survey import Extent, Invocation, Survey
from backchain.engine.rewrite.calls import FIXED, WANT
from backchain.engine.rewrite.passes import Pass

_ROWS_PER_TERM = 200
"""For asking all the rules for the links of one term."""
_ROWS_PER_LOOKUP = 4
"""For asking one table about one term."""
_ROWS_PER_TABLE = 100
_ROWS_PER_TRIPLE = 4
"""The most that finding all links is taken to cost, for each triple of the data."""
_FEW_TABLES = 6


class Search(NamedTuple):
    """The calls that between them give every link of a term."""

    at_once: Sequence[Invocation]
    by_term: Sequence[Invocation]
    rows_per_term: float = 0


class Searches:
    """Holds the search of one resolver, and takes a wider one once the terms have paid for it."""

    def __init__(self, program: Program, survey: Survey) -> None:
        self._program = program
        self._survey = survey
        self.current = Search([], [(program.links(wants_all=False), ())], _ROWS_PER_TERM)
        self._review_at = 0 if Pass.OPENING in program.passes else math.inf

    def widen(self, terms: int, rounds: int, rows_read: int) -> bool:
        """Takes a wider search, if this one has cost as much. True if it does.

        A round of asking has its cost however few its terms, and a chain takes one for each link.
        """
        budget = max(self.current.rows_per_term * terms, _ROWS_PER_TERM * rounds) + rows_read
        if budget < self._review_at:
            return False
        self._review_at = 1.5 * budget
        every_link: Invocation = self._program.links(wants_all=True), ()
        most = _ROWS_PER_TRIPLE * self._survey.everything
        if self._is_cheap([every_link], budget) or most <= budget:
            self.current, self._review_at = Search([every_link], []), math.inf
        elif not self.current.at_once and (search := self._around_large(every_link, budget)):
            self.current = search
        else:
            return False
        return True

    def _around_large(self, every_link: Invocation, budget: float) -> Search | None:
        """The search that takes a few large predicates by term, if all the rest is cheap.

        A term then costs some lookups, and not all that the other rules would derive about it.
        """
        if Pass.LARGE_PREDICATES not in self._program.passes:
            return None
        inputs = self._survey.inputs(every_link, budget // _ROWS_PER_TABLE)
        large = self._largest(inputs, budget / 2)
        rows_per_term = _ROWS_PER_LOOKUP * sum(extent.tables for extent in large.values())
        if not 0 < rows_per_term < _ROWS_PER_TERM:
            return None
        if not self._is_cheap([each for each in inputs if each not in large], budget):
            return None
        links = self._program.links
        predicates = tuple(dict.fromkeys(predicate for _, (predicate,) in large))
        return Search(
            [(links(wants_all=True, apart=len(predicates)), predicates)],
            [(links(wants_all=False, apart=1), (predicate,)) for predicate in predicates],
            rows_per_term,
        )

    def _largest(self, inputs: Sequence[Invocation], room: float) -> dict[Invocation, Extent]:
        """The whole predicates that draw on few tables, but for the smallest, which fill `room`."""
        extents = {
            (call, fixed): self._survey.extent([(call, fixed)], math.inf, _FEW_TABLES)
            for call, fixed in inputs
            if call.fixes_predicate and call.modes == (WANT, FIXED, WANT)
        }
        large = {}
        for source, extent in sorted(extents.items(), key=lambda item: item[1].rows):
            if extent.is_bounded and extent.tables <= _FEW_TABLES:
                room -= extent.rows
                if room < 0:
                    large[source] = extent
        return large

    def _is_cheap(self, calls: Sequence[Invocation], budget: float) -> bool:
        rows, tables, is_bounded = self._survey.extent(calls, budget, budget // _ROWS_PER_TABLE)
        return is_bounded and rows + _ROWS_PER_TABLE * tables <= budget
