"""Finds the clauses that may conclude something about a term, without looking at the others."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Generic, TypeVar

from rdflib.term import Node

from backchain.engine.clauses import PREDICATE, Arg, Clause, Relation
from backchain.limits import check_deadline

_T = TypeVar("_T")


def stated_terms(clause: Clause, arg: Arg) -> Collection[Node] | None:
    """A constant, or those that a template's variable stands for. None for any other variable."""
    if not isinstance(arg, int):
        return (arg,)
    for atom in clause.atoms:
        if atom.relation.constants and arg in atom.variables:
            column = atom.args.index(arg)
            return dict.fromkeys(row[column] for row in atom.relation.constants)
    return None


class ClauseIndex(Generic[_T]):
    """Things that are made of clauses, by the terms at one position of their heads."""

    def __init__(self, items: Iterable[tuple[Clause, _T]], position: int | None) -> None:
        self.general: list[_T] = []
        """Those that may conclude anything there."""
        self.by_term: dict[Arg | None, list[_T]] = defaultdict(list)
        for clause, item in items:
            check_deadline()
            terms = None if position is None else stated_terms(clause, clause.head.args[position])
            for own in [self.general] if terms is None else map(self.by_term.__getitem__, terms):
                own.append(item)

    def matching(self, term: Arg | None) -> list[_T]:
        return [*self.by_term[term], *self.general] if term in self.by_term else self.general


def by_predicate(relation: Relation) -> ClauseIndex[Clause]:
    """The index of a relation's clauses. They must not change afterwards."""
    if ClauseIndex not in relation.compiled:
        pairs = zip(relation.clauses, relation.clauses, strict=True)
        index = ClauseIndex(pairs, PREDICATE if relation.is_triples else None)
        relation.compiled[ClauseIndex] = index
    found: ClauseIndex[Clause] = relation.compiled[ClauseIndex]
    return found
