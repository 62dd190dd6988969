"""Answers one triple pattern."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

from rdflib.term import Literal, Node, URIRef, Variable

from backchain.engine.calls import ANY, FIXED, WANT
from backchain.engine.clauses import PREDICATE
from backchain.engine.resolve.resolver import CompiledGoal, Resolver, RunningGoal
from backchain.engine.resolve.settling import check_spellings, solve
from backchain.engine.solutions import AnswerBlock
from backchain.rules.model import Condition, bound_variables, is_triple

TriplePattern: TypeAlias = tuple[Node | None, Node | None, Node | None]


def can_be_legal(pattern: TriplePattern) -> bool:
    """Whether a triple that RDF allows could match.

    RDF allows no literal as a subject, and only an IRI as a predicate.
    """
    s, p, _ = pattern
    return (p is None or isinstance(p, URIRef)) and not _is_literal(s)


def _is_literal(term: Node | None) -> bool:
    # rdflib's terms are abstract classes, so an `isinstance` that fails is slow.
    return term is not None and type(term) is not URIRef and isinstance(term, Literal)


def as_pattern(condition: Condition) -> TriplePattern | None:
    """The condition as a triple with wildcards, if that says the same."""
    if not is_triple(condition) or condition.is_ground:
        return None
    s, p, o = pattern = [None if isinstance(arg, Variable) else arg for arg in condition.args]
    return (s, p, o) if pattern.count(None) == len(bound_variables([condition])) else None


def pattern_of(body: Sequence[Condition], select: Sequence[Variable]) -> TriplePattern | None:
    """The legal pattern whose wildcards give the same rows as a goal, if there is one."""
    pattern = as_pattern(body[0]) if len(body) == 1 else None
    if pattern is None or not can_be_legal(pattern):
        return None
    return pattern if [*bound_variables(body)] == [*select] else None


def question(
    resolver: Resolver, pattern: TriplePattern, wanted: Sequence[int], *, generalized: bool
) -> CompiledGoal:
    """The goal of a triple pattern.

    Asks for the wildcards at the `wanted` positions, and does not care about the others.
    """
    s, p, o = pattern
    modes = tuple(
        [FIXED if pattern[at] is not None else WANT if at in wanted else ANY for at in (0, 1, 2)]
    )
    named = p if p in resolver.program.named else None
    entry = resolver.program.pattern_goal(
        modes, named, is_literal=_is_literal(o), generalized=generalized
    )
    given = [term for term in (s, p if named is None else None, o) if term is not None]
    return CompiledGoal(entry, resolver.context.numbers(given))


def all_triples(resolver: Resolver, *, generalized: bool) -> list[AnswerBlock]:
    """Solves `? ? ?` a predicate at a time, which spares the rows a column.

    The program must be monotonic.
    """
    listing = question(resolver, (None, None, None), [PREDICATE], generalized=True)
    predicates = resolver.context.reader.terms.terms(solve(resolver, listing).get((), ()))
    patterns = [(None, predicate, None) for predicate in predicates]
    patterns = [each for each in patterns if generalized or can_be_legal(each)]
    questions = [question(resolver, each, range(3), generalized=generalized) for each in patterns]
    goals = [RunningGoal(resolver, each) for each in questions]
    resolver.run()
    check_spellings(resolver.context)
    return list(map(AnswerBlock.of, patterns, questions, map(RunningGoal.close, goals)))
