"""Registered functions, calls that are refused, and terms that grow without end."""

from datetime import date
from decimal import Decimal

import pytest
from rdflib import XSD, Literal, Variable

from backchain.errors import FunctionError, LimitError, RuleError
from backchain.rules.expressions import compile_expression, compile_test
from backchain.rules.model import Operation
from backchain.rules.syntax.parser import parse_goal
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
