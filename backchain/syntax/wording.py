"""Pieces of error messages."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


def shorten(text: str) -> str:
    """Text that is safe to quote in a one-line message."""
    return text if len(text) <= 60 else text[:57] + "..."


def did_you_mean(word: str, known: Iterable[str], template: str = "{}") -> str | None:
    """A hint with the known word nearest to `word`, if any is near."""
    by_lower_case = {other.lower()[:80]: other for other in known if other != word}
    word = word.lower()[:80]
    nearest = difflib.get_close_matches(word, by_lower_case)
    nearest.sort(key=lambda other: sorted(other) != sorted(word))  # swapped letters come first
    return f"Did you mean {template.format(by_lower_case[nearest[0]])}?" if nearest else None


def wrong_count(function: str, count: int, least: int, most: int | None) -> str | None:
    """What to say of a call with too few or too many arguments. None if the count is right."""
    if count >= least and (most is None or count <= most):
        return None
    wanted = str(least) if most == least else f"{least} or {most or 'more'}"
    return f"{function} takes {wanted} argument{'s' * (most != 1)}, not {count}"
