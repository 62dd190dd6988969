"""Copies of one restriction cost their number, and not its square. Work is counted, never timed."""

import pytest
from rdflib import OWL, RDF, RDFS

from backchain import Reasoner, materialize
from backchain.engine.forward.joins import Joiner
from tests.engine.test_links import OWL_RL, restriction
from tests.engine.test_work import count, graph_of, work
from tests.rules.support import EX, rules

KINDS = ["someValuesFrom", "allValuesFrom", "hasValue"]
GOALS = {
    "superclasses": ((EX.C1, RDFS.subClassOf, None), lambda size: size + 1),
    "subclasses": ((None, RDFS.subClassOf, EX.Defined), lambda size: 2 * size + 1),
    "types": ((EX.x1, RDF.type, None), lambda size: size + 2),
    "instances": ((None, RDF.type, EX.Defined), lambda size: size),
    "check": ((EX.x1, RDF.type, EX.Defined), lambda size: 1),
}


def copies(kind, size):
    """Classes with one instance each, below a copy each. The last copy defines a class."""
    triples = [(EX.p, RDF.type, OWL.ObjectProperty), (EX.Value, RDF.type, OWL.Class)]
    for n in range(size):
        node, own = restriction(f"copy{n}", EX.p, (OWL[kind], EX.Value))
        triples += [
            *own,
            (EX[f"C{n}"], RDFS.subClassOf, node),
            (EX[f"x{n}"], RDF.type, EX[f"C{n}"]),
        ]
    return graph_of([*triples, (EX.Defined, OWL.equivalentClass, node)])


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("kind", KINDS)
def test_a_goal_among_copies_costs_their_number(kind, goal):
    pattern, expected = GOALS[goal]
    (few, least), (many, most) = (count(copies(kind, size), OWL_RL, pattern) for size in (30, 300))
    assert (few, many) == (expected(30), expected(300))
    assert most <= 12 * least


@pytest.mark.parametrize("kind", KINDS)
def test_so_does_a_proof(kind):
    def cost(size):
        reasoner = Reasoner(copies(kind, size), OWL_RL)
        assert reasoner.explain((EX.C1, RDFS.subClassOf, EX.Defined)).rule == "scm-sco"
        return work(reasoner)

    assert 0 < cost(300) <= 12 * cost(30)


def test_so_does_one_in_a_users_rules():
    own = rules("""RULE { ?a :covers ?b } WHERE { ?a :reads ?v ; :in ?w . ?b :reads ?v ; :in ?w }
                   RULE { ?x :holds ?b } WHERE { ?x :holds ?a . ?a :covers ?b }""")

    def cost(size):
        triples = [(EX[f"role{n}"], p, EX.mail) for n in range(size) for p in (EX.reads, EX["in"])]
        graph = graph_of([*triples, (EX.ann, EX.holds, EX.role0)])
        found, spent = count(graph, own, (EX.ann, EX.holds, None))
        assert found == size
        return spent

    assert cost(1_000) <= 12 * cost(100)


def test_materialize_makes_few_more_rows_than_the_closure_has(monkeypatch):
    sizes, solve = [], Joiner.solve

    def noting(*args):
        found = solve(*args)
        sizes.append(found.size)
        return found

    monkeypatch.setattr(Joiner, "solve", noting)
    closure = materialize(copies("someValuesFrom", 150), OWL_RL)
    assert len(set(closure.triples((None, RDF.type, EX.Defined)))) == 150
    assert sum(sizes) <= 10 * len(closure)
