"""Fetching a URL with the standard library.

Whether the network may be used at all is for the caller to check. `Endpoint` needs kept
connections and authentication, so it uses httpx, and takes only `user_agent` and `finish_by`.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import cache
from io import BytesIO
from queue import Empty, SimpleQueue
from typing import IO, TYPE_CHECKING, Any, TypeVar
from urllib.parse import quote

from backchain.limits import Deadline
from backchain.terms.display import inert
from backchain.terms.iris import resolve

# The HTTP modules are imported where they are used, since most programs never fetch anything.
if TYPE_CHECKING:
    from http.client import HTTPResponse

MAX_REDIRECTS = 10
MAX_SILENCE = 60.0
"""Seconds that a server may send nothing, where there is no deadline."""
REQUEST_THREAD = "backchain-request"
"""The name of the threads that `finish_by` starts."""

_LONGEST_WAIT = 1_000_000.0  # seconds: a socket refuses a much longer timeout
_REDIRECTS = {301, 302, 303, 307, 308}
_REDIRECTS_TO_GET = {302, 303}
_KEPT_IN_URL = "!#$%&'()*+,/:;=?@[]~\"<>\\^`{|}"
_CUT_SHORT = "the download was cut short: it stopped before the end"

Outcome = TypeVar("Outcome")


class FetchError(Exception):
    """A URL could not be fetched whole. The message is the cause, without the URL."""


class Download:
    """A successful response, whose body is yet to be read. Close it afterwards."""

    def __init__(self, url: str, response: HTTPResponse) -> None:
        self.url = url
        """Where it came from, after any redirects."""
        self.status = response.status
        self.headers = response.headers
        self.media_type = response.headers.get_content_type()
        self._body: IO[bytes] | HTTPResponse = response

    def blocks(self, size: int = 1 << 16) -> Iterator[bytes]:
        """The body. Raises FetchError if it breaks off."""
        with _as_fetch_errors():
            yield from blocks_of(self._body, size)

    def buffer(self, deadline: Deadline) -> None:
        """Reads the body into memory and hangs up, so that `blocks` cannot have to wait."""
        whole = BytesIO()
        with closing(self._body) as response, _as_fetch_errors():
            for block in blocks_of(response, 1 << 16, as_they_come=True):
                deadline.check()
                whole.write(block)
        whole.seek(0)
        self._body = whole

    def close(self) -> None:
        self._body.close()


def is_url(name: str) -> bool:
    """Whether a name is an http or https URL. No other kind is fetched, or redirected to."""
    return str(name)[:8].lower().startswith(("http://", "https://"))


@cache
def user_agent() -> str:
    """The User-Agent of every request. Public services turn away a library's default one."""
    from importlib.metadata import PackageNotFoundError, version

    with suppress(PackageNotFoundError):
        return f"backchain/{version('backchain')}"
    return "backchain"


def fetch(
    url: str, accept: str, deadline: Deadline | None = None, form: bytes | None = None
) -> Download:
    """Gets a URL, or posts a form to it. Raises FetchError, or QueryTimeoutError at the deadline.

    With a deadline the body is read before this returns. Without one it streams.
    """
    if deadline is None or deadline.at is None:
        return _follow_redirects(str(url), accept, form, lambda: MAX_SILENCE)
    end = deadline.at

    def seconds_left() -> float:
        deadline.check()
        return min(max(end - time.monotonic(), 0.001), _LONGEST_WAIT)

    def whole() -> Download:
        download = _follow_redirects(str(url), accept, form, seconds_left)
        download.buffer(deadline)
        return download

    deadline.check()
    try:
        return finish_by(end, whole)
    except (FetchError, TimeoutError):
        deadline.check()
        raise


def finish_by(end: float, exchange: Callable[[], Outcome]) -> Outcome:
    """Runs an exchange, and raises TimeoutError if `time.monotonic()` reaches `end` first.

    A socket's timeout limits each read, but neither a name lookup nor a response that trickles in.
    So the exchange runs in a thread. It must give up by itself once nobody waits for it.
    """
    outcomes: SimpleQueue[tuple[Any, Exception | None]] = SimpleQueue()

    def run() -> None:
        try:
            outcomes.put((exchange(), None))
        except Exception as error:
            outcomes.put((None, error))

    threading.Thread(target=run, name=REQUEST_THREAD, daemon=True).start()
    while (left := end - time.monotonic()) > 0:
        try:
            outcome, error = outcomes.get(timeout=min(left, threading.TIMEOUT_MAX))
        except Empty:
            continue
        if error is not None:
            raise error
        result: Outcome = outcome
        return result
    raise TimeoutError


def blocks_of(stream: Any, size: int, *, as_they_come: bool = False) -> Iterator[Any]:
    """The blocks of any stream. Raises FetchError if it is an HTTP response that ends early."""
    from http.client import HTTPResponse

    read = stream.read1 if as_they_come else stream.read
    while block := read(size):
        yield block
    if isinstance(stream, HTTPResponse) and stream.length:  # it does not raise by itself
        raise FetchError(_CUT_SHORT)


def _follow_redirects(
    url: str, accept: str, form: bytes | None, timeout: Callable[[], float]
) -> Download:
    """The response at the end of any redirects.

    urllib would follow one to ftp, and would drop the form when a service has moved.
    """
    if not is_url(url):
        raise FetchError("only http and https URLs can be fetched")
    for _ in range(MAX_REDIRECTS + 1):
        response = _send(url, accept, form, timeout())
        if 200 <= response.status < 300:
            return Download(url, response)
        response.close()
        location = response.headers.get("Location")
        if response.status not in _REDIRECTS or not location:
            raise FetchError(f"the server answered {response.status} {_phrase(response.status)}")
        # A header is read as Latin-1, so this gives the server its own bytes back.
        url = resolve(quote(location.strip(), _KEPT_IN_URL, "latin-1"), url)
        if not is_url(url):
            raise FetchError("it redirects to a URL that is neither http nor https")
        if response.status in _REDIRECTS_TO_GET:
            form = None
    raise FetchError(f"it redirects more than {MAX_REDIRECTS} times")


def _send(url: str, accept: str, form: bytes | None, timeout: float) -> Any:
    """The response to one request, whatever its status.

    It goes through `urlopen`, so a proxy or a password set with `install_opener` is used.
    """
    from urllib.error import HTTPError
    from urllib.request import HTTPRedirectHandler, Request, urlopen

    headers = {"Accept": accept, "User-Agent": user_agent()}
    with _as_fetch_errors():
        request: Any = Request(quote(url, _KEPT_IN_URL), form, headers)
        # urllib hands back a redirect, instead of following it, once it has seen its fill of them.
        request.redirect_dict = dict.fromkeys(range(HTTPRedirectHandler.max_redirections))
        try:
            return urlopen(request, timeout=timeout)
        except HTTPError as response:
            return response


def _phrase(status: int) -> str:
    """The standard words for a status. The server's own could be any text."""
    from http.client import responses

    return responses.get(status, "(an unknown status)")


@contextmanager
def _as_fetch_errors() -> Iterator[None]:
    from http.client import HTTPException, IncompleteRead

    try:
        yield
    except IncompleteRead as error:
        raise FetchError(_CUT_SHORT) from error
    except (OSError, ValueError, OverflowError, HTTPException) as error:
        cause = getattr(error, "reason", None) if isinstance(error, OSError) else None
        cause = cause if isinstance(cause, OSError) else error  # urllib wraps the socket's error
        raise FetchError(inert(str(getattr(cause, "strerror", None) or cause))) from error
