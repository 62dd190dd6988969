"""Where the plan of a clause starts."""

from __future__ import annotations

from backchain.engine.plan.body import Body, Progress
from backchain.engine.plan.builder import plan
from backchain.engine.tabling.rows import Variables
from backchain.engine.tabling.steps import Followed


class Entry(Followed):
    """The start of a clause's plan. Nothing is compiled until the clause is first entered."""

    def __init__(self, body: Body, *, has_keys: bool, seeded: Variables = ()) -> None:
        self.body = body
        self.followed_by(lambda: plan(_start(body, seeded, has_keys)))


def _start(body: Body, seeded: Variables, has_keys: bool) -> Progress:
    parts = tuple(range(len(body.parts)))
    return Progress(body, parts, body.scalars, seeded, frozenset(body.scalars), has_keys)
