"""Sends one query over HTTP, with time limits and retries."""

from __future__ import annotations

import logging
import random
import re
import ssl
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz
from typing import NamedTuple
from urllib.parse import urlencode

import httpx

from backchain.errors import QueryTimeoutError, SourceError, UsageError
from backchain.limits import MAX_UNPACKING_RATIO, unpacks_too_far
from backchain.sources.remote import credentials
from backchain.sources.remote.replies import Page, read_page
from backchain.web.fetching import finish_by, user_agent
from backchain.web.json_results import MEDIA_TYPE, UnreadableError, check_complete

MAX_RESPONSE_BYTES = 2**30
MAX_REDIRECTS = 5
FIRST_PAUSE = 0.25
"""Seconds before the first retry. Each later pause is about twice as long."""
SLOW = 1.0
"""A query that failed after so many seconds is not sent again: it would only load the service."""

_TIMED_OUT = re.compile(rb"timed[ -]?out|time[ -]?(?:out|limit)", re.IGNORECASE)
_PASSING_STATUSES = {408, 429, 500, 502, 503, 504}
_REDIRECTS = {301, 302, 307, 308}
_HEADERS = {"Accept": MEDIA_TYPE, "Content-Type": "application/x-www-form-urlencoded"}
_HINTS = {
    401: "Check headers= or auth=.",
    403: "Check headers= or auth=.",
    404: "Check the path of the URL.",
    405: "Check that this is the URL for queries, and that it takes POST.",
    413: "Try a smaller batch_size.",
}

logger = logging.getLogger("backchain.remote")


@dataclass(frozen=True)
class Traffic:
    """Running totals of what an `Endpoint` has sent and received."""

    requests: int = 0
    """Every HTTP request, retries and pages included."""
    pages: int = 0
    """The requests that were needed only because a result did not fit in one response."""
    bytes_sent: int = 0
    bytes_received: int = 0
    """Bodies only, as they crossed the network."""


class _Response(NamedTuple):
    """An HTTP response, read whole."""

    status: int
    headers: httpx.Headers
    body: bytes


class _Fault(NamedTuple):
    """A failed attempt. It is a value, so that no exception that holds a secret is chained."""

    cause: str
    passing: bool = False
    retry_after: float | None = None
    was_sent: bool = True


class Connection:
    """The HTTP client of one endpoint. Threads may share it."""

    def __init__(
        self,
        url: str,
        headers: Mapping[str, str],
        auth: tuple[str, str] | httpx.Auth | None,
        timeout: float,
        retries: int,
        verify: bool | ssl.SSLContext,
    ) -> None:
        if not isinstance(verify, bool | ssl.SSLContext):
            raise UsageError("verify must be True, False or an ssl.SSLContext")
        self._url = credentials.parse_url(url)
        self.origin = credentials.origin_of(self._url)
        self.traffic = Traffic()
        headers = credentials.check_headers(headers)
        self._censor = credentials.Censor(self._url, headers, has_auth=auth is not None)
        self._timeout = timeout
        self._retries = retries
        self._lock = threading.Lock()
        all_headers = httpx.Headers({**_HEADERS, "User-Agent": user_agent()})
        all_headers.update(headers)
        if auth is None and self._url.userinfo:
            auth = (self._url.username, self._url.password)
        self._client = httpx.Client(
            headers=all_headers, auth=credentials.check_auth(auth), verify=verify
        )
        credentials.mute_http_logs()

    def close(self) -> None:
        self._client.close()

    def error(self, cause: str) -> SourceError:
        """An error that names the endpoint by its origin alone. `cause` continues the sentence."""
        return SourceError(f"the endpoint at {self.origin} {cause}")

    def post(self, query: str, deadline: float | None, *, is_page: bool = False) -> Page:
        """Sends a query, and tries again after a passing fault. `is_page` is for the totals."""
        if self._client.is_closed:
            raise UsageError("this Endpoint is closed")
        logger.debug("query to %s: %s", self.origin, query)
        form = urlencode({"query": query}).encode("ascii")
        attempt = 1
        while True:
            self.check(deadline)
            start = time.monotonic()
            reply = self._exchange_in_time(form, deadline, is_page)
            seconds = time.monotonic() - start
            outcome = self._read(reply) if isinstance(reply, _Response) else reply
            if isinstance(outcome, Page):
                return outcome
            self.check(deadline)
            tried = f" (tried {attempt} times)" if attempt > 1 else ""
            if (
                outcome.passing
                and outcome.was_sent
                and (seconds >= SLOW or _tells_of_timeout(reply))
            ):
                raise self.error(
                    f"{outcome.cause}{tried}\n  After {seconds:.1f} s that is likely to be its own "
                    "time limit, so the query was not sent again."
                )
            if not outcome.passing or attempt > self._retries:
                raise self.error(outcome.cause + tried)
            self._pause(outcome, attempt, deadline)
            attempt += 1

    def check(self, deadline: float | None) -> None:
        """Raises QueryTimeoutError if the deadline has passed."""
        if deadline is not None and time.monotonic() >= deadline:
            raise QueryTimeoutError(
                f"the query's time ran out while it read from the endpoint at {self.origin}"
            )

    def _pause(self, fault: _Fault, attempt: int, deadline: float | None) -> None:
        """Waits before the next attempt, or raises if that would take too long."""
        pause = fault.retry_after
        if pause is None:
            pause = min(FIRST_PAUSE * 2 ** min(attempt - 1, 6), self._timeout)
            pause *= random.uniform(0.5, 1)
        elif pause > self._timeout:
            raise self.error(
                f"asks for a pause of {pause:.0f} s, more than timeout=, and {fault.cause}"
            )
        if deadline is not None and time.monotonic() + pause >= deadline:
            raise QueryTimeoutError(
                f"the query has no time left to try again: the endpoint at {self.origin} "
                + fault.cause
            )
        logger.info("trying again in %.2f s: %s %s", pause, self.origin, fault.cause)
        time.sleep(pause)

    def _exchange_in_time(
        self, form: bytes, deadline: float | None, is_page: bool
    ) -> _Response | _Fault:
        """One attempt, which ends within the timeout and by the deadline."""
        end = time.monotonic() + self._timeout
        if deadline is not None:
            end = min(end, deadline)
        try:
            return finish_by(end, lambda: self._exchange(form, end, is_page))
        except TimeoutError:
            return self._too_slow()

    def _too_slow(self) -> _Fault:
        # Not repeated: the service may still be at work on the first attempt.
        return _Fault(f"did not answer within {self._timeout:g} seconds (see timeout=)")

    def _exchange(self, form: bytes, end: float, is_page: bool) -> _Response | _Fault:
        try:
            return self._follow_redirects(form, end, is_page)
        except httpx.TimeoutException:
            return self._too_slow()
        except httpx.ConnectError as error:  # The words are the operating system's.
            return _Fault(f"cannot be reached: {error}", passing=True, was_sent=False)
        except (httpx.TransportError, httpx.DecodingError) as error:
            return _Fault("broke off the exchange" + self._censor.quote(str(error)), passing=True)
        except Exception as error:  # From the user's own httpx.Auth, for one.
            name = type(error).__name__
            return _Fault(f"could not be asked, because of {name}" + self._censor.quote(str(error)))

    def _follow_redirects(self, form: bytes, end: float, is_page: bool) -> _Response | _Fault:
        url = self._url
        for _ in range(MAX_REDIRECTS + 1):
            reply = self._send(url, form, end, is_page)
            if isinstance(reply, _Fault) or reply.status not in _REDIRECTS:
                return reply
            url = url.join(reply.headers.get("Location", ""))
            if (target := credentials.origin_of(url)) != self.origin:
                return _Fault(
                    "redirects to another origin, which is not followed"
                    + self._censor.quote(target)
                )
        return _Fault("redirects in a circle")

    def _send(self, url: httpx.URL, form: bytes, end: float, is_page: bool) -> _Response | _Fault:
        self._count(requests=1, pages=is_page, sent=len(form))
        seconds = max(end - time.monotonic(), 0.001)
        with self._client.stream("POST", url, content=form, timeout=seconds) as response:
            body = bytearray()
            try:
                for chunk in response.iter_bytes():
                    body += chunk
                    if time.monotonic() >= end:
                        return self._too_slow()
                    if len(body) > MAX_RESPONSE_BYTES:
                        return _Fault("sent too large a response. Try a smaller page_size.")
                    if unpacks_too_far(response.num_bytes_downloaded, len(body)):
                        limit = f"the limit of {MAX_UNPACKING_RATIO} times its size"
                        return _Fault(f"sent a response that unpacks to more than {limit}")
            finally:
                self._count(received=response.num_bytes_downloaded)
            return _Response(response.status_code, response.headers, bytes(body))

    def _count(self, requests: int = 0, pages: int = 0, sent: int = 0, received: int = 0) -> None:
        with self._lock:
            old = self.traffic
            self.traffic = Traffic(
                old.requests + requests,
                old.pages + pages,
                old.bytes_sent + sent,
                old.bytes_received + received,
            )

    def _read(self, reply: _Response) -> Page | _Fault:
        try:
            check_complete(reply.status, reply.headers)
            return read_page(reply.body) if reply.status == 200 else self._refusal(reply)
        except UnreadableError as error:
            return _Fault(str(error), passing=error.cut_off)

    def _refusal(self, reply: _Response) -> _Fault:
        """The fault for a status other than 200, with as much of the body as may be shown."""
        cause = f"answered {reply.status} {httpx.codes.get_reason_phrase(reply.status)}".rstrip()
        if "html" not in reply.headers.get("Content-Type", ""):
            cause += self._censor.quote(reply.body[:10_000].decode(errors="replace"))
        if reply.status in _HINTS:
            cause += f"\n  {_HINTS[reply.status]}"
        retry_after = _seconds_until(reply.headers.get("Retry-After", ""))
        return _Fault(cause, reply.status in _PASSING_STATUSES, retry_after)


def _tells_of_timeout(reply: _Response | _Fault) -> bool:
    """Whether the service says that the query ran out of time. A proxy's page does not count."""
    if isinstance(reply, _Fault) or "html" in reply.headers.get("Content-Type", ""):
        return False
    return bool(_TIMED_OUT.search(reply.body[-2_000:] if reply.status == 200 else reply.body))


def _seconds_until(retry_after: str) -> float | None:
    """The pause that a Retry-After header asks for, in seconds or as a date."""
    if retry_after.isascii() and retry_after.isdigit():
        return float(retry_after)
    try:
        date = parsedate_tz(retry_after)
        return None if date is None else max(0.0, mktime_tz(date) - time.time())
    except (ValueError, OverflowError):
        return None
