"""Whole processes, from start to exit, that answer one goal. Memory is read on Linux only."""

from __future__ import annotations

import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

# Pages of a mapped file belong to the system's cache, and all processes share them.
_OWNED_MEMORY = """\
import atexit, os, re, sys
def owned():
    status = open("/proc/self/status").read() if os.path.exists("/proc/self/status") else ""
    kb = {name: int(size) for name, size in re.findall(r"(\\w+):\\s+(\\d+) kB", status)}
    print(kb and max(kb["RssAnon"], kb["VmHWM"] - kb["RssFile"]) or 0, file=sys.stderr)
atexit.register(owned)
"""
_BACKCHAIN = "from backchain.cli import main; main(sys.argv[1:])"
_SPARQ_SAVE = (
    "import sparq; g = sparq.Graph.load(sys.argv[1]); g.reason('rdfs'); g.save(sys.argv[2])"
)
_SPARQ_OPEN = "import sparq; print(len(sparq.Graph.open(sys.argv[1]).query(sys.argv[2])))"


class Outcome(NamedTuple):
    seconds: float
    owned_bytes: float
    output: str


def backchain(*arguments: str | Path) -> list[str]:
    return _python(_BACKCHAIN, *arguments)


def sparq_save(text: Path, folder: Path) -> list[str]:
    """It saves the closure, as it cannot reason at query time."""
    return _python(_SPARQ_SAVE, text, folder)


def sparq_count(folder: Path, query: str) -> list[str]:
    return _python(_SPARQ_OPEN, folder, query)


def run(command: Sequence[str]) -> Outcome:
    start = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - start
    if done.returncode:
        raise RuntimeError(f"{command[3:]} failed: {done.stderr}")
    return Outcome(seconds, 1024 * int(done.stderr.split()[-1]), done.stdout.strip())


def in_turn(commands: Mapping[str, Sequence[str]], rounds: int) -> dict[str, Outcome]:
    """The medians of commands that take turns, so that noise falls on all alike."""
    samples = zip(*([run(each) for each in commands.values()] for _ in range(rounds)), strict=True)
    return {
        name: Outcome(*(median(each[at] for each in runs) for at in (0, 1)), runs[0].output)
        for name, runs in zip(commands, samples, strict=True)
    }


def _python(program: str, *arguments: str | Path) -> list[str]:
    return [sys.executable, "-c", _OWNED_MEMORY + program, *map(str, arguments)]
