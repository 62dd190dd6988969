"""`GRAPH ?g` skips the graphs that cannot match, and no others."""

import io

import pytest
from rdflib import RDF, XSD, Dataset

from backchain import Reasoner, RuleSet, load
from tests.sparql.support import EX, HEAD, turtle

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:rdflib")

NAMES = {EX[f"g{n}"] for n in range(12)}
QUADS = HEAD + "".join(f":g{n} {{ :s{n} a :Student ; :p{n} :o{n} ; :age 1 }}" for n in range(12))


@pytest.fixture(params=["memory", "compact"])
def data(request):
    if request.param == "memory":
        return Dataset().parse(data=QUADS, format="trig")
    return load(io.StringIO(QUADS), format="trig", dataset=True)


def graphs(reasoner, pattern):
    return {row.g for row in reasoner.sparql(f"SELECT ?g {{ GRAPH ?g {{ {pattern} }} }}")}


@pytest.mark.parametrize("pattern", [":s7 a :Person", "?s :p7 ?o", "?s ?p :o7 . ?s a :Person"])
def test_the_work_is_that_of_the_graphs_with_the_iri(data, pattern):
    reasoner = Reasoner(data, schema=turtle(":Student rdfs:subClassOf :Person ."))
    assert reasoner.sparql(f"SELECT ?g {{ VALUES ?g {{ :g7 }} GRAPH ?g {{ {pattern} }} }}")
    one = reasoner.stats.tables
    assert graphs(reasoner, pattern) == {EX.g7}
    assert reasoner.stats.tables <= 3 * one


@pytest.mark.parametrize(
    ("pattern", "rules", "options"),
    [
        ("?s a :Person", "", {"schema": turtle(":Student rdfs:subClassOf :Person .")}),
        ("?s :years 1", "", {"schema": turtle(":age rdfs:subPropertyOf :years .")}),
        ("rdf:nil a rdf:List", "", {}),
        ("rdf:_27 a rdf:Property", "", {}),
        ("xsd:byte a rdfs:Datatype", "", {"datatypes": [XSD.byte]}),
        ("?s :age 1.0", "", {"datatypes": [XSD.integer, XSD.decimal]}),
        (":s7 :knows ?s", "RULE { :s7 :knows ?s } WHERE { ?s a :Student }", {}),
        (":s7 a :Tutor", "DATA { :s7 a :Tutor }", {}),
        (
            "?s :in :n1",
            'RULE { ?s :in ?i } WHERE { ?s :age ?n SET(?i := IRI(CONCAT(STR(:), "n1"))) }',
            {},
        ),
        ("?s a :Student OPTIONAL { ?s :p7 ?o }", "", {}),
        ("FILTER NOT EXISTS { :nobody a ?class }", "", {}),
        (":s7 :p7* :s7", "", {}),
    ],
)
def test_a_graph_can_match_without_mentioning_the_term(data, pattern, rules, options):
    rules = RuleSet.builtin("rdfs") + RuleSet.parse(f"PREFIX : <{EX}> {rules}")
    assert graphs(Reasoner(data, rules, **options), pattern) == NAMES


def test_edits_are_followed(data):
    reasoner = Reasoner(data)
    assert graphs(reasoner, ":new a :Student") == set()
    for name in EX.g3, EX.g4, EX.later:
        data.graph(name).add((EX.new, RDF.type, EX.Student))
    data.graph(EX.g4).remove((EX.new, None, None))
    assert graphs(reasoner, ":new a :Student") == {EX.g3, EX.later}
