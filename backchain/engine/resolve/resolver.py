"""The tabled resolver.

This is SLD resolution with tabling, as in Tamaki and Sato's OLDT: a call is solved once, and every
caller, a recursive one too, consumes its answers as they come. It ends because there are finitely
many calls and answers. It departs from the textbook in four ways.

- It moves sets. As in Vieille's QSQ, the calls of one shape share a table, and each rule runs once
  for all of them (`tables`, `network`).
- A call has don't-care positions. One that wants nothing is complete at its first answer (`calls`).
- Facts come before rules. A call is first only *asked*. It is *demanded* when nothing else is left
  to do, and only if its caller still lacks the answer that it would give.
- The rules are rewritten for each shape of call (`rewrites`), and reordered (`planner`).

Tables are never marked complete one by one. They all are when the agenda is empty.
"""

from __future__ import annotations

from typing import ClassVar, NamedTuple

from backchain.engine.clauses import EVERYTHING, Relation
from backchain.engine.compile import steps
from backchain.engine.compile.calls import KEY, WANT, Call
from backchain.engine.compile.plans import Entry, Procedure
from backchain.engine.resolve import call_nodes, rule_nodes
from backchain.engine.resolve.network import Network, Owner
from backchain.engine.resolve.tables import Subgoal, Table
from backchain.engine.row_sets import UNIT, Env, RowSet, union
from backchain.sources.protocol import Lookup


class CompiledGoal(NamedTuple):
    """A compiled goal, with the values of its parameters and the rows that it starts from."""

    entry: Entry
    parameters: Env = ()
    seeds: RowSet = UNIT
    limit: int | None = None
    """The search may stop once it has this many answers."""


class RunningGoal:
    """A goal that has been put to a resolver, and the answers that it has so far."""

    def __init__(self, resolver: Resolver, question: CompiledGoal) -> None:
        head = question.entry.clause.head
        table = Table(Call(head.relation, (WANT,) * len(head.args), EVERYTHING), None, Procedure())
        self._subgoal = table.subgoals[()] = Subgoal(table, ())
        self.enough = question.limit if table.wants else 1
        self._owner = Owner(resolver, table)
        if question.seeds:
            env = question.parameters + resolver.context.numbers(question.entry.constants)
            self._owner.node(question.entry.plan, env).push(question.seeds)

    @property
    def answers(self) -> RowSet:
        return self._subgoal.rows

    @property
    def is_settled(self) -> bool:
        return self.enough is not None and len(self.answers) >= self.enough

    def close(self) -> RowSet:
        """Ends the goal and returns its answers, which no table holds."""
        network = self._owner.network
        for waiting in network.deferred, network.last_resorts:
            waiting[:] = [node for node in waiting if node.owner is not self._owner]
        network.context.stats.answers -= len(self.answers)
        network.size -= len(self.answers)
        return self.answers


class Resolver(Network):
    """Works through the agenda until a goal has its answers."""

    node_types: ClassVar = {
        steps.Demand: call_nodes.DemandNode,
        steps.Scan: call_nodes.ScanNode,
        steps.Probe: call_nodes.ProbeNode,
        steps.Split: rule_nodes.SplitNode,
        steps.Compute: rule_nodes.ComputeNode,
        steps.Admit: rule_nodes.AdmitNode,
        steps.Negate: rule_nodes.NegateNode,
        steps.Pause: rule_nodes.PauseNode,
        steps.Conclude: rule_nodes.ConcludeNode,
        steps.Record: rule_nodes.RecordNode,
    }
    _fetched = 0
    """How many of the deferred nodes have seen their facts."""

    def run(self, goal: RunningGoal | None = None) -> None:
        """Works until the agenda is empty, or the goal is settled."""
        ready = self.ready
        settling = goal if goal is not None and goal.enough is not None else None
        check_deadline = self.context.deadline.check
        is_remote = self.context.reader.remote
        while True:
            check_deadline()
            if settling is not None and settling.is_settled:
                return
            if ready:
                ready.popleft().publish()
            elif self.unstarted:
                self._start_tables()
            elif self.unfetched and not (is_remote and self._fetched and self.deferred):
                self._fetch(one_lookup=settling is not None and not is_remote)
            elif self.deferred:
                self._deepen()
            elif self.last_resorts:
                self.deferred, self.last_resorts = self.last_resorts, []
                self._deepen()
            else:
                return

    def solve_negated(self, relation: Relation, keys: RowSet, arity: int) -> Subgoal:
        """Calls the helper relation of a NOT for these keys."""
        subgoal = self.subgoal(Call(relation, (KEY,) * arity, EVERYTHING), None, ())
        self.demand(subgoal, keys)
        return subgoal

    def retire_callers(self) -> None:
        """Unsubscribes every node, once the tables are complete.

        No answer to a later query concerns the rows that wait. Left subscribed, the nodes of every
        earlier query would be shown each new answer.
        """
        for caller in self.callers:
            caller.retire()
        self.callers, self._fetched = [], 0

    def close(self) -> None:
        """Frees the tables at once. They are cyclic, and would wait for the garbage collector."""
        for table in self.tables.values():
            table.selectors.consumers = []
            for subgoal in table.subgoals.values():
                subgoal.consumers = []
                if subgoal.demanded is not None:
                    subgoal.demanded.consumers = []
            table.subgoals = {}
        self.tables, self.callers = {}, []
        self.ready.clear()
        self.deferred, self.last_resorts, self.blocked, self.unfetched = [], [], [], {}

    def _start_tables(self) -> None:
        tables, self.unstarted = self.unstarted, []
        constants = self.context.constants
        for table in tables:
            owner = Owner(self, table)
            fixed = () if table.predicate is None else (table.predicate,)
            for entry in table.procedure.entries:
                owner.node(entry.plan, fixed + constants(entry)).push(UNIT)

    def _fetch(self, *, one_lookup: bool) -> None:
        context = self.context
        if one_lookup:
            waiting = dict([self.unfetched.popitem()])
        else:
            waiting, self.unfetched = self.unfetched, {}
        self._fetched = len(self.deferred)
        lookups = [
            Lookup(subgoal.pattern(), union(keys) if keys else ())
            for subgoal, keys in waiting.items()
        ]
        results = context.reader.fetch(lookups, context.deadline.at)
        for subgoal, lookup, read in zip(waiting, lookups, results, strict=True):
            rows = context.facts.rows(lookup)
            if read:
                context.stats.facts_read += len(read)
                context.computer.facts_read += len(read)
                rows = rows.union(read) if rows else set(read)
            if rows:
                if self.derivations is not None:
                    self.derivations.note_stated(subgoal.table.call.relation, lookup.pattern, rows)
                self.answer(subgoal, rows)

    def _deepen(self) -> None:
        """Demands one generation of calls.

        A remote source gets here with lookups still unsent, to go out with those of the next
        generation. The nodes that wait for them are then left for later.
        """
        count = self._fetched if self.unfetched else len(self.deferred)
        generation, self.deferred = self.deferred[:count], self.deferred[count:]
        self._fetched = 0
        for node in generation:
            node.deepen()
