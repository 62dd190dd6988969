"""Any rdflib graph as a source: read in place through `triples`, and as little as possible."""

from __future__ import annotations

import time
from collections.abc import Collection, Hashable, Iterator, Sequence
from functools import cached_property, partial
from itertools import islice

import rdflib
from rdflib.graph import Graph
from rdflib.namespace import XSD
from rdflib.term import Literal, Node

from backchain.errors import QueryTimeoutError
from backchain.sources.changes import version_of
from backchain.sources.graph_counts import estimator
from backchain.sources.lookup_rows import key_positions, mask_of, picker, row_positions
from backchain.sources.numbering import TermTable, kind_of
from backchain.sources.protocol import (
    ANY,
    IRI,
    KEY,
    STRING,
    WANT,
    Lookup,
    Mask,
    NumberRow,
    Pattern,
    Terms,
    ValueSpace,
)
from backchain.terms.literals import literal_as_written

_FEW_KEYS = 64
_SCANNED_PER_KEY = 2
"""Scanning this many triples costs about as much as one more call of `triples`."""
_BETWEEN_CLOCK_CHECKS = 1024

_STRING_LOOKUPS = 200
"""After the spellings of so many strings have been looked up, all literals are indexed."""


class GraphSource:
    """A `Source` for any rdflib graph."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph

    def version(self) -> Hashable | None:
        return version_of(self._graph)

    def open(self) -> GraphReader:
        return GraphReader(self._graph, TermTable())


class GraphReader:
    """A `Reader` that answers lookups by calling a graph's `triples`."""

    remote = False
    is_indexed = False

    def __init__(self, graph: Graph, terms: Terms) -> None:
        self.terms = terms
        self.normalized = rdflib.NORMALIZE_LITERALS
        self._graph = graph
        self._estimate = estimator(graph, terms, partial(self._triples, deadline=None))
        self._string_lookups = 0
        self._deadline: float | None = None
        self._stems: dict[str, set[int]] = {}
        self._values: dict[ValueSpace, dict[Hashable, list[Literal]]] = {}

    def fetch(
        self, lookups: Sequence[Lookup], deadline: float | None
    ) -> list[Collection[NumberRow]]:
        self._deadline = deadline
        return [self._answer(pattern, keys, deadline) for pattern, keys in lookups]

    def catch_up(self) -> bool:
        self._stems, self._values = {}, {}
        for cached in "_literals", "_literal_sample":
            vars(self).pop(cached, None)
        return True

    def example(self, pattern: Pattern, deadline: float | None) -> tuple[int, int, int] | None:
        mask, number = mask_of(pattern), self.terms.number
        for triple in self._triples(mask, deadline):
            pairs = zip(mask, triple, strict=True)
            s, p, o = (number(term) if given is None else given for given, term in pairs)
            return s, p, o
        return None

    def _answer(
        self, pattern: Pattern, keys: Collection[NumberRow], deadline: float | None
    ) -> set[NumberRow]:
        keyed = key_positions(pattern)
        if keyed and len(keys) > _FEW_KEYS:
            scanned = self._scan(pattern, keys, deadline)
            if scanned is not None:
                return scanned
        positions = row_positions(pattern)
        pick, number = picker(positions), self.terms.number
        wanted = [at for at in positions if pattern[at] == WANT]
        rows: set[NumberRow] = set()
        for key in keys if keyed else [()]:
            mask = mask_of(pattern, keyed, key)
            numbers = list(mask)
            for triple in self._triples(mask, deadline):
                for at in wanted:
                    numbers[at] = number(triple[at])
                rows.add(pick(numbers))
                if not wanted:
                    break
        return rows

    def _scan(
        self, pattern: Pattern, keys: Collection[NumberRow], deadline: float | None
    ) -> set[NumberRow] | None:
        """Answers every key in one pass. Gives up when that proves dearer than asking for each."""
        if pattern[2] == KEY:
            objects = (key[1] for key in keys) if pattern[0] == KEY else keys
            if STRING in map(self.terms.kind, objects):  # the store may spell these as xsd:string
                return None
        budget = _SCANNED_PER_KEY * len(keys)
        triples = list(islice(self._triples(mask_of(pattern), deadline), budget))
        if len(triples) == budget:
            return None
        key_of, pick = picker(key_positions(pattern)), picker(row_positions(pattern))
        number, wanted = self.terms.number, set(keys)
        numbered = ((number(s), number(p), number(o)) for s, p, o in triples)
        return {pick(triple) for triple in numbered if key_of(triple) in wanted}

    def _triples(self, mask: Mask, deadline: float | None) -> Iterator[tuple[Node, Node, Node]]:
        s, p, o = [None if number is None else self.terms.term(number) for number in mask]
        triples: Iterator[tuple[Node, Node, Node]] = self._graph.triples((s, p, o))
        if isinstance(o, Literal):
            # Some stores match by value, and some take a falsy literal for a wildcard.
            triples = (triple for triple in triples if _is_same_literal(o, triple[2]))
        return triples if deadline is None else _until(deadline, triples)

    def estimate(self, pattern: Pattern) -> float:
        return self._estimate(pattern)

    # `triples` cannot select by datatype, stem or value, so each of these reads the graph once.

    def sample_literals(self) -> Collection[int]:
        return self._literal_sample

    def iris_starting(self, stem: str) -> Collection[int]:
        if stem not in self._stems:
            self._stems[stem] = {
                self.terms.number(term)
                for triple in self._triples((None, None, None), self._deadline)
                for term in triple
                if isinstance(term, str) and str.startswith(term, stem) and kind_of(term) == IRI
            }
        return self._stems[stem]

    def spellings(self, literal: Literal, values: ValueSpace) -> Collection[int]:
        if values not in self._values:
            types = values.types_of(literal)
            if XSD.string in types and self._string_lookups < _STRING_LOOKUPS:
                self._string_lookups += 1
                twins = (literal_as_written(str(literal), iri) for iri in types)
                numbers = map(self.terms.number, {Literal(str(literal)), *twins})
                return [n for n in numbers if self.example((ANY, ANY, n), self._deadline)]
            index: dict[Hashable, list[Literal]] = {}
            for other in self._literals:
                index.setdefault(values.value_of(other), []).append(other)
            index.pop(None, None)
            self._values[values] = index
        same = self._values[values].get(values.value_of(literal), ())
        return [self.terms.number(other) for other in same]

    @cached_property
    def _literals(self) -> list[Literal]:
        objects = dict.fromkeys(o for _, _, o in self._triples((None, None, None), self._deadline))
        return [term for term in objects if isinstance(term, Literal)]

    @cached_property
    def _literal_sample(self) -> list[int]:
        sample = {(term.datatype, term.language is None): term for term in self._literals}
        return [self.terms.number(term) for term in sample.values()]


def _is_same_literal(asked: Literal, found: Node) -> bool:
    """Whether a store's match is the literal that was asked for.

    A store that follows RDF 1.1 (Oxigraph) holds "a" and "a"^^xsd:string as one term.
    """
    return asked == found or (
        isinstance(found, Literal)
        and (str(asked), asked.language) == (str(found), found.language)
        and {asked.datatype, found.datatype} == {None, XSD.string}
    )


def _until(
    deadline: float, triples: Iterator[tuple[Node, Node, Node]]
) -> Iterator[tuple[Node, Node, Node]]:
    while time.monotonic() <= deadline:
        read = 0
        for triple in islice(triples, _BETWEEN_CLOCK_CHECKS):
            read += 1
            yield triple
        if read < _BETWEEN_CLOCK_CHECKS:
            return
    raise QueryTimeoutError("the query ran out of time while reading the graph")
