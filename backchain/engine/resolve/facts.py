"""The asserted facts: those of the source, and the few that the resolver holds itself."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import chain
from typing import Any

from backchain.engine import tuning
from backchain.engine.tabling.agenda import QueryBudget
from backchain.engine.tabling.rows import Keys, Rows, factorized, merged, row_count
from backchain.engine.tabling.term_sets import term_set
from backchain.memo import Memo
from backchain.sources.lookup_rows import picker
from backchain.sources.protocol import (
    ANY,
    KEY,
    STRING,
    WANT,
    Finder,
    Lookup,
    NumberRow,
    NumberTriple,
    Pattern,
    Reader,
    Slot,
)
from backchain.sources.strings import MergingReader


class FactList:
    """Some facts of one relation, with an index for each set of positions that is looked up."""

    def __init__(self, facts: Collection[Any]) -> None:
        self._facts = facts
        self._slots = {KEY, WANT, ANY, *chain.from_iterable(facts)}
        self._indexes = Memo(self._index)

    def matching(self, pattern: Sequence[Slot]) -> Sequence[Any]:
        """The facts that have the numbers of a pattern."""
        if not self._slots.issuperset(pattern):
            return ()
        bound = tuple([at for at, slot in enumerate(pattern) if type(slot) is int])
        return self._indexes[bound].get(picker(bound)(pattern), ())

    def rows(self, pattern: Sequence[Slot]) -> Rows:
        """Those facts as the answers of a table: the KEY positions, and then the WANT ones."""
        columns = [at for mode in (KEY, WANT) for at, slot in enumerate(pattern) if slot == mode]
        return factorized({*map(picker(columns), self.matching(pattern))}, len(columns))

    def _index(self, positions: tuple[int, ...]) -> dict[NumberRow, list[Any]]:
        index, key_of = defaultdict(list), picker(positions)
        for fact in self._facts:
            index[key_of(fact)].append(fact)
        return index


class AssertedFacts:
    """Answers patterns by key. The `given` triples are axioms, and premises for one question.

    A pattern has one KEY at most, which may be the predicate if both ends are ANY, and one WANT at
    most, beside a KEY. In place of some keys, None asks for all.
    """

    def __init__(self, reader: Reader, given: list[NumberTriple], budget: QueryBudget) -> None:
        self._reader = reader
        self._budget = budget
        self._given = FactList(given)
        self._given_rows = Memo(self._given.rows)
        self._finders: dict[Pattern, Finder | None] = Memo(self._finder)
        self.estimate = Memo(self._estimate).__getitem__
        """About how many triples match a pattern, for one average key."""

    def forget(self) -> None:
        """Drops what an edit may have made wrong."""
        self._finders.clear()

    def find(self, pattern: Pattern, keys: Keys | None) -> Rows:
        """The rows of a pattern's KEY and WANT positions, as a table holds them."""
        if (finder := self._finders[pattern]) is None or (keys is None and WANT not in pattern):
            return self.find_all([(pattern, keys)])[0]
        found: Any = finder(keys or {*self.find(_with_modes(pattern, KEY, ANY), None).get((), ())})
        if WANT not in pattern:
            found = factorized(found, 1)
        elif found and max(map(len, found.values())) > (most := tuning.SMALL_SET):
            found |= {key: term_set(terms) for key, terms in found.items() if len(terms) > most}
        return self._with_given(pattern, keys, found)

    def find_unless_literal(self, pattern: Pattern, keys: Keys | None) -> Rows:
        """`find`, which may leave out the triples whose object is a literal."""
        if keys is None and {*pattern[::2]} == {KEY, WANT} and self.seems_literal(pattern[1]):
            # Both spellings of a string are literals, so they need not be merged.
            source = self._reader.apart if isinstance(self._reader, MergingReader) else self._reader
            (objects,) = source.fetch([Lookup((ANY, pattern[1], WANT))], self._budget.deadline.at)
            if min(source.terms.kinds(objects), default=STRING) >= STRING:
                return self._with_given(pattern, keys, {})
        return self.find(pattern, keys)

    def seems_literal(self, predicate: Slot) -> bool:
        """Whether a predicate's objects are literals, to judge by one that is near at hand."""
        found = None if self._reader.remote else self.example((ANY, predicate, ANY))
        return found is not None and self._reader.terms.kind(found[0][2]) >= STRING

    def find_all(self, requests: Sequence[tuple[Pattern, Keys | None]]) -> list[Rows]:
        """`find` for several patterns, in one batch."""
        lookups = [lookup for request in requests for lookup in _lookups(*request)]
        results = iter(self._reader.fetch(lookups, self._budget.deadline.at))
        answers = []
        for pattern, keys in requests:
            is_by_predicate = keys and pattern[1] == KEY
            plain = (
                [key for key in keys or () if next(results)] if is_by_predicate else next(results)
            )
            if WANT in pattern and pattern.index(WANT) < pattern.index(KEY):
                plain = [(key, term) for term, key in plain]
            rows = factorized(plain, pattern.count(KEY) + pattern.count(WANT))
            answers.append(self._with_given(pattern, keys, rows))
        return answers

    def matching(self, pattern: Pattern) -> Iterable[NumberTriple]:
        """The triples that match numbers and WANT."""
        (rows,) = self._reader.fetch([Lookup(pattern)], self._budget.deadline.at)
        cells = iter(rows) if pattern.count(WANT) == 1 else chain.from_iterable(rows)
        own: Any = [
            tuple([next(cells) if slot == WANT else slot for slot in pattern]) for _ in rows
        ]
        return [*own, *self._given.matching(pattern)]

    def example(self, pattern: Pattern) -> tuple[NumberTriple, bool] | None:
        """A triple that matches numbers and ANY, if any does, and whether the source has it."""
        if asserted := self._reader.example(pattern, self._budget.deadline.at):
            return asserted, True
        return next(((triple, False) for triple in self._given.matching(pattern)), None)

    def _finder(self, pattern: Pattern) -> Finder | None:
        """A reader may offer a quicker way than `fetch`, as the compact store's does."""
        make = None if self._reader.remote else getattr(self._reader, "finder", None)
        return make and make(pattern) if KEY in pattern else None

    def _estimate(self, pattern: Pattern) -> float:
        given = len(self._given.matching(pattern))
        return self._reader.estimate(pattern) + (min(given, 1) if KEY in pattern else given)

    def _with_given(self, pattern: Pattern, keys: Keys | None, found: Rows) -> Rows:
        if found:
            self._budget.stats.facts_read += row_count(found)
        if not (given := self._given_rows[pattern]):
            return found
        if keys is not None and WANT in pattern:
            given = {key: given[key] for key in given.keys() & keys}
        elif keys is not None:
            given = factorized([key for key in keys if key in given[()]], 1)
        return merged([*found.items(), *given.items()]) if given else found


def _with_modes(pattern: Pattern, key: str, want: str) -> Any:
    return tuple([key if slot == KEY else want if slot == WANT else slot for slot in pattern])


def _lookups(pattern: Pattern, keys: Keys | None) -> list[Lookup]:
    if keys is None:
        return [Lookup(_with_modes(pattern, WANT, WANT))]
    return (
        [Lookup((ANY, key, ANY)) for key in keys] if pattern[1] == KEY else [Lookup(pattern, keys)]
    )
