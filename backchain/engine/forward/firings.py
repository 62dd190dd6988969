"""Groups clauses into firings: what the forward chainer applies in each round."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from backchain.engine.clauses import STEPS, Atom, Clause, with_view
from backchain.engine.shapes import as_path, carries


@dataclass(eq=False)
class Firing:
    """One body, solved once for all the heads that follow from it."""

    clause: Clause
    heads: list[Atom]
    makes_shortcuts: bool = False
    """True for a transitive clause. What it derives is no step."""

    @cached_property
    def head_variables(self) -> frozenset[int]:
        return frozenset().union(*(head.variables for head in self.heads))


def firings_of(clauses: Iterable[Clause]) -> list[Firing]:
    """The firings that apply the clauses.

    A clause that carries a fact follows only steps, so that hierarchies are not cubic.
    """
    firings: dict[object, Firing] = {}
    for clause in clauses:
        if carry := next(carries(clause), None):
            is_path = as_path(clause, carry) is not None
            firings[id(clause)] = Firing(
                with_view(clause, carry.link, STEPS), [clause.head], is_path
            )
        else:
            firings.setdefault(id(clause.body), Firing(clause, [])).heads.append(clause.head)
    return list(firings.values())
