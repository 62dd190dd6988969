"""Sets of terms that are all equal, called *cliques*. One term represents each."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import TypeAlias

from backchain.engine.clauses import Relation
from backchain.engine.rewrite.congruence import NotCongruent

Link: TypeAlias = tuple[Relation, tuple[int, ...]]
"""The answer that made its first two terms equal."""


class Cliques:
    """A partition of the terms. A term that is equal to no other is in no clique.

    A `pinned` term always represents its clique.
    """

    def __init__(self, pinned: Collection[int]) -> None:
        self._pinned = pinned
        self.members: dict[int, list[int]] = {}
        """Of each representative, which comes first."""
        self.representative: dict[int, int] = {}
        """Of each other member."""
        self.forest: list[Link] = []
        """The links that joined two cliques. One path of them leads between any two members."""

    def holds(self, term: int) -> bool:
        """Whether the term is in a clique."""
        return term in self.members or term in self.representative

    def merge(self, links: Iterable[Link]) -> dict[int, list[int]]:
        """Joins the cliques of each link's terms. Gives the new members of each representative.

        The smaller clique moves, so no term moves more often than the logarithm of its clique.
        """
        members, representative, pinned = self.members, self.representative, self._pinned
        sizes_before: dict[int, int] = {}
        for relation, pair in links:
            stays, moves = (
                representative.get(pair[0], pair[0]),
                representative.get(pair[1], pair[1]),
            )
            if stays == moves:
                continue
            if moves in pinned or (
                stays not in pinned and len(members.get(stays, ())) < len(members.get(moves, ()))
            ):
                stays, moves = moves, stays
                if moves in pinned:
                    raise NotCongruent
            clique, moving = members.setdefault(stays, [stays]), members.pop(moves, [moves])
            sizes_before.setdefault(stays, len(clique))
            clique += moving
            for member in moving:
                representative[member] = stays
            self.forest.append((relation, pair))
        return {
            term: members[term][size:] for term, size in sizes_before.items() if term in members
        }
