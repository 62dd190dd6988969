"""Consumers: the callers that wait for a table's later answers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

from backchain.engine import tuning
from backchain.engine.tabling.rows import Frame, Keys, Rows, row_count
from backchain.engine.tabling.term_sets import among
from backchain.sources.protocol import NumberRow

Interest: TypeAlias = tuple[NumberRow, int | None, NumberRow]
"""The prefix of the answers that a row waits for, their last term if it must be a certain one, and
the prefix of that row."""

_ANY_TERM = 2**32 - 1
"""A number that no term has, under which the rows that take any last term are indexed."""


class Continuation(Protocol):
    """What is left to do after a call, such as the rest of a clause."""

    def receive(self, owner: Any, frame: Frame, rows: Rows, answers: Rows) -> None:
        """Joins the caller's rows with some answers, and goes on with the result."""

    def interests(self, frame: Frame, rows: Rows) -> Iterable[Interest] | None:
        """Which answers each row waits for. None if any answer may concern it."""
        return None

    def calls(self, frame: Frame, rows: Rows) -> Iterable[tuple[NumberRow, NumberRow]]:
        """Pairs the key of each subgoal that waits with that of the subgoal which it waits for.

        None stands for every subgoal of its table.
        """
        return [(None, None)]


@dataclass(eq=False, slots=True)
class Consumer:
    """A batch of rows that has called a table, on its way to answers for the table `owner`."""

    continuation: Continuation
    owner: Any
    frame: Frame
    rows: Rows
    callee: Any
    prefixes: Keys | None = None
    """Those of the answers that it waits for, if they are at hand."""


class Consumers:
    """The consumers of one table.

    Most tables publish once or twice, and then it is quickest to offer the answers to every row
    that waits. A long recursion publishes a few answers many times, and needs the rows indexed.
    """

    __slots__ = ("_index", "_rent", "unindexed", "watchers")

    def __init__(self) -> None:
        self.unindexed: list[Consumer] = []
        self.watchers: set[Continuation] = set()
        self._index: dict[NumberRow, dict[int, list[tuple[Consumer, NumberRow]]]] = {}
        self._rent = tuning.Rent()

    def concerned_by(self, answers: Rows) -> list[tuple[Consumer, Rows]]:
        """At least the consumers that have a use for some answers, each with those of its rows."""
        prefixes = set(answers) if len(self.unindexed) > 1 else answers.keys()
        concerned = [
            (consumer, consumer.rows)
            for consumer in self.unindexed
            if consumer.prefixes is None or not prefixes.isdisjoint(consumer.prefixes)
        ]
        offered = sum([len(rows) for _, rows in concerned])
        if self._index:
            concerned += self._look_up(answers).items()
        if self._rent.pay(len(self.unindexed) + tuning.OFFER * offered):
            size = sum([row_count(consumer.rows) for consumer in self.unindexed])
            if self._rent.covers(tuning.INDEXING * size):
                self.unindexed = [each for each in self.unindexed if not self._file(each)]
                self._rent = tuning.Rent()
        return concerned

    def _file(self, consumer: Consumer) -> bool:
        interests = consumer.continuation.interests(consumer.frame, consumer.rows)
        for prefix, term, own in interests or ():
            by_term = self._index.setdefault(prefix, {})
            by_term.setdefault(_ANY_TERM if term is None else term, []).append((consumer, own))
        return interests is not None

    def _look_up(self, answers: Rows) -> dict[Consumer, Rows]:
        found: dict[Consumer, Rows] = defaultdict(dict)
        for prefix, terms in answers.items():
            if by_term := self._index.get(prefix):
                for term in _ANY_TERM, *among(terms, by_term):
                    for consumer, own in by_term.get(term, ()):
                        found[consumer][own] = consumer.rows[own]
        return found
