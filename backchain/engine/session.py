"""Puts questions to a resolver: terms go in, and terms and proofs come out."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any, TypeAlias

from rdflib.term import Literal, Node, Variable

from backchain.engine import patterns
from backchain.engine.aggregation.assumptions import SelfDependence
from backchain.engine.computing.computer import constants_of
from backchain.engine.operators.derivations import Answer, Derivations
from backchain.engine.patterns import TriplePattern, can_be_legal
from backchain.engine.prover import Prover
from backchain.engine.resolve import settling
from backchain.engine.resolve.resolver import CompiledGoal, Resolver
from backchain.engine.runner import Runner
from backchain.engine.solutions import AnswerBlock, Solutions, written_matches, written_triples
from backchain.engine.tabling.rows import Keys, Rows
from backchain.errors import UndefinedError
from backchain.limits import Deadline
from backchain.proofs.proof import Proof
from backchain.rules.model import Atom, Condition, Triple
from backchain.rules.strings import plain_conditions
from backchain.sources.protocol import ANY
from backchain.terms.display import triple_text

Seeds: TypeAlias = tuple[Sequence[Variable], Iterable[Sequence[Node]]]


class Engine(Runner):
    """Answers goals about one source under one rule set, in rdflib's terms."""

    def solve(
        self,
        body: Sequence[Condition],
        select: Sequence[Variable],
        *,
        generalized: bool = False,
        seeds: Seeds | None = None,
        named: Iterable[Node] = (),
        limit: int | None = None,
        deadline: Deadline | None = None,
    ) -> Solutions:
        """The distinct values of `select` that satisfy the body.

        `seeds` are bindings to join it with. `named` counts terms as named by the goal.
        With a `limit`, the search may stop once it has that many.
        """
        body = plain_conditions(body) if self.merges_strings else body
        seeded, seed_rows = (seeds[0], list(seeds[1])) if seeds else ((), [()])
        pattern = None if seeds else patterns.pattern_of(body, select)
        until = deadline or self.begin()

        def work(resolver: Resolver) -> list[AnswerBlock]:
            if pattern is not None:  # its plan is shared with all the patterns of its shape
                question = patterns.question(resolver, pattern, range(3), generalized=generalized)
            else:
                question = _compiled(resolver, body, select, seeded, seed_rows, generalized)
            rows = _solve(resolver, question._replace(limit=limit))
            if pattern is None:
                return [AnswerBlock.of([None] * len(select), question, rows)]
            return [
                written_matches(
                    AnswerBlock.of(pattern, question, rows), resolver.context.reader, until
                )
            ]

        terms = chain(named, constants_of(body), chain.from_iterable(seed_rows))
        return self._solutions(work, terms, until)

    def triples(
        self, pattern: TriplePattern, *, generalized: bool = False, deadline: Deadline | None = None
    ) -> Solutions:
        until = deadline or self.begin()

        def find(resolver: Resolver) -> list[AnswerBlock]:
            if not (generalized or can_be_legal(pattern)):
                return []
            if pattern == (None, None, None) and resolver.program.is_monotonic:
                return patterns.all_triples(resolver, generalized=generalized)
            question = patterns.question(resolver, pattern, range(3), generalized=generalized)
            return [AnswerBlock.of(pattern, question, _solve(resolver, question))]

        def work(resolver: Resolver) -> list[AnswerBlock]:
            return [written_triples(b, resolver.context.reader, until) for b in find(resolver)]

        return self._solutions(work, pattern, until)

    def ask(
        self, pattern: TriplePattern, *, generalized: bool = False, deadline: Deadline | None = None
    ) -> bool:
        """Whether `triples` would give any."""
        deadline = deadline or self.begin()
        if not (generalized or can_be_legal(pattern)):
            return False
        if generalized or (pattern[0] is not None and pattern[1] is not None):
            return self._exists(pattern, deadline, generalized=True)
        # Only a listing can rule out a witness that RDF forbids, so first try to do without one.
        with suppress(UndefinedError):
            if not self._exists(pattern, deadline, generalized=True):
                return False
            args = [Variable(v) if t is None else t for v, t in zip("spo", pattern, strict=True)]
            (proofs,) = self.explain_all([Atom(tuple(args))], [()], (), deadline=deadline)
            if proofs and can_be_legal(proofs[0].triple):
                return True
        return self._exists(pattern, deadline, generalized=False)

    def asserts_object(self, term: Node, deadline: Deadline | None = None) -> bool:
        """Whether the term is the object of an asserted triple."""
        reader, deadline = self.open(), deadline or Deadline(self.limits.timeout)
        return reader.example((ANY, ANY, reader.terms.number(term)), deadline.at) is not None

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
        body = plain_conditions(body) if self.merges_strings else body
        rows = list(rows)

        def prove(resolver: Resolver) -> list[tuple[Proof, ...]]:
            question = _compiled(resolver, body, select, select, rows, True)
            _solve(resolver, question)
            prover = Prover(resolver, prefixes or {}, self.facts_name)
            goal = question.entry.body.clause.head.relation
            return [prover.premises((goal, resolver.context.numbers(row))) for row in rows]

        named = chain(constants_of(body), chain.from_iterable(rows))
        return self._run(prove, named, deadline or self.begin(), tracing=True)

    def _exists(self, pattern: TriplePattern, deadline: Deadline, *, generalized: bool) -> bool:
        def work(resolver: Resolver) -> list[AnswerBlock]:
            question = patterns.question(resolver, pattern, (), generalized=generalized)
            return [AnswerBlock((), _solve(resolver, question))]

        return bool(self._solutions(work, pattern, deadline))

    def _solutions(
        self,
        find: Callable[[Resolver], list[AnswerBlock]],
        terms: Iterable[Node | None],
        deadline: Deadline | None,
    ) -> Solutions:
        """Runs `find`, for a goal that names the `terms`."""
        deadline = deadline or self.begin()
        named = list(terms)

        def work(resolver: Resolver) -> Solutions:
            return Solutions(find(resolver), resolver.context.reader, deadline)

        try:
            return self._run(work, named, deadline)
        except (settling.UndefinedAnswers, SelfDependence):
            # Only a run that records its derivations can name the rules.
            return self._run(work, named, deadline, tracing=True)


def _compiled(
    resolver: Resolver,
    body: Sequence[Condition],
    select: Sequence[Variable],
    seeded: Sequence[Variable],
    rows: Sequence[Sequence[Node]],
    generalized: bool,
) -> CompiledGoal:
    program = resolver.program
    literals = [
        variable
        for place, variable in enumerate(seeded if program.by_value else ())
        if any(isinstance(row[place], Literal) for row in rows)
    ]
    entry, given = program.shared_goal(body, select, seeded, literals, generalized=generalized)
    numbers = resolver.context.numbers
    seeds: Keys = {row[0] if len(seeded) == 1 else row for row in map(numbers, rows)}
    return CompiledGoal(entry, numbers(given), seeds)


def _solve(resolver: Resolver, question: CompiledGoal) -> Rows:
    try:
        return settling.solve(resolver, question)
    except settling.UndefinedAnswers as undefined:
        if undefined.derivations is None:
            raise
        raise _blame(undefined.derivations, undefined.example, resolver) from None
    except SelfDependence as group:
        if resolver.space.derivations is None:
            raise
        raise group.error(resolver.program.prefixes) from None


def _blame(derivations: Derivations, answer: Answer, resolver: Resolver) -> UndefinedError:
    """The error for an undefined answer. It shows a triple of the loop, and the loop's rules."""
    loop = derivations.loop_behind(answer)
    start = next(at for at, (relation, _) in enumerate(loop) if relation.is_inner) - 1
    loop = loop[start:] + loop[:start]  # from the conclusion of a rule with a NOT
    facts: list[Any] = [fact for relation, fact in loop if relation.is_triples and None not in fact]
    shown = "an answer"
    if facts:
        shown = triple_text(
            resolver.context.reader.terms.terms(facts[0]), resolver.program.prefixes
        )
    rules = [f'"{rule}"' for rule in derivations.rules_of(loop)]
    return UndefinedError(
        f"{shown} is neither true nor false: it depends on a loop through NOT "
        f"in rule{'s' * (len(rules) > 1)} {', '.join(rules)}"
    )
