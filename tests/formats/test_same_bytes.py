"""The command line, the server and `Result.serialize` give the same bytes, in every format."""

import pytest

from backchain import Reasoner, load
from backchain.formats.registry import FORMATS, TEXT_TABLE
from tests.cli.conftest import PREFIXES, run
from tests.sparql.test_server import running

DATA = r"""
ex:Student rdfs:subClassOf ex:Person .
ex:ann a ex:Student ; ex:v 20, -1.5, 1e30, true, "=1+1", "chat"@fr, "2020-01-01"^^xsd:date .
ex:bob a ex:Student ; ex:v "a,\"b\"\t\r\n<&>\u00a0\u200d\u202e\u009b é\U0001F600", "", <urn:é> .
ex:cat a ex:Student .
"""
QUERIES = {
    "select": "SELECT * { ?x a ex:Person OPTIONAL { ?x ex:v ?v } } ORDER BY DESC(?x) STR(?v)",
    "nothing": "SELECT * { ?x a ex:Unicorn }",
    "ask": "ASK { ex:ann a ex:Person }",
    "construct": "PREFIX my: <urn:my:> CONSTRUCT { ?x a my:C ; my:v ?v } { ?x ex:v ?v }",
    "describe": "DESCRIBE ex:ann ex:bob",
}
GRAPHS = ("construct", "describe")
CASES = [(kind, f) for kind in QUERIES for f in FORMATS if kind in GRAPHS or not f.is_rdf]


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    path = tmp_path_factory.mktemp("data") / "data.ttl"
    path.write_text(PREFIXES + DATA, encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def client(data):
    with running(Reasoner(load(data))) as client:
        yield client


@pytest.mark.parametrize(("kind", "format"), CASES, ids=[f"{k}-{f.name}" for k, f in CASES])
def test_three_doors(data, client, kind, format):
    query, result = QUERIES[kind], Reasoner(load(data)).sparql(QUERIES[kind])
    expected = result.serialize(format=format.media_type)
    for name in format.names:
        if name != "xml" or format.is_rdf == (kind in GRAPHS):
            assert result.serialize(format=name) == expected
            exact = ["--exact-csv"] if name == "csv" else []
            assert run("sparql", query, data, "-f", name, *exact).stdout_bytes == expected
    if kind == "ask":
        expected = {"csv": b"answer\r\ntrue\r\n", "tsv": b"?answer\ntrue\n"}.get(
            format.name, expected
        )
    if format is not TEXT_TABLE or kind not in GRAPHS:  # there text/plain means N-Triples
        response = client.ask(query, headers={"Accept": format.media_type})
        assert response.content == expected
        assert response.headers["Content-Type"].partition(";")[0] == format.media_type
