"""The compact store, as rdflib sees it."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator
from typing import TYPE_CHECKING, Any

from rdflib.graph import DATASET_DEFAULT_GRAPH_ID, Graph
from rdflib.store import Store
from rdflib.term import Node, URIRef

from backchain.errors import UsageError
from backchain.sources.compact import pickles
from backchain.sources.compact.facts import Facts
from backchain.sources.protocol import Mask
from backchain.terms.keys import key_of

if TYPE_CHECKING:
    from backchain.rdflib_internals import StorePattern, StoreQuad, StoreTriple


class _WholeGraph(Graph):
    """The one graph of a store, as the store lists it for a Dataset."""


class CompactStore(Store):
    """An in-memory rdflib store for one graph, in sorted arrays: `Graph(CompactStore())`.

    Any number of threads may read and write it. An iterator shows the triples as they were when it
    gave its first one.
    """

    # pySHACL and rdflib's parsers wrap every store in a Dataset. Any context shows the one graph.
    context_aware = True
    holds_one_graph = True

    def __init__(self, configuration: str | None = None, identifier: Node | None = None) -> None:
        super().__init__(configuration)
        self._facts = Facts()
        self._namespaces: dict[str, URIRef] = {}
        self._prefixes: dict[URIRef, str] = {}

    @property
    def graph_aware(self) -> bool:  # type: ignore[override]
        """A Dataset may wrap a graph, but not an empty store: its named graphs would merge."""
        return len(self) > 0

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles as plain data and names no class, so that the package's files may move."""
        others = {name: value for name, value in vars(self).items() if name != "_facts"}
        subclass = () if type(self) is CompactStore else (type(self),)
        return _restore_store, (pickles.VERSION, pickles.flattened(self._facts), *subclass), others

    def add(self, triple: StoreTriple, context: Graph | None, quoted: bool = False) -> None:
        if quoted:
            raise UsageError("a CompactStore cannot hold the quoted triples of an N3 formula")
        if self.dispatcher.get_map():  # type: ignore[no-untyped-call]
            super().add(triple, context, quoted)  # type: ignore[arg-type]
        self._facts.add((triple,))

    def addN(self, quads: Iterable[StoreQuad]) -> None:
        if self.dispatcher.get_map():  # type: ignore[no-untyped-call]
            super().addN(quads)
        else:
            self._facts.add(quad[:3] for quad in quads)

    def remove(self, triple: StorePattern, context: Graph | None = None) -> None:
        if (mask := self._mask(triple)) is not None:
            self._facts.remove(mask)

    def triples(
        self, triple_pattern: StorePattern, context: Graph | None = None
    ) -> Iterator[tuple[StoreTriple, Iterator[Graph | None]]]:
        if (mask := self._mask(triple_pattern)) is None:
            return
        term = self._facts.dictionary.term
        # A Dataset makes one quad for each of these, so none would hide the triple.
        contexts = (_WholeGraph(self, DATASET_DEFAULT_GRAPH_ID) if context is None else context,)
        for s, p, o in self._facts.match(mask):
            yield (term(s), term(p), term(o)), iter(contexts)

    def __len__(self, context: Graph | None = None) -> int:
        return self._facts.count((None, None, None))

    def contexts(self, triple: StoreTriple | None = None) -> Generator[Graph, None, None]:
        if triple is None or next(self.triples(triple), None):
            yield _WholeGraph(self, DATASET_DEFAULT_GRAPH_ID)

    def add_graph(self, graph: Graph) -> None:
        """Does nothing, since every name shows the one graph already."""

    def remove_graph(self, graph: Graph) -> None:
        if isinstance(graph, _WholeGraph):
            self.remove((None, None, None))
        # rdflib's parsers remove the default graph of their wrapper, and mean no triple by it.
        elif graph.identifier != DATASET_DEFAULT_GRAPH_ID:
            raise UsageError("this store has no named graphs: load(dataset=True) keeps them")

    def bind(self, prefix: str, namespace: URIRef, override: bool = True) -> None:
        with self._facts.lock:
            if not override and (prefix in self._namespaces or namespace in self._prefixes):
                return
            before = self._namespaces.pop(prefix, None)
            if before is not None and self._prefixes.get(before) == prefix:
                del self._prefixes[before]
            if before != namespace and namespace in self._prefixes:
                del self._namespaces[self._prefixes[namespace]]
            self._namespaces[prefix] = namespace
            self._prefixes[namespace] = prefix

    def _keep_aliases(self, namespaces: dict[str, URIRef]) -> None:
        """Adds more prefixes for namespaces that have one.

        `bind` leaves a namespace one prefix, but patterns may use any that a file declares.
        """
        aliases = {name: iri for name, iri in namespaces.items() if name not in self._namespaces}
        self._namespaces = aliases | self._namespaces

    def prefix(self, namespace: URIRef) -> str | None:
        return self._prefixes.get(namespace)

    def namespace(self, prefix: str) -> URIRef | None:
        return self._namespaces.get(prefix)

    def namespaces(self) -> Iterator[tuple[str, URIRef]]:
        return iter(self._namespaces.copy().items())

    def _mask(self, pattern: Iterable[Any]) -> Mask | None:
        """A pattern in term numbers. None if it names a term that the store has never held."""
        numbers = self._facts.dictionary.numbers
        try:
            s, p, o = [None if term is None else numbers[key_of(term)] for term in pattern]
        except KeyError:
            return None
        return s, p, o


def _restore_store(
    version: int, content: Any, kind: type[CompactStore] = CompactStore
) -> CompactStore:
    """The one function that the pickle of a store names, as `backchain._restore_store`."""
    store = kind.__new__(kind)
    store._facts = pickles.restored(version, content)
    return store


_restore_store.__module__ = "backchain"
