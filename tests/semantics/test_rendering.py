"""The four views of a proof, on proofs written out by hand."""

import json
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
from rdflib import RDF, RDFS, XSD, BNode, Literal, Namespace, URIRef

from backchain.proofs.proof import Proof
from backchain.terms.display import term_text

EX = Namespace("http://example.org/")
PREFIXES = {"ex": str(EX), "rdfs": str(RDFS), "xsd": str(XSD)}
AWKWARD = '\x1b[31m\u202e\x9b\n"]; </text><script>&amp;\\N\ud800'


def diamond():
    age = Proof((EX.ann, EX.age, Literal(30)), None)
    adult = Proof(
        (EX.ann, RDF.type, EX.Adult), "adult", (age,), ("30 >= 18",), ("ex:ann a ex:Ward",)
    )
    voter = Proof((EX.ann, RDF.type, EX.Voter), "voter", (adult,))
    return Proof((EX.ann, RDF.type, EX.Juror), "juror", (voter, adult), _prefixes=PREFIXES)


def ladder(depth, width):
    """Each step uses the one before it `width` times."""
    proof = Proof((EX.x, EX.p, EX.n0), None)
    for level in range(1, depth + 1):
        proof = Proof((EX.x, EX.p, EX[f"n{level}"]), "next", (proof,) * width, _prefixes=PREFIXES)
    return proof


def awkward():
    triple = (BNode(AWKWARD), URIRef("http://example.org/\x1b\u202e"), Literal(AWKWARD))
    return Proof(triple, AWKWARD, (), (AWKWARD,), (AWKWARD,))


def svg_texts(svg):
    return [node.text for node in ElementTree.fromstring(svg).iterfind(".//{*}text")]


@pytest.mark.parametrize(
    ("term", "text"),
    [
        (EX.alice, "ex:alice"),
        (EX["1st"], "ex:1st"),
        (EX["a/b"], "<http://example.org/a/b>"),
        (EX["end."], "<http://example.org/end.>"),
        (Literal(0), "0"),
        (Literal(False), "false"),
        (Literal("1", datatype=XSD.boolean, normalize=False), '"1"^^xsd:boolean'),
        (Literal("1", datatype=XSD.decimal), '"1"^^xsd:decimal'),
        (Literal("a", datatype=XSD.string), '"a"^^xsd:string'),
        (Literal('é "x"\n', lang="fr"), r'"é \"x\"\n"@fr'),
        (Literal("\x1b[2J\u202e"), r'"\u001B[2J\u202E"'),
        (BNode("b"), "_:b"),
    ],
)
def test_terms_are_written_as_in_turtle(term, text):
    assert term_text(term, PREFIXES) == text


def test_the_tree_spells_out_a_shared_step_once():
    assert str(diamond()).splitlines() == [
        "ex:ann a ex:Juror  [juror]",
        "├─ ex:ann a ex:Voter  [voter]",
        "│  └─ ex:ann a ex:Adult  [#1: adult]",
        "│     ├─ ex:ann ex:age 30  [asserted]",
        "│     ├─ 30 >= 18  [holds]",
        "│     └─ ex:ann a ex:Ward  [absent]",
        "└─ ex:ann a ex:Adult  [see #1]",
    ]
    assert repr(diamond()) == "<Proof ex:ann a ex:Juror [juror]>"


def test_given_prefixes_replace_the_reasoners():
    assert diamond().to_text({"": str(EX)}).startswith(":ann a :Juror")
    assert diamond().to_text({}).startswith("<http://example.org/ann> a")


def test_a_deep_branch_goes_on_at_the_margin():
    first, second = str(ladder(14, 1)).split("\n\n")
    assert first.endswith("└─ ex:x ex:p ex:n2  [see #1]")
    assert second.splitlines()[0] == "ex:x ex:p ex:n2  [#1: next]"
    assert second.endswith("ex:n0  [asserted]")


def test_json_lists_each_step_once():
    steps = json.loads(diamond().to_json())["steps"]
    assert [(step["id"], step["rule"], step["premises"]) for step in steps] == [
        (0, "juror", [1, 2]),
        (1, "voter", [2]),
        (2, "adult", [3]),
        (3, None, []),
    ]
    assert (steps[2]["conditions"], steps[2]["absent"]) == (["30 >= 18"], ["ex:ann a ex:Ward"])
    assert steps[3]["triple"][1:] == [
        {"type": "uri", "value": str(EX.age)},
        {"type": "literal", "value": "30", "datatype": str(XSD.integer)},
    ]


@pytest.mark.parametrize("width", [1, 2])
def test_output_grows_only_as_the_steps_do(width):
    proof = ladder(10_000, width)
    text = str(proof)
    assert text.count("next]") == 10_000
    assert max(map(len, text.splitlines())) < 80
    assert len(json.loads(proof.to_json())["steps"]) == 10_001
    assert proof.to_dot().count("->") == 10_000
    assert "The picture stops here." in svg_texts(proof._repr_svg_())


@pytest.mark.parametrize("view", [str, repr, Proof.to_json, Proof.to_dot, Proof._repr_svg_])
def test_data_cannot_drive_the_terminal(view):
    assert view(awkward()).replace("\n", "").isprintable()


def test_data_stays_text():
    proof = awkward()
    assert len(str(proof).splitlines()) == 3
    assert json.loads(proof.to_json())["steps"][0]["triple"][2]["value"] == AWKWARD
    texts = svg_texts(proof._repr_svg_())
    assert len(texts) == 6
    assert "</text><script>&amp;" in texts[0]


@pytest.mark.skipif(shutil.which("dot") is None, reason="Graphviz is not installed")
@pytest.mark.parametrize("proof", [diamond(), awkward()], ids=["diamond", "awkward"])
def test_graphviz_draws_the_words_of_the_tree(proof):
    drawn = subprocess.run(
        ["dot", "-Tsvg"], input=proof.to_dot().encode(), capture_output=True, check=True
    )
    statements = set(svg_texts(proof._repr_svg_())[::2])
    assert statements <= set(svg_texts(drawn.stdout))
