"""What only a query has in an expression: EXISTS and aggregates."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

from rdflib.term import URIRef, Variable

from backchain.rules.model import Expression
from backchain.rules.syntax.expression_reader import AGGREGATES, ExpressionReader
from backchain.sparql import algebra as a
from backchain.sparql.syntax.assembly import exists
from backchain.sparql.syntax.query_document import MAX_OPERATORS
from backchain.sparql.syntax.reading import Reading
from backchain.syntax.branches import Branch, children, kind
from backchain.syntax.term_reader import variable

ReadGroup: TypeAlias = Callable[[Branch], a.GraphPattern]

# What the grammar lets any call have, and where it really may stand.
_ONLY_IN = {"DISTINCT": "an aggregate", "TIMES": "COUNT(*)", "separator": "GROUP_CONCAT"}


class QueryExpressionReader(ExpressionReader):
    """Reads an expression over single solutions, so one with no aggregate."""

    max_depth = MAX_OPERATORS
    depth_hint = "Split the expression with BIND."

    def __init__(self, reading: Reading, read_group: ReadGroup) -> None:
        super().__init__(reading.terms)
        self._reading = reading
        self._read_group = read_group

    def all_of(self, conditions: Sequence[Branch]) -> Expression:
        """The conjunction of one or more conditions."""
        if len(conditions) == 1:
            return self.read(conditions[0])
        return self._apply("&&", conditions[0], conditions, 0)

    def _leaf(self, branch: Branch) -> Expression:
        self._reading.check_time()
        if kind(branch) == "exists":
            negation, group = children(branch)
            pattern = self._read_group(group)
            self._reading.check_time()
            return exists(pattern, negated=negation is not None)
        if kind(branch) in _ONLY_IN:
            cause = f"'{self._document.excerpt(branch)}' can stand only in {_ONLY_IN[kind(branch)]}"
            raise self._document.error(branch, cause)
        return super()._leaf(branch)

    def _call(
        self, name: str, where: Branch, arguments: Sequence[Branch], depth: int
    ) -> Expression:
        if name in AGGREGATES:
            return self._aggregate(name, where, arguments, depth)
        if isinstance(name, URIRef):
            # The syntax of a custom aggregate. DISTINCT makes no difference to a plain function.
            arguments = _without("DISTINCT", arguments)
        return super()._call(name, where, arguments, depth)

    def _aggregate(
        self, name: str, where: Branch, arguments: Sequence[Branch], depth: int
    ) -> Variable:
        hint = "An aggregate belongs in SELECT, HAVING or ORDER BY, and not inside another."
        raise self._document.error(where, f"{name} cannot be used here", hint)


class GroupExpressionReader(QueryExpressionReader):
    """Reads expressions over groups of solutions, and puts a variable for each aggregate."""

    def __init__(self, reading: Reading, read_group: ReadGroup) -> None:
        super().__init__(reading, read_group)
        self.aggregates: list[a.Aggregate] = []
        self.bare: Callable[[Branch], Variable] = variable
        """Reads a variable that stands outside every aggregate."""
        self._operands = QueryExpressionReader(reading, read_group)

    def add(
        self,
        function: str,
        operand: Expression | None,
        distinct: bool = False,
        separator: str = " ",
    ) -> Variable:
        """Notes an aggregate, and gives the variable that will hold its value."""
        result = self._reading.assembler.fresh()
        self.aggregates.append(a.Aggregate(result, function, operand, distinct, separator))
        return result

    def _leaf(self, branch: Branch) -> Expression:
        return self.bare(branch) if kind(branch) == "VARIABLE" else super()._leaf(branch)

    def _aggregate(
        self, name: str, where: Branch, arguments: Sequence[Branch], depth: int
    ) -> Variable:
        operands, separator = _without("DISTINCT", arguments), " "
        distinct = len(operands) < len(arguments)
        if name == "GROUP_CONCAT" and operands and kind(operands[-1]) == "separator":
            sign, string = children(operands.pop())
            if sign != "=":
                raise self._document.error(sign, f"unexpected '{sign}'", "Expected '='.")
            separator = self._terms.text(string)
        values = [
            None if name == "COUNT" and kind(item) == "TIMES" else self._operands.read(item, depth)
            for item in operands
        ]
        self._check_arity(name, where, len(values))
        return self.add(name.replace("_", ""), values[0], distinct, separator)


def has_aggregate(branches: Iterable[Branch]) -> bool:
    """Whether there is an aggregate below the branches, outside the pattern of any EXISTS."""
    waiting = list(branches)
    while waiting:
        branch = waiting.pop()
        if branch is not None and kind(branch) != "exists":
            if kind(branch) == "WORD" and str(branch).upper() in AGGREGATES:
                return True
            waiting += children(branch)
    return False


def _without(name: str, branches: Iterable[Branch]) -> list[Branch]:
    return [branch for branch in branches if kind(branch) != name]
