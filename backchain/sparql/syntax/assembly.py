"""Puts graph patterns together, in the same way for a text and for a prepared query."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count
from typing import TypeAlias

from rdflib.paths import InvPath, Path, SequencePath
from rdflib.term import BNode, Node, Variable

from backchain.errors import Position, QueryError
from backchain.rules.model import Exists, Expression, Operation, Triple
from backchain.sparql import algebra as a

PathTriple: TypeAlias = tuple[Node, Node | Path, Node]

_MOST_TRIPLES = 256  # in one goal of the engine


class Assembler:
    """Builds those patterns of one query that need variables of their own."""

    def __init__(self) -> None:
        self._numbers = count()

    def fresh(self) -> Variable:
        """A hidden variable that the query has not used."""
        return a.hidden(str(next(self._numbers)))

    def steps(self, triples: Iterable[PathTriple]) -> Iterator[a.GraphPattern]:
        """The parts of a basic graph pattern. A path becomes plain triples as far as it can."""
        for subject, verb, object_ in triples:
            yield from self._steps(_unblanked(subject), verb, _unblanked(object_))

    def keyed(self, pattern: a.GraphPattern, key: Expression) -> tuple[a.GraphPattern, Variable]:
        """The pattern with a variable that holds a key of GROUP BY, and that variable."""
        if isinstance(key, Variable):
            return pattern, key
        variable = self.fresh()
        return a.Extend(pattern, variable, key), variable

    def _steps(self, start: Node, verb: Node | Path, end: Node) -> Iterator[a.GraphPattern]:
        if isinstance(verb, InvPath):
            yield from self._steps(end, verb.arg, start)
        elif isinstance(verb, SequencePath):
            stops = [start, *(self.fresh() for _ in verb.args[1:]), end]
            for before, step, after in zip(stops, verb.args, stops[1:], strict=False):
                yield from self._steps(before, step, after)
        elif isinstance(verb, Path):
            yield a.Walk(start, verb, end)
        else:
            yield a.Match(((start, verb, end),))


def joined(patterns: Iterable[a.GraphPattern]) -> a.GraphPattern:
    """The join of patterns, with their triples gathered so that the engine plans them together."""
    parts = [part for p in patterns for part in (p.parts if isinstance(p, a.Join) else [p])]
    triples = [t for part in parts if isinstance(part, a.Match) for t in part.triples]
    others = [part for part in parts if not isinstance(part, a.Match)]
    if not others and len(triples) <= _MOST_TRIPLES:
        return a.Match(tuple(triples))
    # Triples that only the other parts connect would be a cross product on their own.
    matches = [
        a.Match(tuple(group[start : start + _MOST_TRIPLES]))
        for group in _connected(triples)
        for start in range(0, len(group), _MOST_TRIPLES)
    ]
    place = next((i for i, part in enumerate(parts) if isinstance(part, a.Match)), 0)
    parts = [*others[:place], *matches, *others[place:]]
    return parts[0] if len(parts) == 1 else a.Join(tuple(parts))


def extended(
    pattern: a.GraphPattern,
    variable: Variable,
    expression: Expression,
    position: Callable[[], Position | None] = lambda: None,
) -> a.GraphPattern:
    """The pattern with `expression AS variable`. The variable must be new, but for `?x AS ?x`."""
    if expression == variable:
        return pattern
    if variable in pattern.variables:
        cause = f"?{variable} is given a value with AS, but it is in use already"
        raise QueryError(cause, position(), "Choose a new name for the result.")
    return a.Extend(pattern, variable, expression)


def exists(pattern: a.GraphPattern, *, negated: bool) -> Expression:
    """EXISTS or NOT EXISTS."""
    test = Exists(pattern, a.mentioned(pattern))
    return Operation("!", (test,)) if negated else test


def sliced(pattern: a.GraphPattern, offset: int, limit: int | None) -> a.Slice:
    """The pattern under OFFSET and LIMIT, which may be larger than Python can count rows."""
    stop = None if limit is None else min(offset + limit, sys.maxsize)
    return a.Slice(pattern, min(offset, sys.maxsize), stop)


def _unblanked(term: Node) -> Node:
    """A hidden variable for a blank node, since each way to map one counts as a solution."""
    return a.hidden(f"_:{term}") if isinstance(term, BNode) else term


def _connected(triples: Sequence[Triple]) -> Iterator[list[Triple]]:
    """The groups of triples that share variables. Each triple is tied to one before it."""
    users: dict[Variable, list[Triple]] = {}
    for triple in triples:
        for variable in a.variables_among(triple):
            users.setdefault(variable, []).append(triple)
    seen: set[Triple] = set()
    for first in triples:
        group, waiting = [], [first]
        for triple in waiting:
            if triple not in seen:
                seen.add(triple)
                group.append(triple)
                for variable in a.variables_among(triple):
                    waiting += users.pop(variable, ())
        if group:
            yield group
