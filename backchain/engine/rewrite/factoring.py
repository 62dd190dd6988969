"""The pass that keeps a recursion from holding its answers at every level.

`?x a Person` calls `?x a Student`, and passes on all that it gets. Such a *tail call* needs no
table. The call first finds the values that it *reaches* by tail calls, and then applies its other
clauses to all of them at once. This is the factoring of Naughton and others (VLDB 1989).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from rdflib.term import Node

from backchain.engine.clauses import (
    ASSERTED,
    EVERYTHING,
    PREDICATE,
    Arg,
    Atom,
    Clause,
    Relation,
    general_atom,
)
from backchain.engine.rewrite.calls import ANY, FIXED, KEY, WANT, Call
from backchain.engine.rewrite.covering import unless_covered
from backchain.engine.shapes import is_like, near_heads


def has_tails(clauses: Sequence[Clause], call: Call) -> bool:
    """Whether some clause makes a tail call."""
    position = _bound_end(call)
    return position is not None and any(_tail(c, call, position) is not None for c in clauses)


def factored(
    clauses: Sequence[Clause], call: Call, predicate: Node | None, *, covering: bool
) -> list[Clause] | None:
    """The clauses that answer a call without tail calls. None if that would gain nothing."""
    if (position := _bound_end(call)) is None:
        return None
    tails = {c: index for c in clauses if (index := _tail(c, call, position)) is not None}
    if not tails or (call.has_keys and not _is_closure(clauses, tails)):
        return None

    reach = reach_of(call, predicate)
    steps = [_reaching(reach, clause, index, position) for clause, index in tails.items()]
    reach.clauses = [Clause("reach", Atom(reach, (0, 0)), ()), *steps]
    others = [clause for clause in clauses if clause not in tails]
    if call.relation.is_triples:
        head = general_atom(call.relation, predicate, len(call.modes))
        others.append(Clause("reach", head, (replace(head, view=ASSERTED),)))
    reached = reach if call.has_keys else _batched(reach)
    applied = [_applied_to_all(reached, clause, position) for clause in others]
    return [unless_covered(clause, position, reach) for clause in applied] if covering else applied


def reach_of(call: Call, predicate: Arg | None) -> Relation:
    """The pairs of a call's value and one that it reaches. There are none until it is factored."""
    new = Relation("reach", is_as_written=False, holds_ends=call.relation.is_triples)
    reach: Relation = call.relation.compiled.setdefault((reach_of, call, predicate), new)
    return reach


def _bound_end(call: Call) -> int | None:
    """The one bound position of a call that wants all the others, beside its predicate."""
    bound = call.positions(FIXED, KEY)
    if call.fixes_predicate:
        bound.remove(PREDICATE)
    elif call.relation.is_triples or not call.relation.is_as_written:
        return None
    wants_the_rest = call.view == EVERYTHING and call.has_wants and ANY not in call.modes
    return bound[0] if wants_the_rest and len(bound) == 1 else None


def _tail(clause: Clause, call: Call, position: int) -> int | None:
    """The atom that is the same call with another value, and whose answers are the head's."""
    head = clause.head
    wanted = [head.args[at] for at in call.positions(WANT)]
    if isinstance(head.predicate, int) or len(clause.atoms) != len(clause.body):
        return None
    if not all(isinstance(arg, int) and clause.mentions[arg] == 2 for arg in wanted):
        return None
    for index, changed in near_heads(clause):
        atom = clause.atoms[index]
        value = atom.args[position]
        is_bound = not isinstance(value, int) or clause.mentions[value] > 1
        if changed == position and atom.view == EVERYTHING and is_bound and not atom.respellings:
            return index
    return None


def _is_closure(clauses: Sequence[Clause], tails: dict[Clause, int]) -> bool:
    """Whether each link is also a fact of the relation, as a parent is an ancestor.

    Only then does a walk from each of many keys cost no more than the answers that it finds.
    """
    stated = [clause.atoms[0] for clause in clauses if len(clause.body) == len(clause.atoms) == 1]
    return all(
        any(is_like(link, atom) for atom in stated)
        for clause, index in tails.items()
        for link in (*clause.atoms[:index], *clause.atoms[index + 1 :])
    )


def _reaching(reach: Relation, clause: Clause, tail: int, position: int) -> Clause:
    """`reach(top, c) <- reach(top, d), link(c, d)`, for `H(..d..) <- H(..c..), link(c, d)`."""
    top = next(clause.fresh_variables())
    near, far = clause.head.args[position], clause.body[tail].args[position]
    rest = [part for index, part in enumerate(clause.body) if index != tail]
    reached = Atom(reach, (top, near), leaves_end_open=True)
    return clause.rewritten([reached, *rest], Atom(reach, (top, far)), lead=0)


def _batched(reach: Relation) -> Relation:
    """A copy of it. A caller publishes after its callee, so this hands on many levels at a time."""
    copy = Relation("reached", is_as_written=False, holds_ends=reach.holds_ends)
    copy.clauses = [Clause("reach", Atom(copy, (0, 1)), (Atom(reach, (0, 1)),))]
    return copy


def _applied_to_all(reach: Relation, clause: Clause, position: int) -> Clause:
    """`H(..top..) <- reach(top, c), body`, for `H(..c..) <- body`."""
    top = next(clause.fresh_variables())
    reached = Atom(reach, (top, clause.head.args[position]), leaves_end_open=True)
    return clause.rewritten([reached, *clause.body], clause.head.with_arg(position, top), lead=0)
