"""Groups clauses into firings: what the forward chainer applies in each round."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from backchain.engine.clauses import STEPS, Atom, Clause, with_view
from backchain.engine.shapes import as_path, carries
from backchain.limits import check_deadline


@dataclass(eq=False)
class Firing:
    """One body, solved once for all the heads that follow from it."""

    clause: Clause
    heads: list[Atom]
    makes_shortcuts: bool = False
    """True for a transitive clause. What it derives is no step."""
    guarded_link: Atom | None = None
    """The link that it carries along, if it keeps literals out. No path that stands for a shortcut
    of that relation may then lead through a literal."""

    @cached_property
    def head_variables(self) -> frozenset[int]:
        return frozenset().union(*(head.variables for head in self.heads))


def firings_of(clauses: Iterable[Clause]) -> list[Firing]:
    """The firings that apply the clauses.

    A clause that carries a fact follows only steps, so that hierarchies are not cubic.
    """
    firings: dict[object, Firing] = {}
    for clause in clauses:
        check_deadline()
        if walking := _by_steps(clause):
            firings[id(clause)] = walking
        else:
            firings.setdefault(id(clause.body), Firing(clause, [])).heads.append(clause.head)
    return list(firings.values())


def _by_steps(clause: Clause) -> Firing | None:
    plain = clause.unguarded()
    if (carry := next(carries(plain), None)) is None:
        return None
    link, path = plain.body[carry.link], as_path(plain, carry)
    assert isinstance(link, Atom)
    is_guarded = not clause.non_literals.isdisjoint(link.ends)
    if is_guarded and (isinstance(link.predicate, int) or {*link.ends} - clause.non_literals):
        return None
    stepping = with_view(clause, clause.body.index(link), STEPS)
    return Firing(stepping, [clause.head], path is not None, link if is_guarded else None)
