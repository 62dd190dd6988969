"""Finding a literal's other spellings among the keys of a dictionary, with no term built."""

from __future__ import annotations

import threading
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from rdflib import URIRef

from backchain.sources.protocol import ValueSpace
from backchain.terms.iris import iri_of
from backchain.terms.keys import XSD_STRING_SUFFIX, Key, lexical_forms


class SpellingIndex:
    """The literals that may share a value. It catches up with its dictionary on demand.

    `groups` has the numbers of the literals by the suffix of their keys.
    """

    def __init__(
        self,
        keys: Sequence[Any],
        numbers: Mapping[Key, int],
        groups: Mapping[str, Sequence[int]],
        values: ValueSpace,
    ) -> None:
        self._keys = keys
        self._numbers = numbers
        self._groups = groups
        self._values = values
        self._lock = threading.Lock()
        self._by_digest: dict[str, tuple[int, dict[Hashable, list[int]]]] = {}
        """For a group: how many of its literals are entered, and those by their digests."""

    def candidates(self, datatype: URIRef, texts: Sequence[str]) -> list[list[int]]:
        """For each text of one datatype: at least the literals with its value."""
        family = [f"^^<{iri}>" for iri in self._values.family(datatype)]
        found: list[list[int]] = [[] for _ in texts]
        if XSD_STRING_SUFFIX in family:  # a string is its own value, so strings need no index
            for group in filter(self._groups.__contains__, ["", *family]):
                numbers = map(self._numbers.get, [f'"{text}"{group}' for text in texts])
                for same, number in zip(found, numbers, strict=True):
                    if number is not None:
                        same.append(number)
        elif family:
            digests = self._values.digests(datatype, texts)
            for group in filter(self._groups.__contains__, family):
                for same, more in zip(found, map(self._entered(group).get, digests), strict=True):
                    same += more or ()
        return found

    def twinned(self, literals: Iterable[int]) -> Iterator[int]:
        """At least those of the literals whose value another literal has."""
        for datatype, texts in lexical_forms(self._keys, literals).items():
            found = self.candidates(datatype, list(texts.values()))
            yield from (number for number, same in zip(texts, found, strict=True) if same[1:])

    def _entered(self, group: str) -> dict[Hashable, list[int]]:
        with self._lock:
            done, index = self._by_digest.pop(group, (0, {}))  # so that an interrupt leaves none
            fresh, keys, end = self._groups[group][done:], self._keys, -1 - len(group)
            digests = self._values.digests(iri_of(group[3:-1]), [keys[n][1:end] for n in fresh])
            for digest, number in zip(digests, fresh, strict=True):
                index.setdefault(digest, []).append(number)
            index.pop(None, None)
            self._by_digest[group] = done + len(fresh), index
            return index
