"""Lists the parts of a body that could be solved next, each with its cost.

The order in which a body was written only breaks ties. Until a table's keys are taken in, whatever
is solved is solved once for all of them, which pays for a part with few rows. Otherwise the search
starts from the key, and looks up the schema by what it finds.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Final, TypeAlias

from backchain.engine import tuning
from backchain.engine.clauses import ASSERTED, Respelling
from backchain.engine.plan.body import Progress
from backchain.engine.plan.costs import Cost, Counted, Counts, atom_cost
from backchain.engine.plan.readiness import AFTER_JOINS, AT_ONCE, computed_cost
from backchain.engine.tabling.rows import Frame

TAKE_KEYS: Final = -1
"""Stands among the indexes of a body's parts for taking in the keys."""

Options: TypeAlias = dict[int, Cost]


def options_at(at: Progress) -> Options:
    """What could come next. Nothing, when the body has been solved."""
    body = at.body
    atoms = [index for index in at.remaining if index in body.atoms]
    computed = {index: computed_cost(at, index) for index in at.remaining if index not in atoms}
    ready: Options = {index: cost for index, cost in computed.items() if cost is not None}
    if prompt := _first(ready, AT_ONCE):
        return prompt
    awaited = set(body.keys) - at.bound if at.awaits_keys else set()
    first = body.clause.first
    if first in atoms and awaited.isdisjoint(body.args[first]):
        return {first: AT_ONCE}
    if at.awaits_keys:
        is_first = first in atoms and not body.atoms[first].view.is_exact
        return {TAKE_KEYS: AT_ONCE} if is_first else _before_keys(at, atoms, awaited)
    if joining := _joining(at, atoms):
        return _costed(at, joining)
    return _first(ready, AFTER_JOINS) or _costed(at, atoms) | ready


def cheapest(options: Options, frame: Frame, counts: Counts) -> int:
    """The option with the least cost. Costs that need no counting bound the others."""
    known = {index: cost for index, cost in options.items() if not isinstance(cost, Counted)}
    best = min(known, key=known.__getitem__, default=next(iter(options)))
    least = known.get(best, math.inf)
    unknown = [(index, cost) for index, cost in options.items() if isinstance(cost, Counted)]
    for index, cost in sorted(unknown, key=lambda option: option[1].floor):
        if cost.floor < least and (counted := cost.of(frame, counts, least)) < least:
            best, least = index, counted
    return best


def _first(options: Options, cost: float) -> Options:
    return next(({index: cost} for index, own in options.items() if own == cost), {})


def _before_keys(at: Progress, atoms: list[int], awaited: set[int]) -> Options:
    """Taking the keys, and the atoms that may be better solved before."""
    body = at.body
    if all(key in body.named_by for key in body.keys):
        return {TAKE_KEYS: AT_ONCE}  # most tables are never asked for this constant
    named = [index for index in atoms if not isinstance(body.atoms[index].predicate, int)]
    spellings = (part.variables for part in body.parts if isinstance(part, Respelling))
    awaited = awaited.union(*(pair for pair in spellings if not awaited.isdisjoint(pair)))
    free = [index for index in named if awaited.isdisjoint(body.args[index])]
    guards = [
        index for index in free if body.is_about_schema(index) and not at.seeks_witness(index)
    ]
    if continuing := [i for i in guards if not set(at.columns).isdisjoint(body.args[i])]:
        return _costed(at, continuing)
    options = _costed(
        at, (index for index in free if body.atoms[index].relation.is_triples or index in guards)
    )
    options = {
        i: cost
        for i, cost in options.items()
        if isinstance(cost, Counted) or cost < tuning.PREDICATES
    }
    if len(options) == 1 and not any(isinstance(c, Counted) for c in options.values()):
        return options
    return {TAKE_KEYS: 0.5 + _worth_trying(at)} | options


def _worth_trying(at: Progress) -> float:
    """How many values of the schema are cheaper to try on each key than to find from it."""
    body = at.body
    schema = body.schema_variables
    if not schema.issuperset(body.keys) and not schema.isdisjoint(body.wants):
        return 0  # an instance's classes and predicates are found from each other anyway
    needs_no_rules = any(atom.view == ASSERTED for atom in body.atoms.values())
    return tuning.TRIED * (tuning.PREDICATES if needs_no_rules else 1)


def _joining(at: Progress, atoms: list[int]) -> list[int]:
    """The atoms that join with what is bound.

    One about instances must join on an instance, if any does.
    """
    body = at.body
    known = (at.bound - at.given) | body.fixed
    joining = [index for index in atoms if not known.isdisjoint(body.inputs(index))]
    instances = known - body.schema_variables
    on_instance = [index for index in joining if not instances.isdisjoint(body.args[index])]
    if not on_instance:
        return joining
    return [index for index in joining if index in on_instance or body.is_about_schema(index)]


def _costed(at: Progress, atoms: Iterable[int]) -> Options:
    """The atoms with their costs, or just the best if it can only drop rows."""
    options = {index: atom_cost(at, index) for index in atoms}
    checks = [cost for cost in options.values() if not isinstance(cost, Counted) and cost < 1]
    return _first(options, min(checks)) if checks else options
