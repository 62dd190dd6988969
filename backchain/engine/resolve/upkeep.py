"""Keeps a resolver's tables from one query to the next, for as long as they are right."""

from __future__ import annotations

from collections.abc import Iterable

from backchain.engine.resolve.equality import StaleTables
from backchain.engine.resolve.groups import NotCongruent
from backchain.engine.resolve.resolver import Resolver
from backchain.engine.tabling.tables import Table
from backchain.errors import BackchainError

_ROUNDS_TO_FINISH = 2_000
_ANSWERS_TO_FINISH = 5_000
_LARGEST_CHECKED = 3_000
_CHECKED_IN_ALL = 20_000
"""Rows and keys that are read again after an edit. Larger tables are dropped unchecked."""


def put_to_rest(resolver: Resolver) -> bool:
    """Ends a query: drops what is not complete, and forgets the callers. False if all must go.

    No query pays for what another left undone.
    """
    space = resolver.space
    if resolver.has_said_yes and not resolver.context.reader.remote:
        try:
            _finish_cheap_work(resolver)
        except (BackchainError, NotCongruent, StaleTables):
            return False  # the query has its answer, so these are not its concern
    resolver.has_said_yes = False
    if space.blocked:
        return False
    unfinished = [table for table in space.agenda.abandon() if table.user is not None]
    for table in space.active:
        table.retire()
    for leftovers in space.active, space.scratch, space.held, resolver.reading.log:
        leftovers.clear()
    return _drop(resolver, unfinished)


def follow_edits(resolver: Resolver) -> bool:
    """Drops the tables whose facts are not as they were, and those that rest on them.

    False if all must go. The source is asked, not trusted to tell what has changed.
    """
    context, program = resolver.context, resolver.program
    if program.tracing or not program.is_monotonic or not context.reader.catch_up():
        return False
    if context.computer.is_outdated():
        return False
    context.facts.forget()
    context.ground_facts.forget()
    sizes = {
        table: len(table.demanded) + sum(map(len, table.asserted.values()))
        for table in resolver.space.tables.values()
        if table.call.relation.is_triples and table.read is not None and table.demanded
    }
    changed, allowance = [], _CHECKED_IN_ALL
    for table in sorted(sizes, key=sizes.__getitem__):
        allowance -= sizes[table]
        may_check = allowance >= 0 and sizes[table] <= _LARGEST_CHECKED
        if not (may_check and resolver.reading_for(table).is_unchanged(table)):
            changed.append(table)
    return _drop(resolver, changed)


def _finish_cheap_work(resolver: Resolver) -> None:
    """Does some of what a yes has left undone, as long as it stays small.

    Otherwise a series of `ask` would drop the same half-finished work on the schema each time.
    """
    stats, unread = resolver.context.budget.stats, resolver.space.agenda.unread
    most = stats.answers + _ANSWERS_TO_FINISH
    for _ in range(_ROUNDS_TO_FINISH):
        coming = sum(resolver.survey.asserted(table.pattern) for table in unread)
        if stats.answers + coming > most or not resolver.run(rounds=1):
            return


def _drop(resolver: Resolver, tables: Iterable[Table]) -> bool:
    dropped = set(tables)
    queue = list(dropped)
    for table in queue:
        users = [user for user in table.users if user is not None and user not in dropped]
        dropped.update(users)
        queue += users
    if resolver.gates is not None:
        resolver.gates.admitted.clear()
        if not dropped.isdisjoint(resolver.gates.tables):
            return False
    if dropped:
        kept = resolver.space.tables
        for name, table in list(kept.items()):
            if table in dropped:
                del kept[name]
                resolver.survey.solved.pop((table.call, table.fixed), None)
                table.clear()
            else:
                table.users -= dropped
    equality = resolver.equality
    return equality is None or equality.is_settled(dropped) or equality.interrupt()
