"""Prints the result of a query as the options ask: in which format, and how much of it."""

from __future__ import annotations

from collections.abc import Sequence, Sized
from dataclasses import dataclass, replace
from itertools import islice

from backchain.cli.exits import Exit, leave
from backchain.cli.messages import counted
from backchain.cli.output import Output
from backchain.errors import UsageError
from backchain.formats import registry
from backchain.formats.content import Content, GraphContent, Medium, RowContent
from backchain.formats.registry import ResultFormat
from backchain.formats.writing import write


@dataclass
class Printer:
    """Prints one result. It is whole before any of it is printed, so a failure prints no part."""

    output: Output
    format: str | None = None
    """A name from the registry. What `xml` means is known only when the result is."""
    count: bool = False
    limit: int | None = None
    exact_csv: bool = False
    extensions: Sequence[str] = registry.EXTENSIONS
    """Those that may choose the format of a file."""

    def __post_init__(self) -> None:
        self.format = self.format or self.output.implied_format(self.extensions)
        if self.exact_csv:
            if self.format not in (None, "csv"):
                raise UsageError(f"--exact-csv goes with CSV, not with {self.format}")
            self.format = "csv"

    @property
    def wants_triples(self) -> bool:
        """Whether the chosen format can hold nothing but triples."""
        return self._format(for_graph=False).is_rdf

    def amount(self, found: int, noun: str) -> str:
        """What will be printed of so many results, in words."""
        if self.limit is None or found <= self.limit:
            return counted(found, noun)
        return f"more than {counted(self.limit, noun)}"

    def print(self, content: Content) -> None:
        """Prints the result, whose rows must have a length. For `false` the command ends with 1."""
        if isinstance(content, bool):
            self._print_boolean(content)
        else:
            self._print_rows(content)

    def _print_boolean(self, answer: bool) -> None:
        if self.count:
            self._print_count(int(answer))
            return
        format = self._format(for_graph=False)
        # A script may give one of these for all its queries. Only a file claims to be RDF.
        if format in (registry.N_TRIPLES, registry.TURTLE) and self.output.path is None:
            format = registry.TEXT_TABLE
        self._write(answer, format)
        if not answer:
            leave(Exit.NO)

    def _print_rows(self, content: RowContent) -> None:
        assert isinstance(content.rows, Sized)
        total = len(content.rows)
        if self.count:
            self._print_count(total)
            return
        if self.limit is not None and total > self.limit:
            content = replace(content, rows=islice(content.rows, self.limit), is_cut=True)
        self._write(content, self._format(for_graph=isinstance(content, GraphContent)))

    def _print_count(self, total: int) -> None:
        self.output.print(str(total if self.limit is None else min(total, self.limit)))

    def _format(self, *, for_graph: bool) -> ResultFormat:
        if chosen := registry.format_named(self.format or "", for_graph=for_graph):
            return chosen
        if self.output.terminal:
            return registry.TURTLE if for_graph else registry.TEXT_TABLE
        return registry.N_TRIPLES if for_graph else registry.TSV

    def _write(self, content: Content, format: ResultFormat) -> None:
        medium = Medium(self.output.encoding, self.output.terminal, spreadsheet=not self.exact_csv)
        self.output.write(write(content, format, medium))
