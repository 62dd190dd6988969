"""What a part of a body costs: about how many rows it makes of each row that it is given."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, TypeAlias

from backchain.engine import tuning
from backchain.engine.calls import ANY, FIXED, KEY, WANT, Call, call_of
from backchain.engine.clauses import EVERYTHING, PREDICATE, Atom
from backchain.engine.plan.body import Progress
from backchain.engine.tabling.rows import Frame
from backchain.sources.lookup_rows import picker
from backchain.sources.protocol import Pattern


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
    if rows := atom.relation.constants:
        keys = {*map(picker([at for at, mode in enumerate(modes) if mode == KEY]), rows)}
        return len(rows) / len(keys) if adds_rows else tuning.CHECK
    if is_scan and atom.view == EVERYTHING and _is_own_call(at, index, modes):
        return 1.0  # its table is being filled anyway, and each of its answers comes once
    if atom.relation.aggregation is not None:
        if bound.issuperset(body.inputs(index)):
            return tuning.HELPER_CHECK
        return tuning.SEARCH**2 if KEY in modes else tuning.EVERY_TRIPLE / 4
    is_about_class = bool(body.schema.positions(atom)) and not body.is_about_schema(index)
    varies = any(m == FIXED and arg in at.columns for arg, m in zip(args, modes, strict=True))
    if is_scan and is_about_class and body.seeks_duplicates:
        if varies or FIXED not in modes[::2]:
            return tuning.EVERY_TRIPLE / 4
        return _in_place_of_sifting(_whole_call(at, atom, args, modes))
    if varies:
        return _average_scan(at, index, modes) if is_scan else tuning.SEARCH
    if not atom.relation.is_triples and not is_scan:
        is_walk = any(modes[position] == WANT for position in body.schema.walked(atom.relation))
        return (
            (tuning.WALK if is_walk else tuning.HELPER_CALL) if adds_rows else tuning.HELPER_CHECK
        )
    if not adds_rows:
        if at.seeks_witness(index):
            return tuning.SEARCH
        if index in at.sifted or (is_about_class and modes[2] == FIXED and not body.is_goal):
            return tuning.CLIMB
        return tuning.CHECK + 0.1 * (FIXED in modes[::2]) + 0.1 * (WANT in modes)
    if atom.relation.is_triples and modes[PREDICATE] != FIXED:
        if is_scan or modes[PREDICATE] != WANT:
            return tuning.EVERY_TRIPLE if is_scan else tuning.SEARCH
        return tuning.PREDICATES
    return _whole_call(at, atom, args, modes) if is_scan else _keyed_call(at, index, modes)


def _is_own_call(at: Progress, index: int, modes: list[str]) -> bool:
    """Whether an atom makes the very call that the clause is answering."""
    body = at.body
    pairs = zip(modes, body.args[index], body.head, strict=True)
    return (
        body.atoms[index].relation is body.clause.head.relation
        and modes == [*body.modes]
        and all(arg == own for mode, arg, own in pairs if mode == FIXED)
    )


def _average_scan(at: Progress, index: int, modes: list[str]) -> Cost:
    """For the instances of each class, or the triples of each predicate, in a column."""
    args = at.body.args[index]
    if not at.body.atoms[index].relation.is_triples or args[PREDICATE] in at.columns:
        return tuning.SEARCH**3
    place = at.scalars.index(args[PREDICATE])
    first, last = (KEY if mode == FIXED else mode for mode in modes[::2])

    def cost(frame: Frame, counts: Counts, most: float) -> float:
        return tuning.SEARCH + tuning.CLASSES_BELOW * counts.asserted((first, frame[place], last))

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
        return tuning.INSTANCE + tuning.CALL * instances.of(frame, counts, most / tuning.CALL)

    return Counted(instances.places, cost, floor=tuning.INSTANCE)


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
