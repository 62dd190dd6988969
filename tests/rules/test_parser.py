from concurrent.futures import ThreadPoolExecutor

import pytest
from rdflib import RDF, XSD, BNode, Graph, Literal, URIRef, Variable
from rdflib.compare import isomorphic

from backchain import load
from backchain.rules.model import Atom, Builtin, Computed, Negation, Operation
from backchain.rules.ruleset import RuleSet
from backchain.rules.syntax.parser import parse_goal
from backchain.syntax import grammar
from tests.rules.support import EX, PROLOGUE, goal, rule, rules, turtle

X, Y, Z = map(Variable, "xyz")


@pytest.mark.parametrize(
    "text",
    [
        ":a :p :b ; :q :c, :d ; ; . :e a :F",
        ":1st :2.0 :a.b, :, :a:b, :a-, :_, :%41, :a\\~b\\.c, :café, :हिन्दी, :名前, :😀",
        ":rule :where :not, :filter, :a, :true",
        ":a :p 1, +1, -1, 007, -0, 1.50, .5, -0.0, 0.0000001, 1e3, 1.E-2, -.5e+1, true, false",
        ":a :p 1. :a :q 2.5. :a :r :b. :a :s true.",
        ''':a :p "", '', "it's", 'say "x"', """a"b""c\nd""", "#", "<a>", "{ }"''',
        ":a :p '''a'b\n''', ''''''",
        r':a :p "\t\b\n\r\f\"\'\\", "\u00e9\U0001F600", "\\u0041"',
        ':a :p "x"@en, "x"@en-GB, "x"^^xsd:string, "01"^^xsd:integer, "x"^^<urn:type>',
        ':a :p "1"^^xsd:boolean, "2020-01-01T00:00:00Z"^^xsd:dateTime, "a b"^^xsd:token',
        "<http://example.org/#a> <urn:p> <http://example.org/\\u00e9>",
        "[] :p [ :q [ :r 1 ] ; :s [] ] . [ :p 2 ] . [ :p 3 ] :q 4",
        "_:a :p _:b . _:b :p _:a . _:1 :p _:a.b",
        ":a :p (), (1), (1 (2 ()) [ :q 3 ]) . (1 2) :p (1 2)",
        ":a # a comment\n :p :b # } another\n",
    ],
)
def test_data_gives_the_triples_of_rdflibs_turtle_parser(text):
    graph = Graph()
    graph += (atom.args for atom in rule(f"DATA {{ {text} }}").head)
    assert isomorphic(graph, turtle(text.removesuffix(".") + " ."))


def test_a_rule():
    text = "RULE :r { ?x :q ?y ; a :C } WHERE { $x :p ?y . }"
    parsed = rule(text)
    assert parsed.name == "r"
    assert parsed.head == (Atom((X, EX.q, Y)), Atom((X, RDF.type, EX.C)))
    assert parsed.body == (Atom((X, EX.p, Y)),)
    assert (parsed.text, str(parsed.position)) == (text, "<rules>:2:1")


def test_keywords_ignore_case():
    text = (
        "RULE :r { ?x :p TRUE } WHERE { ?x :q ?y FILTER(ISIRI(?y)) NOT { ?y :q ?x } SET(?z := 1) }"
    )
    assert rule(text.lower()) == rule(text)


@pytest.mark.parametrize(
    ("written", "name"),
    [(":cls-int1", "cls-int1"), (":1", "1"), ("<urn:x:r>", "r"), ("<http://e/a#b>", "b")],
)
def test_a_rule_is_called_by_its_local_name(written, name):
    assert rule(f"DATA {written} {{ :a :p :b }}").name == name


def test_directives_take_effect_where_they_stand():
    first, second = RuleSet.parse("""
        VERSION "1.2"
        BASE <http://one.example/dir/file>
        @prefix e: <sub/> .
        DATA { e:a <#p> <../b> }
        @base <other/> .
        prefix e: <urn:two:>
        DATA { e:a <p> <> }
    """)
    home = "http://one.example/"
    assert first.head[0].args == tuple(URIRef(home + x) for x in ("dir/sub/a", "dir/file#p", "b"))
    expected = ("urn:two:a", home + "dir/other/p", home + "dir/other/")
    assert second.head[0].args == tuple(map(URIRef, expected))


def test_literals_can_stay_as_written():
    atoms = goal('?x :p 007, +1.0e0, " a  b "^^xsd:token', normalize=False).body
    assert [str(atom.args[2]) for atom in atoms] == ["007", "+1.0e0", " a  b "]
    assert str(rule("DATA { :a :p 007 }", normalize=False).head[0].args[2]) == "007"


@pytest.mark.parametrize("normalize", [True, False])
def test_literals_equal_those_that_load_gives(tmp_path, normalize):
    text = ':a :p 007, +1.50, 1E3, "1e999999999"^^xsd:decimal, "-P1Y2DT3S"^^xsd:duration .'
    (tmp_path / "data.ttl").write_text(PROLOGUE + text)
    triples = {atom.args for atom in rule(f"DATA {{ {text} }}", normalize=normalize).head}
    assert triples == set(load(tmp_path / "data.ttl", normalize=normalize))


def test_blank_nodes_in_data_belong_to_their_file():
    text = "DATA :one { _:b :p 1 } DATA :two { _:b :p 2 }"
    one, two = (block.head[0].args[0] for block in rules(text))
    assert isinstance(one, BNode)
    assert one == two
    assert one != rule("DATA { _:b :p 1 }").head[0].args[0]


def test_an_empty_data_block_adds_nothing():
    assert rules("DATA { }").names == ()


def test_false_is_an_empty_head_and_also_a_term():
    assert rule("RULE { FALSE } WHERE { ?x :p ?x }").head == ()
    assert rule("RULE { false :p ?x } WHERE { ?x :p ?x }").head[0].args[0] == Literal(False)


def test_paths_become_atoms():
    first, second, third = goal("?x ^(:p/^:q)/a ?y").body
    start, middle = first.args[0], first.args[2]
    assert first == Atom((start, EX.p, middle))
    assert second == Atom((X, EX.q, middle))
    assert third == Atom((start, RDF.type, Y))
    assert len({start, middle, X, Y}) == 4


def test_each_object_of_a_path_has_its_own_middle():
    body = goal("?x :p/:q ?y, ?z").body
    assert body[0].args[2] != body[2].args[2]


def test_sugar_under_not_stays_under_it():
    atom, negation = goal("?x a :C NOT { ?x :p/:q [] NOT { ?x :r 1 } }").body
    assert atom == Atom((X, RDF.type, EX.C))
    assert [type(part) for part in negation.body] == [Atom, Atom, Negation]
    assert negation.text == "NOT { ?x :p/:q [] NOT { ?x :r 1 } }"


def test_bind_is_set():
    assert goal("BIND(1 + 2 AS ?x)") == goal("SET(?x:=1+2)")


def test_a_body_may_come_in_any_order():
    body = goal("FILTER(?z > 1) NOT { ?x :q ?z } SET(?z := ?y) SET(?y := ?w) . ?x :p ?w").body
    assert len(body) == 5


def test_built_in_relations():
    assert goal("?x :p ?y . ?z builtin:typedString ?y").body[1] == Computed(
        Builtin.TYPED_STRING, (Z, Y)
    )


def shape(expression):
    if isinstance(expression, Operation):
        return f"({expression.operator} {' '.join(map(shape, expression.operands))})"
    return str(expression)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2 * 3 - 4", "(+- 1 (* 2 3) 4)"),
        ("8 / 4 / 2", "(// 8 4 2)"),
        ("?x -1*2", "(- x (* 1 2))"),
        ("?x--1", "(- x -1)"),
        ("-?x + +2", "(+ (- x) 2)"),
        ("1 || 2 && !3 = 4", "(|| 1 (&& 2 (= (! 3) 4)))"),
        ("(1 || 2) && 3", "(&& (|| 1 2) 3)"),
        ("?x<1", "(< x 1)"),
        ("?x>=1&&?x!=2", "(&& (>= x 1) (!= x 2))"),
        ("?x + 1 in (1, 2)", "(IN (+ x 1) 1 2)"),
        ("?x NOT IN ()", "(NOT IN x)"),
        ("if(isIri(?x), <urn:f>(), <urn:c>)", "(IF (ISIRI x) (urn:f ) urn:c)"),
    ],
)
def test_precedence(text, expected):
    assert shape(goal(f"?x :p [] FILTER({text})").body[1].expression) == expected


def test_a_call_needs_no_brackets_after_filter():
    assert goal('?x :p [] FILTER regex(?x, "a")') == goal('?x :p [] FILTER(REGEX(?x, "a"))')
    assert goal("?x :p [] FILTER xsd:boolean(?x)").body[1].expression.operator == XSD.boolean


def test_a_long_disjunction_keeps_its_order_and_is_not_too_deep():
    text = shape(goal(f"FILTER({' || '.join(map(str, range(1000)))})").body[0].expression)
    assert text.replace("(|| ", "").replace(")", "").split() == list(map(str, range(1000)))


def test_private_relations_take_argument_lists():
    parsed = rule("RULE { (?x ?y) :h () } WHERE { ?x :g (?y (1)) ; :p ?y } PRIVATE :g, :h")
    assert parsed.head[0].args == (X, Y)
    assert parsed.head[0].relation.startswith(f"{EX.h} ")
    first, rest, call, triple = parsed.body
    assert (first.args[1], rest.args[1]) == (RDF.first, RDF.rest)
    assert call.args == (X, Y, first.args[0])
    assert triple == Atom((X, EX.p, Y))


def test_a_private_relation_belongs_to_its_file():
    one, two = (rule(f"PRIVATE :h DATA {{ :a :h {n} }}").head[0].relation for n in (1, 2))
    assert one != two


@pytest.mark.parametrize(
    "text",
    ["?x :p ?y", "?x :p ?y .", "{ ?x :p ?y }", "{?x :p ?y.} .", "WHERE { ?x :p ?y ; }\n# end"],
)
def test_braces_and_the_last_dot_of_a_goal_are_optional(text):
    assert goal(text).body == (Atom((X, EX.p, Y)),)


def test_a_goal_lists_the_named_variables_that_it_binds():
    parsed = goal("?z :p [ :q ?y ], _:b NOT { ?z :r ?own } SET(?x := 1)")
    assert parsed.variables == (Z, Y, X)


def test_a_goals_own_prefixes_come_first_and_stay_in_it():
    prefixes = {"e": "urn:given:", "owl": "urn:owl:"}
    (atom,) = parse_goal("PREFIX e: <urn:own:> e:a rdf:type owl:b", prefixes).body
    assert atom.args == (URIRef("urn:own:a"), RDF.type, URIRef("urn:owl:b"))
    assert prefixes["e"] == "urn:given:"


def test_threads_share_one_parser_from_its_first_use():
    grammar._shared_parser.cache_clear()
    with ThreadPoolExecutor(8) as pool:
        goals = list(pool.map(lambda n: goal(f"?x :p {n} FILTER(?x != {n})"), range(200)))
    assert [parsed.body[0].args[2].value for parsed in goals] == list(range(200))
    assert grammar._shared_parser.cache_info().misses == 1
