"""Under owl-rl the work follows the goal, and not the size of the ontology."""

from dataclasses import replace
from itertools import combinations

import pytest
from rdflib import OWL, RDF, RDFS, BNode, Graph, Literal, URIRef

from backchain import CompactStore, Reasoner, RuleSet, load, materialize
from backchain.engine import tuning
from backchain.engine.forward import reduction
from backchain.engine.rewrite.passes import ALL_PASSES, Pass
from backchain.rules.model import Atom
from tests import naive
from tests.engine.test_work import chain, count, graph_of, work
from tests.rules.support import EX

OWL_RL = RuleSet.builtin("owl-rl")


def definitions(size):
    """Classes that are each defined by a property of their own, and one individual."""
    for number in range(size):
        name, link, restriction = EX[f"C{number}"], EX[f"p{number}"], BNode(f"r{number}")
        yield from [(name, OWL.equivalentClass, restriction), (name, RDF.type, OWL.Class)]
        yield from [(restriction, OWL.onProperty, link), (restriction, OWL.hasValue, EX.v)]
        yield from [(link, RDFS.domain, EX[f"D{number}"]), (link, OWL.inverseOf, EX[f"q{number}"])]
    yield EX.x, EX.p7, EX.v


def test_an_individual_meets_only_the_axioms_that_concern_it():
    (few, small), (many, large) = (
        count(graph_of(definitions(size)), OWL_RL, (EX.x, RDF.type, None)) for size in (1000, 8000)
    )
    assert few == many == 4  # C7, its restriction, D7 and owl:Thing
    assert large <= 1.1 * small


def test_the_values_of_a_property_that_no_restriction_names_are_not_read():
    def cost(labels):
        triples = [(EX.x, EX.label, Literal(number)) for number in range(labels)]
        for node in (BNode(f"r{number}") for number in range(100)):
            triples += [(node, OWL.onProperty, EX.colour), (node, OWL.hasValue, EX[node])]
        found, spent = count(graph_of(triples), OWL_RL, (EX.x, RDF.type, None))
        assert found == 0
        return spent

    assert cost(1_000) <= 1.1 * cost(1)


def test_constructs_that_the_data_lacks_cost_next_to_nothing():
    graph = graph_of([(EX.x, RDF.type, EX.A), (EX.A, RDF.type, OWL.Class)])
    tables = {}
    for passes in ALL_PASSES, ALL_PASSES - {Pass.GATES}:
        reasoner = Reasoner(graph, OWL_RL)
        reasoner._engine.passes = passes
        assert len(list(reasoner.triples((EX.x, RDF.type, None)))) == 2
        tables[Pass.GATES in passes] = len(
            {*reasoner._engine._kept[0].resolver.space.tables.values()}
        )
    assert tables[True] <= 30 < tables[False]


def test_a_class_does_not_bring_in_the_closure_of_the_hierarchy():
    depth = 1_000
    classes = [(EX[f"n{number}"], RDF.type, OWL.Class) for number in range(depth + 1)]
    graph = graph_of([*chain(RDFS.subClassOf, depth), *classes, (EX.x, RDF.type, EX.n0)])
    for pattern in (None, RDF.type, EX[f"n{depth}"]), (EX.x, RDF.type, None):
        found, cost = count(graph, OWL_RL, pattern)
        assert found == (1 if pattern[0] is None else depth + 2)
        assert cost <= 30 * depth


def test_transitive_properties_that_are_each_others_inverse_are_linear():
    depth = 1_000
    axioms = [(p, RDF.type, OWL.TransitiveProperty) for p in (EX.above, EX.below)]
    graph = graph_of([*chain(EX.below, depth), *axioms, (EX.above, OWL.inverseOf, EX.below)])
    found, cost = count(graph, OWL_RL, (EX[f"n{depth}"], EX.above, None))
    assert found == depth
    assert cost <= 15 * depth


GROUPS = {
    "a chain of links": lambda size: chain(OWL.sameAs, size),
    "a star of links": lambda size: [(EX[f"n{n}"], OWL.sameAs, EX.n0) for n in range(size + 1)],
    "one shared key": lambda size: [
        (EX.email, RDF.type, OWL.InverseFunctionalProperty),
        *((EX[f"n{number}"], EX.email, Literal("a")) for number in range(size + 1)),
    ],
    "a chain of shared keys": lambda size: [
        (EX.email, RDF.type, OWL.InverseFunctionalProperty),
        *((EX[f"n{n + end}"], EX.email, Literal(n)) for n in range(size) for end in (0, 1)),
    ],
}


@pytest.mark.parametrize("passes", [ALL_PASSES, ALL_PASSES - {Pass.OPENING}], ids=["", "by term"])
@pytest.mark.parametrize("shape", GROUPS)
def test_a_group_of_equal_names_costs_its_size(shape, passes):
    costs = []
    for size in 300, 3_000:
        name = (EX[f"n{size}"], EX.name, Literal("Ann"))
        reasoner = Reasoner(graph_of([*GROUPS[shape](size), name]), OWL_RL)
        reasoner._engine.passes = passes
        assert list(reasoner.triples((EX.n5, EX.name, None))) == [(EX.n5, *name[1:])]
        costs.append(work(reasoner))
    assert costs[1] <= 12 * costs[0]


@pytest.mark.parametrize("shape", ["a chain of links", "a chain of shared keys"])
def test_a_chain_too_long_to_read_at_the_start_is_not_walked_link_by_link(shape):
    name = (EX.n12000, EX.name, Literal("Ann"))
    reasoner = Reasoner(graph_of([*GROUPS[shape](12_000), name]), OWL_RL)
    assert list(reasoner.triples((EX.n5, EX.name, None))) == [(EX.n5, *name[1:])]
    assert reasoner._engine._kept[0].resolver.equality._rounds < 1_200


def test_a_proof_across_a_large_group_is_shallow_and_in_the_rules_as_written():
    graph = graph_of([*chain(OWL.sameAs, 1_000), (EX.n1000, EX.name, Literal("Ann"))])
    level, rules, depth = (
        [Reasoner(graph, OWL_RL).explain((EX.n0, EX.name, Literal("Ann")))],
        set(),
        0,
    )
    while level:
        rules.update(proof.rule for proof in level)
        level, depth = [premise for proof in level for premise in proof.premises], depth + 1
    assert rules == {"eq-rep-s", "eq-trans", "eq-sym", None}
    assert depth <= 15


def test_equal_terms_of_the_rules_themselves_give_the_naive_answers():
    triples = [(RDFS.domain, OWL.sameAs, RDFS.range), (EX.p, RDFS.range, EX.A), (EX.x, EX.p, EX.y)]
    found = Reasoner(graph_of(triples), OWL_RL, generalized=True).triples()
    assert set(found) == naive.closure(triples, OWL_RL) >= {(EX.x, RDF.type, EX.A)}


@pytest.mark.parametrize("store", [CompactStore, "default"])
def test_an_edit_to_an_individual_keeps_the_work_on_the_schema(store):
    graph = Graph(store if store == "default" else store())
    for triple in [
        *chain(RDFS.subClassOf, 200),
        (EX.x, RDF.type, EX.n0),
        (EX.p, RDFS.domain, EX.A),
    ]:
        graph.add(triple)
    graph.add((EX.y, EX.p, EX.y))
    reasoner = Reasoner(graph, OWL_RL)

    def types():
        return {o for _, _, o in reasoner.triples((EX.x, RDF.type, None))}

    before, cold = types(), reasoner.stats.tables
    graph.add((EX.x, EX.p, EX.y))
    assert types() == before | {EX.A}
    assert reasoner.stats.tables <= cold / 5
    graph.remove((EX.n100, RDFS.subClassOf, None))
    assert types() == {EX.A, *(EX[f"n{number}"] for number in range(101))}


def test_a_yes_leaves_the_work_on_the_schema_for_the_next_question():
    people = [(EX[f"x{number}"], EX.p7, EX.v) for number in range(3)]
    reasoner = Reasoner(graph_of([*definitions(50), *people]), OWL_RL)
    tables = []
    for person, _, _ in people:
        assert reasoner.ask((person, RDF.type, EX.C7))
        tables.append(reasoner.stats.tables)
    assert max(tables[1:]) <= tables[0] / 5


def renamed(term):
    is_vocabulary = isinstance(term, URIRef) and term.startswith((str(OWL), str(RDFS), str(RDF)))
    # rdf:nil also stands in a FILTER, which this does not rewrite.
    return EX["other/" + term.split("#")[1][::-1]] if is_vocabulary and term != RDF.nil else term


@pytest.mark.parametrize(
    ("files", "subject"),
    [
        (["ro.owl.gz", "ro-individuals.nt.gz"], EX.i15),
        (["owl2bench-rl.owl.gz", "owl2bench-individuals.nt.gz"], EX.i15),
        (
            ["brick-1.1.ttl.gz", "brick-1.1-vm3a.ttl.gz"],
            "http://buildsys.org/ontologies/VM3A#AHU01",
        ),
    ],
    ids=["ro", "owl2bench", "brick"],
)
def test_the_work_does_not_depend_on_the_vocabulary(shared, files, subject):
    def atoms(parts):
        return tuple(
            replace(part, args=tuple(map(renamed, part.args))) if isinstance(part, Atom) else part
            for part in parts
        )

    graph = load(*(shared / "ontologies" / name for name in files))
    other = graph_of(tuple(map(renamed, triple)) for triple in graph)
    rules = RuleSet(replace(rule, head=atoms(rule.head), body=atoms(rule.body)) for rule in OWL_RL)
    found, cost = count(graph, OWL_RL, (URIRef(subject), RDF.type, None))
    same, other_cost = count(other, rules, (URIRef(subject), renamed(RDF.type), None))
    assert found == same > 5
    assert 0.9 * cost <= other_cost <= 1.1 * cost <= 15_000


@pytest.mark.parametrize("cycle", [[], [(EX.n12, RDFS.subClassOf, EX.n4)]], ids=["tree", "cycle"])
def test_thinning_out_steps_changes_no_triple_of_the_closure(monkeypatch, cycle):
    restrictions = [
        triple
        for number in range(16)
        for triple in [
            (EX[f"r{number}"], OWL.onProperty, EX.p),
            (EX[f"r{number}"], OWL.someValuesFrom, EX[f"n{number}"]),
        ]
    ]
    pairs = [(EX[f"n{a}"], RDFS.subClassOf, EX[f"n{b}"]) for a, b in combinations(range(16), 2)]
    triples = [*pairs, *cycle, *restrictions, (EX.x, RDF.type, EX.r0)]
    thinned, detours = [], reduction.detours

    def noting(keys):
        thinned.append(marks := detours(keys))
        return marks

    monkeypatch.setattr(tuning, "MANY_STEPS", 4)
    monkeypatch.setattr(tuning, "DENSE", 1)
    monkeypatch.setattr("backchain.engine.forward.database.detours", noting)
    closure = materialize(graph_of(triples), OWL_RL, generalized=True)
    assert set(closure) == naive.closure(triples, OWL_RL)
    assert any(marks is not None and marks.any() for marks in thinned)
