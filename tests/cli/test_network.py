"""`serve`, and `--endpoint` against servers that the tests start on loopback."""

import signal
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from subprocess import PIPE

import httpx
import pytest

from benchmarks.oxigraph_server import oxigraph_server
from tests.cli.conftest import UNIVERSITY, refused, run, spawn

EX = "ex=http://example.org/"


@pytest.fixture(scope="module")
def endpoint():
    with oxigraph_server(UNIVERSITY) as url:
        yield url


@pytest.fixture
def refusing():
    """A server that refuses everything. Gives its URL, and the headers that it has seen."""
    seen = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            seen.append(self.headers)
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            self.send_error(403)

        do_POST = do_GET

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/data", seen
        server.shutdown()


def test_an_endpoint_gives_the_answers_of_the_file(endpoint):
    remote = run("query", "?x a ex:Person", "--endpoint", endpoint, "-p", EX, "--stats")
    assert remote.stdout == run("query", "?x a ex:Person", UNIVERSITY).stdout
    assert "requests" in remote.stderr


def test_files_are_the_schema_of_an_endpoint(endpoint, write):
    schema = write("schema.ttl", "ex:Person rdfs:subClassOf ex:Mortal .")
    assert run("query", "?x a ex:Mortal", schema, "--endpoint", endpoint, "--count").stdout == "4\n"
    conclusion = write("conclusion.ttl", "ex:dan a ex:Mortal .")
    run("entails", schema, conclusion, "--endpoint", endpoint, code=0)
    run("entails", conclusion, "--endpoint", endpoint, code=1)


def test_headers_come_from_the_environment_and_reach_no_message(refusing):
    url, seen = refusing
    env = {"TOKEN": "s3cret", "BACKCHAIN_ENDPOINT_HEADERS": "X-Key: k3y\nX-Tenant: blue"}
    header = "Authorization: Bearer ${TOKEN}"
    message = refused("query", "?s a ?c", "--endpoint", url, "--header", header, env=env, code=4)
    sent = [seen[0][name] for name in ("Authorization", "X-Key", "X-Tenant")]
    assert sent == ["Bearer s3cret", "k3y", "blue"]
    assert "403" in message
    assert "s3cret" not in message


@pytest.mark.parametrize(
    ("header", "message"), [("Bearer s3cret", "Name: value"), ("A: s3cret${UNSET_}", "UNSET_")]
)
def test_a_wrong_header_is_not_quoted(refusing, header, message):
    text = refused("query", "?s a ?c", "--endpoint", refusing[0], "--header", header)
    assert message in text
    assert "s3cret" not in text


def test_a_url_is_fetched_only_when_allowed(refusing):
    url, seen = refusing
    refused("query", "?s ?p ?o", url)
    refused("sparql", f"SELECT * {{ SERVICE <{url}> {{ ?s ?p ?o }} }}", UNIVERSITY)
    assert not seen
    assert "403" in refused("query", "?s ?p ?o", url, "--allow-network")


def test_serve():
    arguments = "serve", UNIVERSITY, "--port", 0, "-p", "e=http://example.org/"
    with spawn(*arguments, stderr=PIPE, text=True) as process:
        try:
            url = process.stderr.readline().split()[1]
            assert url.startswith("http://127.0.0.1:")
            query = "SELECT * { ?x a e:Person, ex:Student }"
            answer = httpx.get(url, params={"query": query}, trust_env=False).json()
            assert len(answer["results"]["bindings"]) == 2
        finally:
            process.send_signal(signal.SIGINT)
        assert process.stderr.read() == ""
