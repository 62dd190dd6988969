"""Applies the rules until nothing is new."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from backchain.engine.assumptions import Assumptions
from backchain.engine.clauses import STEPS, Absence, Clause
from backchain.engine.computer import Computer
from backchain.engine.forward.aggregates import Tally, aggregations_of
from backchain.engine.forward.bindings import EVERYTHING, Bindings
from backchain.engine.forward.database import Age, Database, TableName
from backchain.engine.forward.firings import Firing, firings_of
from backchain.engine.forward.joins import Joiner
from backchain.engine.forward.runs import Array, pack, partition
from backchain.limits import Deadline

_FIRST_PATIENCE = 32


class Model(NamedTuple):
    """The facts that are true, and those that may be.

    What is possible but not certain is undefined.
    """

    certain: Database
    possible: Database


def well_founded_model(
    facts: Database,
    clauses: Sequence[Clause],
    computer: Computer,
    assumptions: Assumptions,
    deadline: Deadline,
) -> Model:
    """The closure under the well-founded semantics, by Van Gelder's alternating fixpoint.

    A NOT is possible unless its body is certain, and certain unless its body is possible. The
    certain facts only grow and are all possible, so each pass starts from them. `facts` grows into
    the certain part.
    """
    firings = firings_of(clauses)
    facts.links = {facts.name_of(a) for f in firings for a in f.clause.atoms if a.view == STEPS}
    facts.guarded = {facts.name_of(f.guarded_link) for f in firings if f.guarded_link}
    negating = [f for f in firings if any(isinstance(part, Absence) for part in f.clause.body)]
    positive = [firing for firing in firings if firing not in negating]
    aggregations = aggregations_of(clauses)

    def derive(joiner: Joiner, firings: Sequence[Firing], unapplied: Sequence[Firing]) -> None:
        tally = Tally(joiner.facts, aggregations, assumptions)
        _saturate(joiner, firings, unapplied)
        while tally.sum_up():
            _saturate(joiner, firings, ())

    derive(Joiner(facts, None, None, computer, deadline), positive, positive)
    if not negating:
        return Model(facts, facts)
    assumptions.is_open = False
    possible, sizes = None, None
    while True:
        certain, before, possible = facts.copy(), possible, facts.copy()
        derive(Joiner(possible, certain, before, computer, deadline), firings, negating)
        derive(Joiner(facts, possible, certain, computer, deadline), firings, negating)
        last, sizes = sizes, (facts.size(), possible.size())
        if sizes[0] == sizes[1]:
            return Model(facts, facts)
        if sizes == last:
            return Model(facts, possible)


def _saturate(joiner: Joiner, firings: Sequence[Firing], unapplied: Sequence[Firing]) -> None:
    """Derives all that follows, given that only the `unapplied` firings have anything to add.

    A long walk takes many small rounds, and each wakes every firing with a variable predicate.
    So once the rounds are many those firings sit out, as do the ones that have concluded nothing
    lately, and catch up when the others have finished.
    """
    patience = _FIRST_PATIENCE
    while True:
        _apply_to_all(joiner, unapplied)
        busy: set[Firing] = set()
        for _ in range(patience):
            if not joiner.facts.next_round():
                return
            busy |= _apply_to_new(joiner, firings)
        walkers = [firing for firing in firings if firing in busy and _is_walker(firing)]
        while joiner.facts.next_round():
            _apply_to_new(joiner, walkers)
        unapplied = [firing for firing in firings if firing not in walkers]
        patience *= 2  # catching up reads all the facts again, so it must stay rare


def _is_walker(firing: Firing) -> bool:
    return firing.makes_shortcuts or not any(
        isinstance(atom.predicate, int) for atom in firing.clause.atoms
    )


def _apply_to_all(joiner: Joiner, firings: Sequence[Firing]) -> None:
    for firing in firings:
        if _has_tables(firing, joiner.facts):
            found = joiner.solve(firing.clause, EVERYTHING, firing.head_variables)
            _conclude(firing, found, joiner.facts)


def _apply_to_new(joiner: Joiner, firings: Sequence[Firing]) -> set[Firing]:
    """Runs one round, and returns the firings that concluded something, new or not."""
    busy = set()
    for firing in firings:
        for ages in _ways_to_be_new(firing, joiner.facts):
            found = joiner.solve(firing.clause, EVERYTHING, firing.head_variables, ages)
            _conclude(firing, found, joiner.facts)
            if found.size:
                busy.add(firing)
    return busy


def _has_tables(firing: Firing, facts: Database) -> bool:
    names = map(facts.name_of, firing.clause.atoms)
    return all(name is None or name in facts.tables for name in names)


def _ways_to_be_new(firing: Firing, facts: Database) -> Iterator[dict[int, Age]]:
    """Ages for the atoms. Each new instance of a body has one first atom with a new fact."""
    atoms = firing.clause.atoms
    for place, name in enumerate(map(facts.name_of, atoms)):
        if (name is None or name in facts.changed) and _has_tables(firing, facts):
            yield dict.fromkeys(map(id, atoms[:place]), Age.OLD) | {id(atoms[place]): Age.NEW}


def _conclude(firing: Firing, found: Bindings, facts: Database) -> None:
    if not found.size:
        return
    for head in firing.heads:
        columns = [found.columns[a] if isinstance(a, int) else facts.numbers[a] for a in head.ends]
        keys = pack(columns, found.size)
        if isinstance(head.predicate, int):
            for number, rows in partition(found.columns[head.predicate]):
                _propose(firing, number, keys[rows], facts)
        elif (name := facts.name_of(head)) is not None:
            _propose(firing, name, keys, facts)


def _propose(firing: Firing, name: TableName, keys: Array, facts: Database) -> None:
    may_be_shortcut = firing.guarded_link is not None or name not in facts.guarded
    facts.propose(name, keys, is_shortcut=firing.makes_shortcuts and may_be_shortcut)
