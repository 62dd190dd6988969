"""A compact store's content as plain data, for pickles.

Version 1 is a dict. `keys` are the terms in the order of their numbers, as keys: rdflib would
normalize a literal as it is unpickled. `tagged` has the literals with a language, by number.
`columns` are the subjects, predicates and objects, as little-endian 32-bit numbers. `normalized`
says whether the literals were. A pickle of any version must open in every later release.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from backchain.errors import LoadError
from backchain.sources.compact.dictionary import Dictionary
from backchain.sources.compact.facts import Facts
from backchain.sources.compact.index import Index

VERSION = 1

_NUMBER = np.dtype("<i4")


def flattened(facts: Facts) -> dict[str, Any]:
    """The content in the current version."""
    with facts.lock:
        return {
            "keys": facts.dictionary.keys[:],
            "tagged": facts.dictionary.tagged_literals(),
            "columns": [column.astype(_NUMBER).tobytes() for column in facts.index().columns],
            "normalized": facts.normalized,
        }


def restored(version: int, content: dict[str, Any]) -> Facts:
    """The inverse of `flattened`."""
    if version != VERSION:
        raise LoadError(
            f"this graph was pickled in format {version}, and this backchain reads up to {VERSION}",
            hint="Upgrade backchain to open it.",
        )
    columns = (np.frombuffer(column, _NUMBER).astype(np.int32) for column in content["columns"])
    dictionary = Dictionary.of_keys(content["keys"], content["tagged"])
    return Facts(dictionary, Index(*columns), content["normalized"])
