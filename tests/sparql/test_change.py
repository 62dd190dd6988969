"""Answers follow the data, whatever happened to the queries before."""

import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, precondition, rule, run_state_machine_as_test
from rdflib import RDF

from backchain import Reasoner
from backchain.engine.session import Engine
from backchain.errors import InferredTripleError, SourceError
from backchain.sources.adapters import as_source
from tests import naive, strategies
from tests.sparql.support import EX, SCHOOL, STORES, bag, crowd, new_graph, reasoner_over, turtle

TRIPLES = strategies.rdfs_graphs(3).filter(bool).map(lambda triples: triples[0])
MASKS = st.integers(0, 7)
INDEXES = st.integers(0, 10_000)


class FaultySource:
    """A real source whose reads can be made to fail, after a given number of them."""

    def __init__(self, graph):
        self.source, self.error, self.reads_left = as_source(graph), None, 0

    def version(self):
        return self.source.version()

    def open(self):
        return FaultyReader(self, self.source.open())


class FaultyReader:
    def __init__(self, owner, reader):
        self.owner, self.reader = owner, reader

    def __getattr__(self, name):
        return getattr(self.reader, name)

    def fetch(self, lookups, deadline):
        self.owner.reads_left -= 1
        if self.owner.error and self.owner.reads_left < 0:
            raise self.owner.error
        return self.reader.fetch(lookups, deadline)


class Editing(RuleBasedStateMachine):
    """Two reasoners over one graph: one takes the edits, and one has its queries cut short."""

    def __init__(self, store):
        super().__init__()
        self.asserted, self.graph = set(), new_graph(store)
        self.source = FaultySource(self.graph)
        self.reasoners = [Reasoner(self.graph), Reasoner(self.source)]
        self.view = self.reasoners[0].graph
        self.open_iterators = []

    def closure(self):
        return naive.legal(naive.rdfs_closure(self.asserted))

    def pattern(self, index, mask):
        triples = sorted(self.asserted if index % 2 and self.asserted else self.closure())
        return strategies.binding_patterns(triples[index % len(triples)])[mask]

    @rule(triple=TRIPLES, directly=st.booleans())
    def add(self, triple, directly):
        (self.graph if directly else self.view).add(triple)
        self.asserted.add(triple)

    @rule(index=INDEXES, mask=st.sampled_from([0, 0, 0, 1, 4]), directly=st.booleans())
    def remove(self, index, mask, directly):
        pattern = self.pattern(index, mask)
        if not directly and mask == 0 and pattern not in self.asserted:
            with pytest.raises(InferredTripleError):
                self.view.remove(pattern)
        else:
            (self.graph if directly else self.view).remove(pattern)
            self.asserted -= naive.matching(self.asserted, pattern)

    @precondition(lambda self: self.asserted)
    @rule(index=INDEXES, triple=TRIPLES)
    def swap(self, index, triple):
        self.remove(index | 1, 0, directly=True)
        self.add(triple, directly=True)

    @rule(index=INDEXES, mask=MASKS)
    def query(self, index, mask):
        pattern = self.pattern(index, mask)
        expected = bag(naive.matching(self.closure(), pattern))
        for reasoner in self.reasoners:
            assert bag(reasoner.graph.triples(pattern)) == expected
            bindings = dict(zip("spo", pattern, strict=True))
            assert bag(reasoner.sparql("SELECT * { ?s ?p ?o }", initBindings=bindings)) == expected

    @rule(index=INDEXES, mask=MASKS)
    def abandon(self, index, mask):
        pattern = self.pattern(index, mask)
        iterator = self.view.triples(pattern)
        first = next(iterator)
        self.open_iterators.append((iterator, naive.matching(self.closure(), pattern) - {first}))

    @precondition(lambda self: self.open_iterators)
    @rule()
    def resume(self):
        iterator, rest = self.open_iterators.pop(0)
        assert bag(iterator) == bag(rest)

    @rule(index=INDEXES, mask=MASKS, reads=st.integers(0, 30), interrupt=st.booleans())
    def cut_short(self, index, mask, reads, interrupt):
        self.source.error = KeyboardInterrupt() if interrupt else SourceError("gone")
        self.source.reads_left = reads
        with suppress(KeyboardInterrupt, SourceError):
            list(self.reasoners[1].graph.triples(self.pattern(index, mask)))
        self.source.error = None
        self.query(index, mask)

    def teardown(self):
        assert set(self.graph) == self.asserted
        assert set(self.view) == self.closure()


@pytest.mark.parametrize("store", STORES)
def test_any_history_agrees_with_a_new_naive_closure(store):
    brief = settings(max_examples=15, stateful_step_count=15)
    run_state_machine_as_test(lambda: Editing(store), settings=brief)


@pytest.mark.parametrize("error", [SourceError("gone"), KeyboardInterrupt(), OSError("disk")])
def test_a_failure_at_any_read_is_raised_and_leaves_nothing_behind(error):
    query = f"PREFIX : <{EX}> SELECT * {{ ?x a :Person FILTER(!EXISTS {{ ?x :knows+ :cat }}) }}"
    source = FaultySource(turtle(SCHOOL, "compact"))
    assert bag(Reasoner(source).sparql(query)) == {(EX.cat,): 1}
    reads = -source.reads_left
    assert reads > 3
    for read in range(0, reads, max(1, reads // 10)):
        reasoner = Reasoner(source)
        source.error, source.reads_left = error, read
        with pytest.raises(type(error)):
            reasoner.sparql(query)
        source.error = None
        assert bag(reasoner.sparql(query)) == {(EX.cat,): 1}


def test_a_write_between_two_goals_restarts_the_query(monkeypatch):
    graph, solve = turtle(":a :in :box ."), Engine.solve

    def solve_then_move(*arguments, **options):
        solutions = solve(*arguments, **options)
        if (EX.a, EX["in"], EX.box) in graph:
            graph.set((EX.a, EX["in"], EX.bag))
        return solutions

    monkeypatch.setattr(Engine, "solve", solve_then_move)
    assert len(Reasoner(graph).sparql("SELECT * { { ?x :in :box } UNION { ?x :in :bag } }")) == 1


def test_tables_are_reused_until_the_data_changes():
    graph = turtle(crowd(50), "compact")
    reasoner = Reasoner(graph)

    def facts_read(expected, reasoner=reasoner):
        assert len(reasoner.sparql("SELECT * { ?x a :Person }")) == expected
        return reasoner.stats.facts_read

    assert facts_read(50) >= 50
    assert facts_read(50) == 0
    graph.remove((EX.n0, RDF.type, None))
    assert facts_read(49) >= 49
    forgetful = Reasoner(graph, max_cached=10)
    assert facts_read(49, forgetful) == facts_read(49, forgetful) >= 49


@pytest.mark.parametrize("store", STORES)
def test_writes_do_not_disturb_open_iterators(store):
    reasoner = reasoner_over(crowd(30), store)
    view = reasoner.graph
    iterators = [
        view.subjects(RDF.type, EX.Person),
        (
            row.x
            for row in reasoner.sparql("SELECT ?x { ?x a :Person FILTER EXISTS { ?x :age [] } }")
        ),
        (row.x for row in reasoner.query("?x a :Person")),
    ]
    seen = []
    for nodes in zip(*iterators, strict=True):
        seen.append(nodes)
        view.remove((None, None, None))
        view.add((EX[f"new{len(seen)}"], RDF.type, EX.Person))
    everyone = {EX[f"n{i}"] for i in range(30)}
    assert [set(column) for column in zip(*seen, strict=True)] == [everyone] * 3


@pytest.mark.parametrize("store", STORES)
def test_eight_reader_threads_get_the_single_threaded_answers(store):
    graph = turtle(crowd(40), store)
    queries = [
        "SELECT ?x { ?x a :Person ; :age ?a FILTER(?a > %d) }",
        "SELECT ?c (COUNT(*) AS ?n) { :n%d :link+ ?x . ?x a ?c } GROUP BY ?c",
        "SELECT * { :n%d ?p ?o OPTIONAL { ?o :age ?a } }",
    ]
    jobs = [query % number for number in range(12) for query in queries] * 2
    shared, interval = Reasoner(graph), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(8) as threads:
            together = list(threads.map(lambda query: bag(shared.sparql(query)), jobs))
    finally:
        sys.setswitchinterval(interval)
    alone = Reasoner(graph)
    assert all(together)
    assert together == [bag(alone.sparql(query)) for query in jobs]
