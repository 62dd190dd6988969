"""Tells the schema in a clause from the instances, without knowing any vocabulary.

A *schema variable* stands for a predicate, or for a value that a rule carries along a hierarchy,
such as a class. There are few of those. So the planner settles them first, and lets each value
handle its instances as one set. A wrong guess here costs time, never an answer.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

from rdflib.term import URIRef

from backchain.engine.clauses import Arg, Atom, Clause, Relation, variables
from backchain.engine.shapes import as_carry, carries_an_end


class Schema:
    """Which positions of each relation hold the schema, as the clauses' shapes show."""

    def __init__(self, relations: Sequence[Relation]) -> None:
        self._carried: dict[tuple[Relation, Arg | None], frozenset[int]] = {}
        for clause in (clause for relation in relations for clause in relation.clauses):
            carry, head = as_carry(clause), clause.head
            if carry and carries_an_end(clause, carry) and not isinstance(head.predicate, int):
                known = self.carried(head.relation, head.predicate)
                self._carried[head.relation, head.predicate] = known | {carry.position}
        self._helper_positions: dict[Relation, set[int]] = {
            relation: set() for relation in relations if not relation.is_triples
        }
        while any([self._learn_positions(helper) for helper in self._helper_positions]):  # noqa: C419
            pass

    def carried(self, relation: Relation, predicate: Arg | None) -> frozenset[int]:
        """Where this predicate's own rules carry it along a hierarchy, as rdfs9 does a class."""
        return self._carried.get((relation, predicate), frozenset())

    def variables(self, clause: Clause, carried_in_head: Collection[int] = ()) -> set[int]:
        atoms = [clause.head, *clause.atoms]
        found = set(variables(clause.head.args[position] for position in carried_in_head))
        for atom in atoms:
            found.update(variables(atom.args[position] for position in self._positions(atom)))
            if isinstance(atom.predicate, int):
                found.add(atom.predicate)
        if any(atom.relation in self._helper_positions for atom in atoms):
            # Helper relations walk lists of classes or predicates, whose cells are schema too.
            links = [
                set(variables(atom.args))
                for atom in clause.atoms
                if isinstance(atom.predicate, URIRef) and not self._positions(atom)
            ]
            while more := [link for link in links if link & found and link - found]:
                found.update(*more)
        return found

    def _positions(self, atom: Atom) -> Collection[int]:
        carried = self.carried(atom.relation, atom.predicate)
        return carried.union(self._helper_positions.get(atom.relation, ()))

    def _learn_positions(self, helper: Relation) -> bool:
        """Adds the positions that the helper's own clauses use as schema. True if any is new."""
        known = self._helper_positions[helper]
        count = len(known)
        for clause in helper.clauses:
            schema = self.variables(clause)
            known.update(i for i, arg in enumerate(clause.head.args) if arg in schema)
        return len(known) > count
