"""Gets whole results from a service that may cap them without a word.

Each query also counts its own rows, so a short result shows on any service. The rest is read in
pages. No order is trusted: the pages are accepted only when they join up, and hold as many
distinct rows as were counted.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from backchain.errors import SourceError
from backchain.sources.remote.replies import MISFIT, Page, TaggedRow
from backchain.web.json_results import BNODE, URI, ReportedTerm

if TYPE_CHECKING:
    from backchain.sources.remote.connection import Connection

_MASK = ReportedTerm(URI, "urn:uuid:6f0f3c52-0b8e-4f7b-9d53-1c1d6a5e7b21")
"""Stands for every blank node in pages, whose labels could not be compared."""


class UnionBranch(NamedTuple):
    """A part of a UNION. Its solutions are distinct, over `?k ?s ?p ?o`."""

    selected: str
    where: str
    tags: Sequence[str] = ("0",)
    """The values of `?k`, which no other branch has."""

    @property
    def text(self) -> str:
        return f"{{ SELECT {self.selected} {{ {self.where} }} }}"


class PagedService:
    """A service whose results are known to be whole: counted, and paged if they fall short."""

    def __init__(
        self, connection: Connection, graphs: Sequence[str], page_size: int, batch_size: int
    ) -> None:
        self.error = connection.error
        self.check = connection.check
        self.batch_size = batch_size
        self._post = connection.post
        self._dataset = "".join(f"FROM <{iri}> " for iri in graphs)
        self._page_size = page_size

    def misfit(self) -> SourceError:
        """The error for rows that the query cannot have given."""
        return self.error(MISFIT)

    def select(self, branches: Sequence[UnionBranch], deadline: float | None) -> list[TaggedRow]:
        """All the rows of a UNION. The labels of their blank nodes mean nothing."""
        rows, total = self._ask(_with_count(branches), deadline)
        return rows if len(rows) == total else self._complete(branches, rows, deadline)

    def select_at_once(
        self, branches: Sequence[UnionBranch], deadline: float | None, *, is_page: bool = False
    ) -> list[TaggedRow] | None:
        """All the rows from one response, so that labels hold. None when they do not fit."""
        rows, total = self._ask(_with_count(branches), deadline, is_page=is_page)
        return rows if len(rows) == total else None

    def count(
        self, bodies: Sequence[str], deadline: float | None, *, is_page: bool = False
    ) -> list[int]:
        """The number of solutions of each pattern."""
        counts: dict[str, int] = {}
        wanted = {str(tag): body for tag, body in enumerate(bodies)}
        while missing := [tag for tag in wanted if tag not in counts]:
            union = " UNION ".join(
                f'{{ SELECT ("{tag}" AS ?k) (COUNT(*) AS ?o) {{ {wanted[tag]} }} }}'
                for tag in missing
            )
            for row in self._ask(UnionBranch("*", union), deadline, is_page=is_page).rows:
                if row.o and row.o.text.isdecimal():
                    counts[row.tag] = int(row.o.text)
            if counts.keys().isdisjoint(missing):
                raise self.error("did not count its rows, so a part cannot be told from the whole")
        return [counts[tag] for tag in wanted]

    def _ask(
        self, select: UnionBranch, deadline: float | None, offset: int = 0, *, is_page: bool = False
    ) -> Page:
        # Not as a subquery: Virtuoso loses an OFFSET that stands outside a lone, unsorted one.
        query = f"SELECT {select.selected} {self._dataset}{{ {select.where} }}"
        query += f" LIMIT {self._page_size}" + (f" OFFSET {offset}" if offset else "")
        return self._post(query, deadline, is_page=is_page)

    def _complete(
        self, branches: Sequence[UnionBranch], first: list[TaggedRow], deadline: float | None
    ) -> list[TaggedRow]:
        """All the rows of a UNION whose first response fell short.

        It goes on branch by branch, because services vary the order of a UNION's parts.
        """
        totals = self.count([branch.text for branch in branches], deadline, is_page=True)
        whole: list[TaggedRow] = []
        small: list[tuple[UnionBranch, list[TaggedRow], int]] = []
        room = len(first) - 1
        for branch, total in zip(branches, totals, strict=True):
            tags = set(branch.tags)
            start = [row for row in first if row.tag in tags]
            if len(start) == total:
                whole += start
            elif total <= room:
                small.append((branch, start, total))
                room -= total
            else:
                whole += self._rest(branch, start, total, deadline)
        if small:
            rows = self.select_at_once([each[0] for each in small], deadline, is_page=True)
            if rows is None:
                rows = [row for each in small for row in self._rest(*each, deadline)]
            whole += rows
        return whole

    def _rest(
        self, branch: UnionBranch, start: list[TaggedRow], total: int, deadline: float | None
    ) -> list[TaggedRow]:
        """All the rows of one branch, given its first ones and their total.

        Sorting is dear, and most services repeat their own order. So that is tried first.
        """
        whole = self._pages(branch, start, total, deadline)
        if whole is None and start:  # The order may have been another inside the UNION.
            whole = self._pages(branch, [], total, deadline)
        if whole is None:
            masked = _masked(branch)
            (masked_total,) = self.count([masked.text], deadline, is_page=True)
            whole = self._pages(_ordered(masked), [], masked_total, deadline)
        if whole is None:
            raise self.error(
                f"sent {len(start):,} of {total:,} rows, and its pages do not add up to the rest.\n"
                "  Either the data changed meanwhile, or the service cannot page this result: "
                "raise its cap on rows, and page_size."
            )
        return [TaggedRow(row.tag, _unmasked(row.s), row.p, _unmasked(row.o)) for row in whole]

    def _pages(
        self, select: UnionBranch, start: list[TaggedRow], total: int, deadline: float | None
    ) -> list[TaggedRow] | None:
        """The rows of a query, read in pages. None if the pages do not add up.

        Each page begins with the last row of the one before, which shows any shift.
        """
        rows, longest = list(start), len(start)
        if _has_blank(rows):
            return None
        while len(rows) <= total:
            overlap = rows[-1:]
            page = self._ask(select, deadline, len(rows) - len(overlap), is_page=True).rows
            if page[: len(overlap)] != overlap or _has_blank(page):
                return None
            rows += page[len(overlap) :]
            if len(page) == len(overlap) or (len(page) < longest and len(rows) == total):
                break
            longest = max(longest, len(page))
        return rows if len(set(rows)) == len(rows) == total else None


def _with_count(branches: Sequence[UnionBranch]) -> UnionBranch:
    """The UNION of the branches, with one more row that counts the others."""
    union = "\nUNION ".join(branch.text for branch in branches)
    return UnionBranch("*", f"{{ SELECT (COUNT(*) AS ?n) {{ {union} }} }}\nUNION {union}")


def _ordered(branch: UnionBranch) -> UnionBranch:
    """The branch, sorted. A subquery avoids Virtuoso's limit on ORDER BY with OFFSET."""
    return UnionBranch(
        "*", f"{{ SELECT ?k ?s ?p ?o {{ {branch.text} }} ORDER BY ?k ?s ?p STR(?o) ?o }}"
    )


def _masked(branch: UnionBranch) -> UnionBranch:
    """The branch with one IRI in place of every blank node."""
    s, o = (f"(IF(isBlank(?{name}0), <{_MASK.text}>, ?{name}0) AS ?{name})" for name in "so")
    renamed = UnionBranch("?k (?s AS ?s0) ?p (?o AS ?o0)", branch.text)
    return UnionBranch(f"DISTINCT ?k {s} ?p {o}", renamed.text)


def _unmasked(term: ReportedTerm | None) -> ReportedTerm | None:
    return ReportedTerm(BNODE, "") if term == _MASK else term


def _has_blank(rows: list[TaggedRow]) -> bool:
    return any(term and term.kind == BNODE for row in rows for term in (row.s, row.o))
