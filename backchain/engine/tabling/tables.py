"""Tables: the subgoals that have been called, and their answers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Generic, Protocol, TypeVar

from backchain.engine.tabling.agenda import Agenda
from backchain.engine.tabling.consumers import Consumer, Consumers
from backchain.engine.tabling.rows import Keys, Rows, as_trie, extend, held_count, without
from backchain.sources.protocol import NumberRow


class Adornment(Protocol):
    """How many of a call's arguments are bound, and how many it wants values for."""

    key_count: int
    want_count: int


_Call = TypeVar("_Call", bound=Adornment)


class Table(ABC, Generic[_Call]):
    """The subgoals of one call, which differ in their *key*: the values of the bound arguments.

    An answer is a row of a key and then the wanted values. A call that wants nothing is a *check*,
    and its answers are the keys that hold. A subclass says where answers come from.
    """

    def __init__(self, call: _Call, agenda: Agenda) -> None:
        self.call = call
        self.agenda = agenda
        self.demanded: Keys = set()
        """The keys of the subgoals."""
        self.is_whole = False
        """The call has been made without keys, so it has a subgoal for every key."""
        self.answers: Rows = {}
        """Those that the consumers have been given. With several wanted values, a trie."""
        self.fresh: Rows = {}
        """Those that they have yet to be given."""
        self.consumers: Consumers | None = None
        """None while the table is complete, so that a caller has nothing to wait for."""
        self.callees: set[Table[_Call]] = set()
        """The tables on which its answers rest."""
        self.rank = agenda.next_rank()

    @abstractmethod
    def solve(self, keys: Keys | None) -> None:
        """Sets about finding the answers of some new subgoals. None stands for all keys."""

    def demand(self, keys: Keys) -> None:
        """Makes a subgoal for each of the keys that has none."""
        if not self.is_whole and (keys := keys - self.demanded):
            self.demanded |= keys
            self.agenda.budget.stats.tables += len(keys)
            self.solve(keys)

    def demand_all(self) -> None:
        if not self.is_whole:
            self.is_whole = True
            self.agenda.budget.stats.tables += 1
            self.solve(None)

    def expect_answers(self) -> None:
        """Marks the table as incomplete, so that its callers leave consumers."""
        if self.consumers is None:
            self.consumers = Consumers()
            self.agenda.incomplete.append(self)

    def wait(self, consumer: Consumer) -> None:
        """Has a consumer given the answers that are still to come."""
        assert self.consumers is not None
        self.consumers.unindexed.append(consumer)
        self.agenda.consumers.append(consumer)

    def watch(self, consumer: Consumer) -> None:
        """`wait`, for a continuation that takes all the answers, however often it calls."""
        self.agenda.consumers.append(consumer)
        if self.consumers is not None and consumer.continuation not in self.consumers.watchers:
            self.consumers.watchers.add(consumer.continuation)
            self.consumers.unindexed.append(consumer)

    def add(self, rows: Rows) -> None:
        """Takes answers, new or not. The new ones are published in their turn."""
        if not (new := without(rows, self.answers)):
            return
        if self.fresh:
            extend(self.fresh, new := without(new, self.fresh))
        else:
            self.fresh = dict(new)
            self.agenda.announce(self)
        self.agenda.budget.count_answers(held_count(new))

    def add_at_once(self, rows: Rows) -> None:
        """Takes answers of subgoals that no consumer waits for yet."""
        new = without(without(rows, self.answers), self.fresh)
        self.agenda.budget.count_answers(held_count(new))
        self._file(new)

    def publish(self) -> None:
        """Files the fresh answers, and hands them to the consumers that they concern.

        Whoever calls meanwhile finds them filed, and so gets each answer only once.
        """
        fresh, self.fresh = self.fresh, {}
        fresh = self._file(fresh)
        if self.consumers is not None:
            for consumer, rows in self.consumers.concerned_by(fresh):
                consumer.continuation.receive(consumer.owner, consumer.frame, rows, fresh)

    def holds(self, key: NumberRow) -> bool:
        """Whether a check is known to hold for a key. That subgoal is then complete."""
        if self.call.want_count:
            return False
        if (count := self.call.key_count) < 2:
            return (key if count else 0) in self.answers.get((), ())
        return key[-1] in self.answers.get(key[0] if count == 2 else key[:-1], ())

    def _file(self, new: Rows) -> Rows:
        if self.call.want_count > 1:
            new = as_trie(new, self.call.want_count - 1)
            extend(self.answers, without(new, self.answers))
        else:
            extend(self.answers, new)
        return new
