"""Truth, equality and order."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rdflib.term import BNode, Literal, Node

from backchain.functions import dates, numbers
from backchain.functions.operands import (
    FALSE,
    RANKS,
    TRUE,
    XSD_BOOLEAN,
    NoValueError,
    Number,
    boolean,
    is_string,
    literal,
    value_of,
)
from backchain.xsd.durations import Duration
from backchain.xsd.moments import DATE, DATE_TIME, MOMENT_TYPES, TIME, Moment

# Times sort first. Dates and dateTimes sort as one group, though `<` does not compare them.
_MOMENT_GROUPS = {iri: group for group, iri in enumerate(sorted(MOMENT_TYPES), start=2)}
_MOMENT_GROUPS |= {TIME: 0, DATE: 1, DATE_TIME: 1}


def effective_boolean(term: Node) -> bool:
    """Whether a term counts as true in a FILTER. An ill-typed number or boolean is false."""
    if term is TRUE or term is FALSE:
        return term is TRUE
    given = literal(term)
    if is_string(given):
        return len(given) > 0
    if given.datatype != XSD_BOOLEAN and given.datatype not in RANKS:
        raise NoValueError
    found = value_of(given)
    if isinstance(found, Number):
        return found.value != 0 and not _is_nan(found)
    return found is True


def passes_filter(term: Node | None) -> bool:
    """Whether a FILTER with this value keeps its row. None is no value."""
    try:
        return term is not None and effective_boolean(term)
    except NoValueError:
        return False


def equal(left: Node, right: Node) -> bool:
    """`=`: by value where both values are known, and else by term."""
    if not (isinstance(left, Literal) and isinstance(right, Literal)):
        return left == right
    match value_of(left), value_of(right):
        case Number() as a, Number() as b:
            _, x, y = numbers.promoted(a, b)
            return x == y
        case Moment() as a, Moment() as b:
            return a.datatype == b.datatype and a.instant() == b.instant()
        case a, b if a is not None and b is not None:
            return type(a) is type(b) and a == b
    if left == right:
        return True
    if left.language or right.language:
        return False
    raise NoValueError  # two spellings in an unknown datatype may or may not be one value


def ordering(holds: Callable[[Any, Any], bool]) -> Callable[[Node, Node], Literal]:
    """The operator, such as `<`, that applies one of Python's to the values of two terms."""
    return lambda left, right: boolean(holds(*_comparable(left, right)))


def _comparable(left: Node, right: Node) -> tuple[Any, Any]:
    match value_of(left), value_of(right):
        case Number() as a, Number() as b:
            return numbers.promoted(a, b)[1:]
        case Moment() as a, Moment() as b if a.datatype == b.datatype:
            return a.instant(), b.instant()
        case Duration() as a, Duration() as b:
            return dates.comparable_lengths(a, b)
        case ((str(), str()) | (bool(), bool())) as pair:
            return pair
    raise NoValueError


def sort_key(term: Node | None) -> tuple[Any, ...]:
    """A term's place in ORDER BY, MIN and MAX: a total order that agrees with `<`.

    Equal values tie, so that the next key decides.
    """
    if term is None:
        return (0,)
    if not isinstance(term, Literal):
        return (1 if isinstance(term, BNode) else 2, str(term))
    if is_string(term):
        return (6, str(term), term.language or "")
    match value_of(term):
        case Number() as number if not _is_nan(number):
            return (3, number.value)
        case bool(truth):
            return (4, truth)
        case Moment() as moment:
            return (5, _MOMENT_GROUPS[moment.datatype], moment.instant())
        case Duration() as duration:
            return (7, dates.length(duration), duration.months)
    return (8, str(term.datatype), str(term))


def _is_nan(number: Number) -> bool:
    return number.value != number.value
