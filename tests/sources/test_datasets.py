"""`load(dataset=True)`, against rdflib's own Dataset."""

import io
import pickle
import random

import pytest
from rdflib import RDF, RDFS, Dataset
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID

from backchain import Reasoner, UsageError, load

from .support import EX, load_text

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

TRIG = f"""PREFIX : <{EX}> :cy a :Student .
:north {{ :ann a :Student . :cy a :Student }} :south {{ :bob a :Student ; :name "Bob"@en-GB }}"""
SCHEMA = f"<{EX.Student}> <{RDFS.subClassOf}> <{EX.Person}> ."
EXPECTED = Dataset().parse(data=TRIG, format="trig")


def content(dataset):
    return {g.identifier: set(g) for g in dataset.graphs() if len(g)}


def names(rows):
    return sorted(" ".join(term.removeprefix(str(EX)) for term in row) for row in rows)


@pytest.mark.parametrize("format", ["trig", "nquads", "json-ld"])
def test_named_graphs_are_kept(format):
    dataset = load_text(EXPECTED.serialize(format=format), dataset=True)
    assert isinstance(dataset, Dataset)
    assert content(dataset) == content(EXPECTED) == content(pickle.loads(pickle.dumps(dataset)))
    assert set(dataset.quads()) == set(EXPECTED.quads())
    assert content(load_text(dataset.serialize(format=format), dataset=True)) == content(EXPECTED)


def test_files_share_graph_names_and_the_default_graph():
    more = io.StringIO(f"<{EX.dan}> <{RDF.type}> <{EX.Student}> <{EX.north}> .")
    dataset = load(io.StringIO(TRIG), more, io.StringIO(SCHEMA), dataset=True)
    assert (len(dataset.graph(EX.north)), len(dataset.default_graph), len(dataset)) == (3, 2, 6)
    with pytest.raises(UsageError, match="not both"):
        load(dataset=True, graph=EX.north)


def test_each_graph_is_reasoned_in_with_the_schema():
    dataset = load_text(TRIG, dataset=True)
    reasoner = Reasoner(dataset, schema=load_text(SCHEMA))

    def people(clause="", pattern="?x a :Person"):
        return names(reasoner.sparql(f"SELECT * {clause} {{ {pattern} }}"))

    assert people() == ["cy"]
    assert people(pattern="GRAPH ?g { ?x a :Person }") == ["north ann", "north cy", "south bob"]
    assert people("FROM :south") == ["bob"]
    assert people("FROM :south FROM :north") == ["ann", "bob", "cy"]
    dataset.default_union = True
    assert people() == ["ann", "bob", "cy"]
    dataset.remove_graph(dataset.graph(EX.north))
    assert people() == ["bob", "cy"]


@pytest.mark.parametrize("seed", range(10))
def test_edits_do_what_they_do_to_sets(seed):
    rng, dataset, model = random.Random(seed), load_text(TRIG, dataset=True), content(EXPECTED)
    graphs = [EX.north, EX.south, EX.east, DATASET_DEFAULT_GRAPH_ID]
    east = Reasoner(dataset.graph(EX.east))
    for _ in range(30):
        name, who = rng.choice(graphs), rng.choice([EX.ann, EX.cy, EX.zoe])
        triple, action = (who, RDF.type, EX.Student), rng.randrange(4)
        if action < 2:
            dataset.add((*triple, name))
            model.setdefault(name, set()).add(triple)
        else:
            dataset.remove((who, None, None, name if action == 2 else None))
            for each in [name] if action == 2 else graphs:
                model.get(each, set()).discard(triple)
        if rng.random() < 0.3:
            assert set(dataset.quads()) == {(*t, g) for g in model for t in model[g]}
            assert len(dataset) == len(set().union(*model.values()))
        assert east.ask(triple) == (triple in model.get(EX.east, ()))
    assert content(dataset) == {name: triples for name, triples in model.items() if triples}


def test_a_graph_costs_its_own_terms_and_only_once_it_is_used():
    quads = "".join(f"<x:s{n}> <x:p> <x:o> <x:g{n}> .\n" for n in range(500))
    dataset = load_text(quads, dataset=True)
    assert len(list(dataset.quads())) == 500
    assert len(dataset.graph("x:g7")) == 1
    assert [len(store._facts.dictionary) for store in dataset.store._stores.values()] == [3]
