"""The value of an expression for a row of a query."""

from __future__ import annotations

from collections.abc import Callable

from rdflib.term import Node

from backchain.functions.library import VOLATILE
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


def row_function(
    expression: Expression,
    compiler: ExpressionCompiler,
    functions: QueryFunctions,
    deadline: Deadline,
) -> Callable[[Solution], Node | None]:
    """The compiled expression, which keeps to the deadline and tells BNODE of each new row."""
    evaluate, blanks = compiler.compile(expression), compiler.places.get(BLANKS)

    def value(row: Solution) -> Node | None:
        deadline.check()
        functions.next_solution({} if blanks is None else row[blanks])
        return evaluate(row)

    return value
