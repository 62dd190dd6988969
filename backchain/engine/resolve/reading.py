"""Fills tables with their asserted facts, each under the names that represent its terms."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, product
from typing import Any

from backchain.engine.operators.derivations import Renamed
from backchain.engine.operators.space import ClauseTable, Space
from backchain.engine.resolve.cliques import Cliques
from backchain.engine.resolve.context import Context
from backchain.engine.tabling.consumers import Consumer, Consumers, Interest
from backchain.engine.tabling.rows import Frame, Keys, Rows, flattened, merged, row_count
from backchain.engine.tabling.term_sets import among, term_set
from backchain.sources.protocol import Pattern

_ASKED = "asked"
"""Stands for a prefix, beside the terms that a lookup was made for."""


class SourceTable(ClauseTable):
    """A table that may have asserted facts. `pattern` is what to ask the source."""

    fixed: tuple[int, ...]
    pattern: Pattern

    def schedule(self, keys: Keys) -> None:
        """Has the clauses run for some keys whose facts have been read."""


@dataclass(eq=False, slots=True)
class Read:
    """One lookup for a table, and its result as the source gave it.

    It waits for merges as a consumer does for answers: its rows are the terms that concern it.
    """

    table: SourceTable
    pattern: Pattern
    keys: Keys | None
    found: Rows

    def interests(self, frame: Frame, rows: Rows) -> Iterator[Interest]:
        for prefix, terms in rows.items():
            yield from (((), term, prefix) for term in (*terms, prefix) if type(term) is int)


class TableReader:
    """Reads for the tables of one resolver."""

    def __init__(self, context: Context, space: Space, cliques: Cliques) -> None:
        self._context = context
        self._is_remote = context.reader.remote
        self._space = space
        self._cliques = cliques
        self.meet: Callable[[Iterable[int]], None] | None = None
        """Is told of the terms that are read, while it is not known which of them are equal."""
        self.may_merge = context.program.congruence is not None
        self.reads: dict[SourceTable, list[Read]] = defaultdict(list)
        """All that the tables have read, to be compared with the source after an edit."""
        self.forget_query()

    def forget_query(self) -> None:
        """Ends a query. The terms that it has read are then in their final cliques."""
        self._recent: list[Read] = []
        self._waiting = Consumers()

    def read(self, table: SourceTable, keys: Keys | None) -> bool:
        """Gives a table the facts for some new keys. False if that is put off."""
        is_ground = table.call.relation.is_ground
        if keys and (moved := self._cliques.representative) and not is_ground:
            keys = keys.difference(moved)  # their facts are read under their representatives
            if not keys:
                return True
        if self.may_merge:
            table.expect_answers()
        if not is_ground and (self._is_remote or (keys is None and table.call.key_count)):
            self._put_off(table, keys)
            return False
        for pattern, own in self._requests(table, keys):
            if rows := self._noted(Read(table, pattern, own, self._find(table, pattern, own))):
                table.add_at_once(rows)
        return True

    def read_waiting(self, *, only_one: bool) -> None:
        """Does the reading that was put off. An endpoint gets all of it in one request."""
        unread = self._space.agenda.unread
        waiting = [unread.popitem()] if only_one and not self._is_remote else [*unread.items()]
        asked = [(table, *each) for table, keys in waiting for each in self._requests(table, keys)]
        results: Iterable[Rows] = (self._find(*request) for request in asked)
        if self._is_remote:
            results = self._context.facts.find_all([request[1:] for request in asked])
        for request, found in zip(asked, results, strict=True):
            request[0].add(self._noted(Read(*request, found)))
            self._space.agenda.budget.deadline.check()
        for table, keys in waiting:
            unread.pop(table, None)
            if keys and self._is_remote and not table.call.want_count:
                table.schedule(keys - table.started)

    def read_again(self, gained: Mapping[int, Sequence[int]]) -> None:
        """Takes note that some representatives have gained members.

        The facts that name those members are given again under their new names, and a lookup for a
        representative is made for its new members too.
        """
        moved = dict.fromkeys(chain.from_iterable(gained.values()))
        for read in self._recent:
            asked = term_set({*read.table.fixed, *(read.keys or ())})
            rows = read.found if read.table.call.columns else {}
            rows = rows | {_ASKED: asked} if asked else rows
            self._waiting.unindexed.append(Consumer(read, None, (), rows, None))  # type: ignore[arg-type]
        self._recent = []
        for consumer, rows in self._waiting.concerned_by({(): term_set([*moved, *gained])}):
            read, rows = consumer.continuation, dict(rows)  # type: ignore[assignment]
            if grown := [term for term in among(rows.pop(_ASKED, ()), gained) if term in gained]:
                members = {*chain.from_iterable(map(gained.__getitem__, grown))}
                self._put_off(
                    read.table, members if {*grown}.isdisjoint(read.table.fixed) else read.keys
                )
            if rows := _naming(rows, moved):
                read.table.add(self._represented(read, rows))

    def is_unchanged(self, table: SourceTable) -> bool:
        """Whether the source still gives a table the facts that it gave."""
        for read in self.reads[table]:
            now, then = self._find(table, read.pattern, read.keys), read.found
            if now != then and (
                now.keys() != then.keys() or any({*now[k]} != {*then[k]} for k in now)
            ):
                return False
        return True

    def size(self, table: SourceTable) -> int:
        """What it costs to read a table's facts again."""
        return sum([len(read.keys or ()) + row_count(read.found) for read in self.reads[table]])

    def _put_off(self, table: SourceTable, keys: Keys | None) -> None:
        table.expect_answers()
        unread = self._space.agenda.unread
        if keys is None:
            unread[table] = None
        elif (others := unread.setdefault(table, set())) is not None:
            others |= keys

    def _find(self, table: SourceTable, pattern: Pattern, keys: Keys | None) -> Rows:
        call = table.call
        facts = self._context.ground_facts if call.relation.is_ground else self._context.facts
        return (facts.find if call.view.needs_literals else facts.find_unless_literal)(
            pattern, keys
        )

    def _requests(self, table: SourceTable, keys: Keys | None) -> list[tuple[Pattern, Keys | None]]:
        """The patterns and keys under which the source may have a table's facts."""
        members: Any = self._cliques.members
        if not members or table.call.relation.is_ground:
            return [(table.pattern, keys)]
        if keys and (grouped := members.keys() & keys):
            keys = keys.union(*map(members.__getitem__, grouped))
        if members.keys().isdisjoint(table.fixed):
            return [(table.pattern, keys)]
        patterns: Any = product(*[members.get(slot, (slot,)) for slot in table.pattern])
        return [(pattern, keys) for pattern in patterns]

    def _noted(self, read: Read) -> Rows:
        """Remembers a lookup, and gives its result as the table's answers."""
        table, found = read.table, read.found
        self.reads[table].append(read)
        self._context.computer.facts_read = self._space.agenda.budget.stats.facts_read
        if self.may_merge and not table.call.relation.is_ground:
            self._recent.append(read)
            if self.meet is not None and table.call.columns:
                self.meet(chain(*found.values(), found if table.call.want_count else ()))
        if self._cliques.members or self._space.derivations is not None:
            return self._represented(read, found)
        return found

    def _represented(self, read: Read, rows: Rows) -> Rows:
        """Some of a lookup's rows, with representatives in the place of their terms."""
        call = read.table.call
        moved = {} if call.relation.is_ground else self._cliques.representative
        name: Any = moved.get
        if (derivations := self._space.derivations) is not None:
            for row in flattened(rows, len(call.columns)):
                cells = dict(zip(call.columns, row if type(row) is tuple else (row,), strict=True))
                stated = _fact(read.pattern, cells)
                renamed = _fact(read.table.pattern, {at: name(t, t) for at, t in cells.items()})
                derivations.first[call.relation, stated] = None
                derivations.first.setdefault(
                    (call.relation, renamed), Renamed((call.relation, stated))
                )
        if not (moved and call.columns):
            return rows
        is_as_stated = moved.keys().isdisjoint
        if is_as_stated(chain(rows, *rows.values())):
            return rows
        return merged(
            (name(key, key), terms if is_as_stated(terms) else term_set({*map(name, terms, terms)}))
            for key, terms in rows.items()
        )


def _naming(rows: Rows, terms: Mapping[int, None]) -> Rows:
    """Those of the rows that have any of some terms."""
    names_none = terms.keys().isdisjoint
    return {
        key: some
        for key, own in rows.items()
        if key in terms or type(own) is not tuple or not names_none(own)
        if (some := own if key in terms else term_set([t for t in among(own, terms) if t in terms]))
    }


def _fact(pattern: Pattern, cells: Mapping[int, int]) -> tuple[int | None, ...]:
    return tuple([slot if type(slot) is int else cells.get(at) for at, slot in enumerate(pattern)])
