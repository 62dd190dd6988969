"""A proof as an SVG picture of its outline, so that a notebook needs no Graphviz."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from itertools import islice

from backchain.proofs.outline import ABSENT, ASSERTED, DERIVED, HOLDS, Line, ProofStep, outline

MAX_LINES = 300
MAX_LABEL = 200

FILLS = {ASSERTED: "#dcf2dc", DERIVED: "#deeafa", HOLDS: "#fdf3d0", ABSENT: "#fbe0dd"}
INK = "#55606b"

# In pixels. A character is that of a 13-pixel monospace font, rounded up.
_CHARACTER, _INDENT, _ROW, _BOX, _PAD = 8, 28, 32, 24, 8


def to_svg(proof: ProofStep, prefixes: Mapping[str, str]) -> str:
    """The picture of a proof, cut off after `MAX_LINES` lines."""
    lines = [
        line._replace(text=clipped(line.text), note=clipped(line.note))
        for line in islice(outline(proof, prefixes), MAX_LINES + 1)
    ]
    if len(lines) > MAX_LINES:
        lines[-1] = Line((), HOLDS, "The picture stops here.", "print(proof) shows every step")
    width = max(_left(line) + _width(line.text) + _width(line.note) for line in lines) + _PAD
    height = _top(len(lines))
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}" font-family="monospace" font-size="13">',
            '<rect width="100%" height="100%" fill="white"/>',  # for dark themes
            *_connectors(lines),
            *(_box(line, _top(row)) for row, line in enumerate(lines)),
            "</svg>",
        ]
    )


def clipped(text: str) -> str:
    """A label short enough to draw."""
    return text if len(text) <= MAX_LABEL else text[: MAX_LABEL - 1] + "…"


def _connectors(lines: Sequence[Line]) -> Iterator[str]:
    latest_row: dict[int, int] = {}
    for row, line in enumerate(lines):
        depth = len(line.branches)
        latest_row[depth] = row
        if depth:
            start = f"M{_left(line) - _INDENT // 2} {_top(latest_row[depth - 1]) + _BOX}"
            path = f"{start} V{_top(row) + _BOX // 2} H{_left(line)}"
            yield f'<path d="{path}" fill="none" stroke="{INK}"/>'


def _box(line: Line, top: int) -> str:
    left, width, baseline = _left(line), _width(line.text), top + _BOX - _PAD + 1
    return (
        f'<rect x="{left}" y="{top}" width="{width}" height="{_BOX}" rx="5" '
        f'fill="{FILLS[line.kind]}" stroke="{INK}"/>'
        f'<text x="{left + _PAD}" y="{baseline}" fill="black" xml:space="preserve">'
        f"{escape(line.text)}</text>"
        f'<text x="{left + width + _PAD}" y="{baseline}" fill="{INK}" font-style="italic">'
        f"{escape(line.note)}</text>"
    )


def _left(line: Line) -> int:
    return _PAD + _INDENT * len(line.branches)


def _top(row: int) -> int:
    return _PAD + _ROW * row


def _width(text: str) -> int:
    cells = sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in text)
    return _CHARACTER * cells + 2 * _PAD
