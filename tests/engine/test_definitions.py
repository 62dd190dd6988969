"""A class's definition is followed only where it could give an answer. Work is counted."""

import pytest
from rdflib import OWL, RDF, RDFS, BNode
from rdflib.collection import Collection

from backchain import Reasoner, RuleSet
from tests.engine.test_links import OWL_RL, restriction
from tests.engine.test_work import chain, count, graph_of
from tests.rules.support import EX, rules

STUDENT = "RULE { ?x a :Student } WHERE { ?x a :Adult ; :takes ?c . ?c a :Course }"


def intersection(name, one, other):
    first, second = BNode("first"), BNode("second")
    triples = [
        (name, OWL.intersectionOf, first),
        (first, RDF.first, one),
        (first, RDF.rest, second),
    ]
    return [*triples, (second, RDF.first, other), (second, RDF.rest, RDF.nil)]


@pytest.mark.parametrize("form", ["the class first", "the class last", "a rule"])
def test_a_definition_that_rests_on_the_class_adds_no_instance_to_it(form):
    is_rule, order = form == "a rule", -1 if form == "the class last" else 1

    def cost(children):
        triples = [(kind, RDFS.subClassOf, EX.Person) for kind in (EX.Adult, EX.Student)]
        triples += [(EX[f"x{n}"], RDF.type, EX.Adult) for n in range(200)]
        triples += [(EX.x0, EX.takes, EX.logic), (EX.logic, RDF.type, EX.Course)]
        triples += [(EX[f"child{n}"], EX.takes, EX.logic) for n in range(children)]
        if not is_rule:
            taker, more = restriction("taker", EX.takes, (OWL.someValuesFrom, EX.Course))
            triples += more + intersection(EX.Student, *(EX.Adult, taker)[::order])
        rule_set = RuleSet.builtin("rdfs-core") + rules(STUDENT) if is_rule else OWL_RL
        graph = graph_of(triples)
        assert count(graph, rule_set, (None, RDF.type, EX.Student))[0] == 1
        found, spent = count(graph, rule_set, (None, RDF.type, EX.Person))
        assert found == 200
        return spent

    assert cost(2_000) <= 1.1 * cost(2)


def test_only_a_class_that_gives_the_value_is_searched_for_an_instance():
    def cost(depth):
        some, triples = restriction("some", EX.part, (OWL.someValuesFrom, EX.B))
        triples += [*chain(RDFS.subClassOf, depth), (EX[f"n{depth}"], RDFS.subClassOf, some)]
        triples += restriction("has", EX.colour, (OWL.hasValue, EX.red))[1]
        triples += restriction("has2", EX.size, (OWL.hasValue, EX.big))[1]
        triples += [(EX.part, RDFS.range, EX.Part), (EX.x, EX.part, EX.y)]
        found, spent = count(graph_of(triples), OWL_RL, (None, RDF.type, EX.Part))
        assert found == 1
        return spent

    assert cost(500) <= 1.1 * cost(2)


def test_some_value_of_any_class_does_not_list_all_things():
    def cost(size):
        some, triples = restriction("some", EX.part, (OWL.someValuesFrom, OWL.Thing))
        triples += [(some, RDFS.subClassOf, EX.Whole), *chain(EX.part, 30)]
        triples += [(EX[f"x{n}"], RDF.type, EX[f"C{n}"]) for n in range(size)]
        triples += [(EX[f"C{n}"], RDF.type, OWL.Class) for n in range(size)]
        found, spent = count(graph_of(triples), OWL_RL, (None, RDF.type, EX.Whole))
        assert found == 30
        return spent

    assert cost(2_000) <= 1.1 * cost(200)


@pytest.mark.parametrize("size", [2, 8, 9, 12])
def test_a_long_definition_still_gives_its_instances_and_follows_an_edit(size):
    graph = graph_of([(EX.D, RDFS.subClassOf, EX.Top), (EX.D, OWL.intersectionOf, EX.parts)])
    parts = [EX[f"P{n}"] for n in range(size)]
    Collection(graph, EX.parts, parts)
    graph.addN((EX.x, RDF.type, part, graph) for part in parts)
    graph.add((EX.y, RDF.type, parts[-1])).add((parts[-1], RDFS.subClassOf, EX.Top))
    reasoner = Reasoner(graph, OWL_RL)
    assert set(reasoner.graph.subjects(RDF.type, EX.Top)) == {EX.x, EX.y}
    graph.remove((parts[-1], RDFS.subClassOf, EX.Top))
    assert set(reasoner.graph.subjects(RDF.type, EX.Top)) == {EX.x}


def test_a_definition_is_followed_once_an_edit_has_uncovered_it():
    own = rules("""PRIVATE :holds
        RULE { ?x :is ?d } WHERE { ?x :is ?c . ?c :below ?d }
        RULE { ?x :is ?c } WHERE { ?c :means ?part . ?part :holds ?x }
        RULE { ?part :holds ?x } WHERE { ?part :names ?c . ?x :is ?c }""")
    triples = [(EX.D, EX.means, EX.part), (EX.part, EX.names, EX.P), (EX.x, EX["is"], EX.P)]
    graph = graph_of([*triples, (EX.D, EX.below, EX.Top), (EX.P, EX.below, EX.Top)])
    reasoner = Reasoner(graph, own)
    assert list(reasoner.graph.subjects(EX["is"], EX.Top)) == [EX.x]
    graph.remove((EX.P, EX.below, EX.Top))
    assert list(reasoner.graph.subjects(EX["is"], EX.Top)) == [EX.x]
