"""The shape of a call: what it binds, what it wants, and what it does not care about."""

from __future__ import annotations

from functools import cached_property
from typing import Any, Final

from backchain.engine.clauses import EVERYTHING, PREDICATE, Relation, View
from backchain.sources.protocol import ANY, KEY, WANT

FIXED: Final = "fixed"
"""Bound to a value that gets a table of its own, as a predicate does. The values at the KEY
positions share a table."""

__all__ = ["ANY", "FIXED", "KEY", "WANT", "Call", "call_of"]


class Call:
    """The shape of a call: a relation, a mode for each position, and the view that it asks for.

    Get one from `call_of`, so that equal shapes are one object.
    """

    def __init__(self, relation: Relation, modes: tuple[str, ...], view: View) -> None:
        self.relation = relation
        self.modes = modes
        self.view = view
        self.has_keys = KEY in modes
        self.has_wants = WANT in modes
        """Without a wanted position it is a *check*, which is complete at its first answer."""
        self.fixes_predicate = relation.is_triples and modes[PREDICATE] == FIXED
        self.fixed = self.positions(FIXED)
        self.bound = self.positions(FIXED, KEY)
        self.cared_for = self.positions(FIXED, KEY, WANT)

    def positions(self, *modes: str) -> list[int]:
        return [position for position, mode in enumerate(self.modes) if mode in modes]

    def predicate_in(self, fixed: tuple[int, ...]) -> int | None:
        """The predicate among the fixed values, if it is one of them."""
        return fixed[self.modes[0] == FIXED] if self.fixes_predicate else None

    def pattern_with(self, fixed: tuple[int, ...]) -> Any:
        """The modes, with these values in place of FIXED. For triples, what to ask the source."""
        slots: list[str | int] = [*self.modes]
        for position, value in zip(self.fixed, fixed, strict=False):
            slots[position] = value
        return tuple(slots)

    @cached_property
    def opened(self) -> Call:
        """The call that wants what this one has keys for."""
        modes = tuple([WANT if mode == KEY else mode for mode in self.modes])
        return call_of(self.relation, modes, self.view)

    @cached_property
    def exact(self) -> Call:
        """The call that gets only the facts that hold."""
        return call_of(self.relation, self.modes, self.view._replace(is_exact=True))

    @cached_property
    def possible(self) -> Call:
        """The call that gets an upper bound on them."""
        return call_of(self.relation, self.modes, self.view._replace(is_exact=False))


def call_of(relation: Relation, modes: tuple[str, ...], view: View = EVERYTHING) -> Call:
    """The one Call of this shape."""
    call: Call | None = relation.compiled.get((modes, view))
    return call or relation.compiled.setdefault((modes, view), Call(relation, modes, view))
