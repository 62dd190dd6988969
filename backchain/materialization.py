"""The closure of a graph, computed ahead of any query."""

from __future__ import annotations

import sys
from collections.abc import Iterable

from rdflib import Graph, URIRef

from backchain.engine.forward.chainer import closure
from backchain.engine.session import Engine
from backchain.limits import DEFAULT_COMPUTED_TERMS, Limits
from backchain.loading.loader import LoadedGraph
from backchain.rules.model import stated_datatypes
from backchain.rules.ruleset import RuleSet, rules_or_default
from backchain.sources.adapters import as_source
from backchain.sources.bulk import build_store
from backchain.sources.protocol import Source
from backchain.terms.prefixes import prefixes_of
from backchain.xsd.recognized import Datatypes


def materialize(
    graph: Graph | Source,
    rules: RuleSet | None = None,
    *,
    datatypes: Iterable[URIRef] | None = None,
    schema: Graph | None = None,
    timeout: float | None = None,
    generalized: bool = False,
    max_computed: int = DEFAULT_COMPUTED_TERMS,
) -> Graph:
    """A new graph of every asserted and entailed triple, found by forward chaining.

    The arguments mean what they mean to `Reasoner`. The given graph is only read. If any triple
    of the result would be undefined, through a loop of NOTs or GROUPs, it raises `UndefinedError`.
    """
    rules = rules_or_default(rules)
    values = Datatypes(datatypes, stated_datatypes(rules), generalized=generalized)
    limits = Limits(timeout=timeout, max_cached=sys.maxsize, max_computed=max_computed)
    engine = Engine(as_source(graph, schema), rules, values, limits)
    reader, prefixes = engine.open(), prefixes_of((schema, graph), rules.prefixes)
    columns = closure(engine, reader, generalized=generalized)
    result = LoadedGraph(build_store(columns, reader), bind_namespaces="none")
    for prefix, namespace in prefixes.items():
        result.bind(prefix, namespace, replace=True)
    return result
