"""The shape of a call: what it binds, what it wants, and what it does not care about."""

from __future__ import annotations

from typing import Final, NamedTuple

from backchain.engine.clauses import PREDICATE, Relation, View
from backchain.sources.protocol import ANY, KEY, WANT

FIXED: Final = "fixed"
"""A bound predicate. Each one gets a table of its own, with only the rules that can derive it."""
SELECT: Final = "select"
"""Bound to one value, which selects a subgoal of the table. KEY is bound to a set of values."""

__all__ = ["ANY", "FIXED", "KEY", "SELECT", "WANT", "Call"]


class Call(NamedTuple):
    """The shape of a call: a relation, a mode for each position, and the view that it asks for."""

    relation: Relation
    modes: tuple[str, ...]
    view: View

    def positions(self, *modes: str) -> list[int]:
        return [position for position, mode in enumerate(self.modes) if mode in modes]

    def opened(self) -> Call | None:
        """The call that wants what this one has keys for. Its answers have the same columns."""
        if not self.relation.is_as_written:
            return None
        if self.relation.is_triples and self.modes[PREDICATE] != FIXED:
            return None
        modes = tuple(WANT if mode == KEY else mode for mode in self.modes)
        return Call(self.relation, modes, self.view)
