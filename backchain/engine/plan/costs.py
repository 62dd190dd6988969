"""What a part of a body costs: about how many rows it makes of each row that it is given."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, TypeAlias

from backchain.engine.clauses import EVERYTHING, PREDICATE, Atom
from backchain.engine.plan.body import Progress
from backchain.engine.rewrite.calls import ANY, FIXED, KEY, WANT, Call, call_of
from backchain.engine.tabling.rows import Frame
from backchain.sources.protocol import Pattern

FEW = 4.0
"""Rows that are as cheap to try as it is to list the predicates of an instance."""
EVERY_TRIPLE = 1e12

_CHECK = 0.5
_CLIMB = 3.5
"""For a check of an instance's class: it makes no rows, but is worth a narrow join to avoid."""
_WITNESS = 30.0
"""For asking if a class has any instance. To say no, it tries every rule for every class below."""
_HELPER_CHECK, _HELPER_CALL, _WALK = 3.0, 2.0, 200.0
_CLASSES_BELOW = 4
"""A guess at how many classes lend their instances to one."""
_SIFTED, _SIZING_UP = 8.0, 1_000.0
"""What it costs to look up one instance, and to size up a class, in triples that are sifted."""
_OWN_TABLES = 30.0
"""For a call that makes a table for each value of a column, of which nothing is known yet."""


class Counts(Protocol):
    """What the planner is told about the data."""

    def asserted(self, pattern: Pattern) -> float:
        """About how many asserted triples match, for one average key."""

    def rows(self, call: Call, fixed: tuple[int, ...], most: float) -> float:
        """About how many rows a call without keys reads. It may stop counting above `most`."""


class Counted(NamedTuple):
    """A cost that depends on the data, and on these places of the frame."""

    places: tuple[int, ...]
    of: Callable[[Frame, Counts, float], float]
    """It is also given the least cost so far, above which it need not be exact."""
    floor: float = 0
    """The least that it can be."""


Cost: TypeAlias = float | Counted


def atom_cost(at: Progress, index: int) -> Cost:
    """The cost of calling an atom now."""
    body = at.body
    atom, args, modes, bound = body.atoms[index], body.args[index], at.modes(index), at.bound
    adds_rows = any(m == WANT and arg not in bound for arg, m in zip(args, modes, strict=True))
    is_scan = adds_rows and KEY not in modes
    if atom.relation.aggregation is not None:
        if bound.issuperset(body.inputs(index)):
            return _HELPER_CHECK
        return _OWN_TABLES**2 if KEY in modes else EVERY_TRIPLE / 4
    is_about_class = bool(body.schema.positions(atom)) and not body.is_about_schema(index)
    varies = any(m == FIXED and arg in at.columns for arg, m in zip(args, modes, strict=True))
    if is_scan and is_about_class and body.seeks_duplicates:
        if varies or FIXED not in modes[::2]:
            return EVERY_TRIPLE / 4
        return _in_place_of_sifting(_whole_call(at, atom, args, modes))
    if varies:
        return _average_scan(at, index, modes) if is_scan else _OWN_TABLES
    if not atom.relation.is_triples and not is_scan:
        is_walk = any(modes[position] == WANT for position in body.schema.walked(atom.relation))
        return (_WALK if is_walk else _HELPER_CALL) if adds_rows else _HELPER_CHECK
    if not adds_rows:
        if at.seeks_witness(index):
            return _WITNESS
        if index in at.sifted or (is_about_class and modes[2] == FIXED and not body.is_goal):
            return _CLIMB
        return _CHECK + 0.1 * (FIXED in modes[::2]) + 0.1 * (WANT in modes)
    if atom.relation.is_triples and modes[PREDICATE] != FIXED:
        if is_scan or modes[PREDICATE] != WANT:
            return EVERY_TRIPLE if is_scan else _OWN_TABLES
        # Many keys go through the tables of a few predicates faster than they list their own.
        return _OWN_TABLES if at.has_many_keys else FEW
    return _whole_call(at, atom, args, modes) if is_scan else _keyed_call(at, index, modes)


def _average_scan(at: Progress, index: int, modes: list[str]) -> Cost:
    """For the instances of each class, or the triples of each predicate, in a column."""
    args = at.body.args[index]
    if not at.body.atoms[index].relation.is_triples or args[PREDICATE] in at.columns:
        return _OWN_TABLES**3
    place = at.scalars.index(args[PREDICATE])
    first, last = (KEY if mode == FIXED else mode for mode in modes[::2])

    def cost(frame: Frame, counts: Counts, most: float) -> float:
        return _OWN_TABLES + _CLASSES_BELOW * counts.asserted((first, frame[place], last))

    return Counted((place,), cost)


def _whole_call(at: Progress, atom: Atom, args: tuple[int, ...], modes: list[str]) -> Counted:
    call = call_of(atom.relation, tuple(modes), atom.view)
    places = tuple([at.scalars.index(args[position]) for position in call.positions(FIXED)])
    return Counted(
        places,
        lambda frame, counts, most: counts.rows(call, tuple([frame[p] for p in places]), most),
    )


def _in_place_of_sifting(instances: Counted) -> Counted:
    """For seeking duplicates among the values of a class's instances, and not in all triples."""

    def cost(frame: Frame, counts: Counts, most: float) -> float:
        return _SIZING_UP + _SIFTED * instances.of(frame, counts, most / _SIFTED)

    return Counted(instances.places, cost, floor=_SIZING_UP)


def _keyed_call(at: Progress, index: int, modes: list[str]) -> Counted:
    """The asserted triples for the key, and a guess at the inferred ones.

    An instance counts as an average one, so that the choice holds for the next.
    """
    body = at.body
    atom, args = body.atoms[index], body.args[index]
    slots = [
        at.scalars.index(arg)
        if mode == FIXED
        or (mode == KEY and arg in at.scalars and (arg in at.given or arg in body.schema_variables))
        else mode
        for arg, mode in zip(args, modes, strict=True)
    ]
    is_carried = bool(body.schema.positions(atom)) and atom.view == EVERYTHING
    is_schema = body.is_about_schema(index) and not is_carried
    # Things have few values, and a value may be that of very many things.
    power = 0.25 if modes[0] == KEY else 0.5
    whole = call_of(atom.relation, (WANT, FIXED, WANT), atom.view)
    is_one_predicate = not isinstance(atom.predicate, int)

    def cost(frame: Frame, counts: Counts, most: float) -> float:
        pattern: Any = tuple([frame[slot] if isinstance(slot, int) else slot for slot in slots])
        asserted = counts.asserted(pattern)
        if is_schema or asserted >= most:
            return asserted
        if not is_one_predicate:
            return asserted + 4 * power
        own = counts.asserted((ANY, pattern[PREDICATE], ANY))
        inferred = counts.rows(whole, (pattern[PREDICATE],), math.inf) - own
        return float(asserted + max(inferred, 0) ** power)

    return Counted(tuple([slot for slot in slots if isinstance(slot, int)]), cost)


def if_empty(cost: Cost) -> Cost:
    """No cost for an atom that has no fact, and a prohibitive one otherwise."""
    if not isinstance(cost, Counted):
        return math.inf
    return Counted(
        cost.places, lambda frame, counts, _: math.inf if cost.of(frame, counts, 0.5) else 0.0
    )
