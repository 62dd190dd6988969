"""A source together with an ontology that is kept in a graph of its own."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Sequence

from rdflib.graph import Graph
from rdflib.term import Literal

from backchain.sources.changes import version_of
from backchain.sources.protocol import Lookup, NumberRow, Pattern, Reader, Source, Terms, ValueSpace
from backchain.sources.rdflib_graph import GraphReader


class UnionSource:
    """A `Source` with the facts of another, and those of a schema."""

    def __init__(self, data: Source, schema: Graph, indexed: Source | None = None) -> None:
        """`indexed` is the schema's own source, if that has indexes."""
        self._indexed = indexed
        self.data = data
        self._schema = schema

    def version(self) -> Hashable | None:
        versions = self.data.version(), version_of(self._schema)
        return None if None in versions else versions

    def open(self) -> UnionReader:
        data = self.data.open()
        if self._indexed is None:
            return UnionReader(data, GraphReader(self._schema, data.terms))
        return UnionReader(data, _IndexedSchema(self._schema, data.terms, self._indexed))


class _IndexedSchema(GraphReader):
    """Takes from a schema's indexes what `triples` could give only by reading it all."""

    def __init__(self, graph: Graph, terms: Terms, indexed: Source) -> None:
        super().__init__(graph, terms)
        self._source = indexed

    def estimate(self, pattern: Pattern) -> float:
        own, term = self._source.open(), self.terms.term
        s, p, o = (x if isinstance(x, str) else own.terms.number(term(x)) for x in pattern)
        return own.estimate((s, p, o))

    def sample_literals(self) -> Collection[int]:
        return self._ours(lambda own: own.sample_literals())

    def iris_starting(self, stem: str) -> Collection[int]:
        return self._ours(lambda own: own.iris_starting(stem))

    def spellings(self, literal: Literal, values: ValueSpace) -> Collection[int]:
        return self._ours(lambda own: own.spellings(literal, values))

    def _ours(self, find: Callable[[Reader], Collection[int]]) -> list[int]:
        own = self._source.open()
        return list(map(self.terms.number, own.terms.terms(find(own))))


class UnionReader:
    """A `Reader` that puts each lookup to the data and to the schema.

    Both readers use the data's numbers, so the large side's rows pass through untranslated.
    """

    def __init__(self, data: Reader, schema: Reader) -> None:
        self._data = data
        self._schema = schema
        self.terms = data.terms
        self.remote = data.remote
        self.is_indexed = data.is_indexed
        self.normalized = data.normalized

    def fetch(
        self, lookups: Sequence[Lookup], deadline: float | None
    ) -> list[Collection[NumberRow]]:
        schema = self._schema.fetch(lookups, deadline)
        return list(map(_union, self._data.fetch(lookups, deadline), schema))

    def catch_up(self) -> bool:
        return self._data.catch_up() and self._schema.catch_up()

    def example(self, pattern: Pattern, deadline: float | None) -> tuple[int, int, int] | None:
        return self._schema.example(pattern, deadline) or self._data.example(pattern, deadline)

    def estimate(self, pattern: Pattern) -> float:
        return self._data.estimate(pattern) + self._schema.estimate(pattern)

    def sample_literals(self) -> Collection[int]:
        return _union(self._data.sample_literals(), self._schema.sample_literals())

    def iris_starting(self, stem: str) -> Collection[int]:
        return _union(self._data.iris_starting(stem), self._schema.iris_starting(stem))

    def spellings(self, literal: Literal, values: ValueSpace) -> Collection[int]:
        return _union(
            self._data.spellings(literal, values), self._schema.spellings(literal, values)
        )


def _union(first: Collection[NumberRow], second: Collection[NumberRow]) -> Collection[NumberRow]:
    return {*first, *second} if first and second else first or second
