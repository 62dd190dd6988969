"""The nodes that work within one rule, without calling an atom."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import compress, islice, starmap
from typing import Any

from backchain.engine.compile import steps
from backchain.engine.resolve.network import Node
from backchain.engine.row_sets import UNIT, RowSet, group, widen
from backchain.sources.protocol import NumberRow

_CALLS_BETWEEN_CHECKS = 256


class ConcludeNode(Node[steps.Conclude]):
    """Runs a `Conclude` step: it files answers in the table."""

    __slots__ = ()

    def push(self, rows: RowSet) -> None:
        step, env, owner = self.step, self.env, self.owner
        subgoals, answer = owner.table.subgoals, owner.network.answer
        if step.selector_of_env is not None:
            answer(subgoals[step.selector_of_env(env)], step.answer.distinct(rows, env))
            return
        groups = group(step.selector.each(rows, env), step.answer.each(rows, env))
        for selector, answers in groups.items():
            answer(subgoals[selector], set(answers))


class RecordNode(Node[steps.Record]):
    """Runs a `Record` step: it files answers, and their derivations."""

    __slots__ = ()

    def push(self, rows: RowSet) -> None:
        step, owner = self.step, self.owner
        assert owner.network.derivations is not None
        owner.network.derivations.note_derived(step, owner.table.call.modes, rows, self.env)
        ConcludeNode(owner, step.conclude, self.env).push(rows)


class SplitNode(Node[steps.Split]):
    """Runs a `Split` step: it keeps a chain of nodes for each value."""

    __slots__ = ("children",)

    def prepare(self) -> None:
        self.children: dict[NumberRow, Node[Any] | None] = {}

    def push(self, rows: RowSet) -> None:
        step, children = self.step, self.children
        parts: Iterable[tuple[NumberRow, RowSet]]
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

    def _child(self, value: NumberRow) -> Node[Any] | None:
        step = self.step
        env = (*self.env, value) if step.width == 1 else self.env + value
        for left, right in step.loops:
            if env[left] == env[right]:
                return None
        self.owner.network.size += 4
        return self.owner.node(step.then, env)


class ComputeNode(Node[steps.Compute]):
    """Runs a `Compute` step, once for each distinct row of arguments."""

    __slots__ = ("solve",)

    def prepare(self) -> None:
        step = self.step
        self.solve = self.owner.network.context.computer.solver(
            step.operation, step.rule, step.bound
        )

    def push(self, rows: RowSet) -> None:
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

    def _solve_each(self, keys: RowSet) -> dict[NumberRow, Any]:
        """The keys that have a solution, with their solutions."""
        apply: Callable[..., Any] = map if sum(self.step.bound) == 1 else starmap
        solved: dict[NumberRow, Any] = {}
        remaining = iter(keys)
        while batch := list(islice(remaining, _CALLS_BETWEEN_CHECKS)):
            results = list(apply(self.solve, batch))
            solved.update(compress(zip(batch, results, strict=True), results))
            self.owner.network.context.deadline.check()
        return solved


class AdmitNode(Node[steps.Admit]):
    """Runs an `Admit` step: it drops rows by the kind of a term."""

    __slots__ = ()

    def push(self, rows: RowSet) -> None:
        step, env = self.step, self.env
        kinds = self.owner.network.context.reader.terms.kinds
        terms = step.term.distinct(rows, env)
        if max(kinds(terms)) > step.highest_kind:
            legal = set(compress(terms, map(step.highest_kind.__ge__, kinds(terms))))
            rows = set(compress(rows, map(legal.__contains__, step.term.each(rows, env))))
        self.forward(step.then, step.output.distinct(rows))


class NegateNode(Node[steps.Negate]):
    """Runs a `Negate` step: it holds rows until `negation` releases them."""

    __slots__ = ("released", "waiting")

    def prepare(self) -> None:
        self.waiting: dict[NumberRow, list[NumberRow]] = {}
        self.released: RowSet = set()

    def push(self, rows: RowSet) -> None:
        groups = group(self.step.key.each(rows, self.env), rows)
        passing = {row for key in groups.keys() & self.released for row in groups[key]}
        held = groups.keys() - self.released
        if new := {key for key in held if key not in self.waiting}:
            self.owner.network.blocked.append((self, new))
        for key in held:
            self.waiting.setdefault(key, []).extend(groups[key])
        self.owner.network.size += len(rows)
        self.forward(self.step.then, self.step.output.distinct(passing))

    def release(self, keys: RowSet) -> None:
        self.released |= keys
        rows = {row for key in keys for row in self.waiting.pop(key)}
        self.forward(self.step.then, self.step.output.distinct(rows))


class PauseNode(Node[steps.Pause]):
    """Runs a `Pause` step: it hands its rows on through the agenda."""

    __slots__ = ("waiting",)

    def prepare(self) -> None:
        self.waiting: RowSet = set()

    def push(self, rows: RowSet) -> None:
        if not self.waiting:
            self.owner.network.ready.append(self)
        self.waiting |= rows

    def publish(self) -> None:
        rows, self.waiting = self.waiting, set()
        self.forward(self.step.then, rows)
