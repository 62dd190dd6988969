"""Applies the rules until nothing is new."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from backchain.engine.forward.bindings import EVERYTHING, Bindings
from backchain.engine.forward.clauses import Absence, Atom, Clause, by_steps
from backchain.engine.forward.database import Age, Database
from backchain.engine.forward.joins import Joiner
from backchain.engine.forward.runs import pack, partition
from backchain.engine.forward.spellings import Speller
from backchain.limits import Deadline

_FIRST_PATIENCE = 32


class Model(NamedTuple):
    """What is possible but not certain is undefined."""

    certain: Database
    possible: Database


def well_founded_model(
    facts: Database, rules: Sequence[Clause], computer: Speller, deadline: Deadline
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
    """The facts are closed under all the clauses but the `unapplied` ones.

    A long walk takes many small rounds, and each wakes every clause with a variable predicate.
    So once the rounds are many those clauses sit out, as do the ones that have concluded nothing
    lately, and catch up when the others have finished.
    """
    patience = _FIRST_PATIENCE
    while True:
        _apply_to_all(joiner, unapplied)
        busy: set[Clause] = set()
        for _ in range(patience):
            if not joiner.facts.next_round():
                return
            busy |= _apply_to_new(joiner, clauses)
        walkers = [clause for clause in clauses if clause in busy and _is_walker(clause)]
        while joiner.facts.next_round():
            _apply_to_new(joiner, walkers)
        unapplied = [clause for clause in clauses if clause not in walkers]
        patience *= 2  # catching up reads all the facts again, so it must stay rare


def _is_walker(clause: Clause) -> bool:
    return clause.makes_shortcuts or not any(isinstance(atom.table, str) for atom in clause.atoms)


def _apply_to_all(joiner: Joiner, clauses: Sequence[Clause]) -> None:
    for clause in clauses:
        if _has_tables(clause, joiner.facts):
            found = joiner.solve(clause.body, EVERYTHING, clause.head_variables)
            _conclude(clause, found, joiner.facts)


def _apply_to_new(joiner: Joiner, clauses: Sequence[Clause]) -> set[Clause]:
    """Returns the clauses that concluded something, new or not."""
    busy = set()
    for clause in clauses:
        for ages in _ways_to_be_new(clause, joiner.facts):
            found = joiner.solve(clause.body, EVERYTHING, clause.head_variables, ages)
            _conclude(clause, found, joiner.facts)
            if found.size:
                busy.add(clause)
    return busy


def _has_tables(clause: Clause, facts: Database) -> bool:
    return all(isinstance(atom.table, str) or atom.table in facts.tables for atom in clause.atoms)


def _ways_to_be_new(clause: Clause, facts: Database) -> Iterator[dict[Atom, Age]]:
    """Each new instance of a body has one first atom that matches a new fact."""
    for place, atom in enumerate(clause.atoms):
        is_woken = isinstance(atom.table, str) or atom.table in facts.changed
        if is_woken and _has_tables(clause, facts):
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
