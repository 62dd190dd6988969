"""Terms with one description, against the naive evaluator."""

import pytest
from hypothesis import example, given
from rdflib import OWL, RDF, RDFS

from backchain import materialize
from backchain.engine import tuning
from backchain.engine.forward.database import FactTable
from tests import naive
from tests import strategies as some
from tests.differential import ontologies
from tests.differential.cases import examples, graph_on, lower_thresholds, stores
from tests.differential.test_passes import (
    OWL_RL,
    SEEDS,
    check,
    check_edits,
    check_proofs,
    reasoner_on,
)
from tests.differential.test_resolver import check_pattern
from tests.engine.test_definitions import copies
from tests.strategies import EX, THINGS

_COMPARING = [
    "RULE { ?a :r ?b } WHERE { ?a :p ?v . ?b :p ?v }",
    "RULE { ?a :r ?b } WHERE { ?a :p ?v . ?b :p ?w . ?v :r ?w }",
    "RULE { ?a :r ?b } WHERE { ?a :p ?v . ?b :p ?w . ?v :q ?w }",
    "RULE { ?a :r ?b } WHERE { ?a :p ?v ; :q ?u . ?b :p ?v ; :q ?w . ?w :r ?u }",
    "RULE { ?a :r ?b } WHERE { ?a :p :a . ?b :p [] }",
    "RULE { ?a :r ?b } WHERE { ?v :p ?a . ?b :p ?v }",
    "RULE { ?a :s ?b } WHERE { ?v :p ?a, ?b }",
    "RULE { ?a :h ?b } WHERE { ?a :q ?v . ?b :q ?v }",
]
_WALKING = [
    "RULE { ?a :r ?c } WHERE { ?a :r ?b . ?b :r ?c }",
    "RULE { ?a :s ?c } WHERE { ?a :s ?b . ?b :s ?c }",
    "RULE { ?x :t ?d } WHERE { ?x :t ?c . ?c :r ?d }",
    "RULE { ?x :t ?c } WHERE { ?x :t ?d . ?c :r ?d }",
    "RULE { ?c :p ?x } WHERE { ?d :p ?x . ?c :r ?d }",
    "RULE { ?x :t ?d } WHERE { ?x :t ?c . ?c :h ?d }",
    "RULE { ?b :s ?a } WHERE { ?a :r ?b }",
    "RULE { ?a :r ?b } WHERE { ?a :s ?b }",
    "RULE { ?a :r ?c } WHERE { ?a :r ?b . ?b :q ?c }",
    "RULE { ?x :u ?v } WHERE { ?x :t ?c . ?c :p ?v }",
    "RULE { ?x :u ?x } WHERE { ?x :t ?c . ?c :q [] }",
]
_NODES = [EX[name] for name in "abcdefg"]


def _program(seed):
    dice = some.Dice(seed)
    rules = dice.sample(_COMPARING, dice.randint(1, 2)) + dice.sample(_WALKING, dice.randint(2, 5))
    return some.Program(text="\n".join(rules))


def _fact(dice):
    predicate = dice.choice([EX.p, EX.p, EX.p, EX.q, EX.q, EX.t, EX.t, EX.r])
    return dice.choice(_NODES), predicate, dice.choice(_NODES[: 7 if predicate == EX.t else 3])


@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize("verify", [check, check_edits, check_proofs])
def test_rules_that_compare_descriptions(verify, is_large, monkeypatch):
    @examples(40)
    @given(some.several(_fact, 14), SEEDS.map(_program), stores, SEEDS)
    def test(triples, program, store, seed):
        verify(triples, program, store, seed)

    if is_large:
        lower_thresholds(monkeypatch)
    test()


@pytest.mark.parametrize("verify", [check, check_edits, check_proofs])
def test_copies_of_a_restriction(verify):
    @examples(12, 4)
    @example(list(copies("someValuesFrom", 3)), some.Program(("owl-rl",)), "compact", 0)
    @given(ontologies.graphs(3, ontologies.repeating), OWL_RL, stores, SEEDS)
    def test(triples, program, store, seed):
        verify(triples, program, store, seed)

    test()


@examples(12, 4)
@given(ontologies.graphs(3, ontologies.repeating), OWL_RL, stores, SEEDS)
def test_each_class_and_individual_among_copies(triples, program, store, seed):
    model, graph = naive.Model(triples, program.rules), graph_on(store, triples)
    classes = [*ontologies.CLASSES, *(s for s, p, _ in triples if p == OWL.onProperty)]
    patterns = [(thing, RDF.type, None) for thing in THINGS]
    patterns += [(None, link, end) for link in some.PROPERTIES for end in (None, THINGS[0])]
    for name in classes:
        patterns += [(name, RDFS.subClassOf, None), (None, RDFS.subClassOf, name)]
        patterns += [(None, RDF.type, name), (THINGS[0], RDF.type, name)]
    reasoner = reasoner_on(graph, program.rules)
    for pattern in some.Dice(seed).shuffled(patterns):
        check_pattern(lambda: reasoner, pattern, model, generalized=True)


def test_the_forward_chainer_thins_out_any_link(monkeypatch):
    @examples(40)
    @given(some.several(_fact, 14), SEEDS.map(_program))
    def test(triples, program):
        closure = materialize(graph_on("compact", triples), program.rules, generalized=True)
        assert set(closure) == naive.closure(triples, program.rules)

    def noting(table, steps, shortcuts, *, may_thin):
        had_no_shortcuts = table.steps is None and not shortcuts
        add(table, steps, shortcuts, may_thin=may_thin)
        thinned.append(had_no_shortcuts and table.steps is not None)

    thinned, add = [], FactTable.add
    monkeypatch.setattr(FactTable, "add", noting)
    monkeypatch.setattr(tuning, "MANY_STEPS", 2)
    monkeypatch.setattr(tuning, "DENSE", 1)
    test()
    assert any(thinned)
