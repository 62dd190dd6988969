"""Matching by value for the literals that a rule names or computes.

The rule `same-value` copies a triple to each spelling that the data uses. A rule's own spelling may
be another, so `?x :p 1` becomes `?x :p ?any`, with a condition that ?any is a spelling of 1.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from itertools import count

from backchain.engine.forward.clauses import Absence, Arg, Atom, Clause, Computation, Condition
from backchain.engine.forward.runs import term_number
from backchain.rules.model import Assignment, Builtin
from backchain.sources.protocol import BLANK, Terms


def matching_by_value(clause: Clause, terms: Terms) -> Clause:
    names = (f"spelling {number}" for number in count())

    def is_own(arg: Arg, computed: Set[str]) -> bool:
        if isinstance(arg, str):
            return arg in computed
        return terms.kind(term_number(arg)) > BLANK

    def rewritten(
        body: Sequence[Condition], given: Set[str], outer: Set[str]
    ) -> Iterator[Condition]:
        computed = outer | _computed(body, given)
        for part in body:
            if isinstance(part, Absence):
                yield replace(part, body=tuple(rewritten(part.body, part.variables, computed)))
            elif isinstance(part, Atom) and part.is_triple and is_own(part.args[1], computed):
                subject, own, spelling = *part.args, next(names)
                yield replace(part, args=(subject, spelling))
                yield Computation(Builtin.SAME_VALUE, (own, spelling), clause.rule, or_same=True)
            else:
                yield part

    return replace(clause, body=tuple(rewritten(clause.body, set(), set())))


def _computed(body: Sequence[Condition], given: Set[str]) -> set[str]:
    """The variables that a SET can give a value to, with no help from an atom that holds them."""
    assignments = [
        (str(part.args[-1]), set(part.args[:-1]))
        for part in body
        if isinstance(part, Computation) and isinstance(part.operation, Assignment)
    ]
    matched = set().union(*(part.variables for part in body if isinstance(part, Atom)))
    known = matched.difference(target for target, _ in assignments).union(given)
    computed: set[str] = set()
    while more := {v for v, inputs in assignments if inputs <= known | computed} - computed:
        computed |= more
    return computed
