"""Picks the source for what the user gave."""

from __future__ import annotations

from rdflib.graph import Graph

from backchain.errors import UsageError
from backchain.sources.changes import shows_its_store
from backchain.sources.compact.datasets import DatasetSource, DatasetStore
from backchain.sources.compact.source import CompactSource
from backchain.sources.compact.store import CompactStore
from backchain.sources.protocol import Source
from backchain.sources.rdflib_graph import GraphSource
from backchain.sources.union import UnionSource

_HINT = "backchain.load() reads files into one"


def as_source(data: Graph | Source, schema: Graph | None = None) -> Source:
    """The source that reads a graph or an endpoint, together with the schema if there is one."""
    source = _source_of(data)
    if schema is None:
        return source
    if not isinstance(schema, Graph):
        raise UsageError(f"schema must be an rdflib Graph, not {type(schema).__name__}: {_HINT}")
    own = _source_of(schema)
    return UnionSource(source, schema, own if isinstance(own, CompactSource) else None)


def _source_of(data: Graph | Source) -> Source:
    if isinstance(data, Graph):
        if type(data.store) is CompactStore and shows_its_store(data):
            return CompactSource(data.store)
        if type(data.store) is DatasetStore and shows_its_store(data):
            return DatasetSource(data)
        return GraphSource(data)
    if hasattr(data, "open") and hasattr(data, "version"):
        return data
    raise UsageError(f"the data must be an rdflib Graph, not {type(data).__name__}: {_HINT}")
