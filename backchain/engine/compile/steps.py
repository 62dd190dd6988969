"""The steps that a plan is made of. Each takes a set of rows, and a node runs it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeAlias

from backchain.engine.clauses import Absence, Arg, Clause
from backchain.engine.compile.calls import Call
from backchain.engine.computer import Computable
from backchain.engine.row_sets import Env, Reshape, RowJoin, RowMatch
from backchain.sources.protocol import NumberRow, Pattern

Estimator: TypeAlias = Callable[[Pattern], float]


class Continuation(Protocol):
    """The plan for what follows a step."""

    def step(self, env: Env, estimate: Estimator) -> Step: ...


@dataclass(slots=True)
class Callee:
    """Finds a subgoal from the environment."""

    call: Call
    predicate: int | None
    """Where in the environment the fixed predicate is."""
    selector: Callable[[Env], NumberRow]


@dataclass(slots=True)
class Conclude:
    """Gives the head's answers to the subgoals that asked for them."""

    answer: Reshape
    selector: Reshape
    selector_of_env: Callable[[Env], NumberRow] | None
    """Set when all rows answer one subgoal."""


@dataclass(slots=True)
class Record:
    """Concludes, and notes how each answer was derived."""

    conclude: Conclude
    clause: Clause
    columns: tuple[int, ...]
    scalars: tuple[Arg, ...]


@dataclass(slots=True)
class Demand:
    """Takes in what the table's callers bound: their selectors, or one subgoal's keys."""

    selector: Callable[[Env], NumberRow] | None
    """Names the subgoal whose keys are taken. None takes the selectors."""
    match: RowMatch
    output: Reshape
    then: Continuation


@dataclass(slots=True)
class Scan:
    """Calls an atom when there are no rows to join its answers with."""

    callee: Callee
    match: RowMatch
    output: Reshape
    conclusion: Conclude | None
    """Set when the head is known already, so that a known answer is not sought again."""
    then: Continuation


@dataclass(slots=True)
class Probe:
    """Calls an atom with keys from the rows, and joins them with its answers."""

    callee: Callee
    opened: Call | None
    """The call without keys, which serves as well."""
    keys: Reshape
    match: RowMatch
    join: RowJoin
    joined_columns: tuple[int, ...] | None
    """Which columns of an answer the join is on. None for all, when no index is needed."""
    conclusion: Conclude | None
    then: Continuation


@dataclass(slots=True)
class Split:
    """Moves columns to the environment: each of their values goes on with its own nodes."""

    value: Reshape
    width: int
    rest: Reshape | None
    loops: list[tuple[int, int]]
    """If one of these pairs in the new environment is equal, the head is in its own body."""
    then: Continuation


@dataclass(slots=True)
class Compute:
    """Applies a FILTER, a SET or a built-in relation to the rows."""

    operation: Computable
    rule: str
    bound: tuple[bool, ...]
    inputs: Reshape
    match: RowMatch | None
    """For the computed columns. None when there are none, and the step is a test."""
    width: int
    output: Reshape
    then: Continuation


@dataclass(slots=True)
class Admit:
    """Keeps the rows in which a term is of a kind that RDF allows in its place."""

    term: Reshape
    highest_kind: int
    output: Reshape
    then: Continuation


@dataclass(slots=True)
class Negate:
    """Holds rows back until their negated atom is known to be false."""

    absence: Absence
    key: Reshape
    output: Reshape
    then: Continuation


@dataclass(slots=True)
class Pause:
    """Goes through the agenda, so that a long body does not make a deep stack."""

    then: Continuation


Step: TypeAlias = (
    Conclude | Record | Demand | Scan | Probe | Split | Compute | Admit | Negate | Pause
)
