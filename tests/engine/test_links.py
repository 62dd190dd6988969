"""The search for equal terms does not make a small goal large. Work is counted, never timed."""

import pytest
from rdflib import OWL, RDF, RDFS, BNode, Literal

from backchain import CompactStore, Reasoner, RuleSet, materialize
from backchain.engine.rewrite.passes import ALL_PASSES, Pass
from tests.engine.test_work import chain, count, graph_of, work
from tests.rules.support import EX, rules

OWL_RL = RuleSet.builtin("owl-rl")


def restriction(name, link, *parts):
    node = BNode(name)
    return node, [(node, OWL.onProperty, link), *((node, *part) for part in parts)]


def many_with_value(link, value, size):
    """A class that gives its instances a value, above a hierarchy full of them."""
    node, triples = restriction("has", link, (OWL.hasValue, value))
    triples += [*chain(RDFS.subClassOf, size), (EX[f"n{size}"], RDFS.subClassOf, node)]
    return triples + [(EX[f"x{n}"], RDF.type, EX[f"n{n}"]) for n in range(size)]


def test_no_table_is_opened_while_links_are_sought_term_by_term():
    def cost(size):
        # Finding all links is dear, and a table of inverses would be cheap to open.
        triples = [(EX.owner, RDF.type, OWL.FunctionalProperty)]
        triples += [(EX[f"owner{n}"], RDFS.subPropertyOf, EX.owner) for n in range(10)]
        triples += [(EX[f"a{n}"], EX.owner, EX[f"b{n}"]) for n in range(40_000)]
        triples += [(EX[f"p{n}"], OWL.inverseOf, EX[f"q{n}"]) for n in range(size)]
        triples += [(EX.x, EX[f"r{n}"], EX.y) for n in range(20)]
        found, spent = count(graph_of(triples), OWL_RL, (EX.x, None, None))
        assert found == 20
        return spent

    assert cost(60) <= 1.1 * cost(1)


@pytest.mark.parametrize("link", [EX.code, EX.shortCode], ids=["itself", "a subproperty"])
def test_a_literal_that_a_class_gives_a_functional_property_needs_no_instance(link):
    def cost(size):
        triples = [(EX.code, RDF.type, OWL.FunctionalProperty), (EX.x, RDF.type, EX.A)]
        triples += [(EX.shortCode, RDFS.subPropertyOf, EX.code), *chain(EX.next, 200)]
        graph = graph_of([*triples, *many_with_value(link, Literal(1), size)])
        # So many terms are met that all links are found at once.
        found, spent = count(graph, OWL_RL, (None, EX.next, None))
        assert found == 200
        return spent

    assert cost(2_000) <= 2 * cost(5)


def test_the_literals_of_a_functional_property_are_not_tabled():
    triples = [(EX[f"x{n}"], EX.code, Literal(n)) for n in range(2_000)]
    reasoner = Reasoner(graph_of([*triples, (EX.code, RDF.type, OWL.FunctionalProperty)]), OWL_RL)
    assert list(reasoner.triples((None, OWL.sameAs, EX.x7))) == []
    assert reasoner.stats.answers <= 200


@pytest.mark.parametrize("store", [CompactStore, lambda: "default"])
def test_things_among_those_literals_are_linked_before_and_after_an_edit(store):
    triples = [(EX[f"x{n}"], EX.code, Literal(n)) for n in range(100)]
    graph = graph_of([*triples, (EX.code, RDF.type, OWL.FunctionalProperty)], store)
    reasoner = Reasoner(graph, OWL_RL)
    assert not reasoner.ask((EX.a, OWL.sameAs, EX.b))
    graph.add((EX.x99, EX.code, EX.a)).add((EX.x99, EX.code, EX.b))
    assert reasoner.ask((EX.a, OWL.sameAs, EX.b))
    assert Reasoner(graph, OWL_RL).ask((EX.a, OWL.sameAs, EX.b))


def test_a_second_value_is_sought_in_the_table_that_gave_the_first():
    def cost(depth):
        most, triples = restriction(
            "most", EX.country, (OWL.maxQualifiedCardinality, Literal(1)), (OWL.onClass, EX.Country)
        )
        triples += [(EX.Address, RDFS.subClassOf, most), (EX.home, EX.country, EX.peru)]
        for n in range(10):
            triples += restriction(f"has{n}", EX.country, (OWL.hasValue, EX[f"land{n}"]))[1]
        # Asking for the countries of this one address would find all its classes.
        triples += [(EX.home, RDF.type, EX.n0), *chain(RDFS.subClassOf, depth)]
        found, spent = count(graph_of(triples + chain(EX.next, 200)), OWL_RL, (None, EX.next, None))
        assert found == 200
        return spent

    assert cost(1_000) <= 1.25 * cost(1)


def test_a_limit_on_a_small_class_reads_only_the_values_of_its_instances():
    node, triples = restriction("one", EX.kind, (OWL.maxCardinality, Literal(1)))
    triples += [(EX.Small, RDFS.subClassOf, node), (EX.x0, RDF.type, EX.Small)]
    triples += [(EX[f"x{n}"], EX.kind, EX[f"{end}{n}"]) for n in range(1_500) for end in "ab"]
    reasoner = Reasoner(graph_of(triples), OWL_RL)
    assert {s for s, _, _ in reasoner.triples((None, OWL.sameAs, None))} == {EX.a0, EX.b0}
    assert reasoner.stats.facts_read < 300


def test_a_rule_may_link_the_values_of_a_predicate_that_it_has_in_a_column():
    own = rules("RULE { ?a owl:sameAs ?b } WHERE { [] ?p [] . ?p :means ?a, ?b }")
    triples = [(EX[f"p{n // 2}"], EX.means, EX[f"m{n}"]) for n in range(6)]
    graph = graph_of([*triples, (EX.x, EX.p0, EX.y), (EX.x, EX.p1, EX.y)])
    equal = Reasoner(graph, OWL_RL + own).triples((None, OWL.sameAs, None))
    assert {(a, b) for a, _, b in equal if a < b} == {(EX.m0, EX.m1), (EX.m2, EX.m3)}


def test_a_class_with_two_names_is_listed_by_representatives():
    triples = chain(RDFS.subClassOf, 3)
    triples += [(EX[f"n{n}"], OWL.sameAs, EX[f"other{n}"]) for n in range(4)]
    triples += [(EX[f"x{n}"], RDF.type, EX[f"other{n % 4}"]) for n in range(40)]
    graph, pattern = graph_of(triples), (None, RDF.type, EX.n2)
    reasoner = Reasoner(graph, OWL_RL)
    assert set(reasoner.triples(pattern)) == set(materialize(graph, OWL_RL).triples(pattern))
    assert len(reasoner._engine._kept[0].resolver.cliques.members) == 4
    assert work(reasoner) <= 1_000


def test_rows_that_a_table_gains_later_do_not_get_past_a_test():
    triples = [(EX.c, EX.sub, Literal(1)), (EX.a, EX.p, EX.b), (EX.sub, RDFS.subPropertyOf, EX.p)]
    triples += [(EX.p, RDF.type, OWL.FunctionalProperty), (EX.same, OWL.sameAs, EX.p)]
    triples += [(EX.b, EX.p, EX.c), (EX.p, RDF.type, OWL.SymmetricProperty)]
    graph, pattern = graph_of(triples), (None, EX.same, None)
    reasoner = Reasoner(graph, OWL_RL)
    reasoner._engine.passes = ALL_PASSES - {Pass.OPENING}
    found = set(reasoner.triples(pattern))
    assert {subject for subject, _, _ in found} == {EX.a, EX.b, EX.c}
    assert found == set(materialize(graph, OWL_RL).triples(pattern))
