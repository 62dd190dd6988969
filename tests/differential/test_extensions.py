"""GROUP, GROUND and new nodes where they meet equal terms, edits, proofs and loops."""

from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from backchain import Reasoner, UndefinedError, materialize
from tests import naive
from tests import strategies as some
from tests.differential import ontologies
from tests.differential.cases import KINDS, examples, graph_on, if_defined, lower_thresholds, stores
from tests.differential.test_passes import SEEDS, check, reasoner_on
from tests.differential.test_resolver import check_pattern, patterns_for
from tests.semantics.checker import ProofChecker

BESIDE_OWL = st.one_of(
    some.custom_programs(builtin=("owl-rl",), max_rules=2, groups=True),
    some.custom_programs(builtin=("owl-rl",), max_rules=2, ground=True, new_nodes=True),
)
PLAIN = [KINDS[kind] for kind in ("groups", "groups and negation", "new nodes and GROUND")]
PLAIN.append((some.plain_graphs(10), some.custom_programs(max_rules=4, ground=True)))
for features in {"groups": True}, {"new_nodes": True, "ground": True}:
    beside = some.custom_programs(builtin=("rdfs",), schema=True, max_rules=2, **features)
    PLAIN.append((some.rdfs_graphs(6), beside))
CASES = st.one_of(
    *(st.tuples(*kind) for kind in [*PLAIN, *[(ontologies.graphs(most=7), BESIDE_OWL)] * 2])
)


@pytest.mark.parametrize("is_large", [False, True])
def test_both_chainers_give_the_naive_answers_among_equal_terms(is_large, monkeypatch):
    @examples(16, 4)
    @given(ontologies.graphs(most=7), BESIDE_OWL, stores, SEEDS, st.booleans(), st.booleans())
    @if_defined
    def test(triples, program, store, seed, reuse, is_remote):
        check(triples, program, store, seed, reuse=reuse, is_remote=is_remote)
        model = naive.Model(triples, program.rules)
        if not model.undefined:
            closure = materialize(graph_on(store, triples), program.rules, generalized=True)
            assert set(closure) == model.true

    if is_large:
        lower_thresholds(monkeypatch)
    test()


@examples(24, 4)
@given(CASES, stores, SEEDS)
@if_defined
def test_no_answer_is_stale_after_an_edit(case, store, seed):
    triples, program = case
    dice, present = some.Dice(seed), set(triples)
    graph = graph_on(store, present)
    reasoner = reasoner_on(graph, program.rules)
    patterns = patterns_for(naive.Model(triples, program.rules), triples, seed)
    for triple in dice.choices(triples, k=4) if triples else ():
        for pattern in dice.sample(patterns, 3):
            model = naive.Model(present, program.rules, named=[t for t in pattern if t is not None])
            check_pattern(lambda: reasoner, pattern, model, generalized=True)
        (graph.remove if triple in present else graph.add)(triple)
        present ^= {triple}


@examples(40, 2)
@given(CASES, stores, SEEDS)
@if_defined
def test_proofs_are_in_the_rules_as_written(case, store, seed):
    triples, program = case
    checker = ProofChecker(triples, program.rules)
    ours = {*some.PROPERTIES}
    derived = sorted(checker.true - set(triples), key=lambda t: (t[1] not in ours, repr(t)))[:20]
    reasoner = reasoner_on(graph_on(store, triples), program.rules)
    for triple in some.Dice(seed).sample(derived, min(6, len(derived))):
        proof = reasoner.explain(triple)
        assert proof.triple == triple
        checker.check(proof)


@examples(80)
@given(*KINDS["groups"], stores)
def test_both_chainers_refuse_a_group_that_rests_on_itself(triples, program, store):
    graph = graph_on(store, triples)
    runs = [
        lambda: set(materialize(graph, program.rules, generalized=True)),
        lambda: set(Reasoner(graph, program.rules, generalized=True).triples()),
    ]
    try:
        expected = naive.closure(triples, program.rules)
    except naive.Unsteady as loop:
        expected = loop.true
        for run in runs:
            with suppress(UndefinedError):
                assert run() == expected
    except naive.Circular:
        # The loop may be in a private relation that leads to no triple.
        for run in runs if ":h" not in program.text and ":k" not in program.text else ():
            with pytest.raises(UndefinedError, match=r'own result, through rules? "<rules>:'):
                run()
    else:
        assert [run() for run in runs] == [expected] * 2
