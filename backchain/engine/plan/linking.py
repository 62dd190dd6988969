"""What the makers of operators share: the state after one, and the link to what follows it."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import partial
from typing import TypeAlias, TypeVar

from backchain.engine import tuning
from backchain.engine.operators import basic
from backchain.engine.operators.basic import Followed, Joining, Operator
from backchain.engine.operators.layout import Transform, Variables
from backchain.engine.plan.body import Progress

_F = TypeVar("_F", bound=Followed)
_J = TypeVar("_J", bound=Joining)

Rest: TypeAlias = Callable[[Progress], Operator]
"""Plans the rest of a body."""


def followed(operator: _F, rest: Rest, at: Progress) -> _F:
    """The operator, with the rest of the body to be planned when rows get past it."""
    operator.followed_by(partial(rest, at))
    return operator


def after(at: Progress, done: int | None) -> Progress:
    """The state once a part is done that leaves the columns as they are."""
    return at._replace(remaining=tuple([index for index in at.remaining if index != done]))


def join_for(at: Progress, done: int | None, args: Variables, keys: int | None) -> Transform:
    """The join that solves a part with rows over `args`. `keys` is that of `Layout.join`."""
    return at.layout.join(args, keys, at.kept_after(done), at.rank)


def continued(operator: _J, rest: Rest, before: Progress, done: int | None) -> _J:
    """`followed`, for an operator whose join solves a part."""
    at = after(before, done)._replace(columns=operator.join.columns)
    had = {*before.columns, *(() if done is None else before.body.args[done])}
    is_dropping = any(v not in at.bound and at.body.clause.mentions[v] > 1 for v in had)
    if is_dropping and sum(index in at.body.atoms for index in at.remaining) > 1:
        rest = partial(followed, basic.Deduplicate(), rest)
    if done is not None and len(at.remaining) % tuning.PARTS_BETWEEN_PAUSES == 0 < len(
        at.remaining
    ):
        rest = partial(followed, basic.Pause(), rest)
    return followed(operator, rest, at)


def equated(done: int, old: int, new: int, rest: Rest, at: Progress) -> Operator:
    """The operator that solves a part by giving `new` the value of `old`."""
    kept = at.kept_after(done)
    if old in at.columns and old not in kept and new not in at.bound:
        columns = tuple([new if column == old else column for column in at.columns])
        return rest(after(at, done)._replace(columns=columns))
    operator = Joining(at.layout.equating(old, new, kept, at.rank))
    return continued(operator, partial(as_given, old, new, rest), at, done)


def as_given(old: int, new: int, rest: Rest, at: Progress) -> Operator:
    """The rest of the plan, where `new` stands for `old`. If that is given, so is it."""
    if old in at.given and new in at.columns:
        return split(at._replace(given=at.given | {new}), {new}, rest)
    return rest(at)


def split(at: Progress, moving: Collection[int], rest: Rest) -> Operator:
    """The operator that moves columns to the frame."""
    needed = [column for column in at.columns if column in at.kept_after(None)]
    moved = tuple([column for column in needed if column in moving])
    kept = tuple([column for column in needed if column not in moving])
    operator = basic.Split(len(moved), at.layout.projection(kept, apart=moved))
    return followed(operator, rest, at._replace(scalars=(*at.scalars, *moved), columns=kept))
