"""Decides the NOTs that depend on themselves, which completion cannot put in an order.

A second resolver finds what is *possible*: it lets a row past a NOT unless the body is known to
hold. What it does not derive is false, which may make more true, and so on. This is Van Gelder's
alternating fixpoint. When neither resolver learns any more, the rest is undefined.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from backchain.engine.calls import Call
from backchain.engine.resolve.negation import Complement, PossibleComplement
from backchain.engine.resolve.resolver import Resolver
from backchain.engine.tabling.completion import Delays
from backchain.engine.tabling.rows import Keys


class Possibilities:
    """An upper bound on what a resolver may yet derive, whatever becomes of its delayed NOTs."""

    def __init__(self, certain: Resolver) -> None:
        self._certain = certain
        self._resolver: Resolver | None = None
        self._assumed: dict[Complement, Keys] = defaultdict(set)
        """The certain resolver's NOTs that were taken to hold, and may yet turn out not to."""

    def refute(self, delays: Delays) -> bool:
        """Decides those of some NOTs whose bodies cannot hold. False if nothing was learnt."""
        possible = self.resolver()
        bodies = {table: called(possible, table.body.call, keys) for table, keys in delays.items()}
        has_learnt = self.saturate(possible)
        for table, keys in delays.items():
            if false := {key for key in keys if not bodies[table].holds(key)}:
                has_learnt = True
                table.undelay(false)
                table.decide(false)
        return has_learnt

    def resolver(self) -> Resolver:
        """The resolver of what is possible. It is a new one if the last has assumed too much."""
        if any(any(map(table.body.holds, keys)) for table, keys in self._assumed.items()):
            self.close()
        for table, keys in self._assumed.items():
            keys.intersection_update(table.agenda.delayed.get(table, ()))
        if self._resolver is None:
            self._resolver = Resolver(self._certain.context, PossibleComplement).prepare()
        return self._resolver

    def saturate(self, possible: Resolver) -> bool:
        """Derives all that is possible for the subgoals that it has been given.

        True if that has led the certain resolver to new subgoals, which it may be able to decide.
        """
        consumers = self._certain.space.agenda.consumers
        before = len(consumers)
        delayed = possible.space.agenda.delayed
        possible.run()
        while delayed:
            table, keys = delayed.popitem()
            if isinstance(table, PossibleComplement):
                own = called(self._certain, table.call, keys)
                self._certain.run()
                keys = {key for key in keys if not own.body.holds(key)}
                self._assumed[own] |= keys
            else:  # what is refuted now rests on the GROUPs as they are assumed now
                table.context.assumptions.is_open = False
            table.decide(keys)
            possible.run()
        return len(consumers) > before

    def close(self) -> None:
        if self._resolver is not None:
            self._resolver.close()
        self._resolver = None
        self._assumed.clear()


def called(resolver: Resolver, call: Call, keys: Keys) -> Any:
    """The table of a call that has no fixed value, with a subgoal for each of these keys."""
    table = resolver.space.tables[call, ()]
    table.demand(keys) if call.key_count else table.demand_all()
    return table
