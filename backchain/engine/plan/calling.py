"""Makes the step that calls an atom: which table, which keys, which join."""

from __future__ import annotations

from functools import partial

from backchain.engine.clauses import (
    ASSERTED,
    CARRIED,
    DESCENDING,
    EVERYTHING,
    POSSIBLE,
    UNNAMED,
    Relation,
)
from backchain.engine.plan.body import Progress
from backchain.engine.plan.detours import describes_another, sift, takes_any_class, unless_subsumed
from backchain.engine.plan.linking import (
    Rest,
    after,
    continued,
    followed,
    forked,
    renamed,
    renaming,
    reshaped,
    split,
)
from backchain.engine.rewrite.calls import ANY, FIXED, KEY, WANT, Call, call_of
from backchain.engine.rewrite.passes import Pass
from backchain.engine.rewrite.walks import CLIMB
from backchain.engine.tabling.probes import Gather, Nest, Probe, Relay, Scan, Sparing
from backchain.engine.tabling.rows import Variables
from backchain.engine.tabling.steps import Followed, Step
from backchain.sources.lookup_rows import picker

MEMBERS, REPRESENTATIVE, ALONE = (
    call_of(Relation(name, is_as_written=False), (KEY, WANT))
    for name in ("members", "representative", "alone")
)
"""The calls that ask about groups of equal terms. A term in no group gets no answer."""


def call_atom(index: int, plan: Rest, at: Progress) -> Step:
    """The step that calls an atom, or the one that must come before it."""
    atom, args, modes = at.body.atoms[index], at.body.args[index], at.modes(index)
    again = partial(call_atom, index, plan)
    if fixed := {a for a, mode in zip(args, modes, strict=True) if mode == FIXED} & {*at.columns}:
        # The atom was chosen for an average value. Each one now has counts of its own.
        return split(at, fixed | at.schema_columns, plan)
    if not atom.relation.is_far_side and (moving := _to_frame_first(at, args)):
        return split(at, moving, again)
    view, is_done = DESCENDING if index in at.sifted else atom.view, True
    if (predicate := at.listed_predicate(index)) is not None:
        if view != ASSERTED:
            if fork := forked(at, predicate, plan, again):
                return fork
            view = UNNAMED if predicate in at.forked else EVERYTHING
        cared_for = at.bound | at.needed_after(index) | {a for a in args if args.count(a) > 1}
        is_done = cared_for.isdisjoint(a for a, m in zip(args, modes, strict=True) if m == ANY)
        view = view._replace(is_exact=atom.view.is_exact)
    call = call_of(atom.relation, tuple(modes), view)
    probe = partial(_probe, args=args, plan=plan)
    exactly = partial(probe, call=call, done=index if is_done else None)
    if at.body.setting.sifts and describes_another(at, index, call):
        return sift(at, index, call, exactly, partial(probe, call=call.possible, done=None))
    if Pass.SUBSUMED_CALLS in at.body.setting.passes and takes_any_class(at, index, call):
        return unless_subsumed(at, index, call, exactly)
    return exactly(at)


def call_groups(index: int, plan: Rest, at: Progress, *, must_stand_alone: bool) -> Step:
    """The step between a term and the representative of its group, from whichever is bound."""
    group, term = at.body.args[index]
    key, answer = ((term,), (group,)) if term in at.bound else ((group,), (term,))
    new = () if answer[0] in at.bound else answer
    rest = renaming(at, index, key[0], new[0]) if new else after(at, index, ())
    step = Probe(
        ALONE if must_stand_alone else REPRESENTATIVE if term in at.bound else MEMBERS,
        fixed=picker(()),
        is_steady=True,
        keys=at.layout.projection(key),
        join=at.layout.join(key, answer, rest.columns, or_key=True),
        is_plain=not new,
        can_grow=bool(new),
        later_join=at.layout.join(key, answer, rest.columns),
    )
    return followed(step, partial(renamed, term, group, plan), rest)


def _to_frame_first(at: Progress, args: Variables) -> set[int]:
    """The columns whose values had better each go on alone, before a call."""
    body, columns = at.body, set(at.columns)
    if not columns.isdisjoint(args):
        return set()
    # The alternative is a cross product, whose rows are tuples where these are plain sets.
    if body.wants and not at.has_many_keys and (keys := columns.intersection(body.keys)):
        return keys
    return set() if set(body.keys).isdisjoint(at.scalars) else columns


def _probe(at: Progress, call: Call, args: Variables, done: int | None, plan: Rest) -> Step:
    step = _joining(at, call, args, done, plan)
    step.is_local = at.is_local and at.body.keys[0] in args
    return step


def _joining(at: Progress, call: Call, args: Variables, done: int | None, plan: Rest) -> Probe:
    layout, body, setting = at.layout, at.body, at.body.setting
    fixed, key, answer = (
        tuple([args[position] for position in call.positions(mode)]) for mode in (FIXED, KEY, WANT)
    )
    new = tuple([variable for variable in dict.fromkeys(answer) if variable not in at.bound])
    rest = after(at, done, new)
    is_steady = set(fixed).issubset(body.scalars)
    table = call, picker([at.scalars.index(v) for v in fixed]), is_steady, layout.projection(key)
    if call.relation.is_far_side:
        relay = Relay(*table, layout.with_found(body.keys, key), matches=layout.pairing(key))
        relay.traced = layout.join(key, answer, rest.columns) if setting.tracing else None
        return followed(relay, plan, rest)
    may_nest = bool(body.wants) or not call.view.is_exact
    if at.columns == key == body.keys and len(key) == 1 and may_nest and new == answer != ():
        nest = Nest(*table, layout.join(key, (), key), _sparing(at, call))
        # A long join may yet make many rows of each key, unless the schema narrows it.
        if len(rest.remaining) <= 2 or body.schema_variables:
            flat = continued(Followed(), plan, at, rest._replace(has_many_keys=True), len(new))
            nest.flat = layout.join(key, answer, rest.columns), flat
        nested = rest._replace(scalars=(*at.scalars, *key))
        return followed(nest, partial(reshaped, answer, plan), nested)

    has_one_key, is_test = set(key).isdisjoint(at.columns), bool(answer) and not new
    is_last = not (rest.remaining or at.awaits_keys or setting.tracing)
    gives_answers = is_last and new == answer == body.wants != ()
    if gives_answers and not (has_one_key or set(body.keys).isdisjoint(at.columns)):
        return Gather(*table, layout.with_found(body.keys, key), matches=layout.pairing(key))

    join = layout.join(key, answer, rest.columns)
    step = (Scan if has_one_key else Probe)(*table, join, _sparing(at, call))
    if set(rest.columns) & set(new) and set(rest.columns) & set(at.columns):
        step.is_plain, step.can_grow = False, True
    if has_one_key:
        step.matches = layout.pairing(answer) if is_test and at.columns != answer else None
    elif is_test or at.columns != key or rest.columns not in (key, answer):
        step.matches = layout.pairing(key)
    if at.columns == key == rest.columns and len(answer) == 1 and answer[0] in at.scalars:
        step.needs_answer = at.scalars.index(answer[0])
    return continued(step, plan, at, rest, len(new))


def _sparing(at: Progress, call: Call) -> Sparing | None:
    """How to put the call off, if the clause's conclusion is known before it."""
    body = at.body
    if at.awaits_keys or Pass.POSTPONING not in body.setting.passes:
        return None
    if not (at.bound.issuperset(body.owed) and call.relation.is_as_written):
        return None
    return Sparing(
        at.layout.excluding(body.keys, body.wants),
        is_any_row_enough=set(body.owed).isdisjoint(at.columns),
        is_last_resort=body.clause.rule == CLIMB and call.view in (EVERYTHING, POSSIBLE),
        covered_by=call_of(call.relation, call.modes) if call.view == CARRIED else None,
    )
