"""Puts questions to a resolver, and keeps its tables for as long as they are right."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from itertools import chain
from typing import TypeAlias, TypeVar

from rdflib.term import Node, Variable

from backchain.engine import negation
from backchain.engine.agenda import Context, Stats
from backchain.engine.computing import Computer, constants_of, is_numbered
from backchain.engine.limits import Deadline, Limits
from backchain.engine.program import Program, compile_rules
from backchain.engine.proof import Proof
from backchain.engine.proving import Prover
from backchain.engine.resolver import Question, Resolver
from backchain.engine.rows import Rows, widen
from backchain.engine.solutions import Solutions
from backchain.errors import (
    FunctionError,
    LimitError,
    QueryTimeoutError,
    SourceError,
    UndefinedError,
)
from backchain.rules.model import Atom, Condition, Triple
from backchain.rules.ruleset import RuleSet
from backchain.sources.protocol import Source, ValueSpace

TriplePattern: TypeAlias = tuple[Node | None, Node | None, Node | None]
Seeds: TypeAlias = tuple[Sequence[Variable], Iterable[Sequence[Node]]]
_Asker: TypeAlias = Callable[[Resolver], Question]
_T = TypeVar("_T")

_ATTEMPTS = 5
"""How often a query starts again because the data was written to while it ran."""


class Engine:
    """Thread-safe, without a lock: a query takes the kept tables out, and puts them back only
    when it has ended well. One that finds them gone makes its own."""

    def __init__(
        self,
        source: Source,
        rules: RuleSet,
        values: ValueSpace,
        limits: Limits = Limits(),  # noqa: B008
        facts: Iterable[Triple] = (),
    ) -> None:
        """`facts` count as asserted, beside those of the source."""
        self.source = source
        self.rules = rules
        self.values = values
        self.limits = limits
        self.stats = Stats()
        self._facts = list(facts)
        self._program = compile_rules(rules, by_value=values.matches_by_value)
        self._kept: deque[tuple[Hashable, Resolver]] = deque(maxlen=1)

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
        return bool(self._match(pattern, False, generalized, deadline))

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
        return self._run(prove, self._tracing_program(), named, deadline or self._deadline())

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
            return self._run(work, self._program, named, deadline)
        except _UntracedLoop:
            # Only a run that records its derivations can name the rules.
            return self._run(work, self._tracing_program(), named, deadline)

    def _run(
        self,
        work: Callable[[Resolver], _T],
        program: Program,
        named: Collection[Node],
        deadline: Deadline,
    ) -> _T:
        # Tables made for a goal that names rdf:_7 list it, which others' must not.
        is_ordinary = program is self._program and not named
        for _ in range(_ATTEMPTS):
            version = self.source.version()
            kept = self._take_kept(version) if is_ordinary else None
            resolver = kept or self._new_resolver(program, named)
            has_leftovers = not resolver.is_idle
            try:
                result = self._attempt(work, resolver, deadline)
            except Exception as error:
                resolver.close()
                is_inherited = has_leftovers and isinstance(error, LimitError | FunctionError)
                if isinstance(error, QueryTimeoutError) or not (
                    is_inherited or self.source.version() != version
                ):
                    raise
                continue
            is_current = self.source.version() == version
            is_small = resolver.size <= self.limits.max_cached
            if (
                is_ordinary
                and is_current
                and is_small
                and version is not None
                and not resolver.blocked
            ):
                self._kept.append((version, resolver))
            else:
                resolver.close()
            if is_current:
                return result
        raise SourceError(f"the data changed during each of {_ATTEMPTS} attempts at the query")

    def _attempt(
        self, work: Callable[[Resolver], _T], resolver: Resolver, deadline: Deadline
    ) -> _T:
        context = resolver.context
        context.begin(deadline, self.limits.max_answers)
        try:
            if context.reader.remote:
                context.reader.fetch([], deadline.at)
            return work(resolver)
        finally:
            self.stats = context.stats

    def _take_kept(self, version: Hashable) -> Resolver | None:
        try:
            kept_version, resolver = self._kept.pop()
        except IndexError:
            return None
        if kept_version == version:
            return resolver
        resolver.close()
        return None

    def _new_resolver(self, program: Program, named: Collection[Node]) -> Resolver:
        reader = self.source.open()
        computer = Computer(
            reader,
            self.rules,
            self.values,
            named=[*named, *chain.from_iterable(self._facts)],
            max_computed=self.limits.max_computed,
        )
        return Resolver(Context(reader, program, computer, self._facts), program)

    def _numbered_iris(self, terms: Iterable[Node]) -> set[Node]:
        stems = self._program.numbered_stems
        return {term for term in terms for stem in stems if is_numbered(term, stem)}

    def _tracing_program(self) -> Program:
        return compile_rules(self.rules, by_value=self.values.matches_by_value, tracing=True)

    def _deadline(self) -> Deadline:
        return Deadline(self.limits.timeout)


class _UntracedLoop(Exception):
    pass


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
