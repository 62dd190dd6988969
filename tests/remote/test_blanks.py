"""The service here relabels its blank nodes in each response."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rdflib import OWL, RDF, RDFS, Literal

from backchain.errors import SourceError
from backchain.sources.protocol import ANY, KEY, WANT
from backchain.sources.remote import blanks
from backchain.sources.remote.blank_names import clusters, name_nodes
from backchain.web.json_results import BNODE, URI, ReportedTerm
from tests.remote.lookups import EX, fetch


def one(rows):
    ((term,),) = rows
    return term


def test_nodes_with_one_label_in_two_responses_stay_apart(service, connect):
    service.load(":a :home [ :city :Oslo ] . :a :office [ :city :Rome ] .")
    reader = connect().open()
    home, office = (one(fetch(reader, (EX.a, p, WANT))) for p in (EX.home, EX.office))
    cities = fetch(reader, (KEY, EX.city, WANT), [(home,), (office,)])
    assert cities == {(home, EX.Oslo), (office, EX.Rome)}


def test_one_node_reached_in_two_ways_is_one(service, connect):
    service.load(":a :home _:x . :b :other _:y . :b :office _:x .")
    reader = connect().open()
    assert fetch(reader, (EX.a, EX.home, WANT)) == fetch(reader, (EX.b, EX.office, WANT))
    assert len(fetch(reader, (EX.b, ANY, WANT))) == 2


def test_a_long_list_takes_few_requests(service, connect):
    service.load(f":c owl:oneOf ({' '.join(map(str, range(300)))}) .")
    reader = connect().open()
    cell, members = one(fetch(reader, (EX.c, OWL.oneOf, WANT))), []
    while cell != RDF.nil:
        members.append(one(fetch(reader, (cell, RDF.first, WANT))))
        cell = one(fetch(reader, (cell, RDF.rest, WANT)))
    assert members == [Literal(n) for n in range(300)]
    assert len(service.requests) == 3


def test_only_the_blank_nodes_that_are_needed_must_fit(service, connect):
    service.load(":C rdfs:subClassOf [ a owl:Restriction ] ." + ":a :reading [ a :R ] ." * 30)
    service.cap(20)
    reader = connect().open()
    assert fetch(reader, (one(fetch(reader, (EX.C, RDFS.subClassOf, WANT))), RDF.type, WANT)) == {
        (OWL.Restriction,)
    }
    assert fetch(reader, (WANT, EX.reading, ANY)) == {(EX.a,)}
    with pytest.raises(SourceError, match=r"blank nodes.*\n.*schema="):
        fetch(reader, (EX.a, EX.reading, WANT))
    service.cap(100)
    assert len(fetch(reader, (EX.a, EX.reading, WANT))) == 30


def test_a_node_from_an_earlier_query_can_be_asked_about(service, connect):
    service.load(":a :home [ :city :Oslo ] . :b :home [ :city :Rome ] .")
    endpoint = connect()
    home = one(fetch(endpoint.open(), (EX.a, EX.home, WANT)))
    service.load(":c :home [ :city :Bern ] .")
    for later in (endpoint, connect()):
        assert fetch(later.open(), (home, EX.city, WANT)) == {(EX.Oslo,)}


def test_a_node_whose_triples_changed_is_refused(service, connect):
    service.load(":a :home [ :city :Oslo ] .")
    endpoint = connect()
    home = one(fetch(endpoint.open(), (EX.a, EX.home, WANT)))
    service.store.update(f"INSERT {{ ?x <{EX.floor}> 2 }} WHERE {{ ?x <{EX.city}> ?c }}")
    with pytest.raises(SourceError, match="have changed"):
        fetch(endpoint.open(), (home, EX.city, WANT))


def test_naming_is_bounded(service, connect, monkeypatch):
    monkeypatch.setattr(blanks, "MAX_NAMING_STEPS", 1000)
    service.load(f":a :zeros ({'0 ' * 100}) .")
    with pytest.raises(SourceError, match="look alike"):
        fetch(connect().open(), (EX.a, EX.zeros, WANT))


def named(edges, labels):
    node = [ReportedTerm(BNODE, label) for label in labels]
    triples = [(node[s], ReportedTerm(URI, p), node[o]) for s, p, o in edges]
    names = name_nodes(clusters(triples), lambda steps: None)
    assert len(set(names.values())) == len(names)
    return {(names[s], p, names[o]) for s, p, o in triples}


@given(
    st.sets(st.tuples(st.integers(0, 7), st.sampled_from("pq"), st.integers(0, 7))), st.integers()
)
def test_names_do_not_depend_on_labels_or_order(edges, seed):
    chance = random.Random(seed)
    shuffled = chance.sample(sorted(edges), len(edges))
    assert named(shuffled, chance.sample("abcdefgh", 8)) == named(edges, "abcdefgh")
