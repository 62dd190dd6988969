"""Questions, and a small index that answers them without a request."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from typing import Final, TypeAlias

from backchain.sources.protocol import ANY, Pattern, Slot

Question: TypeAlias = Pattern
"""A lookup for one key: term numbers, WANT and ANY."""
QuestionMatch: TypeAlias = Pattern
"""A question with a term's number, or SOME_BLANK, in place of each WANT."""

SOME_BLANK: Final = "blank"
"""A blank node of which it is not known yet which one it is."""

_Index: TypeAlias = dict[Slot, dict[Slot, set[Slot]]]


class LocalTriples:
    """Triples held here, indexed to answer questions as the service would."""

    def __init__(self, triples: Iterable[QuestionMatch] = ()) -> None:
        self._objects: _Index = {}
        self._subjects: _Index = {}
        self.add(triples)

    def add(self, triples: Iterable[QuestionMatch]) -> None:
        for s, p, o in triples:
            self._objects.setdefault(p, {}).setdefault(s, set()).add(o)
            self._subjects.setdefault(p, {}).setdefault(o, set()).add(s)

    def match(self, question: Question) -> Collection[QuestionMatch]:
        s, p, o = question
        predicates = [p] if isinstance(p, int) else self._objects
        return {
            (ANY if s == ANY else subject, ANY if p == ANY else predicate, ANY if o == ANY else obj)
            for predicate in predicates
            if predicate in self._objects
            for subject, obj in self._pairs(s, predicate, o)
        }

    def _pairs(self, s: Slot, p: Slot, o: Slot) -> Iterator[tuple[Slot, Slot]]:
        objects = self._objects[p]
        if isinstance(s, int) and isinstance(o, int):
            if o in objects.get(s, ()):
                yield s, o
        elif isinstance(s, int):
            yield from ((s, obj) for obj in objects.get(s, ()))
        elif isinstance(o, int):
            yield from ((subject, o) for subject in self._subjects[p].get(o, ()))
        else:
            yield from ((subject, obj) for subject, some in objects.items() for obj in some)
