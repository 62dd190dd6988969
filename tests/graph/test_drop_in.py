"""What other libraries make of our graphs is what they make of rdflib's own."""

import copy
import io
import pickle

import owlrl
import pyshacl
import pytest
from rdflib import RDF, SH, ConjunctiveGraph, Dataset, Graph, Literal
from rdflib.collection import Collection
from rdflib.compare import isomorphic

from backchain import CompactStore, Reasoner, RuleSet, UsageError, load, materialize
from tests.sparql.support import EX, HEAD, turtle

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

TEXT = HEAD + ':teaches rdfs:domain :Person . :cat :teaches [ :title "Art" ] ; :ranks (1 2) .'
NO_RULES = RuleSet.builtin("simple")
SHAPES = f"""
@prefix sh: <{SH}> .
:S a sh:NodeShape ; sh:targetClass :Person ; sh:targetNode :dan ; sh:nodeKind sh:BlankNode ;
    sh:rule [ a sh:TripleRule ; sh:subject :eve ; sh:predicate <{RDF.type}> ; sh:object :Person ] .
"""


def plain():
    return Graph().parse(data=TEXT)


MAKERS = {
    "load": lambda: load(io.StringIO(TEXT), format="turtle"),
    "materialize": lambda: materialize(plain(), NO_RULES),
    "view": lambda: Reasoner(plain(), NO_RULES, generalized=True).graph,
}


@pytest.fixture(params=MAKERS)
def graph(request):
    return MAKERS[request.param]()


@pytest.mark.parametrize("inplace", [False, True])
@pytest.mark.parametrize("advanced", [False, True])
@pytest.mark.parametrize("inference", ["none", "rdfs"])
def test_pyshacl(graph, inference, advanced, inplace):
    _, report, _ = pyshacl.validate(
        graph, shacl_graph=turtle(SHAPES), inference=inference, advanced=advanced, inplace=inplace
    )
    expected = [EX.cat] * (inference == "rdfs") + [EX.dan] + [EX.eve] * advanced
    assert sorted(report.objects(None, SH.focusNode)) == expected
    assert inplace or isomorphic(graph, plain())


def test_pyshacl_takes_loaded_shapes_and_a_loaded_ontology(graph):
    shapes = load(io.StringIO(HEAD + SHAPES), format="turtle")
    data = turtle(":bob :teaches :art .")
    _, report, _ = pyshacl.validate(data, shacl_graph=shapes, ont_graph=graph, inference="rdfs")
    assert EX.bob in set(report.objects(None, SH.focusNode))


def expanded(graph):
    owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand(graph)
    return graph


def with_a_longer_list(graph):
    Collection(graph, graph.value(EX.cat, EX.ranks)).append(Literal(3))
    return graph


def with_a_new_course(graph):
    graph.resource(EX.cat).set(EX.teaches, EX.logic)
    return graph


@pytest.mark.parametrize(
    "use",
    [
        copy.copy,
        copy.deepcopy,
        lambda graph: pickle.loads(pickle.dumps(graph)),
        lambda graph: graph.cbd(EX.cat),
        lambda graph: graph.skolemize().de_skolemize(),
        lambda graph: graph + turtle(":a :p 1 ."),
        lambda graph: graph.parse(data=HEAD + ":a :p 1 .", format="n3"),
        lambda graph: graph.parse(data=f"<{EX.a}> <{EX.p}> <{EX.b}> .", format="nquads"),
        lambda graph: graph.parse(data=turtle(":a :p 1 .").serialize(format="hext"), format="hext"),
        expanded,
        with_a_longer_list,
        with_a_new_course,
    ],
)
def test_a_use_gives_what_it_does_with_a_plain_graph(graph, use):
    assert isomorphic(use(graph), use(plain()))


@pytest.mark.parametrize("wrap", [Dataset, ConjunctiveGraph])
@pytest.mark.parametrize("syntax", ["nquads", "trig", "trix", "json-ld"])
def test_a_dataset_around_the_store_writes_every_triple(graph, wrap, syntax):
    text = wrap(graph.store).serialize(format=syntax)
    read = Dataset().parse(data=text, format=syntax)
    assert len(list(read.quads())) == len(list(wrap(graph.store).quads())) == len(plain())


def test_a_dataset_around_the_compact_store_drops_only_what_it_lists():
    graph = MAKERS["load"]()
    with pytest.raises(UsageError, match="no named graphs"):
        Dataset(graph.store).remove_graph(EX.other)
    assert isomorphic(graph, plain())
    Dataset(graph.store).update("DROP ALL")
    assert len(graph) == 0


def test_a_new_dataset_refuses_a_store_that_would_merge_its_graphs():
    with pytest.raises(Exception, match="graph-aware"):
        Dataset(CompactStore())
