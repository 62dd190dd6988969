"""The requests that a query can cause: FROM, LOAD and SERVICE.

Nothing here runs without `allow_network=True`.
"""

from __future__ import annotations

from collections import defaultdict
from contextlib import closing
from urllib.parse import urlencode

from rdflib import Graph
from rdflib.term import BNode, Node, URIRef

from backchain.errors import LoadError, QueryError, SourceError
from backchain.limits import Deadline
from backchain.sparql.algebra import Service
from backchain.sparql.solution_tables import SolutionTable
from backchain.web import json_results
from backchain.web.fetching import FetchError, fetch, is_url


def refusal(clause: str, iri: Node) -> QueryError:
    """The error for a clause that needs the network, in a query that may not use it."""
    return QueryError(
        f"{clause} <{iri}> would be fetched, and that is not allowed",
        hint="Load the data first; --dataset and load(dataset=True) keep its named graphs. "
        "From Python, a trusted query can be given allow_network=True.",
    )


def fetch_graph(iri: URIRef, deadline: Deadline) -> Graph:
    """The graph at a URL, read as `load` would read it. Raises SourceError."""
    from backchain.loading.loader import load_url

    _require_url(iri)
    try:
        return load_url(str(iri), deadline)
    except LoadError as error:
        raise SourceError(str(error)) from error


def call_service(service: Service, deadline: Deadline) -> SolutionTable:
    """The solutions of a SERVICE clause. A failure is a SourceError, unless it is SILENT."""
    _require_url(service.endpoint)
    try:
        return _solutions(service, deadline)
    except (FetchError, json_results.UnreadableError) as error:
        if service.silent:
            return SolutionTable((), [()])
        failure = "could not be fetched: " if isinstance(error, FetchError) else ""
        raise SourceError(f"<{service.endpoint}> {failure}{error}") from error


def _solutions(service: Service, deadline: Deadline) -> SolutionTable:
    form = urlencode({"query": service.query}).encode()
    with closing(fetch(service.endpoint, json_results.MEDIA_TYPE, deadline, form)) as download:
        json_results.check_complete(download.status, download.headers)
        body = b"".join(download.blocks())
    blanks: dict[str, BNode] = defaultdict(BNode)

    def term(reported: json_results.ReportedTerm) -> Node:
        is_blank = reported.kind == json_results.BNODE
        return blanks[reported.text] if is_blank else reported.ground_term()

    rows = json_results.read_rows(body, list(map(str, service.columns)))
    terms = [tuple(None if cell is None else term(cell) for cell in row) for row in rows]
    return SolutionTable(service.columns, terms)


def _require_url(iri: URIRef) -> None:
    """Refuses other schemes, so that a query cannot read a local file."""
    if not is_url(iri):
        raise QueryError(f"<{iri}> cannot be fetched: only http and https can")
