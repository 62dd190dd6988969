"""The answer to a SPARQL query: an rdflib Result that is whole before anyone reads it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from rdflib import Graph
from rdflib.query import Result
from rdflib.term import Literal, Variable

from backchain import results
from backchain.limits import Deadline
from backchain.sparql.solution_tables import Solution

_TRIPLE = [Variable("subject"), Variable("predicate"), Variable("object")]


class _Binding(dict[Variable, Any]):
    """Like rdflib's own, it takes a plain name for a variable."""

    def __getitem__(self, name: str) -> Any:
        return super().__getitem__(Variable(name))

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and super().__contains__(Variable(name))

    def get(self, name: str, default: Any = None) -> Any:
        return super().get(Variable(name), default)


class QueryResult(Result):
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
        rows = ([*map(binding.get, self.vars or ())] for binding in self._by_variable)
        self._rows = list(results.named_rows(self.vars or (), rows))

    def __len__(self) -> int:
        return len(self._rows) if self.type == "SELECT" else super().__len__()

    def __iter__(self) -> Iterator[Any]:
        items = iter(self._rows) if self.type == "SELECT" else super().__iter__()
        return items if self._deadline.at is None else self._timed(items)

    def _timed(self, items: Iterator[Any]) -> Iterator[Any]:
        """The time limit runs until one pass reaches the end."""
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

    def to_pandas(self, *, native: bool = True) -> Any:
        """A DataFrame with a column for each variable. `native=False` keeps rdflib's terms."""
        return results.data_frame(*self._table(), native=native)

    def _repr_html_(self) -> str:
        return results.html_table(*self._table(), len(self), self._prefixes)

    def _table(self) -> tuple[list[Variable], Iterable[Solution]]:
        if self.type == "ASK":
            return [Variable("answer")], [(Literal(self.askAnswer),)]
        return (self.vars or [], self._rows) if self.graph is None else (_TRIPLE, self.graph)
