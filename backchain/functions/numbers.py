"""Operators on numbers: type promotion, arithmetic and rounding, and the terms of the results."""

from __future__ import annotations

import decimal
import math
import operator
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import reduce

from rdflib.term import Literal, Node

from backchain.functions.operands import (
    NUMERIC_TYPES,
    NoValueError,
    Number,
    Rank,
    check_digits,
    value_as,
)
from backchain.terms.literals import literal_as_written
from backchain.xsd.numeric import EXACT, decimal_text, float_text, nearest_float
from backchain.xsd.spaces import DATATYPES

QUOTIENT_DIGITS = 28


def number_term(rank: Rank, value: Decimal | float, *, point: bool = True) -> Literal:
    """The literal for a number, in a spelling that normalizing leaves alone.

    A whole decimal is `3.0`, as Turtle writes it, or `3` without `point`.
    """
    if rank >= Rank.FLOAT:
        text = repr(float(value if rank is Rank.DOUBLE else float_text(nearest_float(value))))
        datatype = NUMERIC_TYPES[rank]
        return literal_as_written(DATATYPES[datatype].rdflib_spellings.get(text, text), datatype)
    value = Decimal(value)
    check_digits(abs(value.adjusted()) if value else 0, "number")  # before its zeros are written
    text = decimal_text(value)
    check_digits(len(text), "number")
    if rank is Rank.INTEGER:
        return Literal(int(text))
    return Literal(Decimal(text + ".0" if point and "." not in text else text))


def as_decimal(number: Number) -> Decimal:
    """A number as a Decimal. A float becomes the one that it is spelled as, so 0.1e0 gives 0.1."""
    rank, value = number
    if isinstance(value, Decimal):
        return value
    return Decimal(repr(value) if rank is Rank.DOUBLE else float_text(value))


def promoted(left: Number, right: Number) -> tuple[Rank, Decimal | float, Decimal | float]:
    """The wider of two numbers' types, and both values in it."""
    if left.rank is right.rank:
        return left.rank, left.value, right.value
    return max(left.rank, right.rank), widened(left, right.rank), widened(right, left.rank)


def widened(number: Number, rank: Rank) -> Decimal | float:
    """A number's value in the wider of its own type and another."""
    if rank <= number.rank or rank < Rank.FLOAT:
        return number.value
    return float(number.value) if rank is Rank.DOUBLE else nearest_float(number.value)


def _arithmetic(
    exact: Callable[[Decimal, Decimal], Decimal],
    floating: Callable[[float, float], float],
    least: Rank = Rank.INTEGER,
) -> Callable[[Number, Number], Number]:
    def apply(left: Number, right: Number) -> Number:
        rank, a, b = promoted(left, right)
        if isinstance(a, Decimal) and isinstance(b, Decimal):
            return Number(max(rank, least), exact(a, b))
        result = floating(float(a), float(b))
        return Number(rank, result if rank is Rank.DOUBLE else nearest_float(result))

    return apply


def quotient(a: Decimal, b: Decimal) -> Decimal:
    """`a / b`, with all of its whole part and at least QUOTIENT_DIGITS digits."""
    if not b:
        raise NoValueError
    context = EXACT.copy()
    context.prec = QUOTIENT_DIGITS + max(0, a.adjusted() - b.adjusted())
    return context.divide(a, b)


def _floating_quotient(a: float, b: float) -> float:
    return a / b if b else a * math.copysign(math.inf, b)


def _whole_quotient(a: Decimal, b: Decimal) -> Decimal:
    if not b:
        raise NoValueError
    return EXACT.divide_int(a, b)


def _remainder(a: Decimal, b: Decimal) -> Decimal:
    return EXACT.subtract(a, EXACT.multiply(b, _whole_quotient(a, b)))


def _floating_remainder(a: float, b: float) -> float:
    return math.fmod(a, b) if b and math.isfinite(a) else math.nan


add = _arithmetic(EXACT.add, operator.add)
subtract = _arithmetic(EXACT.subtract, operator.sub)
multiply = _arithmetic(EXACT.multiply, operator.mul)
divide = _arithmetic(quotient, _floating_quotient, least=Rank.DECIMAL)


def modulo(left: Node, right: Node) -> Literal:
    """XPath's `mod`: the exact remainder, with the sign of the dividend."""
    remainder = _arithmetic(_remainder, _floating_remainder)
    return number_term(*remainder(value_as(Number, left), value_as(Number, right)))


def integer_quotient(left: Node, right: Node) -> Literal:
    """XPath's `idiv`: the quotient without its fraction."""
    divided = _arithmetic(_whole_quotient, _floating_quotient)
    value = whole(
        divided(value_as(Number, left), value_as(Number, right)).value, decimal.ROUND_DOWN
    )
    if not value.is_finite():
        raise NoValueError
    return number_term(Rank.INTEGER, value)


def total(terms: Iterable[Node]) -> Number:
    """The sum of some terms, all of which must be numbers."""
    return reduce(add, (value_as(Number, term) for term in terms), Number(Rank.INTEGER, Decimal(0)))


def negative(term: Node) -> Literal:
    rank, value = value_as(Number, term)
    return number_term(rank, value.copy_negate() if isinstance(value, Decimal) else -value)


def absolute(term: Node) -> Literal:
    rank, value = value_as(Number, term)
    return number_term(rank, value.copy_abs() if isinstance(value, Decimal) else abs(value))


def whole(value: Decimal | float, rounding: str) -> Decimal:
    """A number rounded to a whole one. Infinities and NaN stay as they are."""
    return Decimal(value).to_integral_value(rounding, EXACT)


def nearest(value: Decimal | float) -> Decimal:
    """The nearest whole number. XPath rounds a half towards positive infinity."""
    is_negative = Decimal(value).is_signed()
    return whole(value, decimal.ROUND_HALF_DOWN if is_negative else decimal.ROUND_HALF_UP)


def rounded_half_to_even(term: Node, precision: Node | None = None) -> Literal:
    """XPath's `round-half-to-even`, to so many decimals. A float counts by its exact value."""
    rank, value = value_as(Number, term)
    places = Decimal(0 if precision is None else value_as(Number, precision).value)
    if not places.is_finite() or places != places.to_integral_value():
        raise NoValueError
    check_digits(int(places.copy_abs()), "number")
    shifted = whole(EXACT.scaleb(Decimal(value), int(places)), decimal.ROUND_HALF_EVEN)
    return number_term(rank, EXACT.scaleb(shifted, -int(places)), point=bool(places))


def _rounding(to_whole: Callable[[Decimal | float], Decimal]) -> Callable[[Node], Literal]:
    def apply(term: Node) -> Literal:
        rank, value = value_as(Number, term)
        return number_term(rank, to_whole(value), point=False)  # as the W3C's tests spell it

    return apply


ceiling = _rounding(lambda value: whole(value, decimal.ROUND_CEILING))
floor = _rounding(lambda value: whole(value, decimal.ROUND_FLOOR))
rounded = _rounding(nearest)
