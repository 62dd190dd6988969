"""A Reasoner over a real Oxigraph server gives the answers that it gives in memory."""

import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rdflib import RDF, RDFS, XSD, BNode, Graph, Namespace, URIRef

from backchain import Endpoint, QueryTimeoutError, Reasoner, RuleSet, SourceError, load
from backchain.sources.remote.reader import RemoteReader
from benchmarks.oxigraph_server import oxigraph_server
from tests import strategies
from tests.engine.support import program
from tests.remote.lookups import EX, anonymous
from tests.remote.servers import answer, drop, status
from tests.rules.support import turtle

UB = Namespace("http://swat.cse.lehigh.edu/onto/univ-bench.owl#")
STUDENT = URIRef("http://www.Department0.University0.edu/GraduateStudent1")
EVERYTHING = (None, None, None)


def as_stored(triples):
    """Oxigraph does not tell "s"^^xsd:string from "s", nor the integer types from each other."""
    rewritten = (XSD.string, XSD.nonNegativeInteger)
    return [t for t in triples if getattr(t[2], "datatype", None) not in rewritten]


def compare(oxigraph, triples, rules, chance):
    triples = as_stored(triples)
    oxigraph.hold(triples)
    remote, local = (
        Reasoner(oxigraph.endpoint, rules),
        Reasoner(strategies.graph_of(triples), rules),
    )
    closure = sorted(remote.triples(EVERYTHING))
    assert anonymous(closure) == anonymous(local.triples(EVERYTHING))
    about_the_data = [t for t in closure if not t[0].startswith("http://www.w3.org/")]
    for pattern in strategies.binding_patterns(chance.choice(about_the_data or [(EX.a,) * 3]))[:-1]:
        matching = [
            t for t in closure if all(x in (None, y) for x, y in zip(pattern, t, strict=True))
        ]
        assert sorted(remote.triples(pattern)) == matching


@settings(max_examples=10)
@given(strategies.rdfs_graphs(), strategies.builtin_programs(), st.randoms())
def test_generated_rdfs(oxigraph, triples, program, chance):
    compare(oxigraph, triples, program.rules, chance)


@settings(max_examples=30)
@given(strategies.plain_graphs(), strategies.custom_programs(expressions=True), st.randoms())
def test_generated_rules(oxigraph, triples, program, chance):
    compare(oxigraph, triples, program.rules, chance)


@settings(max_examples=30)
@given(strategies.plain_graphs(), strategies.goals(negation=True, schema=True), st.integers(0, 9))
def test_generated_joins_with_a_local_schema(oxigraph, triples, goal, cut):
    triples = as_stored(triples)
    schema = [t for t in triples[:cut] if not set(t) & set(strategies.BLANKS)]
    oxigraph.hold(set(triples) - set(schema))
    rules = RuleSet.builtin("rdfs-core")
    remote = Reasoner(oxigraph.endpoint, rules, schema=strategies.graph_of(schema))
    local = Reasoner(strategies.graph_of(triples), rules)
    assert anonymous(remote.query(goal, strategies.PREFIXES)) == anonymous(
        local.query(goal, strategies.PREFIXES)
    )


def test_owl_restrictions_and_lists_in_the_database(service, connect):
    service.load("""
        :Parent owl:equivalentClass [ owl:intersectionOf (
            :Person [ owl:onProperty :child ; owl:someValuesFrom :Person ] ) ] .
        :ann a :Person ; :child [ a :Person ] .
        :bob a :Person ; :child [ a :Robot ] .
    """)
    reasoner = Reasoner(connect(), RuleSet.builtin("owl-rl"))
    assert [s for s, _, _ in reasoner.triples((None, RDF.type, EX.Parent))] == [EX.ann]


def test_sparql_joins_blank_nodes_across_its_parts(service, connect):
    service.load(":a :home [ :city :Oslo ] . :b :home [ :city :Rome ] . :c :home [] .")
    rows = Reasoner(connect()).sparql(
        "SELECT ?x ?city { ?x :home ?home OPTIONAL { ?home :city ?city } }", initNs={"": EX}
    )
    assert set(map(tuple, rows)) == {(EX.a, EX.Oslo), (EX.b, EX.Rome), (EX.c, None)}


def test_a_proof_names_the_facts_that_did_not_matter(service, connect):
    service.load(":teaches rdfs:domain :Teacher . :ann :teaches [ a :Course ] .")
    proof = Reasoner(connect()).explain((EX.ann, RDF.type, EX.Teacher))
    assert proof.rule == "rdfs2"
    assert anonymous(premise.triple for premise in proof.premises) == anonymous(
        [(EX.teaches, RDFS.domain, EX.Teacher), (EX.ann, EX.teaches, BNode())]
    )


@pytest.mark.parametrize("static", [False, True])
def test_the_query_after_a_failure_succeeds(service, connect, static):
    service.load(":ann a :Student . :Student rdfs:subClassOf :Person .")
    reasoner = Reasoner(connect(retries=1, static=static), timeout=50)
    for fault, error in [(drop, SourceError), (status(429, Retry_After="55"), QueryTimeoutError)]:
        service.faults = [answer, fault, fault]
        with pytest.raises(error):
            reasoner.ask((EX.ann, RDF.type, EX.Person))
    service.faults = []
    assert reasoner.ask((EX.ann, RDF.type, EX.Person))


def test_answers_are_kept_only_for_static_data(service, connect):
    schema = Graph().add((EX.Student, RDFS.subClassOf, EX.Person))
    live, static = (Reasoner(connect(static=each), schema=schema) for each in (False, True))
    people = (None, RDF.type, EX.Person)
    assert list(live.triples(people)) == list(static.triples(people)) == []
    service.load(":ann a :Student .")
    sent = len(service.requests)
    assert list(static.triples(people)) == []
    assert len(service.requests) == sent
    assert list(live.triples(people)) == [(EX.ann, RDF.type, EX.Person)]


@pytest.fixture(scope="module")
def lubm_url(shared):
    """The ontology, with its blank nodes, is in the database too."""
    with oxigraph_server(shared / "lubm/univ-bench.owl", shared / "lubm/lubm1.nt.gz") as url:
        yield url


@pytest.mark.parametrize("name", [f"q{number:02}" for number in range(1, 15)])
def test_lubm_queries(shared, lubm_url, connect, name):
    counts = json.loads((shared / "lubm/answers.json").read_text())["lubm1"]["rdfs"]
    body = re.search(r"\{(.*)\}", (shared / f"lubm/queries/{name}.rq").read_text(), re.DOTALL)[1]
    assert len(Reasoner(connect(lubm_url)).query(body, {"ub": str(UB)})) == counts[name]


@pytest.mark.parametrize("pattern", [(STUDENT, RDF.type, None), (None, RDF.type, UB.Person)])
@pytest.mark.parametrize("local_schema", [False, True])
def test_lubm_takes_few_requests(shared, lubm1, lubm_url, pattern, local_schema):
    schema = load(shared / "lubm/univ-bench.owl") if local_schema else None
    with Endpoint(lubm_url, page_size=10_000) as endpoint:
        answers = Reasoner(endpoint, schema=schema).triples(pattern)
        named = {t for t in answers if isinstance(t[2], URIRef)}
    assert named == {t for t in Reasoner(lubm1).triples(pattern) if isinstance(t[2], URIRef)}
    assert endpoint.stats.requests - endpoint.stats.pages <= 40


def test_an_ontology_in_the_database_does_not_bring_in_the_individuals(shared, tmp_path):
    files = [shared / f"ontologies/owl2bench-{name}.gz" for name in ("rl.owl", "individuals.nt")]
    rules, pattern = RuleSet.builtin("owl-rl"), (EX.i15, RDF.type, None)
    graph = load(*files)
    graph.serialize(tmp_path / "all.nt", format="nt", encoding="utf-8")
    with oxigraph_server(tmp_path / "all.nt") as url, Endpoint(url) as endpoint:
        remote = Reasoner(endpoint, rules, max_answers=10_000)
        found = list(remote.triples(pattern))
    assert anonymous(found) == anonymous(Reasoner(graph, rules).triples(pattern))
    assert remote.stats.facts_read <= 5_000


@pytest.mark.parametrize("sets", [["rdfs"], ["rdfs", "ext", "xsd"], ["owl-rl"]])
def test_the_types_of_a_student_need_no_scan(lubm_url, connect, monkeypatch, sets):
    for survey in ("iris_starting", "sample_literals"):
        monkeypatch.setattr(RemoteReader, survey, lambda *_, name=survey: pytest.fail(name))
    endpoint = connect(lubm_url)
    types = Reasoner(endpoint, RuleSet.builtin(*sets)).triples((STUDENT, RDF.type, None))
    assert (STUDENT, RDF.type, UB.Person) in set(types)
    assert endpoint.stats.requests <= 40
    assert endpoint.stats.bytes_received < 200_000


@pytest.mark.parametrize("beside", ["rdfs", "owl-rl"])
def test_groups_new_nodes_and_ground_work_over_an_endpoint(oxigraph, beside):
    graph = turtle(":o :line [ :cost 5 ], [ :cost 7 ] . [] :line [ :cost 1 ] ; :due 3 .")
    text = """RULE { [] :bills ?o ; :amount ?t } WHERE {
      GROUP BY ?o { ?o :line/:cost ?c } [ ?t := SUM(?c) ] NOT GROUND { ?o :due [] }
    }"""
    oxigraph.hold(graph)
    remote = Reasoner(oxigraph.endpoint, program(text, beside)).graph
    (bill,) = remote.subjects(EX.amount, None)
    assert (remote.value(bill, EX.bills), remote.value(bill, EX.amount).value) == (EX.o, 12)
