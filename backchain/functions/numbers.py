"""Numbers: reading, type promotion, arithmetic and rounding.

Integers and decimals are exact, and both are held as a Decimal.
"""

from __future__ import annotations

import decimal
import math
import operator
import re
import struct
from collections.abc import Callable
from decimal import Decimal
from enum import IntEnum
from typing import NamedTuple

from rdflib import XSD
from rdflib.term import Literal, Node, URIRef

from backchain.functions.operands import NoValueError, TooLargeError, literal

MAX_DIGITS = 4_000  # Python, and so rdflib, refuses to read an integer of over 4,300
QUOTIENT_DIGITS = 28

_EXACT = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)


class Rank(IntEnum):
    """The numeric types, in the order of promotion."""

    INTEGER = 0
    DECIMAL = 1
    FLOAT = 2
    DOUBLE = 3


class Number(NamedTuple):
    rank: Rank
    value: Decimal | float


DATATYPES = {
    Rank.INTEGER: XSD.integer,
    Rank.DECIMAL: XSD.decimal,
    Rank.FLOAT: XSD.float,
    Rank.DOUBLE: XSD.double,
}

_BOUNDS: dict[URIRef | None, tuple[int | None, int | None]] = {
    XSD.nonPositiveInteger: (None, 0),
    XSD.negativeInteger: (None, -1),
    XSD.nonNegativeInteger: (0, None),
    XSD.positiveInteger: (1, None),
    XSD.long: (-(2**63), 2**63 - 1),
    XSD.int: (-(2**31), 2**31 - 1),
    XSD.short: (-(2**15), 2**15 - 1),
    XSD.byte: (-(2**7), 2**7 - 1),
    XSD.unsignedLong: (0, 2**64 - 1),
    XSD.unsignedInt: (0, 2**32 - 1),
    XSD.unsignedShort: (0, 2**16 - 1),
    XSD.unsignedByte: (0, 2**8 - 1),
}

RANKS: dict[URIRef | None, Rank] = dict.fromkeys(_BOUNDS, Rank.INTEGER)
RANKS.update((datatype, rank) for rank, datatype in DATATYPES.items())

_POINTED = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
# rdflib normalizes INF and NaN to Python's spellings, so those are numbers too.
_FLOATING = re.compile(rf"{_POINTED}(?:[eE][+-]?[0-9]+)?|[+-]?(?:INF|inf)|NaN|nan")
_SYNTAX = {
    Rank.INTEGER: re.compile(r"[+-]?[0-9]+"),
    Rank.DECIMAL: re.compile(_POINTED),
    Rank.FLOAT: _FLOATING,
    Rank.DOUBLE: _FLOATING,
}


def parse(text: str, rank: Rank) -> Number | None:
    if not _SYNTAX[rank].fullmatch(text):
        return None
    return Number(rank, Decimal(text) if rank < Rank.FLOAT else _floating(float(text), rank))


def number_or_none(term: Literal) -> Number | None:
    """The value of a well-typed numeric literal."""
    rank = RANKS.get(term.datatype)
    found = None if rank is None else parse(str(term), rank)
    if found is None or rank is not Rank.INTEGER:
        return found
    low, high = _BOUNDS.get(term.datatype, (None, None))
    if (low is not None and found.value < low) or (high is not None and found.value > high):
        return None
    return found


def number(term: Node) -> Number:
    found = number_or_none(literal(term))
    if found is None:
        raise NoValueError
    return found


def to_term(rank: Rank, value: Decimal | float) -> Literal:
    """The literal that rdflib reads from the canonical spelling."""
    if rank >= Rank.FLOAT:
        return Literal(shortest(float(value), rank), datatype=DATATYPES[rank])
    text = exact_text(Decimal(value))
    if len(text) > MAX_DIGITS:
        raise TooLargeError(f"a number of more than {MAX_DIGITS:,} digits")
    if rank is Rank.INTEGER:
        return Literal(int(text))
    return Literal(Decimal(text if "." in text else text + ".0"))


def exact_text(value: Decimal) -> str:
    """Digits without an exponent, a needless point, or a sign on zero."""
    return f"{value.normalize(_EXACT):f}" if value else "0"


def shortest(value: float, rank: Rank) -> float:
    """The double whose spelling is the shortest that names the value at this precision."""
    if rank is Rank.DOUBLE:
        return value
    single = _floating(value, rank)
    spellings = (float(f"{single:.{digits}g}") for digits in range(1, 10))
    return next((short for short in spellings if _floating(short, rank) == single), single)


def _floating(value: float, rank: Rank) -> float:
    if rank is Rank.DOUBLE:
        return value
    try:
        return float(struct.unpack("<f", struct.pack("<f", value))[0])
    except OverflowError:
        return math.copysign(math.inf, value)


def promoted(left: Number, right: Number) -> tuple[Rank, Decimal | float, Decimal | float]:
    """Both values in the wider of their types."""
    rank = max(left.rank, right.rank)
    if rank < Rank.FLOAT:
        return rank, left.value, right.value
    return rank, _floating(float(left.value), rank), _floating(float(right.value), rank)


def _arithmetic(
    exact: Callable[[Decimal, Decimal], Decimal],
    floating: Callable[[float, float], float],
    least: Rank = Rank.INTEGER,
) -> Callable[[Node, Node], Literal]:
    def apply(left: Node, right: Node) -> Literal:
        rank, a, b = promoted(number(left), number(right))
        if isinstance(a, Decimal) and isinstance(b, Decimal):
            return to_term(max(rank, least), exact(a, b))
        return to_term(rank, floating(float(a), float(b)))

    return apply


def _exact_quotient(a: Decimal, b: Decimal) -> Decimal:
    if not b:
        raise NoValueError
    context = _EXACT.copy()
    context.prec = QUOTIENT_DIGITS + max(0, a.adjusted() - b.adjusted())
    return context.divide(a, b)


def _floating_quotient(a: float, b: float) -> float:
    return a / b if b else a * math.copysign(math.inf, b)


add = _arithmetic(_EXACT.add, operator.add)
subtract = _arithmetic(_EXACT.subtract, operator.sub)
multiply = _arithmetic(_EXACT.multiply, operator.mul)
divide = _arithmetic(_exact_quotient, _floating_quotient, least=Rank.DECIMAL)


def plus(left: Node, right: Node | None = None) -> Literal:
    return to_term(*number(left)) if right is None else add(left, right)


def minus(left: Node, right: Node | None = None) -> Literal:
    if right is not None:
        return subtract(left, right)
    rank, value = number(left)
    return to_term(rank, value.copy_negate() if isinstance(value, Decimal) else -value)


def absolute(term: Node) -> Literal:
    rank, value = number(term)
    return to_term(rank, value.copy_abs() if isinstance(value, Decimal) else abs(value))


def whole(value: Decimal | float, rounding: str) -> Decimal:
    """Infinities and NaN stay as they are."""
    return Decimal(value).to_integral_value(rounding, _EXACT)


def nearest(value: Decimal | float) -> Decimal:
    """XPath rounds a half towards positive infinity."""
    negative = Decimal(value).is_signed()
    return whole(value, decimal.ROUND_HALF_DOWN if negative else decimal.ROUND_HALF_UP)


def ceiling(term: Node) -> Literal:
    rank, value = number(term)
    return to_term(rank, whole(value, decimal.ROUND_CEILING))


def floor(term: Node) -> Literal:
    rank, value = number(term)
    return to_term(rank, whole(value, decimal.ROUND_FLOOR))


def rounded(term: Node) -> Literal:
    rank, value = number(term)
    return to_term(rank, nearest(value))
