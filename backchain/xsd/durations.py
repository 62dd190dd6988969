"""XSD's durations, from text to value and back."""

from __future__ import annotations

import re
from decimal import Decimal
from typing import NamedTuple

from backchain.xsd.numeric import EXACT, decimal_text

ZERO = Decimal(0)

_SYNTAX = re.compile(
    r"(-?)P(?=.)(?:([0-9]+)Y)?(?:([0-9]+)M)?(?:([0-9]+)D)?"
    r"(?:T(?=.)(?:([0-9]+)H)?(?:([0-9]+)M)?(?:([0-9]+(?:\.[0-9]+)?)S)?)?"
)


class Duration(NamedTuple):
    """A length of time, in two parts because a month has no fixed number of seconds.

    `months` is whole, and the two never have opposite signs.
    """

    months: Decimal
    seconds: Decimal

    def negated(self) -> Duration:
        return Duration(EXACT.minus(self.months), EXACT.minus(self.seconds))

    def text(self) -> str:
        """The canonical spelling as an xsd:duration."""
        years, months = EXACT.divmod(self.months.copy_abs(), 12)
        minutes, seconds = EXACT.divmod(self.seconds.copy_abs(), 60)
        hours, minutes = EXACT.divmod(minutes, 60)
        days, hours = EXACT.divmod(hours, 24)
        date, time = _units(Y=years, M=months, D=days), _units(H=hours, M=minutes, S=seconds)
        if not (date or time):
            return "PT0S"
        return f"{'-' * (min(self) < 0)}P{date}{'T' * bool(time)}{time}"


def _units(**amounts: Decimal) -> str:
    return "".join(decimal_text(amount) + unit for unit, amount in amounts.items() if amount)


def parse_duration(lexical: str) -> Duration | None:
    match = _SYNTAX.fullmatch(lexical)
    if match is None:
        return None
    sign, *amounts = match.groups()
    duration = Duration(_total(amounts[:2], (12, 1)), _total(amounts[2:], (86_400, 3600, 60, 1)))
    return duration.negated() if sign else duration


def parse_year_month_duration(lexical: str) -> Duration | None:
    return None if "D" in lexical or "T" in lexical else parse_duration(lexical)


def parse_day_time_duration(lexical: str) -> Duration | None:
    date = lexical.partition("T")[0]
    return None if "Y" in date or "M" in date else parse_duration(lexical)


def _total(amounts: list[str | None], units: tuple[int, ...]) -> Decimal:
    total = ZERO
    for amount, unit in zip(amounts, units, strict=True):
        if amount:
            total = EXACT.fma(Decimal(amount), unit, total)
    return total
