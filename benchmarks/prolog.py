"""SWI-Prolog's tabling as a peer. It runs as a child process, which keeps the rows it finds."""

from __future__ import annotations

import shutil
import subprocess
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from benchmarks.answers import BLANK, literal_text
from benchmarks.questions import RDF_TYPE, Atom, Goal
from benchmarks.systems import System, high_water_mark

_PROGRAM = Path(__file__).with_name("rdfs.pl")


class Prolog(System):
    name = "swi-prolog"
    cap = 20

    def __init__(self, rules: str, resources: ExitStack) -> None:
        super().__init__(rules, resources)
        command = ["swipl", "-q", "-g", "main", "-t", "halt", str(_PROGRAM)]
        self.process = resources.enter_context(
            subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8"
            )
        )
        self._call("ready")

    @classmethod
    def version(cls) -> str | None:
        if shutil.which("swipl") is None:
            return None
        return subprocess.check_output(["swipl", "--version"], text=True).split()[2]

    def load(self, path: Path) -> None:
        self._call(f"load({_quoted(str(path))})")

    def release(self) -> None:
        self._call("forget")

    def ask(self, goal: Goal) -> Iterable[Any]:
        row = ", ".join(map(_term, goal.variables))
        body = ", ".join(f"holds({', '.join(map(_term, atom))})" for atom in _ordered(goal.atoms))
        return range(int(self._call(f"ask([{row}], ({body}))")))

    def texts(self, rows: list[Any], goal: Goal) -> Iterator[Sequence[str]]:
        line = self._call("show")
        terms = []
        while line != "done":
            terms.append(_text(*line.split(" ")))
            line = self._reply()
        return zip(*[iter(terms)] * len(goal.variables), strict=True)

    def peak_bytes(self) -> int | None:
        return high_water_mark(self.process.pid)

    def _call(self, command: str) -> str:
        print(f"{command}.", file=self.process.stdin, flush=True)
        return self._reply()

    def _reply(self) -> str:
        line = self.process.stdout.readline()
        if not line:
            raise RuntimeError("swipl stopped")
        return line.rstrip("\n")


def _ordered(atoms: Iterable[Atom]) -> Iterator[Atom]:
    """Prolog joins in written order, so write the body as its programmer would: the atom with the
    fewest open places first, no cross product, and a class only where nothing narrower is left."""
    waiting, bound = list(atoms), set()

    def cost(atom: Atom) -> tuple[int, bool, bool]:
        unbound = sum(term.startswith("?") and term not in bound for term in atom)
        apart = bool(bound) and bound.isdisjoint(atom)
        return unbound, apart, atom[1] == RDF_TYPE

    while waiting:
        atom = min(waiting, key=cost)
        waiting.remove(atom)
        bound.update(term for term in atom if term.startswith("?"))
        yield atom


def _quoted(text: str) -> str:
    return "'" + text.replace("\\", "\\\\").replace("'", "\\'") + "'"


def _term(term: str) -> str:
    return f"V{term[1:]}" if term.startswith("?") else _quoted(term[1:-1])


def _text(kind: str, tag: str, encoded: str) -> str:
    text = unquote(encoded)
    if kind in ("iri", "blank"):
        return f"<{text}>" if kind == "iri" else BLANK
    return literal_text(
        text, tag if kind == "language" else None, tag if kind == "datatype" else None
    )
