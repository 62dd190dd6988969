"""Recognises the kinds of clause that `rewrites` can improve, by their shape alone."""

from __future__ import annotations

from typing import NamedTuple

from backchain.engine.clauses import PREDICATE, Atom, Clause, variables


class Transitive(NamedTuple):
    """`x R z <- x R y, y R z`, perhaps under conditions that mention none of x, y and z."""

    first: int
    second: int


class Carry(NamedTuple):
    """`H(..d..) <- H(..c..), link(c, d)`: a fact is carried along a link, in either direction."""

    position: int
    fact: int
    link: int


def is_reflexive(clause: Clause) -> bool:
    ends = clause.head.ends
    return len(ends) == 2 and ends[0] == ends[1]


def as_transitive(clause: Clause) -> Transitive | None:
    head = clause.head
    if len(head.ends) != 2:
        return None
    x, z = head.ends
    alike = {
        index: part.ends
        for index, part in enumerate(clause.body)
        if isinstance(part, Atom) and is_like(part, head)
    }
    for first, (start, y) in alike.items():
        for second, ends in alike.items():
            walk = set(variables([x, y, z]))
            if start != x or ends != (y, z) or len(walk) != 3 or head.predicate in walk:
                continue
            guards = [part for i, part in enumerate(clause.body) if i not in (first, second)]
            if all(walk.isdisjoint(guard.args) for guard in guards):
                return Transitive(first, second)
    return None


def as_carry(clause: Clause) -> Carry | None:
    """The rule must apply to every fact of its predicate, so that it can be repeated."""
    head, atoms = clause.head, clause.atoms
    if len(atoms) != 2 or len(clause.body) != 2 or as_transitive(clause):
        return None
    general = head.args if isinstance(head.predicate, int) else head.ends
    if len(set(variables(general))) != len(general):
        return None
    for fact, link in ((0, 1), (1, 0)):
        if atoms[fact].relation is not head.relation or isinstance(atoms[link].predicate, int):
            continue
        pairs = list(zip(atoms[fact].args, head.args, strict=True))
        changed = [position for position, (old, new) in enumerate(pairs) if old != new]
        if len(changed) != 1:
            continue
        old, new = pairs[changed[0]]
        is_fresh = isinstance(old, int) and isinstance(new, int) and old not in head.args
        if is_fresh and atoms[link].ends in ((old, new), (new, old)):
            return Carry(changed[0], fact, link)
    return None


def end_changing_atom(clause: Clause) -> int | None:
    """The atom `x R y` of a rule that gives `x R z` whatever x is, or does so for the other end."""
    head = clause.head
    if len(head.ends) != 2:
        return None
    mentions = [arg for part in (head, *clause.body) for arg in part.args]
    for index, part in enumerate(clause.body):
        if isinstance(part, Atom) and is_like(part, head):
            for own, kept in zip(part.ends, head.ends, strict=True):
                if own == kept and isinstance(kept, int) and mentions.count(kept) == 2:
                    return index
    return None


def is_like(atom: Atom, other: Atom) -> bool:
    return atom.relation is other.relation and atom.predicate == other.predicate


def carries_an_end(clause: Clause, carry: Carry) -> bool:
    return not (clause.head.relation.is_triples and carry.position == PREDICATE)
