"""Answers a request, with the whole result or an error status."""

from __future__ import annotations

import asyncio
from functools import partial

from rdflib import Literal
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from backchain import errors
from backchain.formats.content import Content, RowContent
from backchain.formats.registry import CSV, TSV, ResultFormat
from backchain.formats.writing import write
from backchain.graph.view import EntailedStore
from backchain.limits import Deadline
from backchain.server.description import describe
from backchain.server.negotiation import acceptable_formats, standard_formats
from backchain.server.pool import WorkerPool
from backchain.server.requests import QueryRequest, RefusalError, read_query
from backchain.sparql.datasets import Data
from backchain.sparql.options import Options
from backchain.sparql.queries import run_query
from backchain.sparql.query_result import QueryResult, content_of
from backchain.sparql.solution_tables import Budget

PATH = "/sparql"

_HEADERS = {"Vary": "Accept", "X-Content-Type-Options": "nosniff"}
_STATUSES = (
    (errors.QueryError, 400),
    (errors.QueryTimeoutError, 504),
    (errors.LimitError, 422),
    (errors.UndefinedError, 422),
    (errors.SourceError, 502),
    (errors.BackchainError, 500),
)


class QueryService:
    """The endpoint over one entailed graph. `app` is its ASGI application."""

    def __init__(self, store: EntailedStore, timeout: float, max_bytes: int, workers: int) -> None:
        self._prefixes = store.prefixes()
        self._timeout = timeout
        self._max_bytes = max_bytes
        self.pool = WorkerPool(store.data, workers)
        routes = [Route(path, self._respond, methods=["GET", "POST"]) for path in (PATH, "/")]
        self.app = Starlette(routes=routes)

    async def _respond(self, request: Request) -> Response:
        try:
            return await self._answer(request, await self._question(request))
        except RefusalError as refusal:
            return _error(refusal.status, refusal, {**(refusal.headers or {})})
        except errors.BackchainError as error:
            return _error(next(s for kind, s in _STATUSES if isinstance(error, kind)), error, {})
        except ClientDisconnect:
            return Response(status_code=400)  # nobody reads it
        except asyncio.CancelledError:  # by a server that is stopping, which would log it
            return Response(status_code=503)

    async def _question(self, request: Request) -> QueryRequest | None:
        try:
            async with asyncio.timeout(self._timeout):
                return await read_query(request, self._max_bytes)
        except TimeoutError:
            raise RefusalError(408, "the request did not arrive in time") from None

    async def _answer(self, request: Request, question: QueryRequest | None) -> Response:
        """The response that a worker makes. The work stops if the client leaves."""
        accept = ",".join(request.headers.getlist("accept"))
        work = partial(self._work, question, accept, str(request.url.replace(query="")))
        answer = asyncio.ensure_future(self.pool.run(work, Deadline(self._timeout)))
        departure = asyncio.ensure_future(_departure(request))
        try:
            await asyncio.wait([answer, departure], return_when=asyncio.FIRST_COMPLETED)
            if not answer.done():
                raise ClientDisconnect
            return answer.result()
        finally:
            answer.cancel()
            departure.cancel()

    def _work(
        self, question: QueryRequest | None, accept: str, url: str, data: Data, budget: Budget
    ) -> Response:
        if question is None:
            result = QueryResult(
                "DESCRIBE", describe(data.matcher.engine, url), {}, budget.deadline
            )
        else:
            default, named = question.default_graphs, question.named_graphs
            options = Options(self._prefixes, default_graphs=default, named_graphs=named)
            result = run_query(data, question.text, options, budget)
        return _written(result, accept, budget.deadline)


async def _departure(request: Request) -> None:
    """Returns when the client has closed the connection."""
    while (await request.receive())["type"] != "http.disconnect":
        pass


def _written(result: QueryResult, accept: str, deadline: Deadline) -> Response:
    """The result in the best of the accepted formats that can hold it."""
    content, for_graph = content_of(result), result.graph is not None
    causes = []
    for format in acceptable_formats(accept, for_graph=for_graph):
        try:
            body = b"".join(write(_for_clients(content, format), format, deadline=deadline))
        except errors.UsageError as error:
            causes.append(str(error))
        else:
            return Response(body, 200, _HEADERS, format.media_type)
    offered = ", ".join(format.media_type for format in standard_formats(for_graph=for_graph))
    raise RefusalError(406, "\n".join(causes) or f"the result of {result.type} comes as {offered}")


def _error(status: int, error: Exception, headers: dict[str, str]) -> Response:
    text = f"{error}\n".encode("utf-8", "backslashreplace")
    return PlainTextResponse(text, status, _HEADERS | headers)


def _for_clients(content: Content, format: ResultFormat) -> Content:
    """The content, with an ASK as a table of one cell in CSV and TSV: clients expect a header."""
    if isinstance(content, bool) and format in (CSV, TSV):
        return RowContent([(Literal(content),)], ["answer"])
    return content
