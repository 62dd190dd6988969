"""Reading "a" and "a"^^xsd:string as one term, as RDF 1.1 does and rdflib does not."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from weakref import WeakKeyDictionary

from rdflib import XSD
from rdflib.term import Literal, Node, Variable

from backchain.engine.computer import constants_of
from backchain.engine.session import Engine
from backchain.limits import Deadline
from backchain.rules.model import (
    Assignment,
    Builtin,
    Computed,
    Condition,
    Expression,
    Filter,
    Grouping,
    Negation,
    Operation,
    all_conditions,
)
from backchain.rules.ruleset import RuleSet
from backchain.semantics.regime import datatypes_of
from backchain.semantics.screening import sample_literals
from backchain.sources.compact.source import CompactReader
from backchain.sources.protocol import Reader
from backchain.terms.keys import XSD_STRING_SUFFIX
from backchain.xsd.recognized import Datatypes, datatype_of

_STRING = XSD.string
_rewritten_sets: WeakKeyDictionary[RuleSet, RuleSet] = WeakKeyDictionary()


def joining_strings(engine: Engine, deadline: Deadline, *, has_goal: bool = True) -> Engine:
    """An engine in which both spellings of a string match, once a goal is spelled `plainly`.

    Matching by value makes slower plans, so it is turned on only if the data or the rules may have
    a typed string. Without a goal, only if they may have one string in both spellings.
    """
    reader = engine.source.open()
    named = [term for rule in engine.rules for term in constants_of((*rule.head, *rule.body))]
    conditions = [part for rule in engine.rules for part in all_conditions(rule.body)]
    computes = any(isinstance(part, Assignment) for part in conditions)
    if not (computes or any(map(_is_typed_string, (*named, *sample_literals(reader, deadline))))):
        return engine
    datatypes = datatypes_of(engine)
    if has_goal or any(map(_may_make_strings, conditions)) or _may_have_twins(reader, named):
        datatypes = datatypes.matching_by_value()
    return Engine(engine.source, _rewritten_rules(engine.rules), datatypes, engine.limits)


def plainly(term: Node) -> Node:
    """The term, with "a"^^xsd:string spelled as "a"."""
    return Literal(str(term)) if _is_typed_string(term) else term


def _is_typed_string(term: Node) -> bool:
    return isinstance(term, Literal) and term.datatype == _STRING


def _may_make_strings(part: Condition) -> bool:
    is_twinning = isinstance(part, Computed) and part.builtin is Builtin.TYPED_STRING
    return is_twinning or isinstance(part, Assignment)


def _may_have_twins(reader: Reader, named: Iterable[Node]) -> bool:
    """Whether the data and the rules' constants, between them, may spell a string in both ways."""
    strings = (term for term in named if isinstance(term, Literal) and datatype_of(term) == _STRING)
    if not isinstance(reader, CompactReader) or next(strings, None) is not None:
        return True
    typed = reader.facts.dictionary.literals.get(XSD_STRING_SUFFIX, ())
    return bool(reader.twinned(typed, Datatypes()))


def _rewritten_rules(rules: RuleSet) -> RuleSet:
    """The same object each time, so that its plans are compiled once."""
    if rules not in _rewritten_sets:
        rewritten = RuleSet(replace(rule, body=_rewritten(rule.body)) for rule in rules)
        _rewritten_sets[rules] = rewritten.with_functions(rules.functions)
    return _rewritten_sets[rules]


def _rewritten(body: Iterable[Condition]) -> tuple[Condition, ...]:
    """The body with plain strings as the operands of `sameTerm`, which tells spellings apart."""
    parts: list[Condition] = []
    for part in body:
        if isinstance(part, Filter | Assignment):
            part = replace(part, expression=_comparing_plainly(part.expression))
        elif isinstance(part, Negation | Grouping):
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
