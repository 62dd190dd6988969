"""The passes that let one term stand for all those that are equal to it.

A predicate is a *congruence* if rules make it symmetric and transitive, and let it replace each
position of any triple, as the five `eq-` rules do for owl:sameAs. Those rules are then left out.
The resolver finds the *links* between terms, and reads the facts of a whole group under the name
of its *representative* (Motik and others, AAAI 2015). What is rewritten here is all that could tell
two equal terms apart: computations, NOTs and the answers of a goal.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from rdflib.term import Node

from backchain.engine.clauses import (
    EVERYTHING,
    Arg,
    Atom,
    Clause,
    Computation,
    Premise,
    Relation,
    View,
)
from backchain.engine.computer import Internal
from backchain.engine.shapes import Shapes, copied_atom, is_like, is_same


class Congruence(NamedTuple):
    """The clauses that make a predicate a congruence."""

    symmetry: Clause
    transitivity: Clause
    replacements: tuple[Clause, ...]
    """One for each position of a triple."""

    @property
    def clauses(self) -> tuple[Clause, ...]:
        return self.symmetry, self.transitivity, *self.replacements


def find_congruence(triples: Relation, shapes: Shapes) -> Congruence | None:
    """The first congruence among the clauses, if there is one."""
    for transitivity in shapes.transitive:
        head = transitivity.head
        if len(transitivity.body) != 2 or not isinstance(head.predicate, Node):
            continue
        symmetries = [c for c in triples.clauses if is_like(c.head, head) and _is_symmetry(c)]
        replacements = {
            carry.position: clause
            for clause, carry in shapes.carries.items()
            if isinstance(clause.head.predicate, int) and is_like(clause.atoms[carry.link], head)
        }
        if symmetries and len(replacements) == 3:
            return Congruence(symmetries[0], transitivity, tuple(replacements[i] for i in range(3)))
    return None


def _is_symmetry(clause: Clause) -> bool:
    if len(clause.body) != 1 or copied_atom(clause) is None:
        return False
    return is_like(clause.atoms[0], clause.head) and clause.atoms[0].ends != clause.head.ends


def link_relation(congruence: Congruence, *, both_ways: bool, by_first: bool = False) -> Relation:
    """The pairs of different terms that a triple or a rule makes equal.

    `by_first` is for a call that wants them all: see `_linking_to_first`.
    """
    links = Relation("links", is_as_written=False)
    equal = congruence.transitivity.head
    own = [c for c in equal.relation.clauses if is_like(c.head, equal)]
    stated = replace(equal, view=View(EVERYTHING.kind, frozenset(own)))
    for clause in [Clause("links", Atom(links, equal.ends), (stated,)), *own]:
        one, other = clause.head.ends
        if is_same(one, other):
            continue
        halves = _mirrored_halves(clause)
        if halves and by_first and len(halves[0]) == 1:
            body = _linking_to_first(clause, *halves)
        else:
            body = differing(clause, one, other)
        ways = [(one, other), (other, one)][: 1 + (both_ways and not halves)]
        links.clauses += [clause.rewritten(body, Atom(links, ends)) for ends in ways]
    return links


def differing(clause: Clause, one: Arg, other: Arg) -> list[Premise]:
    """A body that holds only for two different terms, as do the private relations that it asks."""
    body: list[Premise] = []
    for part in clause.body:
        if isinstance(part, Atom) and not part.relation.is_triples and {one, other} <= {*part.args}:
            positions = part.args.index(one), part.args.index(other)
            part = replace(part, view=part.view._replace(differing=positions))
        body.append(part)
    return [*body, Computation(Internal.DIFFERENT, (one, other), is_written=False)]


def _mirrored_halves(clause: Clause) -> tuple[list[Atom], list[Atom]] | None:
    """The atoms about each end of the head, if the body says the same of both."""
    one, other = clause.head.ends
    if not (isinstance(one, int) and isinstance(other, int)):
        return None
    first, second = ([a for a in clause.atoms if end in a.variables] for end in (one, other))
    elsewhere = [part for part in clause.body if part not in first and part not in second]
    if any({one, other} <= a.variables for a in first) or any(
        part.variables & {one, other} for part in elsewhere
    ):
        return None
    mirrored = {_renamed(atom, {one: other}) for atom in first}
    return (first, second) if first and mirrored == set(second) else None


def _linking_to_first(clause: Clause, first: list[Atom], second: list[Atom]) -> list[Premise]:
    """A body that links each value of a functional property to the first, not to every other."""
    one, other = clause.head.ends
    shared = sorted({variable for atom in first for variable in atom.variables if variable != one})
    pick = Computation(Internal.FIRST_OF_GROUP, (*shared, one, other), is_written=False)
    return [*(part for part in clause.body if part not in second), pick]


def telling_terms_apart(
    clause: Clause, pinned: Collection[Node], given: Collection[int] | None
) -> tuple[Clause, tuple[int, ...]]:
    """The clause, with a second variable wherever the term itself matters, and not its group.

    `pinned` are the constants that are sure to represent their groups. A goal or a NOT has terms
    in its head too, and is `given` some. Their variables come second in the result.
    """
    exact: list[Premise] = [part for part in clause.body if _needs_terms(part)]
    grouped = [part for part in clause.body if not _needs_terms(part)]
    (grouped if given is None else exact).append(clause.head)
    fresh = clause.fresh_variables()
    both = _variables(exact).union(given or ()) & _variables(grouped)
    terms: dict[Any, Any] = {variable: next(fresh) for variable in sorted(both)}
    constants = (arg for part in grouped for arg in part.args if not isinstance(arg, int))
    groups: dict[Arg, Arg] = {term: next(fresh) for term in constants if term not in pinned}
    renamed = tuple([terms.get(variable, variable) for variable in given or ()])
    if not (terms or groups):
        return clause, renamed
    # Nothing replaces equal terms in a private relation, so it may hold one and not the other.
    private = _variables(
        part for part in grouped if isinstance(part, Atom) and not part.relation.is_triples
    )
    head, *body = (
        _renamed(part, terms if any(part is other for other in exact) else groups)
        for part in (clause.head, *clause.body)
    )
    assert isinstance(head, Atom)
    return clause.rewritten([*body, *_memberships(terms, groups, private)], head), renamed


def _memberships(
    terms: dict[Arg, Arg], groups: dict[Arg, Arg], private: Collection[int]
) -> Iterator[Computation]:
    for group, term in [*terms.items(), *((group, term) for term, group in groups.items())]:
        operation = Internal.STANDS_ALONE if group in private else Internal.REPRESENTS
        yield Computation(operation, (group, term), is_written=False)


def _needs_terms(part: Premise) -> bool:
    if isinstance(part, Computation):
        return part.operation not in (Internal.DIFFERENT, Internal.FIRST_OF_GROUP)
    return not isinstance(part, Atom)


def _variables(parts: Iterable[Premise]) -> set[int]:
    return {variable for part in parts for variable in part.variables}


def _renamed(part: Premise, names: dict[Arg, Arg]) -> Premise:
    args: Sequence[Arg] = [names.get(arg, arg) for arg in part.args]
    return replace(part, args=tuple(args))
