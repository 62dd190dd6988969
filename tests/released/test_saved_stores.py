"""A saved store opens in every later release. Each version has samples here, never to be remade."""

import pickle

import pytest
from rdflib import RDF, Literal
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID

from backchain import Reasoner, load
from backchain.sources.saved.container import VERSION
from tests.released.test_pickles import EX, HERE, lines

VERSIONS = range(1, VERSION + 1)


@pytest.mark.parametrize("version", VERSIONS)
def test_a_graph_opens_whole_and_can_be_used(version):
    graph = load(HERE / f"graph-{version}.bcs", strict=True)
    assert lines(graph) == sorted((HERE / "graph.txt").read_text(encoding="utf-8").splitlines())
    assert all(triple in graph for triple in list(graph))
    assert str(graph.store.namespace("ex")) == EX
    graph.add((EX.eve, RDF.type, EX.Student))
    assert Reasoner(graph).ask((EX.eve, RDF.type, EX.Person))


@pytest.mark.parametrize("name", ["dataset-1.pkl", *(f"dataset-{v}.bcs" for v in VERSIONS)])
def test_a_dataset_opens_whole(name):
    path = HERE / name
    dataset = load(path, dataset=True) if path.suffix == ".bcs" else pickle.loads(path.read_bytes())
    assert set(dataset.quads()) == {
        (EX.a, EX.p, EX.b, DATASET_DEFAULT_GRAPH_ID),
        (EX.a, EX.p, EX.b, EX.g),
        (EX.a, EX.p, Literal("c", "en-GB"), EX.g),
        (EX.a, EX.q, Literal(1), EX.h),
    }
    assert str(dataset.store.namespace("ex")) == EX
