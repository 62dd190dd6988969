"""The answer to a SPARQL query: an rdflib Result that is whole before anyone reads it."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any
from urllib.parse import urlparse
from urllib.request import url2pathname

from rdflib import Graph, plugin
from rdflib.query import Result, ResultSerializer
from rdflib.serializer import Serializer
from rdflib.term import Literal, Variable

from backchain import results
from backchain.errors import UsageError
from backchain.formats.content import Content, GraphContent, Medium, RowContent
from backchain.formats.registry import FORMATS, format_named
from backchain.limits import Deadline
from backchain.sparql.solution_tables import Solution

_TRIPLE = [Variable("subject"), Variable("predicate"), Variable("object")]


class _Binding(dict[Variable, Any]):
    """One solution, as a dict. Like rdflib's own, it takes a plain name for a variable."""

    def __getitem__(self, name: str) -> Any:
        return super().__getitem__(Variable(name))

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and super().__contains__(Variable(name))

    def get(self, name: str, default: Any = None) -> Any:
        return super().get(Variable(name), default)


class _NoSuchFormatError(UsageError, plugin.PluginException):
    """No writer for this kind of result has the name. Code for rdflib catches the second base."""


class QueryResult(Result):
    """The rows of a SELECT, the answer to an ASK, or the graph of a CONSTRUCT or DESCRIBE."""

    def __init__(
        self,
        form: str,
        answer: bool | Graph | tuple[Iterable[Variable], list[Solution]],
        prefixes: Mapping[str, str],
        deadline: Deadline,
    ) -> None:
        super().__init__(form)
        self._prefixes = prefixes
        self._deadline = deadline
        self._rows: list[Solution] = []
        self._by_variable: list[Any] | None = None
        if isinstance(answer, bool):
            self.askAnswer = answer
        elif isinstance(answer, Graph):
            self.graph = answer
        else:
            self.vars, self._rows = list(answer[0]), answer[1]

    @property
    def bindings(self) -> Any:
        if self._by_variable is None and self.vars is not None:
            self._by_variable = [
                _Binding(pair for pair in zip(self.vars, row, strict=True) if pair[1] is not None)
                for row in self._rows
            ]
        return self._by_variable

    @bindings.setter
    def bindings(self, bindings: Any) -> None:
        self._by_variable = list(bindings)
        self._rows = list(results.named_rows(self.vars or (), self._rows_of_bindings()))

    def _rows_of_bindings(self) -> Iterator[list[Any]]:
        return ([*map(binding.get, self.vars or ())] for binding in self._by_variable or ())

    def __len__(self) -> int:
        return len(self._rows) if self.type == "SELECT" else super().__len__()

    def __iter__(self) -> Iterator[Any]:
        items = iter(self._rows) if self.type == "SELECT" else super().__iter__()
        return items if self._deadline.at is None else self._timed(items)

    def _timed(self, items: Iterator[Any]) -> Iterator[Any]:
        """The items, under the time limit, which runs until one pass reaches the end."""
        for item in items:
            self._deadline.check()
            yield item
        self._deadline = Deadline(None)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"a query's result has no attribute {name!r}")

    def __repr__(self) -> str:
        if self.type == "ASK":
            return f"<ASK result: {self.askAnswer}>"
        return f"<{self.type} result: {results.summary(self._table()[0], len(self))}>"

    def serialize(
        self, destination: Any = None, encoding: Any = "utf-8", format: str = "xml", **args: Any
    ) -> Any:
        """Writes the result as the command line and the server do. The arguments are rdflib's.

        rdflib's writers take over for its other formats, for a plugin of the user's, and for
        arguments that only they know. Nothing is written unless the format can hold the result.
        """
        from backchain.formats.writing import mismatch, write  # most results are never written

        content, is_graph = content_of(self), self.graph is not None
        ours = format_named(format, for_graph=is_graph)
        is_utf8 = encoding is None or encoding.lower() in ("utf-8", "utf_8", "utf8")
        theirs = next(plugin.plugins(format, Serializer if is_graph else ResultSerializer), None)
        if theirs is not None:
            is_rdflibs = getattr(theirs, "module_path", "").startswith("rdflib.")
            # Some of rdflib's graph writers heed an encoding and some do not, and callers know.
            if ours is None or not is_rdflibs or args or (is_graph and not is_utf8):
                return super().serialize(destination, encoding, format, **args)
        if ours is None:
            names = ", ".join(each.name for each in FORMATS if not mismatch(content, each))
            raise _NoSuchFormatError(f"there is no format {format!r}: use {names}, or a plugin")
        if cause := mismatch(content, ours):
            raise _NoSuchFormatError(cause)
        if args:
            raise UsageError(f"the format {format} takes no argument {next(iter(args))}")
        medium = Medium() if is_utf8 else Medium(encoding)
        data = b"".join(write(content, ours, medium))
        if destination is None:
            return data.decode() if is_graph and encoding is None else data
        _deliver(data, medium.encoding, destination)
        return self.graph

    def to_pandas(self, *, native: bool = True) -> Any:
        """A DataFrame with a column for each variable. `native=False` keeps rdflib's terms."""
        return results.data_frame(*self._table(), native=native)

    def _repr_html_(self) -> str:
        return results.html_table(*self._table(), len(self), self._prefixes)

    def _table(self) -> tuple[list[Variable], Iterable[Solution]]:
        if self.type == "ASK":
            return [Variable("answer")], [(Literal(self.askAnswer),)]
        return (self.vars or [], self._rows) if self.graph is None else (_TRIPLE, self.graph)


def content_of(result: QueryResult) -> Content:
    """What there is to write. A caller may have edited `bindings`, or bound prefixes on `graph`."""
    if result.graph is not None:
        bound = {prefix: str(iri) for prefix, iri in result.graph.store.namespaces()}
        return GraphContent(result.graph, prefixes={**result._prefixes, **bound})
    if result.type == "ASK":
        return bool(result.askAnswer)
    rows = result._rows if result._by_variable is None else list(result._rows_of_bindings())
    return RowContent(rows, list(map(str, result.vars or ())), result._prefixes, ordered=True)


def _deliver(data: bytes, encoding: str, destination: Any) -> None:
    """Writes to a destination of rdflib's: a stream of bytes or of text, a path or a file: URL."""
    if isinstance(destination, io.TextIOBase):
        destination.write(data.decode(encoding))
    elif hasattr(destination, "write"):
        try:
            destination.write(data)
        except TypeError:  # a wrapper around a stream of text, such as a temporary file
            destination.write(data.decode(encoding))
    else:
        with open(_path_of(destination), "wb") as file:
            file.write(data)


def _path_of(destination: str | os.PathLike[str]) -> str | os.PathLike[str]:
    if not isinstance(destination, str) or (url := urlparse(destination)).scheme != "file":
        return destination
    if url.netloc:
        raise UsageError(f"cannot write {destination}: a file: URL must name no host")
    return url2pathname(url.path)
