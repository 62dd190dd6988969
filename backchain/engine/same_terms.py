"""Tests that only ask which terms are the same. They run on numbers, and build no term."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from rdflib.term import URIRef, Variable

from backchain.rules.model import Expression, Operation
from backchain.sources.protocol import Terms


def on_numbers(
    test: Expression, names: Sequence[Variable], terms: Terms
) -> Callable[[Sequence[int]], bool] | None:
    """The test as a function of the numbers of `names`. None if it asks anything else."""
    if not isinstance(test, Operation):
        return None
    if test.operator == "SAMETERM":
        one, other = test.operands
        if isinstance(one, Variable) and isinstance(other, Variable):
            first, second = names.index(one), names.index(other)
            return lambda args: args[first] == args[second]
        if isinstance(one, Variable) and isinstance(other, URIRef):
            place, number = names.index(one), terms.number(other)
            return lambda args: args[place] == number
    if test.operator not in ("!", "&&") or len(test.operands) > 2:
        return None
    parts = [on_numbers(operand, names, terms) for operand in test.operands]
    left, right = parts[0], parts[-1]
    if left is None or right is None:
        return None
    if test.operator == "!":
        return lambda args: not left(args)
    return lambda args: left(args) and right(args)
