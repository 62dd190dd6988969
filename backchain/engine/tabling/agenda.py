"""The work that is waiting, and the budget that it is done under."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from heapq import heappush
from itertools import count
from typing import Generic, NamedTuple, Protocol, TypeVar

from backchain.engine.tabling.rows import Frame, RowSet
from backchain.errors import LimitError
from backchain.limits import Deadline

_Table = TypeVar("_Table")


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


class Allowance:
    """What one query has spent, and may spend."""

    def __init__(self) -> None:
        self.renew(Deadline(None), None)

    def renew(self, deadline: Deadline, max_answers: int | None) -> None:
        self.stats = Stats()
        self.deadline = deadline
        self._max_answers = max_answers

    def count_answers(self, new: int) -> None:
        self.stats.answers += new
        if self._max_answers is not None and self.stats.answers > self._max_answers:
            raise LimitError(
                f"the query needs more than {self._max_answers:,} answers in tables: "
                "bind more of it, or raise max_answers"
            )


class Resumable(Protocol):
    """A step that has put rows aside."""

    def resume(self, frame: Frame, rows: RowSet, share: int) -> None: ...


class Postponed(NamedTuple):
    """Rows that a step has put aside."""

    step: Resumable
    frame: Frame
    rows: RowSet
    share: int = 1
    """How many of the rows to try next, when any one of them would do."""


class Agenda(Generic[_Table]):
    """The queues of waiting work, in the order in which they are served."""

    def __init__(self) -> None:
        self.unstarted: deque[_Table] = deque()
        """Tables with subgoals whose clauses have not been run."""
        self.unpublished: list[tuple[int, int, _Table]] = []
        """A heap of the tables with answers that their callers have not seen, by rank."""
        self.unread: dict[_Table, RowSet] = {}
        """Subgoals whose facts may be many, or are far away."""
        self.postponed: deque[Postponed] = deque()
        """Calls for an answer that cheaper work may yet give."""
        self.last_resorts: deque[Postponed] = deque()
        """Such calls that would search a hierarchy."""
        self.takes_turns = False
        """Tables publish in turn, whatever their rank. Then the shortest derivation is found first,
        and an endless one holds up no other."""
        self._turns = count(1)

    def announce(self, table: _Table, rank: int) -> None:
        """Has a table publish its fresh answers."""
        heappush(self.unpublished, (next(self._turns) if self.takes_turns else rank, rank, table))

    def abandon(self) -> list[_Table]:
        """Drops the waiting work. Gives its tables, which are not complete."""
        queues = self.unstarted, self.unpublished, self.unread, self.postponed, self.last_resorts
        if not any(queues):
            return []
        tables = [*self.unstarted, *(table for *_, table in self.unpublished), *self.unread]
        tables += [work.frame[0] for work in (*self.postponed, *self.last_resorts)]
        for queue in queues:
            queue.clear()
        return tables
