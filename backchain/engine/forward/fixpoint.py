"""Applies the rules until nothing is new."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from backchain.engine.computing import Computer
from backchain.engine.forward.bindings import EVERYTHING, Bindings
from backchain.engine.forward.clauses import Absence, Atom, Clause, by_steps
from backchain.engine.forward.database import Age, Database
from backchain.engine.forward.joins import Joiner
from backchain.engine.forward.runs import pack, partition
from backchain.engine.limits import Deadline


class Model(NamedTuple):
    """What is possible but not certain is undefined."""

    certain: Database
    possible: Database


def well_founded_model(
    facts: Database, rules: Sequence[Clause], computer: Computer, deadline: Deadline
) -> Model:
    """Van Gelder's alternating fixpoint. `facts` grows into the certain part.

    A NOT is possible unless its body is certain, and certain unless its body is possible. The
    certain facts only grow and are all possible, so each pass starts from them.
    """
    clauses = [clause for rule in rules for clause in by_steps(rule)]
    negating = [c for c in clauses if any(isinstance(part, Absence) for part in c.body)]
    positive = [clause for clause in clauses if clause not in negating]
    _saturate(Joiner(facts, None, None, computer, deadline), positive, positive)
    if not negating:
        return Model(facts, facts)
    possible, sizes = None, None
    while True:
        certain, before, possible = facts.copy(), possible, facts.copy()
        _saturate(Joiner(possible, certain, before, computer, deadline), clauses, negating)
        _saturate(Joiner(facts, possible, certain, computer, deadline), clauses, negating)
        last, sizes = sizes, (facts.size(), possible.size())
        if sizes[0] == sizes[1]:
            return Model(facts, facts)
        if sizes == last:
            return Model(facts, possible)


def _saturate(joiner: Joiner, clauses: Sequence[Clause], unapplied: Sequence[Clause]) -> None:
    """The facts are closed under all the clauses but the `unapplied` ones."""
    facts = joiner.facts
    for clause in unapplied:
        if _has_tables(clause, facts):
            _conclude(clause, joiner.solve(clause.body, EVERYTHING, clause.head_variables), facts)
    while facts.next_round():
        for clause in clauses:
            for ages in _ways_to_be_new(clause, facts):
                found = joiner.solve(clause.body, EVERYTHING, clause.head_variables, ages)
                _conclude(clause, found, facts)


def _has_tables(clause: Clause, facts: Database) -> bool:
    return all(isinstance(atom.table, str) or atom.table in facts.tables for atom in clause.atoms)


def _ways_to_be_new(clause: Clause, facts: Database) -> Iterator[dict[Atom, Age]]:
    """Each new instance of a body has one first atom that matches a new fact."""
    if not _has_tables(clause, facts):
        return
    for place, atom in enumerate(clause.atoms):
        if isinstance(atom.table, str) or atom.table in facts.changed:
            yield dict.fromkeys(clause.atoms[:place], Age.OLD) | {atom: Age.NEW}


def _conclude(clause: Clause, found: Bindings, facts: Database) -> None:
    if not found.size:
        return
    for atom in clause.head:
        columns = [arg if isinstance(arg, int) else found.columns[arg] for arg in atom.args]
        keys = pack(columns, found.size)
        if isinstance(atom.table, str):
            for name, rows in partition(found.columns[atom.table]):
                facts.propose(name, keys[rows], is_shortcut=clause.makes_shortcuts)
        else:
            facts.propose(atom.table, keys, is_shortcut=clause.makes_shortcuts)
