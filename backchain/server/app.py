"""Answers a request, with the whole result or an error status."""

from __future__ import annotations

import asyncio
from functools import partial

from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from backchain import errors
from backchain.graph.view import EntailedStore
from backchain.limits import Deadline
from backchain.server.description import describe
from backchain.server.pool import Pool
from backchain.server.requests import QueryRequest, RefusalError, acceptable, read_question
from backchain.sparql import formats
from backchain.sparql.datasets import Data
from backchain.sparql.queries import Options, run_query
from backchain.sparql.query_result import QueryResult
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
    def __init__(self, store: EntailedStore, timeout: float, max_bytes: int, workers: int) -> None:
        self._prefixes = store.prefixes()
        self._timeout = timeout
        self._max_bytes = max_bytes
        self._pool = Pool(store.data, workers)
        routes = [Route(path, self._respond, methods=["GET", "POST"]) for path in (PATH, "/")]
        self.app = Starlette(routes=routes)

    def close(self) -> None:
        self._pool.close()

    async def _respond(self, request: Request) -> Response:
        try:
            return await self._answer(request, await self._question(request))
        except RefusalError as refusal:
            return _error(refusal.status, refusal, {**(refusal.headers or {})})
        except errors.BackchainError as error:
            return _error(next(s for kind, s in _STATUSES if isinstance(error, kind)), error, {})
        except ClientDisconnect:
            return Response(status_code=400)  # nobody reads it

    async def _question(self, request: Request) -> QueryRequest | None:
        try:
            async with asyncio.timeout(self._timeout):
                return await read_question(request, self._max_bytes)
        except TimeoutError:
            raise RefusalError(408, "the request did not arrive in time") from None

    async def _answer(self, request: Request, question: QueryRequest | None) -> Response:
        """Stops the work if the client leaves."""
        accept = ",".join(request.headers.getlist("accept"))
        work = partial(self._work, question, accept, str(request.url.replace(query="")))
        answer = asyncio.ensure_future(self._pool.run(work, Deadline(self._timeout)))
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
    while (await request.receive())["type"] != "http.disconnect":
        pass


def _written(result: QueryResult, accept: str, deadline: Deadline) -> Response:
    offered = formats.formats_for(result)
    cause = f"the result of {result.type} comes as {', '.join(offered.values())}"
    for name in acceptable(accept, offered):
        try:
            return Response(formats.write(result, name, deadline), 200, _HEADERS, offered[name])
        except errors.UsageError as error:
            cause = str(error)
    raise RefusalError(406, cause)


def _error(status: int, error: Exception, headers: dict[str, str]) -> Response:
    text = f"{error}\n".encode("utf-8", "backslashreplace")
    return PlainTextResponse(text, status, _HEADERS | headers)
