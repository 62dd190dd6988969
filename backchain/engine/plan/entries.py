"""Where the plan of a clause starts."""

from __future__ import annotations

from collections.abc import Callable, Collection

from rdflib.term import Node

from backchain.engine.plan.body import Body, Progress
from backchain.engine.plan.builder import plan
from backchain.engine.tabling.rows import Variables
from backchain.engine.tabling.steps import Followed


class Entry(Followed):
    """The start of a clause's plan. Nothing is compiled until the clause is first entered.

    It can only have a match if each predicate that it `needs` has a triple and, where it has a
    `mark`, that is among the table's predicate's answers to `Procedures.derivers`.
    """

    def __init__(
        self,
        body: Callable[[], Body],
        *,
        has_keys: bool,
        seeded: Variables = (),
        needs: Collection[Node] = (),
        mark: Node | None = None,
    ) -> None:
        self.needs, self.mark = needs, mark
        self._make_body = body
        self._body: Body | None = None
        self.followed_by(lambda: plan(_start(self.body, seeded, has_keys)))

    @property
    def body(self) -> Body:
        if self._body is None:
            self._body = self._make_body()
        return self._body


def _start(body: Body, seeded: Variables, has_keys: bool) -> Progress:
    parts = tuple(range(len(body.parts)))
    return Progress(body, parts, body.scalars, seeded, frozenset(body.scalars), has_keys)
