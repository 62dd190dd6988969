"""The resolver's state: its tables, and the work that is waiting."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from dataclasses import astuple, dataclass
from functools import cache
from operator import add
from typing import Protocol

from rdflib.term import Node

from backchain.engine.compile.calls import Call
from backchain.engine.compile.plans import Entry
from backchain.engine.compile.program import Program
from backchain.engine.computer import Computer
from backchain.engine.resolve.given_facts import GivenFacts
from backchain.engine.resolve.tables import Stream, Subgoal, Table
from backchain.engine.row_sets import Env, RowSet
from backchain.errors import LimitError
from backchain.limits import Deadline
from backchain.rules.model import Triple
from backchain.sources.protocol import NumberRow, Pattern, Reader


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
        return Stats(*map(add, astuple(self), astuple(other)))


class Context:
    """What all resolvers over one reader share."""

    def __init__(
        self, reader: Reader, program: Program, computer: Computer, premises: Iterable[Triple]
    ) -> None:
        self.reader = reader
        self.computer = computer
        number = cache(reader.terms.number)
        self._number_constant = number
        self.facts = GivenFacts(
            [(number(s), number(p), number(o)) for s, p, o in (*program.axioms, *premises)]
        )
        self.head_predicates = {number(term): term for term in program.head_predicates}
        self._estimates: dict[Pattern, float] = {}
        self.begin(Deadline(None), None)

    def begin(self, deadline: Deadline, max_answers: int | None) -> None:
        """Starts the budgets of a query."""
        self.stats = Stats()
        self.deadline = deadline
        self.max_answers = max_answers
        self.computer.renew_budget()

    def constants(self, entry: Entry) -> Env:
        return tuple(map(self._number_constant, entry.constants))

    def numbers(self, terms: Iterable[Node]) -> Env:
        return tuple(map(self.reader.terms.number, terms))

    def estimate(self, pattern: Pattern) -> float:
        if pattern not in self._estimates:
            self._estimates[pattern] = self.reader.estimate(pattern)
        return self._estimates[pattern]

    def count_answers(self, new: int) -> None:
        self.stats.answers += new
        if self.max_answers is not None and self.stats.answers > self.max_answers:
            raise LimitError(
                f"the query needs more than {self.max_answers:,} answers in tables: "
                "bind more of it, or raise max_answers"
            )


class Ready(Protocol):
    """Something with rows to hand on."""

    def publish(self) -> None: ...


class Deferred(Protocol):
    """A node that has put off running the rules for its call."""

    @property
    def owner(self) -> object: ...

    def deepen(self) -> None: ...


class Agenda:
    """The tables, and the queues of waiting work.

    Work is done in the order of these queues, cheapest first.
    """

    def __init__(self, context: Context, program: Program) -> None:
        self.context = context
        self.program = program
        self.tables: dict[tuple[Call, int | None], Table] = {}
        self.ready: deque[Ready] = deque()
        """Rows to hand on."""
        self.unfetched: dict[Subgoal, list[RowSet]] = {}
        """Subgoals, with their keys, whose facts have not been read."""
        self.deferred: list[Deferred] = []
        """Nodes that have asked, and will demand if the facts do not settle the matter."""
        self.last_resorts: list[Deferred] = []
        """Such nodes that would start a search, and whose answer another rule may yet give."""
        self.unstarted: list[Table] = []
        self.size = 0
        """About how much memory the tables hold, in rows."""

    @property
    def is_idle(self) -> bool:
        """Whether no work is waiting. A goal that was settled early leaves some."""
        return not (
            self.ready or self.unfetched or self.deferred or self.last_resorts or self.unstarted
        )

    def subgoal(self, call: Call, predicate: int | None, selector: NumberRow) -> Subgoal:
        table = self.tables.get((call, predicate))
        if table is None:
            term = None if predicate is None else self.context.head_predicates.get(predicate)
            table = Table(call, predicate, self.program.procedure(call, term))
            self.tables[call, predicate] = table
        subgoal = table.subgoals.get(selector)
        if subgoal is None:
            subgoal = table.subgoals[selector] = Subgoal(table, selector)
            self.context.stats.tables += 1
            self.size += 8
            if table.procedure.reads_facts and not table.has_keys:
                self.unfetched[subgoal] = []
        return subgoal

    def ask(self, subgoal: Subgoal, keys: RowSet) -> bool:
        """Has the facts for these keys read. True if all of them are new."""
        assert subgoal.asked is not None
        if new := subgoal.asked.add(keys):
            self.size += len(new)
            if subgoal.table.procedure.reads_facts:
                self.unfetched.setdefault(subgoal, []).append(new)
        return len(new) == len(keys)

    def defer(self, node: Deferred, subgoal: Subgoal, may_be_spared: bool) -> None:
        is_last_resort = may_be_spared and subgoal.table.procedure.is_search
        (self.last_resorts if is_last_resort else self.deferred).append(node)

    def demand(self, subgoal: Subgoal, keys: RowSet | None = None) -> None:
        """Has the rules run for a subgoal, or for those of its keys that are not complete."""
        table = subgoal.table
        if not table.procedure.entries:
            subgoal.is_demanded = True
            return
        is_check_with_answers = bool(subgoal.rows) and not table.wants
        if subgoal.demanded is None or keys is None:
            if is_check_with_answers:
                return
        else:
            if is_check_with_answers:
                keys = keys - subgoal.rows
            if not keys:
                return
            self.extend(subgoal.demanded, keys)
        if not subgoal.is_demanded:
            subgoal.is_demanded = True
            self.extend(table.selectors, {subgoal.selector})
            if not table.is_started:
                table.is_started = True
                self.unstarted.append(table)

    def answer(self, subgoal: Subgoal, rows: RowSet) -> None:
        if new := self.extend(subgoal, rows):
            self.context.count_answers(len(new))
            if subgoal.indexes:
                for index in subgoal.indexes.values():
                    index.grew(new)

    def extend(self, stream: Stream, rows: RowSet) -> RowSet:
        if new := stream.add(rows):
            self.size += len(new)
            if stream.consumers:
                if not stream.fresh:
                    self.ready.append(stream)
                stream.fresh.append(new)
        return new
