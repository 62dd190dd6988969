"""The text of a rule file or a goal, and the limits on it."""

from __future__ import annotations

from backchain.errors import Position, RuleError
from backchain.syntax.document import Document

MAX_CHARACTERS = 1_000_000
MAX_NESTING = 64
MAX_CONDITIONS = 256


class RuleDocument(Document):
    """A rule file or a goal. Its line ends are all made `\\n`, inside long strings too."""

    error_type = RuleError
    max_nesting = MAX_NESTING

    def __init__(self, text: str, name: str) -> None:
        if len(text) > MAX_CHARACTERS:
            raise too_long(name)
        super().__init__(text.replace("\r\n", "\n").replace("\r", "\n"), name)


def too_long(name: str) -> RuleError:
    return RuleError(
        f"the text is longer than the limit of {MAX_CHARACTERS:,} characters",
        Position(name),
        "Facts belong in a data file. Rules can be split over several files.",
    )
