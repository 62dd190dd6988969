"""The datatypes that can be recognized, with the lexical and value spaces of XSD 1.1.

Values are compared for identity, as RDF asks: 0 and -0 are two floats, and NaN is itself.
"""

from __future__ import annotations

import base64
import math
import re
import struct
from collections.abc import Callable, Hashable, Iterator
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from rdflib import RDF, XSD, URIRef

from backchain.xsd import markup, temporal


class Datatype(NamedTuple):
    primitive: URIRef
    """Datatypes of different primitives share no value."""
    parse: Callable[[str], Hashable | None]
    """The value of a lexical form, or None. It may lie outside what `holds` accepts."""
    samples: tuple[str, ...]
    """Lexical forms. Between them, the samples of a primitive's datatypes fall in every
    combination of those datatypes that any value falls in."""
    holds: Callable[[Any], bool] = lambda value: True
    """Whether a value of the primitive belongs to this datatype."""


def _matching(pattern: str, convert: Callable[[str], Hashable]) -> Callable[[str], Hashable | None]:
    return lambda lexical: convert(lexical) if re.fullmatch(pattern, lexical) else None


# Numbers

_INTEGER = r"[+-]?[0-9]+"
_DECIMAL = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
_FLOATING = rf"{_DECIMAL}(?:[Ee]{_INTEGER})?|[+-]?INF|NaN"

_INTEGER_BOUNDS: dict[URIRef, tuple[int | None, int | None]] = {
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


def _is_integer_within(low: int | None, high: int | None, value: Decimal) -> bool:
    within = (low is None or value >= low) and (high is None or value <= high)
    return within and value == value.to_integral_value()


def _double(lexical: str) -> bytes:
    return struct.pack("<d", float(lexical))


def _float(lexical: str) -> bytes:
    """The nearest 32-bit float. Rounding twice, by way of a double, would miss it next to a tie,
    so an inexact double is first moved to its odd neighbour, which is never a tie."""
    double = float(lexical)
    if double != 0 and math.isfinite(double) and _double(lexical)[0] % 2 == 0:
        written, rounded = Decimal(lexical), Decimal.from_float(double)
        if written != rounded:
            double = math.nextafter(double, math.inf if written > rounded else -math.inf)
    try:
        return struct.pack("<f", double)
    except OverflowError:
        return struct.pack("<f", math.copysign(math.inf, double))


def _numbers() -> Iterator[tuple[URIRef, Datatype]]:
    bounds = {bound for pair in _INTEGER_BOUNDS.values() for bound in pair if bound is not None}
    edges = {bound + step for bound in bounds for step in (-1, 0, 1)}
    samples = tuple(str(edge) for edge in sorted(edges, key=lambda edge: (abs(edge), -edge)))
    yield XSD.decimal, Datatype(XSD.decimal, _matching(_DECIMAL, Decimal), ("0.5", *samples))
    for iri, (low, high) in _INTEGER_BOUNDS.items():
        holds = partial(_is_integer_within, low, high)
        yield iri, Datatype(XSD.decimal, _matching(_INTEGER, Decimal), samples, holds)
    yield XSD.double, Datatype(XSD.double, _matching(_FLOATING, _double), ("0.5",))
    yield XSD.float, Datatype(XSD.float, _matching(_FLOATING, _float), ("0.5",))


# Strings

_NOT_XML_CHARACTER = "[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]"
_NAME_START = (
    "A-Z_a-z\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u200c\u200d\u2070-\u218f"
    "\u2c00-\u2fef\u3001-\ud7ff\uf900-\ufdcf\ufdf0-\ufffd\U00010000-\U000effff"
)
_NAME_PART = _NAME_START + "\\-.0-9\xb7\u0300-\u036f\u203f\u2040"

_STRING_PATTERNS = {
    XSD.normalizedString: r"[^\t\n\r]*",
    XSD.token: r"(?:[^\t\n\r ]+(?: [^\t\n\r ]+)*)?",
    XSD.NMTOKEN: f"[:{_NAME_PART}]+",
    XSD.Name: f"[:{_NAME_START}][:{_NAME_PART}]*",
    XSD.NCName: f"[{_NAME_START}][{_NAME_PART}]*",
    XSD.language: r"[a-zA-Z]{1,8}(?:-[a-zA-Z0-9]{1,8})*",
}


def _text(lexical: str) -> str | None:
    return None if re.search(_NOT_XML_CHARACTER, lexical) else lexical


def _matches(pattern: str, value: str) -> bool:
    return re.fullmatch(pattern, value) is not None


def _strings() -> Iterator[tuple[URIRef, Datatype]]:
    samples = ("a", "a_b", "a:b", "1", "a b", " a", "a\nb")
    yield XSD.string, Datatype(XSD.string, _text, samples)
    for iri, pattern in _STRING_PATTERNS.items():
        yield iri, Datatype(XSD.string, _text, samples, partial(_matches, pattern))


# Dates, times and durations

_DATE_TIME = f"{temporal.DATE}T{temporal.TIME}"
_MOMENTS = {
    XSD.dateTime: (_DATE_TIME, ("2000-01-01T00:00:00", "2000-01-01T00:00:00Z")),
    XSD.date: (temporal.DATE, ("2000-01-01",)),
    XSD.time: (temporal.TIME, ("00:00:00",)),
    XSD.gYear: (temporal.YEAR, ("2000",)),
    XSD.gYearMonth: (f"{temporal.YEAR}-{temporal.MONTH}", ("2000-01",)),
    XSD.gMonth: (f"--{temporal.MONTH}", ("--01",)),
    XSD.gMonthDay: (f"--{temporal.MONTH}-{temporal.DAY}", ("--01-01",)),
    XSD.gDay: (f"---{temporal.DAY}", ("---01",)),
}


def _times() -> Iterator[tuple[URIRef, Datatype]]:
    moments = {
        iri: Datatype(iri, partial(temporal.parse_moment, pattern), samples)
        for iri, (pattern, samples) in _MOMENTS.items()
    }
    yield from moments.items()
    stamp = moments[XSD.dateTime]._replace(holds=lambda value: value.offset is not None)
    yield XSD.dateTimeStamp, stamp

    def duration(pattern: str, holds: Callable[[temporal.Duration], bool]) -> Datatype:
        samples = ("P1M", "P1D", "P1M1D", "P0M", "P0D")
        return Datatype(XSD.duration, partial(temporal.parse_duration, pattern), samples, holds)

    months, seconds = temporal.YEARS_AND_MONTHS, temporal.DAYS_AND_TIME
    yield XSD.duration, duration(months + seconds, lambda value: True)
    yield XSD.yearMonthDuration, duration(months, lambda value: value.seconds == 0)
    yield XSD.dayTimeDuration, duration(seconds, lambda value: value.months == 0)


# The rest

_SEXTET = "[A-Za-z0-9+/] ?"
_BASE64 = (
    f"(?:{_SEXTET * 4})*"
    f"(?:{_SEXTET * 2}[AEIMQUYcgkosw048] ?=|{_SEXTET}[AQgw] ?= ?=)?(?<! )"  # padding bits are 0
)


def _others() -> Iterator[tuple[URIRef, Datatype]]:
    parsers: dict[URIRef, tuple[Callable[[str], Hashable | None], str]] = {
        XSD.boolean: ({"true": True, "1": True, "false": False, "0": False}.get, "true"),
        XSD.hexBinary: (_matching("(?:[0-9a-fA-F]{2})*", bytes.fromhex), "00"),
        XSD.base64Binary: (_matching(_BASE64, base64.b64decode), "AA=="),
        XSD.anyURI: (_text, "a"),
        RDF.XMLLiteral: (markup.parse_xml, "a"),
        RDF.HTML: (markup.parse_html, "a"),
        RDF.langString: (lambda lexical: None, "a"),  # with no language tag it has no value
    }
    for iri, (parse, sample) in parsers.items():
        yield iri, Datatype(iri, parse, (sample,))


DATATYPES: dict[URIRef, Datatype] = dict([*_numbers(), *_strings(), *_times(), *_others()])
