"""The only requests that a query can cause. Nothing here runs without `allow_network=True`."""

from __future__ import annotations

import json
import time
from http.client import HTTPException
from typing import Any
from urllib.parse import urlencode
from urllib.request import Request, urlopen

from rdflib import Graph
from rdflib.term import BNode, Literal, Node, URIRef
from rdflib.util import guess_format

from backchain.errors import QueryError, SourceError
from backchain.limits import Deadline
from backchain.sparql.algebra import Service
from backchain.sparql.solution_tables import SolutionTable

_PATIENCE = 60.0  # seconds of silence, where the query has no time limit
_RDF_TYPES = ("text/turtle", "application/n-triples", "application/rdf+xml", "application/ld+json")


def refusal(clause: str, iri: Node) -> QueryError:
    return QueryError(
        f"{clause} <{iri}> would be fetched, and that is not allowed",
        hint="Load the data first. From Python, a trusted query can be given allow_network=True.",
    )


def fetch_graph(iri: URIRef, deadline: Deadline) -> Graph:
    body, media_type = _fetch(iri, None, ", ".join(_RDF_TYPES), deadline)
    syntax = media_type if media_type in _RDF_TYPES else guess_format(iri) or "turtle"
    try:
        return Graph().parse(data=body, format=syntax, publicID=iri)
    except Exception as error:  # rdflib's parsers share no type of error
        raise SourceError(f"<{iri}> cannot be read as {syntax}: {error}") from error


def call_service(service: Service, deadline: Deadline) -> SolutionTable:
    form = urlencode({"query": service.query}).encode()
    try:
        body, _ = _fetch(service.endpoint, form, "application/sparql-results+json", deadline)
        return _solutions(body, service)
    except SourceError:
        if service.silent:
            return SolutionTable((), [()])
        raise


def _solutions(body: bytes, service: Service) -> SolutionTable:
    blanks: dict[str, BNode] = {}

    def term(cell: Any) -> Node | None:
        if cell is None:
            return None
        if cell["type"] == "uri":
            return URIRef(cell["value"])
        if cell["type"] == "bnode":
            return blanks.setdefault(cell["value"], BNode())
        return Literal(cell["value"], lang=cell.get("xml:lang"), datatype=cell.get("datatype"))

    try:
        bindings = json.loads(body)["results"]["bindings"]
        rows = [tuple(term(row.get(str(v))) for v in service.columns) for row in bindings]
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise SourceError(f"<{service.endpoint}> did not answer with SPARQL results") from error
    return SolutionTable(service.columns, rows)


def _fetch(iri: URIRef, form: bytes | None, accept: str, deadline: Deadline) -> tuple[bytes, str]:
    if not str(iri).lower().startswith(("http://", "https://")):
        raise QueryError(f"<{iri}> cannot be fetched: only http and https can")
    deadline.check()
    seconds = _PATIENCE if deadline.at is None else max(deadline.at - time.monotonic(), 0.001)
    try:
        with urlopen(Request(str(iri), form, {"Accept": accept}), timeout=seconds) as response:
            chunks = []
            while chunk := response.read1(1 << 16):
                deadline.check()
                chunks.append(chunk)
            if response.length:
                raise SourceError(f"<{iri}> could not be fetched: the answer was cut short")
            return b"".join(chunks), response.headers.get_content_type()
    except (OSError, HTTPException, ValueError) as error:
        deadline.check()
        raise SourceError(f"<{iri}> could not be fetched: {error}") from error
