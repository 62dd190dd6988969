"""Matching by value for the literals that a rule names or computes.

The rule `same-value` copies a triple to each spelling that the data uses. A rule's own spelling may
be another, so `?x :p 1` becomes `?x :p ?any`, with a condition that ?any is a spelling of 1. Two
rules may also compute one value in two spellings, so beside a SET a join on objects gets the same.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass, replace
from functools import cached_property

from rdflib.term import Literal

from backchain.engine.clauses import Absence, Arg, Atom, Clause, Computation, Premise, variables
from backchain.engine.computer import Computable, Computer, Solver
from backchain.rules.model import Assignment, Builtin


@dataclass(frozen=True)
class Respelling(Computation):
    """The condition that its two arguments are one term, or two spellings of one value."""

    is_reversible: bool = True
    """False when the first must come from a SET, so that the head gets the computed spelling."""


class Speller(Computer):
    """A Computer that also knows the spellings that a SET has computed, which no index of the data
    holds.
    """

    def solver(self, operation: Computable, rule: str, bound: tuple[bool, ...]) -> Solver:
        solve = super().solver(operation, rule, bound)
        if not (self._values.matches_by_value and isinstance(operation, Assignment)) or bound[-1]:
            return solve

        def noting(*args: int) -> Sequence[tuple[int, ...]]:
            rows = solve(*args)
            for (term,) in rows:
                if (value := self._value(term)) is not None:
                    self._computed_spellings[value].add(term)
            return rows

        return noting

    def solver_of(self, part: Computation, rule: str, bound: tuple[bool, ...]) -> Solver:
        """Solves any computed part of a body: a Respelling from either side."""
        if not isinstance(part, Respelling):
            return self.solver(part.operation, rule, bound)
        if all(bound):
            others = self.solver(Builtin.SAME_VALUE, rule, bound)
            return lambda first, second: [()] if first == second else others(first, second)

        def in_use(term: int) -> list[tuple[int]]:
            # A spelling that no fact has must not become a key: only some calls would match it.
            if (value := self._value(term)) is None:
                return [(term,)]
            return list(zip(self._spellings(term).union(self._computed_spellings.get(value, ()))))

        return in_use

    @cached_property
    def _computed_spellings(self) -> dict[object, set[int]]:
        return defaultdict(set)


def computes_terms(clauses: Iterable[Clause]) -> bool:
    """Whether a SET stands in any of the clauses."""
    return any(_assignments(clause.body) for clause in clauses)


def matching_by_value(
    clauses: Sequence[Clause], *, invents_terms: bool, literals: Set[int] = frozenset()
) -> list[Clause]:
    """The clauses, with a Respelling wherever a literal may be spelled in another way.

    `invents_terms`: some rule has a SET. `literals` are variables that a goal binds to literals.
    """
    bodies = {
        id(clause.body): tuple(_Rewrite(clause, invents_terms).body(clause.body, set(), literals))
        for clause in clauses
    }
    return [replace(clause, body=bodies[id(clause.body)]) for clause in clauses]


class _Rewrite:
    def __init__(self, clause: Clause, invents_terms: bool) -> None:
        self._invents_terms = invents_terms
        self._fresh_variables = clause.fresh_variables()

    def body(self, body: Sequence[Premise], given: Set[int], outer: Set[int]) -> Iterator[Premise]:
        """The rewritten body. Those around it have bound `given`, and computed `outer`."""
        computed = _computed(body, given).union(outer)
        joinable = _objects_only(body) if self._invents_terms else set()
        met: set[Arg] = set(given)
        for part in body:
            if isinstance(part, Absence):
                inner = tuple(self.body(part.clause.body, part.variables, computed))
                relation = replace(part.relation, clauses=[replace(part.clause, body=inner)])
                yield replace(part, relation=relation)
            elif isinstance(part, Atom):
                args = list(part.args)
                for place in (0, 2) if part.relation.is_triples else range(len(args)):
                    arg = args[place]
                    is_own = arg in computed or isinstance(arg, Literal)
                    if is_own or (arg in met and arg in joinable):
                        args[place] = next(self._fresh_variables)
                        pair = arg, args[place]
                        yield Respelling(Builtin.SAME_VALUE, pair, is_reversible=not is_own)
                    met.add(arg)
                yield replace(part, args=tuple(args))
            else:
                yield part


def _objects_only(body: Iterable[Premise]) -> set[int]:
    """The variables that are no subject or predicate. Leaving those alone keeps walks linear."""
    atoms = [part for part in body if isinstance(part, Atom)]
    found = {variable for atom in atoms for variable in atom.variables}
    return found.difference(*((atom.predicate, atom.args[0]) for atom in atoms))


def _assignments(body: Iterable[Premise]) -> list[list[int]]:
    """For each SET, the variables that it computes from, and then its own."""
    return [
        variables(part.args)
        for part in body
        if isinstance(part, Computation) and isinstance(part.operation, Assignment)
    ]


def _computed(body: Sequence[Premise], given: Set[int]) -> set[int]:
    """The variables that a SET can give a value to, with no help from an atom that holds them."""
    assignments = _assignments(body)
    matched = set().union(*(part.variables for part in body if isinstance(part, Atom)))
    known = matched.difference(args[-1] for args in assignments).union(given)
    computed: set[int] = set()
    while more := {v for *inputs, v in assignments if {*inputs} <= known | computed} - computed:
        computed |= more
    return computed
