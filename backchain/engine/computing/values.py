"""The values of numbered literals: their datatypes, and their other spellings.

`builtin:matches` lists the spellings of a value, and a rule may later compute one more: 10.0, where
the data has only 10. The list then *missed* a spelling, and the chainer starts again, knowing it.

The resolver runs only the rules that a goal needs, so it might never compute that spelling. So its
lists also hold a *probe*: a term that has the value and is in no fact. A call for the probe finds
no answer, and so it tries every SET and GROUP that could give one. Those note what they compute.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from functools import cached_property
from itertools import compress

from rdflib.term import Literal, Node, URIRef

from backchain.engine import tuning
from backchain.sources.protocol import BLANK, LITERAL, STRING, Reader, ValueSpace

_ANY_STRING = Literal("a")
"""Every datatype of strings holds it."""
_PROBE = URIRef("urn:backchain:builtin:probe")


class LiteralValues:
    """What one reader's literals denote. `stated` gives the terms that reach triples from rules."""

    def __init__(
        self, reader: Reader, space: ValueSpace, stated: Callable[[], Iterable[Node]]
    ) -> None:
        self.space = space
        self._reader = reader
        self._terms = reader.terms
        self._stated_terms = stated
        self._types: dict[int, list[tuple[int]]] = {}
        self._type_rows: dict[frozenset[URIRef], list[tuple[int]]] = {}
        self._in_use: dict[int, set[int]] = {}
        self._alone: set[int] = set()
        """Literals that were found to have no other spelling."""
        self._twinned = getattr(reader, "twinned", None)  # a reader may be able to tell in bulk
        self._computed: dict[Hashable, set[int]] = defaultdict(set)
        self._listed: set[int] = set()
        """Literals whose spellings were listed. Their values can wait until a rule computes."""
        self._listed_values: set[Hashable] = set()
        self._has_missed = False
        """A spelling was computed after those of its value had been listed."""
        self.is_probing = False
        self.probed: dict[int, int] = {}
        """For each probe, a literal with its value."""
        self._probes: dict[Hashable, int] = {}

    def is_outdated(self) -> bool:
        """Whether an edit has changed what was taken from the reader."""
        samples, had_twins = (vars(self).pop(n, None) for n in ("samples", "_strings_have_twins"))
        in_use, self._in_use = self._in_use, {}
        alone, self._alone = self._alone, set()
        return (
            (samples is not None and samples != self.samples)
            or (had_twins is not None and had_twins != self._strings_have_twins)
            or len(in_use) > tuning.SPELLINGS_CHECKED
            or any(self.in_use(literal) != found for literal, found in in_use.items())
            or len(alone) > tuning.LITERALS_CHECKED
            or bool(self.respellable(alone))
        )

    def value(self, term: int) -> Hashable | None:
        """A key that is equal for all spellings of a value. None if it matches only itself."""
        return None if self._terms.kind(term) <= BLANK else self.space.value_of(self.literal(term))

    def literal(self, number: int) -> Literal:
        literal = self._terms.term(self.probed.get(number, number))
        assert isinstance(literal, Literal)
        return literal

    def types(self, term: int) -> Sequence[tuple[int]]:
        """The recognized datatypes that hold a term's value."""
        kind = self._terms.kind(term)
        if kind <= BLANK:
            return ()
        if kind == STRING and not self.space.reads_lexical_forms:
            return self._numbered(self.space.types_of(_ANY_STRING))
        if (found := self._types.get(term)) is None:
            found = self._types[term] = self._numbered(self.space.types_of(self.literal(term)))
        return found

    def _numbered(self, iris: frozenset[URIRef]) -> list[tuple[int]]:
        if iris not in self._type_rows:
            self._type_rows[iris] = [(self._terms.number(iri),) for iri in iris]
        return self._type_rows[iris]

    def are_same(self, one: int, other: int) -> bool:
        """Whether two terms have one known value."""
        return (value := self.value(one)) is not None and value == self.value(other)

    def are_different(self, one: int, other: int) -> bool:
        """Whether two terms are known to have two values."""
        return one != other and all(map(self.types, (one, other))) and not self.are_same(one, other)

    def match(self, one: int, other: int) -> bool:
        """Whether two terms are one, or have one known value."""
        return one == other or self.are_same(one, other)

    def matching(self, term: int) -> Collection[int]:
        """The terms that match one."""
        found = self.spellings(term)
        return found if self.space.matches_by_value else {term, *found}

    def spellings(self, term: int) -> Collection[int]:
        """The spellings that facts have. No other may become a key: only some calls match it."""
        if (value := self.value(term)) is None:
            return (term,)
        self._listed_values.add(value)
        found = self.in_use(term).union(self._computed.get(value, ()))
        if self.is_probing:
            if value not in self._probes:
                probe = Literal(str(len(self._probes)), datatype=_PROBE)
                self._probes[value] = self._terms.number(probe)
                self.probed[self._probes[value]] = term
            found.add(self._probes[value])
        return found

    def in_use(self, literal: int) -> set[int]:
        """The literals with the same value that the data or the rules' heads have."""
        found = self._in_use.get(literal)
        if found is None:
            found = set(self._reader.spellings(self.literal(literal), self.space))
            found.update(self._stated_by_value.get(self.value(literal), ()))
            self._in_use[literal] = found
        return found

    def note_computed(self, term: int) -> None:
        if (value := self.value(term)) is None or term in self._computed[value]:
            return
        self._computed[value].add(term)
        if not self.space.matches_by_value:  # there the plans compare literals pair by pair
            self._listed_values.update(map(self.value, self._listed))
            self._listed.clear()
            self._has_missed |= value in self._listed_values and term not in self.in_use(term)

    def has_missed_spelling(self) -> bool:
        """Whether a list has missed a spelling since the last call. The chainer then restarts."""
        has_missed, self._has_missed = self._has_missed, False
        return has_missed

    def literals(self, terms: Collection[int], least_kind: int = STRING) -> set[int]:
        return set(compress(terms, map(least_kind.__le__, self._terms.kinds(terms))))

    def respellable(self, terms: Collection[int]) -> set[int]:
        """At least those of the terms that the data or the rules spell in another way."""
        literals = self.literals(terms)
        if not literals or self._computed or self.is_probing or not self._reader.is_indexed:
            return literals
        self._listed |= literals
        if not self._strings_have_twins:
            literals = self.literals(literals, LITERAL)
        if self._twinned and (fresh := literals - self._alone):
            self._alone |= fresh - self._twinned(fresh, self.space) - self._spellings_of_stated()
        return literals - self._alone

    def _spellings_of_stated(self) -> set[int]:
        stated = (numbers[0] for value, numbers in self._stated_by_value.items() if value)
        return {number for term in stated if len(same := self.in_use(term)) > 1 for number in same}

    @cached_property
    def samples(self) -> set[int]:
        """At least one literal of each datatype in use."""
        return self._stated.union(self._reader.sample_literals())

    @cached_property
    def _strings_have_twins(self) -> bool:
        typed = self.literals(self._stated.union(self._reader.sample_literals()), LITERAL)
        return any(self.literal(term).datatype in self._string_types for term in typed)

    @property
    def _string_types(self) -> Collection[Node]:
        return self.space.types_of(_ANY_STRING)

    @cached_property
    def _stated(self) -> set[int]:
        return {self._terms.number(t) for t in self._stated_terms() if isinstance(t, Literal)}

    @cached_property
    def _stated_by_value(self) -> dict[Hashable, list[int]]:
        spellings: dict[Hashable, list[int]] = {}
        for literal in self._stated:
            spellings.setdefault(self.value(literal), []).append(literal)
        return spellings
