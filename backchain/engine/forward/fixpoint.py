"""Applies the rules until nothing is new."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from backchain.engine import tuning
from backchain.engine.clause_index import stated_terms
from backchain.engine.clauses import STEPS, Clause
from backchain.engine.forward.bindings import Bindings
from backchain.engine.forward.database import Age, Database, TableName
from backchain.engine.forward.firings import Firing, firings_of
from backchain.engine.forward.joins import Joiner
from backchain.engine.forward.kinds import distinct_terms
from backchain.engine.forward.runs import Array, pack, partition, unpack
from backchain.limits import check_deadline


def saturate(clauses: Sequence[Clause], joiner: Joiner) -> None:
    """Derives all that follows from the joiner's facts.

    A long walk takes many small rounds, and each wakes every firing that takes any predicate.
    So once the rounds are many those firings sit out, but for any that is itself walking, and catch
    up when the others have finished.
    """
    facts, firings = joiner.facts, firings_of(clauses)
    facts.links = {facts.name_of(a) for f in firings for a in f.clause.atoms if a.view == STEPS}
    facts.guarded = {facts.name_of(f.guarded_link) for f in firings if f.guarded_link}
    triggers, unapplied, patience = _Triggers(firings, facts), firings, tuning.FIRST_PATIENCE
    while True:
        _apply_to_all(joiner, unapplied)
        busy: set[Firing] = set()
        for _ in range(patience):
            if not facts.next_round():
                return
            busy |= _apply_to_new(joiner, [*triggers.general, *triggers.woken()])
        walkers = [f for f in triggers.general if f in busy and f.makes_shortcuts]
        while facts.next_round():
            _apply_to_new(joiner, [*walkers, *triggers.woken()])
        unapplied = [firing for firing in triggers.general if firing not in walkers]
        patience *= 2  # catching up reads all the facts again, so it must stay rare


class _Triggers:
    """Finds the firings that a round's new facts concern, by the constants of their bodies."""

    def __init__(self, firings: Iterable[Firing], facts: Database) -> None:
        self._facts = facts
        self.general: list[Firing] = []
        """Those with an atom that takes any predicate."""
        self._by_table: dict[TableName | None, list[Firing]] = defaultdict(list)
        self._by_object: dict[TableName | None, dict[int, list[Firing]]] = defaultdict(dict)
        for firing in firings:
            check_deadline()
            clause = firing.clause
            triples = [atom for atom in clause.atoms if atom.relation.is_triples]
            if any(stated_terms(clause, atom.args[1]) is None for atom in triples):
                self.general.append(firing)
                continue
            for atom in clause.atoms:
                if (name := facts.name_of(atom)) is None:
                    for predicate in stated_terms(clause, atom.args[1]) or ():
                        self._by_table[facts.numbers[predicate]].append(firing)
                elif atom in triples and (objects := stated_terms(clause, atom.args[2])):
                    for term in objects:
                        self._by_object[name].setdefault(facts.numbers[term], []).append(firing)
                else:
                    self._by_table[name].append(firing)

    def woken(self) -> Iterable[Firing]:
        woken: list[Firing] = []
        for name, table in self._facts.changed.items():
            woken += self._by_table.get(name, ())
            for run in table.new if (by_object := self._by_object.get(name, {})) else ():
                for term in distinct_terms(unpack(run.keys)[1]).tolist():
                    woken += by_object.get(term, ())
        return dict.fromkeys(woken)


def _apply_to_all(joiner: Joiner, firings: Sequence[Firing]) -> None:
    for firing in firings:
        if _has_tables(firing, joiner.facts):
            found = joiner.solve(firing.clause, firing.head_variables)
            _conclude(firing, found, joiner.facts)


def _apply_to_new(joiner: Joiner, firings: Sequence[Firing]) -> set[Firing]:
    """Runs one round, and returns the firings that concluded something, new or not."""
    busy = set()
    for firing in firings:
        for ages in _ways_to_be_new(firing, joiner.facts):
            found = joiner.solve(firing.clause, firing.head_variables, ages)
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
