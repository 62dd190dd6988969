"""The operators that decide for themselves which operands to evaluate, and what an error means."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

from rdflib.term import Node

from backchain.functions.comparisons import effective_boolean, equal
from backchain.functions.operands import NoValueError, boolean

Arguments: TypeAlias = Sequence[Node | None]
"""The values of an expression's variables. None is unbound."""
Evaluator: TypeAlias = Callable[[Arguments], Node]
"""A compiled expression. It raises NoValueError where it has no value."""


class Form(NamedTuple):
    """An operator that is given its operands unevaluated, and how many of them it takes."""

    apply: Callable[[Sequence[Evaluator], Arguments], Node]
    least: int
    most: int | None


def _some(operands: Iterable[Evaluator], holds: Callable[[Node], bool], given: Arguments) -> bool:
    """Whether some operand holds. One that does outweighs errors in the others."""
    failed = False
    for operand in operands:
        try:
            if holds(operand(given)):
                return True
        except NoValueError:
            failed = True
    if failed:
        raise NoValueError
    return False


def _either(operands: Sequence[Evaluator], given: Arguments) -> Node:
    return boolean(_some(operands, effective_boolean, given))


def _both(operands: Sequence[Evaluator], given: Arguments) -> Node:
    return boolean(not _some(operands, lambda term: not effective_boolean(term), given))


def _among(wanted: bool, operands: Sequence[Evaluator], given: Arguments) -> Node:
    needle, *choices = operands
    found = bool(choices) and _some(choices, partial(equal, needle(given)), given)
    return boolean(found == wanted)


def _choose(operands: Sequence[Evaluator], given: Arguments) -> Node:
    condition, then, otherwise = operands
    return then(given) if effective_boolean(condition(given)) else otherwise(given)


def _first_value(operands: Sequence[Evaluator], given: Arguments) -> Node:
    for operand in operands:
        try:
            return operand(given)
        except NoValueError:
            continue
    raise NoValueError


FORMS: dict[str, Form] = {
    "||": Form(_either, 2, None),
    "&&": Form(_both, 2, None),
    "IN": Form(partial(_among, True), 1, None),
    "NOT IN": Form(partial(_among, False), 1, None),
    "IF": Form(_choose, 3, 3),
    "COALESCE": Form(_first_value, 0, None),
}
