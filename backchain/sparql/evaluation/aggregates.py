"""GROUP BY and the aggregate functions."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Any

from rdflib.term import BNode, Literal, Node, Variable

from backchain.errors import LimitError
from backchain.functions import numbers
from backchain.functions.operands import NoValueError, TooLargeError, check_length
from backchain.sparql.algebra import Aggregate, Group
from backchain.sparql.evaluation.order_by import sort_key
from backchain.sparql.solution_tables import Budget, Solution, SolutionTable, picker

Operand = Callable[[Solution], Any]


def grouped(
    table: SolutionTable, group: Group, operands: Sequence[Operand], budget: Budget
) -> SolutionTable:
    """One row for each group of a held table. With no keys there is one group, even if empty."""
    groups: dict[Solution, list[Solution]] = {} if group.keys else {(): []}
    key_of = picker(table.columns, group.keys)
    for row in budget.watch(table.rows):
        groups.setdefault(key_of(row), []).append(row)

    def rows() -> Iterator[Solution]:
        for key, members in budget.watch(groups.items()):
            yield key + tuple(
                _value(aggregate, budget.keep(map(operand, members)), budget)
                for aggregate, operand in zip(group.aggregates, operands, strict=True)
            )

    return SolutionTable(group.variables, rows(), distinct=True)


def _value(aggregate: Aggregate, values: list[Any], budget: Budget) -> Node | None:
    """`values` has None for an error. A bare variable that is unbound is skipped, as in rdflib."""
    terms = [value for value in values if value is not None]
    failed = len(terms) < len(values) and not isinstance(aggregate.operand, Variable)
    if aggregate.distinct:
        terms = list(dict.fromkeys(budget.watch(terms)))
    match aggregate.function:
        case "COUNT":
            return Literal(len(terms))
        case "SAMPLE":
            return next(iter(terms), None)
        case "MIN":
            return min(budget.watch(terms), key=sort_key, default=None)
        case "MAX":
            return max(budget.watch(terms), key=sort_key, default=None)
    try:
        return None if failed else _folded(aggregate, terms, budget)
    except NoValueError:
        return None
    except TooLargeError as error:
        raise LimitError(f"the query computes {error}") from None


def _folded(aggregate: Aggregate, terms: list[Any], budget: Budget) -> Node:
    if aggregate.function == "GROUPCONCAT":
        if any(isinstance(term, BNode) for term in terms):
            raise NoValueError
        check_length(sum(map(len, terms)) + len(aggregate.separator) * len(terms))
        return Literal(aggregate.separator.join(map(str, terms)))
    total = reduce(numbers.add, budget.watch(terms), Literal(0))
    if aggregate.function == "AVG" and terms:
        return numbers.divide(total, Literal(len(terms)))
    return total
