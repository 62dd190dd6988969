"""Rules and SPARQL read Turtle's abbreviations as Turtle does."""

import pytest
from rdflib import Graph
from rdflib.compare import isomorphic

from backchain import Reasoner, RuleSet

PREFIX = "PREFIX : <http://example.org/> "


@pytest.mark.parametrize(
    "text",
    [
        ":a :p 1, 2 ; :q 3 ;; a :C",
        "[ :p [ :q [] ], _:b ] :r _:b, _:c . _:c :p []",
        "[ :p 1 ; :q () ]",
        "(1 () (2 [ :p (3) ]) _:b) :p (_:b), ()",
    ],
)
def test_data_a_template_and_a_pattern_have_the_triples_of_turtle(text):
    expected = Graph().parse(data=f"{PREFIX}{text} .", format="turtle")
    stated = Reasoner(Graph(), RuleSet.parse(f"{PREFIX}DATA {{ {text} }}"))
    assert isomorphic(stated.graph, expected)
    assert isomorphic(stated.sparql(f"{PREFIX}CONSTRUCT {{ {text} }} {{}}").graph, expected)
    assert stated.sparql(f"{PREFIX}ASK {{ {text} }}")
    assert len(stated.query(PREFIX + text)) == 1
