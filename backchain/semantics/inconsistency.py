"""One contradiction in a graph."""

from __future__ import annotations

import textwrap
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from backchain.proofs.proof import Proof
from backchain.rules.model import Triple
from backchain.terms.display import inert


@dataclass(frozen=True)
class Inconsistency:
    """A contradiction, and the asserted triples that together cause it."""

    rule: str
    """The name of a rule that concludes false, or else `ill-typed`, `range-clash`,
    `datatype-clash` or `datatype-overlap`."""
    message: str
    triples: tuple[Triple, ...] = field(repr=False)
    """The asserted triples at the leaves of the proofs."""
    proofs: tuple[Proof, ...] = field(repr=False, compare=False)
    """A proof of each triple that takes part in the contradiction."""

    def __str__(self) -> str:
        trees = (textwrap.indent(str(proof), "  ") for proof in self.proofs)
        return "\n".join([f"{inert(self.rule)}: {self.message}", *trees])

    if not TYPE_CHECKING:  # or any name would pass for a field

        def __getattr__(self, name: str) -> Any:
            word, find = vars(self).get("_later", (None, None))
            if find is None or name not in ("message", "triples", "proofs"):
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            return word() if name == "message" else getattr(find(), name)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.rule, self.message, self.triples, self.proofs)


def unproved(
    rule: str, word: Callable[[], str], find: Callable[[], Inconsistency]
) -> Inconsistency:
    """A finding that gets its message from `word`, and its triples and proofs from `find`, once
    they are read."""
    finding = object.__new__(Inconsistency)
    vars(finding).update(rule=rule, _later=(word, find))
    return finding
