"""The passes that let one term stand for all those that are equal to it.

A predicate is a *congruence* if rules make it symmetric and transitive, and let it replace each
position of any triple, as the five `eq-` rules do for owl:sameAs. Those rules are then left out.
The resolver finds the *links* between terms, and reads the facts of a whole clique under the name
of its *representative* (Motik and others, AAAI 2015). What is rewritten here is all that could tell
two equal terms apart: computations, NOTs, GROUPs, GROUND and the answers of a goal.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

from rdflib.term import Node

from backchain.engine.clauses import (
    EVERYTHING,
    NO_LITERALS,
    Arg,
    Atom,
    Clause,
    Computation,
    Premise,
    Relation,
    Respelling,
    View,
    variables,
    with_names,
)
from backchain.engine.computing.computer import Internal
from backchain.engine.shapes import as_carry, as_transitive, copied_atom, is_like, is_same
from backchain.rules.model import Builtin

_BLIND_TO_NAMES = (Builtin.SAME_VALUE, Builtin.DIFFERENT_VALUE, Builtin.TYPED_STRING)


class NotCongruent(Exception):
    """The rules can tell two equal terms apart, so they must be applied as they are written."""


class Congruence(NamedTuple):
    """The clauses that make a predicate a congruence."""

    symmetry: Clause
    transitivity: Clause
    replacements: tuple[Clause, ...]
    """One for each position of a triple."""
    excludes_literals: bool
    """All five apply only to links between terms that are no literals."""

    @property
    def clauses(self) -> tuple[Clause, ...]:
        return self.symmetry, self.transitivity, *self.replacements


def find_congruence(triples: Relation) -> Congruence | None:
    """The first congruence among the clauses, if there is one."""
    for is_guarded in True, False:
        clauses = [c.unguarded() for c in triples.clauses if bool(c.non_literals) == is_guarded]
        for found in _congruences([c for c in clauses if len(c.body) <= 2]):
            symmetry, transitivity, *replacements = (clause.origin for clause in found)
            if not is_guarded or all(_guards_links(c.origin, transitivity.head) for c in found):
                return Congruence(symmetry, transitivity, tuple(replacements), is_guarded)
    return None


def _congruences(clauses: Sequence[Clause]) -> Iterator[list[Clause]]:
    replacements: dict[Arg | None, dict[int, Clause]] = defaultdict(dict)
    for clause in clauses:
        if isinstance(clause.head.predicate, int) and (carry := as_carry(clause)):
            link = clause.atoms[carry.link]
            if link.relation is clause.head.relation:
                replacements[link.predicate][carry.position] = clause
    for predicate, by_position in replacements.items():
        own = [c for c in clauses if c.head.predicate is predicate] if len(by_position) == 3 else []
        for symmetry, transitivity in product(
            filter(_is_symmetry, own), filter(as_transitive, own)
        ):
            yield [symmetry, transitivity, *(by_position[at] for at in range(3))]


def _guards_links(clause: Clause, link: Atom) -> bool:
    """Whether the clause keeps literals from the ends of its links, and from nowhere else."""
    return clause.non_literals == {end for a in clause.atoms if is_like(a, link) for end in a.ends}


def _is_symmetry(clause: Clause) -> bool:
    if len(clause.body) != 1 or copied_atom(clause) is None:
        return False
    return is_like(clause.atoms[0], clause.head) and clause.atoms[0].ends != clause.head.ends


def link_relation(congruence: Congruence, *, both_ways: bool) -> Relation:
    """The pairs of different terms that a triple or a rule makes equal.

    A call for the links of one term needs each pair `both_ways`.
    """
    links = Relation("links", is_as_written=False)
    equal = congruence.transitivity.head
    own = [clause for clause in equal.relation.clauses if is_like(clause.head, equal)]
    stated = replace(equal, view=View(EVERYTHING.kind, frozenset(own)))
    for clause in Clause("links", Atom(links, equal.ends), (stated,)), *own:
        one, other = clause.head.ends
        if is_same(one, other):
            continue
        body = differing(clause, one, other)
        if congruence.excludes_literals:
            body = without_literals(body, one, other)
        ways = [(one, other), (other, one)][: 1 + (both_ways and not _is_mirrored(clause))]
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


def without_literals(body: Iterable[Premise], *terms: Arg) -> list[Premise]:
    """A body that holds only if these terms are no literals.

    Nor are literals asked for where such a term is the object of a variable predicate.
    """
    parts: list[Premise] = []
    for part in body:
        if isinstance(part, Atom) and isinstance(part.predicate, int):
            is_concerned = part.view == EVERYTHING and part.args[2] in terms
            part = replace(part, view=NO_LITERALS) if is_concerned else part
        parts.append(part)
    return [*parts, *(Computation(Internal.LEGAL_SUBJECT, (term,), False) for term in terms)]


def _is_mirrored(clause: Clause) -> bool:
    """Whether the body says the same of both ends of the head."""
    one, other = clause.head.ends
    if not (isinstance(one, int) and isinstance(other, int)):
        return False
    body = {replace(p, respellings=()) if isinstance(p, Atom) else p for p in clause.body}
    return {with_names(part, {one: other, other: one}) for part in body} == body


def telling_terms_apart(
    clause: Clause, congruence: Congruence, pinned: Collection[Node], given: Collection[int] | None
) -> tuple[Clause, tuple[int, ...]]:
    """The clause, with a second variable wherever the term itself matters, and not its clique.

    `pinned` are the constants that are sure to represent their cliques. A goal or a NOT has terms
    in its head too, and is `given` some. Their variables come second in the result.
    """
    exact = [part for part in clause.body if _needs_terms(part, congruence)]
    exact += [] if given is None else [clause.head]
    seen = _variables(exact).union(given or ())
    exact += [p for p in clause.body if isinstance(p, Respelling) and p.variables <= seen]
    grouped = [p for p in (*clause.body, clause.head) if not any(p is other for other in exact)]
    fresh = clause.fresh_variables()
    both = _told_apart(exact, congruence).union(given or ()) & _variables(grouped)
    terms: dict[Any, Any] = {variable: next(fresh) for variable in sorted(both)}
    constants = (arg for part in grouped for arg in part.args if not isinstance(arg, int))
    cliques: dict[Arg, Arg] = {term: next(fresh) for term in constants if term not in pinned}
    renamed = tuple([terms.get(variable, variable) for variable in given or ()])
    if not (terms or cliques):
        return clause, renamed
    # Nothing replaces equal terms in a private relation, so it may hold one and not the other.
    private = _variables(
        part
        for part in grouped
        if isinstance(part, Atom) and not (part.relation.is_triples or part.relation.holds_ends)
    )
    head, *body = (
        with_names(part, terms if any(part is other for other in exact) else cliques)
        for part in (clause.head, *clause.body)
    )
    assert isinstance(head, Atom)
    return clause.rewritten([*body, *_memberships(terms, cliques, private)], head), renamed


def _memberships(
    terms: dict[Arg, Arg], cliques: dict[Arg, Arg], private: Collection[int]
) -> Iterator[Computation]:
    for clique, term in [*terms.items(), *((clique, term) for term, clique in cliques.items())]:
        operation = Internal.STANDS_ALONE if clique in private else Internal.REPRESENTS
        yield Computation(operation, (clique, term), is_written=False)


def _needs_terms(part: Premise, congruence: Congruence) -> bool:
    if not isinstance(part, Computation):
        return not isinstance(part, Atom) or part.holds_exact_terms
    if congruence.excludes_literals and (
        isinstance(part, Respelling)
        or part.wants_literal is not None
        or part.operation in (*_BLIND_TO_NAMES, Internal.LEGAL_SUBJECT, Internal.NO_PROBE)
    ):
        return False  # it treats all the members of a clique alike, as none is a literal
    return part.operation is not Internal.DIFFERENT


def _told_apart(exact: Iterable[Premise], congruence: Congruence) -> set[int]:
    """The variables whose terms matter. One that must be a literal is then in no clique."""
    found: set[int] = set()
    for part in exact:
        is_typing = isinstance(part, Computation) and part.operation is Builtin.VALUE_IN
        found.update(variables(part.args[is_typing and congruence.excludes_literals :]))
    return found


def _variables(parts: Iterable[Premise]) -> set[int]:
    return {variable for part in parts for variable in part.variables}
