"""Guesses what a part of a body will cost, from the counts of asserted triples."""

from __future__ import annotations

import math
from typing import Any

from backchain.engine.clauses import Atom
from backchain.engine.compile.body_state import BodyState
from backchain.engine.compile.calls import FIXED, KEY, SELECT
from backchain.engine.compile.steps import Estimator
from backchain.engine.row_sets import Env

_CLASSES_BELOW = 4
"""A guess at how many classes lend their instances to one that has none asserted."""
_INFERRED_ONLY = 100
"""A guess at the answers of an atom that has a bound object, or is schema, and none asserted."""


def size(progress: BodyState, index: int, env: Env, estimate: Estimator) -> float:
    """How many triples a part has for each row."""
    atom, scalars = progress.setting.clause.body[index], progress.scalars
    if not isinstance(atom, Atom) or atom.predicate in (None, *progress.columns):
        return math.inf
    pattern: Any = [
        env[scalars.index(arg)] if mode in (SELECT, FIXED) else mode
        for arg, mode in zip(atom.args, progress.modes(atom), strict=True)
    ]
    count = estimate(tuple(pattern))
    for position in progress.setting.schema.carried(atom.relation, atom.predicate):
        if isinstance(pattern[position], int):
            # The top of a hierarchy has few facts of its own and many by inference.
            pattern[position] = KEY
            average = estimate(tuple(pattern))
            count = max(count, average) if count else _CLASSES_BELOW * average
    return count


def cost(progress: BodyState, index: int, env: Env, estimate: Estimator) -> float:
    """What a part of a body is guessed to cost.

    It is `size`, made wary: what has no asserted triple may have many inferred ones.
    """
    count = size(progress, index, env, estimate)
    atom = progress.setting.clause.body[index]
    if not isinstance(atom, Atom) or atom.args[0] in progress.bound:
        return count
    is_open = progress.bound.isdisjoint(atom.ends)
    if count:
        return 2 * count if is_open else count
    is_recursive = progress.setting.schema.carried(atom.relation, atom.predicate)
    is_bounded = not is_open or (progress.is_about_schema(atom) and not is_recursive)
    return _INFERRED_ONLY if is_bounded else math.inf
