"""Spellings that are rare or not quite standard, and what they mean."""

import subprocess
import sys

import pytest
from rdflib import RDF, XSD, Graph, Literal, URIRef
from rdflib.plugins.sparql import prepareQuery

from backchain import Reasoner, RuleSet, load
from backchain.sparql.syntax.query_parser import parse_query
from backchain.sparql.syntax.reading import QueryText
from tests.sparql.support import EX, lines, reasoner_over

CASES = {
    # Tokens
    "select?x{?x:age+20.}": ":ann",
    "SELECT ?x { ?x :age+ 20 }": ":ann",
    "SELECT ?x { ?x :knows + ?y . ?y :age? +50 }": ":ann|:bob",
    "SELECT (1+1 AS ?a) (1 -1*2 AS ?b) (- -1 AS ?c) (8/2/2-1-1 = 0 AS ?d) {}": "2 -1 1 true",
    "SELECT (:=: AS ?same) (TRUE AS ?t) ('a' @en AS ?l) ('1' ^^ xsd:integer AS ?n) {}": (
        'true true "a"@en 1'
    ),
    r"SELECT\u0020?\u0078 { ?x :\u0061ge 20 } # \uD800": ":ann",
    r"SELECT (<\u0061> = <a> AS ?same) (STRLEN('\uD83D\uDE00') AS ?n) {}": "true 1",
    "SELECT (STRLEN('''a\r\nb''') AS ?n) # note\r {}": "4",
    "\ufeffSELECT ?x { ?x :age 20 ;; }": ":ann",
    # Beyond the standard, and harmless
    "prefix: <x:> SELECT (STR(:a) AS ?s) {}": '"x:a"',
    "SELECT ?x ?x { ?x :age 20 }": ":ann",
    "SELECT (?x AS ?x) { ?x :age 20 BIND(?x AS ?x) }": ":ann",
    "SELECT (SUM(?a) AS ?a) (?a + 1 AS ?b) { ?x :age ?a }": "95 96",
    "SELECT ?x { ?x :age 20 } GROUP BY (?x)": ":ann",
    "SELECT (xsd:integer(DISTINCT '1') AS ?n) {}": "1",
    # Groups
    "SELECT ?x { ?x :age ?a } GROUP BY ?x HAVING (?a > 21) (?a < 50)": ":bob",
    "SELECT (MAX(?a) AS ?m) { ?x :age ?a } GROUP BY ?x ORDER BY DESC(?a) LIMIT 1": "50",
    "SELECT (-MAX(?a) AS ?a) { ?x :age ?a } GROUP BY ?x ORDER BY ?a LIMIT 1": "-50",
    "SELECT ?v (COUNT(*) AS ?n) { ?x :age ?a } VALUES ?v { 7 }": "7 3",
    "SELECT ?x { ?x :age 20 OPTIONAL { { ?x :name ?n FILTER(BOUND(?a)) } } }": ":ann",
    "SELECT * { FILTER(!BOUND(?x)) }": "",
    # One label is one blank node within a solution
    "SELECT (sameTerm(BNODE('a'), BNODE('a')) AS ?s) (BNODE('a') = BNODE('b') AS ?d) {}": (
        "true false"
    ),
    "SELECT (COUNT(DISTINCT ?b) AS ?n) { ?x :age ?a BIND(BNODE('a') AS ?b) BIND(1 AS ?one) "
    "BIND(IF(EXISTS { ?x :age ?a }, BNODE('a'), 0) AS ?c) FILTER(?b = ?c) }": "3",
}


@pytest.fixture(scope="module")
def school():
    return reasoner_over()


@pytest.mark.parametrize("query", CASES)
def test_answers(school, query):
    assert "|".join(sorted(lines(school.sparql(query)))) == CASES[query]


def test_a_list_or_a_described_node_may_stand_alone():
    reasoner = reasoner_over("(1 [ :p (2) ]) :q 3 .")
    assert lines(reasoner.sparql("SELECT * { (?a [ :p (?b) ]) . [ :q ?c ] }")) == ["1 2 3"]


def test_a_given_variable_is_a_constant():
    reasoner, given = reasoner_over(), {"x": EX.ann}
    counted = reasoner.sparql("SELECT ?x (COUNT(*) AS ?n) { ?x a ?c }", initBindings=given)
    assert lines(counted) == [":ann 2"]
    reasoner.graph.update("INSERT DATA { ?x :p 1 . . ?x :p 2 }", initBindings=given)
    text = "CONSTRUCT { ?x :q ?n } { [] :p ?n } ORDER BY ?n LIMIT 1"
    for query in (text, prepareQuery(text, initNs={"": EX})):
        assert lines(reasoner.sparql(query, initBindings=given)) == [":ann :q 1"]


def test_each_step_of_an_update_has_the_base_before_it():
    view = reasoner_over("").graph
    step = "INSERT { <s> a ?c } WHERE { BIND(IRI('c') AS ?c) }"
    view.update(f"BASE <x:/1/> {step} ; BASE <../2/> {step}")
    assert set(view) == {(URIRef(f"x:/{n}/s"), RDF.type, URIRef(f"x:/{n}/c")) for n in "12"}


def test_a_service_gets_its_own_text_with_the_prefixes_that_it_uses():
    group = "{ ?s e:p ?o SERVICE ?s { ?o e:q ?z } FILTER(?f) }"
    text = f"PREFIX e: <x:e> PREFIX f: <x:f> ASK {{ SERVICE SILENT f:s {group} }}"
    service = parse_query(QueryText(text))[0].pattern
    assert service.query == f"PREFIX e: <x:e>\nSELECT * WHERE {group}"
    assert (str(service.endpoint), "".join(service.columns), service.silent) == (
        "x:fs",
        "soz",
        True,
    )


@pytest.mark.parametrize(
    ("base", "reference", "meant"),
    [
        ("http://a/b/", "c/../d", "http://a/b/d"),
        ("http://a/b/c?q", "?r", "http://a/b/c?r"),
        ("http://a/b/c", "../../../d#", "http://a/d#"),
        ("other://a/b/", "./c//d", "other://a/b/c//d"),
        ("urn:x", "a", "urn:a"),
        ("http://a/b/", "http://c/./d", "http://c/./d"),
    ],
)
def test_a_relative_iri_means_the_same_everywhere(tmp_path, base, reference, meant):
    start, triple = f"BASE <{base}> ", f"<{reference}> <x:p>"
    (tmp_path / "data.ttl").write_text(f"{start}{triple} 1 .")
    (tmp_path / "rules.srl").write_text(f"{start}RULE {{ {triple} 2 }} WHERE {{ {triple} 1 }}")
    reasoner = Reasoner(load(tmp_path / "data.ttl"), RuleSet.from_file(tmp_path / "rules.srl"))
    reasoner.graph.update(f"{start}INSERT DATA {{ {triple} 3 }}")
    assert sorted(reasoner.graph) == [(URIRef(meant), URIRef("x:p"), Literal(n)) for n in (1, 2, 3)]
    assert len(reasoner.query(f"{start}{triple} ?n")) == 3
    assert len(reasoner.sparql(f"{start}SELECT * {{ {triple} ?n }}")) == 3
    assert reasoner.sparql(f"ASK {{ ?s <x:p> 2 FILTER(?s = IRI('{reference}')) }}", base=base)


@pytest.mark.parametrize(
    ("text", "datatype"), [("1e999999999", "decimal"), ("-P1Y1D", "duration"), ("x", "integer")]
)
def test_a_literal_that_rdflib_cannot_build_is_harmless(caplog, recwarn, text, datatype):
    literal = f'"{text}"^^xsd:{datatype}'
    rules = RuleSet.parse(f"DATA {{ <x:a> <x:p> {literal} }}")
    reasoner = Reasoner(Graph(), rules)
    reasoner.graph.update(f"INSERT DATA {{ <x:b> <x:p> {literal} }}")
    assert len(reasoner.query(f"?s <x:p> {literal}")) == 2
    rows = reasoner.sparql(
        f"SELECT ?v (STRDT('{text}', xsd:{datatype}) AS ?w) "
        f"{{ ?s <x:p> {literal}, ?v VALUES ?v {{ {literal} }} }}"
    )
    assert [(str(t), t.datatype) for row in rows for t in row] == [(text, XSD[datatype])] * 4
    assert (caplog.records, list(recwarn)) == ([], [])


ONLY_TEXT = """
import sys, rdflib, backchain
reasoner = backchain.Reasoner(rdflib.Graph())
reasoner.graph.update("INSERT DATA { <x:a> <x:p> '2020-01-02'^^xsd:date }")
assert len(reasoner.sparql("SELECT (?d - ?d AS ?e) { ?s <x:p>+ ?d }").serialize(format="json"))
try:
    reasoner.sparql("ASK { FILTER <x:f>(1) }")
except backchain.QueryError:
    print(*(name for name in sys.modules if "pyparsing" in name or "plugins.sparql" in name), "end")
"""


def test_text_needs_nothing_of_rdflibs_sparql():
    done = subprocess.run([sys.executable, "-c", ONLY_TEXT], capture_output=True, text=True)
    assert done.stdout == "end\n", done.stderr
