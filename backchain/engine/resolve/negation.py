"""The well-founded semantics, as an alternating fixpoint over the negated atoms that are met.

Two resolvers take turns. The *certain* one lets a row past a NOT only when the atom is known to be
false, so what it derives is true. The *possible* one lets a row past unless the atom is known to be
true, so what it does not derive is false. When neither learns any more, the rest is undefined.
"""

from __future__ import annotations

from collections import defaultdict

from backchain.engine.resolve.resolver import CompiledGoal, Resolver, RunningGoal
from backchain.engine.resolve.rule_nodes import NegateNode
from backchain.engine.resolve.tables import Subgoal
from backchain.engine.row_sets import RowSet


class UndefinedAnswers(Exception):
    """Some answers are possible and not certain. The engine turns this into an UndefinedError."""

    def __init__(self, possible: Resolver, answers: RowSet) -> None:
        self.possible = possible
        self.answers = answers


def solve(certain: Resolver, question: CompiledGoal) -> RowSet:
    """The answers that are true. `certain.blocked` is left with the undefined atoms met."""
    goal = RunningGoal(certain, question)
    certain.run(goal)
    if certain.blocked and not goal.is_settled:
        _Alternation(certain, question, goal).run()
    return goal.close()


class _Alternation:
    def __init__(self, certain: Resolver, question: CompiledGoal, goal: RunningGoal) -> None:
        self._certain = certain
        self._question = question
        self._goal = goal
        self._includes_goal = False
        self._called: list[tuple[NegateNode, RowSet, Subgoal]] = []
        """Keys that hold rows back in the certain resolver, and the subgoal of their atom."""
        self._restart()

    def _restart(self) -> None:
        self._possible = Resolver(self._certain.context, self._certain.program)
        self._possible_goal: RunningGoal | None = None
        self._assumed: dict[Subgoal, RowSet] = defaultdict(set)
        """The keys of the certain resolver's subgoals that were taken to be false."""

    def run(self) -> None:
        while not self._goal.is_settled and (waiting := self._take_waiting()):
            if any(not keys.isdisjoint(of.rows) for of, keys in self._assumed.items()):
                self._possible.close()
                self._restart()
            candidates = [(node, keys, _call(self._possible, node, keys)) for node, keys in waiting]
            self._find_possible()
            has_learnt = bool(self._called)
            for node, keys, possible in candidates:
                if false := keys - possible.rows:
                    has_learnt = True
                    self._certain.false[node.step.absence.relation] |= false
                    node.release(false)
                if undecided := keys & possible.rows:
                    self._certain.blocked.append((node, undecided))
            self._certain.run(self._goal)
            if has_learnt:
                continue
            if self._possible_goal is not None:
                if undefined := self._possible_goal.answers - self._goal.answers:
                    raise UndefinedAnswers(self._possible, undefined)
                break
            # Some atoms are undefined. That only matters if an answer rests on them.
            self._includes_goal = True
        self._certain.blocked += [(node, keys) for node, keys, _ in self._called]
        self._possible.close()

    def _take_waiting(self) -> list[tuple[NegateNode, RowSet]]:
        """The negated atoms that hold rows back and are not known to be true."""
        self._find_certain()
        called, self._called = self._called, []
        return [(node, rest) for node, keys, true in called if (rest := keys - true.rows)]

    def _find_certain(self) -> None:
        """Derives all that follows from what is known to be false."""
        certain = self._certain
        certain.run()
        while certain.blocked:
            blocked, certain.blocked = certain.blocked, []
            for node, keys in blocked:
                false = keys & certain.false[node.step.absence.relation]
                node.release(false)
                if rest := keys - false:
                    self._called.append((node, rest, _call(certain, node, rest)))
            certain.run()

    def _find_possible(self) -> None:
        certain, possible = self._certain, self._possible
        if self._includes_goal and self._possible_goal is None:
            self._possible_goal = RunningGoal(possible, self._question)
        possible.run()
        while possible.blocked:
            blocked, possible.blocked = possible.blocked, []
            called = [(node, keys, _call(certain, node, keys)) for node, keys in blocked]
            self._find_certain()
            for node, keys, true in called:
                if assumed := keys - true.rows:
                    self._assumed[true] |= assumed
                    node.release(assumed)
            possible.run()


def _call(resolver: Resolver, node: NegateNode, keys: RowSet) -> Subgoal:
    absence = node.step.absence
    return resolver.solve_negated(absence.relation, keys, len(absence.args))
