"""Truth, equality and order."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from rdflib.term import Literal, Node

from backchain.functions import dates, numbers
from backchain.functions.operands import (
    TRUTH_VALUES,
    XSD_BOOLEAN,
    NoValueError,
    boolean,
    is_string,
    literal,
)

_NUMBER = "number"
_TAGGED = "tagged string"


def effective_boolean(term: Node) -> bool:
    given = literal(term)
    if given.datatype == XSD_BOOLEAN:
        return TRUTH_VALUES.get(str(given), False)
    if is_string(given):
        return len(given) > 0
    if given.datatype not in numbers.RANKS:
        raise NoValueError
    found = numbers.number_or_none(given)
    return found is not None and found.value != 0 and not math.isnan(found.value)


def _value(term: Literal) -> tuple[str | None, Any]:
    """A literal's family and its value. An ill-typed or unknown literal has no family."""
    if term.language:
        return _TAGGED, term
    if is_string(term):
        return "string", str(term)
    if (number := numbers.number_or_none(term)) is not None:
        return _NUMBER, number
    if term.datatype == XSD_BOOLEAN and str(term) in TRUTH_VALUES:
        return "boolean", TRUTH_VALUES[str(term)]
    if (moment := dates.parse(str(term), term.datatype)) is not None:
        family = "time" if not moment.day else "dateTime" if moment.clock else "date"
        return family, moment.instant()
    return None, term


def equal(left: Node, right: Node) -> bool:
    if not (isinstance(left, Literal) and isinstance(right, Literal)):
        return left == right
    (family, a), (other, b) = _value(left), _value(right)
    if family == other == _NUMBER:
        _, a, b = numbers.promoted(a, b)
    if family and other:
        return family == other and bool(a == b)
    if left == right:
        return True
    if _TAGGED in (family, other):
        return False
    raise NoValueError  # two spellings in an unknown datatype may or may not be one value


def ordering(holds: Callable[[Any, Any], bool]) -> Callable[[Node, Node], Literal]:
    def compare(left: Node, right: Node) -> Literal:
        (family, a), (other, b) = _value(literal(left)), _value(literal(right))
        if family != other or family in (None, _TAGGED):
            raise NoValueError
        if family == _NUMBER:
            _, a, b = numbers.promoted(a, b)
        return boolean(holds(a, b))

    return compare
