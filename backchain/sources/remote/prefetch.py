"""Reads more than was asked, where that saves requests. The answers are the same.

It is the choice between renting and buying. Each request that asks about a predicate earns it
credit, in rows, and it is read whole once the credit covers its size. So the predicates of a
schema, which are small and asked about again and again, are soon local; and what is read ahead
stays in proportion to what was asked, however large the database.

Likewise a lookup with very many keys is asked without them, if that gives few enough rows.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping

from backchain.sources.protocol import WANT, Slot
from backchain.sources.remote.batch import Batch, BatchAnswers
from backchain.sources.remote.codec import Codec
from backchain.sources.remote.paging import PagedService
from backchain.sources.remote.questions import LocalTriples, Question, QuestionMatch

ROWS_PER_REQUEST = 250
"""About how many rows cost as much as one more round trip."""
ROWS_PER_KEY = 4
"""About how many rows cost as much as sending one key."""
MANY_KEYS = 500
"""Keys in one lookup that make it worth a request to find out if they need to be sent."""
MAX_ROWS = 200_000
"""The size of the largest predicate that is read whole."""
MAX_PROBES = 32
"""Predicates counted in one round."""


class Prefetcher:
    """Answers questions from the predicates that it holds whole, and sends the others."""

    def __init__(self, service: PagedService, codec: Codec) -> None:
        self.sizes: dict[int, int] = {}
        """The predicates whose triples were all counted."""
        self._at_least: dict[int, int] = {}
        self._credit: Counter[int] = Counter()
        self._whole: set[int] = set()
        self._triples = LocalTriples()
        self._service = service
        self._codec = codec

    def ask(
        self, groups: Mapping[Question, Collection[Question]], deadline: float | None
    ) -> dict[Question, Collection[QuestionMatch]]:
        """The matches of each question, as the service gives them or would give them.

        The questions come grouped under what they would be with WANT in place of their keys.
        """
        remote = {wide: group for wide, group in groups.items() if wide[1] not in self._whole}
        whole, probes = self._plan(remote)
        remote = {wide: group for wide, group in remote.items() if wide[1] not in whole}
        widened = self._cheaper_without_keys(remote, deadline)

        sent = [q for wide, group in remote.items() if wide not in widened for q in group]
        answers = self._run([*sent, *widened, *((WANT, p, WANT) for p in whole)], probes, deadline)
        self._learn(answers, whole, probes)

        found: dict[Question, Collection[QuestionMatch]] = {q: answers.matches[q] for q in sent}
        for wide, group in groups.items():
            if wide in widened:
                triples = LocalTriples(answers.matches[wide])
                found.update((q, triples.match(q)) for q in group)
            elif wide not in remote:
                found.update((q, self._triples.match(q)) for q in group)
        return found

    def example(self, question: Question, deadline: float | None) -> Collection[QuestionMatch]:
        """Some of a question's matches, if there are any."""
        if question[1] in self._whole:
            return self._triples.match(question)
        return Batch(self._service, self._codec).example(question, deadline)

    def held(self, predicate: Slot) -> LocalTriples | None:
        """The triples here, if they are all that a predicate has."""
        return self._triples if predicate in self._whole else None

    def _run(
        self, questions: list[Question], probes: Mapping[Question, int], deadline: float | None
    ) -> BatchAnswers:
        return Batch(self._service, self._codec).run(dict.fromkeys(questions), probes, deadline)

    def _plan(
        self, groups: Mapping[Question, Collection[Question]]
    ) -> tuple[set[int], dict[Question, int]]:
        """The predicates to read whole, and those to count, each up to a limit."""
        demand: Counter[int] = Counter()
        for (_, predicate, _), group in groups.items():
            if group and isinstance(predicate, int) and self._codec.iri(predicate):
                demand[predicate] += len(group)
        whole: set[int] = set()
        probes: dict[Question, int] = {}
        for predicate, keys in demand.items():
            self._credit[predicate] += ROWS_PER_REQUEST + keys
            credit = min(self._credit[predicate], MAX_ROWS)
            if predicate in self.sizes:
                if self.sizes[predicate] <= credit:
                    whole.add(predicate)
            elif self._at_least.get(predicate, 0) <= credit and len(probes) < MAX_PROBES:
                probes[WANT, predicate, WANT] = min(4 * credit, MAX_ROWS + 1)
        return whole, probes

    def _learn(
        self, answers: BatchAnswers, whole: set[int], probes: Mapping[Question, int]
    ) -> None:
        """Keeps the predicates that were read whole, and the sizes that were counted."""
        for predicate in whole:
            self._triples.add(answers.matches[WANT, predicate, WANT])
        self._whole |= whole
        for probe, count in answers.sizes.items():
            predicate = int(probe[1])
            (self.sizes if count < probes[probe] else self._at_least)[predicate] = count
            if self.sizes.get(predicate) == 0:
                self._whole.add(predicate)

    def _cheaper_without_keys(
        self, groups: Mapping[Question, Collection[Question]], deadline: float | None
    ) -> set[Question]:
        """The groups that give so few rows in all that their keys are not worth sending."""
        limits = {
            wide: ROWS_PER_KEY * len(group)
            for wide, group in groups.items()
            if len(group) >= MANY_KEYS
            and all(self._codec.iri(slot) for slot in wide if isinstance(slot, int))
        }
        sizes = self._run([], limits, deadline).sizes
        return {wide for wide, limit in limits.items() if sizes[wide] < limit}
