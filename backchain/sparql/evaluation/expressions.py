"""Compiles an expression into a function of a row."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, TypeAlias

from rdflib.term import Node, URIRef, Variable

from backchain.functions.comparisons import effective_boolean
from backchain.functions.forms import FORMS
from backchain.functions.library import VOLATILE
from backchain.functions.operands import NoValueError, TooLargeError, boolean
from backchain.limits import Deadline
from backchain.sparql.algebra import (
    Arithmetic,
    Exists,
    FunctionCall,
    QueryExpression,
    Variables,
    descendants,
    hidden,
)
from backchain.sparql.evaluation.query_functions import QueryFunctions
from backchain.sparql.solution_tables import Solution, places_of

BLANKS = hidden("blanks")
"""A column that holds, for each row, the blank nodes that BNODE has made for it by label."""

_Evaluator: TypeAlias = Callable[[Any], Node]
Tests: TypeAlias = Mapping[Exists, Callable[[Solution], bool]]


def exists_in(expression: QueryExpression) -> Iterator[Exists]:
    """The EXISTS of an expression, less those inside another."""
    if isinstance(expression, Exists):
        yield expression
    elif isinstance(expression, FunctionCall | Arithmetic):
        for operand in expression.operands:
            yield from exists_in(operand)


def is_volatile(expression: QueryExpression | None) -> bool:
    """True if equal rows can get different values."""
    return any(
        isinstance(p, FunctionCall) and p.operator in VOLATILE for p in descendants(expression)
    )


def holds(term: Node | None) -> bool:
    """Whether a FILTER with this value keeps its row."""
    try:
        return term is not None and effective_boolean(term)
    except NoValueError:
        return False


class ExpressionCompiler:
    """Compiles expressions over the rows of one table. `tests` decide each EXISTS."""

    def __init__(
        self, columns: Variables, tests: Tests, functions: QueryFunctions, deadline: Deadline
    ) -> None:
        self._places: Mapping[Any, int] = places_of(columns)
        self._tests = tests
        self._functions = functions
        self._deadline = deadline

    def compile(self, expression: QueryExpression) -> Callable[[Solution], Node | None]:
        """A function from a row to the value, or to None for what SPARQL calls an error."""
        evaluate, blanks = self._evaluator(expression), self._places.get(BLANKS)

        def value(row: Solution) -> Node | None:
            self._deadline.check()
            self._functions.next_solution({} if blanks is None else row[blanks])
            try:
                return evaluate(row)
            except NoValueError:
                return None
            except TooLargeError as error:
                raise error.limit_error("the query") from None

        return value

    def _evaluator(self, expression: QueryExpression) -> _Evaluator:
        if isinstance(expression, Variable):
            return partial(_variable, self._places.get(expression))
        if isinstance(expression, Exists):
            test = self._tests[expression]
            return lambda row: boolean(test(row))
        if isinstance(expression, Arithmetic):
            first, *others = map(self._evaluator, expression.operands)
            operators = (self._functions.find(name, 2) for name in expression.operators)
            return partial(_from_the_left, first, list(zip(operators, others, strict=True)))
        if not isinstance(expression, FunctionCall):
            return lambda _row: expression
        name = expression.operator
        if name == "BOUND":
            place = self._places.get(expression.operands[0])
            return lambda row: boolean(place is not None and row[place] is not None)
        operands = list(map(self._evaluator, expression.operands))
        choices = expression.operands[1:]
        if name in ("IN", "NOT IN") and choices and all(isinstance(c, URIRef) for c in choices):
            iris, wanted = frozenset(choices), name == "IN"
            return lambda row: boolean((operands[0](row) in iris) == wanted)
        if name in FORMS:
            return partial(FORMS[name].apply, operands)
        apply = self._functions.find(name, len(operands))
        return lambda row: apply(*[operand(row) for operand in operands])


def _from_the_left(
    first: _Evaluator, steps: list[tuple[Callable[..., Node], _Evaluator]], row: Solution
) -> Node:
    result = first(row)
    for apply, operand in steps:
        result = apply(result, operand(row))
    return result


def _variable(place: int | None, row: Solution) -> Node:
    term: Node | None = None if place is None else row[place]
    if term is None:
        raise NoValueError
    return term
