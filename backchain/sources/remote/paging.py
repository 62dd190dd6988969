"""Whole results from a service that may cap them without a word.

Each query also counts its own rows, so a short result shows on any service. The rest is read in
pages. No order is trusted: the pages are accepted only when they join up, and hold as many
distinct rows as were counted.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from backchain.sources.remote.results import BNODE, URI, Page, Result, Spelling

if TYPE_CHECKING:
    from backchain.sources.remote.connection import Connection

_MASK = Spelling(URI, "urn:uuid:6f0f3c52-0b8e-4f7b-9d53-1c1d6a5e7b21")
"""Stands for every blank node in pages, whose labels could not be compared."""


class Service:
    """Evaluates a `body`: a group whose solutions are distinct, over `?k ?s ?p ?o`."""

    def __init__(
        self, connection: Connection, graphs: Sequence[str], page_size: int, batch_size: int
    ) -> None:
        self.error = connection.error
        self.check = connection.check
        self.batch_size = batch_size
        self._post = connection.post
        self._dataset = "".join(f"FROM <{iri}> " for iri in graphs)
        self._page_size = page_size

    def select(self, body: str, deadline: float | None) -> list[Result]:
        """All the rows. The labels of their blank nodes mean nothing."""
        rows, total = self._first_page(body, deadline)
        if len(rows) == total:
            return rows
        # Sorting is dear, and most services repeat their own order. So that is tried first.
        whole = self._pages(body, rows, total, deadline)
        if whole is None:
            masked = _masked(body)
            whole = self._pages(_ordered(masked), [], self._count(masked, deadline), deadline)
        if whole is None:
            raise self.error(
                f"sent {len(rows):,} of {total:,} rows, and its pages do not add up to the rest.\n"
                "  Either the data changed meanwhile, or the service cannot page this result: "
                "raise its cap on rows, and page_size."
            )
        return [Result(row.tag, _unmasked(row.s), row.p, _unmasked(row.o)) for row in whole]

    def select_at_once(self, body: str, deadline: float | None) -> list[Result] | None:
        """All the rows from one response, so that labels hold. None when they do not fit."""
        rows, total = self._ask(f"{_counted(body)} UNION {body}", deadline)
        return rows if len(rows) == total else None

    def _ask(self, where: str, deadline: float | None, offset: int | None = None) -> Page:
        query = f"SELECT * {self._dataset}{{ {where} }} LIMIT {self._page_size}"
        if offset:
            query += f" OFFSET {offset}"
        return self._post(query, deadline, is_page=offset is not None)

    def _first_page(self, body: str, deadline: float | None) -> tuple[list[Result], int]:
        rows, total = self._ask(f"{_counted(body)} UNION {body}", deadline)
        return rows, self._count(body, deadline) if total is None else total

    def _count(self, body: str, deadline: float | None) -> int:
        total = self._ask(_counted(body), deadline, offset=0).total
        if total is None:
            raise self.error("did not count its rows, so a whole result cannot be told from a part")
        return total

    def _pages(
        self, body: str, start: list[Result], total: int, deadline: float | None
    ) -> list[Result] | None:
        """Each page begins with the last row of the one before, which shows any shift."""
        rows, longest = list(start), len(start)
        if _has_blank(rows):
            return None
        while len(rows) <= total:
            overlap = rows[-1:]
            page = self._ask(body, deadline, offset=len(rows) - len(overlap)).rows
            if page[: len(overlap)] != overlap or _has_blank(page):
                return None
            rows += page[len(overlap) :]
            if len(page) == len(overlap) or (len(page) < longest and len(rows) == total):
                break
            longest = max(longest, len(page))
        return rows if len(set(rows)) == len(rows) == total else None


def _counted(body: str) -> str:
    return f"{{ SELECT (COUNT(*) AS ?n) {{ {body} }} }}"


def _ordered(body: str) -> str:
    """Sorting in a subquery also avoids Virtuoso's limit on ORDER BY with OFFSET."""
    return f"{{ SELECT ?k ?s ?p ?o {{ {body} }} ORDER BY ?k ?s ?p STR(?o) ?o }}"


def _masked(body: str) -> str:
    renamed = f"SELECT ?k (?s AS ?s0) ?p (?o AS ?o0) {{ {body} }}"
    s, o = (f"(IF(isBlank(?{name}0), <{_MASK.text}>, ?{name}0) AS ?{name})" for name in "so")
    return f"{{ SELECT DISTINCT ?k {s} ?p {o} {{ {{ {renamed} }} }} }}"


def _unmasked(term: Spelling | None) -> Spelling | None:
    return Spelling(BNODE, "") if term == _MASK else term


def _has_blank(rows: list[Result]) -> bool:
    return any(term and term.kind == BNODE for row in rows for term in (row.s, row.o))
