"""The W3C's SPARQL suites. The tests that fail are exactly those that docs/rdflib.md lists."""

import re
from contextlib import suppress
from fnmatch import filter as matching
from functools import cache
from pathlib import Path
from unittest.mock import patch

import pytest
from rdflib import URIRef
from rdflib.plugins.sparql import prepareQuery, prepareUpdate

from backchain import QueryError, Reasoner, RuleSet
from backchain.sparql.syntax.query_parser import parse_query
from backchain.sparql.syntax.reading import QueryText
from backchain.sparql.syntax.update_parser import parse_update
from tests.sparql.w3c import suite
from tests.sparql.w3c.suite import MF, QT, UT, cases, text_of

# rdflib's Dataset warns about its own use of this.
pytestmark = pytest.mark.filterwarnings("ignore:Dataset.default_context is deprecated")

NO_RULES = RuleSet.builtin("simple")
MANUAL = (Path(__file__).parents[3] / "docs/rdflib.md").read_text(encoding="utf-8")


def listed(heading, among):
    """The tests in the first column of the manual's table under a heading. `*` is a wildcard."""
    table = MANUAL.partition(f"| {heading} | Why |\n")[2].partition("\n\n")[0]
    cells = "".join(row.split("|")[1] for row in table.splitlines())
    names = [case.name for case in among]
    found = [matching(names, f"*/{pattern}") for pattern in re.findall("`(.+?)`", cells)]
    assert found
    assert all(found)
    return {name for matches in found for name in matches}


def refusal(case):
    file = case.value(MF.action)
    parse = parse_update if file.endswith(".ru") else parse_query
    try:
        parse(QueryText(text_of(file), base=str(file)))
    except QueryError as error:
        return error
    return None


@pytest.mark.parametrize(
    ("kind", "count"), [("PositiveSyntaxTest", 215), ("PositiveUpdateSyntaxTest", 42)]
)
def test_valid_syntax_is_read(shared, kind, count):
    assert len(cases(shared, kind)) == count
    assert [case.name for case in cases(shared, kind) if refusal(case)] == []


@pytest.mark.parametrize(
    ("kind", "count"), [("NegativeSyntaxTest", 98), ("NegativeUpdateSyntaxTest", 13)]
)
def test_invalid_syntax_is_refused_with_a_place(shared, kind, count):
    errors = {case.name: refusal(case) for case in cases(shared, kind)}
    assert len(errors) == count
    assert [name for name, error in errors.items() if not (error and error.column)] == []


@cache
def answer(case, prepared):
    """None for a query that is refused."""
    file = case.value(MF.action, QT.query)
    text = text_of(file)
    graphs = case.values(MF.action, QT.graphData)
    graphs += [URIRef(iri, file) for iri in re.findall(r"FROM\s+(?:NAMED\s+)?<(.*?)>", text, re.I)]
    dataset = suite.dataset_of(case.values(MF.action, QT.data), {iri: iri for iri in graphs})
    with patch("rdflib.NORMALIZE_LITERALS", False), suppress(QueryError):
        query = prepareQuery(text, base=str(file)) if prepared else text
        return suite.answer_of(Reasoner(dataset, NO_RULES).sparql(query, base=file))
    return None


def agree(case, one, other):
    text = text_of(case.value(MF.action, QT.query))
    ordered = bool(re.search(r"ORDER\s+BY[^}]*$", text, re.I))
    as_sets = case.value(MF.resultCardinality) == MF.LaxCardinality
    return suite.same_answers(one, other, ordered=ordered, as_sets=as_sets)


def test_query_evaluation(shared):
    found = cases(shared, "QueryEvaluationTest")
    assert len(found) == 516
    failing = {
        case.name
        for case in found
        if not agree(case, answer(case, False), suite.expected_answer(case.value(MF.result)))
    }
    assert failing == listed("Failing query tests", found)


def test_a_prepared_query_answers_as_its_text_does(shared):
    found = cases(shared, "QueryEvaluationTest")
    differing = {c.name for c in found if not agree(c, answer(c, False), answer(c, True))}
    assert differing == listed("Tests that differ when prepared", found)


@pytest.mark.parametrize("prepared", [False, True], ids=["text", "prepared"])
def test_update_evaluation(shared, prepared):
    found, refused = cases(shared, "UpdateEvaluationTest"), {}
    assert len(found) == 94
    for case in found:
        file, dataset = case.value(MF.action, UT.request), suite.update_dataset(case, MF.action)
        update = prepareUpdate(text_of(file), base=str(file)) if prepared else text_of(file)
        try:
            Reasoner(dataset, NO_RULES).graph.update(update, base=file)
        except QueryError as error:
            refused[case.name] = error.cause
        side = MF.action if case.name in refused else MF.result
        assert suite.same_datasets(dataset, suite.update_dataset(case, side)), case.name
    assert refused.keys() == listed("Failing update tests", found)
    assert all("not allowed" in cause for cause in refused.values())
