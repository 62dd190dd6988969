"""Matching a conclusion against the entailed triples, with its blank nodes as unknowns.

Triples that share no blank node are independent parts. A few small parts are each one goal for
the engine. Anything bigger would cost a plan for each part, or one join too wide to hold, so the
engine only lists candidates, for all parts at once, and a constraint solver picks among them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from rdflib.term import BNode, Node, Variable

from backchain.engine.session import Engine
from backchain.limits import Deadline
from backchain.rules.model import Atom, Triple
from backchain.semantics.candidates import Candidates, Matches, blank_nodes
from backchain.semantics.constraints import is_satisfiable

Part: TypeAlias = list[Triple]
"""Triples of a conclusion that blank nodes connect."""

SMALL_PART = 6
FEW_PARTS = 32


def unmatched(engine: Engine, triples: Sequence[Triple], deadline: Deadline) -> list[Triple]:
    """The triples of a conclusion that do not follow: all those of each part with no match."""
    matches = Matches(engine, deadline)
    ground = [triple for triple in triples if not blank_nodes(triple)]
    matches.fetch(ground)
    failed = [triple for triple in ground if not matches[triple]]

    copies: defaultdict[tuple[Atom, ...], list[Part]] = defaultdict(list)
    for part in _parts(triples):
        copies[_as_goal(part)].append(part)
    large = []
    for goal, parts in copies.items():
        is_light = len(goal) <= SMALL_PART and len(copies) <= FEW_PARTS
        if not (is_light or any(isinstance(atom.args[1], Variable) for atom in goal)):
            large.append(parts)
        elif not len(engine.solve(goal, (), generalized=True, deadline=deadline)):
            failed += (triple for part in parts for triple in part)

    candidates = Candidates([parts[0] for parts in large], matches)
    for parts in large:
        domains = {node: candidates.domains[node] for node in _nodes(parts[0])}
        if not is_satisfiable(domains, candidates.arcs, deadline):
            failed += (triple for part in parts for triple in part)
    return failed


def _parts(triples: Iterable[Triple]) -> Iterable[Part]:
    """The connected components of the triples that have a blank node."""
    around: defaultdict[Node, list[Triple]] = defaultdict(list)
    for triple in triples:
        for node in blank_nodes(triple):
            around[node].append(triple)
    for start in list(around):
        part: dict[Triple, None] = {}
        stack = [start]
        while stack:
            for triple in around.pop(stack.pop(), ()):
                part[triple] = None
                stack += blank_nodes(triple)
        if part:
            yield list(part)


def _as_goal(part: Part) -> tuple[Atom, ...]:
    """A part as a goal, with a variable for each blank node.

    Parts that differ only in the labels of their blank nodes mostly give the same goal.
    """
    ordered = sorted(
        part, key=lambda triple: ["" if isinstance(t, BNode) else str(t) for t in triple]
    )
    variables = {node: Variable(f"b{index}") for index, node in enumerate(_nodes(ordered))}
    return tuple(Atom(tuple(variables.get(term, term) for term in triple)) for triple in ordered)


def _nodes(part: Part) -> Iterable[Node]:
    return dict.fromkeys(node for triple in part for node in blank_nodes(triple))
