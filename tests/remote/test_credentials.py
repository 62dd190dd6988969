"""Credentials reach the service that they are for, and nothing else."""

import base64
import logging

import httpx
import pytest

from backchain.errors import BackchainError, SourceError, UsageError
from backchain.sources.protocol import WANT
from tests.remote.lookups import EX, fetch
from tests.remote.servers import running_service, status

SECRET = "hunter2-0f9e"
BASIC = base64.b64encode(f"ann:{SECRET}".encode()).decode()

PLACES = {
    "header": lambda url: {"url": url, "headers": {"X-Key": SECRET}},
    "auth": lambda url: {"url": url, "auth": ("ann", SECRET)},
    "userinfo": lambda url: {"url": url.replace("//", f"//ann:{SECRET}@")},
    "query": lambda url: {"url": f"{url}?key={SECRET}"},
    "path": lambda url: {"url": f"{url}/{SECRET}"},
}


def heard(exchange):
    return " ".join([exchange.path, *exchange.headers.values()])


ECHOES = {
    "body": lambda x: x.reply(500, heard(x).encode(), {"X-Echo": heard(x)}, reason=heard(x)),
    "results": lambda x: x.reply(200, b"{" + heard(x).encode()),
    "status line": lambda x: x.wfile.write(heard(x).encode() + b"\r\n\r\n"),
}


def ask(endpoint):
    return fetch(endpoint.open(), (EX.a, WANT, WANT))


def all_about(error):
    links = [link for link in (error.__cause__, error.__context__) if link]
    return repr(error) + str(error) + "".join(map(all_about, links))


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("echo", ECHOES)
def test_a_secret_is_sent_and_never_shown(service, connect, caplog, place, echo):
    caplog.set_level(logging.DEBUG)
    service.faults = [ECHOES[echo]] * 2
    endpoint = connect(**PLACES[place](service.url), retries=1)
    with pytest.raises(SourceError) as caught:
        ask(endpoint)
    sent = heard(service.requests[0])
    assert SECRET in sent or BASIC in sent
    assert "trying again" in caplog.text
    shown = all_about(caught.value) + caplog.text + repr(endpoint) + repr(vars(endpoint))
    assert SECRET not in shown
    assert BASIC not in shown


@pytest.mark.parametrize(
    "options",
    [
        {"url": f"http://ann:{SECRET}/x@127.0.0.1/"},
        {"url": f"127.0.0.1/?key={SECRET}"},
        {"headers": {"X-Key": f"{SECRET}\nX-Other: 1"}},
        {"headers": {"X-Key": f"{SECRET}é"}},
        {"headers": {f"Authorization: Bearer {SECRET}": ""}},
        {"auth": SECRET},
    ],
)
def test_a_malformed_secret_is_not_shown(connect, options):
    with pytest.raises(UsageError) as caught:
        connect(**options)
    assert SECRET not in all_about(caught.value)


def test_a_failing_auth_flow_is_not_quoted(connect):
    class Failing(httpx.Auth):
        def auth_flow(self, request):
            raise KeyError(SECRET)

    with pytest.raises(BackchainError, match="KeyError") as caught:
        ask(connect(auth=Failing()))
    assert SECRET not in all_about(caught.value)


def test_a_redirect_to_another_origin_is_not_followed(service, connect):
    with running_service() as other:
        service.faults = [status(307, Location=other.url)]
        with pytest.raises(SourceError, match="another origin"):
            ask(connect(headers={"X-Key": SECRET}))
        assert not other.requests


def test_a_redirect_within_the_origin_is_followed(service, connect):
    service.load(":a :p :b .")
    service.faults = [status(301, Location="/moved")]
    assert ask(connect(auth=("ann", SECRET))) == {(EX.p, EX.b)}
    assert service.requests[1].path == "/moved"
    assert BASIC in heard(service.requests[1])
    service.faults = [status(307, Location="/moved")] * 10
    with pytest.raises(SourceError, match="circle"):
        ask(connect())


def test_other_users_of_httpx_keep_their_logs(service, connect, caplog):
    connect()
    caplog.set_level(logging.INFO)
    httpx.post(service.url, data={"query": "SELECT * {}"})
    assert service.url in caplog.text
