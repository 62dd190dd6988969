"""The steps that end a clause: they file its answers in the table."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from backchain.engine.tabling.derivations import Conclusion, Derivation
from backchain.engine.tabling.rows import Frame, Pairing, Projection, RowSet, grouped
from backchain.engine.tabling.steps import Step
from backchain.sources.protocol import NumberRow


@dataclass(eq=False, slots=True)
class Conclude:
    """Files answers for the one key that the frame holds."""

    key: Callable[[Frame], NumberRow]
    answers: Projection

    def run(self, frame: Frame, rows: RowSet) -> None:
        frame[0].add(self.key(frame), self.answers(frame, rows))


@dataclass(eq=False, slots=True)
class ConcludeCheck:
    """Files the keys for which a check holds."""

    keys: Projection

    def run(self, frame: Frame, rows: RowSet) -> None:
        frame[0].confirm(self.keys(frame, rows))


@dataclass(eq=False, slots=True)
class ConcludeEach:
    """Files answers for the keys that the rows hold."""

    pairs: Pairing

    def run(self, frame: Frame, rows: RowSet) -> None:
        frame[0].add_all(grouped(self.pairs(frame, rows)))


@dataclass(eq=False, slots=True)
class Record:
    """Notes how each answer was derived, and then concludes."""

    conclusion: Conclusion
    facts: Pairing
    conclude: Step

    def run(self, frame: Frame, rows: RowSet) -> None:
        first, conclusion = frame[0].space.derivations.first, self.conclusion
        relation = conclusion.clause.head.relation
        for fact, row in self.facts(frame, rows):
            if (relation, fact) not in first:
                first[relation, fact] = Derivation(conclusion, frame, row)
        self.conclude.run(frame, rows)
