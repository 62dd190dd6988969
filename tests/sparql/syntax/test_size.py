"""Long and deep queries: each is answered up to its limit, and refused past it."""

import sys

import pytest

from backchain import QueryError
from backchain.sparql.syntax.query_document import MAX_BRACKETS, MAX_OPERATORS, MAX_STEPS
from backchain.syntax.parse_tree import MAX_CHAIN
from tests.sparql.support import lines, reasoner_over


@pytest.fixture(scope="module")
def loop():
    return reasoner_over(":a :p :a .")


def numbered(template, count):
    return " ".join(template.replace("#", str(number)) for number in range(count))


NESTED = {
    "optional": lambda n: "?s :p ?o OPTIONAL { " * n + "}" * n,
    "minus": lambda n: "?s :p ?o MINUS { ?s :q ?o . " * n + "}" * n,
    "union": lambda n: "{ ?s :q ?o } UNION { " * n + "}" * n,
    "filter": lambda n: "FILTER(true) ?s :p ?o { " * n + "}" * n,
    "exists": lambda n: "?s :p ?o FILTER EXISTS { " * n + "}" * n,
    "subquery": lambda n: "SELECT DISTINCT * { " * n + "?s :p ?o" + "}" * n,
    "node": lambda n: "?s :p " + "[ :p " * n + ":a" + " ]" * n,
    "path": lambda n: "?s " + "^(:q|" * n + ":p" + ")+" * n + " :a",
    "call": lambda n: "FILTER " + "COALESCE(0 + " * n + "1" + ")" * n,
}
IN_A_ROW = {
    "optional": "OPTIONAL { ?s :p ?v# }",
    "minus": "MINUS { ?s :q ?v# }",
    "bind": "BIND(# AS ?v#)",
}


def refusal(reasoner, query):
    with pytest.raises(QueryError) as caught:
        reasoner.sparql(query)
    assert caught.value.column
    return caught.value.cause


@pytest.mark.parametrize("name", NESTED)
def test_the_limit_on_brackets(loop, name):
    assert len(loop.sparql(f"SELECT * {{ {NESTED[name](MAX_BRACKETS - 1)} }}")) == 1
    for depth in (MAX_BRACKETS, 5000):
        assert "limit of 100" in refusal(loop, f"SELECT * {{ {NESTED[name](depth)} }}")


@pytest.mark.parametrize("name", IN_A_ROW)
def test_the_limit_on_steps(loop, name):
    def query(count):
        return f"SELECT * {{ ?s :p ?o {numbered(IN_A_ROW[name], count)} }}"

    assert len(loop.sparql(query(MAX_STEPS - 1))) == 1
    assert "limit of 350" in refusal(loop, query(MAX_STEPS))


def test_a_join_has_any_number_of_parts(loop):
    assert loop.sparql(f"ASK {{ {numbered('VALUES ?v# { # }', 700)} FILTER(?v699 = 699) }}")


def test_the_limit_on_nested_operators(loop):
    assert loop.sparql(f"ASK {{ FILTER({'!' * MAX_OPERATORS}true) }}")
    assert "limit of 200" in refusal(loop, f"ASK {{ FILTER({'!' * (MAX_OPERATORS + 1)}true) }}")


def test_the_limit_on_a_chain(loop):
    assert lines(loop.sparql(f"SELECT (0{'+1' * MAX_CHAIN} AS ?n) {{}}")) == [str(MAX_CHAIN)]
    with pytest.raises(QueryError, match="limit of 10,000 operators") as caught:
        loop.sparql(f"SELECT (0{'+1' * 400_000} AS ?n) {{}}")
    assert caught.value.column == len("SELECT (0") + 2 * MAX_CHAIN + 1


def test_signs_and_separate_chains_do_not_count(loop):
    count = MAX_CHAIN + 1
    assert len(loop.sparql(f"SELECT * {{ VALUES ?n {{ {'-1 ' * count} }} }}")) == count
    assert loop.sparql(f"ASK {{ FILTER({'-0 || ' * count} true) }}")


@pytest.mark.parametrize(
    "text",
    [
        lambda n: ("query", f"ASK {{ VALUES (?a ?b) {{ {numbered('(:a# #)', n)} }} }}"),
        lambda n: ("update", f"INSERT DATA {{ {numbered(':a# :p [ :q # ] .', n)} }}"),
    ],
    ids=["VALUES", "INSERT DATA"],
)
def test_the_work_grows_with_the_size_of_a_block(text):
    def calls(size):
        view, count = reasoner_over("").graph, 0
        method, request = text(size)

        def note(*_):
            nonlocal count
            count += 1

        sys.setprofile(note)
        try:
            getattr(view, method)(request)
        finally:
            sys.setprofile(None)
        return count

    calls(1)
    assert calls(800) < 4.1 * calls(200)


def test_a_full_stack_is_a_query_error(loop):
    def deep(levels):
        return deep(levels - 1) if levels else loop.sparql(f"ASK {{ {NESTED['exists'](99)} }}")

    with pytest.raises(QueryError, match="recursion limit"):
        deep(sys.getrecursionlimit() - 300)
