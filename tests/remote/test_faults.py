"""Each fault is mended by a retry or is a clear error, and the next query succeeds."""

import gzip
import socket
import time
from email.utils import formatdate

import pytest

from backchain.errors import QueryTimeoutError, SourceError
from backchain.sources.protocol import WANT
from backchain.sources.remote import connection
from tests.remote.lookups import EX, fetch
from tests.remote.servers import JSON, cut_cleanly, cut_short, drop, hang, status, trickle


@pytest.fixture(autouse=True)
def data(service):
    service.load(":a :p :b .")


@pytest.fixture
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(connection.time, "sleep", taken.append)
    return taken


def ask(reader, deadline=None):
    assert fetch(reader, (EX.a, WANT, WANT), deadline=deadline) == {(EX.p, EX.b)}


def results(*rows):
    count = b'{"n": {"type": "literal", "value": "%d"}}' % len(rows)
    return status(200, b'{"results": {"bindings": [%s]}}' % b", ".join([*rows, count]))


PASSING = {
    "429 Too Many Requests": status(429),
    "500 Internal Server Error: out of memory": status(500, b"out of\nmemory"),
    "503 Service Unavailable": status(503, Retry_After="soon"),
    "broke off the exchange: Server disconnected": drop,
    "broke off the exchange: peer closed": cut_short,
    "cut off or broken": cut_cleanly,
    "are cut off": status(200),
}
TAG = b'"k": {"type": "literal", "value": "0"}'
LASTING = {
    "400 Bad Request: no such function": status(400, b"no such function"),
    r"401 Unauthorized\n  Check headers=": status(401),
    "URL for queries": status(200, b"<!DOCTYPE html><p>Log in", Content_Type="text/html"),
    "SPARQL JSON results": status(200, b'{"error": "busy"}'),
    "partial result": lambda x: x.reply(200, x.body(), {**JSON, "X-SQL-State": "S1TAT"}),
    "stopped early": lambda x: x.reply(206, x.body(), JSON),
    "do not fit the query": results(b'{"k": {"type": "literal", "value": "99"}}'),
    "rows that do not fit": results(b"{%s}" % TAG),
    "triple term": results(b'{%s, "o": {"type": "triple", "value": {}}}' % TAG),
    "a pause of 3600 s": status(429, Retry_After="3600"),
}


@pytest.mark.parametrize("message", PASSING)
def test_a_passing_fault_is_retried_a_few_times(service, connect, message):
    reader = connect(retries=2).open()
    service.faults = [PASSING[message]] * 2
    ask(reader)
    service.faults = [PASSING[message]] * 3
    with pytest.raises(SourceError, match=f"{message}.*tried 3 times"):
        ask(reader)
    assert len(service.requests) == 6
    ask(reader)


@pytest.mark.parametrize("message", LASTING)
def test_a_lasting_fault_is_not_retried(service, connect, message):
    reader = connect().open()
    service.faults = [LASTING[message]]
    with pytest.raises(SourceError, match=message) as caught:
        ask(reader)
    assert f"127.0.0.1:{service.server_port}" in str(caught.value)
    assert len(service.requests) == 1
    ask(reader)


@pytest.mark.parametrize("message", PASSING)
def test_a_query_that_was_slow_is_not_sent_again(service, connect, message, monkeypatch):
    monkeypatch.setattr(connection, "SLOW", 0)
    service.faults = [PASSING[message]]
    with pytest.raises(SourceError, match=f"(?s){message}.*not sent again"):
        ask(connect().open())
    assert len(service.requests) == 1


@pytest.mark.parametrize(
    "fault",
    [
        status(429, b'{"exception": "Operation timed out. Last operation: Join"}'),
        status(503, b"Query timed out"),
        status(200, b'{"results": {"bindings": [ ## Query cancelled due to timeout'),
    ],
)
def test_a_query_that_the_service_timed_out_is_not_sent_again(service, connect, fault):
    service.faults = [fault]
    with pytest.raises(SourceError, match="not sent again"):
        ask(connect().open())
    assert len(service.requests) == 1


def test_a_response_that_unpacks_without_end_is_refused(service, connect, monkeypatch):
    monkeypatch.setattr("backchain.limits._FREE_UNPACKING", 1 << 16)
    service.faults = [status(200, gzip.compress(b" " * (1 << 22)), Content_Encoding="gzip")]
    with pytest.raises(SourceError, match="limit of 250 times"):
        ask(connect().open())


def test_an_ordinary_header_hides_only_its_own_value(service, connect):
    service.faults = [status(400, b"no such function, dear north-campus")]
    with pytest.raises(SourceError, match=r"no such function, dear \.\.\.$"):
        ask(connect(headers={"X-Tenant": "north-campus", "Accept-Language": "en"}).open())


@pytest.mark.parametrize("fault", [hang, trickle])
def test_a_hang_ends_at_the_timeout_or_the_deadline(service, connect, fault):
    service.faults = [fault]
    with pytest.raises(SourceError, match=r"did not answer within 0\.3 seconds"):
        ask(connect(timeout=0.3).open())
    service.faults = [fault]
    reader = connect().open()
    with pytest.raises(QueryTimeoutError):
        ask(reader, time.monotonic() + 0.3)
    service.faults = []
    ask(reader)


def test_surveys_keep_to_the_deadline_of_the_query(service, connect):
    reader = connect().open()
    reader.fetch([], time.monotonic() + 0.2)
    service.faults = [hang]
    with pytest.raises(QueryTimeoutError):
        reader.sample_literals()


def test_retry_after_is_honoured(service, connect, pauses):
    date = formatdate(time.time() + 50, usegmt=True)
    service.faults = [status(429, Retry_After="7"), status(503, Retry_After=date)]
    ask(connect().open())
    assert pauses == [7, pytest.approx(40, abs=10)]


def test_no_pause_runs_past_the_deadline(service, connect, pauses):
    service.faults = [status(429, Retry_After="50")]
    with pytest.raises(QueryTimeoutError, match="429"):
        ask(connect().open(), time.monotonic() + 30)
    assert not pauses


def test_nothing_listens(connect):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        endpoint = connect(f"http://127.0.0.1:{reserved.getsockname()[1]}/", retries=1)
        with pytest.raises(SourceError, match=r"cannot be reached.*tried 2 times"):
            ask(endpoint.open())


def test_a_response_has_a_largest_size(connect, monkeypatch):
    monkeypatch.setattr(connection, "MAX_RESPONSE_BYTES", 10)
    with pytest.raises(SourceError, match="too large"):
        ask(connect().open())


def test_a_failed_read_ahead_is_not_taken_for_an_empty_predicate(service, connect):
    reader = connect(retries=0).open()
    assert fetch(reader, (EX.b, EX.p, WANT)) == set()
    service.faults = [status(500)]
    with pytest.raises(SourceError):
        fetch(reader, (EX.a, EX.p, WANT))
    assert fetch(reader, (EX.a, EX.p, WANT)) == {(EX.b,)}
