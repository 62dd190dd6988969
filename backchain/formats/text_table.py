"""Writes rows as a table for people, with prefixed names in aligned columns."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Iterator

from backchain.formats.content import Medium, RowContent
from backchain.formats.spelling import spelled_rows
from backchain.terms.display import inert, term_text
from backchain.terms.quoting import encodable

_WIDEST_ALIGNED = 70


def write_text_table(content: RowContent, medium: Medium) -> Iterator[str]:
    # Escapes take room, so they are made before the columns are measured.
    encoding, prefixes = medium.encoding, content.prefixes
    header = tuple(encodable(inert(f"?{name}"), encoding) for name in content.variables)
    rows = spelled_rows(content, lambda term: encodable(term_text(term, prefixes), encoding))
    if rows and header:
        widths = [_column_width(column) for column in zip(header, *rows, strict=True)]
        for row in (header, ["-" * width for width in widths], *rows):
            padded = (c + " " * (w - _width(c)) for c, w in zip(row, widths, strict=True))
            yield "  ".join(padded).rstrip(" ") + "\n"
    count = "1 row" if len(rows) == 1 else f"{len(rows):,} rows"
    yield f"({count}{', and there are more' if content.is_cut else ''})\n"


def _column_width(cells: Iterable[str]) -> int:
    """The width that most cells fit in. A longer one shifts its own row, and is not cut."""
    widths = sorted(map(_width, cells))
    typical = widths[len(widths) * 9 // 10]
    return min(widths[-1], max(typical, _WIDEST_ALIGNED), 2 * _WIDEST_ALIGNED)


def _width(text: str) -> int:
    """The columns that the text takes on a terminal."""
    if text.isascii():
        return len(text)
    visible = (char for char in text if unicodedata.category(char) not in ("Mn", "Me"))
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in visible)
