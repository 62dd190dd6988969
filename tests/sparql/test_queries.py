"""What queries mean. Most cases are ones that a shortcut, or rdflib itself, gets wrong."""

from datetime import timedelta

import pytest
from rdflib import RDF, XSD, BNode, Literal, Variable
from rdflib.plugins.sparql import prepareQuery
from rdflib.plugins.sparql.operators import register_custom_function, unregister_custom_function

from backchain import Reasoner, load
from backchain.engine.session import Engine
from backchain.errors import FunctionError, QueryError, UsageError
from tests.sparql.support import EX, HEAD, crowd, lines, reasoner_over

CASES = {
    "SELECT ?x { ?x a :Person }": ":ann|:bob|:cat",
    "SELECT * { ?x :knows ?y FILTER NOT EXISTS { ?y :teaches ?z } }": ":bob :ann",
    "SELECT ?x ?n { ?x a :Person OPTIONAL { ?x :name ?n } }": ':ann "Ann"|:bob -|:cat "Cat"',
    "SELECT ?n { ?x a :Student OPTIONAL { ?x :name ?n } }": '"Ann"|-',
    "SELECT ?x { ?x a :Person MINUS { ?x a :Student } }": ":cat",
    "SELECT ?x { ?x a :Student MINUS { ?y a :Student } }": ":ann|:bob",
    "SELECT ?x { ?x :age ?a FILTER NOT EXISTS { ?y :age ?b FILTER(?b > ?a) } }": ":cat",
    "SELECT ?x { ?x :age ?a FILTER EXISTS { ?x :knows ?y FILTER EXISTS { ?y :age ?b "
    "FILTER(?b < ?a) } } }": ":bob",
    "SELECT ?x { ?x a :Person FILTER EXISTS { { ?x :teaches [] } UNION { ?x :advisor [] } } }": (
        ":ann|:cat"
    ),
    "SELECT ?x { ?x a :Person FILTER EXISTS { ?x :age ?a MINUS { ?x a :Student } } }": ":cat",
    "SELECT ?x { ?x a :Person FILTER EXISTS { ?x :age ?a OPTIONAL { ?x :name ?n } "
    "FILTER(!BOUND(?n)) } }": ":bob",
    "SELECT ?x { ?x a :Person FILTER EXISTS { SELECT ?x { ?x :knows [] } } }": ":ann|:bob",
    "SELECT ?x (EXISTS { ?x :knows+ :ann } AS ?e) { ?x a :Student }": ":ann false|:bob true",
    "SELECT ?x { ?x :age ?a { FILTER(BOUND(?a)) } }": "",
    "SELECT ?x { ?x a :Person FILTER(false) }": "",
    "SELECT ?x { ?x :age ?a FILTER(?nothing || ?a = 20) }": ":ann",
    "SELECT ?x { ?x :age ?a FILTER(?a IN (20.0)) }": ":ann",
    "SELECT ?x { ?x :age ?a FILTER(?a NOT IN () && ?x NOT IN (:ann, :bob)) }": ":cat",
    "SELECT ?x { ?x :age ?a FILTER(?a -21 < -0.5) }": ":ann",
    "SELECT ?x { ?x a :Person VALUES ?x { } }": "",
    "SELECT ?x { ?x :teaches [] VALUES () { () () } }": ":cat|:cat",
    "SELECT ?x { ?x a :Student } VALUES (?x) { (:ann) (:ann) (:cat) }": ":ann|:ann",
    # Blank nodes multiply rows as variables do, and a triple with two proofs does not.
    "SELECT ?c { [] a ?c }": ":Person|:Person|:Person|:Student|:Student",
    "SELECT DISTINCT ?c { [] a ?c }": ":Person|:Student",
    "SELECT (COUNT(DISTINCT *) AS ?n) { [] a ?c }": "2",
    "SELECT DISTINCT (COUNT(*) AS ?n) { ?x a ?c }": "5",
    "SELECT ?x { _:b :advisor ?x FILTER(true) _:b :age 25 }": "",
    "SELECT ?c (COUNT(*) AS ?n) (?n * 2 AS ?m) { ?x a ?c } GROUP BY ?c": ":Person 3 6|:Student 2 4",
    "SELECT ?c { ?x a ?c } GROUP BY ?c HAVING (AVG(?a) = 0 && COUNT(?x) > 2)": ":Person",
    "SELECT (COUNT(*) AS ?n) { ?x :age ?a } GROUP BY (?a > 21)": "1|2",
    "SELECT (COUNT(*) AS ?n) (SUM(?a) AS ?s) (MAX(?a) AS ?m) { ?x :none ?a }": "0 0 -",
    "SELECT ?x (COUNT(*) AS ?n) { ?x :none ?a } GROUP BY ?x": "",
    "SELECT (MIN(?x) AS ?m) (SUM(?a) AS ?s) (SUM(?x) AS ?e) { ?x :age ?a }": ":ann 95 -",
    "SELECT (GROUP_CONCAT(DISTINCT 7; separator='') AS ?g) { ?x :age ?a }": '"7"',
    "SELECT ?x { :bob :knows* ?x }": ":ann|:bob|:cat",
    "SELECT ?x { :nobody :knows* ?x }": ":nobody",
    "SELECT ?y { VALUES ?x { :nobody :logic } ?x :knows* ?y }": ":logic",
    "SELECT ?x { ?x :knows/:knows/:age 50 }": ":bob",
    "SELECT ?x { :ann (:knows|:advisor) ?x }": ":cat|:cat",
    "SELECT ?x { :cat !^:advisor ?x }": ":ann",
    "SELECT ?x { ?x !() :cat }": ":ann|:ann",
    "SELECT ?y { :ann :age?y . :bob :knows? :ann }": "20",
    r"""SELECT ("it\'s" AS ?a) ("\u0022" AS ?b) (''''x''y''' AS ?c) ('' AS ?d) {}""": (
        r'''"it's" "\"" "'x''y" ""'''
    ),
    'SELECT (REPLACE("AAAA", "a", "b", "i") AS ?r) (2 * 3 AS ?n) {}': '"bbbb" 6',
    'SELECT ("a\tb" AS ?t) ("\\u00e9abcd" AS ?e) ("\\\\u0041" AS ?s) {}': (
        '"a\\tb" "éabcd" "\\\\u0041"'
    ),
    "PREFIX a: <http://example.org/> PREFIX b: <http://example.org/> "
    "SELECT ?x { a:ann b:age ?x }": ("20"),
    'BASE <http://example.org/x> SELECT ?a (IRI("bob") AS ?i) { <ann> <age> ?a }': "20 :bob",
    "SELECT (STR(:a\\.b) AS ?s) {}": '"http://example.org/a.b"',
    "SELECT ?x { # one\n ?x :age ?a . # two\n ?x :teaches ?c . # three\n }": ":cat",
}
ORDERED = {
    "SELECT ?x { ?x :age ?a } ORDER BY DESC(?a) LIMIT 2": ":cat|:bob",
    "SELECT ?x { ?x :age ?a } ORDER BY ?a OFFSET 1": ":bob|:cat",
    "SELECT ?x { ?x :age ?a } LIMIT 0": "",
    "SELECT ?x { ?x :age ?a OPTIONAL { ?x :name ?n } } ORDER BY ?n": ":bob|:ann|:cat",
    "SELECT ?k { VALUES (?v ?k) { (1.0 'b') (1 'c') (1 'a') (10 'e') (2e0 'd') } } "
    "ORDER BY ?v ?k": ('"a"|"b"|"c"|"d"|"e"'),
    "SELECT (COUNT(*) AS ?n) { ?x a ?c } GROUP BY ?c ORDER BY DESC(?c)": "2|3",
}


@pytest.fixture(scope="module")
def school():
    return reasoner_over()


@pytest.mark.parametrize("query", CASES)
def test_answers(school, query):
    assert "|".join(sorted(lines(school.sparql(query)))) == CASES[query]


@pytest.mark.parametrize("query", ORDERED)
def test_order(school, query):
    assert "|".join(lines(school.sparql(query))) == ORDERED[query]


def test_star_lists_variables_in_order_of_appearance(school):
    result = school.sparql(
        "SELECT * { ?z :knows ?a . ?a :age ?m BIND(1 AS ?b) MINUS { ?q ?r ?z } }"
    )
    assert result.vars == list(map(Variable, "zamb"))


def test_ask(school):
    assert school.sparql("ASK { :cat a :Person }").askAnswer is True
    assert school.sparql("ASK { :cat a :Student }").askAnswer is False
    assert school.sparql("ASK { ?x a :Student } OFFSET 1")
    assert not school.sparql("ASK { ?x a :Student } OFFSET 2")


def test_construct(school):
    graph = school.sparql("CONSTRUCT { [] :of ?x . ?a :of ?x . ?x :of ?no } { ?x :age ?a }").graph
    assert sorted(graph.objects()) == [EX.ann, EX.bob, EX.cat]
    assert len({s for s in graph.subjects() if isinstance(s, BNode)}) == 3
    assert len(school.sparql("CONSTRUCT WHERE { ?x a :Person } LIMIT 2")) == 2
    assert len(school.sparql("CONSTRUCT { } WHERE { ?x a :Person }")) == 0
    assert len(school.sparql("CONSTRUCT WHERE { }")) == 0


@pytest.mark.parametrize(
    "query", ["DESCRIBE :x", "DESCRIBE ?s { ?s a :C }", "DESCRIBE * { ?s a :C }"]
)
def test_describe_follows_blank_nodes(query):
    reasoner = reasoner_over(":p rdfs:domain :C . :x :p [ :q [ :q :y ] ] . :y :q :z .")
    graph = reasoner.sparql(query).graph
    assert len(graph) == 4
    assert (EX.x, RDF.type, EX.C) in graph


def test_functions_that_change(school):
    query = "SELECT DISTINCT (BNODE('a') AS ?b) (NOW() AS ?t) (STRUUID() AS ?u) { [] a :Person }"
    assert [len(set(column)) for column in zip(*school.sparql(query), strict=True)] == [3, 1, 3]


def test_date_arithmetic_as_in_rdflib(school):
    (row,) = school.sparql(
        "SELECT ('2020-01-03T00:00:00'^^xsd:dateTime - '2020-01-01T00:00:00'^^xsd:dateTime AS ?d) "
        "(DAY('2020-01-31T00:00:00'^^xsd:dateTime + ?d) AS ?day) {}"
    )
    assert (row.d.toPython(), row.day.toPython()) == (timedelta(days=2), 2)


def test_functions_registered_with_rdflib(school):
    def inverse(number):
        return Literal(100 // number.toPython())

    register_custom_function(EX.inverse, inverse)
    try:
        assert lines(school.sparql("SELECT (:inverse(?a) AS ?i) { :ann :age ?a }")) == ["5"]
        with pytest.raises(FunctionError, match="ZeroDivisionError"):
            school.sparql("SELECT (:inverse(0) AS ?i) {}")
    finally:
        unregister_custom_function(EX.inverse, inverse)


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("SELECT ?x ?a { ?x :age ?a }", [":ann 20"]),
        ("SELECT ?a { ?y :age ?a FILTER(?y = ?x) }", ["20"]),
        ("SELECT ?x { }", [":ann"]),
        ("SELECT ?x { ?x a :Person MINUS { ?x a :Student } }", []),
        ("SELECT ?a { { SELECT ?a { ?x :age ?a } } }", ["20"]),
        ("SELECT ?x (COUNT(*) AS ?n) { ?x a ?c } GROUP BY ?x", [":ann 2"]),
        ("SELECT ?y { ?y :age ?a FILTER EXISTS { ?x :knows ?y } }", [":cat"]),
        ("SELECT ?x { VALUES ?x { :ann :bob } }", [":ann"]),
        ("SELECT ?x { BIND(:bob AS ?x) }", []),
    ],
)
def test_initial_bindings(school, query, expected):
    assert lines(school.sparql(query, initBindings={"x": EX.ann})) == expected


def test_initial_bindings_may_be_blank_nodes_or_falsy():
    reasoner = reasoner_over("[] :v 0 . [] :v 1 .")
    ((node,),) = reasoner.sparql("SELECT ?s { ?s :v ?v }", initBindings={"v": Literal(0)})
    assert lines(reasoner.sparql("SELECT ?v { ?s :v ?v }", initBindings={"s": node})) == ["0"]


def test_prefixes_of_the_caller(school):
    assert lines(school.sparql("SELECT ?a { z:ann z:age ?a }", initNs={"z": EX})) == ["20"]


@pytest.mark.parametrize(
    "text",
    [
        "SELECT ?x ?n { ?x a :Person OPTIONAL { ?x :name ?n } FILTER NOT EXISTS { ?x :age ?a "
        "FILTER(?a IN (25) && REGEX(STR(?x), 'B', 'i')) } }",
        "SELECT ?c (COUNT(DISTINCT ?x) AS ?n) { ?x a/rdfs:subClassOf* ?c } GROUP BY ?c",
        "SELECT ?x { VALUES (?x ?y) { (:ann UNDEF) } { ?x :knows ?y } UNION { ?y :knows ?x } }",
        "CONSTRUCT WHERE { ?x a :Person }",
        "DESCRIBE :cat",
    ],
)
def test_a_prepared_query_works_and_is_left_alone(school, text):
    prepared = prepareQuery(text, initNs={"": EX})
    before = repr(prepared.algebra)
    expected = sorted(lines(school.sparql(text)))
    assert expected
    assert sorted(lines(school.sparql(prepared))) == expected
    assert repr(prepared.algebra) == before


@pytest.mark.parametrize(
    "text",
    [
        "SELECT (COUNT(*) AS ?n) { ?x :age ?a } GROUP BY (?a > 22)",
        "SELECT (EXISTS { ?x a :Student } AS ?e) { ?x :age ?a }",
    ],
)
def test_what_preparing_loses_is_refused(school, text):
    assert len(school.sparql(text)) > 1
    with pytest.raises(QueryError, match="Pass the query as text"):
        school.sparql(prepareQuery(text, initNs={"": EX}))


@pytest.mark.parametrize("spelling", ['"01"^^xsd:integer', "01", "+1", "1.50", "-1.50", "1e3"])
def test_a_literal_matches_as_written_or_normalized(tmp_path, spelling):
    quoted = spelling
    if spelling[0] != '"':
        datatype = "double" if "e" in spelling else "decimal" if "." in spelling else "integer"
        quoted = f'"{spelling}"^^xsd:{datatype}'
    file = tmp_path / "data.ttl"
    file.write_text(f"{HEAD} :a :v {quoted} . :b :v 1, 1.5, -1.5, '1000.0'^^xsd:double .")
    query = f"SELECT ?s {{ ?s :v {spelling} }}"
    assert lines(Reasoner(load(file, normalize=False)).sparql(query)) == [":a"]
    assert ":a" in lines(Reasoner(load(file)).sparql(query))


def test_matching_by_value():
    reasoner = reasoner_over(":a :v 1.0 .", datatypes=[XSD.integer, XSD.decimal])
    assert lines(reasoner.sparql("SELECT ?s { ?s :v 1 }")) == [":a"]


def test_long_queries():
    reasoner = reasoner_over(crowd(300))
    chain = " ".join(f"?v{i} :next ?v{i + 1} ." for i in range(1, 280))
    assert lines(reasoner.sparql(f"SELECT ?v280 {{ :n0 :next ?v1 . {chain} }}")) == [":n280"]
    union = " UNION ".join(f"{{ :n{i} :age ?a }}" for i in range(300))
    assert len(reasoner.sparql(f"SELECT ?a {{ {union} }}")) == 300


def test_a_deep_path():
    result = reasoner_over(crowd(1500)).sparql("SELECT ?x { :n0 :link+ ?x }")
    assert len(result) == 1500


@pytest.mark.parametrize(
    "rest",
    [
        "OPTIONAL { ?x :link ?y OPTIONAL { ?y :age ?a } }",
        "FILTER EXISTS { ?x :link ?y FILTER(?y != ?x) }",
        "MINUS { ?x :age 7 }",
        "{ ?x :link ?y } UNION { ?y :link ?x }",
        "{ SELECT ?x (COUNT(*) AS ?n) { ?x :link ?y } GROUP BY ?x }",
        "BIND(?x AS ?z) ?z :link ?y",
        ". ?x (:link|:age)/:link? ?y",
        ". ?x :link+ ?y",
    ],
)
def test_the_number_of_goals_does_not_grow_with_the_rows(monkeypatch, rest):
    solve, calls = Engine.solve, []
    monkeypatch.setattr(Engine, "solve", lambda *a, **k: calls.append(a) or solve(*a, **k))
    assert len(reasoner_over(crowd(100)).sparql(f"SELECT * {{ ?x a :Person {rest} }}")) >= 99
    assert 2 <= len(calls) <= 6


@pytest.mark.parametrize(
    "pattern",
    [
        "?x :age 7 OPTIONAL { ?x a ?c }",
        "?x :age 7 FILTER EXISTS { ?x a :Person }",
        "?x a ?c FILTER(:n7 = ?x && BOUND(?c))",
    ],
)
def test_bindings_reach_the_engine(pattern):
    reasoner = reasoner_over(crowd(500))
    assert reasoner.sparql(f"SELECT * {{ {pattern} }}")
    assert reasoner.stats.facts_read < 50


@pytest.mark.parametrize(
    ("query", "line", "column", "cause"),
    [
        ("SELECT ?x {\n  ?x :p ?y .\n  ?y :q }", 3, 9, "unexpected '}'"),
        ("SELECT ?x { ?x :p ?y ?z }", 1, 22, "unexpected '?z'"),
        ("SELEC ?x {}", 1, 1, "unexpected 'SELEC'"),
        ("SELECT ?x { ?x :p ?y\n", 1, 21, "unexpected end"),
        ("", 1, 1, "unexpected end"),
        ("SELECT ?x { ?x :p 'open }", 1, 19, "never closed"),
        ("SELECT ?x {\n\t?x rdsf:label ?y }", 2, 5, 'prefix "rdsf:" is not declared'),
        ("INSERT DATA { :a :b :c }", 1, 1, "an update, not a query"),
        ("ASK { ?x :p '\\uD800' }", 1, 14, "not a character"),
    ],
)
def test_a_syntax_error_has_a_place(school, query, line, column, cause):
    with pytest.raises(QueryError) as caught:
        school.sparql(query)
    assert cause in caught.value.cause
    assert (caught.value.line, caught.value.column) == (line, column)


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("SELECT * { VALUES (?a ?b) { (1) } }", "has 1 values, not 2"),
        ("SELECT * { ?x :age ?a BIND(1 AS ?a) }", "in use already"),
        ("SELECT * { ?x :age ?a FILTER(COUNT(?a) > 1) }", "COUNT cannot be used here"),
        ("SELECT * { ?x :age ?a FILTER(:typo(?a)) }", "no function"),
        ("ASK { ?x DISTINCT(:p) ?y }", "property path"),
        ("ASK {} LIMIT " + "9" * 5000, "too many digits"),
        ("BASE <http://[> ASK { <a> ?p ?o }", "cannot be resolved"),
        ("ASK " + "{" * 500 + "}" * 500, "nested too deeply"),
        (b"ASK { \xff }", "not UTF-8"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_wrong_query_is_refused(school, query, cause):
    with pytest.raises(QueryError, match=cause):
        school.sparql(query)


@pytest.mark.parametrize("options", [{"initBindings": {"x": 5}}, {"initbindings": {}}])
def test_a_wrong_argument_is_refused(school, options):
    with pytest.raises(UsageError):
        school.sparql("ASK {}", **options)
