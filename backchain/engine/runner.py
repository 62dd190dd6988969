"""Runs work on a resolver, and keeps its tables for as long as they are right."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Collection, Hashable, Iterable
from functools import cached_property
from itertools import chain
from typing import TypeVar

from rdflib.term import Node

from backchain.engine.compile.program import Program, compile_rules
from backchain.engine.computer import Computer
from backchain.engine.resolve.agenda import Context, Stats
from backchain.engine.resolve.resolver import Resolver
from backchain.errors import QueryTimeoutError, SourceError
from backchain.limits import Deadline, Limits
from backchain.rules.model import Triple
from backchain.rules.ruleset import RuleSet
from backchain.sources.protocol import Source, ValueSpace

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


class Runner:
    """Runs work on a resolver, and keeps its tables from one query to the next.

    It is thread-safe without a lock: a query takes the kept tables out, and puts them back only
    when it has ended well. One that finds them gone makes its own.

    `facts` count as asserted, beside those of the source.
    """

    def __init__(
        self,
        source: Source,
        rules: RuleSet,
        values: ValueSpace,
        limits: Limits = Limits(),  # noqa: B008
        facts: Iterable[Triple] = (),
    ) -> None:
        self.source = source
        self.rules = rules
        self.values = values
        self.limits = limits
        self.last_query = Meter(None)
        self._facts = list(facts)
        self._kept: deque[tuple[Hashable, Resolver]] = deque(maxlen=1)

    def __getstate__(self) -> dict[str, object]:
        """What a copy gets: no tables, and no compiled rules."""
        state = {**vars(self), "_kept": deque(maxlen=1)}
        state.pop("_program", None)
        return state

    @cached_property
    def _program(self) -> Program:
        return compile_rules(self.rules, by_value=self.values.matches_by_value)

    def begin(self) -> Meter:
        """Starts a query that may take several goals. Give each the result as its deadline."""
        self.last_query = meter = Meter(self.limits.timeout)
        return meter

    def _run(
        self,
        work: Callable[[Resolver], _T],
        named: Collection[Node],
        deadline: Deadline,
        *,
        tracing: bool = False,
    ) -> _T:
        """Runs work, and again if the data changed meanwhile.

        `named` are numbered IRIs that the goal brings into being, so its tables are its own.
        """
        may_share = not (tracing or named)
        for _ in range(_ATTEMPTS):
            version = self.source.version()
            kept = self._take_kept(version) if may_share else None
            resolver = kept or self._new_resolver(named, tracing)
            try:
                result = self._attempt(work, resolver, deadline)
            except Exception as error:
                resolver.close()
                if isinstance(error, QueryTimeoutError) or self.source.version() == version:
                    raise
                continue
            is_current = self.source.version() == version
            may_keep = may_share and is_current and version is not None
            if may_keep and self._is_worth_keeping(resolver):
                resolver.retire_callers()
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
            context.reader.fetch([], deadline.at)  # tells the reader this query's deadline
            return work(resolver)
        finally:
            meter = deadline if isinstance(deadline, Meter) else self.begin()
            meter.stats += context.stats

    def _is_worth_keeping(self, resolver: Resolver) -> bool:
        """Whether the tables are complete, and small enough.

        No query should pay for what another left undone.
        """
        is_complete = resolver.is_idle and not resolver.blocked
        return is_complete and resolver.size <= self.limits.max_cached

    def _take_kept(self, version: Hashable) -> Resolver | None:
        try:
            kept_version, resolver = self._kept.pop()
        except IndexError:
            return None
        if kept_version == version:
            return resolver
        resolver.close()
        return None

    def _new_resolver(self, named: Collection[Node], tracing: bool) -> Resolver:
        program = self._program
        if tracing:
            program = compile_rules(self.rules, by_value=program.by_value, tracing=True)
        reader = self.source.open()
        computer = Computer(
            reader,
            self.rules,
            self.values,
            named=[*named, *chain.from_iterable(self._facts)],
            max_computed=self.limits.max_computed,
        )
        return Resolver(Context(reader, program, computer, self._facts), program)
