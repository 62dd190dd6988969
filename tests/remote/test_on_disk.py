"""An rdflib Graph on Oxigraph's persistent store."""

import subprocess
import sys
from pathlib import Path

import pytest
from rdflib import RDF, RDFS, Graph, Literal

from backchain import Reasoner, load
from tests.remote.lookups import EX

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def graph(tmp_path):
    graph = Graph(store="Oxigraph", identifier=EX.data)
    graph.open(str(tmp_path / "store"))
    yield graph
    graph.close()


def test_the_example_answers_from_the_store_on_its_second_run(tmp_path):
    command = [sys.executable, EXAMPLES / "on_disk.py", tmp_path / "store"]
    first, second = (
        subprocess.run(command, capture_output=True, text=True, check=True) for _ in range(2)
    )
    in_memory = Reasoner(load(EXAMPLES / "university.ttl")).triples((None, RDF.type, EX.Person))
    assert second.stdout.split() == sorted(str(person) for person, _, _ in in_memory)
    assert str(EX.alice) in second.stdout
    assert ("Stored" in first.stderr, "Stored" in second.stderr) == (True, False)


def test_the_whole_closure_is_as_in_memory(graph):
    graph.parse(EXAMPLES / "university.ttl")
    copy = Graph()
    copy += graph
    everything = (None, None, None)
    on_disk = set(Reasoner(graph, generalized=True).triples(everything))
    assert on_disk == set(Reasoner(copy, generalized=True).triples(everything))
    assert len(on_disk) > len(graph) == len(copy)


def test_a_change_shows_in_the_next_query(graph):
    graph.add((EX.a, EX.p, Literal(0)))
    reasoner = Reasoner(graph)
    assert not reasoner.ask((EX.a, RDF.type, EX.C))
    graph.add((EX.p, RDFS.domain, EX.C))
    assert reasoner.ask((EX.a, RDF.type, EX.C))
    graph.update(f"DELETE WHERE {{ <{EX.a}> ?p ?o }}")
    assert not reasoner.ask((EX.a, RDF.type, EX.C))
