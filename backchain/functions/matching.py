"""Matches a regular expression within a deadline, which may be brought forward meanwhile.

`re` cannot be stopped from another thread, and holds up every one. So a match gets a moment in the
package `regex`, which can give up, and the rare one that needs more gets a process of its own.
"""

from __future__ import annotations

import pickle
import re
import subprocess
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from functools import cache, lru_cache
from itertools import islice
from math import ceil, prod
from typing import Any, TypeAlias

from backchain.errors import LimitError
from backchain.limits import Deadline

Spans: TypeAlias = tuple[tuple[int, int], ...]
"""Where a match and each of its groups start and end. A group that took no part has -1 and -1."""

_MOMENT = 0.2
_WRAPPED_CLASS = re.compile(r"\(\?:\[[^]()]*\]\)")
_COUNTED = re.compile(r"(\))?\{([0-9]+)")
_MOST_REPEATS = 1_000_000

# The alarm ends the process if its parent is killed first.
_PROGRAM = """
import itertools, pickle, signal, sys
pattern, text, most, seconds = pickle.load(sys.stdin.buffer)
if hasattr(signal, "alarm"):
    signal.alarm(seconds)
pickle.dump([m.regs for m in itertools.islice(pattern.finditer(text), most)], sys.stdout.buffer)
"""


def find(
    pattern: re.Pattern[str], text: str, most: int | None, deadline: Deadline | None
) -> Iterable[Spans]:
    """The first matches of a pattern, or all of them if `most` is None."""
    if deadline is None or deadline.at is None or _regex_package() is None:
        return (match.regs for match in islice(pattern.finditer(text), most))
    if (timed := _interruptible(pattern)) is not None:
        with suppress(TimeoutError):
            matches = timed.finditer(text, timeout=_MOMENT, concurrent=True)
            return [match.regs for match in islice(matches, most)]
    return _found_apart(pattern, str(text), most, deadline)


@cache
def _regex_package() -> Any:
    try:
        import regex
    except ImportError:
        return None
    return regex


@lru_cache(maxsize=64)
def _interruptible(pattern: re.Pattern[str]) -> Any:
    """The pattern for `regex`. None if it is too large: `regex` writes counted repeats out."""
    source = _WRAPPED_CLASS.sub(".", pattern.pattern)
    counts = [(group, int(count) or 1) for group, count in _COUNTED.findall(source)]
    copies = prod(count for group, count in counts if group)
    if copies * sum((count for group, count in counts if not group), 1) > _MOST_REPEATS:
        return None
    return _regex_package().compile(pattern.pattern, pattern.flags)


def _found_apart(
    pattern: re.Pattern[str], text: str, most: int | None, deadline: Deadline
) -> list[Spans]:
    deadline.check()
    assert deadline.at is not None
    seconds = ceil(min(max(deadline.at - time.monotonic(), 0), 1e6)) + 1
    command, pipe = [sys.executable, "-I", "-S", "-c", _PROGRAM], subprocess.PIPE
    # In a session of its own, Ctrl-C is left for the parent to handle.
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, start_new_session=True
    ) as child:
        try:
            assert child.stdin is not None
            pickle.dump((pattern, text, most, seconds), child.stdin)
            while child.returncode is None:
                with suppress(subprocess.TimeoutExpired):
                    reply, _ = child.communicate(timeout=_MOMENT / 4)
                deadline.check()
        finally:
            child.kill()
    if child.returncode:
        raise LimitError(
            "a regular expression took so long, or so much memory, that it was stopped"
        )
    found: list[Spans] = pickle.loads(reply)
    return found
