"""Passes that make a hierarchy cost its size, and not the size of its closure.

The view STEPS of a relation is any part of it whose paths give all of it. STEPS_AND_LOOPS needs no
path of length zero to do so.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from rdflib.term import Node

from backchain.engine.calls import ANY, FIXED, KEY, WANT, Call
from backchain.engine.clauses import (
    ASSERTED,
    CARRIED,
    EVERYTHING,
    STEPS,
    STEPS_AND_LOOPS,
    Clause,
    View,
    general_atom,
    with_view,
)
from backchain.engine.rewrite.schema import Schema
from backchain.engine.shapes import Shapes, copied_atom, end_changing_atom

CLIMB = "(climb)"
"""The name of a clause that `climbing` makes. No rule can have it."""
_FIRMNESS = (ANY, WANT, KEY, FIXED)


def wants_steps(view: View) -> bool:
    """Whether a view asks for steps, with or without loops."""
    return view.kind in (STEPS.kind, STEPS_AND_LOOPS.kind)


def is_left_out(clause: Clause, view: View, shapes: Shapes) -> bool:
    """Whether a view asks for steps, and the clause makes none."""
    if clause in shapes.transitive:
        return wants_steps(view)
    return view.kind == STEPS.kind and clause in shapes.reflexive


def by_steps(clause: Clause, call: Call, shapes: Shapes) -> Clause:
    """The clause, following only steps.

    A transitive rule extends a walk from the end that is more firmly bound, so one table holds it
    all. With neither end bound, it puts a step before a whole set of ends.
    """
    kind = call.view.kind
    if path := shapes.transitive.get(clause):
        start, end = (_FIRMNESS.index(mode) for mode in (call.modes[0], call.modes[-1]))
        is_backwards = end > start or (end == start and call.modes[0] == WANT and call.last != 0)
        return with_view(clause, path.first if is_backwards else path.second, STEPS)
    origin = clause
    if carry := shapes.carries.get(origin):
        clause = with_view(clause, carry.link, STEPS)
    if wants_steps(call.view) and (copied := copied_atom(origin)) is not None:
        return with_view(clause, copied, STEPS if kind == STEPS.kind else STEPS_AND_LOOPS)
    if wants_steps(call.view) and (changed := end_changing_atom(origin)) is not None:
        return with_view(clause, changed, STEPS_AND_LOOPS)
    return clause


def climbing(
    clauses: Iterable[Clause], call: Call, predicate: Node | None, schema: Schema
) -> list[Clause] | None:
    """The clauses that check a fact from its instance upwards, where hierarchies are narrow.

    The last finds all that is above the instance by any rule. Those before it look at the asserted
    triples alone. They settle most checks that hold, and the last is then spared.
    """
    last = len(call.modes) - 1
    if ANY in call.modes or last not in schema.carried(call.relation, predicate):
        return None
    head = general_atom(call.relation, predicate, len(call.modes))
    carried, whole = (
        Clause(CLIMB, head, (replace(head, view=view, leaves_end_open=True),))
        for view in (CARRIED, EVERYTHING)
    )
    if not call.relation.is_triples:
        return [whole]
    direct = [
        with_view(clause, index, ASSERTED)
        for clause in clauses
        if len(clause.body) == len(clause.atoms) <= 2 and clause.head.predicate is predicate
        for index, atom in enumerate(clause.atoms)
        if isinstance(atom.predicate, int)
    ]
    return [*direct, carried, whole]
