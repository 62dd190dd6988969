"""Keeps the four modules importable that a pickle with no format version names."""

from __future__ import annotations

import sys
from functools import partial
from pkgutil import resolve_name
from types import ModuleType

_NAMES = {
    "store": {"CompactStore": "CompactStore"},
    "facts": {"Facts": "Facts"},
    "dictionary": {"_restore": "Dictionary.of_keys"},
    "index": {"Index": "Index"},
}
"""For each module of `backchain.sources`, what its names are in `backchain.sources.compact`."""


def register() -> None:
    """Enters them in `sys.modules`, where `pickle` finds them once it has imported this package."""
    for name in _NAMES:
        module = sys.modules[f"{__package__}.{name}"] = ModuleType(f"{__package__}.{name}")
        vars(module)["__getattr__"] = partial(_look_up, name)


def _look_up(module: str, name: str) -> object:
    if name not in _NAMES[module]:
        raise AttributeError(name)
    return resolve_name(f"{__package__}.compact.{module}:{_NAMES[module][name]}")
