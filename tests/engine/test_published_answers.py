"""Real data, against counts that other reasoners agree on."""

import json

import pytest
from rdflib import RDF, Graph, Namespace, URIRef

from backchain import Reasoner, RuleSet, load
from tests.sources.support import CountingStore

UB = Namespace("http://swat.cse.lehigh.edu/onto/univ-bench.owl#")
BRICK = Namespace("https://brickschema.org/schema/Brick#")
STUDENT = URIRef("http://www.Department0.University0.edu/GraduateStudent0")
RDFS_SETS = [("rdfs",), ("rdfs", "ext", "xsd")]
SIZES = ["lubm1", "lubm10"]


@pytest.fixture(scope="module")
def published(shared):
    return json.loads((shared / "lubm/answers.json").read_text())


@pytest.fixture(scope="module")
def brick(shared):
    return load(shared / "brick/Brick-1.4.ttl.gz", shared / "brick/soda_brick.ttl")


@pytest.mark.parametrize("size", SIZES)
def test_persons(request, published, size):
    found = list(Reasoner(request.getfixturevalue(size)).triples((None, RDF.type, UB.Person)))
    assert len(found) == len(set(found)) == published[size]["instances_of_Person"]


@pytest.mark.parametrize("query", [f"q{number:02}" for number in range(1, 15)])
@pytest.mark.parametrize(
    ("size", "rules"), [("lubm1", "rdfs"), ("lubm1", "owl-rl"), ("lubm10", "owl-rl")]
)
def test_lubm_queries(request, shared, published, size, rules, query):
    text = (shared / f"lubm/queries/{query}.rq").read_text()
    reasoner = Reasoner(request.getfixturevalue(size), RuleSet.builtin(rules))
    rows = reasoner.query(text[text.index("{") :], {"ub": UB})
    assert len(rows) == published[size][rules][query]


@pytest.mark.parametrize(
    ("name", "count"), [("Sensor", 502), ("Point", 921), ("Equipment", 258), ("Location", 494)]
)
def test_brick(brick, name, count):
    assert len(list(Reasoner(brick).triples((None, RDF.type, BRICK[name])))) == count


def test_describing_a_brick_entity_holds_few_answers(brick):
    for entity in sorted(brick.subjects(RDF.type, BRICK.VAV))[:5]:
        reasoner = Reasoner(brick)
        assert (entity, RDF.type, BRICK.Equipment) in set(reasoner.triples((entity, None, None)))
        assert reasoner.stats.answers <= 5_000


@pytest.mark.parametrize("size", SIZES)
def test_the_types_of_a_student_materialize_nothing(request, size):
    compact = request.getfixturevalue(size)
    plain = Graph(CountingStore())
    plain.addN((*triple, plain) for triple in compact)
    for names in RDFS_SETS:
        for graph in compact, plain:
            plain.store.read = 0
            reasoner = Reasoner(graph, RuleSet.builtin(*names))
            assert plain.store.read == 0
            types = {o for _, _, o in reasoner.triples((STUDENT, RDF.type, None))}
            assert {UB.GraduateStudent, UB.Person} <= types
            assert 0 < reasoner.stats.answers <= 2_000
            assert 0 < reasoner.stats.facts_read <= 2_000
        assert 0 < plain.store.read <= 2_000


@pytest.mark.parametrize("size", SIZES)
def test_owl_rl_stays_goal_directed(request, size):
    reasoner = Reasoner(request.getfixturevalue(size), RuleSet.builtin("owl-rl"))
    assert (STUDENT, RDF.type, UB.Employee) in set(reasoner.triples((STUDENT, RDF.type, None)))
    assert reasoner.stats.answers <= 20_000
