"""The pass that keeps a goal from describing an instance's neighbours, and theirs in turn.

What an instance is depends on what its neighbours are, so an exact answer may need the whole graph.
But most checks fail, and the instance's own triples show it. The view POSSIBLE takes every premise
about a neighbour to hold. What it lacks is false, and it reads nothing but the instance and the
schema. Only what it has is then looked into.
"""

from __future__ import annotations

from collections.abc import Iterator, Set
from dataclasses import replace

from backchain.engine.calls import Call
from backchain.engine.clauses import (
    DESCENDING,
    POSSIBLE,
    Atom,
    Clause,
    Computation,
    Premise,
    variables,
)
from backchain.engine.rewrite.schema import Schema
from backchain.engine.shapes import Shapes
from backchain.rules.model import Builtin


def relaxed(clause: Clause, call: Call, schema: Schema) -> Clause:
    """A clause with only its atoms about the schema, and about the instance that the call binds.

    The tests of that instance's kind stay too, or any object would possibly be a literal. The
    clause stays as it is if its head would have an unknown term.
    """
    head, of_schema = clause.head, schema.variables(clause.origin)
    own = set(variables(head.args[at] for at in call.bound)) - of_schema
    owed = set(variables(head.args[at] for at in call.cared_for))
    atoms = [a for a in clause.atoms if a.relation.is_as_written or a.relation.constants]
    axioms = [atom for atom in atoms if _is_axiom(atom, of_schema)]
    kept, fresh = owed.union(of_schema, *(a.variables for a in axioms)), clause.fresh_variables()
    body = [
        atom if atom in axioms else _possible(atom, kept, fresh, schema)
        for atom in atoms
        if atom in axioms or not own.isdisjoint(atom.variables)
    ]
    if not (own and owed <= set().union(*(atom.variables for atom in body))):
        return clause
    tests = [part for part in clause.body if _tests_kind(part) and part.args[0] in own]
    return replace(clause.rewritten([*body, *tests]), is_relaxed=True)


def rests_on_neighbours(clause: Clause, schema: Schema) -> bool:
    """Whether a clause gives an instance a class for what it finds about another."""
    head = clause.head
    if not (head.relation.is_triples and 2 in schema.carried(head.relation, head.predicate)):
        return False
    of_schema = schema.variables(clause)
    return any(head.args[0] not in a.args and not _is_axiom(a, of_schema) for a in clause.atoms)


def descending(clause: Clause, shapes: Shapes) -> Clause:
    """A clause that carries a class, going down to those classes alone that are possible."""
    carry = shapes.carries.get(clause.origin)
    if carry is None or carry.position != 2 or isinstance(clause.head.predicate, int):
        return clause
    fact, link = clause.atoms[carry.fact], clause.atoms[carry.link]
    possible = replace(fact, view=POSSIBLE, leaves_end_open=True)
    # The steps that lead up from a possible class are known already. Those that lead down are not.
    upwards = replace(link, leaves_end_open=True)
    return clause.rewritten([possible, upwards, replace(fact, view=DESCENDING, fixes=2)], first=0)


def _is_axiom(atom: Atom, of_schema: Set[int]) -> bool:
    if not atom.relation.is_triples:
        return bool(atom.relation.constants) or atom.variables <= of_schema
    return not isinstance(atom.predicate, int) and atom.args[0] in of_schema


def _tests_kind(part: Premise) -> bool:
    """Whether a condition asks if its first term is a literal, or of which datatype."""
    return isinstance(part, Computation) and (
        part.wants_literal is not None or part.operation is Builtin.VALUE_IN
    )


def _possible(atom: Atom, kept: Set[int], fresh: Iterator[int], schema: Schema) -> Atom:
    """The atom, with no care for the variables that are not kept."""
    args = tuple([next(fresh) if type(a) is int and a not in kept else a for a in atom.args])
    return Atom(
        atom.relation,
        args,
        POSSIBLE,
        leaves_end_open=len(args) - 1 in schema.carried(atom.relation, atom.predicate),
        respellings=tuple([(at, how) for at, how in atom.respellings if args[at] is atom.args[at]]),
    )
