"""Every entailed triple has a proof that the checker accepts, and nothing else has one."""

import json
from dataclasses import replace
from itertools import product
from random import Random

import pytest
from hypothesis import given, settings
from rdflib import RDF, RDFS, XSD, Literal, Variable

from backchain import Reasoner, RuleSet
from backchain.errors import UndefinedError
from backchain.proofs.proof import Proof
from backchain.rules.model import Atom
from backchain.xsd.recognized import Datatypes
from tests import strategies
from tests.naive import legal
from tests.semantics.checker import ProofChecker
from tests.semantics.support import EX, reasoner, turtle
from tests.strategies import Program, graph_of

SPO = tuple(map(Variable, "spo"))
ALONE = 4
PROBES = list(
    product(
        [EX.a, EX.b, EX.p],
        [EX.p, EX.q, RDF.type, RDFS.subClassOf],
        [EX.a, EX.c, RDFS.Class, Literal("s")],
    )
)


def check_every_proof(triples, program, datatypes=None):
    """All the proofs come from one search. A sample are asked for one by one too."""
    checker = ProofChecker(triples, program.rules, Datatypes(datatypes))
    prover = Reasoner(graph_of(triples), program.rules, datatypes=datatypes)
    entailed = sorted(legal(checker.true), key=repr)
    others = [triple for triple in PROBES if triple not in checker.true | checker.undefined]
    if datatypes:  # the naive model lacks the spellings that only a goal names
        others = [triple for triple in others if not isinstance(triple[2], Literal)]
    together = prover._engine.explain_all([Atom(SPO)], entailed + others, SPO)
    assert [[proof.triple for proof in proofs] for proofs in together] == [
        *([triple] for triple in entailed),
        *([] for _ in others),
    ]
    for (proof,) in together[: len(entailed)]:
        checker.check(proof)

    sample = Random(len(entailed)).sample
    inferred = [triple for triple in entailed if triple not in triples]
    for triple in sample(inferred, min(ALONE, len(inferred))):
        proof = prover.explain(triple)
        assert proof.triple == triple
        checker.check(proof)
    for triple in sample(others, min(ALONE // 2, len(others))):
        assert prover.explain(triple) is None
    for triple in sorted(legal(checker.undefined), key=repr)[:ALONE]:
        with pytest.raises(UndefinedError):
            prover.explain(triple)


@settings(max_examples=12)
@given(strategies.rdfs_graphs())
def test_proofs_under_rdfs_ext_and_xsd(triples):
    check_every_proof(triples, Program(("rdfs", "ext", "xsd")))


@settings(max_examples=20)
@given(strategies.rdfs_graphs(), strategies.builtin_programs())
def test_proofs_with_rules_removed(triples, program):
    check_every_proof(triples, program)


@settings(max_examples=15)
@given(strategies.owl_graphs())
def test_proofs_under_owl_rl(triples):
    check_every_proof(triples, Program(("owl-rl",)))


@settings(max_examples=80)
@given(strategies.plain_graphs(), strategies.custom_programs(expressions=True, negation=True))
def test_proofs_under_custom_rules(triples, program):
    check_every_proof(triples, program)


@settings(max_examples=25)
@given(strategies.spelled_graphs())
def test_proofs_by_value(triples):
    check_every_proof(triples, Program(("rdf",)), [XSD.integer, XSD.decimal, XSD.byte])


@pytest.mark.parametrize(
    ("text", "program", "datatypes"),
    [
        (":b :r :b ; owl:sameAs :a . :a :r :b", Program(("owl-rl",)), None),
        (":a owl:sameAs :b, :c . :b owl:sameAs :a . :c owl:sameAs :b", Program(("owl-rl",)), None),
        (":a :p 1, 01, 1.0", Program(("rdf",)), [XSD.integer, XSD.decimal]),
    ],
)
def test_a_triple_that_is_asserted_is_not_proved_from_its_equal(text, program, datatypes):
    check_every_proof(list(turtle(text)), program, datatypes)


def test_the_checker_refuses_false_proofs():
    schema = Proof((EX.C, RDFS.subClassOf, EX.D), None)
    fact = Proof((EX.x, RDF.type, EX.C), None)
    good = Proof((EX.x, RDF.type, EX.D), "rdfs9", (schema, fact))
    checker = ProofChecker([schema.triple, fact.triple], RuleSet.builtin("rdfs"))
    checker.check(good)
    loop = Proof((EX.D, RDFS.subClassOf, EX.D), "rdfs10")
    for message, bad in [
        ("asserted or not", replace(good, rule=None, premises=())),
        ("names no rule", replace(good, rule="rdfs99")),
        ("not an instance", replace(good, rule="rdfs2")),
        ("not an instance", replace(good, premises=(fact, schema))),
        ("not an instance", replace(good, triple=(EX.y, RDF.type, EX.D))),
        ("rests on itself", replace(good, premises=(loop, good))),
    ]:
        with pytest.raises(AssertionError, match=message):
            checker.check(bad)


def test_a_proof_shows_the_conditions_and_the_absent_fact():
    rule = "RULE :adult { ?p a :Adult } WHERE { ?p :age ?n FILTER(?n >= 18) NOT { ?p a :Ward } }"
    _, age, held, absent = str(
        reasoner(":ann :age 30", rules=rule).explain((EX.ann, RDF.type, EX.Adult))
    ).splitlines()
    assert age == "├─ :ann :age 30  [asserted]"
    assert held == "├─ FILTER(?n >= 18) with ?n = 30  [holds]"
    assert absent == "└─ :ann a :Ward  [absent]"


def test_a_proof_ten_thousand_steps_deep():
    depth = 10_000
    graph = turtle(" . ".join([":n0 a :Lit", *(f":n{i} :next :n{i + 1}" for i in range(depth))]))
    rules = RuleSet.parse(
        f"PREFIX : <{EX}> RULE :spread {{ ?y a :Lit }} WHERE {{ ?x a :Lit ; :next ?y }}"
    )
    proof = step = Reasoner(graph, rules).explain((EX[f"n{depth}"], RDF.type, EX.Lit))
    for level in reversed(range(depth)):
        step = step.premises[0]
        assert step.triple == (EX[f"n{level}"], RDF.type, EX.Lit)
    assert str(proof).count("spread]") == depth
    assert len(str(proof)) < 200 * depth
    assert len(json.loads(proof.to_json())["steps"]) == 2 * depth + 1
    assert proof.to_dot().count("->") == 2 * depth


def test_a_proof_along_ten_thousand_subclasses():
    depth = 10_000
    chain = [":x a :c0", *(f":c{i} rdfs:subClassOf :c{i + 1}" for i in range(depth))]
    proof = reasoner(" . ".join(chain)).explain((EX.x, RDF.type, EX[f"c{depth}"]))
    assert str(proof).count("[asserted]") == depth + 1
