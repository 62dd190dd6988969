"""Dates and times. Python's own stop at the years 1 and 9999, so lexical forms are read here."""

from __future__ import annotations

import re
from collections.abc import Callable
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from rdflib import XSD
from rdflib.term import Literal, Node, URIRef

from backchain.functions.numbers import Rank, to_term
from backchain.functions.operands import NoValueError, literal

_DATE = r"(?P<year>-?(?:[1-9]\d{4,15}|\d{4}))-(?P<month>\d\d)-(?P<day>\d\d)"
_TIME = (
    r"(?P<hour>[01]\d|2[0-3]|24(?=:00:00(?!\.0*[1-9])))"
    r":(?P<minute>[0-5]\d):(?P<second>[0-5]\d(?:\.\d+)?)"
)
_ZONE = r"(?P<zone>Z|[+-](?:(?:0\d|1[0-3]):[0-5]\d|14:00))"

SYNTAX: dict[URIRef | None, re.Pattern[str]] = {
    XSD.dateTime: re.compile(f"{_DATE}T{_TIME}{_ZONE}?", re.ASCII),
    XSD.dateTimeStamp: re.compile(f"{_DATE}T{_TIME}{_ZONE}", re.ASCII),
    XSD.date: re.compile(f"{_DATE}{_ZONE}?", re.ASCII),
    XSD.time: re.compile(f"{_TIME}{_ZONE}?", re.ASCII),
}

# The Gregorian calendar repeats itself, so any year can borrow a cycle that Python has.
_CYCLE_YEARS = 400
_CYCLE_DAYS = 146_097


class Day(NamedTuple):
    year: int
    month: int
    day: int

    def ordinal(self) -> int:
        cycles, year = divmod(self.year, _CYCLE_YEARS)
        borrowed = date(year + _CYCLE_YEARS, self.month, self.day)
        return borrowed.toordinal() + cycles * _CYCLE_DAYS

    def following(self) -> Day:
        cycles, year = divmod(self.year, _CYCLE_YEARS)
        borrowed = date(year + _CYCLE_YEARS, self.month, self.day) + timedelta(days=1)
        return Day(borrowed.year + (cycles - 1) * _CYCLE_YEARS, borrowed.month, borrowed.day)

    def __str__(self) -> str:
        return f"{'-' * (self.year < 0)}{abs(self.year):04}-{self.month:02}-{self.day:02}"


class Clock(NamedTuple):
    hour: int
    minute: int
    second: Decimal

    def __str__(self) -> str:
        return f"{self.hour:02}:{self.minute:02}:{'0' * (self.second < 10)}{self.second:f}"


MIDNIGHT = Clock(0, 0, Decimal(0))


class Moment(NamedTuple):
    """A date, a time of day, or both."""

    day: Day | None
    clock: Clock | None
    zone: str
    """`Z`, an offset such as `-05:00`, or nothing."""

    def offset(self) -> int:
        """Minutes ahead of UTC."""
        if self.zone in ("", "Z"):
            return 0
        minutes = int(self.zone[1:3]) * 60 + int(self.zone[4:])
        return -minutes if self.zone[0] == "-" else minutes

    def instant(self) -> Fraction:
        """Seconds on the time line. No zone counts as UTC, so every machine gives one answer."""
        hour, minute, second = self.clock or MIDNIGHT
        days = self.day.ordinal() if self.day else 0
        return ((days * 24 + hour) * 60 + minute - self.offset()) * 60 + Fraction(second)


def parse(text: str, datatype: URIRef | None) -> Moment | None:
    syntax = SYNTAX.get(datatype)
    match = syntax.fullmatch(text) if syntax else None
    if match is None:
        return None
    parts = match.groupdict()
    day = clock = None
    if "year" in parts:
        day = Day(int(parts["year"]), int(parts["month"]), int(parts["day"]))
        try:
            day.ordinal()
        except ValueError:
            return None
    if parts.get("hour") == "24":
        day, clock = day.following() if day else None, MIDNIGHT
    elif "hour" in parts:
        clock = Clock(int(parts["hour"]), int(parts["minute"]), Decimal(parts["second"]))
    zone = parts["zone"] or ""
    return Moment(day, clock, "Z" if zone[1:] == "00:00" else zone)


def moment(term: Node) -> Moment:
    given = literal(term)
    found = parse(str(given), given.datatype)
    if found is None:
        raise NoValueError
    return found


def day_field(name: str) -> Callable[[Node], Literal]:
    def field(term: Node) -> Literal:
        day = moment(term).day
        if day is None:
            raise NoValueError
        return Literal(getattr(day, name))

    return field


def clock_field(name: str, rank: Rank = Rank.INTEGER) -> Callable[[Node], Literal]:
    def field(term: Node) -> Literal:
        clock = moment(term).clock
        if clock is None:
            raise NoValueError
        return to_term(rank, getattr(clock, name))

    return field


def timezone(term: Node) -> Literal:
    found = moment(term)
    if not found.zone:
        raise NoValueError
    return Literal(timedelta(minutes=found.offset()))


def zone_text(term: Node) -> Literal:
    return Literal(moment(term).zone)
