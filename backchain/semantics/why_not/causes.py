"""Why a condition that is not a plain triple failed, and what blocked a NOT."""

from __future__ import annotations

from contextlib import suppress

from rdflib.term import BNode, Node

from backchain.rules.expressions import compile_expression
from backchain.rules.model import (
    Assignment,
    Atom,
    Condition,
    Expression,
    Filter,
    Grouping,
    Negation,
    NewNode,
    Operation,
    Rule,
    expression_variables,
)
from backchain.semantics.why_not.heads import Binding
from backchain.semantics.why_not.inquiry import Inquiry, Undecided, deciding, filled
from backchain.semantics.why_not.phrases import Phrase, Phrasing, listed


class Causes:
    """Looks into the failed conditions of one row of one rule."""

    def __init__(self, inquiry: Inquiry, phrasing: Phrasing, rule: Rule, row: Binding) -> None:
        self._inquiry = inquiry
        self._term = phrasing.term
        self._rule = rule
        self._row = row

    def of(self, failure: Condition) -> Phrase:
        """The cause of a failure in a few words. Empty if the condition says it all."""
        with suppress(Undecided):
            match failure:
                case Filter(expression):
                    return self._error(Operation("!", (expression,)))
                case Assignment(variable, expression):
                    value = self._value(expression)
                    if value is None:
                        return self._error(expression)
                    return [
                        "it gives ",
                        self._term(value),
                        ", not ",
                        self._term(self._row[variable]),
                    ]
                case Grouping():
                    return self._other_summary(failure)
                case NewNode(variable) if not isinstance(self._row[variable], BNode):
                    return ["the rule makes a blank node there"]
                case NewNode():
                    return ["the rule makes another node for this match"]
                case Atom(args, is_ground=True):
                    if self._inquiry.matches(filled(Atom(args), self._row)):
                        return ["it is inferred, and GROUND takes only asserted triples"]
        return []

    def blockers(self, negation: Negation) -> list[Atom]:
        """The facts in one match of the body of a NOT."""
        with suppress(Undecided):
            for match in self._inquiry.join(negation.body, self._row)[:1]:
                return [filled(part, match) for part in negation.body if isinstance(part, Atom)]
        return []

    def _other_summary(self, grouping: Grouping) -> Phrase:
        row, targets = self._row, [summary.variable for summary in grouping.summaries]
        keys: Binding = {key: row[key] for key in grouping.keys if key in row}
        groups = self._inquiry.extend([keys], grouping)
        if not groups:
            if not self._inquiry.join(grouping.body, keys):
                return ["its body has no match"]
            return ["type error: SUM takes only numbers"]
        if groups[1:]:
            return ["no group gives that"]
        differences = [
            [f"?{name} is ", self._term(groups[0][name]), ", not ", self._term(row[name])]
            for name in targets
            if name in row and row[name] != groups[0][name]
        ]
        return listed(differences, "; ")

    def _error(self, expression: Expression) -> Phrase:
        """The innermost operation that has no value, if the expression has none."""
        if not isinstance(expression, Operation) or self._value(expression) is not None:
            return []
        expression = _in_two(expression)
        given: list[Phrase] = []
        for operand in expression.operands:
            if (value := self._value(operand)) is None:
                return self._error(operand)
            given.append([self._term(value)])
        operator = expression.operator
        if operator == "!":
            return ["type error: ", *given[0], " is neither true nor false"]
        name = self._term(operator) if isinstance(operator, Node) else operator
        kind = "error: " if operator == "/" or isinstance(operator, Node) else "type error: "
        return [kind, name, " has no value for ", *listed(given, " and ")]

    def _value(self, expression: Expression) -> Node | None:
        functions = self._inquiry.engine.rules.functions
        with deciding(self._inquiry.deadline):
            evaluate = compile_expression(expression, functions, self._rule.name)
            return evaluate([self._row[name] for name in expression_variables(expression)])


def _in_two(operation: Operation) -> Operation:
    """A chain as an operation on two parts, so that an error names only two values."""
    name, operands = operation.operator, operation.operands
    if operation.is_chain:  # `a + b - c` is `(a + b) - c`.
        return Operation(name[-1], (Operation(name[:-1], operands[:-1]), operands[-1]))
    if name not in ("||", "&&"):
        return operation
    middle = (len(operands) + 1) // 2
    halves = operands[:middle], operands[middle:]
    return Operation(name, tuple(Operation(name, half) if half[1:] else half[0] for half in halves))
