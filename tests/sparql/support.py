"""Small graphs, and answers in a form that is easy to compare."""

from collections import Counter

from rdflib import Graph, Namespace

from backchain import Reasoner, RuleSet, load
from backchain.terms.display import term_text

EX = Namespace("http://example.org/")
HEAD = f"""
@prefix : <{EX}> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""
SCHOOL = """
:Student rdfs:subClassOf :Person .
:teaches rdfs:domain :Person .
:advisor rdfs:subPropertyOf :knows .
:ann a :Student ; :age 20 ; :advisor :cat ; :name "Ann" .
:bob a :Student ; :age 25 ; :knows :ann .
:cat :teaches :logic ; :age 50 ; :name "Cat" .
"""
STORES = ("memory", "compact")


def new_graph(store="memory"):
    return Graph() if store == "memory" else load()


def turtle(text, store="memory"):
    return new_graph(store).parse(data=HEAD + text, format="turtle")


def reasoner_over(text=SCHOOL, store="memory", **options):
    return Reasoner(turtle(text, store), RuleSet.builtin("rdfs-core"), **options)


def lines(result):
    """A line for each row, in the result's order. A dash is an unbound variable."""
    prefixes = {"": str(EX), "xsd": "http://www.w3.org/2001/XMLSchema#"}
    return [" ".join("-" if t is None else term_text(t, prefixes) for t in row) for row in result]


def bag(result):
    return Counter(map(tuple, result))


def crowd(size):
    """Students in one long line."""
    schema = ":Student rdfs:subClassOf :Person . :next rdfs:subPropertyOf :link .\n"
    return schema + "\n".join(
        f":n{i} a :Student ; :age {i} ; :next :n{i + 1} ." for i in range(size)
    )
