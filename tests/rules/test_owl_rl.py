"""The lists, the near misses and the departures that one case for each rule does not reach."""

import pytest

from backchain import Reasoner, RuleSet, materialize
from tests.rules.support import EX, PREFIXES, turtle

OWL_RL = RuleSet.builtin("owl-rl")


def answers(text, pattern):
    """The same from both chainers."""
    graph = turtle(text)
    backward, forward = (
        {" ".join(term.removeprefix(EX) for term in row) for row in r.query(pattern, PREFIXES)}
        for r in (Reasoner(graph, OWL_RL), Reasoner(materialize(graph, OWL_RL), RuleSet()))
    )
    assert backward == forward
    return backward


def broken_rules(text):
    return {finding.rule for finding in Reasoner(turtle(text), OWL_RL).inconsistencies()}


def test_a_key_needs_every_property_and_the_class():
    text = """
        :C owl:hasKey (:p :q) .
        :a a :C ; :p 1, 9 ; :q 2 .  :same a :C ; :p 1 ; :q 2, 8 .
        :half a :C ; :p 1 ; :q 3 .  :swapped a :C ; :p 2 ; :q 1 .  :outsider :p 1 ; :q 2 .
    """
    assert answers(text, ":a owl:sameAs ?x") == {"a", "same"}


def test_two_classes_that_share_a_key_list_stay_apart():
    text = """
        :C owl:hasKey :key . :D owl:hasKey :key . :key rdf:first :p ; rdf:rest () .
        :a a :C ; :p 1 . :b a :D ; :p 1 .
    """
    assert answers(text, ":a owl:sameAs ?x") == {"a"}


def test_a_chain_may_hold_its_own_property():
    text = ":p owl:propertyChainAxiom (:p :q) . :a :p :b . :b :q :c . :c :q :d . :d :p :e ."
    assert answers(text, ":a :p ?x") == {"b", "c", "d"}


def test_lists_may_share_a_tail():
    text = """
        :C owl:intersectionOf [ rdf:first :A ; rdf:rest :tail ] . :D owl:intersectionOf :tail .
        :tail rdf:first :B ; rdf:rest () . :x a :A, :B . :y a :B .
    """
    assert answers(text, "?x a :C") == {"x"}
    assert answers(text, "?x a :D") == {"x", "y"}


@pytest.mark.parametrize("ending", ["", "; rdf:rest :list"], ids=["cut short", "circular"])
@pytest.mark.parametrize("construct", ["owl:unionOf", "owl:intersectionOf", "owl:oneOf"])
def test_a_list_that_does_not_end_says_nothing(construct, ending):
    text = f":C {construct} :list . :list rdf:first :A {ending} . :x a :A ."
    assert answers(text, "?x a :C") == set()


@pytest.mark.parametrize(
    "text",
    [
        "[] a owl:AllDifferent ; owl:members (:a :b :c) . :a owl:sameAs :a, :z .",
        "[] a owl:AllDifferent ; owl:members (:a :b) ."
        "[] a owl:AllDifferent ; owl:members (:b :c) .",
        "[] a owl:AllDisjointClasses ; owl:members (:C :D) . :a a :C . :b a :D .",
        "[] a owl:AllDisjointProperties ; owl:members (:p :q) . :a :p :b . :b :q :a .",
        # A second name for a cell is not a second member.
        "[] a owl:AllDifferent ; owl:members [ rdf:first :a ; rdf:rest :cell ] ."
        ":cell rdf:first :b ; rdf:rest () ; owl:sameAs :alias .",
        ":R owl:maxCardinality 2 ; owl:onProperty :p . :a a :R ; :p :b, :c ."
        ":b owl:differentFrom :c .",
        ":R owl:maxCardinality false ; owl:onProperty :p . :a a :R ; :p :b .",
    ],
)
def test_consistent(text):
    assert broken_rules(text) == set()


def test_a_class_that_is_disjoint_from_itself_has_no_members():
    assert broken_rules("[] a owl:AllDisjointClasses ; owl:members (:C :C) . :a a :C .") == {
        "cax-adc"
    }


def test_eq_diff1_goes_with_its_reflexive_case():
    graph = turtle(":a owl:differentFrom :a .")
    assert Reasoner(graph, OWL_RL.only("eq-diff1")).inconsistencies()
    assert not Reasoner(graph, OWL_RL.without("eq-diff1")).inconsistencies()


def test_eq_ref_is_left_out():
    assert answers(":a :p :b .", "?x owl:sameAs ?y") == set()


def names(count):
    return " ".join(f":n{number}" for number in range(count))


def work(text, ask):
    reasoner = Reasoner(turtle(text), OWL_RL)
    ask(reasoner)
    return reasoner.stats.answers + reasoner.stats.facts_read


@pytest.mark.parametrize(
    ("template", "pattern"),
    [
        (":C owl:oneOf ({}) .", "?x a :C"),
        (":C owl:oneOf ({}) .", ":n40 a ?c"),
        (":C owl:unionOf ({}) . :x a :n40 .", ":x a ?c"),
        (":C owl:intersectionOf ({}) . :x a :C .", ":x a ?c"),
    ],
)
def test_work_grows_with_a_list_and_not_with_its_square(template, pattern):
    short, long = (
        work(template.format(names(count)), lambda reasoner: reasoner.query(pattern, PREFIXES))
        for count in (50, 400)
    )
    assert long < 12 * short


def test_a_long_list_of_different_individuals_is_checked_in_linear_work():
    template = "[] a owl:AllDifferent ; owl:distinctMembers ({}) ."
    (rule,) = (rule for rule in OWL_RL if rule.name == "eq-diff3")
    short, long = (
        work(template.format(names(count)), lambda reasoner: reasoner._engine.solve(rule.body, ()))
        for count in (50, 400)
    )
    assert 0 < long < 12 * short


def test_lists_in_the_data_are_not_walked():
    template = ":C owl:unionOf (:A :B) . :x a :A . :y :p ({}) ."
    short, long = (
        work(template.format(names(count)), lambda reasoner: reasoner.query(":x a ?c", PREFIXES))
        for count in (100, 1000)
    )
    assert long < 1.5 * short
