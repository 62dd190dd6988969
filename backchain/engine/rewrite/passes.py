"""The names of the resolver's optimizations. Any of them can be off, and no answer changes."""

from __future__ import annotations

from enum import StrEnum, auto
from typing import Final, TypeAlias


class Pass(StrEnum):
    """One optimization, with the module that holds it."""

    IMPLIED_CLAUSES = auto()  # pruning
    CIRCULAR_CLAUSES = auto()  # pruning
    ROUND_TRIPS = auto()  # pruning
    ABSORBED_CARRIES = auto()  # pruning
    STEPS = auto()  # walks
    TWINS = auto()  # twins
    CLIMBING = auto()  # walks
    UPPER_BOUNDS = auto()  # bounds
    FACTORING = auto()  # factoring
    COVERING = auto()  # covering
    SUBSUMED_CALLS = auto()  # tabling.subsumption
    DATATYPE_SAMPLES = auto()  # datatypes
    SUMMARY_GUARDS = auto()  # computed_terms
    UNUSED_NODES = auto()  # computed_terms
    REPRESENTATIVES = auto()  # congruence
    FIRST_OF_GROUP = auto()  # congruence
    UNLINKED_LITERALS = auto()  # congruence
    NAMED_PREDICATES = auto()  # plan.linking
    GATES = auto()  # resolve.gates
    POSTPONING = auto()  # plan.calling
    WITNESSES = auto()  # resolve.witnesses
    SKETCHES = auto()  # tabling.sketches
    OPENING = auto()  # resolve.opening
    LARGE_PREDICATES = auto()  # resolve.searches


Passes: TypeAlias = frozenset[Pass]

ALL_PASSES: Final[Passes] = frozenset(Pass)

UNTRACEABLE: Final[Passes] = frozenset(
    {Pass.IMPLIED_CLAUSES, Pass.SKETCHES, Pass.FACTORING, Pass.SUBSUMED_CALLS, Pass.UNUSED_NODES}
)
"""Left out for proofs. They would replace or split a rule, skip steps, or leave a term out."""
