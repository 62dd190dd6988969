"""`Endpoint`: the public face of a remote source."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from importlib.util import find_spec
from typing import TYPE_CHECKING, Self

from backchain.errors import UsageError, missing_extra
from backchain.sources.protocol import Reader
from backchain.sources.remote.paging import PagedService
from backchain.sources.remote.query_text import is_writable_iri
from backchain.sources.remote.reader import RemoteReader

if TYPE_CHECKING:
    import ssl

    import httpx

    from backchain.sources.remote.connection import Traffic


class Endpoint:
    """A SPARQL 1.1 service to reason over. It is only read, and threads may share it.

    Args:
        url: Where queries are posted.
        graph: The IRI of the graph to read, or several. By default, the service's default graph.
        headers: Sent with every request, and never shown.
        auth: A user name and a password for Basic authentication, or an `httpx.Auth`.
        timeout: Seconds for one request, from start to end.
        retries: How often a request is repeated after a passing fault.
        page_size: The most rows to ask for in one response.
        batch_size: The most lookups to put in one request.
        normalize: Whether literals get their canonical spelling, as in `load`.
        static: A promise that the data does not change, so answers are kept between queries.
        verify: How TLS certificates are checked, as in httpx.
    """

    def __init__(
        self,
        url: str,
        *,
        graph: str | Iterable[str] | None = None,
        headers: Mapping[str, str] | None = None,
        auth: tuple[str, str] | httpx.Auth | None = None,
        timeout: float = 60.0,
        retries: int = 3,
        page_size: int = 100_000,
        batch_size: int = 2_000,
        normalize: bool = True,
        static: bool = False,
        verify: bool | ssl.SSLContext = True,
    ) -> None:
        if not (isinstance(timeout, int | float) and 0 < timeout < math.inf):
            raise UsageError(f"timeout must be a positive number of seconds, not {timeout!r}")
        _check_count("retries", retries, least=0)
        _check_count("page_size", page_size, least=2)
        _check_count("batch_size", batch_size, least=1)
        graphs = _graph_iris(graph)
        if find_spec("httpx") is None:
            raise missing_extra("Endpoint", "remote")
        from backchain.sources.remote.connection import Connection

        self._connection = Connection(url, headers or {}, auth, timeout, retries, verify)
        self._service = PagedService(self._connection, graphs, page_size, batch_size)
        self._normalize = normalize
        self._static = static
        self._blank_predicates: set[str] = set()

    @property
    def stats(self) -> Traffic:
        """Totals so far: `.requests`, `.pages`, `.bytes_sent` and `.bytes_received`."""
        return self._connection.traffic

    def version(self) -> Hashable | None:
        """A value that stays the same while the data does, or None if that cannot be known.

        SPARQL has no way to ask whether the data has changed, so only `static=True` gives one.
        """
        return "static" if self._static else None

    def open(self) -> Reader:
        """A reader for the resolver. Nothing is sent yet."""
        return RemoteReader(self._service, self._normalize, self._blank_predicates)

    def close(self) -> None:
        """Closes the connections that are kept open between requests."""
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Endpoint at {self._connection.origin}>"


def _check_count(name: str, value: int, *, least: int) -> None:
    if not (isinstance(value, int) and value >= least):
        raise UsageError(f"{name} must be a whole number of at least {least}, not {value!r}")


def _graph_iris(graph: str | Iterable[str] | None) -> list[str]:
    if graph is None:
        return []
    iris = list(graph) if isinstance(graph, Iterable) and not isinstance(graph, str) else [graph]
    if not iris:
        raise UsageError("graph names no graph: pass None for the service's default graph")
    for iri in iris:
        if not (isinstance(iri, str) and is_writable_iri(iri)):
            raise UsageError(f"graph must be an absolute IRI, or several, not {iri!r}")
    return iris
