"""Compiles an expression, of a rule or of a query, into a Python function of a row."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import repeat
from typing import Any, TypeAlias

from rdflib.term import Node, Variable

from backchain.errors import Position, RuleError
from backchain.functions.forms import FORMS, Arguments, Evaluator
from backchain.functions.membership import Choices
from backchain.functions.operands import NoValueError, TooLargeError, boolean
from backchain.rules.model import Exists, Expression, Operation

FindFunction: TypeAlias = Callable[[str, Position | None], Callable[..., Node]]
"""Gives the function for an operator, a name or an IRI, or raises an error at the call's place."""


@dataclass(frozen=True)
class ExpressionCompiler:
    """Turns expressions into nested closures, for rows of one layout."""

    owner: str
    """What an error says the expression belongs to, such as `the query`."""
    places: Mapping[Any, int]
    """The index of each variable in a row. One that has none, or whose term is None, is unbound."""
    find: FindFunction
    tests: Mapping[Exists, Callable[[Any], bool]] = field(default_factory=dict)
    """For each EXISTS, whether it holds of a row."""
    max_depth: float = math.inf

    def compile(self, expression: Expression) -> Callable[[Arguments], Node | None]:
        """A function from a row to the value, or to None for what SPARQL calls an error."""
        evaluate = self._evaluator(expression, 0)

        def value(row: Arguments) -> Node | None:
            try:
                return evaluate(row)
            except NoValueError:
                return None
            except TooLargeError as error:
                raise error.limit_error(self.owner) from None

        return value

    def _evaluator(self, expression: Expression, depth: int) -> Evaluator:
        if isinstance(expression, Operation):
            return self._operation(expression, depth)
        if isinstance(expression, Exists):
            test = self.tests[expression]
            return lambda row: boolean(test(row))
        if isinstance(expression, Variable):
            return _variable(self.places.get(expression))
        return lambda _row: expression

    def _operation(self, operation: Operation, depth: int) -> Evaluator:
        name, position = operation.operator, operation.position
        if depth >= self.max_depth:
            cause = f"an expression is more than {self.max_depth} operations deep"
            raise RuleError(cause, position)
        if name == "BOUND":
            place = self.places.get(operation.operands[0])
            return lambda row: boolean(place is not None and row[place] is not None)
        operands = list(map(self._evaluator, operation.operands, repeat(depth + 1)))
        if name in ("IN", "NOT IN") and (constants := _constants(operation.operands[1:])):
            needle, choices, wanted = operands[0], Choices(constants), name == "IN"
            return lambda row: boolean((needle(row) in choices) == wanted)
        if name in FORMS:
            return partial(FORMS[name].apply, operands)
        if operation.is_chain:
            steps = zip([self.find(sign, position) for sign in name], operands[1:], strict=True)
            return partial(_from_the_left, operands[0], list(steps))
        apply = self.find(name, position)
        if len(operands) == 2:  # Most operations are binary, and need no list for each row.
            left, right = operands
            return lambda row: apply(left(row), right(row))
        return lambda row: apply(*[operand(row) for operand in operands])


def _constants(operands: Sequence[Expression]) -> list[Node]:
    """The operands if all are constants, and else none."""
    terms = [term for term in operands if isinstance(term, Node) and type(term) is not Variable]
    return terms if len(terms) == len(operands) else []


def _variable(place: int | None) -> Evaluator:
    def value(row: Arguments) -> Node:
        if place is None or (term := row[place]) is None:
            raise NoValueError
        return term

    return value


def _from_the_left(
    first: Evaluator, steps: Sequence[tuple[Callable[..., Node], Evaluator]], row: Arguments
) -> Node:
    result = first(row)
    for apply, operand in steps:
        result = apply(result, operand(row))
    return result
