"""The value of an expression for a row of a query."""

from __future__ import annotations

from collections.abc import Callable

from rdflib.term import Node

from backchain.functions.comparisons import effective_boolean
from backchain.functions.library import VOLATILE
from backchain.functions.operands import NoValueError, TooLargeError
from backchain.limits import Deadline
from backchain.rules.compiler import ExpressionCompiler
from backchain.rules.model import Expression, Operation
from backchain.sparql.algebra import descendants, hidden
from backchain.sparql.evaluation.query_functions import QueryFunctions
from backchain.sparql.solution_tables import Solution

BLANKS = hidden("blanks")
"""A column that holds, for each row, the blank nodes that BNODE has made for it by label."""


def is_volatile(expression: Expression | None) -> bool:
    """True if equal rows can get different values."""
    return any(isinstance(p, Operation) and p.operator in VOLATILE for p in descendants(expression))


def holds(term: Node | None) -> bool:
    """Whether a FILTER with this value keeps its row."""
    try:
        return term is not None and effective_boolean(term)
    except NoValueError:
        return False


def row_function(
    expression: Expression,
    compiler: ExpressionCompiler,
    functions: QueryFunctions,
    deadline: Deadline,
) -> Callable[[Solution], Node | None]:
    """A function from a row to the value, or to None for what SPARQL calls an error."""
    evaluate, blanks = compiler.compile(expression), compiler.places.get(BLANKS)

    def value(row: Solution) -> Node | None:
        deadline.check()
        functions.next_solution({} if blanks is None else row[blanks])
        try:
            return evaluate(row)
        except NoValueError:
            return None
        except TooLargeError as error:
            raise error.limit_error("the query") from None

    return value
