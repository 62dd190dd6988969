"""The prefixes that a user's graphs offer to patterns and to output."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache

from rdflib import Graph


def prefixes_of(graphs: tuple[object, ...], fallback: Mapping[str, str]) -> dict[str, str]:
    """The prefixes of these graphs, each with its namespace. What is no Graph is skipped.

    Later graphs win over earlier ones, and all over `fallback`. Nearly every graph has the prefixes
    that rdflib presets, so those count least.
    """
    presets = preset_prefixes()
    # `Graph.namespaces` would bind the presets in the user's store.
    declared = {
        name: str(iri)
        for graph in graphs
        if isinstance(graph, Graph)
        for name, iri in graph.store.namespaces()
        if presets.get(name) != str(iri)
    }
    return {**presets, **fallback, **declared}


@cache
def preset_prefixes() -> dict[str, str]:
    """Those that rdflib binds in every new graph."""
    return {name: str(iri) for name, iri in Graph().namespaces()}
