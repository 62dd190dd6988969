"""The asserted triples: those of the source, and the few that the resolver holds itself."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from operator import itemgetter

from backchain.engine.tabling.agenda import Allowance
from backchain.engine.tabling.rows import UNIT, Found, RowSet, grouped
from backchain.sources.lookup_rows import key_positions, picker, row_positions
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


class AssertedFacts:
    """Answers patterns by key. The `given` triples are axioms, and premises for one question.

    A pattern has one KEY at most, which may be the predicate if both ends are ANY.
    """

    def __init__(self, reader: Reader, given: list[NumberTriple], budget: Allowance) -> None:
        self._reader = reader
        self._budget = budget
        self._given: dict[int | None, list[NumberTriple]] = defaultdict(list, {None: given})
        """By predicate, and all of them under None."""
        for triple in given:
            self._given[triple[1]].append(triple)
        self._given_by_pattern: dict[Pattern, Found] = {}
        self._finders: dict[Pattern, Finder | None] = {}
        self._estimates: dict[Pattern, float] = {}

    def forget(self) -> None:
        """Drops what an edit may have made wrong."""
        self._finders.clear()

    def find(self, pattern: Pattern, keys: RowSet) -> Found:
        """The wanted rows for each key that has any. Without a KEY, the one key is `()`."""
        try:
            finder = self._finders[pattern]
        except KeyError:
            # A reader may offer a quicker way than `fetch`, as the compact store's does.
            make = None if self._reader.remote else getattr(self._reader, "finder", None)
            finder = self._finders[pattern] = make and make(pattern)
        if finder is None:
            return self.find_all([(pattern, keys)])[0]
        return self._with_given(pattern, keys, finder(keys))

    def find_unless_literal(self, pattern: Pattern, keys: RowSet) -> Found:
        """`find`, which may leave out the triples whose object is a literal."""
        if pattern[0] == pattern[2] == WANT and self.seems_literal(pattern[1]):
            objects = self.find((ANY, pattern[1], WANT), UNIT).get((), ())
            if min(self._reader.terms.kinds(objects), default=STRING) >= STRING:
                return {}
        return self.find(pattern, keys)

    def seems_literal(self, predicate: Slot) -> bool:
        """Whether a predicate's objects are literals, to judge by one that is near at hand."""
        found = None if self._reader.remote else self.example((ANY, predicate, ANY))
        return found is not None and self._reader.terms.kind(found[0][2]) >= STRING

    def find_all(self, requests: Sequence[tuple[Pattern, RowSet]]) -> list[Found]:
        """`find` for several patterns, in one batch."""
        lookups = [lookup for request in requests for lookup in _lookups(*request)]
        results = iter(self._reader.fetch(lookups, self._budget.deadline.at))
        answers = []
        for pattern, keys in requests:
            if pattern[1] == KEY:
                found = {key: UNIT for key in keys if next(results)}
            else:
                found = _by_key(pattern, next(results))
            answers.append(self._with_given(pattern, keys, found))
        return answers

    def estimate(self, pattern: Pattern) -> float:
        """About how many triples match, for one average key."""
        count = self._estimates.get(pattern)
        if count is None:
            count = self._reader.estimate(pattern)
            if given := self._matching_given(pattern):
                count += 1 if KEY in pattern else len(given)
            self._estimates[pattern] = count
        return count

    def example(self, pattern: Pattern) -> tuple[NumberTriple, bool] | None:
        """A triple that matches numbers and ANY, if any does, and whether the source has it."""
        if asserted := self._reader.example(pattern, self._budget.deadline.at):
            return asserted, True
        return next(((triple, False) for triple in self._matching_given(pattern)), None)

    def _with_given(self, pattern: Pattern, keys: RowSet, found: Found) -> Found:
        if found:
            self._budget.stats.facts_read += sum(map(len, found.values()))
        given = self._given_by_pattern.get(pattern)
        if given is None:
            given = self._given_by_pattern[pattern] = self._given_by_key(pattern)
        if given:
            for key in given.keys() & keys:
                found[key] = given[key].union(found.get(key, ()))
        return found

    def _given_by_key(self, pattern: Pattern) -> Found:
        if not (triples := self._matching_given(pattern)):
            return {}
        keys = map(picker(key_positions(pattern)), triples)
        if WANT not in pattern:
            return dict.fromkeys(keys, UNIT)
        rows = map(picker([at for at in range(3) if pattern[at] == WANT]), triples)
        return grouped(zip(keys, rows, strict=True))

    def _matching_given(self, pattern: Pattern) -> list[NumberTriple]:
        s, p, o = pattern
        triples = self._given.get(None if isinstance(p, str) else p, [])
        if triples and not isinstance(s, str):
            triples = [triple for triple in triples if triple[0] == s]
        if triples and not isinstance(o, str):
            triples = [triple for triple in triples if triple[2] == o]
        return triples


def _lookups(pattern: Pattern, keys: RowSet) -> list[Lookup]:
    if pattern[1] == KEY:
        return [Lookup((ANY, key, ANY)) for key in keys]
    return [Lookup(pattern, keys if KEY in pattern else ())]


def _by_key(pattern: Pattern, rows: Collection[NumberRow]) -> Found:
    if not rows:
        return {}
    if WANT not in pattern:
        return dict.fromkeys(rows, UNIT)
    if KEY not in pattern:
        return {(): set(rows)}
    assert len(row_positions(pattern)) == 2
    is_key_first = pattern.index(KEY) < pattern.index(WANT)
    return grouped(rows if is_key_first else map(itemgetter(1, 0), rows))
