"""What the makers of steps share: the state after a step, and the link to what follows it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import TypeAlias, TypeVar

from backchain.engine.plan.body import Progress
from backchain.engine.rewrite.passes import Pass
from backchain.engine.tabling import steps
from backchain.engine.tabling.rows import Variables
from backchain.engine.tabling.steps import Followed, Step

_F = TypeVar("_F", bound=Followed)

Rest: TypeAlias = Callable[[Progress], Step]
"""Plans the rest of a body."""

_PARTS_BETWEEN_PAUSES = 16


def followed(step: _F, rest: Rest, at: Progress) -> _F:
    """The step, with the rest of the body to be planned when rows get past it."""
    step.followed_by(partial(rest, at))
    return step


def after(at: Progress, done: int | None, new: Sequence[int]) -> Progress:
    """The state once a part is done and has bound `new`, with the columns still needed."""
    remaining = tuple([index for index in at.remaining if index != done])
    columns = list(dict.fromkeys((*at.columns, *new)))
    if not at.body.setting.tracing:
        needed = at.needed_after(done)
        columns = [variable for variable in columns if variable in needed]
        if not remaining and len(columns) < len(at.columns) + len(new):
            columns.sort(key=at.body.owed.index)
    return at._replace(remaining=remaining, columns=tuple(columns))


def renaming(at: Progress, done: int, old: int, new: int) -> Progress:
    """`after`, for a part that mostly gives `new` the value of `old`.

    If it can take the same column, the rows can then go on as they are.
    """
    rest = after(at, done, (new,))
    if old not in at.columns or old in rest.columns:
        return rest
    in_place = [new if column == old else column for column in at.columns]
    return rest._replace(columns=tuple([v for v in in_place if v in rest.columns]))


def renamed(old: int, new: int, plan: Rest, at: Progress) -> Step:
    """The rest of the plan after such a part. What comes of a given value counts as given."""
    if old in at.given and new in at.columns:
        return split(at._replace(given=at.given | {new}), {new}, plan)
    return plan(at)


def continued(step: _F, plan: Rest, before: Progress, at: Progress, added: int) -> _F:
    """`followed`, for a step that solves a part and adds so many columns."""
    rest = plan
    atoms_left = sum(index in at.body.atoms for index in at.remaining)
    if atoms_left > 1 and len(at.columns) < len(before.columns) + added:
        rest = partial(followed, steps.Unseen(), rest)
    solved = len(at.body.parts) - len(at.remaining)
    if solved and solved % _PARTS_BETWEEN_PAUSES == 0:
        rest = partial(followed, steps.Pause(), rest)
    return followed(step, rest, at)


def split(at: Progress, moving: Collection[int], rest: Rest) -> Step:
    """The step that moves columns to the frame."""
    moved = tuple([column for column in at.columns if column in moving])
    kept = tuple([column for column in at.columns if column not in moved])
    step = steps.Split(len(moved), at.layout.pairing(moved, kept) if kept else None)
    return followed(step, rest, at._replace(scalars=(*at.scalars, *moved), columns=kept))


def reshaped(source: Variables, rest: Rest, at: Progress) -> Step:
    """The step for rows over `source`, which may repeat a variable or hold a needless one."""
    needed = set(source) if at.body.setting.tracing else at.needed_after(None)
    columns = tuple([v for v in dict.fromkeys(source) if v in needed and v not in at.scalars])
    if columns == source:
        return rest(at._replace(columns=columns))
    step = steps.Reshape(at.layout.projection(columns, source))
    return followed(step, rest, at._replace(columns=columns))


def forked(at: Progress, predicate: int, plan: Rest, rest: Rest) -> Step | None:
    """The step that takes a variable's named predicates from the rules, if it is due.

    Listing the predicates of an instance then need not try every rule that has one in its head.
    """
    if Pass.NAMED_PREDICATES not in at.body.setting.passes or predicate in at.forked:
        return None
    at = at._replace(forked=at.forked | {predicate})
    columns = (*at.columns, predicate)
    named = followed(Followed(), plan, at._replace(columns=columns))
    return followed(steps.Fork(named, at.layout.join((), (predicate,), columns)), rest, at)
