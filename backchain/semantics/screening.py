"""Cheap looks at what a graph uses, which spare most of the work on most graphs."""

from __future__ import annotations

from contextlib import suppress

from rdflib.term import Node, URIRef, Variable

from backchain.engine.session import Engine
from backchain.errors import UndefinedError
from backchain.limits import Deadline
from backchain.rules.model import Atom, Rule
from backchain.sources.protocol import Reader


def sample_literals(reader: Reader, deadline: Deadline) -> list[Node]:
    """At least one literal of each datatype in use."""
    reader.fetch([], deadline.at)  # a remote reader keeps to the deadline of its latest fetch
    samples = reader.terms.terms(reader.sample_literals())
    deadline.check()
    return samples


def may_apply(engine: Engine, rule: Rule, deadline: Deadline) -> bool:
    """Whether a rule's body is worth solving.

    It is not if it has no term to start from, and needs a predicate that nothing has. For
    `?c owl:complementOf ?d . ?x a ?c, ?d`, the planner must allow for many inferred triples of a
    predicate with no asserted one, and might start by listing every type of everything.
    """
    triples = [part.args for part in rule.body if isinstance(part, Atom) and part.relation is None]
    if not all(isinstance(end, Variable) for s, _, o in triples for end in (s, o)):
        return True
    for predicate in dict.fromkeys(p for _, p, _ in triples if isinstance(p, URIRef)):
        with suppress(UndefinedError):  # the rest of the body may not need those triples
            if not engine.ask((None, predicate, None), generalized=True, deadline=deadline):
                return False
    return True
