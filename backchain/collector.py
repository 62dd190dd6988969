"""Holds Python's cyclic garbage collector off while one batch of results is made.

It runs for every few hundred new objects, and each hundredth run walks every set in every table.
For a large answer that takes longer than the reasoning. With a pause it runs once for each batch.
"""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pauses the collector for a block.

    Only whoever found it running starts it again, so threads and nested uses are safe.
    """
    was_running = gc.isenabled()
    try:
        if was_running:
            gc.disable()
        yield
    finally:
        if was_running:
            gc.enable()
