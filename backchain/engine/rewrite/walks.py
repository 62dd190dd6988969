"""Passes that make a hierarchy cost its size, and not the size of its closure.

The view STEPS of a relation is any part of it whose paths give all of it. STEPS_AND_LOOPS needs no
path of length zero to do so.
"""

from __future__ import annotations

from dataclasses import replace

from rdflib.term import Node

from backchain.engine.clauses import (
    CARRIED,
    EVERYTHING,
    STEPS,
    STEPS_AND_LOOPS,
    Clause,
    general_atom,
    with_view,
)
from backchain.engine.rewrite.calls import ANY, WANT, Call
from backchain.engine.rewrite.schema import Schema
from backchain.engine.shapes import Shapes, copied_atom, end_changing_atom


def by_steps(clause: Clause, call: Call, shapes: Shapes) -> Clause | None:
    """The clause, following only steps. None if the call asks for steps, and it makes none.

    A transitive rule extends a walk from the end that is bound, so one subgoal holds it all.
    """
    kind = call.view.kind
    wants_steps = kind in (STEPS.kind, STEPS_AND_LOOPS.kind)
    if path := shapes.transitive.get(clause):
        is_backwards = call.modes[0] in (WANT, ANY) and call.modes[-1] not in (WANT, ANY)
        step = path.first if is_backwards else path.second
        return None if wants_steps else with_view(clause, step, STEPS)
    if kind == STEPS.kind and clause in shapes.reflexive:
        return None
    origin = clause
    if carry := shapes.carries.get(origin):
        clause = with_view(clause, carry.link, STEPS)
    if wants_steps and (copied := copied_atom(origin)) is not None:
        return with_view(clause, copied, STEPS if kind == STEPS.kind else STEPS_AND_LOOPS)
    if wants_steps and (changed := end_changing_atom(origin)) is not None:
        return with_view(clause, changed, STEPS_AND_LOOPS)
    return clause


def climbing(call: Call, predicate: Node | None, schema: Schema) -> list[Clause] | None:
    """The clauses that check a fact from its instance upwards, where hierarchies are narrow.

    The first climbs from the asserted facts alone. That settles most checks that hold, and spares
    the second, which finds all that is above the instance by any rule.
    """
    last = len(call.modes) - 1
    is_check = call.view == EVERYTHING and not call.has_wants and ANY not in call.modes
    if not is_check or last not in schema.carried(call.relation, predicate):
        return None
    head = general_atom(call.relation, predicate, len(call.modes))
    views = [CARRIED, EVERYTHING] if call.relation.is_triples else [EVERYTHING]
    return [Clause("climb", head, (replace(head, view=v, leaves_end_open=True),)) for v in views]
