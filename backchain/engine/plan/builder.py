"""Makes the step for each choice of the planner: which call, which join, which columns."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

from backchain.engine.clauses import (
    ASSERTED,
    CARRIED,
    EVERYTHING,
    PREDICATE,
    UNNAMED,
    Absence,
    Atom,
    Computation,
    Relation,
)
from backchain.engine.computer import Internal
from backchain.engine.plan.body import Progress
from backchain.engine.plan.costs import Counted, Counts
from backchain.engine.plan.planner import TAKE_KEYS, Options, Planner, cheapest
from backchain.engine.rewrite.calls import ANY, FIXED, KEY, WANT, Call, call_of
from backchain.engine.rewrite.passes import Pass, Passes
from backchain.engine.rewrite.walks import CLIMB
from backchain.engine.tabling import probes, steps
from backchain.engine.tabling.derivations import Conclusion
from backchain.engine.tabling.rows import Frame, Variables
from backchain.engine.tabling.steps import Followed, Step
from backchain.sources.lookup_rows import picker
from backchain.sources.protocol import BLANK, IRI

_F = TypeVar("_F", bound=Followed)

_PARTS_BETWEEN_PAUSES = 16
_HIGHEST_KIND = {Internal.LEGAL_SUBJECT: BLANK, Internal.LEGAL_PREDICATE: IRI}

MEMBERS, REPRESENTATIVE, ALONE = (
    call_of(Relation(name, is_as_written=False), (KEY, WANT))
    for name in ("members", "representative", "alone")
)
"""The calls that ask about groups of equal terms. A term in no group gets no answer."""


class Builder(NamedTuple):
    """Plans bodies, a step at a time. `invents_terms`: some rule has a SET."""

    passes: Passes
    tracing: bool
    invents_terms: bool

    def plan(self, at: Progress) -> Step:
        """The next step of a body."""
        options = Planner(at, invents_terms=self.invents_terms).options()
        if not options:
            assert not at.remaining, "the parser lets only safe rules through"
            return self._conclude(at)
        if not at.awaits_keys and len(options) > 1 and _all_need_schema_values(at, options):
            return self._split(at, _schema_columns(at))
        counted = [cost for cost in options.values() if isinstance(cost, Counted)]
        if len(options) == 1 or not counted:
            return self._solve(
                at, min(options, key=options.__getitem__) if not counted else [*options][0]
            )  # type: ignore[arg-type]
        made: dict[int, Step] = {}

        def choose(frame: Frame, counts: Counts) -> Step:
            index = cheapest(options, frame, counts)
            return made.get(index) or made.setdefault(index, self._solve(at, index))

        places = {place for cost in counted for place in cost.places}
        varying = [p for p in sorted(places) if at.scalars[p] not in at.body.named_by]
        return steps.Choose(picker(varying), choose)

    def _solve(self, at: Progress, index: int) -> Step:
        if index == TAKE_KEYS:
            return self._take_keys(at)
        part = at.body.parts[index]
        if isinstance(part, Atom):
            return self._call(at, index, part)
        if isinstance(part, Absence):
            after = at._replace(remaining=_without(at.remaining, index))
            step = steps.Negate(part.relation, at.layout.pairing(at.body.args[index]))
            return _followed(step, partial(self._project, after, at.columns))
        if part.operation in (Internal.REPRESENTS, Internal.STANDS_ALONE):
            return self._membership(at, index, part)
        return self._compute(at, index, part)

    def _take_keys(self, at: Progress) -> Step:
        if at.columns:
            return self._split(at, at.columns, partial(self._solve, index=TAKE_KEYS))
        body = at.body
        atoms = [
            index
            for index in at.remaining
            if isinstance(atom := body.parts[index], Atom)
            and atom.view != ASSERTED
            and set(body.keys) & set(body.args[index])
        ]
        listed = {_listed_predicate(at, index) for index in atoms} - {None, *body.keys}
        if len(listed) == 1 and (fork := self._fork(at, listed.pop(), self._take_keys)):
            return fork
        after = at._replace(awaits_keys=False)
        plan = partial(self._project, after, body.keys)
        has_variable_predicate = any(isinstance(a.predicate, int) for a in body.clause.atoms)
        if has_variable_predicate and body.fixed and not body.schema_variables >= set(body.keys):
            many = partial(self._project, after._replace(has_many_keys=True), body.keys)
            plan = partial(_followed, steps.ByCount(_followed(Followed(), many)), plan)
        return _followed(steps.TakeKeys(), plan)

    def _fork(self, at: Progress, predicate: Any, rest: Callable[[Progress], Step]) -> Step | None:
        """Takes the named predicates from the rules, so that listing those of an instance need
        not try every rule that has one in its head."""
        if Pass.NAMED_PREDICATES not in self.passes or predicate in at.forked:
            return None
        at = at._replace(forked=at.forked | {predicate})
        columns = (*at.columns, predicate)
        named = _followed(Followed(), partial(self.plan, at._replace(columns=columns)))
        fork = steps.Fork(named, at.layout.join((), (predicate,), columns))
        return _followed(fork, partial(rest, at))

    def _call(self, at: Progress, index: int, atom: Atom) -> Step:
        body, args, modes = at.body, at.body.args[index], at.modes(index)
        again = partial(self._call, index=index, atom=atom)
        fixed = [arg for arg, mode in zip(args, modes, strict=True) if mode == FIXED]
        if not set(fixed).isdisjoint(at.columns):
            return self._split(at, {*fixed, *_schema_columns(at)}, again)
        if _nests_keys(at) and set(at.columns).isdisjoint(args):
            return self._split(at, body.keys, again)
        if at.columns and set(at.columns).isdisjoint(args) and set(body.keys) & set(at.scalars):
            return self._split(at, at.columns, again)
        view, done = atom.view, index
        if (predicate := _listed_predicate(at, index)) is not None:
            if view != ASSERTED:
                if fork := self._fork(at, predicate, again):
                    return fork
                view = UNNAMED if predicate in at.forked else EVERYTHING
            cared_for = at.bound | at.needed_after(index) | {a for a in args if args.count(a) > 1}
            if any(m == ANY and arg in cared_for for arg, m in zip(args, modes, strict=True)):
                done = -1
        return self._probe(at, call_of(atom.relation, tuple(modes), view), args, done, atom)

    def _probe(self, at: Progress, call: Call, args: Variables, done: int, atom: Atom) -> Step:
        layout = at.layout
        fixed, key, answer = (
            tuple([args[position] for position in call.positions(mode)])
            for mode in (FIXED, KEY, WANT)
        )
        new = tuple([v for v in dict.fromkeys(answer) if v not in at.bound])
        after = self._after(at, done, new)
        common = call, picker([at.scalars.index(v) for v in fixed]), layout.projection(key)
        sparing = self._sparing(at, call, atom)
        step: probes.Probe
        is_by_key = at.columns == key == at.body.keys and len(key) == 1 and bool(at.body.wants)
        if is_by_key and new == answer != ():
            step = probes.Nest(*common, layout.join(key, (), key), sparing)
            # A long join may yet make many rows of each key, unless the schema narrows it.
            if len(after.remaining) <= 2 or at.body.schema_variables:
                flat = self._continued(Followed(), at, after._replace(has_many_keys=True), new)
                step.flat = layout.join(key, answer, after.columns), flat
            nested = after._replace(scalars=(*at.scalars, *key))
            return _followed(step, partial(self._project, nested, answer))
        has_one_key = set(key).isdisjoint(at.columns)
        step = (probes.Scan if has_one_key else probes.Probe)(
            *common, layout.join(key, answer, after.columns), sparing
        )
        if set(after.columns) & set(new) and set(after.columns) & set(at.columns):
            step.is_plain, step.can_grow = False, True
        if not has_one_key and (
            at.columns != key or after.columns not in (key, answer) or (answer and not new)
        ):
            step.matches = layout.pairing(key)
        elif has_one_key and answer and not new and at.columns != answer:
            step.matches = layout.pairing(answer)
        return self._continued(step, at, after, new)

    def _sparing(self, at: Progress, call: Call, atom: Atom) -> probes.Sparing | None:
        body = at.body
        if at.awaits_keys or Pass.POSTPONING not in self.passes:
            return None
        if not (at.bound.issuperset(body.owed) and atom.relation.is_as_written):
            return None
        return probes.Sparing(
            at.layout.excluding(body.keys, body.wants),
            is_any_row_enough=set(body.owed).isdisjoint(at.columns),
            is_last_resort=body.clause.rule == CLIMB and call.view == EVERYTHING,
            covered_by=call_of(call.relation, call.modes) if call.view == CARRIED else None,
        )

    def _membership(self, at: Progress, index: int, part: Computation) -> Step:
        group, term = at.body.args[index]
        has_term = term in at.bound
        key, answer = ((term,), (group,)) if has_term else ((group,), (term,))
        call = REPRESENTATIVE if has_term else MEMBERS
        new = () if answer[0] in at.bound else answer
        after = self._after(at, index, new)
        if new and key[0] in at.columns and key[0] not in after.columns:
            in_place = [new[0] if column == key[0] else column for column in at.columns]
            after = after._replace(columns=tuple([v for v in in_place if v in after.columns]))
        step = probes.Probe(
            ALONE if part.operation is Internal.STANDS_ALONE else call,
            picker(()),
            at.layout.projection(key),
            at.layout.join(key, answer, after.columns, or_key=True),
            is_plain=not new,
            can_grow=bool(new),
            later_join=at.layout.join(key, answer, after.columns),
        )
        if term in at.given and group in after.columns:
            given = after._replace(given=at.given | {group})
            return _followed(step, partial(self._split, given, {group}))
        return _followed(step, partial(self.plan, after))

    def _compute(self, at: Progress, index: int, part: Computation) -> Step:
        args, layout, bound = at.body.args[index], at.layout, at.bound
        inputs = tuple([arg for arg in args if arg in bound])
        outputs = tuple([arg for arg in args if arg not in bound])
        after = self._after(at, index, outputs)
        step: Followed
        if part.operation is Internal.FIRST_OF_GROUP:
            step = steps.PickFirst(part, layout.with_first(args[:-2], *args[-2:], after.columns))
        elif isinstance(part.operation, Internal) and part.operation in _HIGHEST_KIND:
            step = steps.Admit(
                _HIGHEST_KIND[part.operation],
                layout.projection(inputs),
                layout.join(inputs, (), after.columns),
                layout.projection(after.columns),
            )
        else:
            step = steps.Compute(
                part,
                at.body.clause.rule,
                tuple([arg in bound for arg in args]),
                layout.projection(inputs),
                layout.join(inputs, outputs, after.columns),
            )
        return self._continued(step, at, after, outputs)

    def _split(
        self, at: Progress, moving: Iterable[int], rest: Callable[[Progress], Step] | None = None
    ) -> Step:
        moved = tuple([column for column in at.columns if column in moving])
        kept = tuple([column for column in at.columns if column not in moved])
        step = steps.Split(len(moved), at.layout.pairing(moved, kept) if kept else None)
        after = at._replace(scalars=(*at.scalars, *moved), columns=kept)
        return _followed(step, partial(rest or self.plan, after))

    def _project(self, at: Progress, source: Variables) -> Step:
        """The step for rows over `source`, which may repeat a variable or hold a needless one."""
        needed = at.needed_after(None)
        unbound = [v for v in dict.fromkeys(source) if v not in at.scalars]
        after = at._replace(columns=tuple([v for v in unbound if self.tracing or v in needed]))
        if after.columns == source:
            return self.plan(after)
        step = steps.Reshape(at.layout.projection(after.columns, source))
        return _followed(step, partial(self.plan, after))

    def _conclude(self, at: Progress) -> Step:
        body, layout = at.body, at.layout
        step: Step
        if not body.wants:
            step = steps.ConcludeCheck(layout.projection(body.keys))
        elif set(body.keys).isdisjoint(at.columns):
            key = picker([at.scalars.index(variable) for variable in body.keys])
            step = steps.Conclude(key, layout.projection(body.wants))
        else:
            step = steps.ConcludeEach(layout.pairing(body.keys, body.wants))
        if not self.tracing:
            return step
        scalars = tuple([body.named_by.get(variable, variable) for variable in at.scalars[1:]])
        conclusion = Conclusion(body.clause, scalars, at.columns)
        return steps.Record(conclusion, layout.facts(body.cared_for), step)

    def _after(self, at: Progress, done: int, new: Sequence[int]) -> Progress:
        """The state once a part is done and has bound `new`, with the columns still needed."""
        remaining, needed = _without(at.remaining, done), at.needed_after(done)
        columns = [v for v in dict.fromkeys((*at.columns, *new)) if self.tracing or v in needed]
        if not (remaining or self.tracing) and len(columns) < len(at.columns) + len(new):
            columns.sort(key=at.body.owed.index)
        return at._replace(remaining=remaining, columns=tuple(columns))

    def _continued(self, step: _F, at: Progress, after: Progress, new: Sequence[int]) -> _F:
        plan: Callable[[], Step] = partial(self.plan, after)
        atoms_left = sum(isinstance(at.body.parts[index], Atom) for index in after.remaining)
        if atoms_left > 1 and len(after.columns) < len(at.columns) + len(new):
            plan = partial(_followed, steps.Unseen(), plan)
        solved = len(at.body.parts) - len(after.remaining)
        if solved and solved % _PARTS_BETWEEN_PAUSES == 0:
            plan = partial(_followed, steps.Pause(), plan)
        return _followed(step, plan)


def _followed(step: _F, plan: Callable[[], Step]) -> _F:
    step.followed_by(plan)
    return step


def _without(indexes: tuple[int, ...], done: int) -> tuple[int, ...]:
    return tuple([index for index in indexes if index != done])


def _nests_keys(at: Progress) -> bool:
    """Whether a column holds keys that should move to the frame."""
    return bool(at.body.wants and not at.has_many_keys and set(at.columns) & set(at.body.keys))


def _schema_columns(at: Progress) -> set[int]:
    return at.body.schema_variables.intersection(at.columns)


def _all_need_schema_values(at: Progress, options: Options) -> bool:
    """Whether the choice is better made for each value of the schema, by its own counts."""
    body, columns = at.body, _schema_columns(at)
    atoms = [index for index in options if isinstance(body.parts[index], Atom)]
    return not any(map(body.is_about_schema, atoms)) and any(
        mode == FIXED and arg in columns
        for index in atoms
        for arg, mode in zip(body.args[index], at.modes(index), strict=True)
    )


def _listed_predicate(at: Progress, index: int) -> int | None:
    """The variable in an atom's predicate, if calling the atom now would list its values."""
    atom = at.body.parts[index]
    assert isinstance(atom, Atom)
    if atom.relation.is_triples and at.modes(index)[PREDICATE] == WANT:
        return at.body.args[index][PREDICATE]
    return None
