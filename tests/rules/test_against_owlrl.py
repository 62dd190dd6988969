"""Random small ontologies give the same facts about individuals as owlrl.

docs/rule-sets.md explains the differences that `about_individuals` leaves out.
"""

import random
import re

import pytest
from rdflib import OWL, RDF

from backchain import Reasoner, RuleSet, materialize
from tests.rules.support import EX, turtle

owlrl = pytest.importorskip("owlrl")

NAMES = {
    "C": [f"C{n}" for n in range(5)],
    "p": ["p0", "p1", "p2"],
    "i": [f"i{n}" for n in range(6)],
}
CLASSES, PROPERTIES, INDIVIDUALS = ({EX[name] for name in names} for names in NAMES.values())

ONE = '"1"^^xsd:nonNegativeInteger'
SEEDS = range(40)
FACTS = ["{i} a {C}", "{i} {p} {i}", "{i} {p} {i}"]
AXIOMS = [
    "{i} owl:sameAs {i}",
    "{p} owl:sameAs {p}",
    "{p} rdfs:domain {C}",
    "{p} rdfs:range {C}",
    "{p} a owl:FunctionalProperty",
    "{p} a owl:InverseFunctionalProperty",
    "{p} a owl:SymmetricProperty",
    "{p} a owl:TransitiveProperty",
    "{p} rdfs:subPropertyOf {p}",
    "{p} owl:equivalentProperty {p}",
    "{p} owl:inverseOf {p}",
    "{p} owl:propertyChainAxiom ({p} {p})",
    "{p} owl:propertyChainAxiom ({p} {p} {p})",
    "{C} owl:hasKey ({p})",
    "{C} owl:hasKey ({p} {p})",
    "{C} owl:hasKey ({p} {p} {p})",
    "{C} a owl:Class",
    "{C} rdfs:subClassOf {C}",
    "{C} owl:equivalentClass {C}",
    "{C} owl:intersectionOf ({C} {C})",
    "{C} owl:equivalentClass [ owl:intersectionOf ({C} {C} {C}) ]",
    "{C} owl:unionOf ({C} {C})",
    "{C} owl:oneOf ({i} {i})",
    "{C} owl:equivalentClass [ owl:onProperty {p} ; owl:someValuesFrom {C} ]",
    "{C} owl:equivalentClass [ owl:onProperty {p} ; owl:someValuesFrom owl:Thing ]",
    "{C} owl:equivalentClass [ owl:onProperty {p} ; owl:allValuesFrom {C} ]",
    "{C} owl:equivalentClass [ owl:onProperty {p} ; owl:hasValue {i} ]",
    f"{{C}} rdfs:subClassOf [ owl:onProperty {{p}} ; owl:maxCardinality {ONE} ]",
    f"{{C}} rdfs:subClassOf [ owl:onProperty {{p}} ; owl:maxQualifiedCardinality {ONE} ;"
    " owl:onClass {C} ]",
    f"{{C}} rdfs:subClassOf [ owl:onProperty {{p}} ; owl:maxQualifiedCardinality {ONE} ;"
    " owl:onClass owl:Thing ]",
]


def ontology(seed):
    rng = random.Random(seed)

    class Picker(dict):
        def __missing__(self, sort):
            return ":" + rng.choice(NAMES[sort])

    templates = rng.choices(AXIOMS, k=rng.randint(3, 7)) + rng.choices(FACTS, k=rng.randint(6, 12))
    return "".join(template.format_map(Picker()) + " .\n" for template in templates)


def about_individuals(triples):
    return {
        (s, p, o)
        for s, p, o in triples
        if s in INDIVIDUALS
        and (p in PROPERTIES or (p == RDF.type and o in CLASSES) or (p == OWL.sameAs and s != o))
    }


def by_owlrl(text):
    # owlrl does not compare the last property of a key. Naming it twice keeps the meaning.
    graph = turtle(re.sub(r"(owl:hasKey \(.*?)(:\w+)\)", r"\1\2 \2)", text))
    owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand(graph)
    return about_individuals(graph)


@pytest.mark.parametrize("seed", SEEDS)
def test_both_chainers_agree_with_owlrl(seed):
    text, rules = ontology(seed), RuleSet.builtin("owl-rl")
    expected, graph = by_owlrl(text), turtle(text)
    reasoner = Reasoner(graph, rules)
    asked = (triple for x in sorted(INDIVIDUALS) for triple in reasoner.triples((x, None, None)))
    assert about_individuals(asked) == expected, text
    assert about_individuals(materialize(graph, rules)) == expected, text


def test_most_of_the_ontologies_entail_something():
    graphs = [turtle(ontology(seed)) for seed in SEEDS]
    rules = RuleSet.builtin("owl-rl")
    assert sum(about_individuals(materialize(g, rules)) > about_individuals(g) for g in graphs) > 30
