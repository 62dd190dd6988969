"""Compiles a clause, for one shape of call, into steps.

A plan is compiled a step at a time, as rows get that far. It holds no term numbers, so every
resolver with the same rules shares it.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, partial
from typing import NamedTuple

from rdflib.term import Node

from backchain.engine.clauses import Arg, Atom
from backchain.engine.compile import costs, steps
from backchain.engine.compile.body_state import BodyState, Setting
from backchain.engine.compile.calls import FIXED, KEY, SELECT
from backchain.engine.compile.planner import Planner
from backchain.engine.compile.step_builder import StepBuilder
from backchain.engine.compile.steps import Estimator, Step
from backchain.engine.row_sets import Env

_STEPS_BETWEEN_PAUSES = 32
_SMALL_SCHEMA = 1_000
"""Up to this many triples of a schema predicate are cheaper to read than an instance's facts."""


class Entry:
    """The start of a plan. Its environment is the parameters, then the constants."""

    def __init__(
        self, setting: Setting, parameters: Sequence[Arg] = (), columns: Sequence[int] = ()
    ) -> None:
        self.clause = clause = setting.clause
        parameters = [*setting.head_args(FIXED), *parameters]
        args = [arg for part in (clause.head, *clause.body) for arg in part.args]
        self.constants: list[Node] = [
            arg for arg in dict.fromkeys(args) if not isinstance(arg, int) and arg not in parameters
        ]
        progress = BodyState(
            setting,
            remaining=tuple(range(len(clause.body))),
            scalars=(*parameters, *self.constants),
            columns=tuple(columns),
            pending=tuple(mode for mode in (SELECT, KEY) if mode in setting.modes),
        )
        self.plan = Plan(progress, depth=1)


class Procedure(NamedTuple):
    """How the calls of one shape and one predicate are answered."""

    entries: Sequence[Entry] = ()
    reads_facts: bool = False
    is_search: bool = False
    """It looks for a witness in a hierarchy, and may have to look far."""


class Plan:
    """The rest of a clause, from some point in its body."""

    def __init__(self, progress: BodyState, depth: int) -> None:
        self._progress = progress
        self._depth = depth
        self._only: Step | None = None
        self._steps: dict[int | None, Step] = {}

    def step(self, env: Env, estimate: Estimator) -> Step:
        """The next step. Where the clause's shape leaves a choice, the source's counts make it."""
        if self._only is not None:
            return self._only
        if self._forced_step is not None:
            self._only = self._forced_step
            return self._only
        progress, tied, openers = self._progress, self._tied, self._openers
        choice = tied[0] if tied else None
        if len(tied) > 1:
            choice = min(tied, key=lambda index: costs.cost(progress, index, env, estimate))
        if openers:
            size, opener = min((costs.size(progress, i, env, estimate), i) for i in openers)
            choice = opener if size <= _SMALL_SCHEMA else choice
        if choice not in self._steps:
            self._steps[choice] = self._builder().solving(choice)
        if not openers and len(tied) <= 1:
            self._only = self._steps[choice]
        return self._steps[choice]

    @cached_property
    def _tied(self) -> list[int]:
        return Planner(self._progress).best()

    @cached_property
    def _openers(self) -> list[int]:
        return Planner(self._progress).open_schema_atoms()

    @cached_property
    def _forced_step(self) -> Step | None:
        """A pause or a split that is due before any part is chosen."""
        progress, setting = self._progress, self._progress.setting
        if self._depth % _STEPS_BETWEEN_PAUSES == 0:
            return steps.Pause(Plan(progress, self._depth + 1))
        # One selected instance shares its subgoals with other callers only as a scalar.
        selected = set(setting.head_args(SELECT)) - setting.schema_variables
        if instances := [column for column in progress.columns if column in selected]:
            return self._builder().split(instances)
        if progress.columns and setting.schema_variables.issuperset(progress.columns):
            following = [setting.clause.body[index] for index in self._tied]
            if following and all(
                isinstance(part, Atom) and not progress.is_about_schema(part) for part in following
            ):
                return self._builder().split(progress.columns)
        return None

    def _builder(self) -> StepBuilder:
        return StepBuilder(self._progress, partial(Plan, depth=self._depth + 1))
