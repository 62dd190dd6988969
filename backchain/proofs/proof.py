"""Why a triple holds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from backchain.proofs import drawing, export, outline
from backchain.rules.model import Triple
from backchain.terms.display import triple_text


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
    _prefixes: Mapping[str, str] = field(default_factory=dict)

    def to_text(self, prefixes: Mapping[str, str] | None = None) -> str:
        """An indented tree. Without `prefixes`, IRIs are shortened with the reasoner's."""
        return outline.to_text(self, self._prefixes if prefixes is None else prefixes)

    def to_json(self) -> str:
        """A JSON document with a flat list of steps. The first is the conclusion."""
        return export.to_json(self)

    def to_dot(self, prefixes: Mapping[str, str] | None = None) -> str:
        """A Graphviz graph with arrows from premises to what they prove."""
        return export.to_dot(self, self._prefixes if prefixes is None else prefixes)

    def __str__(self) -> str:
        return self.to_text()

    def __repr__(self) -> str:
        return f"<Proof {triple_text(self.triple, self._prefixes)} [{outline.reason(self)}]>"

    def _repr_svg_(self) -> str:
        """What a notebook shows."""
        return drawing.to_svg(self, self._prefixes)
