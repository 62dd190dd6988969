"""NOT, under the well-founded semantics."""

import pytest
from rdflib import RDF, Literal

from backchain import Reasoner, RuleSet, UndefinedError
from tests.rules.support import EX, PREFIXES, rules, turtle

WIN = "RULE :win { ?x a :Win } WHERE { ?x :move ?y NOT { ?y a :Win } }"


def members(reasoner, name):
    return {s.removeprefix(EX) for s, _, _ in reasoner.triples((None, RDF.type, EX[name]))}


@pytest.mark.parametrize("beside", ["simple", "rdfs", "owl-rl"])
def test_an_exception_sees_what_is_inferred(beside):
    graph = turtle(":a a :Bird . :b a :Bird, :Penguin . :c a :Bird, :Emperor .")
    graph += turtle(":Emperor rdfs:subClassOf :Penguin .")
    flying = rules("RULE { ?x a :Flier } WHERE { ?x a :Bird NOT { ?x a :Penguin } }")
    reasoner = Reasoner(graph, RuleSet.builtin(beside) + flying)
    assert members(reasoner, "Flier") == ({"a", "c"} if beside == "simple" else {"a"})


def test_recursion_through_not_is_decided_on_the_facts():
    moves = " ".join(f":n{index} :move :n{index + 1} ." for index in range(40))
    reasoner = Reasoner(turtle(moves), RuleSet.builtin("rdfs") + rules(WIN))
    assert members(reasoner, "Win") == {f"n{index}" for index in range(1, 40, 2)}


def test_only_an_answer_that_rests_on_a_loop_is_undefined():
    graph = turtle(":a :move :b . :b :move :a . :c :move :a, :end . :d :move :c .")
    reasoner = Reasoner(graph, rules(WIN))
    for _ in range(2):
        assert reasoner.ask((EX.c, RDF.type, EX.Win))
        assert not reasoner.ask((EX.d, RDF.type, EX.Win))
        with pytest.raises(UndefinedError, match='"win"'):
            reasoner.ask((EX.a, RDF.type, EX.Win))
        with pytest.raises(UndefinedError):
            members(reasoner, "Win")
        with pytest.raises(UndefinedError):
            reasoner.explain((EX.a, RDF.type, EX.Win))


def test_the_error_names_the_rules_in_the_loop_and_no_others():
    program = rules("""
        RULE :item { ?x a :Item } WHERE { ?x a :Thing }
        RULE :open { ?x a :Open } WHERE { ?x a :Item NOT { ?x a :Shut } }
        RULE :shut { ?x a :Shut } WHERE { ?x a :Open }
        RULE :shown { ?x a :Shown } WHERE { ?x a :Open }
    """)
    with pytest.raises(UndefinedError) as raised:
        members(Reasoner(turtle(":a a :Thing ."), program), "Shown")
    named = {name for name in program.names if f'"{name}"' in str(raised.value)}
    assert named == {"open", "shut"}


def test_a_positive_loop_is_false_and_not_undefined():
    program = rules("""
        RULE { ?x a :A } WHERE { ?x a :B }
        RULE { ?x a :B } WHERE { ?x a :A NOT { ?x a :C } }
        RULE { ?x a :C } WHERE { ?x a :Thing NOT { ?x a :A } }
    """)
    assert members(Reasoner(turtle(":a a :Thing ."), program), "C") == {"a"}


def test_not_stops_a_counter():
    program = rules("""
        RULE { :c :at ?next } WHERE { :c :at ?n NOT { :c :stop ?n } SET(?next := ?n + 1) }
    """)
    reasoner = Reasoner(turtle(":c :at 0 ; :stop 30 ."), program, max_computed=100)
    assert {row.n for row in reasoner.query(":c :at ?n", PREFIXES)} == set(map(Literal, range(31)))


def test_not_in_a_goal_leaves_the_kept_tables_usable():
    reasoner = Reasoner(turtle(":a :p :b . :b :p :c ."))
    for _ in range(2):
        assert list(reasoner.query("?x :p ?y NOT { ?y :p [] }", PREFIXES)) == [(EX.b, EX.c)]
        assert len(reasoner.query("?x :p ?y", PREFIXES)) == 2


def test_not_stops_a_counter_by_a_fact_derived_from_it():
    program = rules("""
        RULE { ?c :at ?next } WHERE { ?c :at ?n NOT { ?c :stop ?n } SET(?next := ?n + 1) }
        RULE { ?c :stop ?n } WHERE { ?c :at ?n FILTER(?n >= 5) }
    """)
    assert (
        len(Reasoner(turtle(":c :at 0 ."), program, max_computed=100).query(":c :at ?n", PREFIXES))
        == 6
    )
