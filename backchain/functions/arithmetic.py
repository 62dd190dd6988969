"""`+`, `-`, `*` and `/`, which choose an operator by the kinds of their operands."""

from __future__ import annotations

from rdflib.term import Literal, Node, URIRef

from backchain.functions import dates, numbers
from backchain.functions.operands import NoValueError, Number, literal, value_as, value_of
from backchain.xsd.durations import Duration
from backchain.xsd.moments import Moment


def plus(left: Node, right: Node | None = None) -> Literal:
    if right is None:
        return numbers.number_term(*value_as(Number, left))
    match value_of(left), value_of(right):
        case Number() as a, Number() as b:
            return numbers.number_term(*numbers.add(a, b))
        case (Moment() as moment, Duration() as by) | (Duration() as by, Moment() as moment):
            return dates.shifted(moment, by)
        case Duration() as first, Duration() as second:
            return dates.total(first, second, _duration_type(left, right))
    raise NoValueError


def minus(left: Node, right: Node | None = None) -> Literal:
    if right is None:
        return numbers.negative(left)
    match value_of(left), value_of(right):
        case Number() as a, Number() as b:
            return numbers.number_term(*numbers.subtract(a, b))
        case Moment() as end, Moment() as start:
            return dates.difference(end, start)
        case Moment() as moment, Duration() as by:
            return dates.shifted(moment, by.negated())
        case Duration() as first, Duration() as second:
            return dates.total(first, second.negated(), _duration_type(left, right))
    raise NoValueError


def times(left: Node, right: Node) -> Literal:
    match value_of(left), value_of(right):
        case Number() as a, Number() as b:
            return numbers.number_term(*numbers.multiply(a, b))
        case Duration() as duration, Number() as factor:
            return dates.multiplied(duration, factor, _duration_type(left))
        case Number() as factor, Duration() as duration:
            return dates.multiplied(duration, factor, _duration_type(right))
    raise NoValueError


def divided_by(left: Node, right: Node) -> Literal:
    match value_of(left), value_of(right):
        case Number() as a, Number() as b:
            return numbers.number_term(*numbers.divide(a, b))
        case Duration() as duration, Number() as divisor:
            return dates.divided(duration, divisor, _duration_type(left))
        case Duration() as first, Duration() as second:
            return dates.ratio(first, second)
    raise NoValueError


def _duration_type(*durations: Node) -> URIRef:
    """The datatype of a result: that of its operands, or xsd:duration if they have two."""
    datatype, *others = {literal(term).datatype for term in durations}
    return dates.DURATION if others or datatype is None else datatype
