"""The W3C's entailment tests, the pitfalls of other reasoners, and LUBM."""

import json
from collections import Counter
from io import StringIO
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import pytest
from rdflib import RDF, XSD, BNode, Graph, Literal, Namespace
from rdflib.compare import isomorphic
from rdflib.query import Result

from backchain import Reasoner, RuleSet, load
from tests.sparql.support import EX, STORES, new_graph

MF = Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
QT = Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-query#")
SD = Namespace("http://www.w3.org/ns/sparql-service-description#")
ENT = Namespace("http://www.w3.org/ns/entailment/")

PITFALLS = json.loads((Path(__file__).parent / "pitfalls.json").read_text())
PITFALLS += json.loads((Path(__file__).parent / "faults.json").read_text())


def cases(folder, regime):
    manifest = Graph().parse(folder / "manifest.ttl")
    for entry in manifest.items(next(manifest.objects(None, MF.entries))):
        action = manifest.value(entry, MF.action)
        named = manifest.value(action, SD.entailmentRegime)
        if regime in (manifest.items(named) if (named, RDF.first, None) in manifest else [named]):
            files = [manifest.value(action, QT.query), manifest.value(action, QT.data)]
            files.append(manifest.value(entry, MF.result))
            yield entry.fragment, *(Path(url2pathname(urlparse(file).path)) for file in files)


def as_graph(result):
    """Two results are the same, up to the labels of blank nodes, if their graphs are."""
    graph = Graph()
    graph.add((EX.result, EX.answer, Literal(str(result.askAnswer))))
    for variable in result.vars or ():
        graph.add((EX.result, EX.variable, Literal(str(variable))))
    for binding in result.bindings or ():
        row = BNode()
        graph.add((EX.result, EX.row, row))
        for variable, term in binding.items():
            graph.add((row, EX[f"_{variable}"], term))
    return graph


def passes(query, data, expected, rules, **options):
    reasoner = Reasoner(load(data), RuleSet.builtin(rules), **options)
    result = reasoner.sparql(query.read_text(), base=query.as_uri())
    with expected.open("rb") as file:
        return isomorphic(as_graph(result), as_graph(Result.parse(file, format="xml")))


@pytest.mark.parametrize(("regime", "count"), [("RDFS", 36), ("RDF", 22)])
def test_w3c_entailment_regime(shared, regime, count):
    found = list(cases(shared / "w3c/sparql-entailment", ENT[regime]))
    assert len(found) == count
    assert [name for name, *files in found if not passes(*files, regime.lower())] == []


def test_w3c_d_entailment(shared):
    found = {name: files for name, *files in cases(shared / "w3c/sparql-entailment", ENT.D)}
    assert passes(*found["d-ent-01"], "rdfs", datatypes=[XSD.integer, XSD.nonNegativeInteger])


@pytest.mark.parametrize("store", STORES)
@pytest.mark.parametrize("case", PITFALLS, ids=lambda case: case["id"])
def test_pitfall(case, store):
    graph = new_graph(store)
    graph += load(StringIO(case["turtle"]), format="turtle")
    rules = RuleSet.builtin(*case["rules"]) + RuleSet.parse(case.get("srl", ""))
    result = Reasoner(graph, rules, datatypes=case.get("datatypes")).sparql(case["query"])
    rows = Counter(tuple(term.n3() for term in row) for row in result)
    assert rows == Counter(map(tuple, case["expected"]))


def test_lubm_counts(shared, lubm1):
    expected = json.loads((shared / "lubm/answers.json").read_text())["lubm1"]["rdfs"]
    queries = sorted((shared / "lubm/queries").glob("*.rq"))
    assert {q.stem: len(Reasoner(lubm1).sparql(q.read_text())) for q in queries} == expected
