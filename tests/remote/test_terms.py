"""A term cannot change the query, and matches itself only."""

import pyoxigraph
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rdflib import XSD, Graph, Literal, URIRef

from backchain.sources.protocol import ANY, KEY, WANT
from backchain.sources.remote.query_text import is_writable_iri, write_string
from backchain.terms.literals import make_literal
from tests.remote.lookups import EX, every_shape, expected, fetch, fetch_all

PIECES = ['"', "'", "\\", "u", "U", "0022", "005C", "0000", "\n", "\r", "\0", "}", "#", "é", "😀"]
TEXTS = st.lists(st.sampled_from(PIECES), max_size=8).map("".join)


def parsed(query):
    (row,) = pyoxigraph.Store().query(query)
    return row[0].value


@settings(max_examples=300)
@given(TEXTS)
def test_strings_read_back_whenever_a_parser_expands_escapes(text):
    query = f"SELECT ({write_string(text)} AS ?x) {{}}"
    assert parsed(query) == text
    assert str(next(iter(Graph().query(query)))[0]) == text  # rdflib expands them first


@settings(max_examples=500)
@given(st.lists(st.sampled_from([*"/:@?#%.[]<> \\é\ue000", "a", "41", "//", "u003E"]), max_size=7))
def test_a_writable_iri_reads_back(pieces):
    iri = "http:" + "".join(pieces)
    if is_writable_iri(iri):
        assert parsed(f"BASE <http://base.example/a/b> SELECT (<{iri}> AS ?x) {{}}") == iri


@pytest.mark.parametrize(
    "iri", [EX.a, "urn:isbn:1", "mailto:a@b.example", "http://a.example:80/é?q=%20#f", "file:///a"]
)
def test_ordinary_iris_are_writable(iri):
    assert is_writable_iri(iri)


def test_odd_terms_match_themselves(oxigraph):
    texts = ['" } UNION { ?s ?p ?o } #', "\\u0022", "\\", "a\nb\r\t", "\0", "😀", "'''", "{}", ""]
    literals = [*map(Literal, texts), *(Literal(text, lang="en") for text in texts)]
    triples = [(EX[f"s{n}"], EX.p, literal) for n, literal in enumerate(literals)]
    oxigraph.hold(triples)
    for s, _, o in triples:
        assert fetch(oxigraph.endpoint.open(), (WANT, EX.p, o)) == {(s,)}


@pytest.mark.parametrize(
    "iri", ["http://example.org/a b", "urn:a> ?p ?o } #", "relative", "urn:%zz", "http://a/../b"]
)
def test_iris_that_sparql_cannot_write_are_still_found(service, connect, iri):
    odd = URIRef(iri)
    service.graph = Graph()
    triples = [
        (odd, odd, odd),
        (odd, EX.p, Literal(iri)),
        (EX.a, odd, Literal("1", datatype=odd)),
        (EX.a, EX.p, odd),
    ]
    for triple in triples:
        service.graph.add(triple)
    for triple in triples[::2]:
        lookups = list(every_shape(triple, triples[1:2]))[::5]
        answers = fetch_all(connect().open(), lookups)
        assert answers == [expected(triples, *lookup) for lookup in lookups]


def test_a_service_that_matches_by_value_adds_no_answers(service, connect):
    service.load(':int :p 1 . :decimal :p 1.0 . :double :p 1e0 . :text :p "1" .')
    reader = connect().open()
    for subject, obj in fetch(reader, (WANT, EX.p, WANT)):
        assert fetch(connect().open(), (WANT, EX.p, obj)) == {(subject,)}
    unheld = [(Literal("1", datatype=XSD.int),), (Literal("1", datatype=XSD.string),)]
    assert fetch(connect().open(), (WANT, ANY, KEY), unheld) == set()


SPELLED = [
    ("01", XSD.integer),
    ("1", XSD.boolean),
    ("1.5E0", XSD.double),
    ("2024-02-29T12:00:00Z", XSD.dateTime),
    ("0F", XSD.hexBinary),
]


@pytest.mark.parametrize(("text", "datatype"), SPELLED)
def test_a_service_that_keeps_spellings_loses_no_answers(service, connect, text, datatype):
    written, canonical = (Literal(text, None, datatype, normalize=n) for n in (False, True))
    assert written != canonical
    service.graph = Graph().add((EX.a, EX.p, written)).add((EX.b, EX.p, canonical))
    assert fetch(connect().open(), (WANT, EX.p, canonical)) == {(EX.a,), (EX.b,)}
    assert fetch(connect().open(), (EX.a, EX.p, canonical)) == {()}
    assert fetch(connect(normalize=False).open(), (WANT, EX.p, written)) == {(EX.a,)}
    assert fetch(connect(normalize=False).open(), (EX.a, EX.p, WANT)) == {(written,)}


def test_many_numbers_as_keys(service, connect):
    service.load(" ".join(f":s{n} :p {n}, {n}.5 ." for n in range(200)))
    keys = [(Literal(n),) for n in range(100)]
    answers = fetch(connect().open(), (WANT, EX.p, KEY), keys)
    assert answers == {(EX[f"s{n}"], Literal(n)) for n in range(100)}
    assert len(service.requests) == 1


@pytest.mark.parametrize("normalize", [False, True])
@pytest.mark.parametrize(
    ("text", "datatype"),
    [("14", XSD.duration), ("P3D", XSD.dayTimeDuration), ("n/a", XSD.integer), ("", XSD.time)],
)
def test_a_literal_that_virtuoso_misses_or_refuses_is_found_without_being_sent(
    service, connect, text, datatype, normalize
):
    literal = make_literal(text, None, datatype, normalize=False)
    service.load(f':a :p "{text}"^^<{datatype}> . :b :p "other"^^<{datatype}> .')
    assert fetch(connect(normalize=normalize).open(), (WANT, EX.p, literal)) == {(EX.a,)}
    assert not any("^^" in request.query for request in service.requests)
