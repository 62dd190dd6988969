"""The work that is waiting, and the budget that it is done under."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from heapq import heappush
from itertools import count
from typing import Any, NamedTuple

from backchain.engine import tuning
from backchain.engine.tabling.consumers import Consumer
from backchain.engine.tabling.rows import Keys
from backchain.errors import LimitError
from backchain.limits import Deadline


@dataclass
class Stats:
    """The work that one query did. Tables kept from earlier queries cost it nothing."""

    tables: int = 0
    """Subgoals tabled."""
    answers: int = 0
    """Answers held in those tables."""
    facts_read: int = 0
    """Rows read from the source."""

    def __add__(self, other: Stats) -> Stats:
        return Stats(
            self.tables + other.tables,
            self.answers + other.answers,
            self.facts_read + other.facts_read,
        )


class QueryBudget:
    """What one query has spent, and may spend."""

    def __init__(self) -> None:
        self.renew(Deadline(None), None)

    def renew(self, deadline: Deadline, max_answers: int | None) -> None:
        self.stats = Stats()
        self.deadline = deadline
        self._max_answers = max_answers
        self.is_limited = deadline.at is not None or max_answers is not None

    def count_answers(self, new: int) -> None:
        self.stats.answers += new
        if self._max_answers is not None and self.stats.answers > self._max_answers:
            raise LimitError(
                f"the query needs more than {self._max_answers:,} answers in tables: "
                "bind more of it, or raise max_answers"
            )


class Task(NamedTuple):
    """Some work towards the answers of a table."""

    table: Any
    run: Callable[[], None]


class Agenda:
    """The waiting work of one resolver. The queues are listed from the most urgent down."""

    def __init__(self, budget: QueryBudget) -> None:
        self.budget = budget
        self.unpublished: list[tuple[int, int, Any]] = []
        """A heap of the tables that have fresh answers."""
        self.unstarted: deque[Task] = deque()
        """Running the clauses of new subgoals."""
        self.unread: dict[Any, Keys | None] = {}
        """Subgoals whose facts may be many, or are far away."""
        self.postponed: deque[Task] = deque()
        """Calls for an answer that cheaper work may yet give."""
        self.last_resorts: deque[Task] = deque()
        """Such calls that would search a hierarchy, and the joins of a goal."""
        self.delayed: dict[Any, Keys] = {}
        """The subgoals of NOTs and GROUPs, which wait for other subgoals to be complete."""
        self.incomplete: list[Any] = []
        """The tables that may get more answers in this query."""
        self.consumers: list[Consumer] = []
        """All that this query has made, in order. They tell which subgoal depends on which."""
        self.takes_turns = False
        """Tables publish in turn, whatever their rank, and only when no subgoal waits to start.
        Then the shortest derivation is found first, and an endless one holds up no other."""
        self.next_rank = count(0, -1).__next__
        """Later tables publish first. They feed the earlier ones, which so get larger batches."""
        self._turns = count(1)

    @property
    def spent(self) -> int:
        """What this query has cost so far."""
        stats = self.budget.stats
        return tuning.CONSUMER * len(self.consumers) + stats.tables + stats.facts_read

    def announce(self, table: Any) -> None:
        """Has a table publish its fresh answers."""
        turn = next(self._turns) if self.takes_turns else table.rank
        heappush(self.unpublished, (turn, table.rank, table))

    def clear(self) -> list[Any]:
        """Ends a query. It drops the waiting work, and gives the tables that this was for."""
        tables = [*self.unread, *self.delayed]
        tables += [table for *_, table in self.unpublished]
        tables += [task.table for task in (*self.unstarted, *self.postponed, *self.last_resorts)]
        for table in self.incomplete:
            table.consumers = None
        waiting = self.unstarted, self.unpublished, self.unread, self.postponed, self.last_resorts
        for queue in *waiting, self.delayed, self.incomplete, self.consumers:
            queue.clear()
        return tables
