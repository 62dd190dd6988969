"""The relation that tells which clauses with a variable head can derive a predicate."""

from __future__ import annotations

from collections.abc import Iterable

from rdflib.term import Node, URIRef

from backchain.engine.clauses import Atom, Clause, Relation
from backchain.engine.shapes import is_like


def derivers_of(clauses: Iterable[Clause]) -> tuple[Relation, dict[Clause, Node]]:
    """Pairs of a predicate and a clause's mark, and the mark of each clause that needs one.

    A pair holds if the clause's first test of its head's predicate does. A clause with no such test
    has no mark, and may derive any predicate. But it cannot be the first to, if it needs a triple
    of that predicate itself.
    """
    relation = Relation("derivers", is_as_written=False, cares_for_all=True)
    marks: dict[Clause, Node] = {}
    for clause in clauses:
        predicate = clause.head.predicate
        if not isinstance(predicate, int):
            continue
        mark = URIRef(f"urn:backchain:clause:{len(relation.clauses)}")
        tests = [
            atom
            for atom in clause.atoms
            if isinstance(atom.predicate, Node) and predicate in atom.variables
        ]
        if tests:
            marks[clause.origin] = mark
        if tests or not any(is_like(atom, clause.head) for atom in clause.atoms):
            head = Atom(relation, (predicate, mark))
            relation.clauses.append(Clause(clause.rule, head, tuple(tests[:1]), clause.names))
    return relation, marks
