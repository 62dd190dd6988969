"""Holds Python's cyclic garbage collector off while one batch of results is made.

It runs for every few hundred new objects, and each hundredth run walks every set in every table.
For a large answer that takes longer than the reasoning. With a pause it runs once for each batch.
"""

from __future__ import annotations

import gc


class collector_paused:
    """Pauses the collector for a block.

    Only whoever found it running starts it again, so threads and nested uses are safe.
    """

    __slots__ = ("_was_running",)

    def __enter__(self) -> None:
        self._was_running = gc.isenabled()
        if self._was_running:
            gc.disable()

    def __exit__(self, *_: object) -> None:
        if self._was_running:
            try:
                _collect_young()
            finally:
                gc.enable()


def _collect_young() -> None:
    """Does the next run, if it is near and Python would make it a full one that has just come due.

    Imports alone bring a process that close, and a full run takes ten times as long as a goal. So
    a short script is spared it, and a long one has it a hundred runs later.
    """
    (young, middle, old), (most_young, most_middle, most_old) = gc.get_count(), gc.get_threshold()
    if 0 < most_young < 2 * young and most_old < old <= 2 * most_old:
        gc.collect(int(middle > most_middle))
