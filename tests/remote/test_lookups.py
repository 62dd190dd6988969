"""The reader against a real Oxigraph server, and against plain filtering of the same triples."""

import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rdflib import RDF, XSD, BNode, Literal
from rdflib.compare import isomorphic

from backchain.errors import UsageError
from backchain.sources.protocol import ANY, KEY, WANT
from backchain.sources.remote import Endpoint, prefetch
from backchain.xsd.recognized import Datatypes
from tests.remote.lookups import EX, every_shape, expected, fetch, fetch_all
from tests.strategies import binding_patterns, graph_of

EVERYTHING = (WANT, WANT, WANT)
NODES = st.sampled_from([EX.a, BNode("x"), EX.b, BNode("y"), EX.c, BNode("z"), EX.p])
LITERALS = [
    *(Literal(0), Literal(1), Literal(False), Literal(1.5), Literal(""), Literal("a")),
    *(Literal("a", lang="en"), Literal(str(EX.a)), Literal("a", datatype=EX.unit)),
    Literal("2024-02-29T12:00:00Z", datatype=XSD.dateTime),
]
TRIPLES = st.tuples(NODES, st.sampled_from([EX.p, EX.q, EX.r]), NODES | st.sampled_from(LITERALS))


@settings(max_examples=40)
@given(
    st.lists(TRIPLES, min_size=1, max_size=12),
    st.fixed_dictionaries(
        {"MANY_KEYS": st.sampled_from([2, 500]), "MAX_ROWS": st.sampled_from([0, 1000])}
    ),
    st.sampled_from([2, 2000]),
    st.randoms(),
)
def test_every_shape_of_lookup_in_any_order(oxigraph, triples, thresholds, batch_size, chance):
    oxigraph.hold(triples)
    endpoint = Endpoint(oxigraph.url, batch_size=batch_size, verify=False)
    with endpoint, patch.multiple(prefetch, **thresholds):
        # The names of blank nodes are the endpoint's, and hold from one reader to the next.
        held = sorted(fetch(endpoint.open(), EVERYTHING))
        assert isomorphic(graph_of(held), graph_of(triples))
        absent = (EX.nothing, EX.q, Literal(2))
        lookups = list(every_shape(chance.choice([*held, absent]), [*held[:4], absent]))
        random.Random(chance.random()).shuffle(lookups)
        reader = oxigraph.endpoint.open() if batch_size > 2 else endpoint.open()
        for start in range(0, 16 if batch_size == 2 else 48, 4):
            some = lookups[start : start + 4]
            assert fetch_all(reader, some) == [expected(held, *lookup) for lookup in some]


@settings(max_examples=25)
@given(st.lists(TRIPLES, min_size=1, max_size=6), TRIPLES, st.randoms())
def test_examples(oxigraph, triples, other, chance):
    oxigraph.hold(triples)
    held = sorted(fetch(oxigraph.endpoint.open(), EVERYTHING))
    reader = oxigraph.endpoint.open()
    for asked in binding_patterns(chance.choice([*held, other])):
        matches = {t for t in held if all(x in (None, y) for x, y in zip(asked, t, strict=True))}
        found = reader.example(
            tuple(ANY if x is None else reader.terms.number(x) for x in asked), None
        )
        assert tuple(reader.terms.terms(found)) in matches if found else not matches


def test_a_round_of_many_lookups_is_one_request(service, connect):
    triples = [(EX[f"s{n}"], EX[f"p{n % 7}"], EX[f"o{n % 5}"]) for n in range(100)]
    service.load(graph_of(triples).serialize(format="nt"))
    lookups = [lookup for triple in triples[:5] for lookup in every_shape(triple, triples[:8])]
    endpoint = connect()
    assert fetch_all(endpoint.open(), lookups) == [expected(triples, *each) for each in lookups]
    assert endpoint.stats.requests == len(service.requests) == 1


def test_huge_rounds_are_split(service, connect):
    service.load(" ".join(f":s{n} :p :o ." for n in range(250)))
    keys = {(EX[f"s{n}"],) for n in range(250)}
    assert fetch(connect(batch_size=100).open(), (KEY, ANY, EX.o), keys) == keys
    assert len(service.requests) == 3


@pytest.mark.parametrize(("held", "keys_are_sent"), [(1000, False), (5000, True)])
def test_very_many_keys_stay_at_home_if_the_rows_are_few(service, connect, held, keys_are_sent):
    service.load(" ".join(f":s{n} :p :o ." for n in range(held)))
    keys = {(EX[f"s{n}"],) for n in range(600)}
    assert fetch(connect().open(), (KEY, EX.p, EX.o), {*keys, (EX.other,)}) == keys
    assert (str(EX.other) in service.requests[-1].query) == keys_are_sent
    assert len(service.requests) == 2


def test_dont_care_positions_are_not_transferred(service, connect):
    service.load(" ".join(f":s{n} :p :o ." for n in range(5000)))
    endpoint = connect()
    lookups = [((ANY, EX.p, ANY), ()), ((ANY, EX.p, WANT), ()), ((ANY, WANT, KEY), [(EX.o,)])]
    assert fetch_all(endpoint.open(), lookups) == [{()}, {(EX.o,)}, {(EX.p, EX.o)}]
    assert endpoint.open().example((ANY, ANY, ANY), None)
    assert 0 < endpoint.stats.bytes_received < 2000


def test_generalized_lookups_are_empty_without_a_request(service, connect):
    patterns = [
        (Literal("a"), EX.p, WANT),
        (WANT, BNode(), WANT),
        (WANT, Literal(1), WANT),
        (BNode(), EX.p, WANT),
        (WANT, EX.p, Literal("\ud800")),
    ]
    assert fetch_all(connect().open(), [(pattern, ()) for pattern in patterns]) == [set()] * 5
    assert not service.requests


def walk(reader, steps):
    node = EX.n0
    for _ in range(steps):
        ((node,),) = fetch(reader, (node, EX.next, WANT))
    return node


@pytest.mark.parametrize(("length", "most"), [(100, 2), (3000, 13)])
def test_a_predicate_that_is_asked_again_and_again_is_read_whole(service, connect, length, most):
    service.load(" ".join(f":n{n} :next :n{n + 1} ." for n in range(length)))
    assert walk(connect().open(), length) == EX[f"n{length}"]
    assert len(service.requests) <= most


def test_a_large_predicate_is_not_read_for_a_few_lookups(service, connect):
    service.load(" ".join(f":n{n} :next :n{n + 1} ." for n in range(3000)))
    endpoint = connect()
    assert walk(endpoint.open(), 8) == EX.n8
    assert endpoint.stats.bytes_received < 5000


def test_an_absent_predicate_is_asked_once(service, connect):
    reader = connect().open()
    assert not any(fetch(reader, (node, EX.absent, WANT)) for node in (EX.a, EX.b, EX.c))
    assert len(service.requests) == 1


def test_surveys(oxigraph):
    objects = [Literal(1), Literal(2), Literal("1.0", datatype=XSD.decimal), *LITERALS[4:7]]
    members = [(RDF["_1"], RDF["_2"], RDF["_3"]), (EX.a, EX.q, Literal(str(RDF["_4"])))]
    oxigraph.hold([*((EX.a, EX.p, o) for o in objects), *members])
    reader = oxigraph.endpoint.open()
    terms = reader.terms.terms
    kinds = {(literal.datatype, literal.language) for literal in terms(reader.sample_literals())}
    assert kinds == {(XSD.integer, None), (XSD.decimal, None), (None, None), (None, "en")}
    assert set(terms(reader.iris_starting(f"{RDF}_"))) == set(members[0])
    values = Datatypes([XSD.integer, XSD.decimal, XSD.byte])
    ones = terms(reader.spellings(Literal("1", datatype=XSD.byte), values))
    assert sorted(one.datatype for one in ones) == [XSD.decimal, XSD.integer]
    for _ in range(30):  # past the point where all strings are read
        assert terms(reader.spellings(Literal("a", datatype=XSD.string), values)) == [Literal("a")]
        assert not reader.spellings(Literal("b"), values)


def test_choice_of_graphs(oxigraph):
    oxigraph.hold([(EX.a, EX.p, EX.default)])
    oxigraph.hold([(EX.a, EX.p, EX.first), (EX.a, EX.p, EX.both)], graph="urn:x:1")
    oxigraph.hold([(EX.a, EX.p, EX.second), (EX.a, EX.p, EX.both)], graph="urn:x:2")
    for graph, names in [
        (None, ["default"]),
        ("urn:x:1", ["first", "both"]),
        (["urn:x:1", "urn:x:2"], ["first", "second", "both"]),
    ]:
        with Endpoint(oxigraph.url, graph=graph) as endpoint:
            assert fetch(endpoint.open(), (EX.a, EX.p, WANT)) == {(EX[name],) for name in names}


def test_threads_share_an_endpoint(oxigraph):
    oxigraph.hold((EX[f"s{n}"], EX.p, Literal(n)) for n in range(64))
    with Endpoint(oxigraph.url) as endpoint, ThreadPoolExecutor(8) as pool:
        answers = pool.map(lambda n: fetch(endpoint.open(), (EX[f"s{n}"], EX.p, WANT)), range(64))
        assert list(answers) == [{(Literal(n),)} for n in range(64)]
        assert endpoint.stats.requests == 64


def test_only_a_promise_gives_a_version(service, connect):
    assert connect().version() is None
    assert connect(static=True).version() is not None
    assert not service.requests


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"url": "localhost:7878/query"}, "http://"),
        ({"url": "file:///data.ttl"}, "http://"),
        ({"url": "http://127.0.0.1:99999/"}, "http://"),
        ({"graph": "urn:a> { }"}, "absolute IRI"),
        ({"graph": []}, "no graph"),
        ({"timeout": 0}, "timeout"),
        ({"retries": -1}, "retries"),
        ({"page_size": 1}, "page_size"),
        ({"batch_size": 0.5}, "batch_size"),
        ({"verify": "ca.pem"}, "SSLContext"),
        ({"auth": "token"}, "auth"),
        ({"headers": ["A: b"]}, "mapping"),
    ],
)
def test_wrong_arguments(connect, options, message):
    with pytest.raises(UsageError, match=message):
        connect(**options)


def test_a_closed_endpoint_says_so(connect):
    endpoint = connect()
    endpoint.close()
    with pytest.raises(UsageError, match="closed"):
        fetch(endpoint.open(), EVERYTHING)


def test_httpx_is_needed_only_to_build_one():
    program = (
        "import sys; sys.modules['httpx'] = None\n"
        "from backchain.sources.remote import Endpoint\n"
        "Endpoint('http://127.0.0.1/')"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert 'UsageError: Endpoint needs the extra "remote": pip install httpx' in done.stderr
