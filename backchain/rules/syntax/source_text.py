"""The text being read, and errors that point into it."""

from __future__ import annotations

import difflib
import re
from bisect import bisect_right
from collections.abc import Iterable
from typing import TypeAlias

from lark import Token, Tree

from backchain.errors import Position, RuleError

Branch: TypeAlias = Tree[Token] | Token

MAX_CHARACTERS = 1_000_000
MAX_NESTING = 64
MAX_CONDITIONS = 256
MAX_NAMESPACE = 2_000


class SourceText:
    """A rule file or a goal."""

    def __init__(self, text: str, name: str) -> None:
        if len(text) > MAX_CHARACTERS:
            raise too_long(name)
        self.name = name
        self.text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
        self._lines = self.text.split("\n")
        self._line_starts = [0, *(match.end() for match in re.finditer("\n", self.text))]

    def position(self, where: Branch | int) -> Position:
        offset = where if isinstance(where, int) else span(where)[0]
        line = bisect_right(self._line_starts, offset)
        column = offset - self._line_starts[line - 1] + 1
        return Position(self.name, line, column, self._lines[line - 1])

    def excerpt(self, branch: Branch) -> str:
        start, end = span(branch)
        return self.text[start:end]

    def error(self, where: Branch | int, cause: str, hint: str | None = None) -> RuleError:
        return RuleError(cause, self.position(where), hint)


def too_long(name: str) -> RuleError:
    return RuleError(
        f"the text is longer than the limit of {MAX_CHARACTERS:,} characters",
        Position(name),
        "Facts belong in a data file. Rules can be split over several files.",
    )


def span(branch: Branch) -> tuple[int, int]:
    """The offsets at which a token or a subtree starts and ends."""
    place = branch if isinstance(branch, Token) else branch.meta
    return place.start_pos or 0, place.end_pos or 0


def kind(branch: Branch) -> str:
    """The grammar's name for a token or a subtree."""
    return branch.type if isinstance(branch, Token) else branch.data


def children(branch: Branch) -> list[Branch]:
    return [] if isinstance(branch, Token) else branch.children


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
