"""NOT, under the well-founded semantics.

A NOT is decided when the subgoal for its body is complete. `possibilities` decides those whose
bodies depend on them.
"""

from __future__ import annotations

from typing import Any

from backchain.engine.calls import Call
from backchain.engine.tabling.completion import DelayedTable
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
