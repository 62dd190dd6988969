import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from backchain import Reasoner, RuleSet, load

EXAMPLES = Path(__file__).parents[2] / "examples"


def example(name, more=""):
    """The example's reasoner, with `more` Turtle added to its data."""
    folder = EXAMPLES / name
    graph = load(folder / "data.ttl")
    if more:
        prefixes = re.findall(r"@prefix.*\n", (folder / "data.ttl").read_text(encoding="utf-8"))
        graph.parse(data="".join(prefixes) + more, format="turtle")
    return Reasoner(graph, RuleSet.builtin("rdfs-core") + RuleSet.from_file(folder / "rules.srl"))


def answers(reasoner, pattern):
    return {" ".join(term.rpartition("#")[2] for term in row) for row in reasoner.query(pattern)}


def test_access_control():
    reasoner = example("access-control")
    everything = {"projects", "finance", "roadmap", "budget", "invoice"}
    assert answers(reasoner, ":alice :mayRead ?item") == everything
    assert answers(reasoner, ":bob :mayRead ?item") == everything - {"finance", "budget"}
    assert answers(reasoner, ":carol :mayRead ?item") == {"roadmap"}
    assert answers(reasoner, "?who :mayRead :budget") == {"alice"}


def test_private_relations_do_not_show():
    expected = {"type", "memberOf", "owns", "mayRead", "barredFrom"}
    assert answers(example("access-control"), ":bob ?p []") == expected


def test_building():
    reasoner = example("building")
    assert answers(reasoner, ":detector :locatedIn ?space") == {"alcove", "lab", "floor1", "hall"}
    assert answers(reasoner, "?room a :Unprotected ; :area ?area") == {"office 22.5"}
    assert reasoner.inconsistencies() == []


def test_skos():
    reasoner = example("skos")
    assert answers(reasoner, "?document :about :animals") == {"echolocation-survey", "field-guide"}
    assert answers(reasoner, ":bats skos:broader ?concept") == {"mammals"}
    assert answers(reasoner, "?concept a :Leaf") == {"birds", "bats", "flight"}
    assert reasoner.inconsistencies() == []


@pytest.mark.parametrize(
    ("name", "fault", "rule"),
    [
        ("building", ":hall :partOf :lab .", "part-of-itself"),
        ("skos", ":animals skos:related :bats .", "related-to-ancestor"),
        ("skos", ':bats skos:prefLabel "chiroptera"@en .', "two-preferred-labels"),
    ],
)
def test_the_checks_find_a_fault(name, fault, rule):
    assert {finding.rule for finding in example(name, fault).inconsistencies()} == {rule}


@pytest.mark.parametrize(("name", "rows"), [("access-control", 9), ("building", 1), ("skos", 2)])
def test_the_command_at_the_top_of_the_file(name, rows):
    text = (EXAMPLES / name / "rules.srl").read_text(encoding="utf-8")
    command = shlex.split(re.search(r"#   (backchain .*)", text)[1])
    output = subprocess.check_output(
        [sys.executable, "-m", *command, "--count"], cwd=EXAMPLES / name, text=True
    )
    assert int(output) == rows
