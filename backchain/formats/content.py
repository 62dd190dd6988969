"""What a writer is given: the content of a result, and the medium that it is written for."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from rdflib.term import Node


@dataclass(frozen=True)
class RowContent:
    """Rows of terms under the names of their variables. None is an unbound variable."""

    rows: Iterable[Sequence[Node | None]]
    variables: Sequence[str]
    prefixes: Mapping[str, str] = field(default_factory=dict)
    """For the formats that shorten IRIs."""
    ordered: bool = False
    """Whether the order counts. If not, the rows are sorted, so one result has one text."""
    is_cut: bool = False
    """Whether a limit has left rows out."""


@dataclass(frozen=True)
class GraphContent(RowContent):
    """Triples. A format for rows writes them as the rows of ?s, ?p and ?o."""

    variables: Sequence[str] = ("s", "p", "o")
    generalized: bool = False
    """Lets N-Triples and Turtle write any term in any place, which is beyond their standards."""


Content: TypeAlias = bool | RowContent
"""The result of an ASK, or of any other query."""


@dataclass(frozen=True)
class Medium:
    """What the text is going to. The default is a program that wants the standard's own bytes."""

    encoding: str = "utf-8"
    terminal: bool = False
    """Invisible characters are escaped too."""
    spreadsheet: bool = False
    """CSV is guarded against formulas and control characters, which changes such values."""
