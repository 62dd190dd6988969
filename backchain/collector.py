"""Holds Python's cyclic garbage collector off while one batch of results is made.

It runs for every few hundred new objects, and each hundredth run walks every set in every table.
For a large answer that takes longer than the reasoning. With a pause it runs once for each batch.
"""

from __future__ import annotations

import gc
import time

from backchain.limits import current_deadline

_COLLECTION_SHARE = 0.5
"""A collection may take up to this share of the time in which its objects were made."""


class collector_paused:
    """Pauses the collector for a block.

    Only whoever found it running starts it again, so threads and nested uses are safe.
    """

    __slots__ = ("_start", "_was_running")

    def __enter__(self) -> None:
        self._was_running, self._start = gc.isenabled(), time.monotonic()
        if self._was_running:
            gc.disable()

    def __exit__(self, *_: object) -> None:
        if self._was_running:
            try:
                _put_off_collection() if self._would_be_late() else _collect_young()
            finally:
                gc.enable()

    def _would_be_late(self) -> bool:
        deadline, now = current_deadline.get(), time.monotonic()
        if deadline is None or deadline.at is None:
            return False
        return now + _COLLECTION_SHARE * (now - self._start) > deadline.at


def _put_off_collection() -> None:
    """Makes the new objects old without walking them, so that only a full collection will."""
    if not gc.get_freeze_count():  # a program that has frozen objects wants them to stay so
        gc.freeze()
        gc.unfreeze()


def _collect_young() -> None:
    """Collects the new objects now, in the two cases where waiting would cost more.

    After a long pause, Python would walk them twice, the second time during some later goal. One
    collection of both young generations walks them once.

    After a short one, Python's next collection may be a full one, as imports alone bring a process
    close to that. It takes ten times as long as a small goal. A young collection in its place
    spares a short script, and a long one still has the full collection a hundred runs later.
    """
    (young, middle, old), (most_young, most_middle, most_old) = gc.get_count(), gc.get_threshold()
    if 0 < most_young * most_middle < young:
        gc.collect(1)
    elif 0 < most_young < 2 * young and most_old < old <= 2 * most_old:
        gc.collect(int(middle > most_middle))
