"""One contradiction in a graph."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass, field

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
