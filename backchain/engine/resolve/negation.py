"""NOT, under the well-founded semantics.

A NOT is decided when the subgoal for its body is complete. That leaves the subgoals which depend on
their own NOT, and for those a second resolver finds what is *possible*: it lets a row past a NOT
unless the body is known to hold. What it does not derive is false, which may make more true, and so
on. This is Van Gelder's alternating fixpoint. When neither learns any more, the rest is undefined.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import Any, Protocol

from backchain.engine.calls import Call
from backchain.engine.operators.space import Space
from backchain.engine.tabling.completion import DelayedTable, Delays
from backchain.engine.tabling.rows import Frame, Keys, Rows, factorized, flattened


class Complement(DelayedTable[Call]):
    """The table of a NOT, which holds for the keys that its body's table lacks."""

    def delay(self, keys: Keys) -> None:
        super().delay({key for key in keys if not self.body.holds(key)})

    def receive(self, owner: Any, frame: Frame, rows: Rows, answers: Rows) -> None:
        self.undelay(flattened(answers, self.call.key_count))

    def decide(self, keys: Keys) -> None:
        self.add(factorized(keys, self.call.key_count))


class PossibleComplement(Complement):
    """The table of a NOT in the resolver of what is possible.

    A body that is only possible refutes nothing, so each key stays delayed until the resolver of
    what is certain has been asked.
    """

    delay, receive = DelayedTable.delay, DelayedTable.receive


class _Resolver(Protocol):
    space: Space

    def run(self) -> object: ...
    def close(self) -> None: ...


class Possibilities:
    """An upper bound on what a resolver may yet derive, whatever becomes of its delayed NOTs."""

    def __init__(self, certain: _Resolver, new_resolver: Callable[[], Any]) -> None:
        self._certain, self._new_resolver = certain, new_resolver
        self._resolver: Any = None
        self._assumed: dict[Complement, Keys] = defaultdict(set)
        """The certain resolver's NOTs that were taken to hold, and may yet turn out not to."""

    def refute(self, delays: Delays) -> bool:
        """Decides those of some NOTs whose bodies cannot hold. False if nothing was learnt."""
        possible = self.resolver()
        bodies = {table: called(possible, table.body.call, keys) for table, keys in delays.items()}
        has_learnt = self.saturate()
        for table, keys in delays.items():
            if false := {key for key in keys if not bodies[table].holds(key)}:
                has_learnt = True
                table.undelay(false)
                table.decide(false)
        return has_learnt

    def resolver(self) -> Any:
        """The resolver of what is possible. It is a new one if the last has assumed too much."""
        if any(any(map(table.body.holds, keys)) for table, keys in self._assumed.items()):
            self.close()
        for table, keys in self._assumed.items():
            keys.intersection_update(table.agenda.delayed.get(table, ()))
        if self._resolver is None:
            self._resolver = self._new_resolver()
        return self._resolver

    def saturate(self) -> bool:
        """Derives all that is possible for the subgoals that it has been given.

        True if that has led the certain resolver to new subgoals, which it may be able to decide.
        """
        consumers = self._certain.space.agenda.consumers
        before = len(consumers)
        possible, delayed = self._resolver, self._resolver.space.agenda.delayed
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


def called(resolver: _Resolver, call: Call, keys: Keys) -> Any:
    """The table of a call that has no fixed value, with a subgoal for each of these keys."""
    table = resolver.space.tables[call, ()]
    table.demand(keys) if call.key_count else table.demand_all()
    return table
