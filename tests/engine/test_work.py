"""The resolver does the work that a goal needs, and no more. Work is counted, never timed."""

from itertools import pairwise, permutations

import pytest
from rdflib import OWL, RDF, RDFS, Graph, Literal

from backchain import CompactStore, Reasoner, RuleSet
from backchain.engine.clauses import Lowering
from backchain.engine.operators.probes import Probe
from backchain.engine.plan.program import Program
from tests.rules.support import EX, PREFIXES, rules
from tests.sources.support import CountingStore

ANCESTOR = "RULE { ?a :ancestor ?c } WHERE { ?a :ancestor ?b . ?b :ancestor ?c }"
PARENT = "RULE { ?a :ancestor ?b } WHERE { ?a :parent ?b }"


def graph_of(triples, store=CompactStore):
    graph = Graph(store())
    graph.addN((*triple, graph) for triple in triples)
    return graph


def chain(predicate, depth):
    nodes = [EX[f"n{index}"] for index in range(depth + 1)]
    return [(lower, predicate, upper) for lower, upper in pairwise(nodes)]


def work(reasoner):
    return reasoner.stats.answers + reasoner.stats.facts_read + reasoner.stats.tables


def count(graph, rule_set, pattern):
    reasoner = Reasoner(graph, rule_set)
    return len(list(reasoner.triples(pattern))), work(reasoner)


def test_a_chain_of_100_000_classes():
    depth = 100_000
    graph = graph_of([*chain(RDFS.subClassOf, depth), (EX.x, RDF.type, EX.n0)])
    types, upwards = count(graph, None, (EX.x, RDF.type, None))
    instances, downwards = count(graph, None, (None, RDF.type, EX[f"n{depth}"]))
    assert (types, instances) == (depth + 2, 1)  # rdfs:Resource too
    assert max(upwards, downwards) <= 15 * depth


@pytest.mark.parametrize(
    "rule_set",
    [
        RuleSet.builtin("rdfs-core"),
        RuleSet.builtin("rdfs", "ext", "xsd"),
        RuleSet.builtin("rdfs").without("rdfs11"),
    ],
    ids=["rdfs-core", "rdfs ext xsd", "without rdfs11"],
)
@pytest.mark.parametrize("link", [RDFS.subClassOf, EX.broader], ids=["asserted", "inferred"])
def test_hierarchies_are_linear(rule_set, link):
    depth = 1_000
    extra = [(EX.x, RDF.type, EX.n0), (EX.broader, RDFS.subPropertyOf, RDFS.subClassOf)]
    graph, top = graph_of(chain(link, depth) + extra), EX[f"n{depth}"]
    for pattern in (EX.x, RDF.type, None), (None, RDF.type, top), (EX.x, RDF.type, top):
        found, cost = count(graph, rule_set, pattern)
        assert found > depth if pattern[2] is None else found == 1
        assert cost <= 40 * depth


@pytest.mark.parametrize(
    ("rule_set", "link"),
    [
        (rules(ANCESTOR), EX.ancestor),
        (rules(ANCESTOR + PARENT), EX.parent),
        (rules(ANCESTOR + PARENT) + RuleSet.builtin("rdfs", "xsd"), EX.parent),
        (RuleSet.builtin("owl-rl"), EX.ancestor),
    ],
    ids=["asserted", "derived", "beside rdfs", "owl:TransitiveProperty"],
)
def test_any_transitive_rule_is_linear(rule_set, link):
    depth = 2_000
    graph = graph_of([*chain(link, depth), (EX.ancestor, RDF.type, OWL.TransitiveProperty)])
    first, last = EX.n0, EX[f"n{depth}"]
    for ends, expected in [((first, None), depth), ((None, last), depth), ((first, last), 1)]:
        found, cost = count(graph, rule_set, (ends[0], EX.ancestor, ends[1]))
        assert found == expected
        assert cost <= 15 * depth


def test_a_hierarchy_does_not_hold_the_instances_at_every_level():
    instances = [(EX[f"x{index}"], RDF.type, EX.n0) for index in range(1_000)]
    reasoner = Reasoner(graph_of(chain(RDFS.subClassOf, 20) + instances))
    assert len(list(reasoner.triples((None, RDF.type, EX.n20)))) == 1_000
    assert reasoner.stats.answers <= 2_200


def test_checking_one_instance_does_not_list_the_subclasses():
    leaves = [(EX[f"leaf{index}"], RDFS.subClassOf, EX.Top) for index in range(2_000)]
    graph = graph_of([*leaves, (EX.x, RDF.type, EX.leaf7), (EX.y, RDF.type, EX.Other)])
    for instance, expected in (EX.x, 1), (EX.y, 0):
        found, cost = count(graph, None, (instance, RDF.type, EX.Top))
        assert found == expected
        assert cost <= 400


@pytest.mark.parametrize(
    "pattern", [(None, None, None), (None, EX.knows, None), (None, RDF.type, EX.Person)]
)
def test_ask_stops_at_one_witness(pattern):
    people = [(EX[f"p{index}"], EX.knows, EX.somebody) for index in range(2_000)]
    graph = graph_of([*people, (EX.knows, RDFS.domain, EX.Person)], CountingStore)
    assert Reasoner(graph).ask(pattern)
    assert graph.store.read <= 200


def test_asking_for_datatypes_does_not_table_the_literals():
    names = [(EX.x, EX.name, Literal(f"name {index}")) for index in range(2_000)]
    reasoner = Reasoner(graph_of(names), generalized=True)
    assert (PREFIXES["xsd"] + "string",) in {tuple(map(str, r)) for r in reasoner.query("[] a ?c")}
    assert work(reasoner) <= 1_000


@pytest.mark.parametrize(
    "atoms",
    list(permutations(["?x :parent ?p", "?p :brother ?u", "?u a :Man", "FILTER(?u != ?x)"]))[::3],
)
def test_the_order_of_a_body_does_not_decide_its_work(atoms):
    triples = [
        triple
        for n in range(1_000)
        for triple in [
            (EX[f"c{n}"], EX.parent, EX[f"p{n}"]),
            (EX[f"p{n}"], EX.brother, EX[f"u{n}"]),
            (EX[f"u{n}"], RDF.type, EX.Man),
        ]
    ]
    rule_set = RuleSet.builtin("rdfs") + rules(
        f"RULE {{ ?x :uncle ?u }} WHERE {{ {' . '.join(atoms)} }}"
    )
    graph = graph_of(triples)
    for pattern in (EX.c7, EX.uncle, None), (None, EX.uncle, EX.u7):
        found, cost = count(graph, rule_set, pattern)
        assert found == 1
        assert cost <= 200


def test_the_longest_body_needs_no_deep_stack():
    body = " . ".join(f"?v{index} :next ?v{index + 1}" for index in range(250))
    reasoner = Reasoner(
        graph_of(chain(EX.next, 251)), rules(f"RULE {{ ?v0 :far ?v250 }} WHERE {{ {body} }}")
    )
    assert set(reasoner.triples((None, EX.far, None))) == {
        (EX.n0, EX.far, EX.n250),
        (EX.n1, EX.far, EX.n251),
    }
    assert len(reasoner.query(body, PREFIXES)) == 2


def test_a_query_does_not_cost_more_for_those_before_it(monkeypatch):
    deliveries = []
    receive = Probe.receive
    monkeypatch.setattr(Probe, "receive", lambda *args: deliveries.append(receive(*args)))
    program = rules("RULE { ?a :grandparent ?c } WHERE { ?a :parent ?b . ?b :parent ?c }")
    reasoner = Reasoner(graph_of(chain(EX.parent, 302)), program)
    for index in range(300):
        (found,) = reasoner.triples((EX[f"n{index}"], EX.grandparent, None))
        assert found[2] == EX[f"n{index + 2}"]
    assert 0 < len(deliveries) <= 600


def test_a_long_series_stops_asking_whether_each_individual_is_a_class_or_a_property():
    people = [EX[f"p{index}"] for index in range(20_000)]
    facts = [(person, EX[f"value{n}"], Literal(n)) for person in people for n in range(3)]
    reasoner = Reasoner(graph_of([(EX.value0, RDFS.domain, EX.Person), *facts]))
    subgoals = []
    for person in people[:100]:
        found = {o for _, _, o in reasoner.triples((person, RDF.type, None))}
        assert found == {EX.Person, RDFS.Resource}
        subgoals.append(reasoner.stats.tables)
    # Its classes, and its predicates in each direction.
    assert max(subgoals[-10:]) == 3


@pytest.mark.parametrize("modifier", ["", "DISTINCT"])
def test_limit_stops_early(modifier):
    triples = [(EX[f"x{n}"], EX[f"p{n % 20}"], EX[f"y{n}"]) for n in range(2_000)]
    reasoner = Reasoner(graph_of(triples))
    assert len(reasoner.sparql(f"SELECT {modifier} ?s ?o {{ ?s ?p ?o }} LIMIT 7")) == 7
    assert reasoner.stats.facts_read <= 500
    assert (
        len(reasoner.sparql("SELECT ?s { ?s ?p ?o FILTER(?p = :p3) } LIMIT 200", initNs={"": EX}))
        == 100
    )


@pytest.mark.parametrize(
    "body", ["?a :parent ?b . ?b :ancestor ?c", "?a :ancestor ?b . ?b :parent ?c"]
)
def test_linear_recursion_from_a_join_is_linear(body):
    depth = 1_000
    program = rules(f"{PARENT} RULE {{ ?a :ancestor ?c }} WHERE {{ {body} }}")
    graph = graph_of(
        [*chain(EX.parent, depth), (EX.x, EX.first, EX.n0), (EX.x, EX.last, EX[f"n{depth}"])]
    )
    for goal in ":x :first ?a . ?a :ancestor ?b", ":x :last ?b . ?a :ancestor ?b":
        reasoner = Reasoner(graph, program)
        assert len(reasoner.query(goal, PREFIXES)) == depth
        assert work(reasoner) <= 15 * depth


@pytest.mark.parametrize("store", [CompactStore, CountingStore])
@pytest.mark.parametrize(
    "atoms",
    [
        (":club :member ?x", "?x :email 'm7'"),
        ("?x a :Person", ":club :chair ?x"),
        ("?x :country :fr", "?x :email 'm7'"),
        ("?x ?p :fr", ":club :chair ?x"),
    ],
)
def test_a_goal_starts_from_its_most_selective_atom(store, atoms):
    triples = [(EX.club, EX.chair, EX.p7), (EX.Student, RDFS.subClassOf, EX.Person)]
    for number in range(1_000):
        person = EX[f"p{number}"]
        triples += [(EX.club, EX.member, person), (person, EX.email, Literal(f"m{number}"))]
        triples += [(person, RDF.type, EX.Student), (person, EX.country, EX.fr)]
    graph = graph_of(triples, store)
    for order in permutations(atoms):
        reasoner = Reasoner(graph)
        assert [row.x for row in reasoner.query(" . ".join(order), PREFIXES)] == [EX.p7]
        assert work(reasoner) <= 500  # half of what the other atom has


def test_queries_of_one_triple_share_their_plan(monkeypatch):
    reasoner = Reasoner(graph_of(chain(RDFS.subClassOf, 5)), RuleSet.builtin("rdfs-core"))
    assert len(reasoner.query(f"<{EX.n0}> rdfs:subClassOf ?above")) == 5
    monkeypatch.setattr(Program, "goal", lambda *_, **__: pytest.fail("it was compiled"))
    assert [row.c for row in reasoner.query(f"<{EX.n4}> rdfs:subClassOf ?c")] == [EX.n5]


def test_joins_that_differ_only_in_their_constants_share_their_plan(monkeypatch):
    reasoner = Reasoner(graph_of(chain(EX.next, 5)))

    def second_after(start):
        return [row.c for row in reasoner.query(f"{start} :next ?b . ?b :next ?c", PREFIXES)]

    assert second_after(":n0") == [EX.n2]
    monkeypatch.setattr(Lowering, "goal", lambda *_: pytest.fail("it was compiled"))
    assert (second_after(":n3"), second_after(":n4")) == ([EX.n5], [])
