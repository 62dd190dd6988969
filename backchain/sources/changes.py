"""Shows whether an rdflib graph has changed, where that can be shown.

rdflib's default store announces every addition and no removal. But with no addition in between,
a removal makes the graph smaller, so the number of additions and the size together show any edit.
"""

from __future__ import annotations

import threading
from collections.abc import Hashable
from functools import partial
from typing import Any

from rdflib.events import Event
from rdflib.graph import ConjunctiveGraph, Dataset, Graph
from rdflib.plugins.stores.memory import Memory
from rdflib.store import Store, StoreCreatedEvent, TripleAddedEvent, TripleRemovedEvent

from backchain.rdflib_internals import default_graph_of
from backchain.sources.compact.datasets import DatasetSource, DatasetStore
from backchain.sources.compact.store import CompactStore

_subscribing = threading.Lock()


def shows_its_store(graph: Graph) -> bool:
    """Whether a graph holds just what its store does. A subclass may have its own idea."""
    return type(graph).triples in (Graph.triples, ConjunctiveGraph.triples)


def version_of(graph: Graph) -> Hashable | None:
    """A value that differs after any edit of the graph. None if there can be no such value."""
    store = graph.store
    if not shows_its_store(graph):
        return None
    if type(store) is DatasetStore:
        return DatasetSource(graph).version()
    if type(store) is CompactStore:
        with store._facts.lock:
            return store._facts.version
    if type(store) is not Memory:  # a subclass may get its triples from anywhere
        return None
    shown: Graph | None = graph
    if isinstance(graph, Dataset | ConjunctiveGraph):
        shown = None if graph.default_union else default_graph_of(graph)
    listener = _listener_of(store)
    additions, last = listener.state
    # An addition is announced before it is made, and another thread may be between the two.
    made = last is not None and next(store.triples(last, shown), None) is not None
    name = None if shown is None else shown.identifier
    return listener, additions, made, name, store.__len__(shown)


class _Listener:
    """Counts additions. A store gets one, however many reasoners read it."""

    def __init__(self) -> None:
        self.state: tuple[int, Any] = (0, None)

    def __call__(self, event: Event) -> None:
        if isinstance(event, TripleAddedEvent):
            self.state = (self.state[0] + 1, vars(event).get("triple"))

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles as an idle handler, so that a copy of the store does not need backchain."""
        return partial, (id,)


def _listener_of(store: Store) -> _Listener:
    dispatcher: Any = store.dispatcher
    with _subscribing:
        for handler in (dispatcher.get_map() or {}).get(TripleAddedEvent, ()):
            if isinstance(handler, _Listener):
                return handler
        listener = _Listener()
        # Once anything subscribes, rdflib raises an error for an event that has no subscriber.
        for event in (TripleAddedEvent, TripleRemovedEvent, StoreCreatedEvent):
            dispatcher.subscribe(event, listener)
        return listener
