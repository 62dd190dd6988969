"""Makes the next step of a plan, for whichever part the planner chooses."""

from __future__ import annotations

from functools import partial

from backchain.engine.clauses import ASSERTED, Absence, Atom, Computation, Respelling, Unreached
from backchain.engine.computer import LEGALITY, MEMBERSHIPS, Internal
from backchain.engine.plan.body import TABLE, Progress
from backchain.engine.plan.calling import call_atom, call_groups
from backchain.engine.plan.costs import Counted, Counts
from backchain.engine.plan.linking import (
    after,
    continued,
    followed,
    forked,
    renamed,
    renaming,
    reshaped,
    split,
)
from backchain.engine.plan.locality import depart, starts_locally, stays_local
from backchain.engine.plan.planner import TAKE_KEYS, Options, cheapest, options_at
from backchain.engine.rewrite.calls import FIXED, KEY, WANT, call_of
from backchain.engine.tabling import endings, steps
from backchain.engine.tabling.derivations import Conclusion
from backchain.engine.tabling.rows import Frame
from backchain.engine.tabling.steps import Followed, Step
from backchain.rules.model import Builtin, NewNode
from backchain.sources.lookup_rows import picker
from backchain.sources.protocol import BLANK, IRI

_ABOUT_LITERALS = (Builtin.SAME_VALUE, Builtin.TYPED_STRING, Builtin.VALUE_IN)


def plan(at: Progress) -> Step:
    """The next step of a body. Where the counts decide, that is a step which asks them."""
    options = options_at(at)
    if not options:
        assert not at.remaining, "the parser lets only safe rules through"
        return _conclude(at)
    if len(options) == 1:
        return _solve(at, *options)
    if not at.awaits_keys and _all_need_schema_values(at, options):
        return split(at, at.schema_columns, plan)
    known = {index: cost for index, cost in options.items() if not isinstance(cost, Counted)}
    if len(known) == len(options):
        return _solve(at, min(known, key=known.__getitem__))
    made: dict[int, Step] = {}

    def choose(frame: Frame, counts: Counts) -> Step:
        index = cheapest(options, frame, counts)
        return made.get(index) or made.setdefault(index, _solve(at, index))

    places = {p for cost in options.values() if isinstance(cost, Counted) for p in cost.places}
    varying = [place for place in sorted(places) if at.scalars[place] not in at.body.named_by]
    return steps.Choose(picker(varying), choose)


def _all_need_schema_values(at: Progress, options: Options) -> bool:
    """Whether the choice is better made for each value of the schema, by its own counts."""
    body = at.body
    atoms = [index for index in options if index in body.atoms]
    return not any(map(body.is_about_schema, atoms)) and any(
        mode == FIXED and arg in at.schema_columns
        for index in atoms
        for arg, mode in zip(body.args[index], at.modes(index), strict=True)
    )


def _solve(at: Progress, index: int) -> Step:
    if index == TAKE_KEYS:
        return _take_keys(at)
    if at.is_local and not stays_local(at, index):
        return depart(at, partial(_solve, index=index))
    part = at.body.parts[index]
    if isinstance(part, Atom):
        return call_atom(index, plan, at)
    if isinstance(part, Absence):
        step = steps.Negate(part.relation, at.layout.pairing(at.body.args[index]))
        return followed(step, partial(reshaped, at.columns, plan), after(at, index, ()))
    if part.operation in MEMBERSHIPS:
        is_strict = part.operation is Internal.STANDS_ALONE
        return call_groups(index, plan, at, must_stand_alone=is_strict)
    if part.operation is Internal.FIRST_OF_GROUP:
        return _pick_first(index, part, at)
    if isinstance(part, Unreached):
        return _unless_reached(index, part, at)
    is_test = at.bound.issuperset(at.body.args[index])
    if isinstance(part, Respelling) and not (is_test or index in at.parted):
        return _part_literals(at, index, part)
    if isinstance(part.operation, NewNode) and at.body.args[index][-1] in at.bound and not is_test:
        return _trace_nodes(at, index, part.operation)
    return _compute(at, index, part)


def _trace_nodes(at: Progress, index: int, part: NewNode) -> Step:
    """The step from a given node to the match that it was made for."""
    *match, node = at.body.args[index]
    new = [variable for variable in match if variable not in at.bound]
    rest = after(at, index, new)
    step = steps.TraceNodes(
        part.origin,
        at.layout.projection((node,)),
        at.layout.join((node,), tuple(match), rest.columns),
        at.layout.join((node,), (), at.columns),
        followed(Followed(), plan, at._replace(parted=at.parted | {index})),
    )
    return continued(step, plan, at, rest, len(new))


def _part_literals(at: Progress, index: int, part: Respelling) -> Step:
    """The step that sends literals on to be respelled. Any other term matches only itself."""
    key, new = sorted(at.body.args[index], key=lambda arg: arg not in at.bound)
    rest = renaming(at, index, key, new)
    step = steps.PartLiterals(
        at.layout.projection((key,)),
        at.layout.join((key,), (), at.columns),
        at.layout.excluding((key,), ()),
        followed(Followed(), plan, at._replace(parted=at.parted | {index})),
        at.layout.projection(tuple([key if v == new else v for v in rest.columns])),
        has_others=part.operation is not Internal.MATCHES_OTHER,
        takes_all=at.body.setting.computes_spellings,
    )
    return followed(step, partial(renamed, key, new, plan), rest)


def _take_keys(at: Progress) -> Step:
    body = at.body
    if at.columns:
        return split(at, at.columns, _take_keys)
    listed = {
        predicate
        for index, atom in body.atoms.items()
        if index in at.remaining
        and atom.view != ASSERTED
        and not set(body.keys).isdisjoint(body.args[index])
        and (predicate := at.listed_predicate(index)) is not None
        and predicate not in body.keys
    }
    if len(listed) == 1 and (fork := forked(at, listed.pop(), plan, _take_keys)):
        return fork
    is_local = body.setting.sketches and starts_locally(at)
    at = at._replace(awaits_keys=False, is_local=is_local)
    with_keys = partial(reshaped, body.keys, plan)
    has_variable_predicate = any(isinstance(a.predicate, int) for a in body.atoms.values())
    if not (has_variable_predicate and body.fixed) or body.schema_variables >= set(body.keys):
        return followed(steps.TakeKeys(is_local), with_keys, at)
    many = followed(Followed(), with_keys, at._replace(has_many_keys=True))
    return followed(steps.TakeKeys(is_local), partial(followed, steps.ByCount(many), with_keys), at)


def _pick_first(index: int, part: Computation, at: Progress) -> Step:
    *group, value, first = at.body.args[index]
    # The atom that gave the value was called for one predicate, which is therefore in the frame.
    giving = [atom.predicate for atom in at.body.atoms.values() if value in atom.variables]
    predicates = [variable for variable in group if variable in giving]
    others = tuple([variable for variable in group if variable not in predicates])
    rest = after(at, index, (first,))
    step = steps.PickFirst(
        part,
        picker([at.scalars.index(variable) for variable in (TABLE, *predicates)]),
        at.layout.with_first(others, value, first, rest.columns),
    )
    return continued(step, plan, at, rest, 1)


def _unless_reached(index: int, part: Unreached, at: Progress) -> Step:
    top, value = at.body.args[index]
    step = steps.Unless(call_of(part.relation, (KEY, WANT)), at.layout.excluding((top,), (value,)))
    return followed(step, partial(reshaped, at.columns, plan), after(at, index, ()))


def _compute(at: Progress, index: int, part: Computation) -> Step:
    args, layout, bound = at.body.args[index], at.layout, at.bound
    inputs = tuple([arg for arg in args if arg in bound])
    outputs = tuple([arg for arg in args if arg not in bound])
    rest = after(at, index, outputs)
    step: Followed
    if part.operation in LEGALITY or part.wants_literal is False:
        highest = IRI if part.operation is Internal.LEGAL_PREDICATE else BLANK
        step = steps.Admit(
            bytes([kind <= highest for kind in range(256)]),
            layout.column(*inputs),
            layout.projection(rest.columns),
        )
    else:
        step = steps.Compute(
            part,
            at.body.clause.rule,
            tuple([arg in bound for arg in args]),
            layout.projection(inputs),
            layout.join(inputs, outputs, rest.columns),
            needs_literal=len(inputs) == 1 and part.operation in _ABOUT_LITERALS,
        )
    return continued(step, plan, at, rest, len(outputs))


def _conclude(at: Progress) -> Step:
    body, layout = at.body, at.layout
    step: Step
    if not body.wants:
        step = endings.ConcludeCheck(layout.projection(body.keys))
    elif set(body.keys).isdisjoint(at.columns):
        key = picker([at.scalars.index(variable) for variable in body.keys])
        step = endings.Conclude(key, layout.projection(body.wants))
    else:
        step = endings.ConcludeEach(layout.pairing(body.keys, body.wants))
    if not body.setting.tracing:
        return step
    scalars = tuple([body.named_by.get(variable, variable) for variable in at.scalars[1:]])
    conclusion = Conclusion(body.clause, scalars, at.columns)
    return endings.Record(conclusion, layout.facts(body.cared_for), step)
