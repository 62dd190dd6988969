"""The rows that an endpoint sends back.

Every query that is sent selects from the same variables: `?k` is a tag that says which question
a row answers, `?s ?p ?o` are the terms, and `?n` is the number of rows that should have come.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from backchain.web.json_results import ReportedTerm, UnreadableError, read_solutions, reported_term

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
    return read_solutions(body, _page)


def _page(solutions: list[dict[str, Any]]) -> Page:
    # No term is made of the tag: a large answer has hundreds of thousands of rows.
    rows, total = [], None
    for row in solutions:
        if (count := row.get("n")) is not None:
            try:
                total = int(count["value"])
            except ValueError:
                raise UnreadableError(MISFIT) from None
        elif (tag := row.get("k")) is not None:
            s, p, o = (
                reported_term(row.get("s")),
                reported_term(row.get("p")),
                reported_term(row.get("o")),
            )
            rows.append(TaggedRow(str(tag["value"]), s, p, o))
        else:
            raise UnreadableError(MISFIT)
    return Page(rows, total)
