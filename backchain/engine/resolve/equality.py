"""Finds out which of the terms that a goal meets are equal, and merges their groups.

A term can only change an answer once it has been read or named. So each term that is met is asked
for its links, which may meet more, until none is left. Where the rules that make links have few
facts to go by, their links are found at once instead.

What was derived before a merge stays true. The facts that concern the merged groups are read again
under their new names, and the tables grow from there.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice

from backchain.engine.clauses import Relation
from backchain.engine.plan.calling import ALONE, MEMBERS, REPRESENTATIVE
from backchain.engine.resolve.context import Context
from backchain.engine.resolve.groups import Groups, NotCongruent
from backchain.engine.resolve.reading import TableReader
from backchain.engine.resolve.searches import Searches
from backchain.engine.resolve.survey import Invocation, Survey
from backchain.engine.rewrite.calls import Call
from backchain.engine.tabling.rows import UNIT, Found, RowSet
from backchain.engine.tabling.tables import Caller, Space, Table
from backchain.sources.protocol import NumberRow

_FEW_MEMBERS = 256
_TERMS_AT_ONCE = 256
"""Asking for all the terms of a large group before it is merged would take quadratic time."""


class StaleTables(Exception):
    """Terms have turned out to be equal that the kept tables took to be different."""


class Equality:
    """The search for equal terms, in one resolver."""

    def __init__(
        self, context: Context, space: Space, groups: Groups, reading: TableReader, survey: Survey
    ) -> None:
        self._context = context
        self._space = space
        self._groups = groups
        self._reading = reading
        self._searches = Searches(context.program, survey)
        self._called: dict[tuple[Call, NumberRow], Table] = {}
        """The tables of links."""
        self._met: set[int] = set(map(context.number, context.program.pinned))
        self._unasked: set[int] = set(self._met)
        self._are_groups_tabled = False
        self._links: dict[Relation, list[tuple[int, ...]]] = {}
        self._link_count = 0
        self._rounds = self._rows_scanned = 0
        self._has_unchecked_tables = False
        reading.meet = self._meet

    def start(self) -> bool:
        """Goes for links at once, if that is cheap whatever the goal. True if it does."""
        return self._widen()

    def may_read_in_bulk(self) -> bool:
        """Whether most links are found at once, or now will be.

        Otherwise each term that is read costs a search, which reads more terms.
        """
        return bool(self._searches.current.at_once) or self._widen()

    @property
    def _finds_all(self) -> bool:
        return not self._searches.current.by_term

    @property
    def has_many_links(self) -> bool:
        """Whether merging now costs no more than finding the links did."""
        return self._link_count > len(self._reading.log)

    def advance(self) -> bool:
        """Does the next piece of work. False if every term that was met has its group."""
        if self._unasked and not self.has_many_links:
            if not self._widen():
                self._ask_at_once()
                self._ask_some()
        elif self._links:
            self._merge()
        else:
            self._has_unchecked_tables = False
            if self._finds_all and not self._are_groups_tabled:
                self._table_groups()
            return False
        return True

    def interrupt(self) -> bool:
        """Takes note that tables were dropped or left unchecked. False if the groups go too."""
        tables, self._links, self._link_count = self._space.tables, {}, 0
        if self._groups.members:
            return False
        self._has_unchecked_tables = True
        while self._called:
            tables.pop(self._called.popitem()[0], None)
        self._unasked = set(self._met)
        return True

    def is_settled(self, dropped: set[Table]) -> bool:
        """Whether the groups are complete for all terms met, without resting on these tables."""
        return not (self._unasked or self._links) and dropped.isdisjoint(self._called.values())

    def read(self, table: Table, keys: RowSet) -> Found:
        """The answers of the calls about groups."""
        self._space.budget.stats.tables -= len(keys)  # they are lookups, not subgoals
        if table.call is not MEMBERS and not self._finds_all:
            self._meet(keys)
        return self._answers(table.call, keys)

    def _answers(self, call: Call, keys: RowSet) -> Found:
        members, representative = self._groups.members, self._groups.representative
        if call is MEMBERS:
            return {key: set(members[key]) for key in members.keys() & keys}
        if call is REPRESENTATIVE:
            return {key: {representative[key]} for key in representative.keys() & keys}
        if not (members.keys().isdisjoint(keys) and representative.keys().isdisjoint(keys)):
            raise NotCongruent
        return {}

    def receive(self, caller: Caller, fresh: Found, widest: int) -> None:
        table: Table = caller[1][0]
        links = self._links.setdefault(table.call.relation, [])
        if table.call.has_keys:
            pairs = [(key, other) for key in fresh.keys() & caller[3] for other in fresh[key]]
        else:
            pairs = list(fresh[()])
        links += [pair + table.fixed for pair in pairs] if table.fixed else pairs
        self._link_count += len(pairs)

    def _table_groups(self) -> None:
        """Answers the calls about groups for every term, now that no group can grow."""
        self._are_groups_tabled = True
        groups = self._groups
        if not self._context.program.is_monotonic:
            return  # a row that a NOT lets past, or a GROUP gives, may yet make a link
        self._reading.may_merge = False
        if len(groups.representative) <= _FEW_MEMBERS:
            for call, terms in (MEMBERS, groups.members), (REPRESENTATIVE, groups.representative):
                table = self._space.tables[call, ()]
                table.answers, table.is_whole = self._answers(call, set(terms)), True
                table.widest = max(map(len, table.answers.values()), default=1)
            self._space.tables[ALONE, ()].is_whole = not groups.members

    def _meet(self, terms: Iterable[int]) -> None:
        if new := set(terms) - self._met:
            self._met |= new
            self._unasked |= new

    def _widen(self) -> bool:
        """Starts a wider search, if that has become worth it."""
        if not self._searches.widen(len(self._met), self._rounds, self._rows_scanned):
            return False
        if self._finds_all:
            self._reading.meet = None
        for _, predicates in self._searches.current.by_term:
            self._meet(predicates)
        self._ask_at_once()
        return True

    def _ask_at_once(self) -> None:
        for source in self._searches.current.at_once:
            self._call(source, UNIT)
        if self._finds_all:
            self._unasked = set()

    def _ask_some(self) -> None:
        count = len(self._unasked) if self._context.reader.remote else _TERMS_AT_ONCE
        some = set(islice(self._unasked, count))
        self._unasked -= some
        self._rounds += 1
        for source in self._searches.current.by_term:
            self._call(source, some.difference(self._groups.representative))

    def _call(self, source: Invocation, keys: RowSet) -> None:
        call, fixed = source
        name = call, fixed[0] if len(fixed) == 1 else fixed
        table = self._called[name] = self._space.tables[name]
        if keys := keys - table.demanded:
            table.demand(keys)
            table.callers.append((self, (table,), keys, keys))

    def _merge(self) -> None:
        links, self._links, self._link_count = self._links, {}, 0
        for relation, pairs in links.items():
            if gained := self._groups.merge(relation, pairs):
                if self._has_unchecked_tables:
                    raise StaleTables
                self._reading.read_again(gained)
                self._rows_scanned += len(self._reading.log)
                self._tell_callers(gained)

    def _tell_callers(self, gained: dict[int, list[int]]) -> None:
        tables = self._space.tables
        members, representatives, alone = (tables[c, ()] for c in (MEMBERS, REPRESENTATIVE, ALONE))
        for term, others in gained.items():
            if term in alone.demanded or not alone.demanded.isdisjoint(others):
                raise NotCongruent
            if term in members.demanded:
                members.add(term, {term, *others})
            for other in representatives.demanded.intersection(others):
                representatives.add(other, {term})
