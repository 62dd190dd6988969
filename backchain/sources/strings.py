"""Reads "a" and "a"^^xsd:string as one term, as RDF 1.1 does and rdflib does not.

A source holds and numbers the two spellings apart, and they are *twins* once both have a number.
The *first*, which has the lower number, then stands for the *second* too: a lookup asks for each,
and its rows hold only the first. So a string that has no twin passes through as it is.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain, compress, product
from typing import Any

from rdflib.term import Literal, Node

from backchain.memo import Memo
from backchain.sources.compact.source import CompactReader
from backchain.sources.protocol import (
    ANY,
    FIRST_FOREIGN,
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
    Terms,
    ValueSpace,
)
from backchain.terms.strings import has_twin, plainly, twin_of


class MergedTerms:
    """`Terms` with one number for both spellings. Its term is the plain one, whatever the data."""

    def __init__(self, apart: Terms) -> None:
        self._apart = apart
        self.kind, self.kinds, self.lexical_forms = apart.kind, apart.kinds, apart.lexical_forms

    def number(self, term: Node) -> int:
        number = self._apart.number(term)
        twin = self._apart.twins((number,)).get(number) if has_twin(term) else None
        return number if twin is None else min(number, twin)

    def term(self, number: int) -> Node:
        return plainly(self._apart.term(number))

    def terms(self, numbers: Iterable[int]) -> list[Node]:
        return list(map(plainly, self._apart.terms(numbers)))

    def twins(self, numbers: Iterable[int]) -> dict[int, int]:
        return {}


class MergingReader:
    """A `Reader` that gives another's facts in `MergedTerms`."""

    def __init__(self, apart: Reader) -> None:
        self.apart = apart
        self.terms = MergedTerms(apart.terms)
        self.remote, self.is_indexed = apart.remote, apart.is_indexed
        self.normalized, self.iris_starting = apart.normalized, apart.iris_starting
        self.twinned = getattr(apart, "twinned", None)
        self.shown: dict[int, int] = {}
        """For each string whose second spelling has been read, the one that answers show: the
        plain one, unless the data has only the other."""
        self._read: set[int] = set()
        """The twins that have been found in facts."""
        self._objects: Memo[tuple[int, int], set[NumberRow]] = Memo(
            lambda start: set(apart.fetch([Lookup((*start, WANT))], None)[0])
        )
        """The objects of a subject and a predicate, as the source spells them."""
        self._compact = apart if isinstance(apart, CompactReader) else None
        self._stringless: set[Slot] = {KEY, WANT, ANY}
        """Slots that have been found to be no string, which most lookups hold alone."""
        self.has_one_spelling = self._lacks_twins()
        """Whether the source is known to hold no twins, so that lookups pass straight through."""

    def catch_up(self) -> bool:
        self._read.clear()
        self._objects.clear()
        self.has_one_spelling = self._lacks_twins()
        return self.apart.catch_up()

    def fetch(
        self, lookups: Sequence[Lookup], deadline: float | None
    ) -> list[Collection[NumberRow]]:
        if self.has_one_spelling:
            return self.apart.fetch(lookups, deadline)
        asked, places = [], []
        for place, lookup in enumerate(lookups):
            for spelled in self._spelled(lookup):
                asked.append(spelled)
                places.append(place)
        answers: list[Collection[NumberRow]] = [()] * len(lookups)
        for place, (pattern, _), rows in zip(
            places, asked, self.apart.fetch(asked, deadline), strict=True
        ):
            if rows:
                if len(asked) > len(lookups):
                    self.firsts(slot for slot in pattern if isinstance(slot, int))
                rows = self._merged(rows, pattern.count(KEY) + pattern.count(WANT))
                answers[place] = {*answers[place], *rows} if answers[place] else rows
        return answers

    def finder(self, pattern: Pattern) -> Finder | None:
        """The compact store's finder, for a pattern whose constants have no twin."""
        find = None if self._compact is None else self._compact.finder(pattern)
        if find is None or self.has_one_spelling or pattern[1] == KEY:
            return find
        if self._seconds(pattern):
            return None

        def find_merged(keys: set[int]) -> dict[int, tuple[int, ...]]:
            seconds = self._seconds(keys)
            found = find(keys.union(seconds.values()) if seconds else keys)
            if WANT in pattern and (firsts := self.firsts(chain.from_iterable(found.values()))):
                found = {key: (*{*map(firsts.get, rows, rows)},) for key, rows in found.items()}
            for second, first in self.firsts(found).items() if seconds else ():
                found[first] = (*{*found.pop(second), *found.get(first, ())},)
            return found

        return find_merged

    def example(self, pattern: Pattern, deadline: float | None) -> NumberTriple | None:
        if self.has_one_spelling:
            return self.apart.example(pattern, deadline)
        for each, _ in self._spelled(Lookup(pattern)):
            if triple := self.apart.example(each, deadline):
                s, p, o = map(self.firsts(triple).get, triple, triple)
                return s, p, o
        return None

    def estimate(self, pattern: Pattern) -> float:
        o = pattern[2]
        if self.has_one_spelling or isinstance(o, str) or self.terms.kind(o) < STRING:
            return self.apart.estimate(pattern)
        return sum([self.apart.estimate(each) for each, _ in self._spelled(Lookup(pattern))])

    def sample_literals(self) -> Collection[int]:
        return self._merged(self.apart.sample_literals(), 1)

    def spellings(self, literal: Literal, values: ValueSpace) -> Collection[int]:
        return self._merged(self.apart.spellings(literal, values), 1)

    def shown_terms(self, numbers: Iterable[int]) -> list[Node]:
        """The terms as answers show them: a string has a spelling that the data gives it."""
        if self.shown:
            numbers = list(numbers)
            numbers = map(self.shown.get, numbers, numbers)
        return self.apart.terms.terms(numbers)

    def written(
        self, triples: Collection[NumberTriple], deadline: float | None
    ) -> list[list[NumberTriple]]:
        """Each triple in the numbers of `apart`: in the spellings that assert it, or as `shown`."""
        # Some stores find a string by either spelling, so the objects are read and not asked for.
        keys: dict[int, set[int]] = {}
        for s, p, _ in triples:
            keys.setdefault(p, set()).add(s)
        lookups = [self._spelled(Lookup((KEY, p, WANT), some))[0] for p, some in keys.items()]
        asserted: dict[NumberTriple, list[NumberTriple]] = {}
        for p, rows in zip(keys, self.apart.fetch(lookups, deadline), strict=True):
            first = self.firsts(chain.from_iterable(rows)).get
            for s, o in rows:
                asserted.setdefault((first(s, s), p, first(o, o)), []).append((s, p, o))
        shown = self.shown.get
        return [asserted.get((s, p, o)) or [(shown(s, s), p, shown(o, o))] for s, p, o in triples]

    def _lacks_twins(self) -> bool:
        return self._compact is not None and not self._compact.facts.dictionary.may_have_twins()

    def _seconds(self, slots: Iterable[Any]) -> dict[int, int]:
        """For the strings among the slots, the other spellings that the source may hold."""
        if not (numbers := {*slots} - self._stringless):
            return {}
        terms = self.apart.terms
        literals = list(compress(numbers, map(STRING.__le__, terms.kinds(numbers))))
        self._stringless |= numbers.difference(literals)
        if self._compact is not None:
            return {n: twin for n, twin in terms.twins(literals).items() if twin < FIRST_FOREIGN}
        pairs = zip(literals, terms.terms(literals), strict=True)
        return {n: terms.number(twin_of(term)) for n, term in pairs if has_twin(term)}

    def _spelled(self, lookup: Lookup) -> list[Lookup]:
        """The lookup in each spelling of its constants, with its keys in all of theirs."""
        pattern, keys = lookup
        width = pattern.count(KEY)
        if not (seconds := self._seconds(chain(pattern, _cells(keys, width) if width else ()))):
            return [lookup]
        if width == 1:
            keys = {*keys, *(seconds[key] for key in keys if key in seconds)}
        else:
            keys = {each for key in keys for each in _each_spelling(key, seconds)}
        return [Lookup(each, keys) for each in _each_spelling(pattern, seconds)]

    def _merged(self, rows: Collection[NumberRow], width: int) -> Collection[NumberRow]:
        if not (firsts := self.firsts(_cells(rows, width))):
            return rows
        if width == 1:
            return set(map(firsts.get, rows, rows))
        is_merged = firsts.keys().isdisjoint
        return {row if is_merged(row) else tuple(map(firsts.get, row, row)) for row in rows}

    def firsts(self, found: Iterable[int]) -> dict[int, int]:
        """For the second spellings among terms of facts, the first. It notes which to show."""
        if not (twins := self.apart.terms.twins(found)):
            return {}
        for number in twins.keys() - self._read:
            self._read.add(number)
            twin = twins[number]
            if twin < number or number in self.shown:
                is_plain = self.terms.kind(number) == STRING
                plain, typed = (number, twin) if is_plain else (twin, number)
                is_typed = typed in self._read and not self._holds(plain)
                self.shown[min(number, twin)] = typed if is_typed else plain
        return {number: twin for number, twin in twins.items() if twin < number}

    def _holds(self, string: int) -> bool:
        """Whether a fact has this very spelling. An endpoint is not worth a request."""
        if self.remote or not (triple := self.apart.example((ANY, ANY, string), None)):
            return string in self._read
        # Some stores find a string by either spelling, so the object is read back.
        return self._compact is not None or string in self._objects[triple[:2]]


def as_written(reader: Reader, triple: NumberTriple, deadline: float | None) -> list[Node]:
    """The terms of one of any reader's triples, in a spelling that asserts it if there is one."""
    if not isinstance(reader, MergingReader):
        return reader.terms.terms(triple)
    is_mixed = triple[0] in reader.shown or triple[2] in reader.shown
    return reader.apart.terms.terms(
        reader.written([triple], deadline)[0][0] if is_mixed else triple
    )


def _cells(rows: Collection[NumberRow], width: int) -> Iterable[int]:
    return rows if width == 1 else chain.from_iterable(rows)


def _each_spelling(row: NumberRow, seconds: Mapping[int, int]) -> Iterator[NumberRow]:
    return product(*((cell, seconds[cell]) if cell in seconds else (cell,) for cell in row))
