"""When a part of a body that binds no term from a table can be solved, and when it is best to."""

from __future__ import annotations

from typing import Final

from backchain.engine import tuning
from backchain.engine.clauses import Absence, Atom, Computation, Respelling
from backchain.engine.computing.computer import LEGALITY, MEMBERSHIPS, Internal
from backchain.engine.plan.body import Progress
from backchain.engine.tuning import EVERY_TRIPLE
from backchain.rules.model import Assignment, Builtin, Filter, NewNode

AT_ONCE: Final = 0.0
AFTER_JOINS: Final = 1.0
"""Marks what waits for every atom that joins with the rows, so that those guard it."""
_ENUMERATION = EVERY_TRIPLE / 2
_UNGUARDED = EVERY_TRIPLE * 2


def computed_cost(at: Progress, index: int) -> float | None:
    """The cost of a computation or a NOT. None if it is not ready."""
    part, args, bound = at.body.parts[index], at.body.args[index], at.bound
    if isinstance(part, Absence):
        return AFTER_JOINS if bound.issuperset(args) else None
    assert isinstance(part, Computation)
    operation = part.operation
    if isinstance(operation, Filter | Assignment):
        return _expression_cost(at, index, assigns=isinstance(operation, Assignment))
    if isinstance(operation, NewNode):
        if args[-1] not in bound:  # a node is made last, for a match that is sure to hold
            return _UNGUARDED * 2 if bound.issuperset(args[:-1]) else None
        return AT_ONCE if bound.issuperset(args) or index not in at.parted else None
    if operation in MEMBERSHIPS:
        if args[1] in bound:
            return AT_ONCE
        return _expansion_cost(at, index) if args[0] in bound else None
    if operation is Internal.SAMPLE_LITERAL:
        return AFTER_JOINS if at.awaits_keys else AT_ONCE
    if operation in LEGALITY:
        return _legality_cost(at, args[0]) if args[0] in bound else None
    if isinstance(part, Respelling) and not bound.issuperset(args):
        is_ready = args[0] in bound or (part.is_reversible and args[1] in bound)
        return _respelling_cost(at, index) if is_ready else None
    return _builtin_cost(at, part, args[0] in bound, args[-1] in bound)


def _respelling_cost(at: Progress, index: int) -> float | None:
    """Listing a literal's spellings may have to index the data. The schema may spare that."""
    body = at.body
    if index not in at.parted:
        return AT_ONCE
    if body.setting.computes_spellings:
        needs_no_atom = not any(
            arg in body.args[other]
            for arg in set(body.args[index]) - at.bound
            for other in body.atoms
        )
        return AFTER_JOINS if needs_no_atom else None
    known = (at.bound - at.given) | body.fixed
    schema = (i for i in at.remaining if i in body.atoms and body.is_about_schema(i))
    return None if any(not known.isdisjoint(body.args[i]) for i in schema) else AT_ONCE


def _builtin_cost(at: Progress, part: Computation, has_first: bool, has_last: bool) -> float | None:
    operation, invents_terms = part.operation, at.body.setting.invents_terms
    if has_first and has_last:
        return AT_ONCE
    if operation in (Internal.DIFFERENT, Builtin.DIFFERENT_VALUE):
        return None
    if has_first or (has_last and operation is Builtin.TYPED_STRING):
        return AT_ONCE
    if has_last and operation is Builtin.SAME_VALUE:
        return _UNGUARDED if invents_terms else AT_ONCE
    if operation is Builtin.RECOGNIZED:
        return tuning.DATATYPES
    return _ENUMERATION if operation is Builtin.NUMBERED else None


def _legality_cost(at: Progress, variable: int) -> float:
    # It seldom drops a row, so it can wait if the column is kept anyway.
    return AFTER_JOINS if variable in at.body.wants and at.body.is_goal else AT_ONCE


def _expansion_cost(at: Progress, index: int) -> float:
    """Listing the members of a clique multiplies rows, so it waits unless a part needs them."""
    parts, args = at.body.parts, at.body.args
    term = args[index][1]
    is_needed = any(
        isinstance(part, Atom)
        or part.operation not in LEGALITY
        or _legality_cost(at, term) == AT_ONCE
        for other in at.remaining
        if other != index and term in args[other] and not isinstance(part := parts[other], Absence)
    )
    return AT_ONCE if is_needed else AFTER_JOINS


def _expression_cost(at: Progress, index: int, *, assigns: bool) -> float | None:
    body, bound = at.body, at.bound
    args = body.args[index]
    inputs = set(args[:-1] if assigns else args)
    if not inputs <= bound:
        return None
    is_users = body.calls_user_function(index)
    if not (assigns or is_users):
        return AT_ONCE
    # A value that only the caller has named may be in no fact. Computing from it could call
    # a function on what the body rules out, or ask for ever larger numbers.
    if not inputs.isdisjoint(_unconfirmed(at)):
        return _UNGUARDED
    if is_users or at.awaits_keys:
        return AFTER_JOINS
    is_used = args[-1] in bound or any(args[-1] in body.args[i] for i in at.remaining if i != index)
    return AT_ONCE if is_used else AFTER_JOINS


def _unconfirmed(at: Progress) -> set[int]:
    """The variables that only atoms still to come, or SETs still to come, would bind."""
    confirmed: set[int] = set()
    expected: set[int] = set()
    terms = {}
    for index, (part, args) in enumerate(zip(at.body.parts, at.body.args, strict=True)):
        binds = args if isinstance(part, Atom) else ()
        if isinstance(part, Computation) and isinstance(part.operation, Assignment):
            binds = args[-1:]
        elif isinstance(part, Computation) and part.operation in MEMBERSHIPS:
            terms[args[0]] = args[1]
        (expected if index in at.remaining else confirmed).update(binds)
    return {terms.get(variable, variable) for variable in expected - confirmed}
