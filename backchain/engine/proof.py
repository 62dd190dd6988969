"""Why a triple holds."""

from __future__ import annotations

from dataclasses import dataclass

from backchain.rules.model import Triple


@dataclass(frozen=True, eq=False, repr=False)
class Proof:
    """One step of a proof. Steps are shared, so a proof is a directed acyclic graph."""

    triple: Triple
    rule: str | None
    """The rule's name: None for an asserted triple, and the DATA block's name for an axiom."""
    premises: tuple[Proof, ...] = ()
    """The triples of the rule's body in written order. A private relation stands as the triples
    that it rests on."""
    conditions: tuple[str, ...] = ()
    """Each FILTER, SET and built-in relation that held, with its values."""
    absent: tuple[str, ...] = ()
    """Each NOT pattern that had no match, with its values."""
