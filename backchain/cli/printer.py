"""Prints a command's result as its options ask."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Protocol

from backchain.cli import tables, triples
from backchain.cli.exits import Exit, leave
from backchain.cli.streams import Output, counted
from backchain.errors import UsageError
from backchain.rules.model import Triple

TRIPLE_FORMATS = ("nt", "ttl")


class _Rows(Protocol):
    def __len__(self) -> int: ...

    def __iter__(self) -> Iterator[tables.Row]: ...


@dataclass
class Printer:
    """Every result is collected before any is printed, so a failure prints no part of one."""

    output: Output
    format: str | None = None
    count: bool = False
    limit: int | None = None
    exact_csv: bool = False
    file_formats: Sequence[str] = ("tsv", "csv", "json", *TRIPLE_FORMATS)

    def __post_init__(self) -> None:
        self.format = self.format or self.output.implied_format(self.file_formats)
        if self.exact_csv:
            if self.format not in (None, "csv"):
                raise UsageError(f"--exact-csv goes with CSV, not with {self.format}")
            self.format = "csv"

    @property
    def wants_triples(self) -> bool:
        return self.format in TRIPLE_FORMATS

    def amount(self, found: int, noun: str) -> str:
        """What will be printed of so many results, in words."""
        if self.limit is None or found <= self.limit:
            return counted(found, noun)
        return f"more than {counted(self.limit, noun)}"

    def boolean(self, value: bool) -> None:
        if self.count:
            self._number(int(value))
            return
        self.output.print(tables.boolean(value, self.format or ""))
        if not value:
            leave(Exit.NO)

    def rows(
        self,
        variables: Iterable[str],
        rows: _Rows,
        prefixes: Mapping[str, str],
        *,
        ordered: bool = False,
    ) -> None:
        if self.count:
            self._number(len(rows))
            return
        kept: Sequence[tables.Row] = list(islice(rows, self.limit))
        table = tables.Table(list(map(str, variables)), kept, len(kept) < len(rows), ordered)
        match self.format or ("table" if self.output.terminal else "tsv"):
            case "table":
                self.output.write(tables.aligned(table, prefixes, self.output.encoding))
            case "tsv":
                self.output.write(tables.tsv(table))
            case "csv":
                self.output.write(tables.csv(table, exact=self.exact_csv))
            case "json":
                self.output.write(tables.sparql_json(table))
            case other:
                raise UsageError(f"{other} is a format for triples, and this query gives rows")

    def triples(self, found: Collection[Triple], prefixes: Mapping[str, str]) -> None:
        format = self.format or ("ttl" if self.output.terminal else "nt")
        if self.count or format not in TRIPLE_FORMATS:
            self.rows(["s", "p", "o"], found, prefixes)
            return
        kept = islice(found, self.limit)
        self.output.write(
            triples.ntriples(kept) if format == "nt" else triples.turtle(kept, prefixes)
        )

    def _number(self, total: int) -> None:
        self.output.print(str(total if self.limit is None else min(total, self.limit)))
