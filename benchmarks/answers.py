"""Digests that tell whether two systems gave the same rows, in whatever order."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from hashlib import blake2b

BLANK = "_:"
"""Every blank node, since each system has labels of its own."""

_STRING = "http://www.w3.org/2001/XMLSchema#string"
_TRIVIAL = frozenset(
    [
        "<http://www.w3.org/2000/01/rdf-schema#Resource>",
        "<http://www.w3.org/2002/07/owl#Thing>",
    ]
)


def literal_text(lexical: str, language: str | None, datatype: str | None) -> str:
    """One spelling for all systems, some of which give every plain string a datatype."""
    if language:
        return f'"{lexical}"@{language.lower()}'
    if datatype is None or str(datatype) == _STRING:
        return f'"{lexical}"'
    return f'"{lexical}"^^<{datatype}>'


def summarize(rows: Iterable[Sequence[str]]) -> dict[str, int | str]:
    """Count and digest of all rows, and of the core: the rows that are not trivial.

    Rule sets differ in whether everything is an rdfs:Resource or an owl:Thing, so rows that name
    one of the two are the trivial ones. The digest is a sum, so a repeated row changes it.
    """
    count = total = trivial_count = trivial_total = 0
    for row in rows:
        digest = int.from_bytes(blake2b("\0".join(row).encode(), digest_size=8).digest())
        count += 1
        total += digest
        if not _TRIVIAL.isdisjoint(row):
            trivial_count += 1
            trivial_total += digest
    return {
        "rows": count,
        "digest": f"{total:x}",
        "core_rows": count - trivial_count,
        "core_digest": f"{total - trivial_total:x}",
    }
