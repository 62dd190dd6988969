"""A bar on standard error for loads that take long enough to need one."""

from __future__ import annotations

import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from backchain.cli.messages import is_terminal

_QUIET_SECONDS = 0.5
_SECONDS_PER_FRAME = 0.1
_WIDTH = 30


class _Bar:
    """One line that is drawn over and over, once the load has taken half a second."""

    def __init__(self) -> None:
        self._next_frame = time.monotonic() + _QUIET_SECONDS
        self._shown = 0

    def update(self, done: int, total: int | None) -> None:
        if time.monotonic() >= self._next_frame:
            self._next_frame = time.monotonic() + _SECONDS_PER_FRAME
            self._draw(_frame(done, total)[: shutil.get_terminal_size().columns - 1])

    def erase(self) -> None:
        if self._shown:
            self._draw("")

    def _draw(self, text: str) -> None:
        sys.stderr.write(f"\r{text:<{self._shown}}\r")
        sys.stderr.flush()
        self._shown = len(text)


def _frame(done: int, total: int | None) -> str:
    if not total:
        return f"Loading {done / 1e6:,.1f} MB"
    share = min(done / total, 1)
    return (
        f"Loading [{'#' * round(share * _WIDTH):.<{_WIDTH}}] {share:4.0%} of {total / 1e6:,.1f} MB"
    )


@contextmanager
def loading_bar() -> Iterator[Callable[[int, int | None], None] | None]:
    """A `progress` callback for `load`, if anybody is watching. The bar leaves no trace."""
    if not is_terminal(sys.stderr):
        yield None
        return
    bar = _Bar()
    try:
        yield bar.update
    finally:
        bar.erase()
