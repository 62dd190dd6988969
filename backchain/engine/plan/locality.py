"""Tells how far a plan gets with no more of an instance than its classes and predicates."""

from __future__ import annotations

from collections.abc import Sequence

from backchain.engine.clauses import PREDICATE, Atom
from backchain.engine.plan.body import Progress
from backchain.engine.plan.linking import Rest, followed
from backchain.engine.rewrite.calls import ANY, FIXED, KEY, WANT
from backchain.engine.rewrite.schema import Schema
from backchain.engine.tabling.rows import Layout
from backchain.engine.tabling.sketches import Depart
from backchain.engine.tabling.steps import Step


def is_description(atom: Atom, modes: Sequence[str], schema: Schema) -> bool:
    """Whether a call lists the classes, the predicates or other such values of one instance."""
    if not atom.relation.is_as_written or modes.count(KEY) != 1 or WANT not in modes:
        return False
    listed = {PREDICATE} if atom.relation.is_triples else schema.positions(atom)
    if atom.relation.is_triples and modes[PREDICATE] == FIXED:
        is_class = 2 in schema.carried(atom.relation, atom.predicate)
        return is_class and modes[0] == KEY and modes[2] == WANT
    return all(m in (KEY, ANY) or (m == WANT and at in listed) for at, m in enumerate(modes))


def starts_locally(at: Progress) -> bool:
    """Whether a body that now takes its keys would do the same for any one."""
    body = at.body
    is_free = at.bound.isdisjoint(body.keys) and body.owed.count(body.keys[0]) == 1
    return is_free and is_description(body.clause.head, body.modes, body.schema)


def stays_local(at: Progress, index: int) -> bool:
    """Whether solving a part now takes nothing of the instance but its description."""
    body = at.body
    (instance,), args = body.keys, body.args[index]
    if instance not in args:
        return True
    if index not in body.atoms or args.count(instance) > 1:
        return False
    modes = at.modes(index)
    is_key = modes[args.index(instance)] == KEY
    return is_key and is_description(body.atoms[index], modes, body.schema)


def depart(at: Progress, rest: Rest) -> Step:
    """The step at which a sketch stops."""
    body, layout = at.body, at.layout
    (instance,), other = body.keys, max(at.bound) + 1
    renamed = tuple([other if column == instance else column for column in at.columns])
    step = Depart(
        layout.pairing(body.keys),
        at.scalars.index(instance) if instance in at.scalars else None,
        Layout((*at.scalars, other), at.columns).projection(renamed),
        layout.excluding(body.keys, body.wants) if at.bound.issuperset(body.wants) else None,
    )
    return followed(step, rest, at._replace(is_local=False))
