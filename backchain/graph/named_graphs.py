"""Changes to the graphs of a dataset: each has an editor, and all are taken back together."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from rdflib import ConjunctiveGraph, Graph
from rdflib.term import Node

from backchain.graph.edits import Editor, Undo
from backchain.rules.model import Triple
from backchain.sparql.datasets import Data, default_graph, graph_names


class DatasetEditor:
    """Edits one graph of a dataset at a time. None names the default graph, never the union."""

    def __init__(
        self,
        data: Data,
        dataset: ConjunctiveGraph,
        prefixes: Callable[[], Mapping[str, str]],
        undo: Undo,
    ) -> None:
        self._data = data
        self._dataset = dataset
        self._store = dataset.store
        self._default = default_graph(dataset)
        self._prefixes = prefixes
        self._undo = undo

    @cached_property
    def names(self) -> set[Node]:
        """Those of the named graphs, as they are after the changes so far."""
        return set(graph_names(self._dataset))

    def exists(self, name: Node | None) -> bool:
        return name in (None, self._default.identifier) or name in self.names

    def graph(self, name: Any) -> Graph:
        return self._default if name is None else Graph(self._store, name)

    def editor(self, name: Node | None) -> Editor:
        graph = self.graph(name)
        data = replace(self._data, matcher=self._data.matcher_over(graph), asserted=graph)
        return Editor(data, self._prefixes, self._undo)

    def add(self, name: Node | None, triples: Iterable[Triple]) -> None:
        """Asserts the triples in a graph, which is created if need be."""
        if name is not None and not self.exists(name):
            self.names.add(name)
            self._record(name, self._store.add_graph, self._store.remove_graph)
        self.editor(name).add(triples)

    def clear(self, name: Node | None, *, drop: bool = False) -> None:
        self.editor(name).discard([(None, None, None)])
        if drop and name in self.names:
            self.names.remove(name)
            self._record(name, self._store.remove_graph, self._store.add_graph)

    def _record(
        self, name: Node, change: Callable[[Graph], None], inverse: Callable[[Graph], None]
    ) -> None:
        if self._store.graph_aware:  # Other stores know a graph only by its triples.
            change(self.graph(name))
            self._undo.append(partial(inverse, self.graph(name)))
