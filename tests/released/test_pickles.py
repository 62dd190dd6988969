"""A pickle of a loaded graph opens in every later release. Each format has a sample here."""

import copy
import pickle
import pickletools
import subprocess
import sys
from pathlib import Path

import pytest
from rdflib import RDF, Graph, Literal, Namespace

from backchain import CompactStore, LoadError, Reasoner, load
from backchain.sources.compact import pickles

HERE = Path(__file__).parent
EX = Namespace("http://example.org/")
SAMPLES = ["graph-unversioned.pickle", f"graph-{pickles.VERSION}.pickle"]
SAMPLES += sorted({path.name for path in HERE.glob("*.pickle")}.difference(SAMPLES))


def opened(name):
    return pickle.loads((HERE / name).read_bytes())


def lines(graph):
    return sorted(" ".join(map(repr, triple)) for triple in graph)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_opens_whole_and_can_be_used(name):
    graph = opened(name)
    assert lines(graph) == sorted((HERE / "graph.txt").read_text(encoding="utf-8").splitlines())
    assert type(graph.store) is CompactStore
    assert str(graph.store.namespace("ex")) == EX
    graph.add((EX.eve, RDF.type, EX.Student))
    assert Reasoner(graph).ask((EX.eve, RDF.type, EX.Person))
    assert lines(pickle.loads(pickle.dumps(graph))) == lines(graph)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_opens_in_a_process_that_has_not_imported_backchain(name):
    program = "import pickle, sys; print(len(pickle.load(sys.stdin.buffer)))"
    done = subprocess.run(
        [sys.executable, "-c", program],
        input=(HERE / name).read_bytes(),
        cwd=HERE.parents[1],
        capture_output=True,
        check=True,
    )
    assert int(done.stdout) == len(opened(name))


def test_a_new_pickle_names_one_function_of_ours_and_nothing_of_numpy():
    data = pickle.dumps(opened(SAMPLES[0]), protocol=2)  # which spells out each name
    names = {name for code, name, _ in pickletools.genops(data) if code.name == "GLOBAL"}
    assert {n for n in names if n.startswith(("backchain", "numpy"))} == {
        "backchain _restore_store"
    }


def test_a_newer_format_is_refused_by_its_number(monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(pickles, "VERSION", 99)
        data = pickle.dumps(Graph(CompactStore()))
    with pytest.raises(LoadError, match=r"(?s)format 99.*Upgrade"):
        pickle.loads(data)


def test_spellings_survive(tmp_path):
    (tmp_path / "data.ttl").write_text(f'<{EX.a}> <{EX.p}> 01, "colour"@en-GB .')
    graph = load(tmp_path / "data.ttl", normalize=False)
    twin = pickle.loads(pickle.dumps(graph))
    assert lines(twin) == lines(graph)
    assert len(Reasoner(twin).query(f"?s <{EX.p}> 01")) == 1


class Labelled(CompactStore):
    label = None


def test_a_subclass_keeps_its_class_and_attributes():
    graph = Graph(Labelled()).add((EX.a, EX.p, Literal(0)))
    graph.store.label = "mine"
    twin = copy.deepcopy(graph)
    assert (type(twin.store), twin.store.label, set(twin)) == (Labelled, "mine", set(graph))
