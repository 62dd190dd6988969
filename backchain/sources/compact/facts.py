"""The content of a compact store: numbered triples that many threads may read and write."""

from __future__ import annotations

import threading
from array import array
from collections.abc import Collection, Iterable, Iterator

import numpy as np
from rdflib.term import Node

from backchain.sources.arrays import Columns
from backchain.sources.compact import probing
from backchain.sources.compact.dictionary import Dictionary
from backchain.sources.compact.index import Index
from backchain.sources.compact.overlay import Overlay
from backchain.sources.protocol import Mask, NumberRow, NumberTriple, Pattern

_MIN_EDITS = 512
_TRIPLES_PER_EDIT = 64
"""Sorting a triple again is about this many times cheaper than filing an edit."""


class Facts:
    """A dictionary, an index with its overlay, and a log of additions that no one has read yet.

    Additions wait in the log so that a long run of them is sorted once. The lock guards the log and
    the overlay. The index never changes, so lookups that no edit touches go without the lock.
    """

    def __init__(
        self,
        dictionary: Dictionary | None = None,
        index: Index | None = None,
        normalized: bool = True,
    ) -> None:
        nothing = np.empty(0, np.int32)
        self.dictionary = Dictionary() if dictionary is None else dictionary
        self.normalized = normalized
        self.version = 0
        self.lock = threading.RLock()
        self._overlay = Overlay(Index(nothing, nothing, nothing) if index is None else index)
        self._log = array("i")

    def add(self, triples: Iterable[tuple[Node, Node, Node]]) -> None:
        number = self.dictionary.add
        for s, p, o in triples:  # outside the lock, since this may run anybody's code
            with self.lock:
                self.version += 1
                self._log.extend((number(s), number(p), number(o)))

    def add_numbered(self, columns: Columns) -> None:
        with self.lock:
            self.version += 1
            self._log.frombytes(np.column_stack(columns).astype(np.int32, copy=False).tobytes())

    def remove(self, mask: Mask) -> None:
        with self.lock:
            overlay = self.settled()
            count = overlay.count(mask)
            if not count:
                return
            self.version += 1
            if self._has_room(count):
                self._edit(overlay.match(mask), adding=False)
            else:
                self._overlay = Overlay(overlay.merged(removing=mask))

    def count(self, mask: Mask) -> int:
        with self.lock:
            return self.settled().count(mask)

    def match(self, mask: Mask) -> Iterator[NumberTriple]:
        with self.lock:
            return self.settled().match(mask)

    def answer(self, pattern: Pattern, keys: Collection[NumberRow]) -> Collection[NumberRow]:
        overlay = self.settled() if self._log else self._overlay
        if overlay.touched and (pattern[1] in overlay.touched or isinstance(pattern[1], str)):
            with self.lock:
                return self.settled().answer(pattern, keys)
        return probing.answer(overlay.index, pattern, keys)

    def index(self) -> Index:
        """An index of all the triples, with no edit left on top."""
        with self.lock:
            if self.settled().edits:
                self._overlay = Overlay(self._overlay.merged())
            return self._overlay.index

    def settled(self) -> Overlay:
        """The overlay, with the log taken into it."""
        if self._log:
            with self.lock:
                log = self._log
                if self._has_room(len(log) // 3):
                    self._edit(zip(log[0::3], log[1::3], log[2::3], strict=True), adding=True)
                elif log:
                    self._overlay = Overlay(self._overlay.merged(np.array(log, np.int32)))
                self._log = array("i")
        return self._overlay

    def _edit(self, triples: Iterable[NumberTriple], *, adding: bool) -> None:
        edit = self._overlay.add if adding else self._overlay.remove
        for triple in triples:
            try:
                edit(triple)
            except BaseException:  # an interrupt must not leave the triple half filed
                edit(triple)
                raise

    def _has_room(self, edits: int) -> bool:
        room = _MIN_EDITS + len(self._overlay.index) // _TRIPLES_PER_EDIT
        return self._overlay.edits + edits <= room


def facts_among(facts: Facts, columns: Columns) -> Facts:
    """New facts of some triples in the numbers of others, with no term that they do not use."""
    with facts.lock:
        is_used = np.zeros(len(facts.dictionary), np.bool_)
        for column in columns:
            is_used[column] = True
        used = is_used.nonzero()[0].astype(np.int32)
        if len(used) < len(is_used):
            s, p, o = (used.searchsorted(column).astype(np.int32) for column in columns)
            return Facts(facts.dictionary.among(used.tolist()), Index(s, p, o), facts.normalized)
        index = facts.settled().index
        index = index if columns is index.columns else Index(*columns)
        return Facts(facts.dictionary.copy(), index, facts.normalized)
