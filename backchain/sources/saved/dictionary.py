"""A dictionary whose first terms stay in a saved store, and whose later ones are in memory."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, Self

from rdflib.term import Node

from backchain.sources.compact.dictionary import CONTAINER_STEM, Dictionary
from backchain.sources.saved.terms import SavedTerms
from backchain.terms.keys import Key


class SavedDictionary(Dictionary):
    """Its containers read the file on demand, and stand in for the lists and the dict."""

    def __init__(self, saved: SavedTerms) -> None:
        super().__init__()
        self.saved = saved
        container, start = saved.container, 0
        stand_ins: Any = _Numbers(saved), _Extended(saved.key, saved), _Extended(saved.term, saved)
        self.numbers, self.keys, self.built = stand_ins
        self.kinds = saved.kinds  # type: ignore[assignment]
        literals: Any = container.array("literals").data
        for group, size in container.facts["literals"].items():
            self.literals[group] = literals[start : (start := start + size)]
        self._stems[CONTAINER_STEM] = len(saved), container.array("container iris").tolist()

    def add_key(self, key: Key, term: Node | None = None) -> int:
        if (number := self.numbers.get(key)) is not None:
            return number
        self._make_writable()
        return super().add_key(key, term)

    def add_simple_keys(self, keys: Sequence[str], kind: int) -> Iterator[int]:
        self._make_writable()
        return super().add_simple_keys(keys, kind)

    def terms(self, numbers: Iterable[int]) -> list[Node]:
        numbers, saved = list(numbers), self.saved
        with suppress(KeyError):
            return list(map(saved.built.__getitem__, numbers))
        missing = set(numbers).difference(saved.built)
        saved.build(filter(len(saved).__gt__, missing))
        are_all_saved = max(missing, default=0) < len(saved)
        return list(map(saved.built.__getitem__ if are_all_saved else self.term, numbers))

    def _make_writable(self) -> None:
        """Copies the two small arrays that are read too often to go through a stand-in."""
        if not isinstance(self.kinds, bytearray):
            self.literals.update({k: array("i", bytes(v)) for k, v in self.literals.items()})
            self.kinds = bytearray(self.kinds)


class _Numbers(dict[Key, int]):
    """The number of each key. It holds those that are new, and those that have been looked up."""

    def __init__(self, saved: SavedTerms) -> None:
        self._saved = saved

    def __missing__(self, key: Key) -> int:
        number: int | None = self.get(key)
        if number is None:
            raise KeyError(key)
        return number

    def __contains__(self, key: Any) -> bool:
        return self.get(key) is not None

    def get(self, key: Key, default: Any = None) -> Any:
        number = super().get(key)
        if number is None and (number := self._saved.number(key)) is not None:
            self[key] = number
        return default if number is None else number

    def copy(self) -> _Numbers:
        other = _Numbers(self._saved)
        other.update(self.items())
        return other


class _Extended:
    """A list that starts with one item for each saved term. Only what follows can change."""

    def __init__(self, read: Callable[[int], Any], saved: SavedTerms) -> None:
        self._read = read
        self._saved = saved
        self._start = len(saved)
        self._rest: list[Any] = []
        self.append = self._rest.append

    def __len__(self) -> int:
        return self._start + len(self._rest)

    def __getitem__(self, at: int | slice) -> Any:
        if isinstance(at, slice):
            return list(map(self.__getitem__, range(*at.indices(len(self)))))
        return self._read(at) if at < self._start else self._rest[at - self._start]

    def __setitem__(self, at: int, item: Any) -> None:
        self._rest[at - self._start] = item

    def __delitem__(self, tail: slice) -> None:
        del self._rest[tail.start - self._start :]

    def __iadd__(self, items: Iterable[Any]) -> Self:
        self._rest += items
        return self

    def copy(self) -> _Extended:
        other = _Extended(self._read, self._saved)
        other += self._rest.copy()
        return other
