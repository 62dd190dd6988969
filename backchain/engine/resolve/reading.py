"""Fills tables with their asserted facts, each under the names that represent its terms."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, product
from typing import Any

from backchain.engine.resolve.context import Context
from backchain.engine.resolve.groups import Groups
from backchain.engine.rewrite.calls import KEY, WANT
from backchain.engine.tabling.derivations import Answer, Renamed
from backchain.engine.tabling.rows import Found, RowSet
from backchain.engine.tabling.tables import Space, Table
from backchain.sources.protocol import NumberRow, Pattern


class TableReader:
    """Reads for the tables of one resolver: those of the triples, or of the ground relation."""

    def __init__(
        self, context: Context, space: Space, groups: Groups | None, *, is_ground: bool = False
    ) -> None:
        self._facts = context.ground_facts if is_ground else context.facts
        self._may_wait = not is_ground
        self._computer = context.computer
        self._is_remote = context.reader.remote
        self._space = space
        self._groups = groups
        self.meet: Callable[[Iterable[int]], None] | None = None
        """Is told of the terms that are read, while it is not known which of them are equal."""
        self.may_merge = groups is not None
        self.log: list[tuple[Table, Found, RowSet]] = []
        """What this query has read, and for which keys. A merge may call for reading it again."""

    def read(self, table: Table, keys: RowSet) -> Found | None:
        """The facts for some keys, or None if reading them is put off."""
        is_dear = self._is_remote or (table.call.has_wants and not table.call.has_keys)
        if is_dear and self._may_wait:
            self._space.agenda.unread.setdefault(table, set()).update(keys)
            return None
        return self._noted(table, keys, self._find(table, keys))

    def read_waiting(self, *, only_one: bool) -> None:
        """Does the reading that was put off."""
        unread = self._space.agenda.unread
        requests = [unread.popitem()] if only_one and not self._is_remote else list(unread.items())
        if self._is_remote:
            asked = [self._as_asserted(table, keys) for table, keys in requests]
            found = iter(self._facts.find_all([request for some in asked for request in some]))
            results = [[(pattern, next(found)) for pattern, _ in some] for some in asked]
        for place, (table, keys) in enumerate(requests):
            unread.pop(table, None)
            if self._is_remote:
                facts = self._represented(table, keys, results[place])
            else:
                facts = self._find(table, keys)
            table.asserted.update(self._noted(table, keys, facts))
            table.add_all(facts)
            if self._is_remote and not table.call.has_wants:
                table.start(keys.difference(facts))
            self._space.budget.deadline.check()

    def read_again(self, gained: Mapping[int, Sequence[int]]) -> None:
        """Has all that concerns some groups read again, now that they have gained members."""
        moved, unread = set(chain.from_iterable(gained.values())), self._space.agenda.unread
        for table, found, keys in self.log:
            if gained.keys().isdisjoint(table.fixed):
                keys = gained.keys() & keys
                if table.call.has_wants:
                    flat = _flattening(table)
                    keys.update(
                        [k for k, rows in found.items() if not moved.isdisjoint(flat(rows))]
                    )
            if keys := keys - moved:
                unread.setdefault(table, set()).update(keys)

    def lacks_facts(self, table: Table, keys: RowSet) -> bool:
        """Whether a call would need more than its facts, as far as that is cheap to tell."""
        if self._is_remote or table.call.has_wants:
            return True
        return len(self._facts.find(table.pattern, keys)) < len(keys)

    def is_unchanged(self, table: Table) -> bool:
        """Whether the source still gives a table the facts that it gave.

        A group may rest on a fact that looks like any other once its terms are replaced by their
        representatives. So each must also still be there as it was stated.
        """
        for pattern, stated in (
            table.stated.items() if self._groups and self._groups.members else ()
        ):
            found = self._facts.find(pattern, set(stated))
            if not all(key in found and rows <= found[key] for key, rows in stated.items()):
                return False
        return self._find(table, table.demanded) == table.asserted

    def _find(self, table: Table, keys: RowSet) -> Found:
        groups, facts = self._groups, self._facts
        find = facts.find if table.call.view.needs_literals else facts.find_unless_literal
        grouped = groups.members.keys() if groups else None
        if self._space.derivations is not None or (
            grouped and not (grouped.isdisjoint(keys) and grouped.isdisjoint(table.fixed))
        ):
            asked = self._as_asserted(table, keys)
            return self._represented(table, keys, [(p, find(p, some)) for p, some in asked])
        if found := find(table.pattern, keys):
            self._note_stated(table, table.pattern, found)
            if grouped:
                self._rename(table, found)
        return found

    def _as_asserted(self, table: Table, keys: RowSet) -> list[tuple[Pattern, RowSet]]:
        """The patterns and keys under which the source may have a table's facts."""
        pattern = table.pattern
        members: Any = self._groups.members if self._groups else {}
        if grouped := members.keys() & keys:
            keys = keys.union(*map(members.__getitem__, grouped))
        if members.keys().isdisjoint(table.fixed):
            return [(pattern, keys)]
        patterns: Any = product(*(members.get(slot, (slot,)) for slot in pattern))
        return [(each, keys) for each in patterns]

    def _represented(
        self, table: Table, keys: RowSet, results: Sequence[tuple[Pattern, Found]]
    ) -> Found:
        """The results of `_as_asserted`, as the facts of the table."""
        members: Any = self._groups.members if self._groups else {}
        for pattern, found in results:
            self._note_stated(table, pattern, found)
        found = results[0][1]
        if self._space.derivations is not None:
            self._trace(table, keys, results)
        if len(results) > 1 or not members.keys().isdisjoint(keys):
            found = {}
            for key in keys:
                parts = [r[m] for _, r in results for m in members.get(key, (key,)) if m in r]
                if parts:
                    found[key] = parts[0].union(*parts[1:]) if len(parts) > 1 else parts[0]
        if members:
            self._rename(table, found)
        return found

    def _note_stated(self, table: Table, pattern: Pattern, found: Found) -> None:
        if found and self.may_merge:
            table.stated.setdefault(pattern, {}).update(found)

    def _rename(self, table: Table, found: Found) -> None:
        """Puts representatives in the place of the terms in the answers."""
        assert self._groups is not None
        moved, name = self._groups.representative.keys(), self._groups.representative.get
        width = table.call.modes.count(WANT)
        for key, rows in found.items():
            if width == 1 and not moved.isdisjoint(rows):
                found[key] = set(map(name, rows, rows))
            elif width == 2 and not moved.isdisjoint(chain.from_iterable(rows)):
                found[key] = {(name(one, one), name(other, other)) for one, other in rows}

    def _noted(self, table: Table, keys: RowSet, found: Found) -> Found:
        self._computer.facts_read = self._space.budget.stats.facts_read
        if self.may_merge:
            self.log.append((table, found, keys))
            if self.meet is not None and found and table.call.has_wants:
                self.meet(_flattening(table)(chain.from_iterable(found.values())))
        return found

    def _trace(self, table: Table, keys: RowSet, results: Sequence[tuple[Pattern, Found]]) -> None:
        """Notes the facts as stated, and what the table makes of them as renamed."""
        derivations, groups = self._space.derivations, self._groups
        assert derivations is not None
        own = table.pattern
        for pattern, found in results:
            stated = list(_answers(table, pattern, found))
            derivations.note_stated(stated)
            if groups is not None and groups.members:
                name: Any = groups.representative.get
                for answer in stated:
                    fact = [
                        slot if isinstance(slot, int) else name(value, value)
                        for slot, value in zip(own, answer[1], strict=True)
                    ]
                    derivations.first.setdefault((answer[0], tuple(fact)), Renamed(answer))
                    if KEY in own:  # the key itself may no longer be a representative
                        fact[own.index(KEY)] = answer[1][own.index(KEY)]
                        derivations.first.setdefault((answer[0], tuple(fact)), Renamed(answer))


def _flattening(table: Table) -> Callable[[Iterable[NumberRow]], Iterable[int]]:
    """What turns rows of a table's answers into their terms."""
    return chain.from_iterable if table.call.modes.count(WANT) > 1 else lambda rows: rows


def _answers(table: Table, pattern: Pattern, found: Found) -> Iterator[Answer]:
    fact = [slot if isinstance(slot, int) else None for slot in pattern]
    keyed, wanted = table.call.positions(KEY), table.call.positions(WANT)
    relation = table.call.relation
    for key, rows in found.items():
        if keyed:
            fact[keyed[0]] = key
        for row in rows:
            if len(wanted) == 1:
                fact[wanted[0]] = row
            elif wanted:
                fact[wanted[0]], fact[wanted[1]] = row
            yield relation, tuple(fact)
