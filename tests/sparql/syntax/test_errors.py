"""In each bad text, » marks the place that the error must point to."""

import pytest
from rdflib.plugins.sparql import prepareQuery, prepareUpdate

from backchain import QueryError, UsageError
from tests.sparql.support import EX, reasoner_over

BAD_QUERIES = [
    ("»", "Expected SELECT, CONSTRUCT, DESCRIBE, ASK, PREFIX or BASE."),
    ("ASK { ?x a »}", "Expected a term."),
    ("ASK { ?x »1 2 }", "Expected a predicate."),
    ("ASK { FILTER(1 + ») }", "Expected an expression."),
    ("ASK { FILTER(1 »2) }", "Expected an operator or ')'."),
    ("ASK { ?x a »Person }", "A name needs a prefix (:Person)"),
    ("ASK { ?x :p ?y »?y :q ?z }", "Is a '.' missing"),
    ("SELECT * { ?x :p ?y »LIMIT 1", "Is a '}' missing"),
    ("ASK { ?x :p ?y »OPTINAL { } }", "Did you mean OPTIONAL?"),
    ("ASK { ?x :p ?y »MINOS { } }", "Did you mean MINUS?"),
    ("ASK { ?x a »rfds:Class }", 'Did you mean "rdfs:"?'),
    ("ASK { ?x a »<http://example.org/a b> }", "%20"),
    ("ASK { »? :p 1 }", "needs a name"),
    ("ASK { ?x :p »- 1 }", "must touch"),
    (r"ASK { FILTER REGEX(?x, 'a»\d') }", r"\d is not a valid escape"),
    (r"ASK { ?x»\uD800 :p 1 }", "not a character"),
    (r"ASK { ?x :p '\u00e9', »}", "Expected a term."),
    ("ASK { »<< :a :b :c >> :p 1 }", "triple terms"),
    ("»@prefix e: <urn:e> . ASK {}", "with no @"),
    ("PREFIX»:e <urn:e> ASK {}", "ends at its colon"),
    ("SELECT ?a», ?b {}", "Only spaces"),
    ("SELECT »COUNT(?a) {}", "(COUNT(?x) AS ?n)"),
    ("SELECT ?b »COUNT(?a) {}", "(COUNT(?x) AS ?n)"),
    ("ASK { ?x :p ?y »SELECT * {} }", "braces of its own"),
    ("ASK { FILTER(?a»<1&&?b>2) }", "spaces around <"),
    ("ASK {} LIMIT »1.5", "whole number"),
    ("ASK { »() }", "needs a predicate"),
    ("ASK { VALUES (?a »?a) { (1 2) } }", "column of VALUES twice"),
    ("ASK { VALUES (?a) { (1) »() } }", "has 0 values, not 1"),
    ("ASK { SERVICE »?where { } }", "needs an IRI"),
    ("CONSTRUCT { ?x »:p/:q ?y } {}", "cannot stand in a template"),
    ("CONSTRUCT WHERE { ?x »:p* ?y }", "cannot stand in a template"),
    # Calls
    ("ASK { FILTER »STRLN(?y) }", "Did you mean STRLEN?"),
    ("ASK { FILTER »substr(?y) }", "substr takes 2 or 3 arguments, not 1"),
    ("ASK { FILTER »:f(1) }", "there is no function <"),
    ("ASK { FILTER »NOW(1) }", "takes 0 arguments"),
    ("ASK { FILTER »xsd:integer(1, 2) }", "takes 1 argument, not 2"),
    ("ASK { FILTER »BOUND(1) }", "takes a variable"),
    ("ASK { FILTER STR(»DISTINCT ?y) }", "only in an aggregate"),
    ("ASK { FILTER(?y IN (»*)) }", "only in COUNT(*)"),
    ("SELECT (SUM(»*) AS ?n) {}", "only in COUNT(*)"),
    ("SELECT (SUM(?y»; SEPARATOR='') AS ?n) {}", "only in GROUP_CONCAT"),
    ("SELECT (GROUP_CONCAT(?y; SEPARATOR »!= '') AS ?n) {}", "Expected '='"),
    ("SELECT (»COUNT() AS ?n) {}", "takes 1 argument, not 0"),
    # Scope
    ("SELECT (SUM(»MAX(?y)) AS ?n) {}", "MAX cannot be used here"),
    ("ASK {} GROUP BY »COUNT(?y)", "COUNT cannot be used here"),
    ("SELECT (EXISTS { FILTER(»MIN(?y)) } AS ?n) {}", "MIN cannot be used here"),
    ("SELECT »?x (COUNT(*) AS ?n) { ?x :p ?y }", "?x is neither grouped nor aggregated"),
    ("SELECT (STR(»?x) AS ?s) { ?x :p ?y } GROUP BY STR(?x)", "GROUP BY (... AS ?key)"),
    ("SELECT »?x { ?x :p ?y } ORDER BY COUNT(?y)", "neither grouped"),
    ("SELECT »?y { ?x :p ?y } GROUP BY ?x VALUES ?y { 1 }", "neither grouped"),
    ("SELECT »* { ?x :p ?y } HAVING (COUNT(*) > 1)", "SELECT * cannot be used with groups"),
    ("ASK { ?x :p ?y BIND(1 AS »?y) }", "in use already"),
    ("ASK { ?x :p ?y } GROUP BY (1 AS »?y)", "in use already"),
    ("SELECT (1 AS »?y) {} VALUES ?y { 2 }", "in use already"),
    ("ASK { _:b :p 1 BIND(1 AS ?y) »_:b :p 2 }", "another basic graph pattern"),
    ("ASK { _:b :p 1 FILTER EXISTS { »_:b :p 2 } }", "another basic graph pattern"),
]

BAD_UPDATES = [
    ("»SELECT * {}", "a query, not an update"),
    ("INSERT »DAT { }", "Did you mean DATA?"),
    ("CLEAR DEFAULT »CLEAR DEFAULT", "Expected ';' or the end."),
    ("INSERT DATA { :a :p »?x }", "cannot hold a variable"),
    ("INSERT DATA { :a »^:p :b }", "cannot stand in a template"),
    ("DELETE DATA { :a :p »(1) }", "cannot hold a blank node"),
    ("DELETE { :a :p »[] } WHERE {}", "cannot hold a blank node"),
    ("INSERT DATA { _:b :p 1 } ; INSERT DATA { »_:b :p 2 }", "another INSERT DATA"),
    ("INSERT DATA { :a :p 1 »GRAPH :g { } }", "over a single graph"),
    ("»WITH :g DELETE { } WHERE { }", "over a single graph"),
    ("CLEAR DEFAULT ; »COPY DEFAULT TO :g", "over a single graph"),
]


@pytest.fixture(scope="module")
def view():
    return reasoner_over().graph


@pytest.mark.parametrize(
    ("method", "marked", "words"),
    [("query", *case) for case in BAD_QUERIES] + [("update", *case) for case in BAD_UPDATES],
)
def test_an_error_has_its_place_and_cause(view, method, marked, words):
    with pytest.raises(QueryError) as caught:
        getattr(view, method)(marked.replace("»", ""))
    error = caught.value
    assert (error.line, error.column) == (1, marked.index("»") + 1)
    assert words in f"{error.cause} {error.hint}"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_the_whole_message(view, end):
    with pytest.raises(QueryError) as caught:
        view.query(end.join(["# ages", "SELECT * {", "  ?x :age }", ""]), name="ages.rq")
    assert str(caught.value).splitlines() == [
        "ages.rq:3:11: unexpected '}'",
        "    ?x :age }",
        "            ^",
        "  Expected a term.",
    ]


@pytest.mark.parametrize("text", ["ASK { SERVICE :s { } }", "ASK { ?x (:p|!^:q)* ?y }"])
def test_what_rdflib_loses_in_preparing_is_refused(view, text):
    with pytest.raises(QueryError, match="Pass the query as text"):
        view.query(prepareQuery(text, initNs={"": EX}))


@pytest.mark.parametrize(
    ("text", "cause"),
    [("DELETE WHERE { [] :p 1 }", "blank node"), ("INSERT DATA { ?x :p 1 }", "variable")],
)
def test_a_prepared_update_is_checked_too(view, text, cause):
    with pytest.raises(QueryError, match=cause):
        view.update(prepareUpdate(text, initNs={"": EX}))


def test_what_is_neither_text_nor_prepared_is_refused(view):
    with pytest.raises(UsageError, match="not Update"):
        view.query(prepareUpdate("CLEAR ALL"))
    with pytest.raises(UsageError, match="not int"):
        view.update(5)
