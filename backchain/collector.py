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
            gc.enable()
