"""Completion: decides NOTs and GROUPs once the subgoals that they ask about can get no more
answers.

A NOT or a GROUP is a table of its own, whose subgoals are *delayed*. Each has called the subgoal
for its body, and waits for that to be complete. When the agenda is empty, the consumers show which
subgoal depends on which. The strongly connected components of that graph are taken from the bottom
up, and a whole layer of them at a time, so a million NOTs that need no other are decided at once.

The graph starts with a node for each table, which is enough for stratified rules. Where tables form
a loop through a delayed one, they get a node for each subgoal. Where subgoals form such a loop too,
the order cannot help, and the caller has to break the loop some other way.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any, NamedTuple, TypeAlias, TypeVar

from backchain.engine.tabling.agenda import Agenda
from backchain.engine.tabling.components import components
from backchain.engine.tabling.consumers import Consumer, Continuation
from backchain.engine.tabling.rows import Frame, Keys, Rows, factorized, flattened
from backchain.engine.tabling.tables import Adornment, Table
from backchain.sources.protocol import NumberRow

_Call = TypeVar("_Call", bound=Adornment)

Delays: TypeAlias = dict[Any, Keys]
"""Some delayed subgoals, by table."""

Node: TypeAlias = Any
"""A table, a table and one key, or a table and None for the work that all its keys share. None
itself is the work that every table depends on, whose consumers have no owner."""

_LoopBreaker: TypeAlias = Callable[[Delays, list[Node]], bool]


class DelayedTable(Table[_Call], Continuation):
    """A table whose subgoals are answered when those of the same keys in `body` are complete."""

    def __init__(self, call: _Call, agenda: Agenda, body: Table[_Call]) -> None:
        super().__init__(call, agenda)
        self.body = body
        self.callees.add(body)

    @abstractmethod
    def decide(self, keys: Keys) -> None:
        """Answers some subgoals from the answers that the body has now."""

    def receive(self, owner: Any, frame: Frame, rows: Rows, answers: Rows) -> None:
        """Takes note that the body has more answers."""

    def solve(self, keys: Keys | None) -> None:
        body = self.body
        self.expect_answers()
        body.demand(keys) if keys else body.demand_all()
        keys = keys or {()}
        body.watch(Consumer(self, self, (), factorized(keys, self.call.key_count), body))
        self.delay(keys)

    def delay(self, keys: Keys) -> None:
        if keys:
            self.agenda.delayed.setdefault(self, set()).update(keys)

    def undelay(self, keys: Iterable[NumberRow]) -> None:
        if (delayed := self.agenda.delayed.get(self)) is not None:
            delayed.difference_update(keys)
            if not delayed:
                del self.agenda.delayed[self]

    def calls(self, frame: Frame, rows: Rows) -> Iterable[tuple[NumberRow, NumberRow]]:
        return ((key, key) for key in flattened(rows, self.call.key_count))


class _Layer(NamedTuple):
    """Delayed nodes that depend on none but those of lower layers, and those of their own loop."""

    ready: list[Node]
    loops: list[list[Node]]
    version: int = -1
    """That of the graph in which the layer was found."""


class Completion:
    """The graph of one goal's incomplete subgoals. A node that has no edges is complete."""

    def __init__(self, agenda: Agenda) -> None:
        self._agenda = agenda
        self._edges: dict[Node, list[Node]] = {}
        self._made_by: dict[Any, list[Consumer]] = defaultdict(list)
        self._by_subgoal: set[Any] = set()
        """The tables that have a node for each subgoal."""
        self._stuck: set[Node] = set()
        self._noted = self._version = 0

    def run(self, go_on: Callable[[], bool], break_loops: _LoopBreaker) -> None:
        """Decides the delayed subgoals, but for those that depend on a loop which stays unbroken.

        `go_on` works through the agenda, and tells whether more answers are needed. `break_loops`
        is given subgoals that depend on themselves, and all the nodes of their loops. It tells
        whether it has got any further.
        """
        self._stuck.clear()
        layers: list[_Layer] = []
        while go_on():
            self._note_consumers()
            while not layers or layers[-1].version != self._version:
                if layers:
                    ready, loops, _ = layers.pop()
                    layers += self._layers(chain(ready, *loops))
                elif not (layers := self._layers(self._delayed_nodes())):
                    return
            ready, loops, _ = layers.pop()
            for table, keys in self._delays(ready).items():
                table.undelay(keys)
                table.decide(keys)
            if loops:
                self._untangle(loops, break_loops)
                layers.append(_Layer([], loops))

    def _untangle(self, loops: list[list[Node]], break_loops: _LoopBreaker) -> None:
        """Looks at the loops of tables subgoal by subgoal, and has those of subgoals broken."""
        self._version += 1
        nodes = [node for loop in loops for node in loop]
        if tables := {node for node in nodes if isinstance(node, Table)} - self._by_subgoal:
            self._by_subgoal |= tables
            for table in tables:
                self._edges.pop(table, None)
                self._note(self._made_by.pop(table, ()))
        elif (delays := self._delays(nodes)) and not break_loops(delays, nodes):
            self._stuck.update(nodes)

    def _layers(self, roots: Iterable[Node]) -> list[_Layer]:
        """The layers that some nodes depend on, with the lowest last."""
        heights: dict[Node, float] = {}
        followers: dict[Node, list[Node]] = {}
        layers: dict[float, _Layer] = defaultdict(lambda: _Layer([], [], self._version))

        def successors(node: Node) -> list[Node]:
            followers[node] = found = self._successors(node)
            return found

        for component in components(roots, successors):
            self._agenda.budget.deadline.check()
            height = max([heights.get(s, 0) for n in component for s in followers[n]], default=0)
            if height == math.inf or not self._stuck.isdisjoint(component):
                height = math.inf
                self._stuck.update(component)
            elif any(map(self._is_delayed, component)):
                height += 1
                ready, looping, _ = layers[height]
                looping.append(component) if len(component) > 1 else ready.extend(component)
            for node in component:
                if height:
                    heights[node] = height
                else:
                    self._edges.pop(node, None)
        return [layers[height] for height in sorted(layers, reverse=True)]

    def _successors(self, node: Node) -> list[Node]:
        edges = self._edges
        found = [] if node in self._stuck else edges.get(node, [])
        if type(node) is tuple and node[1] is not None:
            if node[0].holds(node[1]):
                return []
            if (node[0], None) in edges:
                found = [*found, (node[0], None)]
        return [*found, None] if None in edges and node is not None else found

    def _note_consumers(self) -> None:
        if new := self._agenda.consumers[self._noted :]:
            self._noted += len(new)
            self._version += 1
            self._note(new)

    def _note(self, consumers: Iterable[Consumer]) -> None:
        edges, by_subgoal = self._edges, self._by_subgoal
        for consumer in consumers:
            owner, callee = consumer.owner, consumer.callee
            if owner not in by_subgoal:
                self._made_by[owner].append(consumer)
                edges.setdefault(owner, []).append(callee)
                continue
            is_whole = callee not in by_subgoal
            for own, key in consumer.continuation.calls(consumer.frame, consumer.rows):
                if (node := (owner, own)) not in edges:
                    edges[node] = []
                    edges.setdefault(owner, []).append(node)
                edges[node].append(callee if is_whole or key is None else (callee, key))

    def _delayed_nodes(self) -> list[Node]:
        return [
            node
            for table, keys in self._agenda.delayed.items()
            for node in ([(table, key) for key in keys] if table in self._by_subgoal else [table])
        ]

    def _is_delayed(self, node: Node) -> bool:
        if type(node) is tuple:
            return node[1] in self._agenda.delayed.get(node[0], ())
        return node in self._agenda.delayed and node not in self._by_subgoal

    def _delays(self, nodes: Iterable[Node]) -> Delays:
        delays: Delays = defaultdict(set)
        for node in filter(self._is_delayed, nodes):
            if type(node) is tuple:
                delays[node[0]].add(node[1])
            else:
                delays[node] |= self._agenda.delayed[node]
        return delays
