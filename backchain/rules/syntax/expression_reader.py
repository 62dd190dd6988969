"""From the parse tree of an expression to Operations."""

from __future__ import annotations

from collections.abc import Sequence

from rdflib import URIRef

from backchain.rules.expressions import check_operation
from backchain.rules.model import Expression, Operation
from backchain.rules.syntax.source_text import MAX_NESTING, Branch, children, kind, span
from backchain.rules.syntax.term_reader import TermReader, variable

_AGGREGATES = {"COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT"}
_ON_TRIPLE_TERMS = {"TRIPLE", "ISTRIPLE", "SUBJECT", "PREDICATE", "OBJECT"}


class ExpressionReader:
    def __init__(self, terms: TermReader) -> None:
        self._terms = terms
        self._document = terms.document

    def read(self, branch: Branch, depth: int = 0) -> Expression:
        if depth > MAX_NESTING:
            cause = f"operators nest deeper than the limit of {MAX_NESTING}"
            raise self._document.error(branch, cause, "Split the expression with SET.")
        parts = children(branch)
        match kind(branch):
            case "VARIABLE":
                return variable(branch)
            case "expression" | "conjunction":
                return self._balanced(parts, depth)
            case "comparison" | "sum" | "product":
                return self._from_the_left(parts, depth)
            case "among":
                return self._apply("IN", branch, parts, depth)
            case "not_among":
                return self._apply("NOT IN", branch, parts, depth)
            case "unary":
                return self._unary(parts[0], parts[1], depth)
            case "call":
                return self._call(parts[0], parts[1:], depth)
        return self._terms.constant(branch)

    def _balanced(self, parts: Sequence[Branch], depth: int) -> Expression:
        """`||` and `&&` are associative, so a long chain need not be a deep one."""
        if len(parts) == 1:
            return self.read(parts[0], depth)
        middle = len(parts) // 2 | 1
        halves = parts[:middle], parts[middle + 1 :]
        operands = tuple(self._balanced(half, depth + 1) for half in halves)
        return Operation(str(parts[middle]), operands, self._document.position(parts[middle]))

    def _from_the_left(self, parts: Sequence[Branch], depth: int) -> Expression:
        depth += len(parts) // 2
        result = self.read(parts[0], depth)
        for operator, operand in zip(parts[1::2], parts[2::2], strict=True):
            operands = result, self.read(operand, depth)
            result = Operation(str(operator), operands, self._document.position(operator))
        return result

    def _unary(self, operator: Branch, operand: Branch, depth: int) -> Expression:
        if operator != "!" and kind(operand) == "NUMBER" and span(operator)[1] == span(operand)[0]:
            return self._terms.number(f"{operator}{operand}")
        return self._apply(str(operator), operator, [operand], depth)

    def _call(self, function: Branch, arguments: Sequence[Branch], depth: int) -> Operation:
        name = str(function).upper() if kind(function) == "WORD" else self._terms.iri(function)
        if name in _AGGREGATES:
            hint = "Use it in a SPARQL query over the entailed graph."
            raise self._document.error(function, "aggregates are not supported", hint)
        if name in _ON_TRIPLE_TERMS:
            raise self._document.error(function, "triple terms are not supported")
        operation = self._apply(name, function, arguments, depth)
        check_operation(operation)
        return operation

    def _apply(
        self, operator: str | URIRef, where: Branch, operands: Sequence[Branch], depth: int
    ) -> Operation:
        values = tuple(self.read(operand, depth + 1) for operand in operands)
        return Operation(operator, values, self._document.position(where))
