"""The counts only guide the planner, and may be wrong. So any choice must give the same answers."""

from itertools import count, product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rdflib import RDFS

from backchain import Reasoner
from backchain.engine.plan import builder
from tests import naive
from tests import strategies as some
from tests.differential import ontologies
from tests.differential.cases import KINDS, examples, graph_on, if_defined, stores
from tests.differential.test_passes import OWL_RL, SEEDS, check, reasoner_on
from tests.differential.test_resolver import check_pattern

CASES = KINDS | {"ontologies": (ontologies.graphs(), OWL_RL)}


def check_each_key(triples, program, store):
    """Has a few tables take one key after another."""
    model = naive.Model(triples, program.rules)
    reasoner = reasoner_on(graph_on(store, triples), program.rules)
    for predicate, thing in product(some.PROPERTIES, some.THINGS):
        for pattern in (thing, predicate, None), (None, predicate, thing):
            check_pattern(lambda: reasoner, pattern, model, generalized=True)


@pytest.mark.parametrize("kind", CASES)
def test_no_answer_depends_on_the_counts(kind, monkeypatch):
    @examples(16, 4)
    @given(st.tuples(*CASES[kind]), stores, SEEDS)
    @if_defined
    def test(case, store, seed):
        dice.seed(seed)
        check(*case, store, seed)
        check_each_key(*case, store)

    def at_random(options, frame, counts):
        next(choices)
        return dice.choice(sorted(options))

    dice, choices = some.Dice(), count()
    monkeypatch.setattr(builder, "cheapest", at_random)
    test()
    assert next(choices)


def test_a_predicate_that_seems_to_have_no_triple_loses_no_answer():
    ex, below = some.EX, RDFS.subPropertyOf
    program = some.Program(("rdfs-core",), text="RULE { ?x :r ?z } WHERE { ?x :p ?y . ?y :q ?z }")
    triples = [(ex.below, below, below), (ex.hidden, ex.below, ex.p), (ex.b, ex.r, ex.stated)]
    triples += [(ex.a, ex.hidden, ex.k0), (ex.b, ex.hidden, ex.k0)]
    triples += [(ex[f"k{n}"], ex.q, ex.derived) for n in range(50)]
    entailed = Reasoner(graph_on("compact", triples), program.rules).graph
    assert set(entailed.objects(ex.a, ex.r)) == {ex.derived}
    assert set(entailed.objects(ex.b, ex.r)) == {ex.derived, ex.stated}
