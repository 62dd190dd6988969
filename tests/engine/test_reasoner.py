"""The facade: its arguments, its budgets, and the edges of what counts as an answer."""

import gc
import pickle
import sys

import pytest
from rdflib import RDF, RDFS, XSD, Graph, Literal, URIRef, Variable

import backchain
from backchain import (
    CompactStore,
    FunctionError,
    LimitError,
    Reasoner,
    RuleSet,
    UsageError,
    materialize,
)
from backchain.collector import collector_paused
from backchain.engine.tabling.tables import Table
from backchain.limits import Deadline, governed_by
from tests.rules.support import EX, PREFIXES, rules, turtle
from tests.sources.support import load_text

COUNTER = "RULE :count { ?c :at ?next } WHERE { ?c :at ?n SET(?next := ?n + 1) }"


def test_every_public_name_exists():
    assert all(getattr(backchain, name).__name__ == name for name in backchain.__all__)


@pytest.mark.parametrize(
    "pattern",
    [(str(EX.a), None, None), (None, EX.p, 3), (Variable("x"), None, None), (EX.a, EX.p), "spo"],
)
def test_what_is_not_a_pattern_is_refused(pattern):
    reasoner = Reasoner(turtle(":a :p 3 ."))
    for method in reasoner.triples, reasoner.ask, reasoner.explain:
        with pytest.raises(UsageError):
            method(pattern)


@pytest.mark.parametrize(
    "arguments", [{"rules": "rdfs"}, {"timeout": -1}, {"max_answers": "many"}, {"max_cached": None}]
)
def test_wrong_arguments_are_named(arguments):
    with pytest.raises(UsageError, match=next(iter(arguments))):
        Reasoner(Graph(), **arguments)


def test_a_witness_that_rdf_forbids_is_no_answer():
    graph = turtle(':caption rdfs:range :Text . :photo :caption "dusk" .')
    pattern = (None, RDF.type, EX.Text)
    assert not Reasoner(graph).ask(pattern)
    assert not Reasoner(graph).ask((Literal("dusk"), RDF.type, EX.Text))
    assert not Reasoner(graph).query("[] a :Text", PREFIXES)
    assert Reasoner(graph, generalized=True).ask(pattern)
    graph.add((EX.photo, EX.caption, EX.note))
    assert Reasoner(graph).ask(pattern)


def test_a_membership_property_that_one_goal_names_is_not_listed_for_the_next():
    reasoner = Reasoner(turtle(":shelf rdf:_2 :atlas ."))
    listing = (None, RDF.type, RDFS.ContainerMembershipProperty)
    for _ in range(2):
        assert reasoner.ask((RDF["_7"], RDFS.subPropertyOf, RDFS.member))
        assert [s for s, _, _ in reasoner.triples(listing)] == [RDF["_2"]]


def test_prefixes_of_the_data_win_over_the_rules_and_those_over_rdflib():
    program = RuleSet.parse(
        f"PREFIX org: <{EX}> PREFIX my: <urn:other:> DATA {{ org:a a org:Unit }}"
    )
    graph = Graph()
    graph.bind("my", EX)
    list(graph.namespaces())  # binds rdflib's own org:
    assert list(Reasoner(graph, program).query("my:a a ?c . my:a a org:Unit")) == [(EX.Unit,)]


def test_a_counter_stops_at_its_budget_and_other_goals_still_work():
    reasoner = Reasoner(turtle(":c :at 0 ; :name 'c' ."), rules(COUNTER), max_computed=200)
    assert reasoner.ask((EX.c, EX.at, Literal(5)))
    assert len(list(reasoner.triples((EX.c, EX.name, None)))) == 1
    with pytest.raises(LimitError, match='"count"'):
        reasoner.triples((EX.c, EX.at, None))
    assert reasoner.ask((EX.c, EX.at, Literal(5)))


def test_computing_one_term_for_each_fact_is_within_the_budget():
    graph = turtle(" ".join(f":r{n} :width {n} ." for n in range(50)))
    program = rules("RULE { ?r :twice ?t } WHERE { ?r :width ?w SET(?t := 2 * ?w) }")
    assert len(list(Reasoner(graph, program, max_computed=0).triples((None, EX.twice, None)))) == 50


def test_a_function_sees_only_what_the_body_lets_through():
    def half(number):
        return int(number) // 2

    graph = turtle(":a a :Number ; :value 8 . :b :value 'eight' .")
    program = rules(
        "RULE :halve { ?x :half ?h } WHERE { SET(?h := :half(?v)) ?x :value ?v ; a :Number }"
    )
    reasoner = Reasoner(graph, program.with_functions({EX.half: half}))
    assert list(reasoner.triples((None, EX.half, None))) == [(EX.a, EX.half, Literal(4))]
    assert not reasoner.ask((EX.b, EX.half, None))
    graph.add((EX.b, RDF.type, EX.Number))
    with pytest.raises(FunctionError, match="halve") as raised:
        reasoner.triples((None, EX.half, None))
    assert isinstance(raised.value.__cause__, ValueError)


def test_a_function_may_ask_the_reasoner_that_calls_it():
    program = rules("RULE { ?x a :Known } WHERE { ?x :p [] FILTER(:isPerson(?x)) }")
    functions = {EX.isPerson: lambda term: reasoner.ask((term, RDF.type, EX.Person))}
    graph = turtle(":a :p 1 ; a :Person . :b :p 2 .")
    reasoner = Reasoner(graph, program.with_functions(functions))
    assert [s for s, _, _ in reasoner.triples((None, RDF.type, EX.Known))] == [EX.a]


def test_tables_are_kept_only_within_their_bound():
    graph = turtle(":a a :Student . :Student rdfs:subClassOf :Person .")
    for bound, is_kept in (10_000, True), (0, False):
        reasoner = Reasoner(graph, max_cached=bound)
        for _ in range(2):
            assert len(list(reasoner.triples((EX.a, RDF.type, None)))) == 3
        assert (reasoner.stats.facts_read == 0) == is_kept


@pytest.mark.parametrize("normalize", [True, False])
def test_a_pattern_finds_a_literal_as_the_data_spells_it(normalize):
    graph = load_text(f"<{EX.a}> <{EX.p}> 007 .", "data.ttl", normalize=normalize)
    assert list(Reasoner(graph).query("?s :p 007", PREFIXES)) == [(EX.a,)]


@pytest.mark.parametrize("private", ["", "PRIVATE :reaches"])
def test_the_end_of_a_walk_matches_by_value(private):
    program = rules(f"""{private}
        RULE {{ ?a :reaches ?b }} WHERE {{ ?a :next ?b }}
        RULE {{ ?a :reaches ?c }} WHERE {{ ?a :reaches ?b . ?b :reaches ?c }}
        RULE {{ :a a :Done }} WHERE {{ :a :reaches 2.0 }}
    """)
    reasoner = Reasoner(
        turtle(":a :next :b . :b :next 2 ."), program, datatypes=[XSD.decimal, XSD.integer]
    )
    assert reasoner.ask((EX.a, RDF.type, EX.Done))


def test_a_collection_while_a_row_class_is_made_loses_no_column():
    def collect_on_return(frame, event, value):
        if event == "c_return" and frame.f_code.co_name == "_row_class":
            gc.collect()

    rows = Reasoner(turtle(":a :p :b .")).query("?collected :p :b", PREFIXES)
    sys.setprofile(collect_on_return)
    try:
        assert [row.collected for row in rows] == [EX.a]
    finally:
        sys.setprofile(None)


def test_the_garbage_collector_is_left_as_it_was():
    reasoner = Reasoner(turtle(":a :p :b ."))
    for switch, expected in (gc.disable, False), (gc.enable, True):
        switch()
        assert [gc.isenabled() for _ in reasoner.query("?s :p ?o", PREFIXES)] == [expected]


@pytest.mark.parametrize(("seconds", "collects"), [(0, False), (1e6, True)])
def test_a_late_query_does_not_wait_for_the_collector(seconds, collects):
    runs = []
    gc.callbacks.append(note := lambda phase, _: runs.append(phase))
    try:
        with governed_by(Deadline(seconds)), collector_paused():
            runs.clear()
            made = [[] for _ in range(20_000)]
    finally:
        gc.callbacks.remove(note)
    assert made
    assert (bool(runs), gc.isenabled(), gc.get_freeze_count()) == (collects, True, 0)


@pytest.mark.parametrize("use", [lambda r: r.ask((EX.x, None, None)), Reasoner.inconsistencies])
def test_tables_go_with_their_reasoner_and_wait_for_no_collection(use):
    def tables():
        return sum(isinstance(each, Table) for each in gc.get_objects())

    graph, rule_set = turtle(":x a :A . :A rdfs:subClassOf :B ."), RuleSet.builtin("owl-rl")
    gc.collect()
    gc.disable()
    try:
        before, reasoner = tables(), Reasoner(graph, rule_set)
        use(reasoner)
        assert tables() > before
        del reasoner
        assert tables() == before
    finally:
        gc.enable()


def test_the_budget_of_computed_terms_is_for_each_query():
    graph = turtle(" ".join(f":p{n} :x {n} ." for n in range(30)))
    program = rules("RULE { ?a :code ?c } WHERE { ?a :x ?x . [] :x ?y SET(?c := ?x * 100 + ?y) }")
    reasoner = Reasoner(graph, program, max_computed=50)
    for n in range(30):
        assert len(list(reasoner.triples((EX[f"p{n}"], EX.code, None)))) == 30


@pytest.mark.parametrize("store", ["default", CompactStore()])
def test_a_pickled_reasoner_follows_its_own_copy_of_the_data(store):
    graph = Graph(store)
    graph += turtle(":a a :Student . :Student rdfs:subClassOf :Person .")
    reasoner = Reasoner(graph)
    assert set(reasoner.graph.subjects(RDF.type, EX.Person)) == {EX.a}
    copy = pickle.loads(pickle.dumps(reasoner))
    assert set(copy.graph.subjects(RDF.type, EX.Person)) == {EX.a}
    copy.graph.add((EX.b, RDF.type, EX.Student))
    assert set(copy.graph.subjects(RDF.type, EX.Person)) == {EX.a, EX.b}
    assert not reasoner.ask((EX.b, RDF.type, EX.Person))


def test_materialize_binds_no_prefix_on_the_graph_it_reads():
    graph = Graph()
    graph.store.bind("ex", URIRef(EX))
    assert materialize(graph).store.namespace("ex") == URIRef(EX)
    assert list(graph.store.namespaces()) == [("ex", URIRef(EX))]
