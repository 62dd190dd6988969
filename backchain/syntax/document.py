"""The text being read, and errors that point into it."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Set
from functools import cached_property
from typing import ClassVar

from lark import Token

from backchain.errors import InputError, Position
from backchain.syntax.branches import Branch, span

_LINE_END = re.compile(r"\r\n?|\n")


class Document:
    """A text and the name that errors call it. Each language has a subclass."""

    error_type: ClassVar[type[InputError]]
    max_nesting: ClassVar[int]
    """How deep brackets may nest."""

    def __init__(self, text: str, name: str) -> None:
        self.text = text.removeprefix("\ufeff")
        self.name = name

    def position(self, where: Branch | int) -> Position:
        offset = where if isinstance(where, int) else span(where)[0]
        line = bisect_right(self._line_starts, offset)
        column = offset - self._line_starts[line - 1] + 1
        return Position(self.name, line, column, self._lines[line - 1])

    def excerpt(self, branch: Branch) -> str:
        start, end = span(branch)
        return self.text[start:end]

    def error(self, where: Branch | int, cause: str, hint: str | None = None) -> InputError:
        return self.error_type(cause, self.position(where), hint)

    def too_deep(self, where: Branch, what: str, limit: int, hint: str | None = None) -> InputError:
        return self.error(where, f"{what} nest deeper than the limit of {limit}", hint)

    def split(self, token: Token, accepted: Set[str]) -> list[Token]:
        """Tokens to read in place of one that the parser does not accept. There may be none."""
        return []

    @cached_property
    def _lines(self) -> list[str]:
        return _LINE_END.split(self.text)

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(match.end() for match in _LINE_END.finditer(self.text))]
