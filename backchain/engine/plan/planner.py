"""Lists the parts of a body that could be solved next, each with its cost.

The order in which a body was written only breaks ties. Until a table's keys are taken in, whatever
is solved is solved once for all of them. That pays for a part with few rows: `FEW` is the cost of
taking the keys. Otherwise the search starts from the key, and looks up the schema by what it finds.
"""

from __future__ import annotations

import math
from typing import Final, TypeAlias

from backchain.engine.clauses import ASSERTED, Absence, Atom, Computation
from backchain.engine.computer import Internal
from backchain.engine.plan.body import Progress
from backchain.engine.plan.costs import EVERY_TRIPLE, FEW, Cost, atom_cost, if_empty
from backchain.engine.spellings import Respelling
from backchain.rules.model import Assignment, Builtin, Filter

TAKE_KEYS: Final = -1
"""Stands among the indexes of a body's parts for taking in the keys."""

Options: TypeAlias = dict[int, Cost]

_AT_ONCE = 0.0
_AFTER_JOINS = 1.0
"""Marks what waits for every atom that joins with the rows, so that those guard it."""
_ENUMERATION = EVERY_TRIPLE / 2
_UNGUARDED = EVERY_TRIPLE * 2
_MEMBERSHIPS = (Internal.REPRESENTS, Internal.STANDS_ALONE)
_LEGALITY = (Internal.LEGAL_SUBJECT, Internal.LEGAL_PREDICATE)


class Planner:
    """The choices at one point in a body. `invents_terms`: some rule has a SET."""

    def __init__(self, at: Progress, *, invents_terms: bool) -> None:
        self._at = at
        self._body = at.body
        self._bound = at.bound
        self._invents_terms = invents_terms
        self._atoms = [i for i in at.remaining if isinstance(at.body.parts[i], Atom)]

    def options(self) -> Options:
        """What could come next. Nothing, when the body has been solved."""
        at, args = self._at, self._body.args
        others: Options = {
            index: cost
            for index in at.remaining
            if index not in self._atoms and (cost := self._computed_cost(index)) is not None
        }
        for index, cost in others.items():
            if cost == _AT_ONCE:
                return {index: cost}
        awaited = set(self._body.keys) - self._bound if at.awaits_keys else set()
        lead = self._body.clause.lead
        if lead in self._atoms and awaited.isdisjoint(args[lead]):
            return {lead: _AT_ONCE}
        if at.awaits_keys:
            return self._before_keys(awaited)
        if joining := self._joining():
            return self._costed(joining)
        for index, cost in others.items():
            if cost == _AFTER_JOINS:
                return {index: cost}
        return self._costed(self._atoms) | others

    def _before_keys(self, awaited: set[int]) -> Options:
        at, body = self._at, self._body
        if all(key in body.named_by for key in body.keys):
            return {TAKE_KEYS: _AT_ONCE}  # most tables are never asked for this constant
        named = [i for i in self._atoms if not isinstance(body.parts[i].predicate, int)]  # type: ignore[union-attr]
        free = [index for index in named if awaited.isdisjoint(body.args[index])]
        guards = [index for index in free if body.is_about_schema(index)]
        if continuing := [i for i in guards if not set(at.columns).isdisjoint(body.args[i])]:
            return self._costed(continuing)
        options = self._costed(
            [i for i in free if body.parts[i].relation.is_triples or i in guards]
        )  # type: ignore[union-attr]
        options = {
            i: cost for i, cost in options.items() if not isinstance(cost, float) or cost < FEW
        }
        if len(options) == 1 and isinstance(next(iter(options.values())), float):
            return options
        for index in named:
            if index not in free and body.parts[index].relation.is_triples:  # type: ignore[union-attr]
                ends = body.args[index][::2]
                if self._bound.isdisjoint(ends) and not body.schema.positions(body.parts[index]):  # type: ignore[arg-type]
                    options[index] = if_empty(atom_cost(at, index))
        # All the classes or predicates of an instance are found from each other, at no extra cost.
        is_describing = not body.schema_variables.issuperset(body.keys) and any(
            variable in body.schema_variables for variable in body.wants
        )
        # A predicate's asserted triples need no rules, so trying one costs little.
        tries = 4 * FEW if any(atom.view == ASSERTED for atom in body.clause.atoms) else FEW
        return {TAKE_KEYS: 0.5 + (0 if is_describing else tries)} | options

    def _joining(self) -> list[int]:
        """The atoms that join with what is bound. One about instances must join on an instance,
        if any does."""
        at, body = self._at, self._body
        known = (self._bound - at.given) | body.fixed
        joining = [index for index in self._atoms if not known.isdisjoint(body.args[index])]
        instances = known - body.schema_variables
        on_instance = [index for index in joining if not instances.isdisjoint(body.args[index])]
        if not on_instance:
            return joining
        return [i for i in joining if i in on_instance or body.is_about_schema(i)]

    def _costed(self, atoms: list[int]) -> Options:
        """The atoms with their costs, or just the best if it is a check."""
        options = {index: atom_cost(self._at, index) for index in atoms}
        checks = {i: cost for i, cost in options.items() if isinstance(cost, float) and cost < 1}
        if checks:
            best = min(checks, key=checks.__getitem__)
            return {best: checks[best]}
        return options

    def _computed_cost(self, index: int) -> float | None:
        """The cost of a part that is no atom. None if it cannot be solved yet."""
        part, args, bound = self._body.parts[index], self._body.args[index], self._bound
        if isinstance(part, Absence):
            return _AFTER_JOINS if bound.issuperset(args) else None
        assert isinstance(part, Computation)
        operation = part.operation
        if isinstance(operation, Filter | Assignment):
            return self._expression_cost(index, isinstance(operation, Assignment))
        if operation in _MEMBERSHIPS:
            if args[1] in bound:
                return _AT_ONCE
            return self._expansion_cost(index, args[1]) if args[0] in bound else None
        if operation is Internal.FIRST_OF_GROUP:
            is_ready = all(args[-2] not in self._body.args[other] for other in self._atoms)
            return _AT_ONCE if is_ready else None
        if operation is Internal.SAMPLE_LITERAL:
            return _AFTER_JOINS if self._at.awaits_keys else _AT_ONCE
        if operation in _LEGALITY and args[0] in bound:
            return self._legality_cost(args[0])
        return self._builtin_cost(part, args[0] in bound, args[-1] in bound)

    def _builtin_cost(self, part: Computation, has_first: bool, has_last: bool) -> float | None:
        operation = part.operation
        if has_first and has_last:
            return _AT_ONCE
        if isinstance(part, Respelling):
            # A computed spelling is in no index, so it cannot be found from another spelling.
            return _AT_ONCE if has_first and not self._invents_terms else None
        if operation is Internal.DIFFERENT:
            return None
        if has_first or (has_last and operation is Builtin.TYPED_STRING):
            return _AT_ONCE
        if has_last and operation is Builtin.SAME_VALUE:
            return _UNGUARDED if self._invents_terms else _AT_ONCE
        return _ENUMERATION if operation in (Builtin.RECOGNIZED, Builtin.NUMBERED) else None

    def _legality_cost(self, variable: int) -> float:
        # It seldom drops a row, so it can wait if the column is kept anyway.
        return _AFTER_JOINS if variable in self._body.wants else _AT_ONCE

    def _expansion_cost(self, index: int, term: int) -> float:
        """Listing the members of a group multiplies rows, so it waits unless a test needs them."""
        parts, args = self._body.parts, self._body.args
        for other in self._at.remaining:
            part = parts[other]
            if other != index and term in args[other] and isinstance(part, Computation):
                if part.operation not in _LEGALITY or self._legality_cost(term) == _AT_ONCE:
                    return _AT_ONCE
        return _AFTER_JOINS

    def _expression_cost(self, index: int, assigns: bool) -> float | None:
        body = self._body
        args = body.args[index]
        inputs = set(args[:-1] if assigns else args)
        if not inputs <= self._bound:
            return None
        is_users = body.calls_user_function(index)
        if not (assigns or is_users):
            return _AT_ONCE
        # A value that only the caller has named may be in no fact. Computing from it could call
        # a function on what the body rules out, or ask for ever larger numbers.
        if not inputs.isdisjoint(self._unconfirmed()):
            return _UNGUARDED
        is_for_head = not any(args[-1] in body.args[i] for i in self._at.remaining if i != index)
        waits = is_users or self._at.awaits_keys or (is_for_head and args[-1] not in self._bound)
        return _AFTER_JOINS if waits else _AT_ONCE

    def _unconfirmed(self) -> set[int]:
        """The variables that only atoms still to come, or SETs still to come, would bind."""
        confirmed: set[int] = set()
        expected: set[int] = set()
        terms = {}
        for index, (part, args) in enumerate(zip(self._body.parts, self._body.args, strict=True)):
            binds = args if isinstance(part, Atom) else ()
            if isinstance(part, Computation) and isinstance(part.operation, Assignment):
                binds = args[-1:]
            elif isinstance(part, Computation) and part.operation in _MEMBERSHIPS:
                terms[args[0]] = args[1]
            (expected if index in self._at.remaining else confirmed).update(binds)
        return {terms.get(variable, variable) for variable in expected - confirmed}


def cheapest(options: Options, frame: tuple[object, ...], counts: object) -> int:
    """The option with the least cost. Costs that need no counting bound the others."""
    fixed = {index: cost for index, cost in options.items() if isinstance(cost, float)}
    best = min(fixed, key=fixed.__getitem__, default=next(iter(options)))
    least = fixed.get(best, math.inf)
    for index, cost in options.items():
        if not isinstance(cost, float) and (counted := cost.of(frame, counts, least)) < least:  # type: ignore[arg-type]
            best, least = index, counted
    return best
