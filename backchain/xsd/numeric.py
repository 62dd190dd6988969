"""XSD's numbers, from text to value and back.

An integer or a decimal is held as a Decimal, which reads a million digits in linear time where
`int` does not. A float or a double is held as a Python float.
"""

from __future__ import annotations

import decimal
import math
import re
import struct
from decimal import Decimal

from rdflib import XSD, URIRef

EXACT = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
"""Arithmetic that never rounds. Python's operators round a Decimal to 28 digits."""

INTEGER_BOUNDS: dict[URIRef, tuple[int | None, int | None]] = {
    XSD.integer: (None, None),
    XSD.long: (-(2**63), 2**63 - 1),
    XSD.int: (-(2**31), 2**31 - 1),
    XSD.short: (-(2**15), 2**15 - 1),
    XSD.byte: (-(2**7), 2**7 - 1),
    XSD.nonNegativeInteger: (0, None),
    XSD.positiveInteger: (1, None),
    XSD.nonPositiveInteger: (None, 0),
    XSD.negativeInteger: (None, -1),
    XSD.unsignedLong: (0, 2**64 - 1),
    XSD.unsignedInt: (0, 2**32 - 1),
    XSD.unsignedShort: (0, 2**16 - 1),
    XSD.unsignedByte: (0, 2**8 - 1),
}

_INTEGER = re.compile(r"[+-]?[0-9]+")
_DECIMAL = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)")
_FLOATING = re.compile(rf"{_DECIMAL.pattern}(?:[Ee]{_INTEGER.pattern})?|[+-]?INF|NaN")

_SINGLE, _DOUBLE = struct.Struct("<f"), struct.Struct("<d")


def parse_integer(lexical: str) -> Decimal | None:
    return Decimal(lexical) if _INTEGER.fullmatch(lexical) else None


def parse_decimal(lexical: str) -> Decimal | None:
    return Decimal(lexical) if _DECIMAL.fullmatch(lexical) else None


def parse_double(lexical: str) -> float | None:
    return float(lexical) if _FLOATING.fullmatch(lexical) else None


def parse_float(lexical: str) -> float | None:
    return nearest_float(lexical) if _FLOATING.fullmatch(lexical) else None


def nearest_float(number: str | Decimal | float) -> float:
    """The value of xsd:float, which has 32 bits, that is nearest to a number."""
    double = float(number)
    single = _narrowed(double)
    # A double that lies halfway between two floats ends in zero bits. If rounding put it there,
    # rounding again may go the wrong way, so it first takes a step back towards the number.
    if single != double and _DOUBLE.pack(double).startswith(b"\0\0\0") and math.isfinite(double):
        exact, rounded = Decimal(number), Decimal.from_float(double)
        if exact != rounded:
            return _narrowed(math.nextafter(double, math.inf if exact > rounded else -math.inf))
    return single


def _narrowed(double: float) -> float:
    try:
        return float(_SINGLE.unpack(_SINGLE.pack(double))[0])
    except OverflowError:
        return math.copysign(math.inf, double)


def float_text(single: float) -> str:
    """The fewest digits that name a value of xsd:float, in Python's notation."""
    spellings = (f"{single:.{digits}g}" for digits in range(1, 10))
    return next((text for text in spellings if nearest_float(text) == single), "nan")


def decimal_text(value: Decimal) -> str:
    """The canonical spelling of a decimal: no exponent, no needless point, no sign on zero."""
    return f"{value.normalize(EXACT):f}" if value else "0"


def floor_divmod(value: Decimal, divisor: int) -> tuple[Decimal, Decimal]:
    """`divmod` as it is for `int`, with no negative remainder. A Decimal's own truncates."""
    quotient, remainder = EXACT.divmod(value, divisor)
    if remainder < 0:
        return EXACT.subtract(quotient, 1), EXACT.add(remainder, divisor)
    return quotient, remainder
