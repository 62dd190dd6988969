"""Answers the resolver's lookups: from what is already here if possible, else in one batch."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from operator import itemgetter

from rdflib.term import Literal

from backchain.sources.protocol import (
    ANY,
    BLANK,
    IRI,
    KEY,
    WANT,
    Lookup,
    Pattern,
    Row,
    Terms,
    ValueSpace,
)
from backchain.sources.remote.batch import Batch
from backchain.sources.remote.blanks import Blanks
from backchain.sources.remote.codec import Codec
from backchain.sources.remote.paging import Service
from backchain.sources.remote.prefetch import Prefetcher
from backchain.sources.remote.surveys import Surveys
from backchain.sources.remote.triples import SOME_BLANK, Match, Question, Triples
from backchain.sources.terms import TermTable

_UNKNOWN_SIZE = 1e6


class RemoteReader:
    remote = True

    def __init__(self, service: Service, normalize: bool, blank_hints: set[str]) -> None:
        self.terms: Terms = TermTable()
        self._service = service
        self._codec = Codec(self.terms, normalize)
        self._blanks = Blanks(service, self._codec, blank_hints)
        self._surveys = Surveys(service, self._codec)
        self._prefetcher = Prefetcher()
        self._prefetched = Triples()
        self._whole: set[int] = set()
        self._deadline: float | None = None

    def fetch(self, lookups: Sequence[Lookup], deadline: float | None) -> list[Collection[Row]]:
        self._deadline = deadline
        asked = [[q for q in _questions(lookup) if self._can_match(q)] for lookup in lookups]
        matches = self._answer(dict.fromkeys(q for questions in asked for q in questions))
        return [
            _rows(lookup.pattern, (match for q in questions for match in matches[q]))
            for lookup, questions in zip(lookups, asked, strict=True)
        ]

    def estimate(self, pattern: Pattern) -> float:
        """A guess from the shape, and from the predicate's size where that has been counted."""
        s, _, o = (slot not in (WANT, ANY) for slot in pattern)
        guess = (1 if o else 3) if s else (100 if o else _UNKNOWN_SIZE)
        if not isinstance(pattern[1], int):
            return guess * 5
        return min(guess, self._prefetcher.sizes.get(pattern[1], _UNKNOWN_SIZE))

    def sample_literals(self) -> Collection[int]:
        return self._surveys.sample_literals(self._deadline)

    def iris_starting(self, stem: str) -> Collection[int]:
        return self._surveys.iris_starting(stem, self._deadline)

    def spellings(self, literal: Literal, values: ValueSpace) -> Collection[int]:
        return self._surveys.spellings(literal, values, self._deadline)

    def _can_match(self, question: Question) -> bool:
        """A database holds only legal RDF, whatever a derivation asks of it."""
        s, p, _ = question
        return (
            (not isinstance(s, int) or self.terms.kind(s) in (IRI, BLANK))
            and (not isinstance(p, int) or self.terms.kind(p) == IRI)
            and all(self._codec.can_occur(slot) for slot in question if isinstance(slot, int))
        )

    def _blank_nodes(self, question: Question) -> list[int]:
        return [x for x in question if isinstance(x, int) and self.terms.kind(x) == BLANK]

    def _answer(self, questions: Collection[Question]) -> dict[Question, list[Match]]:
        self._blanks.recall((n for q in questions for n in self._blank_nodes(q)), self._deadline)
        found = self._ask([q for q in questions if not self._blank_nodes(q)])
        unsure = {q: [m for m in matches if SOME_BLANK in m] for q, matches in found.items()}
        self._blanks.cover({m[1] for matches in unsure.values() for m in matches}, self._deadline)
        answers = {}
        for question in questions:
            answers[question] = [m for m in found.get(question, ()) if SOME_BLANK not in m]
            if question not in found or unsure[question]:
                answers[question] += self._blanks.triples.match(question)
        return answers

    def _ask(self, questions: list[Question]) -> dict[Question, Collection[Match]]:
        """What the service says, or would say."""
        open_questions = [q for q in questions if q[1] not in self._whole]
        demand = Counter(p for _, p, _ in open_questions if isinstance(p, int))
        whole, probes = self._prefetcher.plan(
            {p: n for p, n in demand.items() if self._codec.iri(p)}
        )
        sent = [q for q in open_questions if q[1] not in whole] + [(WANT, p, WANT) for p in whole]
        matches, sizes = Batch(self._service, self._codec).run(sent, probes, self._deadline)
        for predicate in whole:
            self._prefetched.add(matches[WANT, predicate, WANT])
        self._whole |= whole
        for predicate, size in sizes.items():
            self._prefetcher.learn(predicate, size, probes[predicate])
            if size == 0:
                self._whole.add(predicate)
        return {q: matches[q] if q in matches else self._prefetched.match(q) for q in questions}


def _questions(lookup: Lookup) -> Iterator[Question]:
    s, p, o = lookup.pattern
    if s == KEY and o == KEY:
        return ((subject, p, obj) for subject, obj in lookup.keys)
    if s == KEY:
        return ((key, p, o) for key in lookup.keys)
    if o == KEY:
        return ((s, p, key) for key in lookup.keys)
    return iter([lookup.pattern])


def _rows(pattern: Pattern, matches: Iterable[Match]) -> set[Row]:
    columns = [position for position, slot in enumerate(pattern) if slot in (KEY, WANT)]
    return set(map(itemgetter(*columns), matches)) if columns else {() for _ in matches}
