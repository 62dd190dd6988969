"""SERVICE and `Endpoint` read a service's results in one way."""

import json

import pytest
from rdflib import RDF, XSD, BNode, Graph, Literal, URIRef

from backchain import Endpoint, Reasoner, SourceError
from backchain.terms.literals import literal_as_written
from tests.remote.servers import running_service


def results(*rows):
    return json.dumps({"results": {"bindings": list(rows)}})


def literal(value, **more):
    return {"type": "literal", "value": value, **more}


def ask(url, query="SELECT ?a ?b { SERVICE <URL> { ?a ?p ?b } }"):
    return Reasoner(Graph()).sparql(query.replace("URL", url), allow_network=True)


@pytest.mark.parametrize(
    ("reported", "term"),
    [
        ({"type": "uri", "value": "x:a"}, URIRef("x:a")),
        (literal("a"), Literal("a")),
        (literal("a", datatype=RDF.langString, **{"xml:lang": "en"}), Literal("a", "en")),
        (literal("01", datatype=XSD.integer, type="typed-literal"), Literal(1)),
        (literal(7, datatype=XSD.integer), Literal(7)),
    ],
)
def test_terms(site, reported, term):
    assert list(ask(site.serve("/", results({"a": reported})))) == [(term, None)]


def test_a_blank_node_is_one_node_within_a_response(site):
    one, two = ({"type": "bnode", "value": label} for label in "12")
    url = site.serve("/", results({"a": one, "b": two}, {"a": two, "b": one}))
    (a, b), (c, d) = ask(url)
    assert type(a) is BNode
    assert a == d != b == c
    assert {a, b}.isdisjoint(next(iter(ask(url))))


@pytest.mark.parametrize(
    ("body", "options", "cause"),
    [
        ("<html>", {}, "did not answer with SPARQL JSON results"),
        ('{"results": {"bindings": {}}}', {}, "did not answer with SPARQL JSON results"),
        (results({"a": literal(None)}), {}, "did not answer with SPARQL JSON results"),
        ("[" * 100_000, {}, "did not answer with SPARQL JSON results"),
        (results()[:-1], {}, "cut off"),
        (results({"a": {"type": "triple", "value": {}}}), {}, "triple term"),
        (results({"a": literal("\ud800")}), {}, "not valid Unicode"),
        (results({"a": literal("a", **{"xml:lang": "e n"})}), {}, "language tag"),
        (results(), {"X_SQL_State": "S1TAT"}, "partial result"),
        (results(), {"status": 206}, "partial result"),
    ],
    ids=range(10),
)
def test_what_is_not_a_whole_result(site, body, options, cause):
    url = site.serve("/", body, **options)
    with pytest.raises(SourceError, match=cause):
        ask(url)
    assert ask(url, "ASK { SERVICE SILENT <URL> { ?a ?p ?b } }")


AWKWARD = [("1e999999999", XSD.decimal), ("-P1Y1D", XSD.duration), ("n/a", XSD.integer)]


@pytest.mark.parametrize(("text", "datatype"), AWKWARD)
def test_an_awkward_literal_from_a_service_clause(site, text, datatype, caplog):
    url = site.serve("/", results({"a": literal(text, datatype=datatype)}, {"a": literal("b")}))
    query = "SELECT DISTINCT ?a (?a + 1 AS ?c) { SERVICE <URL> { ?a ?p ?b } } ORDER BY ?a"
    result = ask(url, query)
    assert (literal_as_written(text, datatype), None) in list(result)
    assert text.encode() in result.serialize(format="json")
    assert not caplog.records


@pytest.mark.parametrize("normalize", [True, False])
@pytest.mark.parametrize(("text", "datatype"), AWKWARD)
def test_an_awkward_literal_from_an_endpoint(text, datatype, normalize, caplog):
    triple = URIRef("x:a"), URIRef("x:p"), literal_as_written(text, datatype)
    with running_service() as service, Endpoint(service.url, normalize=normalize) as endpoint:
        service.load(f'<x:a> <x:p> "{text}"^^<{datatype}> .')
        assert list(Reasoner(endpoint).triples((triple[0], triple[1], None))) == [triple]
        assert list(Reasoner(endpoint).triples((None, triple[1], triple[2]))) == [triple]
    assert not caplog.records
