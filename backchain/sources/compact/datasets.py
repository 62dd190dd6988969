"""The compact store for a dataset: the union of its graphs, and a compact store for each."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from rdflib.graph import DATASET_DEFAULT_GRAPH_ID, ConjunctiveGraph, Graph
from rdflib.store import Store
from rdflib.term import Node

from backchain.rdflib_internals import default_graph_of
from backchain.sources.arrays import Columns, joined
from backchain.sources.compact.facts import Facts, facts_among
from backchain.sources.compact.source import CompactSource
from backchain.sources.compact.store import CompactStore
from backchain.sources.protocol import Mask

if TYPE_CHECKING:
    from backchain.rdflib_internals import StorePattern, StoreQuad, StoreTriple

_ALL = (None, None, None)


class DatasetStore(CompactStore):
    """The store of `load(dataset=True)`. What it inherits is the union.

    A graph gets its own store when it is first used, with only its own terms. So very many small
    graphs cost no more than their triples.
    """

    graph_aware = True
    holds_one_graph = False

    def __init__(
        self, union: Facts | None = None, graphs: Mapping[Node, Sequence[Columns]] | None = None
    ) -> None:
        """`graphs` have their triples in the numbers of the `union`."""
        super().__init__()
        self._facts = self._facts if union is None else union
        self._unused = dict(graphs or {})
        self._stores: dict[Node, CompactStore] = {}
        self._names = dict.fromkeys(self._unused)
        self._holders: dict[Mask | None, list[Node]] | None = None
        """The graphs of each triple, once somebody has asked."""

    def __reduce__(self) -> tuple[Any, ...]:
        with self._facts.lock:
            stores = {name: self.store_of(name) for name in self._names}
        prefixes = {"_namespaces": self._namespaces, "_prefixes": self._prefixes}
        return _restore_dataset, (stores, self._facts.normalized), prefixes

    def store_of(self, name: Node) -> CompactStore:
        """The store of one graph, which is not to be written to. It is always the same one."""
        with self._facts.lock:
            if name not in self._stores:
                store = CompactStore()
                store._facts = facts_among(self._facts, joined(self._unused.get(name, ())))
                self._stores[name] = store
                self._unused.pop(name, None)
            return self._stores[name]

    def graphs_with(self, term: Node) -> set[Node]:
        """The names of the graphs that hold a term, and perhaps of some that once did."""
        mask = (term, None, None)
        with self._facts.lock:
            if (numbers := self._mask(mask)) is None:
                return set()
            names = {name for name, store in self._stores.items() if store._mask(mask)}
            for name, parts in self._unused.items():
                if any(numbers[0] in column for part in parts for column in part):
                    names.add(name)
            return names

    def add(self, triple: StoreTriple, context: Graph | None, quoted: bool = False) -> None:
        name = DATASET_DEFAULT_GRAPH_ID if context is None else context.identifier
        with self._facts.lock:
            store = self.store_of(name)
            super().add(triple, context, quoted)
            store.add(triple, None)
            self._names[name] = None
            if self._holders is not None:
                holders = self._holders.setdefault(self._mask(triple), [])
                holders += [name] * (name not in holders)

    def addN(self, quads: Iterable[StoreQuad]) -> None:
        Store.addN(self, quads)

    def remove(self, triple: StorePattern, context: Graph | None = None) -> None:
        with self._facts.lock:
            holders, only = self._all_holders(), _name_of(context)
            for match, _ in list(self.triples(triple, context)):
                names = holders[numbers := self._mask(match)]
                for name in names.copy() if only is None else [only]:
                    self.store_of(name).remove(match)
                    names.remove(name)
                if not names:
                    super().remove(match)
                    del holders[numbers]

    def triples(
        self, triple_pattern: StorePattern, context: Graph | None = None
    ) -> Iterator[tuple[StoreTriple, Iterator[Graph | None]]]:
        if (name := _name_of(context)) is not None:
            yield from self.store_of(name).triples(triple_pattern, context)
            return
        for triple, _ in super().triples(triple_pattern):
            yield triple, self.contexts(triple)

    def __len__(self, context: Graph | None = None) -> int:
        name = _name_of(context)
        return super().__len__() if name is None else len(self.store_of(name))

    def contexts(self, triple: Any = None) -> Generator[Graph, None, None]:
        triple = None if triple == _ALL else triple
        with self._facts.lock:
            names: list[Any] = list(
                self._all_holders().get(self._mask(triple), ()) if triple else self._names
            )
        yield from (Graph(self, name, bind_namespaces="none") for name in names)

    def add_graph(self, graph: Graph) -> None:
        with self._facts.lock:
            self._names[graph.identifier] = None

    def remove_graph(self, graph: Graph) -> None:
        with self._facts.lock:
            self.remove(_ALL, graph)
            self._names.pop(graph.identifier, None)

    def _all_holders(self) -> dict[Mask | None, list[Node]]:
        if self._holders is None:
            holders: dict[Mask | None, list[Node]] = {}
            for name in self._names:
                triples: Iterable[Any]
                if name in self._unused:
                    columns = (column.tolist() for column in joined(self._unused[name]))
                    triples = set(zip(*columns, strict=True))
                else:
                    triples = (self._mask(found) for found, _ in self.store_of(name).triples(_ALL))
                for triple in triples:
                    holders.setdefault(triple, []).append(name)
            self._holders = holders
        return self._holders


class DatasetSource(CompactSource):
    """A `Source` for whichever graph of a DatasetStore an rdflib Graph shows."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph

    @property
    def _store(self) -> CompactStore:  # type: ignore[override]
        graph, store = self._graph, self._graph.store
        assert isinstance(store, DatasetStore)
        if isinstance(graph, ConjunctiveGraph):
            if graph.default_union:
                return store
            graph = default_graph_of(graph)
        return store.store_of(graph.identifier)

    def version(self) -> tuple[int, int]:  # type: ignore[override]
        return id(self._store), super().version()


def _name_of(context: Graph | None) -> Node | None:
    """The name of the one graph that a context stands for. None if it stands for all."""
    return None if context is None or isinstance(context, ConjunctiveGraph) else context.identifier


def _restore_dataset(stores: Mapping[Node, CompactStore], normalized: bool) -> DatasetStore:
    """The function that the pickle of a dataset names, as `backchain._restore_dataset`."""
    dataset = DatasetStore(Facts(normalized=normalized))
    dataset._stores, dataset._names = dict(stores), dict.fromkeys(stores)
    for store in stores.values():
        dataset._facts.add(triple for triple, _ in store.triples(_ALL))
    return dataset


_restore_dataset.__module__ = "backchain"
