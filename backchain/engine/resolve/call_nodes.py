"""The nodes that connect tables: they take in a caller's bindings, or call an atom."""

from __future__ import annotations

from backchain.engine.compile import steps
from backchain.engine.compile.calls import FIXED, WANT, Call
from backchain.engine.resolve.network import Node
from backchain.engine.resolve.tables import Subgoal
from backchain.engine.row_sets import UNIT, Pile, RowIndex, RowSet, union

_MANY_KEYS = 4096
_OPEN_GOAL_SHARE = 32
"""For a batch of keys that are many, and at least this share of the source's size, the open goal
is taken to be cheaper than probing."""


class DemandNode(Node[steps.Demand]):
    """Runs a `Demand` step: it feeds a rule with what the table's callers bound."""

    __slots__ = ("is_started",)

    def prepare(self) -> None:
        self.is_started = False

    def push(self, rows: RowSet) -> None:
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

    def receive(self, rows: RowSet) -> None:
        step = self.step
        self.forward(step.then, step.output.distinct(step.match(rows, self.env)))


class ScanNode(Node[steps.Scan]):
    """Runs a `Scan` step: it passes on one subgoal's answers."""

    __slots__ = ("subgoal",)

    def prepare(self) -> None:
        self.subgoal: Subgoal | None = None

    def push(self, rows: RowSet) -> None:
        if self.subgoal is None:
            self.subgoal = self.find(self.step.callee)
            if not self.subgoal.is_demanded:
                self.owner.network.defer(self, self.subgoal, self.step.conclusion is not None)
            self.owner.network.callers.append(self)
            if missed := self.subgoal.subscribe(self):
                self.receive(missed)

    def receive(self, rows: RowSet) -> None:
        step = self.step
        self.forward(step.then, step.output.distinct(step.match(rows, self.env)))

    def deepen(self) -> None:
        assert self.subgoal is not None
        if self.owner.unanswered(self.step.conclusion, UNIT, self.env):
            self.owner.network.demand(self.subgoal)

    def retire(self) -> None:
        assert self.subgoal is not None
        self.subgoal.consumers.clear()


class ProbeNode(Node[steps.Probe]):
    """Runs a `Probe` step: it joins its rows with a subgoal's answers, whichever come first."""

    __slots__ = ("index", "parked", "seen", "subgoal", "undemanded")
    parked: list[RowSet]
    """Rows for an open subgoal that has no answer yet. Often it never gets one."""
    undemanded: list[tuple[RowSet, RowSet]]
    """Rows and their keys, which have been asked and not yet demanded."""

    def prepare(self) -> None:
        self.subgoal: Subgoal | None = None

    def push(self, rows: RowSet) -> None:
        subgoal = self.subgoal
        if subgoal is None:
            subgoal = self._open_subgoal(rows) or self.find(self.step.callee)
            self.owner.network.callers.append(self)
            self.undemanded = []
            self._subscribe(subgoal)
        elif subgoal.asked is not None and (opened := self._open_subgoal(rows)):
            subgoal.consumers.remove(self)
            rows, subgoal = rows | self.seen.rows, opened
            self._subscribe(subgoal)
        if subgoal.asked is None and subgoal.is_demanded and not subgoal.rows:
            self.parked.append(rows)
        elif rows := self._remember(rows):
            self._call(subgoal, rows)

    def receive(self, rows: RowSet) -> None:
        if self.parked:
            self._remember(union(self.parked))
            self.parked = []
        join = self.step.join
        if join.rows_are_keys:
            self._join(self.seen.rows, rows)
        else:
            self._join(self.index.around(self.seen.rows, rows, join.key_of_answer), rows)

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

    def retire(self) -> None:
        assert self.subgoal is not None
        self.subgoal.consumers.clear()
        self.subgoal = None
        del self.seen, self.index, self.parked

    def _subscribe(self, subgoal: Subgoal) -> None:
        self.subgoal = subgoal
        subgoal.consumers.append(self)
        self.seen = Pile()
        self.index = RowIndex(self.step.join.key_of_row)
        self.parked = []

    def _remember(self, rows: RowSet) -> RowSet:
        new = self.seen.add(rows)
        self.index.grew(new)
        return new

    def _call(self, subgoal: Subgoal, rows: RowSet) -> None:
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
                answers = index.around(answers, rows, step.join.key_of_row)
            self._join(rows, answers)

    def _open_subgoal(self, rows: RowSet) -> Subgoal | None:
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
        # Demanding at once could derive an asserted triple before it is read, and so in a proof.
        may_open = len(rows) >= _MANY_KEYS and not network.program.tracing
        if may_open and self._are_too_many(rows, step.opened, predicate):
            opened = network.subgoal(step.opened, predicate, callee.selector(self.env))
            network.demand(opened)
            return opened
        return None

    def _are_too_many(self, rows: RowSet, opened: Call, predicate: int | None) -> bool:
        estimate = self.owner.network.context.estimate
        many = max(_MANY_KEYS, estimate((WANT, WANT, WANT)) / _OPEN_GOAL_SHARE)
        if predicate is not None and opened.modes == (WANT, FIXED, WANT):
            many = max(many, estimate((WANT, predicate, WANT)) / 2)
        return len(rows) >= many and len(self.step.keys.distinct(rows)) >= many

    def _join(self, rows: RowSet, answers: RowSet) -> None:
        step = self.step
        if rows:
            for joined in step.join(rows, step.match(answers, self.env)):
                for pile in self.seen, self.subgoal:
                    if pile is not None and joined is pile.rows:
                        pile.share()
                self.forward(step.then, joined)
                self.owner.network.context.deadline.check()
