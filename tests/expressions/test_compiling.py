"""The one compiler, registered functions, calls that are refused, and terms that keep growing."""

from datetime import date
from decimal import Decimal

import pytest
from rdflib import XSD, Graph, Literal, URIRef, Variable
from rdflib.plugins.sparql import prepareQuery

from backchain import Reasoner, RuleSet
from backchain.errors import FunctionError, LimitError, QueryError, RuleError
from backchain.functions.library import FUNCTIONS
from backchain.rules.compiler import ExpressionCompiler
from backchain.rules.expressions import compile_expression, compile_test
from backchain.rules.model import Exists, Operation, expression_variables, subexpressions
from backchain.rules.syntax.parser import parse_goal
from backchain.sparql.syntax.prepared import translate_query
from backchain.sparql.syntax.query_parser import parse_query
from backchain.sparql.syntax.reading import QueryText
from tests.strategies import EX, PREFIXES


def expression(text):
    return parse_goal(f"?x :p ?y FILTER({text})", PREFIXES).body[-1].expression


@pytest.mark.parametrize(
    ("returned", "term"),
    [
        (None, None),
        (EX.a, EX.a),
        (0, Literal(0)),
        (False, Literal(False)),
        ("", Literal("")),
        (1.5, Literal("1.5e0", datatype=XSD.double)),
        (Decimal("2.50"), Literal("2.5", datatype=XSD.decimal)),
        (date(2020, 1, 2), Literal("2020-01-02", datatype=XSD.date)),
    ],
)
def test_a_python_value_becomes_a_term(returned, term):
    assert compile_expression(expression(":f()"), {EX.f: lambda: returned}, "r")([]) == term


def test_a_function_gets_terms_in_the_order_of_the_call():
    functions = {EX.f: lambda *terms: " ".join(term.n3() for term in terms)}
    value = compile_expression(expression(":f(?y, 'k', ?x, ?y)"), functions, "r")
    assert value([Literal("y"), Literal("x")]) == Literal('"y" "k" "x" "y"')


@pytest.mark.parametrize("text", [":f(?x)", "COALESCE(:f(?x), 1)", ":f(?x) || true"])
def test_an_exception_in_a_function_reaches_the_caller(text):
    test = compile_test(expression(text), {EX.f: lambda term: 1 / 0}, "risky")
    with pytest.raises(FunctionError, match='rule "risky"') as caught:
        test([EX.a])
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


@pytest.mark.parametrize("returned", [[1], Variable("x"), Decimal("NaN")])
def test_a_result_with_no_term_is_an_error(returned):
    with pytest.raises(FunctionError, match="has no RDF term"):
        compile_expression(expression(":f()"), {EX.f: lambda: returned}, "r")([])


def test_an_unregistered_function_is_refused_at_its_place():
    with pytest.raises(RuleError, match=r"Did you mean <http://example\.org/area>") as caught:
        compile_test(expression("true || :areas(?x)"), {EX.area: abs}, "r")
    assert (caught.value.line, caught.value.column) == (1, 25)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("STRLENN(?x)", "Did you mean STRLEN"),
        ("RAND()", "a different value each time"),
        ("NOW()", "a different value each time"),
        ("SUBSTR(?x)", "takes 2 or 3 arguments, not 1"),
        ("xsd:integer(?x, ?y)", "takes 1 argument, not 2"),
        ("BOUND(1)", "takes a variable"),
        ("REGEX(?x, '[a')", "never closed"),
        ("REGEX(?x, 'a', 'g')", "not one of the flags"),
        ("REPLACE(?x, '(', '')", "regular expression is wrong"),
        ("REPLACE(?x, ' *', '')", "matches the empty string"),
    ],
)
def test_a_call_that_cannot_work_is_refused(text, message):
    with pytest.raises(RuleError, match=message) as caught:
        expression(text)
    assert caught.value.column is not None


def test_a_huge_exponent_from_a_function_is_not_written_out():
    huge = compile_expression(expression(":f()"), {EX.f: lambda: Decimal("1e99999999999")}, "r")
    with pytest.raises(LimitError, match="a number of more than 4,000 digits"):
        huge([])


def test_depth_is_refused_before_python_runs_out_of_stack():
    deep = Literal(1)
    for _ in range(2000):
        deep = Operation("-", (deep,))
    with pytest.raises(RuleError, match="operations deep"):
        compile_expression(deep, {}, "r")


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("CONCAT(?x, ?x)", "ab"),
        ("REPLACE(?x, '.', ?x)", "ab"),
        ("CONCAT(?x, 'a')", ""),
        ("?x * ?x", 2),
        ("?x * ?x", Decimal("0.5")),
        ("COALESCE(?x * ?x, 0)", 2),
    ],
)
def test_a_term_that_keeps_growing_hits_a_limit(text, start):
    grow = compile_expression(expression(text), {}, "grow")

    def repeat(term):
        for _ in range(30_000):
            term = grow([term])

    with pytest.raises(LimitError, match='rule "grow"'):
        repeat(Literal(start))


def test_a_query_has_the_expressions_of_a_rule():
    text = "?x + 1 - ?y * 2 > 0 || !isIRI(?x) || ?y IN (1, <x:a>) && <x:f>(?x)"
    query = f"ASK {{ FILTER({text}) }}"
    read, prepared = parse_query(QueryText(query))[0], translate_query(prepareQuery(query))
    assert {read.pattern.condition, prepared.pattern.inner.condition} == {expression(text)}


def test_the_compiler_is_given_the_places_the_functions_and_the_tests():
    text = "ASK { FILTER(NOT EXISTS { ?x <x:p> ?z } && !BOUND(?y) && <x:f>(?x)) }"
    condition = parse_query(QueryText(text))[0].pattern.condition
    assert sorted(map(str, expression_variables(condition))) == ["x", "y", "z"]
    (exists,) = (part for part in subexpressions(condition) if isinstance(part, Exists))
    compiler = ExpressionCompiler(
        "the test",
        {Variable("y"): 0, Variable("x"): 1},
        lambda name, _: FUNCTIONS["ISIRI" if name == URIRef("x:f") else name].apply,
        {exists: lambda row: row[1] == EX.linked},
    )
    rows = [(None, EX.a), (None, EX.linked), (EX.a, EX.a), (None, Literal(1))]
    assert [term.value for term in map(compiler.compile(condition), rows)] == [True] + [False] * 3


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("?x + 1 - 'a' + 2", '- has no value for 7 and "a"'),
        ("?x * 2 / 0 * 'a'", "/ has no value for 12 and 0"),
        ("false || ?x = 1 || <x:a>", "|| has no value for false and <x:a>"),
    ],
)
def test_why_not_names_the_step_of_a_chain_that_has_no_value(text, said):
    rules = RuleSet.parse(f"RULE {{ ?s <x:q> 1 }} WHERE {{ ?s <x:p> ?x FILTER({text}) }}")
    reasoner = Reasoner(Graph().add((EX.a, URIRef("x:p"), Literal(6))), rules)
    assert said in str(reasoner.why_not((EX.a, URIRef("x:q"), Literal(1))))


def test_a_prepared_call_with_too_many_arguments_is_refused():
    query = prepareQuery(f"ASK {{ FILTER <{XSD.integer}>(1, 2) }}")
    with pytest.raises(QueryError, match="integer> takes 1 argument, not 2"):
        Reasoner(Graph()).sparql(query)
