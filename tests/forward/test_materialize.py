import json

import pytest
from rdflib import RDF, RDFS, XSD, Graph, Literal, Namespace

from backchain import Reasoner, load, materialize
from backchain.engine.forward.database import Database
from backchain.errors import (
    FunctionError,
    LimitError,
    QueryTimeoutError,
    RuleError,
    UndefinedError,
    UsageError,
)
from backchain.rules.ruleset import RuleSet
from backchain.sources.compact.store import CompactStore
from tests.strategies import EX, graph_of

UB = Namespace("http://swat.cse.lehigh.edu/onto/univ-bench.owl#")
BRICK = Namespace("https://brickschema.org/schema/Brick#")
COUNTER = "RULE :count { ?x :n ?next } WHERE { ?x :n ?n SET(?next := ?n + 1) }"
WIN = "RULE :win { ?x a :Won } WHERE { ?x :move ?y NOT { ?y a :Won } }"


def rules(text):
    return RuleSet.parse(f"PREFIX : <{EX}> {text}")


def turtle(text):
    return Graph().parse(data=f"@prefix : <{EX}> . @prefix rdfs: <{RDFS}> . {text}")


def chain(predicate, length):
    return [(EX[f"n{i}"], predicate, EX[f"n{i + 1}"]) for i in range(length)]


@pytest.mark.parametrize("store", [CompactStore, lambda: "default"])
def test_the_result_is_a_graph_of_its_own(store):
    triples = {(EX.a, RDF.type, EX.B), (EX.B, RDFS.subClassOf, EX.C)}
    graph = graph_of(triples, store())
    prefixes = set(graph.namespaces())
    result = materialize(graph)
    assert (EX.a, RDF.type, EX.C) in result
    assert isinstance(result.store, CompactStore)
    assert set(result.namespaces()) == prefixes
    result.add((EX.new, EX.p, EX.o)).remove((EX.a, None, None)).bind("other", "urn:other:")
    assert (set(graph), set(graph.namespaces())) == (triples, prefixes)


def test_only_legal_rdf_unless_asked():
    graph = turtle(':p rdfs:range :C ; rdfs:subPropertyOf [ rdfs:domain :D ] . :a :p "s" .')
    core = RuleSet.builtin("rdfs-core")
    assert set(materialize(graph, core) - graph) == {(EX.a, RDF.type, EX.D)}
    assert (Literal("s"), RDF.type, EX.C) in materialize(graph, core, generalized=True)


def test_a_schema_is_part_of_the_data():
    result = materialize(turtle(":a a :B ."), schema=turtle(":B rdfs:subClassOf :C ."))
    assert {(EX.a, RDF.type, EX.C), (EX.B, RDFS.subClassOf, EX.C)} <= set(result)


@pytest.mark.parametrize(
    "body",
    [
        "?x :n 2",
        "?x :m ?m ; :n ?n SET(?n := ?m + 1)",
        "?x :m ?m SET(?n := ?m + 1) NOT { NOT { ?x :n ?n } }",
        "?x :n ?n SET(?n := ABS(?n)) FILTER(?n = 2)",
    ],
)
def test_a_literal_that_a_rule_names_or_computes_matches_by_value(body):
    graph = turtle(":a :m 1 ; :n 2.0 . :b :m 1 ; :n 3.0 .")
    program = rules(f"RULE {{ ?x a :Two }} WHERE {{ {body} }}")
    result = materialize(graph, program, datatypes=[XSD.integer, XSD.decimal])
    assert set(result - graph) == {(EX.a, RDF.type, EX.Two)}


def test_nothing_from_nothing():
    assert len(materialize(Graph(), RuleSet.builtin("rdfs-core"))) == 0


@pytest.mark.parametrize(
    "arguments",
    [("data.ttl",), (Graph(), "rdfs"), (Graph(), ["rdfs"])],
    ids=["path", "name", "names"],
)
def test_wrong_arguments_are_named(arguments):
    with pytest.raises(UsageError, match="must be"):
        materialize(*arguments)


@pytest.mark.parametrize(
    ("program", "predicate"),
    [
        (RuleSet.builtin("rdfs"), RDFS.subClassOf),
        (RuleSet.builtin("owl-rl"), RDFS.subClassOf),
        (
            rules("""RULE { ?a :p ?c } WHERE { ?b :p ?c . ?a :p ?b }
                     RULE { ?x a ?d } WHERE { ?x a ?c . ?c :p ?d }"""),
            EX.p,
        ),
    ],
)
def test_a_deep_hierarchy_derives_each_triple_only_a_few_times(program, predicate, monkeypatch):
    depth, proposed, propose = 200, [], Database.propose

    def counting(self, name, keys, **options):
        proposed.append(len(keys))
        propose(self, name, keys, **options)

    monkeypatch.setattr(Database, "propose", counting)
    members = [(EX[f"x{i}"], RDF.type, EX[f"n{i}"]) for i in range(depth)]
    result = materialize(graph_of(chain(predicate, depth) + members), program)
    assert len(set(result.subjects(RDF.type, EX[f"n{depth}"]))) == depth
    assert (EX.n0, predicate, EX[f"n{depth}"]) in result
    assert sum(proposed) < 8 * len(result)


def test_rules_that_sat_out_a_long_walk_catch_up():
    graph = turtle(":a :n 0 . :n rdfs:subPropertyOf :m .")
    counter = rules(COUNTER.replace("SET", "FILTER(?n < 300) SET"))
    result = materialize(graph, RuleSet.builtin("rdfs") + counter)
    assert set(result.objects(EX.a, EX.m)) == {Literal(n) for n in range(301)}


def test_a_counter_stops_at_its_budget():
    with pytest.raises(LimitError, match='rule "count"'):
        materialize(turtle(":a :n 0 ."), rules(COUNTER), max_computed=100)


def test_a_counter_can_be_stopped_by_not():
    program = rules(COUNTER.replace("SET", "NOT { ?x :last ?n } SET"))
    assert len(materialize(turtle(":a :n 0 ; :last 5 ."), program)) == 7


def test_timeout():
    with pytest.raises(QueryTimeoutError):
        materialize(turtle(":a :n 0 ."), rules(COUNTER), timeout=0)


def test_functions():
    program = rules("RULE :twice { ?x :m ?m } WHERE { ?x :n ?n SET(?m := :twice(?n)) }")
    with pytest.raises(RuleError, match="no such function"):
        materialize(Graph(), program)
    program = program.with_functions({EX.twice: lambda n: 2 * int(n)})
    assert (EX.a, EX.m, Literal(6)) in materialize(turtle(":a :n 3 ."), program)
    with pytest.raises(FunctionError, match='rule "twice"'):
        materialize(turtle(":a :n 'three' ."), program)


def test_recursion_through_not_is_fine_when_the_facts_have_no_loop():
    result = materialize(graph_of(chain(EX.move, 40)), rules(WIN))
    assert set(result.subjects(RDF.type, EX.Won)) == {EX[f"n{i}"] for i in range(1, 40, 2)}


def test_an_undefined_triple_names_the_rules_of_its_loop_and_no_others():
    program = RuleSet.builtin("rdfs") + rules("""
        RULE :first { ?x a :A } WHERE { ?x :p ?y NOT { ?x a :C } }
        RULE :second { ?x a :C } WHERE { ?x a :B }
        RULE :later { ?x a :D } WHERE { ?x :p ?y NOT { ?x a :A } }""")
    with pytest.raises(UndefinedError) as caught:
        materialize(turtle(":x :p :y . :A rdfs:subClassOf :B ."), program)
    assert str(caught.value).startswith(":x a :A is neither true nor false")
    assert str(caught.value).endswith('rules "first", "second", "rdfs9"')


def test_an_undefined_helper_fact_that_nothing_shows_is_harmless():
    program = rules("PRIVATE :h RULE { ?x :h ?y } WHERE { ?x :p ?y NOT { ?x :h ?y } }")
    assert set(materialize(turtle(":a :p :b ."), program)) == {(EX.a, EX.p, EX.b)}


@pytest.mark.parametrize("name", ["rdfs", "owl-rl"])
def test_lubm_gives_the_published_counts(shared, lubm1, name):
    answers = json.loads((shared / "lubm/answers.json").read_text())["lubm1"]
    result = materialize(lubm1, RuleSet.builtin(name))
    assert len(set(result.subjects(RDF.type, UB.Person))) == answers["instances_of_Person"]
    as_stored = Reasoner(result, RuleSet.builtin("simple"))
    for query, count in answers[name].items():
        assert len(as_stored.sparql((shared / f"lubm/queries/{query}.rq").read_text())) == count


def test_brick_gives_the_published_counts(shared):
    result = materialize(load(shared / "brick/Brick-1.4.ttl.gz", shared / "brick/soda_brick.ttl"))
    counts = {"Sensor": 502, "Point": 921, "Equipment": 258, "Location": 494}
    assert {name: len(set(result.subjects(RDF.type, BRICK[name]))) for name in counts} == counts
