"""Tests that only ask which terms are the same, or are literals. They need only numbers."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from rdflib.term import URIRef, Variable

from backchain.rules.model import Expression, Operation
from backchain.sources.protocol import BLANK, Terms


def literal_test(test: Expression) -> bool | None:
    """True for `isLiteral(?x)`, False for `!isLiteral(?x)`, and None for any other test."""
    match test:
        case Operation("ISLITERAL", (Variable(),)):
            return True
        case Operation("!", (Operation("ISLITERAL", (Variable(),)),)):
            return False
    return None


def on_numbers(
    test: Expression, names: Sequence[Variable], terms: Terms
) -> Callable[[Sequence[int]], bool] | None:
    """The test as a function of the numbers of `names`. None if it asks anything else."""
    if not isinstance(test, Operation):
        return None
    if literal_test(test):
        at, kind = names.index(test.operands[0]), terms.kind
        return lambda args: kind(args[at]) > BLANK
    if test.operator == "SAMETERM":
        one, other = test.operands
        if isinstance(one, Variable) and isinstance(other, Variable):
            first, second = names.index(one), names.index(other)
            return lambda args: args[first] == args[second]
        if isinstance(one, Variable) and isinstance(other, URIRef):
            place, number = names.index(one), terms.number(other)
            return lambda args: args[place] == number
    if test.operator not in ("!", "&&"):
        return None
    parts = [part for operand in test.operands if (part := on_numbers(operand, names, terms))]
    if len(parts) < len(test.operands):
        return None
    left, right = parts[0], parts[-1]
    if test.operator == "!":
        return lambda args: not left(args)
    if len(parts) == 2:
        return lambda args: left(args) and right(args)
    return lambda args: all(part(args) for part in parts)
