"""Runs the steps of plans.

A node is one step of one rule, in one table and one environment. Rows are pushed in from the node
before it, and a node that calls an atom also receives that subgoal's answers, now and later.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import compress, islice, starmap
from typing import Any, Generic, TypeVar

from backchain.engine import steps
from backchain.engine.agenda import Agenda, Context
from backchain.engine.calls import WANT
from backchain.engine.derivations import Derivations
from backchain.engine.program import Program
from backchain.engine.rows import UNIT, Env, Index, Rows, group, widen
from backchain.engine.tables import Consumer, Stream, Subgoal, Table
from backchain.sources.protocol import Row

_S = TypeVar("_S")

_MANY_KEYS = 4096
_OPEN_GOAL_SHARE = 32
"""Once a node has probed for many keys, and for this share of the source's size, the open goal
is taken to be cheaper than going on."""
_CALLS_BETWEEN_CHECKS = 256


class Owner:
    """The table, or the goal, that a family of nodes works for."""

    def __init__(self, network: Network, table: Table, is_goal: bool = False) -> None:
        self.network = network
        self.table = table
        self.subscriptions: list[tuple[Stream, Consumer]] | None = [] if is_goal else None
        self.is_closed = False

    def node(self, plan: steps.Continuation, env: Env) -> Node[Any]:
        step = plan.step(env, self.network.context.estimate)
        return _NODES[type(step)](self, step, env)

    def subscribe(self, stream: Stream, consumer: Consumer) -> Rows:
        if self.subscriptions is not None:
            self.subscriptions.append((stream, consumer))
        return stream.subscribe(consumer)

    def unanswered(self, conclusion: steps.Conclude | None, rows: Rows, env: Env) -> Rows:
        """Early completion: the rows that could still give a new answer."""
        if self.is_closed:
            return set()
        if conclusion is None:
            return rows
        subgoals = self.table.subgoals
        answers = conclusion.answer.each(rows, env)
        if conclusion.selector_of_env is None:
            triples = zip(rows, conclusion.selector.each(rows, env), answers, strict=True)
            return {row for row, key, answer in triples if answer not in subgoals[key].rows}
        known = subgoals[conclusion.selector_of_env(env)].rows
        if not known:
            return rows
        if answers is rows:
            return rows - known
        return {row for row, answer in zip(rows, answers, strict=True) if answer not in known}

    def close(self) -> None:
        """Detaches a goal from the tables, which outlive it."""
        self.is_closed = True
        leaving = {id(consumer) for _, consumer in self.subscriptions or ()}
        for stream in {stream for stream, _ in self.subscriptions or ()}:
            stream.consumers = [c for c in stream.consumers if id(c) not in leaving]
        self.subscriptions = None


class Network(Agenda):
    """An agenda, and what nodes leave for the resolver's callers to pick up."""

    def __init__(self, context: Context, program: Program) -> None:
        super().__init__(context, program)
        self.blocked: list[tuple[Negate, Rows]] = []
        """Keys of negated atoms that rows are waiting on."""
        self.derivations = Derivations() if program.tracing else None


class Node(Generic[_S]):
    __slots__ = ("env", "owner", "step", "successor")

    def __init__(self, owner: Owner, step: _S, env: Env) -> None:
        self.owner = owner
        self.step = step
        self.env = env
        self.successor: Node[Any] | None = None
        self.prepare()

    def prepare(self) -> None:
        pass

    def push(self, rows: Rows) -> None:
        """`rows` is never empty."""
        raise NotImplementedError

    def forward(self, plan: steps.Continuation, rows: Rows) -> None:
        if rows:
            if self.successor is None:
                self.successor = self.owner.node(plan, self.env)
            self.successor.push(rows)

    def find(self, callee: steps.Callee) -> Subgoal:
        env = self.env
        predicate = None if callee.predicate is None else env[callee.predicate]
        return self.owner.network.subgoal(callee.call, predicate, callee.selector(env))


class Conclude(Node[steps.Conclude]):
    __slots__ = ()

    def push(self, rows: Rows) -> None:
        step, env, owner = self.step, self.env, self.owner
        subgoals, answer = owner.table.subgoals, owner.network.answer
        if step.selector_of_env is not None:
            answer(subgoals[step.selector_of_env(env)], step.answer.distinct(rows, env))
            return
        groups = group(step.selector.each(rows, env), step.answer.each(rows, env))
        for selector, answers in groups.items():
            answer(subgoals[selector], set(answers))


class Record(Node[steps.Record]):
    __slots__ = ()

    def push(self, rows: Rows) -> None:
        step, owner = self.step, self.owner
        assert owner.network.derivations is not None
        owner.network.derivations.note_derived(step, owner.table.call.modes, rows, self.env)
        Conclude(owner, step.conclude, self.env).push(rows)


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


class Split(Node[steps.Split]):
    __slots__ = ("children",)

    def prepare(self) -> None:
        self.children: dict[Row, Node[Any] | None] = {}

    def push(self, rows: Rows) -> None:
        step, children = self.step, self.children
        parts: Iterable[tuple[Row, Rows]]
        if step.rest is None:
            parts = [(value, UNIT) for value in step.value.each(rows) if value not in children]
        else:
            groups = group(step.value.each(rows), step.rest.each(rows))
            parts = ((value, set(rest)) for value, rest in groups.items())
        check_deadline = self.owner.network.context.deadline.check
        for value, part in parts:
            if value not in children:
                children[value] = self._child(value)
            if (child := children[value]) is not None:
                child.push(part)
                check_deadline()

    def _child(self, value: Row) -> Node[Any] | None:
        step = self.step
        env = (*self.env, value) if step.width == 1 else self.env + value
        for left, right in step.loops:
            if env[left] == env[right]:
                return None
        self.owner.network.size += 4
        return self.owner.node(step.then, env)


class Compute(Node[steps.Compute]):
    __slots__ = ("solve",)

    def prepare(self) -> None:
        step = self.step
        self.solve = self.owner.network.context.computer.solver(
            step.operation, step.rule, step.bound
        )

    def push(self, rows: Rows) -> None:
        step, env = self.step, self.env
        solved = self._solve_each(step.inputs.distinct(rows, env))
        if not solved:
            return
        inputs = step.inputs.each(rows, env)
        if step.match is None:
            rows = set(compress(rows, map(solved.__contains__, inputs)))
        else:
            if not step.match.passes_all:
                solved = {key: list(step.match(set(found))) for key, found in solved.items()}
            pairs = zip(widen(rows, step.width), inputs, strict=True)
            rows = {row + computed for row, key in pairs for computed in solved.get(key, ())}
        self.forward(step.then, step.output.distinct(rows))

    def _solve_each(self, keys: Rows) -> dict[Row, Any]:
        """The keys that have a solution, with their solutions."""
        apply: Callable[..., Any] = map if sum(self.step.bound) == 1 else starmap
        solved: dict[Row, Any] = {}
        remaining = iter(keys)
        while batch := list(islice(remaining, _CALLS_BETWEEN_CHECKS)):
            results = list(apply(self.solve, batch))
            solved.update(compress(zip(batch, results, strict=True), results))
            self.owner.network.context.deadline.check()
        return solved


class Negate(Node[steps.Negate]):
    __slots__ = ("released", "waiting")

    def prepare(self) -> None:
        self.waiting: dict[Row, list[Row]] = {}
        self.released: Rows = set()

    def push(self, rows: Rows) -> None:
        groups = group(self.step.key.each(rows, self.env), rows)
        passing = {row for key in groups.keys() & self.released for row in groups[key]}
        held = groups.keys() - self.released
        if new := {key for key in held if key not in self.waiting}:
            self.owner.network.blocked.append((self, new))
        for key in held:
            self.waiting.setdefault(key, []).extend(groups[key])
        self.owner.network.size += len(rows)
        self.forward(self.step.then, self.step.output.distinct(passing))

    def release(self, keys: Rows) -> None:
        self.released |= keys
        rows = {row for key in keys for row in self.waiting.pop(key)}
        self.forward(self.step.then, self.step.output.distinct(rows))


class Pause(Node[steps.Pause]):
    __slots__ = ("waiting",)

    def prepare(self) -> None:
        self.waiting: Rows = set()

    def push(self, rows: Rows) -> None:
        if not self.waiting:
            self.owner.network.ready.append(self)
        self.waiting |= rows

    def publish(self) -> None:
        rows, self.waiting = self.waiting, set()
        self.forward(self.step.then, rows)


_NODES: dict[type, Callable[[Owner, Any, Env], Node[Any]]] = {
    steps.Conclude: Conclude,
    steps.Record: Record,
    steps.Demand: Demand,
    steps.Scan: Scan,
    steps.Probe: Probe,
    steps.Split: Split,
    steps.Compute: Compute,
    steps.Negate: Negate,
    steps.Pause: Pause,
}
