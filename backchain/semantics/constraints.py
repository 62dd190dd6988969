"""A constraint solver: can each unknown take a value, under constraints on pairs of them?

The problem is NP-complete, but only its cycles make it so. Trees (lists, nested descriptions) are
folded away from their leaves with no search. What is left is searched, keeping arc consistency.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TypeAlias

from rdflib.term import Node

from backchain.limits import Deadline

Domains: TypeAlias = dict[Node, set[Node]]
"""The values open to each unknown. The sets are shared, so they are replaced and never changed."""
Arcs: TypeAlias = dict[Node, dict[Node, dict[Node, set[Node]]]]
"""The constraints: `arcs[x][y][a]` is the values that y may take when x is a."""


def is_satisfiable(domains: Domains, arcs: Arcs, deadline: Deadline) -> bool:
    """Whether the unknowns can all take values that the arcs allow. The arcs must connect them."""
    return all(domains.values()) and _Search(domains, arcs, deadline).run()


class _Search:
    """A backtracking search. The trail holds the domains that were replaced, to undo a choice."""

    def __init__(self, domains: Domains, arcs: Arcs, deadline: Deadline) -> None:
        self._domains = dict(domains)
        self._arcs = arcs
        self._deadline = deadline
        self._neighbours = {unknown: set(arcs.get(unknown, ())) for unknown in domains}
        self._trail: list[tuple[Node, set[Node]]] = []

    def run(self) -> bool:
        if not (self._fold_trees() and self._propagate(self._neighbours)):
            return False
        choices: list[tuple[Node, Iterator[Node], int]] = []
        while undecided := [node for node in self._neighbours if len(self._domains[node]) > 1]:
            unknown = min(undecided, key=lambda node: len(self._domains[node]))
            choices.append((unknown, iter(self._domains[unknown]), len(self._trail)))
            while not self._choose_next(*choices[-1]):
                choices.pop()
                if not choices:
                    return False
        return True

    def _fold_trees(self) -> bool:
        """Removes each leaf, once its neighbour has only values that the leaf can go along with."""
        leaves = [unknown for unknown, others in self._neighbours.items() if len(others) <= 1]
        while leaves:
            leaf = leaves.pop()
            for parent in self._neighbours.pop(leaf):
                self._narrow(parent, leaf)
                if not self._domains[parent]:
                    return False
                self._neighbours[parent].remove(leaf)
                if len(self._neighbours[parent]) == 1:
                    leaves.append(parent)
        return True

    def _choose_next(self, unknown: Node, values: Iterator[Node], mark: int) -> bool:
        """Undoes the trail to `mark`, and takes the next value that leaves every unknown one."""
        for value in values:
            while len(self._trail) > mark:
                changed, before = self._trail.pop()
                self._domains[changed] = before
            self._replace(unknown, {value})
            if self._propagate([unknown]):
                return True
        return False

    def _propagate(self, changed: Iterable[Node]) -> bool:
        """Narrows the domains outwards from those that changed. False if one becomes empty."""
        agenda = set(changed)
        while agenda:
            source = agenda.pop()
            for unknown in self._neighbours[source]:
                if self._narrow(unknown, source):
                    if not self._domains[unknown]:
                        return False
                    agenda.add(unknown)
        return True

    def _narrow(self, unknown: Node, other: Node) -> bool:
        """Drops the values of `unknown` that no value of `other` goes with. True if any went."""
        self._deadline.check()
        allowed, others = self._arcs[unknown][other], self._domains[other]
        kept = {value for value in self._domains[unknown] if not others.isdisjoint(allowed[value])}
        if len(kept) == len(self._domains[unknown]):
            return False
        self._replace(unknown, kept)
        return True

    def _replace(self, unknown: Node, values: set[Node]) -> None:
        self._trail.append((unknown, self._domains[unknown]))
        self._domains[unknown] = values
