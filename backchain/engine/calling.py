"""The nodes that connect tables: they take in a caller's bindings, or call an atom."""

from __future__ import annotations

from backchain.engine import steps
from backchain.engine.calls import FIXED, WANT, Call
from backchain.engine.network import Node
from backchain.engine.rows import UNIT, Index, Rows
from backchain.engine.tables import Subgoal
from backchain.sources.protocol import Row

_MANY_KEYS = 4096
_OPEN_GOAL_SHARE = 32
"""For a batch of keys that are many, and at least this share of the source's size, the open goal
is taken to be cheaper than probing."""


class Demand(Node[steps.Demand]):
    __slots__ = ("is_started",)

    def prepare(self) -> None:
        self.is_started = False

    def push(self, rows: Rows) -> None:
        if self.is_started:
            return
        self.is_started = True
        table = self.owner.table
        if self.step.selector is None:
            missed = table.selectors.subscribe(self)
        else:
            subgoal = table.subgoals[self.step.selector(self.env)]
            assert subgoal.demanded is not None
            missed = subgoal.demanded.subscribe(self)
            if subgoal.rows and not table.wants:
                missed = missed - subgoal.rows
        self.receive(missed)

    def receive(self, rows: Rows) -> None:
        step = self.step
        self.forward(step.then, step.output.distinct(step.match(rows, self.env)))


class Scan(Node[steps.Scan]):
    __slots__ = ("subgoal",)

    def prepare(self) -> None:
        self.subgoal: Subgoal | None = None

    def push(self, rows: Rows) -> None:
        if self.subgoal is None:
            self.subgoal = self.find(self.step.callee)
            if not self.subgoal.is_demanded:
                self.owner.network.defer(self, self.subgoal, self.step.conclusion is not None)
            if missed := self.owner.subscribe(self.subgoal, self):
                self.receive(missed)

    def receive(self, rows: Rows) -> None:
        step = self.step
        self.forward(step.then, step.output.distinct(step.match(rows, self.env)))

    def deepen(self) -> None:
        assert self.subgoal is not None
        if self.owner.unanswered(self.step.conclusion, UNIT, self.env):
            self.owner.network.demand(self.subgoal)


class Probe(Node[steps.Probe]):
    __slots__ = ("index", "parked", "seen", "subgoal", "undemanded")

    def prepare(self) -> None:
        self.subgoal: Subgoal | None = None
        self.seen: Rows = set()
        self.index = Index(self.seen, self.step.join.key_of_row)
        self.undemanded: list[tuple[Rows, Rows]] = []
        """Rows and their keys, which have been asked and not yet demanded."""
        self.parked: list[Row] = []
        """Rows for an open subgoal that has no answer yet. Often it never gets one."""

    def push(self, rows: Rows) -> None:
        network, subgoal = self.owner.network, self.subgoal
        if subgoal is None or subgoal.asked is not None:
            subgoal = self._open_subgoal(rows) or subgoal or self.find(self.step.callee)
            if subgoal is not self.subgoal:
                self.owner.subscribe(subgoal, self)
                self.subgoal = subgoal
                if self.seen:
                    rows = rows | self.seen
                    self.seen.clear()
        if subgoal.asked is None and subgoal.is_demanded and not subgoal.rows:
            self.parked += rows
            network.size += len(rows)
        elif rows := self._remember(rows):
            self._call(subgoal, rows)

    def receive(self, rows: Rows) -> None:
        if self.parked:
            self._remember(set(self.parked))
            self.parked = []
        join = self.step.join
        if join.rows_are_keys:
            self._join(self.seen, rows)
        else:
            self._join(self.index.around(rows, join.key_of_answer), rows)

    def deepen(self) -> None:
        step, owner = self.step, self.owner
        assert self.subgoal is not None
        batches, self.undemanded = self.undemanded, []
        for rows, keys in batches:
            needed = owner.unanswered(step.conclusion, rows, self.env)
            if len(needed) == len(rows):
                owner.network.demand(self.subgoal, keys)
            elif needed:
                owner.network.demand(self.subgoal, step.keys.distinct(needed))

    def _remember(self, rows: Rows) -> Rows:
        new = rows - self.seen
        self.seen |= new
        self.index.grew(new)
        self.owner.network.size += len(new)
        return new

    def _call(self, subgoal: Subgoal, rows: Rows) -> None:
        step, network = self.step, self.owner.network
        keys = UNIT if subgoal.asked is None else step.keys.distinct(rows)
        are_all_new = subgoal.asked is not None and network.ask(subgoal, keys)
        if subgoal.asked is not None or not subgoal.is_demanded:
            if not self.undemanded:
                network.defer(self, subgoal, step.conclusion is not None)
            self.undemanded.append((rows, keys))
        if subgoal.rows and not are_all_new:
            answers = subgoal.rows
            if step.joined_columns is not None:
                index = subgoal.index(step.joined_columns, step.join.key_of_answer)
                answers = index.around(rows, step.join.key_of_row)
            self._join(rows, answers)

    def _open_subgoal(self, rows: Rows) -> Subgoal | None:
        """The subgoal without keys, if it is being solved anyway or is the cheaper one."""
        step, network = self.step, self.owner.network
        # An open goal lists only the data's spellings of a value, and a key may be another.
        if step.opened is None or network.program.by_value:
            return None
        callee = step.callee
        predicate = None if callee.predicate is None else self.env[callee.predicate]
        if table := network.tables.get((step.opened, predicate)):
            opened = table.subgoals.get(callee.selector(self.env))
            if opened is not None and opened.is_demanded:
                return opened
        if len(rows) >= _MANY_KEYS and self._are_too_many(rows, step.opened, predicate):
            opened = network.subgoal(step.opened, predicate, callee.selector(self.env))
            network.demand(opened)
            return opened
        return None

    def _are_too_many(self, rows: Rows, opened: Call, predicate: int | None) -> bool:
        estimate = self.owner.network.context.estimate
        many = max(_MANY_KEYS, estimate((WANT, WANT, WANT)) / _OPEN_GOAL_SHARE)
        if predicate is not None and opened.modes == (WANT, FIXED, WANT):
            many = max(many, estimate((WANT, predicate, WANT)) / 2)
        return len(rows) >= many and len(self.step.keys.distinct(rows)) >= many

    def _join(self, rows: Rows, answers: Rows) -> None:
        step = self.step
        if rows:
            for joined in step.join(rows, step.match(answers, self.env)):
                self.forward(step.then, joined)
                self.owner.network.context.deadline.check()
