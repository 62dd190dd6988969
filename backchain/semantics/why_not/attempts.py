"""Takes the body of one rule as far as it holds, a condition at a time.

The matches so far go along as rows. A condition that none of them satisfies has failed. It is set
aside and the others are still tried, since a rule that lacks one thing is closer than one that
lacks three.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import IntEnum, auto
from itertools import islice

from rdflib.term import BNode, Node, Variable

from backchain.rules.model import (
    Atom,
    Computed,
    Condition,
    Grouping,
    Negation,
    NewNode,
    Rule,
    bound_variables,
    is_triple,
    mentioned_variables,
)
from backchain.rules.syntax.safety import propagate
from backchain.semantics.why_not.heads import Binding, Heads, defines_class, walks_list
from backchain.semantics.why_not.inquiry import MOST_MATCHES, Inquiry, Undecided, filled

MOST_FAILURES = 3
_STEPS = 12
"""The members of a list that are tried one by one."""


@dataclass(frozen=True)
class Attempt:
    """How far a rule's body holds. In each row all of `held` hold, and each of `failed` fails."""

    rule: Rule
    given: Binding
    """What the goal makes of the variables of the head."""
    rows: Sequence[Binding]
    body: tuple[Condition, ...]
    """As written, but with the bodies of helpers in place of their calls."""
    untried: tuple[Condition, ...]
    held: tuple[Condition, ...] = ()
    failed: tuple[Condition, ...] = ()
    undecided: tuple[tuple[Condition, str], ...] = ()
    is_cut: bool = False
    """There were more matches than `rows` has."""
    unfoldings: int = 0


def attempt(inquiry: Inquiry, rule: Rule, given: Binding, goals: Sequence[Atom]) -> Attempt | None:
    """The closest that a rule comes to the last of `goals`, which is needed for those before it.

    None if it is only a detour.
    """
    body = tuple(dict.fromkeys(rule.body))
    for part in body:
        if isinstance(part, NewNode) and not isinstance(given.get(part.variable, BNode()), BNode):
            return Attempt(rule, given, [given], body, (), failed=(part,))  # whatever holds
    branches, ends = [Attempt(rule, given, [given], body, body)], []
    while branches:
        current = branches.pop()
        condition = _next_condition(current, inquiry.heads)
        if condition is None:
            ends += [current] * bool(current.failed or current.undecided)
        elif inquiry.heads.stands_for_triples(condition) and current.unfoldings <= _STEPS:
            if current.unfoldings == _STEPS:
                current, condition = _skipped_ahead(inquiry, current, condition)
            branches += _unfolded(inquiry, current, condition)
        elif (following := _tried(inquiry, current, condition, goals)).rows:
            branches.append(following)
    best = min(ends, key=lambda end: (len(end.failed), -len(end.held)), default=None)
    if best is None:
        return None
    return replace(
        best,
        held=tuple(sorted(best.held, key=best.body.index)),
        failed=tuple(sorted(best.failed, key=best.body.index)),
    )


def _next_condition(current: Attempt, heads: Heads) -> Condition | None:
    """The first as written among those that are quickest to try."""
    if len(current.failed) == MOST_FAILURES:
        return None
    bound = current.rows[0].keys()
    given_up = bound_variables([*current.failed, *(part for part, _ in current.undecided)])
    lacking = {variable for variable in given_up if variable not in bound}
    ranked = [
        (spread, place, condition)
        for place, condition in enumerate(current.untried)
        if lacking.isdisjoint(mentioned_variables([condition]))
        and (spread := _spread(current, condition, heads)) is not None
        and not (current.failed and spread > _Spread.APART)
    ]
    return min(ranked)[2] if ranked else None


class _Spread(IntEnum):
    """How far a condition may spread the search."""

    NARROWS = auto()
    """A step along a list, or a built-in relation."""
    FOLLOWS = auto()
    """A test, or an atom that goes on from what is known."""
    LEADS_BACK = auto()
    """An atom that asks for all the subjects of something that was found."""
    APART = auto()
    """An atom about the goal, but not about what was found, so that their matches multiply."""
    WIDE = auto()
    """An atom that knows only its constants."""
    ANY_PREDICATE = auto()
    OPEN = auto()


def _spread(current: Attempt, condition: Condition, heads: Heads) -> _Spread | None:
    """None if the condition lacks a value that it needs."""
    row = current.rows[0]
    if isinstance(condition, Atom):
        is_known = [not isinstance(arg, Variable) or arg in row for arg in condition.args]
        if heads.stands_for_triples(condition) and not all(is_known):
            return _Spread.OPEN  # its list must be known first
        if walks_list(condition) and is_known[0] and current.unfoldings:
            return _Spread.NARROWS
        return _spread_of_atom(current, condition, is_known)
    if not _is_ready(condition, current):
        return None
    if isinstance(condition, Computed):
        return _Spread.NARROWS if any(arg in row for arg in condition.args) else _Spread.WIDE
    if isinstance(condition, Grouping) and any(key not in row for key in condition.keys):
        return _Spread.WIDE
    return _Spread.FOLLOWS


def _spread_of_atom(current: Attempt, atom: Atom, is_known: Sequence[bool]) -> _Spread:
    row, given = current.rows[0], current.given
    if all(is_known):
        return _Spread.FOLLOWS
    if is_triple(atom) and not is_known[1]:
        return _Spread.ANY_PREDICATE if any(is_known) else _Spread.OPEN
    ends = atom.args[::2] if is_triple(atom) else atom.args
    is_anchored = is_known[0] or any(arg in given for arg in ends)
    if any(arg in row and arg not in given for arg in atom.args):
        return _Spread.FOLLOWS if is_anchored else _Spread.LEADS_BACK
    if is_anchored:
        is_next = atom is current.untried[0] or len(row) == len(given)
        return _Spread.FOLLOWS if is_next else _Spread.APART
    return _Spread.WIDE if any(is_known) else _Spread.OPEN


def _is_ready(condition: Condition, current: Attempt) -> bool:
    bound = {variable for variable in current.rows[0] if isinstance(variable, Variable)}
    if isinstance(condition, Negation):
        shared = set(bound_variables(current.body)).intersection(mentioned_variables([condition]))
        return shared <= bound
    if isinstance(condition, NewNode):
        return bound.issuperset(condition.args)
    _, stuck = propagate([condition], bound)
    return not stuck


def _tried(
    inquiry: Inquiry, current: Attempt, condition: Condition, goals: Sequence[Atom]
) -> Attempt:
    """The attempt after one more condition, without the rows that have become detours."""
    current = replace(current, untried=tuple(p for p in current.untried if p is not condition))
    try:
        rows = inquiry.extend(current.rows, condition)
        if not rows and current.is_cut and not current.failed:
            rows = inquiry.join([*current.held, condition], current.given)
    except Undecided as reason:
        return replace(current, undecided=(*current.undecided, (condition, str(reason))))
    if not rows:
        kept = _still_of_interest(inquiry, current, condition, goals)
        return replace(current, rows=kept, failed=(*current.failed, condition))
    is_cut = current.is_cut or len(rows) > MOST_MATCHES
    heads = inquiry.heads
    if is_triple(condition) and not (heads.is_own(current.rule) or current.unfoldings):
        rows = [row for row in rows if not heads.is_truism(values(condition, row))]
    return replace(current, rows=rows, held=(*current.held, condition), is_cut=is_cut)


def _still_of_interest(
    inquiry: Inquiry, current: Attempt, failure: Condition, goals: Sequence[Atom]
) -> Sequence[Binding]:
    """The rows in which a failure says something, and is not the question over again."""
    is_own = inquiry.heads.is_own(current.rule)
    if not isinstance(failure, Atom):
        return current.rows if is_own or any(map(is_triple, current.held)) else ()
    rows = current.rows
    if not failure.is_ground:
        for goal in (goal for goal in goals if goal.relation == failure.relation):
            rows = [row for row in rows if not _is_instance(values(failure, row), goal)]
    if is_own or not rows:
        return rows
    if walks_list(failure) or defines_class(failure):
        return ()  # the rule is for a list of another length, or a class of another kind
    # A built-in rule fits every goal. It matters if an axiom brings it in, or is all that it lacks.
    lacks_axiom = not current.held or current.body[0] in current.failed
    is_one_triple = all(variable in rows[0] for variable in bound_variables([failure]))
    if lacks_axiom and (current.failed or not is_one_triple):
        return ()
    meanings = inquiry.heads.vocabulary - {goals[-1].args[0]}
    return [row for row in rows if values(failure, row)[0] not in meanings]


def _skipped_ahead(inquiry: Inquiry, current: Attempt, call: Atom) -> tuple[Attempt, Atom]:
    """The attempt at the last cell of a long list from which a helper fails, if it has one.

    The member in that cell is at fault, and one question about all the cells finds it.
    """
    row = current.rows[0]
    moving = [arg for arg in call.args if arg not in current.given]
    if len(moving) != 1 or moving[0] not in row:
        return current, call  # more than the cell changes from step to step, as in a property chain
    cell = Variable("cell#")
    later = filled(call, {moving[0]: cell})
    cells = islice(inquiry.describer.cells(row[moving[0]]), MOST_MATCHES)
    if rows := [row | {cell: each} for each in cells]:
        with suppress(Undecided):
            holding = {match[cell] for match in inquiry.extend(rows, later)}
            if failing := [each for each in rows if each[cell] not in holding]:
                return replace(_with_parts(current, call, (later,)), rows=failing[-1:]), later
    return current, call


def _unfolded(inquiry: Inquiry, current: Attempt, call: Atom) -> Iterator[Attempt]:
    """The attempt with each body that defines a helper in place of its call."""
    count = current.unfoldings + 1
    for rule, head in inquiry.heads.of(call.relation):
        names: Binding = {v: Variable(f"{v}#{count}") for v in bound_variables(rule.body)}
        names.update(zip(head.args, call.args, strict=True))
        parts = tuple(_renamed(part, names) for part in rule.body)
        yield replace(_with_parts(current, call, parts), unfoldings=count)


def _renamed(part: Condition, names: Binding) -> Condition:
    assert isinstance(part, Atom | Computed), "the helpers that read data have no other conditions"
    return filled(part, names)


def _with_parts(current: Attempt, call: Atom, parts: tuple[Condition, ...]) -> Attempt:
    """The attempt with other conditions in place of one that is untried."""

    def spliced(body: tuple[Condition, ...]) -> tuple[Condition, ...]:
        place = body.index(call)
        return (*body[:place], *parts, *body[place + 1 :])

    return replace(current, body=spliced(current.body), untried=spliced(current.untried))


def values(atom: Atom | Computed, row: Binding) -> tuple[Node, ...]:
    """The arguments of an atom in one row."""
    return tuple([row.get(arg, arg) for arg in atom.args])


def _is_instance(terms: Sequence[Node], goal: Atom) -> bool:
    pairs = zip(goal.args, terms, strict=True)
    return all(isinstance(arg, Variable) or arg == term for arg, term in pairs)
