"""How each answer was first found. Only a resolver that is asked for proofs keeps this."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from backchain.engine.clauses import Absence, Arg, Atom, Clause, Relation
from backchain.engine.compile.calls import ANY
from backchain.engine.compile.steps import Record
from backchain.engine.row_sets import Env, RowSet, widen
from backchain.sources.lookup_rows import row_positions
from backchain.sources.protocol import Pattern

Answer: TypeAlias = tuple[Relation, tuple[int | None, ...]]
"""A fact, with None at each position that its caller did not care about."""


class Derivation(NamedTuple):
    """A clause, with the values for which its body held."""

    clause: Clause
    values: dict[Arg, int]
    """For the clause's constants, and for its variables other than the don't-care ones."""

    def answer_to(self, part: Atom | Absence) -> Answer:
        return part.relation, tuple(map(self.values.get, part.args))


class Derivations:
    """The first derivation of each answer.

    An answer's premises were all found before it, so following them always ends.
    """

    def __init__(self) -> None:
        self.first: dict[Answer, Derivation | None] = {}
        """None for a triple that is stated, in the data or as an axiom."""

    def note_stated(self, relation: Relation, pattern: Pattern, rows: RowSet) -> None:
        columns = row_positions(pattern)
        fact = [slot if isinstance(slot, int) else None for slot in pattern]
        for row in widen(rows, len(columns)):
            for position, value in zip(columns, row, strict=True):
                fact[position] = value
            self.first.setdefault((relation, tuple(fact)), None)

    def note_derived(self, step: Record, modes: Sequence[str], rows: RowSet, env: Env) -> None:
        head = step.clause.head
        scalars = dict(zip(step.scalars, env, strict=True))
        cared_for = [None if m == ANY else arg for arg, m in zip(head.args, modes, strict=True)]
        for row in widen(rows, len(step.columns)):
            values = scalars | dict(zip(step.columns, row, strict=True))
            fact = tuple([None if arg is None else values[arg] for arg in cared_for])
            self.first.setdefault((head.relation, fact), Derivation(step.clause, values))

    def rules_in_loop(self, start: Answer) -> list[str]:
        """The rules on a cycle that `start` depends on. Any cycle passes through a NOT."""
        path: dict[Answer, Iterator[Answer]] = {start: self._dependencies(start)}
        finished: set[Answer] = set()
        while path:
            answer = next(reversed(path))
            following = next(path[answer], None)
            if following is None:
                finished.add(path.popitem()[0])
            elif following in path:
                loop = list(path)[list(path).index(following) :]
                return list(dict.fromkeys(d.clause.rule for a in loop if (d := self.first[a])))
            elif following not in finished:
                path[following] = self._dependencies(following)
        return []

    def _dependencies(self, answer: Answer) -> Iterator[Answer]:
        if derivation := self.first[answer]:
            for part in derivation.clause.body:
                if isinstance(part, Atom | Absence) and derivation.answer_to(part) in self.first:
                    yield derivation.answer_to(part)
