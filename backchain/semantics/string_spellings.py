"""Reading "a" and "a"^^xsd:string as one term, as RDF 1.1 does and rdflib does not."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from rdflib import XSD
from rdflib.term import Literal, Node, Variable

from backchain.engine.computer import constants_of
from backchain.engine.session import Engine
from backchain.limits import Deadline
from backchain.rules.model import Assignment, Condition, Expression, Filter, Negation, Operation
from backchain.rules.ruleset import RuleSet
from backchain.semantics.regime import datatypes_of
from backchain.semantics.screening import sample_literals

_STRING = XSD.string


def joining_strings(engine: Engine, deadline: Deadline) -> Engine:
    """An engine in which both spellings of a string match, once a goal is spelled `plainly`.

    Matching by value needs an index of the literals, so it is turned on only if the data or the
    rules may have a typed string.
    """
    terms = sample_literals(engine.source.open(), deadline)
    terms += (term for rule in engine.rules for term in constants_of((*rule.head, *rule.body)))
    computes = any(isinstance(part, Assignment) for rule in engine.rules for part in rule.body)
    if not (computes or any(map(_is_typed_string, terms))):
        return engine
    rules = RuleSet(replace(rule, body=_rewritten(rule.body)) for rule in engine.rules)
    return Engine(
        engine.source,
        rules.with_functions(engine.rules.functions),
        datatypes_of(engine).matching_by_value(),
        engine.limits,
    )


def plainly(term: Node) -> Node:
    """The term, with "a"^^xsd:string spelled as "a"."""
    return Literal(str(term)) if _is_typed_string(term) else term


def _is_typed_string(term: Node) -> bool:
    return isinstance(term, Literal) and term.datatype == _STRING


def _rewritten(body: Iterable[Condition]) -> tuple[Condition, ...]:
    """The body with plain strings as the operands of `sameTerm`, which tells spellings apart."""
    parts: list[Condition] = []
    for part in body:
        if isinstance(part, Filter | Assignment):
            part = replace(part, expression=_comparing_plainly(part.expression))
        elif isinstance(part, Negation):
            part = replace(part, body=_rewritten(part.body))
        parts.append(part)
    return tuple(parts)


def _comparing_plainly(expression: Expression) -> Expression:
    if not isinstance(expression, Operation):
        return expression
    convert = _plain_operand if expression.operator == "SAMETERM" else _comparing_plainly
    return replace(expression, operands=tuple(map(convert, expression.operands)))


def _plain_operand(operand: Expression) -> Expression:
    """An expression that spells the value of a variable or a constant `plainly`."""
    if isinstance(operand, Operation):
        return _comparing_plainly(operand)
    if not isinstance(operand, Variable):
        return plainly(operand)
    is_string = Operation("=", (Operation("DATATYPE", (operand,)), _STRING))
    test = Operation("COALESCE", (is_string, Literal(False)))  # an IRI has no datatype
    return Operation("IF", (test, Operation("STR", (operand,)), operand))
