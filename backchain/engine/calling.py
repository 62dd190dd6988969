"""The nodes that connect tables: they take in a caller's bindings, or call an atom."""

from __future__ import annotations

from backchain.engine import steps
from backchain.engine.calls import WANT
from backchain.engine.network import Node
from backchain.engine.rows import UNIT, Index, Rows
from backchain.engine.tables import Subgoal

_MANY_KEYS = 4096
_OPEN_GOAL_SHARE = 32
"""Once a node has probed for many keys, and for this share of the source's size, the open goal
is taken to be cheaper than going on."""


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
    __slots__ = ("index", "seen", "shallow", "subgoal")

    def prepare(self) -> None:
        self.subgoal: Subgoal | None = None
        self.seen: Rows = set()
        self.index = Index(self.seen, self.step.join.key_of_row)
        self.shallow: Rows | None = None
        """Rows whose keys have been asked and not yet demanded."""

    def push(self, rows: Rows) -> None:
        step, network = self.step, self.owner.network
        rows = rows - self.seen
        if not rows:
            return
        self.seen |= rows
        self.index.grew(rows)
        network.size += len(rows)
        keys = step.keys.distinct(rows)
        subgoal = self._choose_subgoal(len(keys))
        if subgoal is not self.subgoal:
            self.owner.subscribe(subgoal, self)
            if self.subgoal is not None:
                rows = set(self.seen)
            self.subgoal = subgoal
        are_all_new = subgoal.asked is not None and network.ask(subgoal, keys)
        if subgoal.asked is not None or not subgoal.is_demanded:
            if self.shallow is None:
                self.shallow = set(rows)
                network.defer(self, subgoal, step.conclusion is not None)
            else:
                self.shallow |= rows
        if subgoal.rows and not are_all_new:
            answers = subgoal.rows
            if step.joined_columns is not None:
                index = subgoal.index(step.joined_columns, step.join.key_of_answer)
                answers = index.around(rows, step.join.key_of_row)
            self._join(rows, answers)

    def receive(self, rows: Rows) -> None:
        join = self.step.join
        if join.rows_are_keys:
            self._join(self.seen, rows)
        else:
            self._join(self.index.around(rows, join.key_of_answer), rows)

    def deepen(self) -> None:
        assert self.subgoal is not None
        assert self.shallow is not None
        rows, self.shallow = self.shallow, None
        if rows := self.owner.unanswered(self.step.conclusion, rows, self.env):
            self.owner.network.demand(self.subgoal, self.step.keys.distinct(rows))

    def _choose_subgoal(self, new_keys: int) -> Subgoal:
        """The one with keys, unless the open one is being solved anyway or is the cheaper."""
        step, network, subgoal = self.step, self.owner.network, self.subgoal
        if subgoal is not None and subgoal.asked is None:
            return subgoal
        # An open goal lists only the data's spellings of a value, and a key may be another.
        if step.opened is not None and not network.program.by_value:
            callee = step.callee
            predicate = None if callee.predicate is None else self.env[callee.predicate]
            selector = callee.selector(self.env)
            table = network.tables.get((step.opened, predicate))
            opened = table.subgoals.get(selector) if table else None
            if opened is not None and opened.is_demanded:
                return opened
            if new_keys >= _MANY_KEYS:
                size = network.context.estimate((WANT, WANT, WANT))
                if new_keys * _OPEN_GOAL_SHARE >= size:
                    return network.subgoal(step.opened, predicate, selector)
        return subgoal or self.find(step.callee)

    def _join(self, rows: Rows, answers: Rows) -> None:
        step = self.step
        if rows:
            for joined in step.join(rows, step.match(answers, self.env)):
                self.forward(step.then, joined)
                self.owner.network.context.deadline.check()
