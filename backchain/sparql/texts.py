"""Reads the text of a query or an update for the graph that it will run on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any, TypeVar

import rdflib
from rdflib.term import Literal

from backchain.collector import collector_paused
from backchain.errors import QueryError, UsageError
from backchain.sparql.algebra import Query
from backchain.sparql.graph_matcher import GraphMatcher
from backchain.sparql.options import Options
from backchain.sparql.solution_tables import Budget
from backchain.sparql.syntax.query_parser import parse_query
from backchain.sparql.syntax.reading import QueryText

_LONGEST_CACHED = 10_000  # characters

_T = TypeVar("_T")


def read_query(source: object, options: Options, matcher: GraphMatcher, budget: Budget) -> Query:
    """The algebra of a query. That of a short one is kept for the next time."""
    return read_text(_parse, source, options, matcher, budget)


def read_text(
    parse: Callable[[QueryText], tuple[_T, frozenset[Literal]]],
    source: Any,
    options: Options,
    matcher: GraphMatcher,
    budget: Budget,
) -> _T:
    """What `parse` makes of the text of a query or an update."""
    bindings = options.initial_table()
    text = QueryText(
        _decoded(source.read() if hasattr(source, "read") else source),
        options.name,
        tuple(options.prefixes.items()),
        options.base,
        given=frozenset(bindings.columns if bindings else ()),
        normalize=rdflib.NORMALIZE_LITERALS,
        deadline=budget.deadline,
    )
    with collector_paused():
        parsed, respelled = parse(text)
    # A literal keeps its spelling if the data has it so, which only normalize=False allows.
    if respelled and (found := matcher.in_the_data(respelled, budget)):
        parsed, _ = parse(replace(text, as_written=found))
    return parsed


def _decoded(text: object) -> str:
    if isinstance(text, bytes):
        try:
            return text.decode()
        except UnicodeDecodeError as error:
            raise QueryError(f"the query is not UTF-8, from byte {error.start} on") from None
    if not isinstance(text, str):
        raise UsageError(f"SPARQL must be text or prepared by rdflib, not {type(text).__name__}")
    return str(text)


def _parse(text: QueryText) -> tuple[Query, frozenset[Literal]]:
    return _parse_cached(text) if len(text.text) <= _LONGEST_CACHED else parse_query(text)


_parse_cached = lru_cache(maxsize=256)(parse_query)
