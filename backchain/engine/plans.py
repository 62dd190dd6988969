"""Compiles a clause, for one shape of call, into steps.

A plan is compiled a step at a time, as rows get that far. It holds no term numbers, so every
resolver with the same rules shares it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from rdflib.term import Node

from backchain.engine import steps
from backchain.engine.calls import ANY, FIXED, KEY, SELECT, WANT, Call
from backchain.engine.clauses import PREDICATE, Absence, Arg, Atom, Computation, variables
from backchain.engine.computing import Internal
from backchain.engine.ordering import Progress, Setting
from backchain.engine.rows import Env, Join, Match, Reshape, picker
from backchain.engine.steps import Estimator, Step
from backchain.sources.protocol import BLANK, IRI

_HIGHEST_KIND = {Internal.LEGAL_SUBJECT: BLANK, Internal.LEGAL_PREDICATE: IRI}
_STEPS_BETWEEN_PAUSES = 32
_CLASSES_BELOW = 4
"""A guess at how many classes lend their instances to one that has none asserted."""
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
        progress = Progress(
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

    def __init__(self, progress: Progress, depth: int) -> None:
        self._progress = progress
        self._setting = progress.setting
        self._depth = depth
        self._only: Step | None = None
        self._candidates: tuple[list[int], list[int]] | None = None
        self._steps: dict[int | None, Step] = {}

    def step(self, env: Env, estimate: Estimator) -> Step:
        """Where the clause's shape leaves a choice, the source's counts make it."""
        if self._only is not None:
            return self._only
        if self._candidates is None:
            if (forced := self._forced_step()) is not None:
                self._only = forced
                return forced
            self._candidates = self._progress.open_schema_atoms(), self._progress.best()
        openers, tied = self._candidates
        choice = tied[0] if tied else None
        if len(tied) > 1:
            choice = min(tied, key=lambda index: self._cost(index, env, estimate))
        if openers:
            size, opener = min((self._size(index, env, estimate), index) for index in openers)
            choice = opener if size <= _SMALL_SCHEMA else choice
        if choice not in self._steps:
            self._steps[choice] = self._compile(choice)
        if not openers and len(tied) <= 1:
            self._only = self._steps[choice]
        return self._steps[choice]

    def _forced_step(self) -> Step | None:
        progress = self._progress
        if self._depth % _STEPS_BETWEEN_PAUSES == 0:
            return steps.Pause(self._then())
        # One selected instance shares its subgoals with other callers only as a scalar.
        selected = set(self._setting.head_args(SELECT)) - self._setting.schema_variables
        if instances := [column for column in progress.columns if column in selected]:
            return self._split(instances)
        if progress.columns and self._setting.schema_variables.issuperset(progress.columns):
            following = [self._setting.clause.body[index] for index in progress.best()]
            if following and all(
                isinstance(part, Atom) and not progress.is_about_schema(part) for part in following
            ):
                return self._split(progress.columns)
        return None

    def _compile(self, index: int | None) -> Step:
        if index is None:
            if self._progress.pending:
                return self._demand()
            assert not self._progress.remaining, "the parser lets only safe rules through"
            return self._finish()
        part = self._setting.clause.body[index]
        if isinstance(part, Atom):
            return self._call(index, part)
        if isinstance(part, Absence):
            return self._negate(index, part)
        return self._compute(index, part)

    def _modes(self, atom: Atom) -> list[str]:
        progress = self._progress
        wanted = progress.wanted(atom)
        modes = [
            SELECT if arg in progress.scalars
            else KEY if arg in progress.columns
            else WANT if arg in wanted
            else ANY
            for arg in atom.args
        ]  # fmt: skip
        if atom.relation.is_triples and modes[PREDICATE] == SELECT:
            modes[PREDICATE] = FIXED
        if atom.leaves_end_open:
            modes[-1] = WANT
        return modes

    def _size(self, index: int, env: Env, estimate: Estimator) -> float:
        """How many asserted triples a part has for each row."""
        atom = self._setting.clause.body[index]
        if not isinstance(atom, Atom) or atom.predicate not in self._progress.scalars:
            return math.inf
        scalars = self._progress.scalars
        pattern: Any = [
            env[scalars.index(arg)] if mode in (SELECT, FIXED) else mode
            for arg, mode in zip(atom.args, self._modes(atom), strict=True)
        ]
        size = estimate(tuple(pattern))
        for position in self._setting.schema.carried(atom.relation, atom.predicate):
            if isinstance(pattern[position], int):
                # The top of a hierarchy has few facts of its own and many by inference.
                pattern[position] = KEY
                average = estimate(tuple(pattern))
                size = max(size, average) if size else _CLASSES_BELOW * average
        return size

    def _cost(self, index: int, env: Env, estimate: Estimator) -> float:
        size = self._size(index, env, estimate)
        part = self._setting.clause.body[index]
        if isinstance(part, Atom) and self._progress.bound.isdisjoint(part.ends):
            # A predicate with no asserted triple may have any number of inferred ones.
            return 2 * size if size or self._progress.is_about_schema(part) else math.inf
        return size

    def _call(self, index: int, atom: Atom) -> Step:
        progress = self._progress
        separable = {atom.predicate}
        if not progress.is_about_schema(atom):
            separable.update(self._setting.schema_variables.intersection(atom.args))
        if columns := [column for column in progress.columns if column in separable]:
            return self._split(columns)
        modes = self._modes(atom)
        done: int | None = index
        if atom.relation.is_triples and modes[PREDICATE] == WANT and modes.count(WANT) > 1:
            # First ask which predicates there are. The atom is then called again for each.
            modes[::2] = [ANY if mode == WANT else mode for mode in modes[::2]]
            done = None
        call = Call(atom.relation, tuple(modes), atom.view)

        def args(*among: str) -> list[Arg]:
            return [atom.args[position] for position in call.positions(*among)]

        fixed = progress.scalars.index(atom.args[PREDICATE]) if FIXED in modes else None
        callee = steps.Callee(call, fixed, self._from_env(args(SELECT)))
        answer = args(KEY, WANT)
        found = [variable for variable in variables(answer) if variable not in progress.bound]
        output, then = self._advance(done, [*progress.columns, *found])
        conclusion = self._known_conclusion()
        match = Match(answer, progress.scalars)
        if not progress.columns:
            return steps.Scan(callee, match, Reshape(answer, output), conclusion, then)
        shared = [position for position, arg in enumerate(answer) if arg in progress.columns]
        return steps.Probe(
            callee,
            call.opened() if KEY in modes else None,
            Reshape(progress.columns, args(KEY)),
            match,
            Join(progress.columns, answer, [answer[position] for position in shared], output),
            tuple(shared) if len(shared) < len(answer) else None,
            conclusion,
            then,
        )

    def _demand(self) -> Step:
        progress = self._progress
        if progress.columns:
            return self._split(progress.columns)
        mode, *later = progress.pending
        args = self._setting.head_args(mode)
        columns = tuple(dict.fromkeys(v for v in variables(args) if v not in progress.scalars))
        selector = self._from_env(self._setting.head_args(SELECT)) if mode == KEY else None
        then = self._then(columns=columns, pending=tuple(later))
        return steps.Demand(selector, Match(args, progress.scalars), Reshape(args, columns), then)

    def _split(self, moved: Sequence[int]) -> Step:
        progress = self._progress
        scalars = (*progress.scalars, *moved)
        rest = tuple(column for column in progress.columns if column not in moved)
        loops = [
            (scalars.index(left), scalars.index(right))
            for left, right in self._near_tautologies()
            if left in scalars and right in scalars and (left in moved or right in moved)
        ]
        return steps.Split(
            Reshape(progress.columns, moved),
            len(moved),
            Reshape(progress.columns, rest) if rest else None,
            loops,
            self._then(scalars=scalars, columns=rest),
        )

    def _near_tautologies(self) -> list[tuple[Arg, Arg]]:
        """The pairs that are all that tells a body atom from the head."""
        head = self._setting.clause.head
        pairs = []
        for atom in self._setting.clause.atoms:
            if atom.relation is head.relation:
                sides = zip(atom.args, head.args, self._setting.modes, strict=True)
                differing = [(own, other) for own, other, m in sides if m != ANY and own != other]
                if len(differing) == 1:
                    pairs += differing
        return pairs

    def _compute(self, index: int, part: Computation) -> Step:
        progress = self._progress
        bound = tuple(arg in progress.bound for arg in part.args)
        inputs = [arg for arg in part.args if arg in progress.bound]
        computed = [arg for arg in variables(part.args) if arg not in progress.bound]
        columns = [*progress.columns, *computed]
        output, then = self._advance(index, columns)
        arguments = Reshape(progress.columns, inputs, progress.scalars)
        if isinstance(part.operation, Internal) and part.operation in _HIGHEST_KIND:
            kind = _HIGHEST_KIND[part.operation]
            return steps.Admit(arguments, kind, Reshape(columns, output), then)
        return steps.Compute(
            part.operation,
            self._setting.clause.rule,
            bound,
            arguments,
            Match(computed) if computed else None,
            len(progress.columns),
            Reshape(columns, output, from_tuples=bool(computed)),
            then,
        )

    def _negate(self, index: int, part: Absence) -> Step:
        columns, scalars = self._progress.columns, self._progress.scalars
        output, then = self._advance(index, columns)
        key = Reshape(columns, part.args, scalars)
        return steps.Negate(part, key, Reshape(columns, output), then)

    def _finish(self) -> Step:
        progress = self._progress
        if self._setting.tracing:
            clause = self._setting.clause
            return steps.Record(self._conclusion(), clause, progress.columns, progress.scalars)
        return self._conclusion()

    def _conclusion(self) -> steps.Conclude:
        columns, scalars = self._progress.columns, self._progress.scalars
        selectors = self._setting.head_args(SELECT)
        is_one_subgoal = all(arg in scalars for arg in selectors)
        return steps.Conclude(
            Reshape(columns, self._setting.head_args(KEY, WANT), scalars),
            Reshape(columns, selectors, scalars),
            self._from_env(selectors) if is_one_subgoal else None,
        )

    def _known_conclusion(self) -> steps.Conclude | None:
        progress = self._progress
        head = self._setting.head_args(SELECT, KEY, WANT)
        is_known = not progress.pending and progress.bound.issuperset(head)
        return self._conclusion() if is_known else None

    def _advance(self, done: int | None, at_hand: Sequence[int]) -> tuple[tuple[int, ...], Plan]:
        """The columns that are still needed once a part is done, and the plan for the rest."""
        remaining = tuple(index for index in self._progress.remaining if index != done)
        uses = replace(self._progress, remaining=remaining).uses
        columns = [v for v in dict.fromkeys(at_hand) if uses[v] or self._setting.tracing]
        if not remaining and len(columns) < len(at_hand):
            head = self._setting.head_args(KEY, WANT)
            columns.sort(key=lambda v: head.index(v) if v in head else len(head))
        return tuple(columns), self._then(remaining=remaining, columns=tuple(columns))

    def _from_env(self, args: Sequence[Arg]) -> Any:
        return picker([self._progress.scalars.index(arg) for arg in args])

    def _then(self, **changes: Any) -> Plan:
        return Plan(replace(self._progress, **changes), self._depth + 1)
