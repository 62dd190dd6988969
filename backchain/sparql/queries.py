"""Runs a query: SELECT, ASK, CONSTRUCT or DESCRIBE."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, TypeVar

import rdflib
from rdflib import Graph
from rdflib.term import BNode, Literal, Node, URIRef, Variable

from backchain.collector import collector_paused
from backchain.errors import QueryError, SourceError, UsageError
from backchain.results import named_rows
from backchain.rules.model import Triple
from backchain.sparql import algebra as a
from backchain.sparql.datasets import Data, Graphs
from backchain.sparql.evaluation.evaluator import Evaluation
from backchain.sparql.evaluation.query_functions import QueryFunctions
from backchain.sparql.graph_matcher import ANY_TRIPLE, SUBJECT, GraphMatcher
from backchain.sparql.query_result import QueryResult
from backchain.sparql.solution_tables import Budget, SolutionTable, project
from backchain.sparql.syntax.query_parser import parse_query
from backchain.sparql.syntax.reading import QueryText

_ATTEMPTS = 5
_LONGEST_CACHED = 10_000  # characters

_T = TypeVar("_T")


@dataclass(frozen=True)
class Options:
    """What the caller says about a query or an update, besides its text."""

    prefixes: Mapping[str, str] = field(default_factory=dict)
    bindings: Mapping[str, Any] = field(default_factory=dict)
    base: str = ""
    name: str = "<query>"
    allow_network: bool = False
    view: Graph | None = None
    """The graph that a function registered with rdflib finds in its context."""
    default_graphs: tuple[URIRef, ...] = ()
    """The graphs that, with `named_graphs`, take the place of the query's FROM clauses."""
    named_graphs: tuple[URIRef, ...] = ()


def run_query(data: Data, query: object, options: Options, budget: Budget) -> QueryResult:
    """The whole answer to a query, which is text or was prepared by rdflib."""
    with bounded_depth():
        parsed = _read(query, options, data.matcher, budget)
        if options.default_graphs or options.named_graphs:
            default, named = options.default_graphs, options.named_graphs
            parsed = replace(parsed, default_graphs=default, named_graphs=named)
        graphs = Graphs(data, parsed, options.allow_network, budget)
        source = graphs.default.engine.source
        # A query is several goals, which must all see the same data.
        for _ in range(_ATTEMPTS):
            version = source.version()
            functions = QueryFunctions(parsed.base, options.view, budget.deadline)
            evaluation = Evaluation(graphs, initial_table(options), functions, budget)
            answer = _answer(parsed, evaluation, graphs.default, budget)
            if source.version() == version:
                return QueryResult(parsed.form, answer, dict(parsed.prefixes), budget.deadline)
    raise SourceError(f"the data changed during each of {_ATTEMPTS} attempts at the query")


@contextmanager
def bounded_depth() -> Iterator[None]:
    """Reports a full stack as a QueryError.

    The limits on a text prevent it, unless the caller is deep in the stack or the query is near
    several limits at once. A prepared query has no other limit.
    """
    try:
        yield
    except RecursionError:
        raise QueryError("the query is nested too deeply for Python's recursion limit") from None


def is_text(source: object) -> bool:
    """Whether a query or an update is a string, bytes or a file, and so not a prepared one."""
    return isinstance(source, str | bytes) or hasattr(source, "read")


def read_text(
    parse: Callable[[QueryText], tuple[_T, frozenset[Literal]]],
    source: Any,
    options: Options,
    matcher: GraphMatcher,
    budget: Budget,
) -> _T:
    """What `parse` makes of the text of a query or an update."""
    bindings = initial_table(options)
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


def initial_table(options: Options) -> SolutionTable | None:
    """The caller's bindings as a table of one row, if there are any."""
    bindings = {Variable(k): term for k, term in options.bindings.items() if term is not None}
    for variable, term in bindings.items():
        if not isinstance(term, URIRef | BNode | Literal):
            raise UsageError(f"initBindings gives ?{variable} {term!r}, which is not an RDF term")
    return SolutionTable(tuple(bindings), [tuple(bindings.values())]) if bindings else None


def _read(query: object, options: Options, matcher: GraphMatcher, budget: Budget) -> a.Query:
    if is_text(query):
        return read_text(_parse, query, options, matcher, budget)
    from backchain.sparql.syntax.prepared import translate_query

    return translate_query(query)


def _parse(text: QueryText) -> tuple[a.Query, frozenset[Literal]]:
    return _parse_cached(text) if len(text.text) <= _LONGEST_CACHED else parse_query(text)


_parse_cached = lru_cache(maxsize=256)(parse_query)


def _answer(query: a.Query, evaluation: Evaluation, graph: GraphMatcher, budget: Budget) -> Any:
    pattern = query.pattern
    if query.form == "SELECT":
        table = project(evaluation.solutions(pattern), pattern.variables)
        return table.columns, budget.keep(named_rows(table.columns, table.rows))
    if query.form == "ASK":
        return next(iter(evaluation.solutions(pattern, needed=()).rows), None) is not None
    if query.form == "CONSTRUCT":
        table = evaluation.solutions(pattern)
        triples = filled(query.template, table, budget, generalized=graph.generalized)
    else:
        table = evaluation.solutions(pattern)
        named = {term for term in query.described if not isinstance(term, Variable)}
        found = {term for row in budget.watch(table.rows) for term in row if term is not None}
        triples = _descriptions(named | found, graph, budget)
    result = Graph(bind_namespaces="none")
    for prefix, namespace in query.prefixes:
        result.store.bind(prefix, URIRef(namespace))
    result += budget.watch(budget.keep(triples))
    return result


def filled(
    template: Sequence[Triple], table: SolutionTable, budget: Budget, *, generalized: bool = False
) -> Iterator[Triple]:
    """The template for each row, with new blank nodes, less the triples that are not whole."""
    blanks = {term for triple in template for term in triple if isinstance(term, BNode)}
    for row in budget.watch(table.rows):
        values: dict[Node, Any] = dict(zip(table.columns, row, strict=True))
        values.update((blank, BNode()) for blank in blanks)
        for triple in template:
            s, p, o = (values.get(t) if isinstance(t, Variable | BNode) else t for t in triple)
            if s is None or p is None or o is None:
                continue
            if generalized or (isinstance(p, URIRef) and not isinstance(s, Literal)):
                yield s, p, o


def _descriptions(
    resources: Iterable[Node], graph: GraphMatcher, budget: Budget
) -> Iterator[Triple]:
    """What is said about the resources, and about the blank nodes that this leads to."""
    level = set(resources)
    seen = set(level)
    while level:
        seeds = SolutionTable((SUBJECT,), [(node,) for node in level])
        triples = budget.keep(graph.solve([ANY_TRIPLE], ANY_TRIPLE, budget, seeds).rows)
        yield from triples
        level = {o for _, _, o in triples if isinstance(o, BNode) and o not in seen}
        seen |= level
