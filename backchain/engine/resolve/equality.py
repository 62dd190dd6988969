"""Finds out which of the terms that a goal meets are equal, and merges their cliques.

A term can only change an answer once it has been read or named. So each term that is met is asked
for its links, which may meet more, until none is left. Once that has cost as much as finding all
the links at once would, the resolver does that instead. With few facts for the rules that make
links, it does so from the start.

What was derived before a merge stays true. The facts that concern the merged cliques are given
again under their new names, and the tables grow from there.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from backchain.engine import tuning
from backchain.engine.calls import Call
from backchain.engine.clauses import Relation
from backchain.engine.operators.space import Space
from backchain.engine.plan.calling import MEMBERS, REPRESENTATIVE
from backchain.engine.resolve.cliques import Cliques, Link
from backchain.engine.resolve.context import Context
from backchain.engine.resolve.reading import TableReader
from backchain.engine.resolve.survey import Survey
from backchain.engine.rewrite.passes import Pass
from backchain.engine.tabling.rows import Frame, Keys, Rows
from backchain.engine.tabling.tables import Table
from backchain.engine.tabling.term_sets import term_set
from backchain.engine.tabling.watching import Watcher


class StaleTables(Exception):
    """Terms have turned out to be equal that the kept tables took to be different."""


class NameTable(Table[Call]):
    """The members of each representative, or the reverse. Every merge adds to it, whatever is
    asked.

    A term that is asked for its representative has been met.
    """

    def __init__(self, call: Call, space: Space, reading: TableReader) -> None:
        super().__init__(call, space.agenda)
        self._reading = reading

    def demand(self, keys: Keys) -> None:
        self.solve(keys)

    def solve(self, keys: Keys | None) -> None:
        self.expect_answers()
        if self.call is REPRESENTATIVE and self._reading.meet is not None:
            self._reading.meet(keys or ())


class Equality(Watcher):
    """The search for equal terms, in one resolver."""

    def __init__(
        self, context: Context, space: Space, cliques: Cliques, reading: TableReader, survey: Survey
    ) -> None:
        super().__init__()
        self._context, self._space, self._survey = context, space, survey
        self._cliques, self._reading = cliques, reading
        self._met: set[int] = set()
        self._unasked: set[int] = set()
        self._rent = tuning.Rent(0 if Pass.OPENING in context.program.passes else tuning.NEVER)
        self._rounds = self._first_rent = 0.0
        self._finds_all = self._has_unchecked_tables = False
        self.links: list[tuple[Relation, Rows]] = []
        """Those that have been found and not merged."""
        reading.meet = self._meet
        self._meet(map(context.number, context.program.pinned))

    def may_read_in_bulk(self) -> bool:
        """Whether all links are found at once, or now will be.

        Otherwise each term that is read costs a search, which reads more terms.
        """
        if self._finds_all:
            return True
        cost = max(tuning.TERM * (len(self._met) + self._rounds), self._space.agenda.spent)
        if self._rent.pay(cost - self._rent.paid) and self._covers_all_links():
            self._finds_all, self._reading.meet = True, None
            self._ask()
        return self._finds_all

    def advance(self) -> bool:
        """Does the next piece of work. False if every term that was met has its clique."""
        if self.links:
            self._merge()
        elif self._unasked:
            self._rounds += 1  # a round has its cost, and a chain takes one for each link
            self.may_read_in_bulk()
            self._ask()
        else:
            self._has_unchecked_tables = False
            # A row that a NOT lets past, or a GROUP gives, may yet make a link.
            if self._finds_all and self._context.program.is_monotonic:
                self._reading.may_merge = False
                for call in MEMBERS, REPRESENTATIVE:
                    self._space.tables[call, ()].is_whole = True
            return False
        return True

    def interrupt(self, dropped: set[Table[Call]]) -> bool:
        """Takes note that some tables were dropped, or the search was left unfinished.

        False if the cliques must go too, or asking again would cost much more than the first query
        did.
        """
        self._first_rent = self._first_rent or self._rent.paid
        if not (self._unasked or self.links) and dropped.isdisjoint(self.tables):
            return True
        if self._cliques.members or self._rent.paid > 2 * self._first_rent:
            return False
        for table in self.tables:
            self._space.tables.pop((table.call, ()), None)
        self.tables, self.links, self._unasked = set(), [], set(self._met)
        self._has_unchecked_tables = True
        return True

    def receive(self, owner: Any, frame: Frame, rows: Rows, answers: Rows) -> None:
        self.links.append((self._context.program.links[frame[0]].relation, answers))

    def _meet(self, terms: Iterable[int]) -> None:
        if new := set(terms) - self._met:
            self._met |= new
            self._unasked |= new

    def _covers_all_links(self) -> bool:
        rent, survey = self._rent, self._survey
        if rent.covers(tuning.TRIPLE * survey.everything):
            return True
        at_once = [(self._context.program.links[1], ())]
        rows, tables, is_bounded = survey.extent(at_once, rent.paid, rent.paid // tuning.TABLE)
        return is_bounded and rent.covers(rows + tuning.TABLE * tables)

    def _ask(self) -> None:
        by_term, at_once = self._context.program.links
        if self._finds_all:
            self._unasked = set()
            self.watch(self._space.tables[at_once.tabled, ()], None, (1,))
            return
        count = len(self._unasked) if self._context.reader.remote else tuning.TERMS_AT_ONCE
        some = set(islice(self._unasked, count))
        self._unasked -= some
        keys = some.difference(self._cliques.representative)
        self.watch(self._space.tables[by_term, ()], keys, (0,))

    def _merge(self) -> None:
        batches, self.links = self.links, []
        if not (gained := self._cliques.merge(_spanning(batches))):
            return
        if self._has_unchecked_tables:
            raise StaleTables
        self._reading.read_again(gained)
        tables = self._space.tables
        tables[MEMBERS, ()].add({term: term_set(others) for term, others in gained.items()})
        names: Rows = {each: (term,) for term, others in gained.items() for each in (term, *others)}
        tables[REPRESENTATIVE, ()].add(names)


def _spanning(batches: Iterable[tuple[Relation, Rows]]) -> Iterator[Link]:
    """Enough of the links to join all the terms that they join.

    The individuals that share a key are each linked to one and the same set. Once the first has
    been linked to all of it, each of the others needs one link.
    """
    seen: set[int] = set()
    for relation, rows in batches:
        for term, others in rows.items():
            for other in others[:1] if id(others) in seen else others:
                yield relation, (term, other)
            seen.add(id(others))
