"""The network in which plans run.

A node is one step of one rule, in one table and one environment. Rows are pushed in from the node
before it, and a node that calls an atom also receives that subgoal's answers, now and later.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from backchain.engine.clauses import Relation
from backchain.engine.compile import steps
from backchain.engine.compile.program import Program
from backchain.engine.resolve.agenda import Agenda, Context
from backchain.engine.resolve.derivations import Derivations
from backchain.engine.resolve.tables import Subgoal, Table
from backchain.engine.row_sets import Env, RowSet

_S = TypeVar("_S")


class Caller(Protocol):
    """A node that has subscribed to a subgoal's answers."""

    def retire(self) -> None: ...


class Network(Agenda):
    """An agenda, and what nodes leave for the resolver's callers to pick up."""

    node_types: ClassVar[Mapping[type, type[Node[Any]]]]
    """Which node runs which step."""

    def __init__(self, context: Context, program: Program) -> None:
        super().__init__(context, program)
        self.blocked: list[tuple[Any, RowSet]] = []
        """Each NegateNode whose rows wait, with the keys of its atom that they wait on."""
        self.false: dict[Relation, RowSet] = defaultdict(set)
        """The keys that are known to be false, for each negated atom."""
        self.callers: list[Caller] = []
        """The nodes that have subscribed to a subgoal's answers."""
        self.derivations = Derivations() if program.tracing else None


class Owner:
    """The table, or the goal, that a family of nodes works for."""

    def __init__(self, network: Network, table: Table) -> None:
        self.network = network
        self.table = table

    def node(self, plan: steps.Continuation, env: Env) -> Node[Any]:
        step = plan.step(env, self.network.context.estimate)
        return self.network.node_types[type(step)](self, step, env)

    def unanswered(self, conclusion: steps.Conclude | None, rows: RowSet, env: Env) -> RowSet:
        """The rows that could still give a new answer. The others need no more work."""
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


class Node(Generic[_S]):
    """One step of a plan, running in one table and one environment."""

    __slots__ = ("env", "owner", "step", "successor")

    def __init__(self, owner: Owner, step: _S, env: Env) -> None:
        self.owner = owner
        self.step = step
        self.env = env
        self.successor: Node[Any] | None = None
        self.prepare()

    def prepare(self) -> None:
        pass

    def push(self, rows: RowSet) -> None:
        """Takes rows from the node before it. There is at least one."""
        raise NotImplementedError

    def forward(self, plan: steps.Continuation, rows: RowSet) -> None:
        if rows:
            if self.successor is None:
                self.successor = self.owner.node(plan, self.env)
            self.successor.push(rows)

    def find(self, callee: steps.Callee) -> Subgoal:
        env = self.env
        predicate = None if callee.predicate is None else env[callee.predicate]
        return self.owner.network.subgoal(callee.call, predicate, callee.selector(env))
