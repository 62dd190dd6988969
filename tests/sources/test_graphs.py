"""rdflib graphs read in place: how little is read, what counts as a change, and datasets."""

import copy
import pickle
import random
import time

import pytest
from rdflib import ConjunctiveGraph, Dataset, Graph, Literal
from rdflib.plugins.stores.memory import Memory
from rdflib.store import TripleAddedEvent

from backchain.errors import QueryTimeoutError, UsageError
from backchain.sources.adapters import as_source
from backchain.sources.compact.store import CompactStore
from backchain.sources.protocol import ANY, KEY, WANT, Lookup

from .support import EX, LITERALS, NODES, PREDICATES, CountingStore, ask, check_every_shape

# rdflib's Dataset warns about its own calls.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

ONE, TWO, THREE = ((EX.a, EX.p, Literal(n)) for n in (1, 2, 3))
EVERYTHING = (WANT, WANT, WANT)


@pytest.fixture
def counted():
    graph = Graph(CountingStore())
    graph += [(EX[f"s{n}"], EX.p, EX.o) for n in range(2000)]
    return graph


def test_opening_reads_nothing_and_existence_reads_one_fact(counted):
    source = as_source(counted)
    source.version()
    reader = source.open()
    assert counted.store.read == 0
    assert ask(reader, (ANY, EX.p, ANY)) == {()}
    assert ask(reader, (ANY, ANY, KEY), [(EX.o,)]) == {(EX.o,)}
    assert counted.store.read == 2


def test_many_keys_do_not_read_a_larger_predicate_whole(counted):
    keys = {(EX[f"s{n}"],) for n in range(100)}
    assert ask(as_source(counted).open(), (KEY, EX.p, ANY), keys) == keys
    assert counted.store.read <= 300


def test_estimates_read_a_bounded_sample_and_still_know_what_is_empty(monkeypatch):
    monkeypatch.setattr("backchain.sources.graph_counts._SAMPLED_IN_ALL", 200)
    graph = Graph(CountingStore())
    graph += [(EX[f"s{n}"], EX[f"p{n % 50}"], EX.o) for n in range(2500)]
    reader = as_source(graph).open()
    assert all(reader.estimate((WANT, reader.terms.number(EX[f"p{n}"]), WANT)) for n in range(50))
    assert graph.store.read < 500
    assert reader.estimate((WANT, reader.terms.number(EX.unused), WANT)) == 0


def test_the_default_store_is_counted_without_being_read():
    graph = Graph()
    graph += [(EX[f"s{n // 2}"], EX.p, EX[f"o{n % 10}"]) for n in range(3000)]
    graph.remove((None, None, EX.o9))
    graph.store.triples = None
    reader = as_source(graph).open()
    p, o, gone = map(reader.terms.number, (EX.p, EX.o1, EX.o9))
    patterns = [(WANT, p, WANT), (WANT, p, o), (WANT, p, gone), (KEY, p, WANT), (WANT, p, KEY)]
    assert list(map(reader.estimate, patterns)) == [2700, 300, 0, 2, 270]


def test_a_read_keeps_to_its_deadline(counted):
    reader, lookups = as_source(counted).open(), [Lookup(EVERYTHING)]
    assert len(reader.fetch(lookups, time.monotonic() + 3600)[0]) == 2000
    with pytest.raises(QueryTimeoutError):
        reader.fetch(lookups, time.monotonic() - 1)


def test_a_store_that_takes_falsy_literals_for_wildcards():
    class Sloppy(Memory):
        def triples(self, triple_pattern, context=None):
            return super().triples(tuple(term or None for term in triple_pattern), context)

    reader = as_source(Graph(Sloppy()).add(ONE)).open()
    assert all(ask(reader, (WANT, EX.p, falsy)) == set() for falsy in LITERALS)


def test_errors_of_the_store_propagate():
    class Broken(Memory):
        def triples(self, triple_pattern, context=None):
            raise OSError("disk")

    with pytest.raises(OSError, match="disk"):
        ask(as_source(Graph(Broken())).open(), EVERYTHING)


def test_oxigraph_store():
    pytest.importorskip("oxrdflib")
    rng, graph = random.Random(0), Graph("Oxigraph")
    ends = [*NODES, Literal(0), Literal(False)]
    triples = {(rng.choice(NODES), rng.choice(PREDICATES), rng.choice(ends)) for _ in range(40)}
    graph += triples
    source = as_source(graph)
    assert source.version() is None
    check_every_shape(source.open(), triples, rng, ends, 3)
    graph.add((EX.a, EX.name, Literal("0")))
    for count in 1, 100:
        keys = [(Literal(str(n)),) for n in range(count)]
        assert ask(source.open(), (WANT, EX.name, KEY), keys) == {(EX.a, Literal("0"))}


@pytest.mark.parametrize(
    "make",
    [
        Graph,
        lambda: Graph(CompactStore()),
        Dataset,
        lambda: Dataset(default_union=True),
        lambda: Dataset().graph(EX.g),
    ],
)
@pytest.mark.parametrize("as_schema", [False, True])
def test_the_version_holds_until_an_edit(make, as_schema):
    graph = make().add(ONE)
    source = as_source(Graph(), schema=graph) if as_schema else as_source(graph)
    edits = [
        lambda: graph.add(TWO),
        lambda: graph.remove(ONE),
        lambda: graph.remove(TWO).add(THREE),
        lambda: graph.add(ONE).remove(THREE),
        lambda: graph.set(TWO),
        lambda: graph.remove((None, None, None)),
    ]
    versions = [source.version()]
    for edit in edits:
        assert source.version() == versions[-1]
        edit()
        versions.append(source.version())
    assert len(set(versions) - {None}) == len(versions)


def test_a_version_taken_half_way_through_an_addition_does_not_recur():
    graph = Graph().add(ONE)
    source, seen = as_source(graph), []
    source.version()
    graph.store.dispatcher.subscribe(TripleAddedEvent, lambda _: seen.append(source.version()))
    graph.add(TWO).remove(ONE)
    assert source.version() != seen[0]


def test_subclasses_are_read_through_their_own_methods():
    class Filtered(Graph):
        def triples(self, triple):
            return (found for found in super().triples(triple) if found != TWO)

    source = as_source(Filtered(CompactStore()).add(ONE).add(TWO))
    assert ask(source.open(), EVERYTHING) == {ONE}
    assert source.version() is None
    assert as_source(Graph(CountingStore())).version() is None
    assert as_source(Graph(), schema=Graph(CountingStore())).version() is None


def test_a_watched_store_still_works_and_pickles_without_backchain():
    graph = Graph().add(ONE)
    for _ in range(3):
        as_source(graph).version()
    assert len(graph.store.dispatcher.get_map()[TripleAddedEvent]) == 1
    graph.store.create("")
    assert b"backchain" not in pickle.dumps(graph)
    for other in pickle.loads(pickle.dumps(graph)), copy.deepcopy(graph):
        source = as_source(other)
        version = source.version()
        assert set(other.remove(ONE).add(TWO)) == {TWO}
        assert source.version() != version


def in_graphs(dataset):
    dataset.add(ONE)
    dataset.addN([(*TWO, EX.g), (*TWO, EX.h), (*THREE, EX.h)])
    return dataset


def test_a_dataset_shows_what_rdflib_shows():
    dataset = in_graphs(Dataset())
    for graph, triples in [
        (dataset, {ONE}),
        (dataset.graph(EX.g), {TWO}),
        (dataset.graph(EX.empty), set()),
        (in_graphs(Dataset(default_union=True)), {ONE, TWO, THREE}),
        (in_graphs(ConjunctiveGraph()), {ONE, TWO, THREE}),
    ]:
        ends = [EX.a, *map(Literal, (1, 2, 3))]
        check_every_shape(as_source(graph).open(), triples, random.Random(0), ends, 3)


def test_changes_to_a_dataset_change_its_version():
    dataset = in_graphs(Dataset())
    whole, named = as_source(dataset), as_source(dataset.graph(EX.g))
    versions = [whole.version(), named.version()]
    dataset.default_union = True
    versions.append(whole.version())
    dataset.remove_graph(EX.g)  # its one triple is in another graph too
    versions.append(named.version())
    dataset.remove_graph(EX.h)
    versions.append(whole.version())
    assert len(set(versions)) == 5


@pytest.mark.parametrize("arguments", [("data.ttl",), (None,), (Graph(), "schema.ttl")])
def test_what_is_not_a_graph_is_refused(arguments):
    with pytest.raises(UsageError, match=r"must be an rdflib Graph.*load\(\)"):
        as_source(*arguments)
