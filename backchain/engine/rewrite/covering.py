"""The pass that keeps a factored call from deriving an answer out of that very answer.

A student is a person who takes a course. So `?x a Person` gets no one from that definition whom it
has not got already, and need not read who takes which course. A derivation is *covered* if one of
its premises is the same answer for a value that the call has reached. The call then gets the answer
from that premise's derivation, which is shorter.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

from backchain.engine.clauses import (
    EVERYTHING,
    Arg,
    Atom,
    Clause,
    Premise,
    Relation,
    Unreached,
    with_names,
)
from backchain.engine.computer import Internal
from backchain.engine.shapes import is_like, is_same

_DEPTH = 8
"""How far a recursion is followed. Each top follows it anew, which in a long list is quadratic."""


class _Sought(NamedTuple):
    """The head of a factored call, whose value at the position is the top of what it reaches."""

    head: Atom
    position: int
    reach: Relation
    guards: dict[Hashable, Relation | None]
    """Those made so far, or a recursion with several calls would have exponentially many."""

    @property
    def top(self) -> Arg:
        return self.head.args[self.position]

    @property
    def wanted(self) -> frozenset[int]:
        return self.head.variables - {self.top}


def unless_covered(clause: Clause, position: int, reach: Relation) -> Clause:
    """A clause that factoring has made, with tests that drop its covered derivations."""
    _, *atoms = clause.atoms
    if isinstance(clause.head.predicate, int):
        return clause
    sought = _Sought(clause.head, position, reach, {})
    tests = [*_tests(atoms, sought), *_guards(atoms, sought, _DEPTH)]
    return clause.rewritten([*clause.body, *tests]) if tests else clause


def _tests(atoms: Iterable[Atom], sought: _Sought) -> Iterator[Premise]:
    """One for each atom that is the head, with another value in place of the top."""
    head, position, reach, _ = sought
    for atom in filter(_is_plain, atoms):
        others = (is_same(arg, head.args[at]) for at, arg in enumerate(atom.args) if at != position)
        if is_like(atom, head) and all(others):
            pair = sought.top, atom.args[position]
            yield Unreached(Internal.UNREACHED, pair, is_written=False, relation=reach)


def _guards(atoms: Iterable[Atom], sought: _Sought, depth: int) -> Iterator[Premise]:
    """One for each call of a private relation, which holds if a derivation may not be covered."""
    for call in filter(_is_plain, atoms):
        is_private = call.relation.is_as_written and not call.relation.is_triples
        if not (depth and is_private and sought.wanted <= call.variables and _is_general(call)):
            continue
        name = (
            call.relation,
            depth,
            *(call.args.index(a) for a in sought.head.args if a in sought.wanted),
        )
        if name not in sought.guards:
            sought.guards[name] = _guard(call, sought, depth)
        if guard := sought.guards[name]:
            yield Atom(guard, (sought.top, *(arg for arg in call.args if arg not in sought.wanted)))


def _guard(call: Atom, sought: _Sought, depth: int) -> Relation | None:
    guard = Relation("uncovered", is_as_written=False, is_guard=True)
    for own in call.relation.clauses:
        if (clause := _guarding(guard, own, call, sought, depth)) is None:
            return None
        guard.clauses.append(clause)
    return guard


def _guarding(
    guard: Relation, own: Clause, call: Atom, outer: _Sought, depth: int
) -> Clause | None:
    """What a private relation's clause asks of all but the wanted terms. None if it has no test."""
    if not _is_general(own.head):
        return None
    head = with_names(outer.head, dict(zip(call.args, own.head.args, strict=True)))
    sought = outer._replace(head=head.with_arg(outer.position, next(own.fresh_variables())))
    given = [arg for arg in own.head.args if arg not in sought.wanted]
    links = [
        atom
        for atom in filter(_is_plain, own.atoms)
        if atom.relation.is_triples
        and atom.args[0] in given
        and atom.variables.isdisjoint(sought.wanted)
    ]
    bound = {sought.top, *given}.union(*(atom.variables for atom in links))
    if not (tests := [test for test in _tests(own.atoms, sought) if test.variables <= bound]):
        return None
    further = [atom for atom in own.atoms if atom.variables - sought.wanted <= bound]
    body = (*links, *tests, *_guards(further, sought, depth - 1))
    return own.rewritten(body, Atom(guard, (sought.top, *given)))


def _is_plain(atom: Atom) -> bool:
    return atom.view == EVERYTHING and not atom.respellings


def _is_general(atom: Atom) -> bool:
    return len(atom.variables) == len(atom.args)
