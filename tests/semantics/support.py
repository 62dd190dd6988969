"""Graphs and reasoners from a line of Turtle."""

import io

from rdflib import OWL, RDF, RDFS, XSD, Namespace

from backchain import Reasoner, RuleSet, load

EX = Namespace("http://example.org/")
HEADER = "".join(
    f"PREFIX {prefix}: <{namespace}>\n"
    for prefix, namespace in {"": EX, "rdf": RDF, "rdfs": RDFS, "xsd": XSD, "owl": OWL}.items()
)


def turtle(text):
    """The triples with their lexical forms as written."""
    return load(io.BytesIO(f"{HEADER}{text} .".encode()), format="turtle", normalize=False)


def iris(names):
    return [(RDF if name == "XMLLiteral" else XSD)[name] for name in names.split()] or None


def reasoner(text, sets="rdfs", datatypes="", rules="", **options):
    """`sets` and `datatypes` are names with spaces between."""
    ruleset = RuleSet.builtin(*sets.split()) + RuleSet.parse(HEADER + rules)
    return Reasoner(turtle(text), ruleset, datatypes=iris(datatypes), **options)
