"""Short ways to write graphs, rules and goals over one namespace."""

from rdflib import Graph, Namespace

from backchain.rules.ruleset import RuleSet
from backchain.rules.syntax.parser import parse_goal
from backchain.rules.syntax.rule_terms import STANDARD_PREFIXES

EX = Namespace("http://example.org/")
PREFIXES = {"": str(EX), "builtin": "urn:backchain:builtin:", **STANDARD_PREFIXES}
PROLOGUE = " ".join(f"@prefix {label}: <{iri}> ." for label, iri in PREFIXES.items()) + "\n"


def turtle(text):
    """Read by rdflib, so that it does not depend on the parser under test."""
    return Graph().parse(data=PROLOGUE + text, format="turtle")


def rules(text, **options):
    """The text starts on line 2."""
    return RuleSet.parse(PROLOGUE + text, **options)


def rule(text, **options):
    (only,) = rules(text, **options)
    return only


def goal(text, **options):
    return parse_goal(text, PREFIXES, **options)
