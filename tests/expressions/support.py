"""The value of an expression, by each way that a user has to evaluate one."""

from rdflib import RDF, XSD, Graph, Namespace

from backchain import Reasoner, RuleSet, materialize
from backchain.terms.literals import literal_as_written

EX = Namespace("http://example.org/")
HEAD = f"PREFIX : <{EX}> PREFIX rdf: <{RDF}> PREFIX xsd: <{XSD}> "
ERROR = None


def written(lexical, datatype):
    return literal_as_written(lexical, XSD[datatype])


def only(terms):
    [term] = list(terms) or [ERROR]
    return term


def by_every_route(expression, **arguments):
    """The term from a rule under both chainers, a pattern and SPARQL. Each argument is a variable,
    bound from the data so that no parser respells it."""
    graph = Graph()
    graph += [(EX.s, EX[name], term) for name, term in {"_": EX.o, **arguments}.items()]
    body = ":s :_ :o . " + "".join(f":s :{name} ?{name} . " for name in arguments)
    rules = RuleSet.parse(f"{HEAD} RULE {{ :s :v ?v }} WHERE {{ {body} SET(?v := {expression}) }}")
    reasoner = Reasoner(graph, rules)
    return {
        "rule": only(o for _, _, o in reasoner.triples((EX.s, EX.v, None))),
        "materialize": only(materialize(graph, rules).objects(EX.s, EX.v)),
        "pattern": only(row.v for row in reasoner.query(f"{body} SET(?v := {expression})")),
        "sparql": only(
            row.v
            for row in reasoner.sparql(f"{HEAD} SELECT * {{ {body} BIND({expression} AS ?v) }}")
        ),
    }


def value(expression, **arguments):
    """The term that every route gives."""
    found = by_every_route(expression, **arguments)
    assert found == dict.fromkeys(found, found["rule"])
    return found["rule"]
