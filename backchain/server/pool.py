"""Engines for the queries that run at once. Each keeps tables of its own warm."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import TypeVar

from backchain.engine.session import Engine
from backchain.errors import BackchainError, LimitError
from backchain.limits import Deadline
from backchain.server.requests import RefusalError
from backchain.sparql.datasets import Data
from backchain.sparql.solution_tables import Budget

_T = TypeVar("_T")

# Where the reasoner sets no budget. A query could otherwise fill the memory within its time.
_MAX_ANSWERS = 10_000_000
_STOPPING = "the server is stopping"


class WorkerPool:
    """A fixed number of threads, and an engine for each. A query waits until one is idle."""

    def __init__(self, data: Data, size: int) -> None:
        engine, engine_over = data.matcher.engine, data.engine_over
        self._limits = replace(engine.limits, max_cached=engine.limits.max_cached // size)
        if self._limits.max_answers is None:
            self._limits = replace(self._limits, max_answers=_MAX_ANSWERS)
        if engine_over is not None:
            data = replace(data, engine_over=lambda graph: self._limited(engine_over(graph)))
        self._running: set[Deadline] = set()
        self._is_stopping = False
        self._threads = ThreadPoolExecutor(size, thread_name_prefix="backchain")
        # Last in, first out: a quiet server keeps using the engine whose tables are warm.
        self._idle: asyncio.LifoQueue[Data] = asyncio.LifoQueue()
        for _ in range(size):
            matcher = replace(data.matcher, engine=self._limited(engine))
            self._idle.put_nowait(replace(data, matcher=matcher))

    async def run(self, work: Callable[[Data, Budget], _T], deadline: Deadline) -> _T:
        """Runs `work` on a thread. If the caller gives up, the work stops at its next check."""
        try:
            async with asyncio.timeout(deadline.seconds):
                data = await self._idle.get()
        except TimeoutError:
            raise RefusalError(503, "every worker is busy", {"Retry-After": "1"}) from None
        if self._is_stopping:
            self._idle.put_nowait(data)
            raise RefusalError(503, _STOPPING)
        self._running.add(deadline)
        budget = Budget(deadline, self._limits.max_answers)
        future = asyncio.get_running_loop().run_in_executor(
            self._threads, _done, work, data, budget
        )
        future.add_done_callback(lambda done: self._release(data, done))
        try:
            return await asyncio.shield(future)
        except LimitError:
            if self._is_stopping:
                raise RefusalError(503, _STOPPING) from None
            raise
        finally:
            deadline.at = 0.0
            self._running.remove(deadline)

    def interrupt(self) -> None:
        """Ends the queries that are running, and takes no more."""
        self._is_stopping = True
        for deadline in self._running:
            deadline.at = 0.0

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)

    def _release(self, data: Data, done: asyncio.Future[_T]) -> None:
        self._idle.put_nowait(data)
        if not done.cancelled():
            done.exception()  # or asyncio logs the error of a query that nobody waits for

    def _limited(self, engine: Engine) -> Engine:
        return Engine(engine.source, engine.rules, engine.values, self._limits)


def _done(work: Callable[[Data, Budget], _T], data: Data, budget: Budget) -> _T:
    """The result of the work. Its error comes without the frames that hold the query's rows."""
    try:
        return work(data, budget)
    except (BackchainError, RefusalError) as error:
        error.__traceback__ = error.__context__ = error.__cause__ = None
        raise
