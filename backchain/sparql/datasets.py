"""The graphs that a query can name. Each is reasoned over on its own, with the schema."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from rdflib import ConjunctiveGraph, Dataset, Graph
from rdflib.term import Node, URIRef

from backchain.engine.session import Engine
from backchain.errors import Position, QueryError
from backchain.sparql import federation
from backchain.sparql.algebra import InGraph, Query, Service, descendants
from backchain.sparql.graph_matcher import GraphMatcher
from backchain.sparql.graph_screening import GraphScreen
from backchain.sparql.solution_tables import Budget


@dataclass(frozen=True)
class Data:
    """What a view stands on: the entailed graph, and the asserted one behind it."""

    matcher: GraphMatcher
    asserted: Graph | None
    """The graph that takes edits. None for an endpoint."""
    engine_over: Callable[[Graph], Engine] | None
    """Makes an engine like the matcher's for another graph."""

    @property
    def dataset(self) -> ConjunctiveGraph | None:
        """The asserted graph, if it can hold named graphs."""
        asserted = self.asserted
        if not isinstance(asserted, ConjunctiveGraph):
            return None
        return None if getattr(asserted.store, "holds_one_graph", False) else asserted

    def matcher_over(self, graph: Graph) -> GraphMatcher:
        if self.engine_over is None:
            raise QueryError("FROM and GRAPH cannot be used on this graph")
        return replace(self.matcher, engine=self.engine_over(graph))


def default_graph(dataset: ConjunctiveGraph) -> Graph:
    graph: Graph = (
        dataset.default_graph if isinstance(dataset, Dataset) else dataset.default_context
    )
    return graph


def name_of(context: Any) -> Any:
    """The name of a context, which a store may give as a graph or as a name."""
    return context.identifier if isinstance(context, Graph) else context


def graph_names(dataset: ConjunctiveGraph) -> list[Any]:
    """The names of the named graphs."""
    # The dataset's own methods would add its default graph to the store, and bind prefixes.
    default = default_graph(dataset).identifier
    return [name for name in map(name_of, dataset.store.contexts()) if name != default]


def needs_dataset(what: str, position: Position | None = None) -> QueryError:
    return QueryError(
        f"{what} needs named graphs, and the reasoner is over a single graph",
        position,
        "Give the reasoner an rdflib Dataset, as --dataset and load(dataset=True) do, "
        "or name no graph.",
    )


class Graphs:
    """The dataset of one query. Whatever the query may not use is refused before it starts."""

    def __init__(
        self, data: Data, query: Query, allow_network: bool, budget: Budget, clause: str = "FROM"
    ) -> None:
        self._clause = clause
        self._data = data
        self._allow_network = allow_network
        self._budget = budget
        self._matchers: dict[Node, GraphMatcher] = {}
        self._named: Mapping[Node, Graph] = {}
        self.default = data.matcher
        parts = list(descendants(query.pattern))
        for part in parts:
            if isinstance(part, Service) and not allow_network:
                raise federation.refusal("SERVICE", part.endpoint)
        if query.default_graphs or query.named_graphs:
            self._choose(query)
        elif any(isinstance(part, InGraph) for part in parts):
            if data.dataset is None:
                raise needs_dataset("GRAPH")
            self._named = self._local_graphs()

    def named(self, among: Collection[Node] | None) -> Iterator[tuple[Node, GraphMatcher]]:
        for name, graph in self._named.items():
            if among is None or name in among:
                if name not in self._matchers:
                    self._matchers[name] = self._matcher(name, graph)
                yield name, self._matchers[name]

    def _matcher(self, name: Node, graph: Graph) -> GraphMatcher:
        matcher, dataset = self._data.matcher_over(graph), self._data.dataset
        is_local = dataset is not None and graph.store is dataset.store
        # The first graph goes unscreened, so a query of only one does not pay for the screen.
        return self._screen.screened(matcher, name) if is_local and self._matchers else matcher

    @cached_property
    def _screen(self) -> GraphScreen:
        assert self._data.dataset is not None
        over_schema = self._data.matcher_over(Graph()).engine
        return GraphScreen(self._data.dataset.store, len(self._named), over_schema)

    def _choose(self, query: Query) -> None:
        local = self._local_graphs()
        for iri in (*query.default_graphs, *query.named_graphs):
            if iri not in local and not self._allow_network:
                raise federation.refusal(self._clause, iri)

        def found(iris: Sequence[URIRef]) -> dict[Node, Graph]:
            return {
                iri: local[iri]
                if iri in local
                else federation.fetch_graph(iri, self._budget.deadline)
                for iri in dict.fromkeys(iris)
            }

        self._named = found(query.named_graphs)
        merged = self._merged(list(found(query.default_graphs).values()))
        self.default = self._data.matcher_over(merged)

    def _merged(self, graphs: Sequence[Graph]) -> Graph:
        if len(graphs) == 1:
            return graphs[0]
        merged = Graph()
        for graph in graphs:
            merged += self._budget.watch(graph)
        return merged

    def _local_graphs(self) -> dict[Node, Graph]:
        asserted = self._data.asserted
        if not isinstance(asserted, ConjunctiveGraph):
            return {} if asserted is None else {asserted.identifier: asserted}
        return {name: Graph(asserted.store, name) for name in graph_names(asserted)}
