"""Runs work on a resolver, and keeps its tables for as long as they are right."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Collection, Hashable, Iterable
from contextlib import suppress
from copy import copy
from functools import cached_property
from itertools import chain
from threading import Thread
from typing import Any, NamedTuple, Self, TypeVar

from rdflib.term import Node

from backchain.collector import collector_paused
from backchain.engine import tuning
from backchain.engine.computing.computer import Computer, constants_of, is_numbered
from backchain.engine.computing.new_nodes import Lineage
from backchain.engine.plan.program import Program, compile_rules
from backchain.engine.resolve import upkeep
from backchain.engine.resolve.context import Context
from backchain.engine.resolve.equality import StaleTables
from backchain.engine.resolve.resolver import Resolver
from backchain.engine.resolve.settling import Revised
from backchain.engine.rewrite.congruence import NotCongruent
from backchain.engine.rewrite.passes import ALL_PASSES, Pass, Passes
from backchain.engine.tabling.agenda import Stats
from backchain.errors import QueryTimeoutError, SourceError
from backchain.limits import Deadline, Limits, governed_by
from backchain.rules.model import Triple
from backchain.rules.ruleset import RuleSet
from backchain.rules.strings import keeping_apart, plain_rules
from backchain.sources.protocol import Reader, Source, ValueSpace
from backchain.sources.strings import MergingReader
from backchain.terms.strings import plain_row

_T = TypeVar("_T")

_ATTEMPTS = 20
"""How often a query starts again because the data was written to while it ran."""


class Meter(Deadline):
    """A query's deadline, and the work that it has done.

    Every goal of a query gets its deadline, in whichever engine, so that is where the work adds up.
    """

    def __init__(self, seconds: float | None) -> None:
        super().__init__(seconds)
        self.stats = Stats()


class _Kept(NamedTuple):
    version: Hashable
    resolver: Resolver
    size: int
    """About how much memory its tables hold, in rows."""


class _Shelf(deque[_Kept]):
    """Holds the kept tables, and frees them with itself, not at some later garbage collection."""

    def __del__(self) -> None:
        for kept in self:
            kept.resolver.close()


class Runner:
    """Runs work on a resolver, and keeps its tables from one query to the next.

    It is thread-safe without a lock: a query takes the kept tables out, and puts them back only
    when it has ended well. One that finds them gone makes its own.

    `facts` count as asserted, beside those of the source. With a name, proofs show them as axioms.
    """

    passes: Passes = ALL_PASSES
    _keeps_traces = False

    def __init__(
        self,
        source: Source,
        rules: RuleSet,
        values: ValueSpace,
        limits: Limits = Limits(),  # noqa: B008
        facts: Iterable[Triple] = (),
        facts_name: str | None = None,
    ) -> None:
        self.source = source
        self.rules = rules
        self.values = values
        self.limits = limits
        self.last_query = Meter(None)
        self._facts = list(facts)
        self.facts_name = facts_name
        self._kept = _Shelf(maxlen=1)

    def __getstate__(self) -> dict[str, object]:
        """What a copy gets: no tables."""
        state = {**vars(self), "_kept": _Shelf(maxlen=1)}
        state.pop("_lineage", None)
        return state

    @cached_property
    def merges_strings(self) -> bool:
        """Whether "a" and "a"^^xsd:string are one term."""
        return not keeping_apart(self.rules)

    @property
    def running_rules(self) -> RuleSet:
        """The rules, with one spelling for each term."""
        return plain_rules(self.rules) if self.merges_strings else self.rules

    @property
    def canonical(self) -> Callable[[tuple[Any, ...]], tuple[Any, ...]]:
        """Respells a row, so that Python finds two rows equal when their terms are the same."""
        return plain_row if self.merges_strings else tuple

    def open(self) -> Reader:
        """A new reader of the source, with one number for each term."""
        reader = self.source.open()
        if not self.merges_strings:
            return reader
        if self.running_rules is not self.rules:
            # Answers show the spelling that is numbered first, unless the data has another.
            for term in (term for rule in self.rules for term in constants_of(rule.head)):
                reader.terms.number(term)
        return MergingReader(reader)

    @cached_property
    def _lineage(self) -> Lineage:
        return Lineage(self.limits.max_cached // tuning.ROWS_PER_NODE)

    def for_proofs(self) -> Self:
        """A copy whose proofs share their tables, so each may depend on those before it."""
        runner = copy(self)
        runner._keeps_traces = self._compiled(self.passes, tracing=True).is_monotonic
        return runner

    def begin(self) -> Meter:
        """Starts a query that may take several goals. Give each the result as its deadline."""
        self.last_query = meter = Meter(self.limits.timeout)
        return meter

    def _run(
        self,
        work: Callable[[Resolver], _T],
        terms: Iterable[Node | None],
        deadline: Deadline,
        *,
        tracing: bool = False,
    ) -> _T:
        """Runs work for a goal that names the `terms`, and again if the data changed meanwhile."""
        with governed_by(deadline):  # the first query compiles the rules
            stems = self._compiled(self.passes, tracing=tracing).numbered_stems
        # A goal that brings numbered IRIs into being has tables of its own.
        named = {
            t
            for t in (terms if stems else ())
            if t is not None
            for stem in stems
            if is_numbered(t, stem)
        }
        may_share, passes = tracing == self._keeps_traces and not named, self.passes
        meter = deadline if isinstance(deadline, Meter) else self.begin()
        for _ in range(_ATTEMPTS):
            version = self.source.version()
            kept = self._take_kept() if may_share else None
            context = kept.resolver.context if kept else self._new_context(passes, named, tracing)
            resolver = kept.resolver if kept else None
            context.begin(deadline, self.limits.max_answers)
            try:
                with governed_by(deadline), collector_paused():
                    context.reader.fetch([], deadline.at)  # tells the reader this query's deadline
                    if kept and kept.version != version and not upkeep.follow_edits(kept.resolver):
                        raise StaleTables
                    while True:
                        if resolver is None:
                            resolver = Resolver(context)
                            resolver.prepare()
                        with suppress(Revised):
                            result = work(resolver)
                            break
                        resolver.close()
                        context.budget.stats.answers, kept, resolver = 0, None, None
                    if self.source.version() == version:
                        if may_share and version is not None:
                            finished, resolver = resolver, None
                            self._keep(_Kept(version, finished, kept.size if kept else 0), meter)
                        return result
            except NotCongruent:
                passes -= {Pass.REPRESENTATIVES}
            except StaleTables:
                pass
            except Exception as error:
                if isinstance(error, QueryTimeoutError) or self.source.version() == version:
                    raise
            finally:
                if resolver is not None:
                    meter.stats += context.budget.stats
                    _discard(resolver, deadline)
        raise SourceError(f"the data changed during each of {_ATTEMPTS} attempts at the query")

    def _keep(self, kept: _Kept, meter: Meter) -> None:
        """Keeps the tables that are complete, if they are few enough."""
        version, resolver, size = kept
        stats = resolver.context.budget.stats
        meter.stats += stats
        room = self.limits.max_cached - size - tuning.ROWS_PER_QUERY
        if _rows(stats) <= room and upkeep.put_to_rest(resolver) and (rows := _rows(stats)) <= room:
            self._kept.append(_Kept(version, resolver, size + rows + tuning.ROWS_PER_QUERY))
        else:
            _discard(resolver, meter)

    def _take_kept(self) -> _Kept | None:
        try:
            return self._kept.pop()
        except IndexError:
            return None

    def _compiled(self, passes: Passes, *, tracing: bool) -> Program:
        by_value, generalized = self.values.matches_by_value, self.values.generalized
        return compile_rules(
            self.running_rules, passes, by_value=by_value, tracing=tracing, generalized=generalized
        )

    def _new_context(self, passes: Passes, named: Collection[Node], tracing: bool) -> Context:
        reader = self.open()
        computer = Computer(
            reader,
            self.running_rules,
            self.values,
            named=[*named, *chain.from_iterable(self._facts)],
            max_computed=self.limits.max_computed,
            lineage=self._lineage,
        )
        return Context(reader, self._compiled(passes, tracing=tracing), computer, self._facts)


def _rows(stats: Stats) -> int:
    return stats.answers + 2 * stats.tables


def _discard(resolver: Resolver, deadline: Deadline) -> None:
    """Frees a resolver's tables. Large ones take seconds, which a late query cannot spare."""
    if deadline.at is not None and resolver.context.budget.stats.answers > tuning.SLOW_TO_FREE:
        Thread(target=resolver.close, daemon=True).start()
    else:
        resolver.close()
