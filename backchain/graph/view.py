"""The entailed triples as a live rdflib Graph."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from typing import Any, Self

from rdflib import Graph
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID
from rdflib.paths import Path
from rdflib.query import Result
from rdflib.store import Store
from rdflib.term import URIRef

from backchain.engine.session import Engine
from backchain.errors import UsageError
from backchain.graph.edits import editing
from backchain.sparql.datasets import Data
from backchain.sparql.evaluation.paths import Walker
from backchain.sparql.graph_matcher import GraphMatcher
from backchain.sparql.options import Options, is_text
from backchain.syntax.grammar import QUERY_GRAMMAR, UPDATE_GRAMMAR, shared_parser
from backchain.terms.prefixes import prefixes_of

_EVERYTHING = (None, None, None)


def entailed_graph(
    engine: Engine,
    asserted: Graph | None,
    prefixes: Mapping[str, str],
    *,
    generalized: bool = False,
    inferred_only: bool = False,
    engine_over: Callable[[Graph], Engine] | None = None,
) -> Graph:
    """A live rdflib Graph of what the engine entails.

    `asserted` takes the edits. `engine_over` serves the graphs that FROM and GRAPH name.
    """
    data = Data(GraphMatcher(engine, generalized, inferred_only), asserted, engine_over)
    return EntailedGraph(EntailedStore(data, prefixes))


class EntailedStore(Store):
    """An rdflib Store that answers from the engine and passes edits to the asserted graph.

    It holds no triples. Prefixes bound on it stay here, and never reach the user's graph.
    """

    # Tools such as pySHACL wrap every store in a Dataset. Any context shows the one graph.
    context_aware = True
    graph_aware = True
    holds_one_graph = True
    holds_inferences = True

    def __init__(self, data: Data, prefixes: Mapping[str, str]) -> None:
        super().__init__()
        self.data = data
        self._inherited = prefixes
        self._bound: dict[str, str] = {}

    def triples(self, triple_pattern: Any, context: Any = None) -> Iterator[Any]:
        matcher = self.data.matcher
        # A Dataset makes one quad for each of these, so none would hide the triple.
        contexts = [Graph(self, DATASET_DEFAULT_GRAPH_ID) if context is None else context]
        for triple in matcher.triples(triple_pattern, matcher.budget()):
            yield triple, iter(contexts)

    def __len__(self, context: Any = None) -> int:
        triples = self.data.matcher.triples(_EVERYTHING, self.data.matcher.budget())
        assert isinstance(triples, Sized)
        return len(triples)

    def add(self, triple: Any, context: Any, quoted: bool = False) -> None:
        self.addN([(*triple, context)])

    def addN(self, quads: Iterable[Any]) -> None:
        triples = [quad[:3] for quad in quads]  # first, as they may be read from this very graph
        with editing(self.data, self.prefixes) as editor:
            editor.add(triples)

    def remove(self, triple: Any, context: Any = None) -> None:
        with editing(self.data, self.prefixes) as editor:
            editor.remove([triple])

    def contexts(self, triple: Any = None) -> Any:
        if triple is None or next(self.triples(triple), None):
            yield Graph(self, DATASET_DEFAULT_GRAPH_ID)

    def add_graph(self, graph: Graph) -> None:
        pass

    def commit(self) -> None:
        if self.data.asserted is not None:
            self.data.asserted.commit()

    def rollback(self) -> None:
        if self.data.asserted is not None:
            self.data.asserted.rollback()

    def query(
        self, query: Any, initNs: Any, initBindings: Any, queryGraph: Any, **kwargs: Any
    ) -> Result:
        # A program that asks no SPARQL does not wait for this.
        from backchain.sparql.queries import run_query

        if is_text(query):
            shared_parser(QUERY_GRAMMAR)  # Making the tables is no part of the query's time.
        options = self._options(initNs, initBindings, **kwargs)
        return run_query(self.data, query, options, self.data.matcher.budget())

    def update(
        self, update: Any, initNs: Any, initBindings: Any, queryGraph: Any, **kwargs: Any
    ) -> None:
        from backchain.graph.updates import run_update

        if is_text(update):
            shared_parser(UPDATE_GRAMMAR)
        options = self._options(initNs, initBindings, **{"name": "<update>", **kwargs})
        run_update(self.data, update, options, self.data.matcher.budget())

    def _options(
        self,
        prefixes: Mapping[str, Any],
        bindings: Mapping[str, Any],
        /,
        base: str | None = None,
        name: str = "<query>",
        allow_network: bool = False,
        DEBUG: bool = False,  # rdflib takes it, and ignores it too
        **unknown: object,
    ) -> Options:
        if unknown:
            known = "initNs, initBindings, base, name and allow_network"
            raise UsageError(f"there is no option {next(iter(unknown))}; there are {known}")
        merged = self.prefixes() | {prefix: str(iri) for prefix, iri in prefixes.items()}
        return Options(merged, bindings, str(base or ""), name, allow_network, EntailedGraph(self))

    def prefixes(self) -> dict[str, str]:
        return prefixes_of((self.data.asserted,), self._inherited) | self._bound

    def bind(self, prefix: str, namespace: URIRef, override: bool = True) -> None:
        if override or self.prefix(namespace) is None:
            self._bound[prefix] = str(namespace)

    def namespace(self, prefix: str) -> URIRef | None:
        found = self.prefixes().get(prefix)
        return None if found is None else URIRef(found)

    def prefix(self, namespace: URIRef) -> str | None:
        prefixes = [*self.prefixes().items(), *self._bound.items()]
        return next((p for p, iri in reversed(prefixes) if iri == str(namespace)), None)

    def namespaces(self) -> Iterator[tuple[str, URIRef]]:
        return ((prefix, URIRef(namespace)) for prefix, namespace in self.prefixes().items())


class EntailedGraph(Graph):
    """The rdflib Graph over an EntailedStore.

    It overrides what rdflib would do with one goal for each node, or leave half done.
    """

    def __init__(self, store: EntailedStore, identifier: Any = None, **kwargs: Any) -> None:
        super().__init__(store, identifier, **{**kwargs, "bind_namespaces": "none"})
        self._entailed = store

    def triples(self, triple: Any) -> Any:
        subject, predicate, object_ = triple
        matcher = self._entailed.data.matcher
        if not isinstance(predicate, Path):
            yield from matcher.triples((subject, predicate, object_), matcher.budget())
            return
        budget = matcher.budget()
        starts, ends = (None if end is None else {end} for end in (subject, object_))
        pairs = budget.keep(Walker(matcher, budget).between(starts, predicate, ends))
        yield from ((start, predicate, end) for start, end in budget.watch(pairs))

    def __contains__(self, triple: Any) -> bool:
        if isinstance(triple[1], Path):
            return super().__contains__(triple)
        matcher = self._entailed.data.matcher
        return matcher.ask(triple, matcher.budget())

    def __bool__(self) -> bool:
        matcher = self._entailed.data.matcher
        return matcher.ask((None, None, None), matcher.budget())

    def __isub__(self, other: Iterable[Any]) -> Self:  # type: ignore[misc]
        with editing(self._entailed.data, self._entailed.prefixes) as editor:
            editor.remove(other)
        return self

    def set(self, triple: Any) -> Self:
        with editing(self._entailed.data, self._entailed.prefixes) as editor:
            editor.discard([(triple[0], triple[1], None)])
            editor.add([triple])
        return self

    def parse(self, *args: Any, **kwargs: Any) -> Self:
        """Adds all the triples of a document, those of its named graphs too, or none of them."""
        from backchain.loading.loader import LoadedGraph

        parsed = LoadedGraph(bind_namespaces="none")
        parsed.parse(*args, **kwargs)
        self.addN((*triple, self) for triple, _ in parsed.store.triples(_EVERYTHING, None))
        for prefix, namespace in parsed.namespaces():
            self.bind(prefix, namespace)
        return self

    def serialize(self, *args: Any, **kwargs: Any) -> Any:
        snapshot = self._snapshot()
        result = snapshot.serialize(*args, **kwargs)
        return self if result is snapshot else result

    def __reduce__(self) -> Any:
        """Pickles or deep-copies as a plain Graph, since tables and connections cannot travel."""
        return self._snapshot().__reduce__()

    def __copy__(self) -> EntailedGraph:
        return EntailedGraph(self._entailed, self.identifier)

    def _snapshot(self) -> Graph:
        snapshot = Graph(identifier=self.identifier, base=self.base, bind_namespaces="none")
        for prefix, namespace in self.namespaces():
            snapshot.store.bind(prefix, namespace)
        snapshot += self
        return snapshot

    # The caller cannot choose rdflib's own evaluator, which would drop FROM, fetch SERVICE and
    # keep no time limit.

    def query(
        self,
        query_object: Any,
        processor: Any = "sparql",
        result: Any = "sparql",
        initNs: Any = None,
        initBindings: Any = None,
        use_store_provided: bool = True,
        **kwargs: Any,
    ) -> Result:
        return self._entailed.query(query_object, initNs or {}, initBindings or {}, None, **kwargs)

    def update(
        self,
        update_object: Any,
        processor: Any = "sparql",
        initNs: Any = None,
        initBindings: Any = None,
        use_store_provided: bool = True,
        **kwargs: Any,
    ) -> None:
        self._entailed.update(update_object, initNs or {}, initBindings or {}, None, **kwargs)
