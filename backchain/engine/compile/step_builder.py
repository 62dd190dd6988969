"""Makes the step that solves a chosen part of a body: which call, which join, which columns."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from backchain.engine.clauses import PREDICATE, Absence, Arg, Atom, Computation, variables
from backchain.engine.compile import steps
from backchain.engine.compile.body_state import BodyState
from backchain.engine.compile.calls import ANY, FIXED, KEY, SELECT, WANT, Call
from backchain.engine.compile.steps import Step
from backchain.engine.computer import Internal
from backchain.engine.row_sets import Env, Reshape, RowJoin, RowMatch
from backchain.sources.lookup_rows import picker
from backchain.sources.protocol import BLANK, IRI, NumberRow

_HIGHEST_KIND = {Internal.LEGAL_SUBJECT: BLANK, Internal.LEGAL_PREDICATE: IRI}


class StepBuilder:
    """Makes the step that comes next in a body.

    `plan` makes the plan for the rest of the body.
    """

    def __init__(
        self, progress: BodyState, plan: Callable[[BodyState], steps.Continuation]
    ) -> None:
        self._progress = progress
        self._setting = progress.setting
        self._plan = plan

    def solving(self, index: int | None) -> Step:
        """The step for a part of the body or, with none, for what comes after the parts."""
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

    def _call(self, index: int, atom: Atom) -> Step:
        progress = self._progress
        separable = {atom.predicate}
        if not progress.is_about_schema(atom):
            separable.update(self._setting.schema_variables.intersection(atom.args))
        if columns := [column for column in progress.columns if column in separable]:
            return self.split(columns)
        modes = progress.modes(atom)
        done: int | None = index
        if atom.relation.is_triples and modes[PREDICATE] == WANT and modes.count(WANT) > 1:
            # First ask which predicates there are. The atom is then called again for each.
            modes[::2] = [ANY if mode == WANT else mode for mode in modes[::2]]
            done = None
        return self._scan_or_probe(atom, Call(atom.relation, tuple(modes), atom.view), done)

    def _scan_or_probe(self, atom: Atom, call: Call, done: int | None) -> Step:
        progress, modes = self._progress, call.modes

        def args(*among: str) -> list[Arg]:
            return [atom.args[position] for position in call.positions(*among)]

        fixed = progress.scalars.index(atom.args[PREDICATE]) if FIXED in modes else None
        callee = steps.Callee(call, fixed, self._from_env(args(SELECT)))
        answer = args(KEY, WANT)
        found = [variable for variable in variables(answer) if variable not in progress.bound]
        output, then = self._advance(done, [*progress.columns, *found])
        conclusion = self._known_conclusion()
        match = RowMatch(answer, progress.scalars)
        if not progress.columns:
            return steps.Scan(callee, match, Reshape(answer, output), conclusion, then)
        shared = [position for position, arg in enumerate(answer) if arg in progress.columns]
        return steps.Probe(
            callee,
            call.opened() if KEY in modes else None,
            Reshape(progress.columns, args(KEY)),
            match,
            RowJoin(progress.columns, answer, [answer[position] for position in shared], output),
            tuple(shared) if len(shared) < len(answer) else None,
            conclusion,
            then,
        )

    def _demand(self) -> Step:
        progress = self._progress
        if progress.columns:
            return self.split(progress.columns)
        mode, *later = progress.pending
        args = self._setting.head_args(mode)
        columns = tuple(dict.fromkeys(v for v in variables(args) if v not in progress.scalars))
        selector = self._from_env(self._setting.head_args(SELECT)) if mode == KEY else None
        then = self._then(columns=columns, pending=tuple(later))
        return steps.Demand(
            selector, RowMatch(args, progress.scalars), Reshape(args, columns), then
        )

    def split(self, moved: Sequence[int]) -> Step:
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
            RowMatch(computed) if computed else None,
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

    def _advance(
        self, done: int | None, at_hand: Sequence[int]
    ) -> tuple[tuple[int, ...], steps.Continuation]:
        """The columns that are still needed once a part is done, and the plan for the rest."""
        remaining = tuple(index for index in self._progress.remaining if index != done)
        uses = replace(self._progress, remaining=remaining).uses
        columns = [v for v in dict.fromkeys(at_hand) if uses[v] or self._setting.tracing]
        if not remaining and len(columns) < len(at_hand):
            head = self._setting.head_args(KEY, WANT)
            columns.sort(key=lambda v: head.index(v) if v in head else len(head))
        return tuple(columns), self._then(remaining=remaining, columns=tuple(columns))

    def _from_env(self, args: Sequence[Arg]) -> Callable[[Env], NumberRow]:
        return picker([self._progress.scalars.index(arg) for arg in args])

    def _then(self, **changes: Any) -> steps.Continuation:
        return self._plan(replace(self._progress, **changes))
