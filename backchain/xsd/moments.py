"""XSD's dates and times, from text to value and back, and the calendar that they lie on.

Python's `datetime` will not do as a value: it stops at year 9999 and at microseconds, and it calls
the same instant in two time zones equal, where XSD has two values.
"""

from __future__ import annotations

import calendar
import re
from datetime import date
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from rdflib import XSD, URIRef

from backchain.xsd.durations import ZERO, Duration
from backchain.xsd.numeric import EXACT, decimal_text, floor_divmod

DATE_TIME, DATE, TIME = XSD.dateTime, XSD.date, XSD.time

_YEAR = r"(-?(?:[1-9][0-9]{3,}|0[0-9]{3}))"
_MONTH = r"(0[1-9]|1[0-2])"
_DAY = r"(0[1-9]|[12][0-9]|3[01])"
_TIME = r"([01][0-9]|2[0-3]|24(?=:00:00(?!\.0*[1-9]))):([0-5][0-9]):([0-5][0-9](?:\.[0-9]+)?)"
_ZONE = r"(Z|[+-](?:(?:0[0-9]|1[0-3]):[0-5][0-9]|14:00))?"

# A group for each field of a Moment. It is empty where the datatype lacks the field.
_PATTERNS = {
    DATE_TIME: f"{_YEAR}-{_MONTH}-{_DAY}T{_TIME}",
    DATE: f"{_YEAR}-{_MONTH}-{_DAY}()()()",
    TIME: f"()()(){_TIME}",
    XSD.gYear: f"{_YEAR}()()()()()",
    XSD.gYearMonth: f"{_YEAR}-{_MONTH}()()()()",
    XSD.gMonth: f"()--{_MONTH}()()()()",
    XSD.gMonthDay: f"()--{_MONTH}-{_DAY}()()()",
    XSD.gDay: f"()()---{_DAY}()()()",
}
MOMENT_TYPES = frozenset(_PATTERNS)

# The Gregorian calendar repeats itself, so any year can borrow a cycle that Python has.
_CYCLE_YEARS = 400
_CYCLE_SECONDS = 146_097 * 86_400
_CYCLE_START = date(_CYCLE_YEARS, 1, 1).toordinal()

_ANY_YEAR = Decimal(1972)  # a leap year, so that --02-29 has a place
_ONE_DAY = Duration(ZERO, Decimal(86_400))


class Moment(NamedTuple):
    """A date, a time of day, both, or part of a date. A field that its datatype lacks is None."""

    datatype: URIRef
    """The primitive one, so never xsd:dateTimeStamp."""
    year: Decimal | None
    """Of any size. 0 is 1 BC."""
    month: int | None
    day: int | None
    hour: int | None
    minute: int | None
    second: Decimal | None
    offset: int | None
    """The time zone, in minutes ahead of UTC."""

    def instant(self) -> Decimal:
        """The start of the moment on the time line, in seconds since the year 0 began.

        No time zone counts as UTC, so every machine gives one answer.
        """
        _, year, month, day, hour, minute, second, offset = self
        cycles, rest = floor_divmod(_ANY_YEAR if year is None else year, _CYCLE_YEARS)
        days = date(_CYCLE_YEARS + int(rest), month or 1, day or 1).toordinal() - _CYCLE_START
        seconds = ((days * 24 + (hour or 0)) * 60 + (minute or 0) - (offset or 0)) * 60
        return EXACT.fma(cycles, _CYCLE_SECONDS, EXACT.add(second, seconds) if second else seconds)

    def plus(self, duration: Duration) -> Moment:
        """The date, time or dateTime that is a duration later, in the same time zone.

        The months come first, and a day that the new month lacks becomes its last (appendix E).
        """
        start = self
        if duration.months and self.year is not None and self.month and self.day:
            years, months = floor_divmod(EXACT.add(duration.months, self.month - 1), 12)
            year, month = EXACT.add(self.year, years), int(months) + 1
            start = self._replace(year=year, month=month, day=min(self.day, _days_in(year, month)))
        if not duration.seconds:
            return start
        end = EXACT.add(start.instant(), duration.seconds)
        return _date_time_at(end, self.offset).as_type(self.datatype)

    def as_type(self, datatype: URIRef) -> Moment:
        """The fields that a date, a time or a dateTime has. A date starts at midnight."""
        if datatype == self.datatype:
            return self
        day = (None, None, None) if datatype == TIME else (self.year, self.month, self.day)
        if datatype == DATE:
            return Moment(datatype, *day, None, None, None, self.offset)
        clock = self.hour or 0, self.minute or 0, self.second or ZERO
        return Moment(datatype, *day, *clock, self.offset)

    def text(self) -> str:
        """The canonical spelling of a date, a time or a dateTime."""
        parts = []
        if self.year is not None:
            year = "-" * (self.year < 0) + decimal_text(self.year.copy_abs()).zfill(4)
            parts.append(f"{year}-{self.month:02}-{self.day:02}")
        if self.second is not None:
            second = "0" * (self.second < 10) + decimal_text(self.second)
            parts.append(f"{self.hour:02}:{self.minute:02}:{second}")
        return "T".join(parts) + self.zone_text()

    def zone_text(self) -> str:
        """`Z`, an offset such as `-05:00`, or nothing."""
        if not self.offset:
            return "" if self.offset is None else "Z"
        hours, minutes = divmod(abs(self.offset), 60)
        return f"{'-' if self.offset < 0 else '+'}{hours:02}:{minutes:02}"


def parse_moment(datatype: URIRef, lexical: str) -> Moment | None:
    """The value of a lexical form of one of the eight primitive datatypes."""
    match = _syntax(datatype).fullmatch(lexical)
    if match is None:
        return None
    year, month, day, hour, minute, second, zone = match.groups()
    moment = Moment(
        datatype,
        Decimal(year) if year else None,
        int(month) if month else None,
        int(day) if day else None,
        int(hour) % 24 if hour else None,
        int(minute) if minute else None,
        Decimal(second) if second else None,
        _offset(zone) if zone else None,
    )
    if day > "28" and month and int(day) > _days_in(moment.year, int(month)):
        return None
    return moment.plus(_ONE_DAY) if hour == "24" else moment


@cache
def _syntax(datatype: URIRef) -> re.Pattern[str]:
    return re.compile(_PATTERNS[datatype] + _ZONE)


def _offset(zone: str) -> int:
    minutes = 0 if zone == "Z" else 60 * int(zone[1:3]) + int(zone[4:])
    return -minutes if zone[0] == "-" else minutes


def _days_in(year: Decimal | None, month: int) -> int:
    if month != 2:
        return 30 if month in (4, 6, 9, 11) else 31
    return 28 + (year is None or calendar.isleap(int(EXACT.remainder(year, _CYCLE_YEARS))))


def _date_time_at(instant: Decimal, offset: int | None) -> Moment:
    """The inverse of `Moment.instant`."""
    cycles, rest = floor_divmod(EXACT.add(instant, 60 * (offset or 0)), _CYCLE_SECONDS)
    minutes, second = EXACT.divmod(rest, 60)
    hours, minute = divmod(int(minutes), 60)
    days, hour = divmod(hours, 24)
    day = date.fromordinal(_CYCLE_START + days)
    year = EXACT.fma(cycles, _CYCLE_YEARS, day.year - _CYCLE_YEARS)
    return Moment(DATE_TIME, year, day.month, day.day, hour, minute, second, offset)
