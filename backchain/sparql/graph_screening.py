"""Spares `GRAPH ?g` the reasoning in graphs that cannot match.

Rules only move terms about. So an entailed triple holds an IRI only if the graph, the schema or
the rules do. If `ex:ann` is in neither of the last two, `GRAPH ?g { ex:ann a ex:Person }` can match
only in the graphs that mention her, and the store can say which those are.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

from rdflib import Graph
from rdflib.plugins.stores.memory import Memory
from rdflib.store import Store
from rdflib.term import Node, URIRef

from backchain.engine.computing.computer import constants_of
from backchain.engine.session import Engine
from backchain.memo import Memo
from backchain.rules.model import Assignment, Triple, all_conditions
from backchain.sources.compact.datasets import DatasetStore
from backchain.sources.protocol import ANY
from backchain.sparql.algebra import Variables
from backchain.sparql.graph_matcher import GraphMatcher
from backchain.sparql.solution_tables import SolutionTable

_TRIPLES_PER_GRAPH = 20
"""An IRI with more triples than this, for each graph, is not worth looking up."""


@dataclass(frozen=True)
class _ScreenedMatcher(GraphMatcher):
    lacks: Callable[[Node], bool] = field(kw_only=True)

    def solve(
        self, triples: Sequence[Triple], select: Variables, *args: Any, **kwargs: Any
    ) -> SolutionTable:
        if any(map(self.lacks, chain.from_iterable(triples))):
            return SolutionTable(select, [], distinct=True)
        return super().solve(triples, select, *args, **kwargs)


class GraphScreen:
    """Knows, for one query, which graphs of a store can entail a triple with a given IRI."""

    def __init__(self, store: Store, graph_count: int, over_schema: Engine) -> None:
        self._store = store
        self._most_triples = graph_count * _TRIPLES_PER_GRAPH
        self._schema = over_schema.open()
        self._holders = Memo(self._find_holders)
        conditions = [each for rule in over_schema.rules for each in (*rule.head, *rule.body)]
        self._computes = any(isinstance(each, Assignment) for each in all_conditions(conditions))
        known = {*constants_of(conditions), *over_schema.values.iris}
        self._in_rules = {str(term) for term in known if isinstance(term, URIRef)}

    def screened(self, matcher: GraphMatcher, name: Node) -> GraphMatcher:
        """The matcher of a graph, which answers at once for an IRI that the graph cannot have."""

        def lacks(term: Node) -> bool:
            holders = self._holders[term]
            return holders is not None and name not in holders

        return _ScreenedMatcher(
            matcher.engine, matcher.generalized, matcher.inferred_only, lacks=lacks
        )

    def _find_holders(self, term: Node) -> Collection[Node] | None:
        """At least the graphs that can entail a triple with the term. None stands for all."""
        # A literal may match another spelling, and SET can compute any IRI.
        if not isinstance(term, URIRef) or self._computes or self._is_in_every_graph(term):
            return None
        if type(self._store) is DatasetStore:
            return self._store.graphs_with(term)
        if type(self._store) is not Memory:  # Another store may be slow to say, or not know.
            return None
        patterns = (term, None, None), (None, term, None), (None, None, term)
        found = chain.from_iterable(self._store.triples(pattern, None) for pattern in patterns)
        few: list[Any] = list(islice(found, self._most_triples))
        if len(few) == self._most_triples:
            return None
        return {g.identifier if isinstance(g, Graph) else g for _, graphs in few for g in graphs}

    def _is_in_every_graph(self, iri: URIRef) -> bool:
        text, number = str(iri), self._schema.terms.number(iri)
        # A rule that names a stem, as in `builtin:numbered rdf:_`, gives rdf:_1 and so on.
        stem = text.rstrip("0123456789")
        if any(text[:end] in self._in_rules for end in range(len(stem), len(text) + 1)):
            return True
        patterns = (number, ANY, ANY), (ANY, number, ANY), (ANY, ANY, number)
        return any(self._schema.example(pattern, None) for pattern in patterns)
