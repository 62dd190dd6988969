"""The Lark parser. Its tables take longer to make than most queries, so they are kept on disk."""

from __future__ import annotations

import hashlib
import os
import sys
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

import lark

_BUILDING = threading.Lock()
_PACKAGE = Path(__file__).resolve().parents[2]
_OPTIONS = {
    "parser": "lalr",
    "lexer": "basic",
    "start": ["rules", "goal"],
    "propagate_positions": True,
}


def shared_parser() -> lark.Lark:
    with _BUILDING:
        return _shared_parser()


@cache
def _shared_parser() -> lark.Lark:
    # The tables are a pickle, so they go only where the package's own bytecode does.
    parser = build_parser(Path(__file__).with_name("__pycache__"))
    parser.parse("", start="rules")  # Lark finishes its lexer on first use; do that under the lock.
    return parser


def build_parser(folder: Path) -> lark.Lark:
    """Takes the tables from the folder, or makes them and leaves them there if it can."""
    grammar = _grammar_file().read_text(encoding="utf-8")
    recipe = repr((grammar, _OPTIONS, lark.__version__, sys.version))
    tables = folder / f"grammar.{hashlib.sha256(recipe.encode()).hexdigest()[:16]}.pickle"
    # A damaged pickle can raise anything.
    with suppress(Exception), tables.open("rb") as file:
        return lark.Lark.load(file)
    parser = lark.Lark(grammar, **_OPTIONS)
    if not sys.dont_write_bytecode:
        unfinished = tables.with_suffix(f".{os.getpid()}")
        with suppress(OSError):
            with unfinished.open("wb") as output:
                parser.save(output)
            unfinished.replace(tables)
    return parser


def _grammar_file() -> Path:
    """A wheel holds the grammar inside the package, a checkout beside it."""
    in_wheel = _PACKAGE / "grammar" / "srl.lark"
    return in_wheel if in_wheel.is_file() else _PACKAGE.parent / "grammar" / "srl.lark"
