"""Puts questions to a resolver: terms go in, and terms and proofs come out."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain
from typing import TypeAlias

from rdflib.term import Literal, Node, URIRef, Variable

from backchain.engine import negation
from backchain.engine.computing import constants_of, is_numbered
from backchain.engine.limits import Deadline
from backchain.engine.proof import Proof
from backchain.engine.proving import Prover
from backchain.engine.resolver import Question, Resolver
from backchain.engine.rows import Rows, widen
from backchain.engine.runner import Runner
from backchain.engine.solutions import Solutions
from backchain.errors import (
    UndefinedError,
)
from backchain.rules.model import Atom, Condition, Triple

TriplePattern: TypeAlias = tuple[Node | None, Node | None, Node | None]
Seeds: TypeAlias = tuple[Sequence[Variable], Iterable[Sequence[Node]]]
_Asker: TypeAlias = Callable[[Resolver], Question]


class Engine(Runner):
    def solve(
        self,
        body: Sequence[Condition],
        select: Sequence[Variable],
        *,
        generalized: bool = False,
        seeds: Seeds | None = None,
        named: Iterable[Node] = (),
        deadline: Deadline | None = None,
    ) -> Solutions:
        """The distinct values of `select` that satisfy the body.

        `seeds` are bindings to join it with. `named` counts terms as named by the goal.
        """
        seeded, seed_rows = (seeds[0], list(seeds[1])) if seeds else ((), [()])

        def ask(resolver: Resolver) -> Question:
            entry = resolver.program.goal(body, select, seeded=seeded, generalized=generalized)
            return Question(entry, seeds=_numbered(resolver, seed_rows, len(seeded)))

        terms = chain(named, constants_of(body), chain.from_iterable(seed_rows))
        return self._solutions(ask, [None] * len(select), terms, deadline)

    def triples(
        self, pattern: TriplePattern, *, generalized: bool = False, deadline: Deadline | None = None
    ) -> Solutions:
        return self._match(pattern, True, generalized, deadline)

    def ask(
        self, pattern: TriplePattern, *, generalized: bool = False, deadline: Deadline | None = None
    ) -> bool:
        """Whether `triples` would give any."""
        deadline = deadline or self._deadline()
        found = bool(self._match(pattern, False, True, deadline))
        if generalized or not found:
            return found
        if pattern[0] is not None and pattern[1] is not None:
            return is_legal(pattern)
        # The triple that was found may be one that RDF forbids. Look at one before listing all.
        stats = self.stats
        args = [Variable(v) if t is None else t for v, t in zip("spo", pattern, strict=True)]
        (proofs,) = self.explain_all([Atom(tuple(args))], [()], (), deadline=deadline)
        stats += self.stats
        found = bool(proofs) and is_legal(proofs[0].triple)
        if not found:
            found = bool(self._match(pattern, False, False, deadline))
            stats += self.stats
        self.stats = stats
        return found

    def explain(self, triple: Triple, prefixes: Mapping[str, str] | None = None) -> Proof | None:
        (proofs,) = self.explain_all([Atom(triple)], [()], (), prefixes=prefixes)
        return proofs[0] if proofs else None

    def explain_all(
        self,
        body: Sequence[Condition],
        rows: Iterable[Sequence[Node]],
        select: Sequence[Variable],
        *,
        prefixes: Mapping[str, str] | None = None,
        deadline: Deadline | None = None,
    ) -> list[tuple[Proof, ...]]:
        """For each row of values of `select`, the proofs of the body's triples, if it holds."""
        rows = list(rows)

        def ask(resolver: Resolver) -> Question:
            entry = resolver.program.goal(body, select, seeded=select, generalized=True)
            return Question(entry, seeds=_numbered(resolver, rows, len(select)))

        def prove(resolver: Resolver) -> list[tuple[Proof, ...]]:
            context, derivations = resolver.context, resolver.derivations
            assert derivations is not None
            question = ask(resolver)
            _solve(resolver, question)
            prover = Prover(context, derivations, resolver.program.axioms, prefixes or {})
            goal = question.entry.clause.head.relation
            answers = [(goal, context.numbers(row)) for row in rows]
            return [prover.premises(a) if a in derivations.first else () for a in answers]

        named = self._numbered_iris(chain(constants_of(body), chain.from_iterable(rows)))
        return self._run(prove, named, deadline or self._deadline(), tracing=True)

    def _match(
        self, pattern: TriplePattern, listed: bool, generalized: bool, deadline: Deadline | None
    ) -> Solutions:
        bound = tuple(term is not None for term in pattern)
        given = [term for term in pattern if term is not None]

        def ask(resolver: Resolver) -> Question:
            entry = resolver.program.pattern_goal(bound, listed=listed, generalized=generalized)
            return Question(entry, resolver.context.numbers(given))

        return self._solutions(ask, pattern if listed else (), given, deadline)

    def _solutions(
        self,
        ask: _Asker,
        template: Sequence[Node | None],
        terms: Iterable[Node],
        deadline: Deadline | None,
    ) -> Solutions:
        deadline = deadline or self._deadline()
        named = self._numbered_iris(terms)

        def work(resolver: Resolver) -> Solutions:
            rows = _solve(resolver, ask(resolver))
            resolver.context.stats.answers -= len(rows)
            return Solutions(rows, template, resolver.context.reader.terms, deadline)

        try:
            return self._run(work, named, deadline)
        except _UntracedLoop:
            # Only a run that records its derivations can name the rules.
            return self._run(work, named, deadline, tracing=True)

    def _numbered_iris(self, terms: Iterable[Node]) -> set[Node]:
        stems = self._program.numbered_stems
        return {term for term in terms for stem in stems if is_numbered(term, stem)}

    def _deadline(self) -> Deadline:
        return Deadline(self.limits.timeout)


class _UntracedLoop(Exception):
    pass


def is_legal(triple: TriplePattern) -> bool:
    return not isinstance(triple[0], Literal) and isinstance(triple[1], URIRef)


def _numbered(resolver: Resolver, rows: Iterable[Sequence[Node]], width: int) -> Rows:
    numbers = map(resolver.context.numbers, rows)
    return {row[0] for row in numbers} if width == 1 else set(numbers)


def _solve(resolver: Resolver, question: Question) -> Rows:
    try:
        return negation.solve(resolver, question)
    except negation.UndefinedAnswers as undefined:
        derivations = undefined.possible.derivations
        if derivations is None:
            raise _UntracedLoop from None
        head = question.entry.clause.head
        row = next(iter(widen(undefined.answers, len(head.args))))
        rules = ", ".join(f'"{rule}"' for rule in derivations.rules_in_loop((head.relation, row)))
        raise UndefinedError(
            f"an answer is neither true nor false: it rests on a loop through NOT in {rules}"
        ) from None
