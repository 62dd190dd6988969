"""Functions that take terms apart and build them, and the casts."""

from __future__ import annotations

import decimal
import math
import re
from collections.abc import Callable
from decimal import Decimal

from rdflib import RDF, XSD
from rdflib.term import Literal, Node, URIRef

from backchain.functions import dates, numbers
from backchain.functions.comparisons import effective_boolean
from backchain.functions.numbers import Number, Rank
from backchain.functions.operands import (
    TRUTH_VALUES,
    XSD_BOOLEAN,
    XSD_STRING,
    NoValueError,
    boolean,
    is_string,
    literal,
    simple_text,
)

_ABSOLUTE_IRI = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:[^\x00-\x20<>\"{}|\\^`]*")
_LANGUAGE_TAG = re.compile(r"[A-Za-z]+(?:-[A-Za-z0-9]+)*")


def text(term: Node) -> Literal:
    if not isinstance(term, Literal | URIRef):
        raise NoValueError
    return Literal(str(term))


def language(term: Node) -> Literal:
    return Literal(literal(term).language or "")


def datatype(term: Node) -> URIRef:
    given = literal(term)
    return given.datatype or (RDF.langString if given.language else XSD_STRING)


def is_numeric(term: Node) -> Literal:
    return boolean(isinstance(term, Literal) and numbers.number_or_none(term) is not None)


def iri(term: Node) -> URIRef:
    if isinstance(term, URIRef):
        return term
    if not _ABSOLUTE_IRI.fullmatch(simple_text(term)):
        raise NoValueError
    return URIRef(str(term))


def with_datatype(lexical: Node, datatype: Node) -> Literal:
    if not isinstance(datatype, URIRef) or datatype == RDF.langString:
        raise NoValueError
    return Literal(simple_text(lexical), datatype=datatype)


def with_language(lexical: Node, tag: Node) -> Literal:
    if not _LANGUAGE_TAG.fullmatch(simple_text(tag)):
        raise NoValueError
    return Literal(simple_text(lexical), lang=str(tag))


def _trimmed(term: Literal) -> str:
    return simple_text(term).strip(" \t\n\r")


def to_string(term: Node) -> Literal:
    """Unlike STR, it spells a number or a boolean from its value."""
    spelling = str(text(term))
    if isinstance(term, Literal) and term.datatype in numbers.RANKS:
        spelling = _spelled(numbers.number(term))
    elif isinstance(term, Literal) and term.datatype == XSD_BOOLEAN:
        spelling = str(to_boolean(term))
    return Literal(spelling, datatype=XSD_STRING)


def _spelled(number: Number) -> str:
    if isinstance(number.value, Decimal):
        return numbers.exact_text(number.value)
    value = _exact(number)
    if not value.is_finite():
        return str(value).replace("Infinity", "INF")
    if not value:
        return "-0" if value.is_signed() else "0"
    if -6 <= value.adjusted() < 6:
        return numbers.exact_text(value)
    digits = "".join(map(str, value.as_tuple().digits)).rstrip("0")
    return f"{'-' * value.is_signed()}{digits[0]}.{digits[1:] or 0}E{value.adjusted()}"


def _exact(number: Number) -> Decimal:
    """A float becomes the decimal that it is spelled as, so 0.1e0 gives 0.1."""
    if isinstance(number.value, Decimal):
        return number.value
    return Decimal(repr(numbers.shortest(number.value, number.rank)))


def to_boolean(term: Node) -> Literal:
    given = literal(term)
    if numbers.number_or_none(given) is not None:
        return boolean(effective_boolean(given))
    spelling = str(given) if given.datatype == XSD_BOOLEAN else _trimmed(given)
    if spelling not in TRUTH_VALUES:
        raise NoValueError
    return boolean(TRUTH_VALUES[spelling])


def to_number(rank: Rank) -> Callable[[Node], Literal]:
    def cast(term: Node) -> Literal:
        found = _number_in(literal(term), rank)
        if rank >= Rank.FLOAT:
            return numbers.to_term(rank, found.value)
        if isinstance(found.value, float) and not math.isfinite(found.value):
            raise NoValueError
        if rank is Rank.INTEGER:
            return numbers.to_term(rank, numbers.whole(found.value, decimal.ROUND_DOWN))
        return numbers.to_term(rank, _exact(found))

    return cast


def _number_in(term: Literal, rank: Rank) -> Number:
    if term.datatype == XSD_BOOLEAN:
        return Number(Rank.INTEGER, Decimal(effective_boolean(to_boolean(term))))
    found = numbers.parse(_trimmed(term), rank) if is_string(term) else numbers.number(term)
    if found is None:
        raise NoValueError
    return found


def to_moment(target: URIRef) -> Callable[[Node], Literal]:
    def cast(term: Node) -> Literal:
        given = literal(term)
        found = dates.parse(_trimmed(given), target) if is_string(given) else dates.moment(given)
        if found is None or not (found.clock if target == XSD.time else found.day):
            raise NoValueError
        spellings = {
            XSD.date: str(found.day),
            XSD.time: str(found.clock),
            XSD.dateTime: f"{found.day}T{found.clock or dates.MIDNIGHT}",
        }
        return Literal(spellings[target] + found.zone, datatype=target)

    return cast
