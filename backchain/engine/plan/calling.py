"""Makes the operator that calls a table: which table, which keys, which join."""

from __future__ import annotations

from functools import partial

from backchain.engine.calls import ANY, FIXED, KEY, WANT, Call, call_of
from backchain.engine.clauses import (
    ASSERTED,
    DESCENDING,
    EVERYTHING,
    POSSIBLE,
    PREDICATE,
    UNNAMED,
    Relation,
)
from backchain.engine.operators.basic import Divert, Fork, Joining, Operator
from backchain.engine.operators.layout import Variables
from backchain.engine.operators.probes import Probe, Propagation
from backchain.engine.operators.space import ClauseTable, Space
from backchain.engine.plan.body import Progress
from backchain.engine.plan.linking import (
    Rest,
    as_given,
    continued,
    equated,
    followed,
    join_for,
    split,
)
from backchain.engine.rewrite.congruence import NotCongruent
from backchain.engine.rewrite.passes import Pass
from backchain.engine.rewrite.walks import CLIMB
from backchain.engine.shapes import carries
from backchain.engine.tabling.rows import Frame, Keys, Rows
from backchain.sources.lookup_rows import picker

MEMBERS, REPRESENTATIVE = (
    call_of(Relation(name, is_as_written=False), (KEY, WANT))
    for name in ("members", "representative")
)
"""The calls that ask about equal terms. A term that is equal to no other gets no answer."""


def call_atom(index: int, plan: Rest, at: Progress) -> Operator:
    """The operator that calls an atom, or the one that must come before it."""
    atom, args, modes = at.body.atoms[index], at.body.args[index], at.modes(index)
    if fixed := {a for a, mode in zip(args, modes, strict=True) if mode == FIXED} & {*at.columns}:
        # The atom was chosen for an average value. Each one now has counts of its own.
        return split(at, fixed | at.schema_columns, plan)
    view, is_done = DESCENDING if index in at.sifted else atom.view, True
    if (predicate := at.listed_predicate(index)) is not None:
        if view != ASSERTED:
            if fork := forked(at, predicate, plan, partial(call_atom, index, plan)):
                return fork
            view = UNNAMED if predicate in at.forked else EVERYTHING
        cared_for = at.bound | at.needed_after(index) | {a for a in args if args.count(a) > 1}
        is_done = cared_for.isdisjoint(a for a, m in zip(args, modes, strict=True) if m == ANY)
        view = view._replace(is_exact=atom.view.is_exact)
    call = call_of(atom.relation, tuple(modes), view)
    if not call.key_count and call.want_count == 2 and _holds_first_as_set(at, index, call):
        call = call_of(atom.relation, call.modes, view, last=call.columns[0])
    exactly = partial(probe, call, args, index if is_done else None, plan)
    if at.body.setting.sifts and _describes_another(at, index, call):
        return _sift(at, index, call, exactly, partial(probe, call.possible, args, None, plan))
    return exactly(at)


def probe(call: Call, args: Variables, done: int | None, rest: Rest, at: Progress) -> Probe:
    """The operator that makes a call with these arguments, and so solves the part `done`."""
    body, layout, table = at.body, at.layout, call.tabled
    columns = tuple([args[position] for position in table.columns])
    may_wait = call.relation.is_as_written and Pass.POSTPONING in body.setting.passes
    has_conclusion = not at.awaits_keys and at.bound.issuperset(body.owed)
    join = join_for(at, done, columns, call.key_count if table is call else None)
    is_repeatable = _repeats(at, done, call, columns, join.columns)
    operator = (Propagation if is_repeatable else Probe)(
        join,
        call,
        picker([at.scalars.index(args[position]) for position in call.fixed]),
        layout.keys(columns[: call.key_count]) if call.key_count else None,
        layout,
        columns,
        body.subgoal,
        layout.excluding(body.conclusion) if may_wait and has_conclusion else None,
        is_last_resort=(done in body.atoms and at.seeks_witness(done))
        or (body.clause.rule == CLIMB and call.view in (EVERYTHING, POSSIBLE)),
        is_patient=body.is_goal and call.relation.is_as_written,
    )
    return continued(operator, rest, at, done)


def call_equals(index: int, plan: Rest, at: Progress, *, must_stand_alone: bool) -> Operator:
    """The operator between a term and its representative, from whichever is bound.

    Every term goes on as itself, and the few that have other names under those too.
    """
    representative, term = at.body.args[index]
    old, new = (term, representative) if term in at.bound else (representative, term)
    if must_stand_alone:
        unused = max(*at.bound, new) + 1
        others = probe(REPRESENTATIVE, (old, unused), None, lambda _: _Refusal(), at)
    else:
        call = REPRESENTATIVE if old == term else MEMBERS
        others = probe(call, (old, new), index, partial(as_given, old, new, plan), at)
    return followed(Fork(others), partial(equated, index, old, new, plan), at)


def forked(at: Progress, predicate: int, plan: Rest, rest: Rest) -> Operator | None:
    """The operator that takes a variable's named predicates from the rules, if it is due.

    Listing the predicates of an instance then need not try every rule that has one in its head.
    """
    named = at.body.setting.named
    if Pass.NAMED_PREDICATES not in at.body.setting.passes or predicate in at.forked:
        return None
    at = at._replace(forked=at.forked | {predicate})
    if not named.constants:
        return rest(at)
    return followed(Fork(probe(call_of(named, (WANT,)), (predicate,), None, plan, at)), rest, at)


def _holds_first_as_set(at: Progress, index: int, call: Call) -> bool:
    """Whether the first of a call's two wanted columns is the better one to move as a set.

    That is the one which the relation's own rules do not carry. Otherwise the caller chooses.
    """
    atom, (first, second) = at.body.atoms[index], call.columns
    carried = at.body.schema.carried(atom.relation, atom.predicate)
    if (first in carried) != (second in carried):
        return second in carried
    return at.body.args[index][first] in at.body.conclusion[-1:]


def _repeats(at: Progress, done: int | None, call: Call, link: Variables, after: Variables) -> bool:
    """Whether a call ends its clause by moving sets along a link, which may then be done again."""
    body, before = at.body, at.columns
    moves_sets = len(before) == 2 and before[1:] == after[1:] and link == (before[0], after[0])
    if not (moves_sets and call.key_count == 1 and at.remaining == (done,)) or body.setting.tracing:
        return False
    return any(
        carry.link == done and body.args[carry.fact][carry.position] == before[0]
        for carry in carries(body.clause)
    )


class _Refusal:
    def run(self, owner: ClauseTable, frame: Frame, rows: Rows) -> None:
        raise NotCongruent


def _describes_another(at: Progress, index: int, call: Call) -> bool:
    """Whether a call lists the classes or the predicates of an instance, only to use some."""
    body, atom = at.body, at.body.atoms[index]
    if not (atom.relation.is_triples and call.view in (EVERYTHING, UNNAMED) and call.key_count):
        return False
    lists_classes = (
        call.modes == (KEY, FIXED, WANT)
        and 2 in body.schema.carried(atom.relation, atom.predicate)
        and not body.is_about_schema(index)
    )
    instance = body.args[index][call.modes.index(KEY)]
    return (lists_classes or call.modes[PREDICATE] == WANT) and not body.describes(instance)


def _sift(at: Progress, index: int, call: Call, exactly: Rest, possibly: Rest) -> Operator:
    """The operator that lists what is possible, unless the exact answers have been asked for.

    The atom is then called again, for those of the values that are left.
    """
    args, layout = at.body.args[index], at.layout
    key = (args[call.modes.index(KEY)],)
    fixed = picker([at.scalars.index(args[position]) for position in call.fixed])

    def asked(space: Space, frame: Frame, keys: Keys) -> Keys:
        table = space.tables.get((call, fixed(frame)))
        return set() if table is None else keys & table.demanded

    those = continued(Joining(join_for(at, None, key, 1)), exactly, at, None)
    sifted = at._replace(sifted=at.sifted | {index}) if call.fixes_predicate else at
    return followed(Divert(layout.keys(key), asked, those, layout.excluding(key)), possibly, sifted)
