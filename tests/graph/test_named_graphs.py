"""Updates that name graphs, on rdflib's store and on ours, as text and prepared."""

import io

import pytest
from rdflib import RDF, ConjunctiveGraph, Dataset, Literal
from rdflib.plugins.sparql import prepareUpdate

from backchain import InferredTripleError, QueryError, Reasoner, RuleSet, load
from tests.sparql.support import EX, HEAD, turtle

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

QUADS = ":zed a :Student . :g1 { :ann a :Student } :g2 { :bob a :Student . :ann a :Student }"
BEFORE = {"": "zed", "g1": "ann", "g2": "ann bob"}


@pytest.fixture(params=["memory", "compact"])
def data(request):
    if request.param == "memory":
        return Dataset().parse(data=HEAD + QUADS, format="trig")
    dataset = load(io.StringIO(HEAD + QUADS), format="trig", dataset=True)
    dataset.default_union = False
    return dataset


@pytest.fixture(params=["text", "prepared"])
def update(request, data):
    schema = turtle(":Student rdfs:subClassOf :Person .")
    view = Reasoner(data, RuleSet.builtin("rdfs-core"), schema=schema).graph

    def run(text, **options):
        prepared = request.param == "prepared"
        view.update(prepareUpdate(text, initNs={"": EX}) if prepared else text, **options)

    return run


def subjects(data):
    """The subject of each asserted triple, by graph. Empty graphs show too."""
    return {
        graph.identifier.removeprefix(EX) if graph.identifier in EX else "": " ".join(
            sorted(subject.removeprefix(EX) for subject, _, _ in graph)
        )
        for graph in data.graphs()
    }


@pytest.mark.parametrize(
    ("text", "changed"),
    [
        ("INSERT DATA { :a :p 1 GRAPH :new { :b :p 1 } }", {"": "a zed", "new": "b"}),
        ("DELETE DATA { GRAPH :g2 { :ann a :Student } }", {"g2": "bob"}),
        ("DELETE DATA { GRAPH :none { :ann a :Student } }", {}),
        ("DELETE WHERE { GRAPH ?g { :ann a ?class } }", {"g1": "", "g2": "bob"}),
        ("DELETE WHERE { GRAPH :g1 { ?x a ?c } GRAPH :g2 { ?x a ?c } }", {"g1": "", "g2": "bob"}),
        ("INSERT { GRAPH ?x { ?x :p 1 } } WHERE { ?x a :Person }", {"zed": "zed"}),
        ("INSERT { GRAPH ?g { :a :p 1 } } WHERE { VALUES ?g { 1 UNDEF } }", {}),
        ("WITH :g1 INSERT { ?x :p 1 } WHERE { ?x a :Person }", {"g1": "ann ann"}),
        ("WITH :none INSERT { ?x :p 1 } WHERE { ?x a :Person }", {}),
        ("WITH :g1 INSERT { ?x :p 1 } USING :g2 WHERE { ?x a :Person }", {"g1": "ann ann bob"}),
        ("INSERT { ?g :p 1 } USING NAMED :g2 WHERE { GRAPH ?g { } }", {"": "g2 zed"}),
        ("CREATE GRAPH :new ; CREATE SILENT GRAPH :g1", {"new": ""}),
        ("CLEAR GRAPH :g1", {"g1": ""}),
        ("CLEAR NAMED", {"g1": "", "g2": ""}),
        ("DROP GRAPH :g1 ; DROP SILENT GRAPH :g1", {"g1": None}),
        ("DROP DEFAULT", {"": ""}),
        ("DROP ALL", {"": "", "g1": None, "g2": None}),
        ("ADD DEFAULT TO :g1", {"g1": "ann zed"}),
        ("COPY :g1 TO :g2", {"g2": "ann"}),
        ("COPY SILENT :none TO :g2", {}),
        ("MOVE :g2 TO DEFAULT", {"": "ann bob", "g2": None}),
        ("MOVE :g1 TO :g1 ; MOVE DEFAULT TO <urn:x-rdflib:default>", {}),
    ],
)
def test_a_step_changes_the_graphs_that_it_names(data, update, text, changed):
    update(text)
    assert subjects(data) == {g: s for g, s in (BEFORE | changed).items() if s is not None}


@pytest.mark.parametrize(
    ("last", "error", "words"),
    [
        ("CREATE GRAPH :new", QueryError, "exists already"),
        ("DROP GRAPH :g1", QueryError, "no graph"),
        ("COPY :none TO :g2", QueryError, "no graph"),
        ("DELETE DATA { GRAPH :moved { :ann a :Person } }", InferredTripleError, "only inferred"),
        ("LOAD SILENT <http://example.org/data> INTO GRAPH :g2", QueryError, "not allowed"),
        ("INSERT DATA { GRAPH ?g { :a :p 1 } }", QueryError, "cannot hold a variable"),
    ],
)
def test_a_failure_leaves_every_graph_as_it_was(data, update, last, error, words):
    data.graph(EX.empty)
    with pytest.raises(error, match=words):
        update(
            f"DROP GRAPH :empty ; CREATE GRAPH :new ; MOVE :g1 TO :moved ; CLEAR DEFAULT ; {last}"
        )
    assert subjects(data) == BEFORE | {"empty": ""}


def test_an_error_points_to_its_step(data):
    with pytest.raises(QueryError) as caught:
        Reasoner(data).graph.update("CLEAR DEFAULT ;\n  DROP GRAPH :none")
    assert (caught.value.line, caught.value.column) == (2, 3)


def test_the_graphs_of_one_step_share_its_blank_nodes(data, update):
    update("INSERT { GRAPH :a { _:b :p ?x } GRAPH :b { _:b :p ?x } } WHERE { VALUES ?x { 1 2 } }")
    assert set(data.graph(EX.a)) == set(data.graph(EX.b))
    assert len(set(data.graph(EX.a).subjects())) == 2


def test_a_binding_names_the_graph(data, update):
    update("INSERT DATA { GRAPH ?g { :a :p 1 } }", initBindings={"g": EX.new})
    with pytest.raises(QueryError, match="name a graph"):
        update("INSERT DATA { GRAPH ?g { :b :p 1 } }", initBindings={"g": Literal(1)})
    assert subjects(data) == BEFORE | {"new": "a"}


def test_a_transfer_to_the_default_graph_of_a_union_spares_the_others(data, update):
    data.default_union = True
    update("COPY :g1 TO DEFAULT")
    assert subjects(data) == BEFORE | {"": "ann"}


def test_a_literal_keeps_the_spelling_that_a_named_graph_has():
    text = io.StringIO(HEAD + ":g { :a :p 01, 1 }")
    data = load(text, format="trig", dataset=True, normalize=False)
    data.default_union = False
    Reasoner(data).graph.update("DELETE DATA { GRAPH :g { :a :p 01 } }")
    assert list(data.graph(EX.g).objects()) == [Literal(1)]


def test_a_conjunctive_graph():
    data = ConjunctiveGraph().add((EX.ann, RDF.type, EX.Student, EX.g1))
    Reasoner(data).graph.update("MOVE :g1 TO :g2", initNs={"": EX})
    assert [graph.identifier for *_, graph in data.quads()] == [EX.g2]


@pytest.mark.parametrize("wrap", [lambda graph: graph, lambda graph: Dataset(graph.store)])
def test_a_single_graph_has_no_names(wrap):
    graph = load(io.StringIO(HEAD + ":ann a :Student ."), format="turtle")
    with pytest.raises(QueryError, match="single graph"):
        Reasoner(wrap(graph)).graph.update("CLEAR DEFAULT ; MOVE SILENT DEFAULT TO :g")
    assert set(graph) == {(EX.ann, RDF.type, EX.Student)}
