"""What a pattern is told about the query around it, and the order of a join's parts."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from rdflib.term import Node, URIRef, Variable

from backchain.rules.model import Expression, Operation
from backchain.sparql import algebra as a
from backchain.sparql.evaluation.expressions import is_volatile
from backchain.sparql.graph_matcher import GraphMatcher
from backchain.sparql.solution_tables import Budget, SolutionTable, known_values


@dataclass(frozen=True)
class Scope:
    """What a pattern is told about the query around it."""

    graph: GraphMatcher
    """The active graph."""

    hints: SolutionTable | None = None
    """A held table that the solutions will be joined with. A pattern may leave out, or get
    wrong, any solution that agrees with none of its rows. This is how bindings reach the engine,
    all at once, while each pattern keeps the meaning that it has on its own."""

    given: SolutionTable | None = None
    """Bindings that hold inside the pattern, in its expressions too: `initBindings`, or the
    numbered rows that an EXISTS is asked about. Every solution extends one of them."""

    fixed: frozenset[Variable] = frozenset()
    """The variables of `given`. They act as constants, even once it is left to an outer join."""

    needed: frozenset[Variable] | None = None
    """When duplicates do not matter, the only variables that do. The engine may then stop at
    the first witness for the rest."""

    limit: int | None = None
    """The most solutions wanted, when nothing stands between LIMIT and a basic graph pattern."""

    def giving(self, given: SolutionTable | None) -> Scope:
        return replace(self, given=given, fixed=frozenset(given.columns if given else ()))

    def is_free(self, term: Node) -> bool:
        return isinstance(term, Variable) and term not in self.fixed

    def columns_of(self, pattern: a.GraphPattern) -> a.Variables:
        return a.variables_among([*pattern.variables, *(self.given.columns if self.given else ())])

    def candidates(self, term: Node, budget: Budget) -> set[Node] | None:
        """The values of a term that are worth trying. None is all."""
        if not isinstance(term, Variable):
            return {term}
        hints = self.narrowed([term], budget).hints
        return {row[0] for row in hints.rows} if hints and hints.columns else None

    def needing(self, variables: Iterable[Variable]) -> Scope:
        return self if self.needed is None else replace(self, needed=self.needed.union(variables))

    def computing(self, expression: Expression | None) -> Scope:
        """The scope for the rows that an expression will be applied to."""
        if is_volatile(expression):
            return replace(self, needed=None)
        return self.needing(a.mentioned(expression))

    def filtering(self, condition: Expression) -> Scope:
        """The scope below a FILTER. A test such as `?x = <iri>` also becomes the hints."""
        scope, allowed = self.computing(condition), _allowed_iris(condition)
        return scope if allowed is None or self.given is not None else replace(scope, hints=allowed)

    def narrowed(self, variables: Iterable[Variable], budget: Budget) -> Scope:
        """The scope with hints about these variables only."""
        if self.hints is None:
            return self
        return replace(self, hints=known_values(self.hints, dict.fromkeys(variables), budget))

    def beside(self, left: SolutionTable, right: a.GraphPattern) -> Scope:
        """The scope for a pattern whose solutions will be combined with those of a held table."""
        given = None if is_self_contained(right) else self.given
        return replace(self, hints=left, given=given).needing(left.columns)


def _allowed_iris(condition: Expression) -> SolutionTable | None:
    """The only values that one variable can have, if the condition lists them."""
    if not isinstance(condition, Operation):
        return None
    if condition.operator == "&&":
        return next(filter(None, map(_allowed_iris, condition.operands)), None)
    if condition.operator not in ("=", "SAMETERM", "IN"):
        return None
    variable, *iris = condition.operands
    if condition.operator != "IN" and isinstance(variable, URIRef):
        variable, iris = iris[0], [variable]
    if isinstance(variable, Variable) and all(isinstance(iri, URIRef) for iri in iris):
        return SolutionTable((variable,), [(iri,) for iri in iris])
    return None


def is_self_contained(pattern: a.GraphPattern) -> bool:
    """True if given bindings can be joined with the solutions afterwards, to the same effect."""
    if isinstance(pattern, a.Combination):
        return all(map(is_self_contained, pattern.parts))
    return isinstance(pattern, a.Match | a.Walk | a.Values | a.Service | a.Subquery)


def join_order(
    parts: Iterable[a.GraphPattern], known: Iterable[Variable]
) -> Iterable[a.GraphPattern]:
    """The parts of a join: small ones first, then always one that shares a known variable."""
    waiting, bound = sorted(parts, key=_breadth), set(known)
    while waiting:
        part = next((p for p in waiting if not bound.isdisjoint(p.variables)), waiting[0])
        waiting.remove(part)
        bound.update(part.variables)
        yield part


def _breadth(pattern: a.GraphPattern) -> int:
    if isinstance(pattern, a.Values):
        return 0
    if isinstance(pattern, a.Subquery) and isinstance(pattern.inner, a.Slice):
        return 1
    if isinstance(pattern, a.Walk):
        is_open = isinstance(pattern.start, Variable) and isinstance(pattern.end, Variable)
        return 4 if is_open else 2
    return 3
