"""The rewrite that lets a GROUP count things, and only triples that a query would list.

Where rules make `=` a congruence, the matches of `GROUP BY ?k { ?k :p ?x . ?x :q ?v }` become

    matches(k, x, v, v) :- k :p x, x :q v, and neither k nor x is a literal
    matches(k, x, x, y) :- the same, x = y, and y is not x
    matches(k, v, v, y) :- the same, v = y, and y is not v

A row whose last two terms differ is no match, but an *alias*: it says that those terms name one
thing. `summaries` counts one of all the matches that differ only by aliases. As an alias is among
the group's rows, the resolver waits for it, and shows it in a proof, as it does a match.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain

from rdflib.term import URIRef, Variable

from backchain.engine.clauses import Absence, Aggregation, Clause, Computation, Premise, Relation
from backchain.engine.computing.computer import LEGALITY
from backchain.engine.rewrite.congruence import Congruence, find_congruence, without_literals
from backchain.limits import check_deadline
from backchain.rules.model import Builtin, Filter, Operation

_OTHER_NAME = Filter(Operation("!", (Operation("SAMETERM", (Variable("x"), Variable("y"))),)))


class Counting:
    """Rewrites the GROUPs of one rule set and of its goals.

    `clauses` are those of the rules. With `generalized`, triples that RDF forbids are counted too.
    """

    def __init__(self, clauses: Sequence[Clause], *, generalized: bool) -> None:
        self._clauses = clauses
        self._generalized = generalized
        parts = (p for clause in clauses for p in clause.body if isinstance(p, Computation))
        self._twins_strings = any(part.operation is Builtin.TYPED_STRING for part in parts)

    def rewrite(self, *clauses: Clause) -> None:
        """Changes the GROUPs in these clauses, in place and at any depth."""
        bodies = {id(clause.body): clause.body for clause in clauses}  # a rule's heads share one
        for part in chain.from_iterable(bodies.values()):
            check_deadline()
            if isinstance(part, Absence):
                self.rewrite(part.clause)
            elif not isinstance(part, Computation) and (group := part.relation.aggregation):
                self.rewrite(group.matches)
                group.clauses[:] = self._finding_things(group)

    def _finding_things(self, group: Aggregation) -> list[Clause]:
        clause, width = group.matches, len(group.grouping.keys)
        body = (*clause.body, *(() if self._generalized else legality_checks(clause)))
        keys, counted = clause.head.args[:width], range(width, len(clause.head.args))
        alias = next(clause.fresh_variables())
        aliases = [
            ((*keys, *[name] * len(counted), alias), (*body, *link))
            for name in counted
            if any(summary.function in ("COUNT", "SUM") for summary in group.grouping.summaries)
            for link in self._links(name, alias)
        ]
        match = (*clause.head.args, *(counted[-1:] if aliases else ()))
        return [
            replace(clause, head=replace(clause.head, args=args), body=premises)
            for args, premises in [(match, body), *aliases]
        ]

    def _links(self, name: int, alias: int) -> Iterator[list[Premise]]:
        """The premises of each way in which the rules give a term another name."""
        differ = Computation(_OTHER_NAME, (name, alias), is_written=False)
        if self._congruence is not None:
            equal = self._congruence.transitivity.head
            ends = (name, alias) if self._congruence.excludes_literals else ()
            yield without_literals([equal.with_arg(0, name).with_arg(2, alias), differ], *ends)
        if self._twins_strings:
            yield [Computation(Builtin.TYPED_STRING, (name, alias), is_written=False), differ]

    @cached_property
    def _congruence(self) -> Congruence | None:
        own = [clause for clause in self._clauses if clause.head.relation.is_triples]
        return find_congruence(Relation("triples", clauses=own))


def legality_checks(clause: Clause, parameters: int = 0) -> list[Computation]:
    """The conditions that keep a body to legal RDF. The caller checks its first `parameters`.

    RDF allows no literal as a subject, and only an IRI as a predicate.
    """
    checks = (
        Computation(check, (arg,), is_written=False)
        for atom in clause.atoms
        if atom.relation.is_triples
        for check, arg in zip(LEGALITY, atom.args, strict=False)
        if not (arg < parameters if isinstance(arg, int) else isinstance(arg, URIRef))
    )
    return list(dict.fromkeys(checks))
