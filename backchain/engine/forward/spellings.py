"""Matching by value for the literals that a rule names or computes.

The rule `same-value` copies a triple to each spelling that the data uses. A rule's own spelling may
be another, so `?x :p 1` becomes `?x :p ?any`, with a condition that ?any is a spelling of 1. Two
rules may also compute one value in two spellings, so beside a SET a join on objects gets the same.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import replace
from functools import cached_property
from itertools import count

from backchain.engine.computer import Computable, Computer, Solver
from backchain.engine.forward.clauses import (
    Absence,
    Arg,
    Atom,
    Clause,
    Computation,
    Condition,
    Respelling,
)
from backchain.engine.forward.runs import term_number
from backchain.rules.model import Assignment, Builtin
from backchain.sources.protocol import BLANK, Terms


class Speller(Computer):
    """Also knows the spellings that a SET has computed, which no index of the data holds."""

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

    def respeller(self, rule: str, bound: tuple[bool, ...]) -> Solver:
        """Solves a Respelling, from either side."""
        others = self.solver(Builtin.SAME_VALUE, rule, bound)
        if all(bound):
            return lambda first, second: [()] if first == second else others(first, second)
        computed = self._computed_spellings
        return lambda term: list(
            {(term,), *others(term), *zip(computed.get(self._value(term), ()))}
        )

    @cached_property
    def _computed_spellings(self) -> dict[object, set[int]]:
        return defaultdict(set)


def matching_by_value(clauses: Sequence[Clause], terms: Terms) -> list[Clause]:
    invents_terms = any(_assignments(clause.body) for clause in clauses)
    return [_Rewrite(clause, terms, invents_terms).clause() for clause in clauses]


class _Rewrite:
    def __init__(self, clause: Clause, terms: Terms, invents_terms: bool) -> None:
        self._clause = clause
        self._terms = terms
        self._invents_terms = invents_terms
        self._names = (f"spelling {number}" for number in count())

    def clause(self) -> Clause:
        return replace(self._clause, body=tuple(self._body(self._clause.body, set(), set())))

    def _body(
        self, body: Sequence[Condition], given: Set[str], outer: Set[str]
    ) -> Iterator[Condition]:
        """The enclosing bodies have bound the `given` variables, and computed the `outer` ones."""
        computed = outer | _computed(body, given)
        joinable = _objects_only(body) if self._invents_terms else set()
        met: set[Arg] = set(given)
        for part in body:
            if isinstance(part, Absence):
                yield replace(part, body=tuple(self._body(part.body, part.variables, computed)))
            elif isinstance(part, Atom):
                args = list(part.args)
                for place, arg in enumerate(part.args):
                    is_own = arg in computed or self._is_literal(arg)
                    if is_own or (arg in met and arg in joinable):
                        args[place] = next(self._names)
                        pair, rule = (arg, args[place]), self._clause.rule
                        yield Respelling(Builtin.SAME_VALUE, pair, rule, is_reversible=not is_own)
                    met.add(arg)
                yield replace(part, args=tuple(args))
            else:
                yield part

    def _is_literal(self, arg: Arg) -> bool:
        return isinstance(arg, int) and self._terms.kind(term_number(arg)) > BLANK


def _objects_only(body: Iterable[Condition]) -> set[Arg]:
    """The variables that are no subject or predicate. Leaving those alone keeps walks linear."""
    atoms = [part for part in body if isinstance(part, Atom)]
    found: set[Arg] = {name for atom in atoms for name in atom.variables}
    return found.difference(*(atom.places[:2] for atom in atoms))


def _assignments(body: Iterable[Condition]) -> list[tuple[str, set[Arg]]]:
    """The variable of each SET, with those that it is computed from."""
    return [
        (str(part.args[-1]), set(part.args[:-1]))
        for part in body
        if isinstance(part, Computation) and isinstance(part.operation, Assignment)
    ]


def _computed(body: Sequence[Condition], given: Set[str]) -> set[str]:
    """The variables that a SET can give a value to, with no help from an atom that holds them."""
    assignments = _assignments(body)
    matched = set().union(*(part.variables for part in body if isinstance(part, Atom)))
    known = matched.difference(target for target, _ in assignments).union(given)
    computed: set[str] = set()
    while more := {v for v, inputs in assignments if inputs <= known | computed} - computed:
        computed |= more
    return computed
