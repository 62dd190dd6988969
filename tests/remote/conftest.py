import httpx
import pytest
from rdflib import Graph

from backchain.sources.remote import Endpoint, connection
from benchmarks.oxigraph_server import oxigraph_server
from tests.remote.servers import running_service


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch):
    monkeypatch.setattr(connection, "FIRST_PAUSE", 0.001)


@pytest.fixture
def service():
    with running_service() as running:
        yield running


@pytest.fixture
def connect(service):
    """Makes Endpoints, by default for `service`, and closes them afterwards."""
    made = []

    def make(url=service.url, **options):
        made.append(Endpoint(url, **options))
        return made[-1]

    yield make
    for endpoint in made:
        endpoint.close()


class Oxigraph:
    def __init__(self, url, client, endpoint):
        self.url = url
        self.endpoint = endpoint
        self._client = client

    def hold(self, triples, graph=None):
        """Replaces the content of a graph."""
        data = Graph()
        for triple in triples:
            data.add(triple)
        self._client.put(
            self.url.replace("/query", "/store"),
            params={"graph": graph} if graph else {"default": ""},
            content=data.serialize(format="nt", encoding="utf-8"),
            headers={"Content-Type": "application/n-triples"},
        ).raise_for_status()


@pytest.fixture(scope="session")
def oxigraph():
    with oxigraph_server() as url, httpx.Client() as client, Endpoint(url) as endpoint:
        yield Oxigraph(url, client, endpoint)
