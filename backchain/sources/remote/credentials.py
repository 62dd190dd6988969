"""Checks what may be secret, and keeps it out of messages and logs.

A key can sit anywhere in a URL but its origin, so only the origin is ever shown.
"""

from __future__ import annotations

import logging
import re
import threading
from collections.abc import Mapping

import httpx

from backchain.errors import UsageError
from backchain.web.fetching import REQUEST_THREAD

_HEADER_NAME = re.compile(r"[!#$%&'*+.^_`|~0-9A-Za-z-]+")
_HEADER_VALUE = re.compile(r"[\t\x20-\x7e]*")
_SECRET_HEADER = re.compile(
    r"^\S*(?:auth|key|token|secret|cookie|session|pass|credential|signature|jwt|assertion)"
    r"|^\S+ (?:bearer|basic) ",
    re.IGNORECASE,
)
_PLAIN_SEGMENTS = {"", "sparql", "query"}
_SHORTEST_KEY = 6
_QUOTE_LENGTH = 300


def parse_url(url: str) -> httpx.URL:
    """The endpoint's URL. Raises UsageError, without quoting it."""
    try:
        parsed = httpx.URL(str(url))
        if parsed.scheme in ("http", "https") and parsed.host and (parsed.port or 0) < 2**16:
            return parsed
    except (httpx.InvalidURL, ValueError):
        pass  # Its message quotes the URL, so it must not become the context of ours.
    raise UsageError("the endpoint must be a URL that starts with http:// or https:// and a host")


def origin_of(url: httpx.URL) -> str:
    """The scheme, host and port of a URL."""
    return f"{url.scheme}://{url.netloc.decode('ascii')}"


def check_headers(headers: Mapping[str, str]) -> dict[str, str]:
    """The headers, trimmed. Raises UsageError, without quoting a value."""
    if not isinstance(headers, Mapping):
        raise UsageError("headers must be a mapping from names to values")
    for name, value in headers.items():
        if not (isinstance(name, str) and _HEADER_NAME.fullmatch(name)):
            raise UsageError("a header's name must be one word, such as Authorization")
        if not (isinstance(value, str) and _HEADER_VALUE.fullmatch(value.strip())):
            raise UsageError(f"the value of the header {name} must be one line of ASCII text")
    return {name: value.strip() for name, value in headers.items()}


def check_auth(auth: object) -> httpx.Auth | None:
    """The `auth` argument as httpx takes it. Raises UsageError."""
    match auth:
        case None | httpx.Auth():
            return auth
        case (str(user), str(password)):
            return httpx.BasicAuth(user, password)
    raise UsageError("auth must be a user name and a password, or an httpx.Auth")


class Censor:
    """Decides how much of the service's own words a message may quote."""

    def __init__(self, url: httpx.URL, headers: Mapping[str, str], *, has_auth: bool) -> None:
        has_secret = any(_SECRET_HEADER.search(" ".join(header)) for header in headers.items())
        self._silent = has_auth or has_secret or bool(url.userinfo or url.query)
        segments = {*url.path.split("/"), *url.raw_path.decode("ascii").split("/")}
        # Any other header may still hold a key, under a name that does not say so.
        segments.update(value for value in headers.values() if len(value) >= _SHORTEST_KEY)
        self._segments = sorted(segments - _PLAIN_SEGMENTS, key=len, reverse=True)

    def quote(self, words: str) -> str:
        """The service's words as the end of a message: shortened, blanked in part, or withheld."""
        if not words.strip():
            return ""
        if self._silent:  # An echo may be encoded in any way, so it cannot be searched for.
            return " (the details are withheld, as they could repeat credentials)"
        for segment in self._segments:
            edge = r"\b" if len(segment) < _SHORTEST_KEY else ""  # "/db" is no part of "feedback"
            words = re.sub(edge + re.escape(segment) + edge, "...", words)
        line = " ".join(words.split())[:_QUOTE_LENGTH]
        return ": " + "".join(char for char in line if char.isprintable())


def _is_from_another_thread(record: logging.LogRecord) -> bool:
    return threading.current_thread().name != REQUEST_THREAD


def mute_http_logs() -> None:
    """Drops httpx's log lines for our requests, which hold whole URLs and response headers.

    Other users of httpx keep their logs.
    """
    parts = ("connection", "http11", "http2", "proxy", "socks")
    for name in ("httpx", *(f"httpcore.{part}" for part in parts)):
        logging.getLogger(name).addFilter(_is_from_another_thread)
