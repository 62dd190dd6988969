"""`IN` over constants is a lookup, and means what the chain of `=` does."""

import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rdflib import BNode, Literal, URIRef, Variable

from backchain.functions.operands import FALSE, TRUE
from backchain.rules.expressions import compile_expression
from backchain.rules.model import Operation
from tests.expressions.support import ERROR, EX, value, written

X = Variable("x")

# 2**24 + 1 is no float, and 2**53 + 1 is no double.
NUMERALS = ["0", "-0", "1", "01", "0.1", "0.5", "16777216", "16777217", "9007199254740992"]
NUMERALS += ["9007199254740993", "1" + "0" * 400, "1e39", "INF", "NaN", "x"]
SPELLINGS = {
    **dict.fromkeys(("integer", "byte", "decimal", "float", "double"), NUMERALS),
    **dict.fromkeys(("string", "token", "anyURI", "hexBinary"), ("1", " 1", str(EX.a))),
    "boolean": ["true", "1", "0", "x"],
    "dateTime": ["2020-01-01T00:00:00", "2020-01-01T01:00:00+01:00", "2020-01-02T00:00:00Z"],
    "dateTimeStamp": ["2020-01-01T00:00:00Z"],
    "date": ["2020-01-01", "2020-01-01Z", "2020-13-01"],
    **dict.fromkeys(("duration", "dayTimeDuration"), ("P1D", "PT24H", "PT0S", "P0M", "PT1S")),
}
TERMS = [
    *(written(text, datatype) for datatype, texts in SPELLINGS.items() for text in texts),
    *(Literal(text, lang=tag) for text in ("1", "a") for tag in (None, "en", "EN", "de")),
    *(Literal(text, datatype=EX.unknown) for text in ("1", "01")),
    *(EX.a, URIRef("1"), BNode("1")),
]


def compiled(expression):
    return compile_expression(expression, {}, "r")


def assert_agrees_with_the_chain(choices):
    chain = Operation("||", tuple(Operation("=", (X, choice)) for choice in choices))
    for operator, meaning in (("IN", chain), ("NOT IN", Operation("!", (chain,)))):
        lookup, expected = compiled(Operation(operator, (X, *choices))), compiled(meaning)
        assert [term for term in TERMS if lookup([term]) is not expected([term])] == [], choices


def test_every_pair_of_terms():
    for term in TERMS:
        assert_agrees_with_the_chain([term])


@settings(max_examples=100)
@given(st.lists(st.sampled_from(TERMS), min_size=2, max_size=8))
def test_any_list(choices):
    assert_agrees_with_the_chain(choices)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 IN (2, 1.0e0)", TRUE),
        ("'a' IN (1, 'a'^^xsd:string)", TRUE),
        ("'NaN'^^xsd:double NOT IN ('NaN'^^xsd:double)", TRUE),
        ("1 IN ('1'^^:unknown, 1)", TRUE),
        ("1 NOT IN ('1'^^:unknown, 2)", ERROR),
        ("1/0 IN (1)", ERROR),
        ("1/0 IN ()", FALSE),
    ],
)
def test_in_rules_and_queries(text, expected):
    assert value(text) == expected


def test_the_work_for_a_row_does_not_grow_with_the_list():
    def calls(size):
        among, events = compiled(Operation("IN", (X, *map(Literal, range(size))))), []
        row = [Literal(-1)]
        among(row)
        sys.setprofile(lambda *event: events.append(event))
        try:
            assert among(row) is FALSE
        finally:
            sys.setprofile(None)
        return len(events)

    assert calls(1000) == calls(10)
