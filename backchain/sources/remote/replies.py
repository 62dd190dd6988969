"""The rows that an endpoint sends back.

Every query that is sent selects from the same variables: `?k` is a tag that says which question
a row answers, `?s ?p ?o` are the terms, and `?n` is the number of rows that should have come.
"""

from __future__ import annotations

from typing import NamedTuple

from backchain.web.json_results import ReportedTerm, UnreadableError, read_rows

MISFIT = "sent rows that do not fit the query"


class TaggedRow(NamedTuple):
    """One row of a result: the tag of its question, and the terms that were wanted."""

    tag: str
    s: ReportedTerm | None
    p: ReportedTerm | None
    o: ReportedTerm | None


class Page(NamedTuple):
    """The rows of one response, and how many the service counted, if it sent a count."""

    rows: list[TaggedRow]
    total: int | None


def read_page(body: bytes) -> Page:
    """The page in a response's body. Raises UnreadableError."""
    rows, total = [], None
    for count, tag, s, p, o in read_rows(body, ("n", "k", "s", "p", "o")):
        if count is not None:
            try:
                total = int(count.text)
            except ValueError:
                raise UnreadableError(MISFIT) from None
        elif tag is not None:
            rows.append(TaggedRow(tag.text, s, p, o))
        else:
            raise UnreadableError(MISFIT)
    return Page(rows, total)
