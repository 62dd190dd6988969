"""The lexical-to-value mappings of XSD 1.1's dates, times and durations.

Python's `datetime` will not do: it stops at year 9999 and at microseconds, and it calls the same
instant in two time zones equal, where XSD has two values.
"""

from __future__ import annotations

import calendar
import re
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

YEAR = r"(?P<year>-?(?:[1-9][0-9]{3,}|0[0-9]{3}))"
MONTH = r"(?P<month>0[1-9]|1[0-2])"
DAY = r"(?P<day>0[1-9]|[12][0-9]|3[01])"
DATE = f"{YEAR}-{MONTH}-{DAY}"
TIME = (
    r"(?:(?P<hour>[01][0-9]|2[0-3]):(?P<minute>[0-5][0-9]):(?P<second>[0-5][0-9](?:\.[0-9]+)?)"
    r"|(?P<end_of_day>24:00:00(?:\.0+)?))"
)
_ZONE = r"(?P<zone>Z|[+-](?:(?:0[0-9]|1[0-3]):[0-5][0-9]|14:00))?"

YEARS_AND_MONTHS = r"(?:(?P<years>[0-9]+)Y)?(?:(?P<months>[0-9]+)M)?"
DAYS_AND_TIME = (
    r"(?:(?P<days>[0-9]+)D)?"
    r"(?:T(?=.)(?:(?P<hours>[0-9]+)H)?(?:(?P<minutes>[0-9]+)M)?"
    r"(?:(?P<seconds>[0-9]+(?:\.[0-9]+)?)S)?)?"
)


class Moment(NamedTuple):
    """XSD's seven properties. A type leaves out those that it has no use for."""

    year: int | None
    month: int | None
    day: int | None
    hour: int
    minute: int
    second: Decimal
    offset: int | None


class Duration(NamedTuple):
    months: int
    seconds: Fraction


def parse_moment(pattern: str, lexical: str) -> Moment | None:
    """`pattern` is built from this module's parts. A time zone may follow it."""
    match = re.fullmatch(pattern + _ZONE, lexical)
    if match is None:
        return None
    parts = {name: text for name, text in match.groupdict().items() if text is not None}
    year, month, day = (
        _integer(parts[name]) if name in parts else None for name in ("year", "month", "day")
    )
    if month is not None and day is not None:
        if day > _days_in_month(year, month):
            return None
        if year is not None and "end_of_day" in parts:
            year, month, day = _next_day(year, month, day)
    hour, minute = int(parts.get("hour", 0)), int(parts.get("minute", 0))
    second = Decimal(parts.get("second", 0))
    return Moment(year, month, day, hour, minute, second, _offset(parts.get("zone")))


def parse_duration(pattern: str, lexical: str) -> Duration | None:
    match = re.fullmatch(f"-?P(?=.){pattern}", lexical)
    if match is None:
        return None
    parts = match.groupdict("0")
    years, months, days, hours, minutes = (
        _integer(parts.get(name, "0")) for name in ("years", "months", "days", "hours", "minutes")
    )
    seconds = Fraction(Decimal(parts.get("seconds", 0))) + 60 * (minutes + 60 * (hours + 24 * days))
    sign = -1 if lexical.startswith("-") else 1
    return Duration(sign * (12 * years + months), sign * seconds)


def _integer(digits: str) -> int:
    """`int` refuses a string of more than 4,300 digits."""
    return int(Decimal(digits))


def _days_in_month(year: int | None, month: int) -> int:
    if month == 2:
        return 29 if year is None or calendar.isleap(year) else 28
    return 30 if month in (4, 6, 9, 11) else 31


def _next_day(year: int, month: int, day: int) -> tuple[int, int, int]:
    if day < _days_in_month(year, month):
        return year, month, day + 1
    return (year, month + 1, 1) if month < 12 else (year + 1, 1, 1)


def _offset(zone: str | None) -> int | None:
    if zone is None:
        return None
    if zone == "Z":
        return 0
    minutes = 60 * int(zone[1:3]) + int(zone[4:])
    return -minutes if zone.startswith("-") else minutes
