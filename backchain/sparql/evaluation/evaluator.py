"""Evaluates a pattern. Each part is evaluated once, however many rows it is combined with."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from rdflib.term import Node, Variable

from backchain.errors import QueryError
from backchain.functions.comparisons import passes_filter
from backchain.rules.compiler import ExpressionCompiler
from backchain.rules.model import Exists, Expression, subexpressions
from backchain.sparql import algebra as a
from backchain.sparql import solution_tables
from backchain.sparql.datasets import Graphs
from backchain.sparql.evaluation.aggregates import grouped
from backchain.sparql.evaluation.expressions import BLANKS, is_volatile, row_function
from backchain.sparql.evaluation.order_by import ordered
from backchain.sparql.evaluation.paths import Walker
from backchain.sparql.evaluation.query_functions import QueryFunctions
from backchain.sparql.evaluation.scope import Scope, is_self_contained, join_order
from backchain.sparql.federation import call_service
from backchain.sparql.solution_tables import Budget, Solution, SolutionTable

_MOST_LAZY_JOINS = 300  # in a row: reading a row goes through all of them, by recursion
_CONSTANT = a.hidden("constant")
_LEFT_ROW = a.hidden("left row")
_OUTER_ROW = a.hidden("outer row")


@contextmanager
def bounded_depth() -> Iterator[None]:
    """Reports a full stack as a QueryError.

    The limits on a text prevent it, unless the caller is deep in the stack or the query is near
    several limits at once. A prepared query has no other limit.
    """
    try:
        yield
    except RecursionError:
        raise QueryError("the query is nested too deeply for Python's recursion limit") from None


class Evaluation:
    """One run of one query."""

    def __init__(
        self,
        graphs: Graphs,
        initial: SolutionTable | None,
        functions: QueryFunctions,
        budget: Budget,
    ) -> None:
        self._graphs = graphs
        self._initial = initial
        self._budget = budget
        self._functions = functions

    def solutions(
        self, pattern: a.GraphPattern, needed: Iterable[Variable] | None = None
    ) -> SolutionTable:
        """The solutions of a pattern. Name the `needed` variables if duplicates do not matter."""
        scope = Scope(self._graphs.default, self._initial)
        scope = replace(scope, needed=None if needed is None else frozenset(needed))
        return self._table(pattern, scope.giving(self._initial))

    def _table(self, pattern: a.GraphPattern, scope: Scope) -> SolutionTable:
        self._budget.deadline.check()
        evaluate = _METHODS[type(pattern)]
        if scope.given is None or not is_self_contained(pattern):
            return evaluate(self, pattern, scope)
        hints = scope.hints
        if hints is None or set(hints.columns).isdisjoint(pattern.variables):
            hints = scope.given
        alone = replace(scope, given=None, hints=hints).needing(scope.given.columns)
        return solution_tables.join(evaluate(self, pattern, alone), scope.given, self._budget)

    def _match(self, pattern: a.Match, scope: Scope) -> SolutionTable:
        select = tuple(v for v in pattern.variables if scope.needed is None or v in scope.needed)
        seeds = scope.narrowed(pattern.variables, self._budget).hints
        return scope.graph.solve(pattern.triples, select, self._budget, seeds, scope.limit)

    def _walk(self, pattern: a.Walk, scope: Scope) -> SolutionTable:
        start, end = pattern.start, pattern.end
        starts, ends = (scope.candidates(term, self._budget) for term in (start, end))
        walker = Walker(scope.graph, self._budget)
        pairs: Iterable[Solution] = walker.between(starts, pattern.path, ends)
        if (starts or ends) and scope.is_free(start) and scope.is_free(end):
            pairs = walker.within_graph(pairs)
        if start == end:
            pairs = (pair for pair in pairs if pair[0] == pair[1])
        columns = tuple(t if isinstance(t, Variable) else _CONSTANT for t in (start, end))
        return SolutionTable(
            pattern.variables, map(solution_tables.picker(columns, pattern.variables), pairs)
        )

    def _values(self, pattern: a.Values, scope: Scope) -> SolutionTable:
        return SolutionTable(pattern.columns, list(pattern.rows))

    def _service(self, pattern: a.Service, scope: Scope) -> SolutionTable:
        return call_service(pattern, self._budget.deadline)

    def _subquery(self, pattern: a.Subquery, scope: Scope) -> SolutionTable:
        return self._table(pattern.inner, scope.giving(self._initial))

    def _join(self, pattern: a.Join, scope: Scope) -> SolutionTable:
        uses = Counter(variable for part in pattern.parts for variable in part.variables)
        scope = scope.needing(variable for variable, count in uses.items() if count > 1)
        first, *rest = join_order(pattern.parts, scope.hints.columns if scope.hints else ())
        table = self._table(first, scope)
        for number, part in enumerate(rest, 1):
            if number % _MOST_LAZY_JOINS and set(table.columns).isdisjoint(part.variables):
                beside = replace(scope.beside(table, part), hints=scope.hints)
            else:
                table = self._budget.held(table)
                beside = scope.beside(table, part)
            if not table.rows:
                break
            table = solution_tables.join(table, self._table(part, beside), self._budget)
        return table

    def _union(self, pattern: a.Union, scope: Scope) -> SolutionTable:
        columns = scope.columns_of(pattern)
        parts = (
            solution_tables.project(self._table(part, scope), columns) for part in pattern.parts
        )
        return SolutionTable(columns, chain.from_iterable(part.rows for part in parts))

    def _left_join(self, pattern: a.LeftJoin, scope: Scope) -> SolutionTable:
        scope = scope.computing(pattern.condition)
        left = self._table(pattern.inner, scope.needing(pattern.optional.variables))
        left = self._budget.held(left)
        rows = list(left.rows)
        if not rows:
            return left
        right = self._table(pattern.optional, scope.beside(left, pattern.optional))
        numbered = SolutionTable(
            (_LEFT_ROW, *left.columns), ((i, *row) for i, row in enumerate(rows))
        )
        matches = solution_tables.join(numbered, right, self._budget)
        if pattern.condition is not None:
            matches = self._where(matches, pattern.condition, scope)
        return solution_tables.padded(rows, matches)

    def _minus(self, pattern: a.Minus, scope: Scope) -> SolutionTable:
        excluded = pattern.excluded
        overlap = solution_tables.common(pattern.inner.variables, excluded.variables)
        left = self._budget.held(self._table(pattern.inner, scope.needing(overlap)))
        if not (overlap and left.rows):
            return left
        right = self._table(excluded, replace(scope, needed=frozenset()).beside(left, excluded))
        return solution_tables.minus(left, right, overlap, self._budget)

    def _filter(self, pattern: a.Filtered, scope: Scope) -> SolutionTable:
        table = self._table(pattern.inner, scope.filtering(pattern.condition))
        return self._where(table, pattern.condition, scope)

    def _where(self, table: SolutionTable, condition: Expression, scope: Scope) -> SolutionTable:
        table, (value,) = self._compiled(table, [condition], scope)
        return SolutionTable(
            table.columns, (row for row in table.rows if passes_filter(value(row))), table.distinct
        )

    def _extend(self, pattern: a.Extend, scope: Scope) -> SolutionTable:
        """A run of Extends. They add to one solution, in which a label means one blank node."""
        run = [pattern]
        while isinstance(run[-1].inner, a.Extend):
            run.append(run[-1].inner)
        below = scope
        for step in run:
            below = below.computing(step.expression)
        table = self._table(run[-1].inner, below)
        if sum(is_volatile(step.expression) for step in run) > 1:
            table = SolutionTable((*table.columns, BLANKS), ((*row, {}) for row in table.rows))
        for step in reversed(run):
            table = self._assigned(table, step, scope)
        return solution_tables.project(table, tuple(c for c in table.columns if c != BLANKS))

    def _assigned(self, table: SolutionTable, pattern: a.Extend, scope: Scope) -> SolutionTable:
        table, (value,) = self._compiled(table, [pattern.expression], scope)
        if pattern.variable not in table.columns:
            rows = ((*row, value(row)) for row in table.rows)
            return SolutionTable((*table.columns, pattern.variable), rows, table.distinct)
        return SolutionTable(table.columns, _agreeing(table, pattern.variable, value, self._budget))

    def _in_graph(self, pattern: a.InGraph, scope: Scope) -> SolutionTable:
        name, candidates = pattern.name, scope.candidates(pattern.name, self._budget)
        columns = scope.columns_of(pattern)

        def rows() -> Iterator[Solution]:
            for iri, graph in self._graphs.named(candidates):
                inner = replace(scope, graph=graph).needing(a.variables_among([name]))
                table = self._table(pattern.inner, inner)
                if isinstance(name, Variable):
                    table = solution_tables.join(
                        table, SolutionTable((name,), [(iri,)]), self._budget
                    )
                yield from solution_tables.project(table, columns).rows

        return SolutionTable(columns, rows())

    def _group(self, pattern: a.Group, scope: Scope) -> SolutionTable:
        inner = replace(scope.narrowed([*pattern.keys, *scope.fixed], self._budget), needed=None)
        table = self._budget.held(self._table(pattern.inner, inner))
        operands = [aggregate.operand for aggregate in pattern.aggregates]
        table, values = self._compiled(table, [o for o in operands if o is not None], scope)
        visible = solution_tables.picker(
            table.columns, [c for c in table.columns if not a.is_hidden(c)]
        )
        functions = [visible if operand is None else values.pop(0) for operand in operands]
        table = grouped(table, pattern, functions, self._budget)
        return (
            table if scope.given is None else solution_tables.join(table, scope.given, self._budget)
        )

    def _order(self, pattern: a.Order, scope: Scope) -> SolutionTable:
        table = self._budget.held(
            self._table(pattern.inner, scope.needing(a.mentioned(pattern.keys)))
        )
        table, values = self._compiled(table, list(pattern.keys), scope)
        keys = [list(map(value, table.rows)) for value in values]
        rows = ordered(list(table.rows), keys, pattern.descending, self._budget)
        return SolutionTable(table.columns, rows, table.distinct)

    def _project(self, pattern: a.Project, scope: Scope) -> SolutionTable:
        scope = scope.narrowed([*pattern.columns, *scope.fixed], self._budget)
        if scope.needed is not None:
            scope = replace(scope, needed=scope.needed.intersection(pattern.columns))
        return solution_tables.project(self._table(pattern.inner, scope), pattern.columns)

    def _distinct(self, pattern: a.Distinct, scope: Scope) -> SolutionTable:
        table = self._table(pattern.inner, replace(scope, needed=frozenset(pattern.variables)))
        return solution_tables.distinct(table, self._budget)

    def _slice(self, pattern: a.Slice, scope: Scope) -> SolutionTable:
        is_direct = pattern.start == 0 and scope.given is None and _is_one_match(pattern.inner)
        limit = pattern.stop if is_direct else None
        inner = replace(scope, hints=scope.given, needed=None, limit=limit)
        table = self._table(pattern.inner, inner)
        rows = islice(self._budget.watch(table.rows), pattern.start, pattern.stop)
        return SolutionTable(table.columns, rows, table.distinct)

    def _compiled(
        self, table: SolutionTable, expressions: list[Expression], scope: Scope
    ) -> tuple[SolutionTable, list[Callable[[Solution], Node | None]]]:
        """A function of a row for each expression. An EXISTS is decided first, for all rows."""
        tests = {}
        for part in chain.from_iterable(map(subexpressions, expressions)):
            if isinstance(part, Exists):
                table = self._budget.held(table)
                tests[part] = self._decided(part, table, scope)
        functions, deadline = self._functions, self._budget.deadline
        places = solution_tables.places_of(table.columns)
        compiler = ExpressionCompiler("the query", places, functions.find, tests)
        return table, [row_function(each, compiler, functions, deadline) for each in expressions]

    def _decided(
        self, exists: Exists, table: SolutionTable, scope: Scope
    ) -> Callable[[Solution], bool]:
        variables = solution_tables.common(exists.variables, table.columns)
        key_of = solution_tables.picker(table.columns, variables)
        keys = list(dict.fromkeys(map(key_of, self._budget.watch(table.rows))))
        given = SolutionTable((_OUTER_ROW, *variables), [(i, *key) for i, key in enumerate(keys)])
        found: set[Solution] = set()
        if keys:
            inner = Scope(scope.graph, hints=given, needed=frozenset(given.columns))
            matches = solution_tables.project(
                self._table(exists.pattern, inner.giving(given)), (_OUTER_ROW,)
            )
            for (number,) in self._budget.watch(matches.rows):
                found.add(keys[number])
                if len(found) == len(keys):
                    break
        return lambda row: key_of(row) in found


# A table takes one frame of the stack less for each level than `singledispatchmethod` does.
_METHODS: dict[type, Callable[[Evaluation, Any, Scope], SolutionTable]] = {
    a.Match: Evaluation._match,
    a.Walk: Evaluation._walk,
    a.Values: Evaluation._values,
    a.Service: Evaluation._service,
    a.Subquery: Evaluation._subquery,
    a.Join: Evaluation._join,
    a.Union: Evaluation._union,
    a.LeftJoin: Evaluation._left_join,
    a.Minus: Evaluation._minus,
    a.Filtered: Evaluation._filter,
    a.Extend: Evaluation._extend,
    a.InGraph: Evaluation._in_graph,
    a.Group: Evaluation._group,
    a.Order: Evaluation._order,
    a.Project: Evaluation._project,
    a.Distinct: Evaluation._distinct,
    a.Slice: Evaluation._slice,
}


def _is_one_match(pattern: a.GraphPattern) -> bool:
    """Whether each solution that the engine gives is one of the pattern's."""
    if isinstance(pattern, a.Distinct):
        pattern = pattern.inner
    if isinstance(pattern, a.Project):
        pattern = pattern.inner
    return isinstance(pattern, a.Match)


def _agreeing(
    table: SolutionTable,
    variable: Variable,
    value: Callable[[Solution], Node | None],
    budget: Budget,
) -> Iterator[Solution]:
    """The rows after a BIND to a given variable: one stays unless the two values differ."""
    place = table.columns.index(variable)
    for row in table.rows:
        term = value(row)
        if row[place] is None:
            yield (*row[:place], term, *row[place + 1 :])
        elif term is None or budget.canonical((term,)) == budget.canonical((row[place],)):
            yield row
