"""The pass that keeps a recursion from holding its answers at every level.

`?x a :Person` calls `?x a :Student`, and passes on all that it gets. Such a *tail call* needs no
table. The call first finds the values that it *reaches* by tail calls, and then applies its other
clauses to all of them at once. This is the factoring of Naughton and others (VLDB 1989):

    ?x a ?d  :-  ?c subClassOf ?d, ?x a ?c
    ?x a ?c  :-  ?p domain ?c, ?x ?p ?y

become

    reach(?top, ?top)
    reach(?top, ?c)  :-  reach(?top, ?d), ?c subClassOf ?d
    ?x a ?top        :-  reach(?top, ?c), ?p domain ?c, ?x ?p ?y

The value that changes may also be the predicate, as it is in a chain of subproperties.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from rdflib.term import Node

from backchain.engine.calls import ANY, KEY, WANT, Call
from backchain.engine.clause_index import head_terms
from backchain.engine.clauses import (
    ASSERTED,
    DERIVED,
    EVERYTHING,
    PREDICATE,
    Atom,
    Clause,
    Relation,
    View,
    general_atom,
)
from backchain.engine.shapes import Shapes, is_like, near_heads


def factored(
    clauses: Sequence[Clause],
    call: Call,
    predicate: Node | None,
    narrow: Callable[[Clause], Clause],
) -> list[Clause] | None:
    """The clauses that answer a call without tail calls that change an end, its asserted facts too.

    None if that would gain nothing.
    """
    bound = [at for at in call.bound if not (call.fixes_predicate and at == PREDICATE)]
    if not (_may_factor(call) and call.want_count and ANY not in call.modes and len(bound) == 1):
        return None
    (position,) = bound
    tails = {
        clause: index
        for clause in clauses
        if (index := _tail(clause, call, position)) is not None
        and narrow(clause).atoms[index].view.kind == EVERYTHING.kind  # not a single step
    }
    if not tails or (call.key_count and not _is_closure(clauses, tails)):
        return None
    head = general_atom(call.relation, predicate, len(call.modes))
    own = Clause("reach", head, (replace(head, view=DERIVED._replace(without=frozenset(tails))),))
    reach = _reach({narrow(clause): index for clause, index in tails.items()}, call, position)
    return [_applied_to_all(reach, own, position)]


def factored_by_predicate(
    clauses: Sequence[Clause], call: Call, shapes: Shapes, narrow: Callable[[Clause], Clause]
) -> list[Clause] | None:
    """`factored`, for the clauses that carry a triple to another predicate."""
    carries = {clause: shapes.carries[clause] for clause in clauses if clause in shapes.carries}
    tails = {c: carry.fact for c, carry in carries.items() if carry.position == PREDICATE}
    if not (_may_factor(call) and call.fixes_predicate and tails):
        return None
    head = general_atom(call.relation, None, 3)
    own = Clause("reach", head, (replace(head, view=View(EVERYTHING.kind, frozenset(tails))),))
    reach = _reach({narrow(clause): index for clause, index in tails.items()}, call, PREDICATE)
    return [_applied_to_all(reach, own, PREDICATE)]


def _may_factor(call: Call) -> bool:
    relation = call.relation
    return (
        call.view == EVERYTHING
        and relation.is_as_written
        and relation.is_triples == call.fixes_predicate
    )


def _reach(tails: dict[Clause, int], call: Call, position: int) -> Relation:
    """The pairs of a call's value and one that it reaches."""
    reach = Relation("reach", is_as_written=False, holds_ends=call.relation.is_triples)
    steps = [_reaching(reach, clause, index, position) for clause, index in tails.items()]
    reach.clauses = [Clause("reach", Atom(reach, (0, 0)), ()), *steps]
    if call.modes[position] == KEY:
        return reach
    # A caller publishes after its callee, so a copy hands on many levels at a time.
    copy = Relation("reached", is_as_written=False, holds_ends=reach.holds_ends)
    copy.clauses = [Clause("reach", Atom(copy, (0, 1)), (Atom(reach, (0, 1)),))]
    return copy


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
    """`reach(top, c) :- reach(top, d), link(c, d)`, for `H(..d..) :- H(..c..), link(c, d)`."""
    top = next(clause.fresh_variables())
    near, far = clause.head.args[position], clause.body[tail].args[position]
    rest = [part for index, part in enumerate(clause.body) if index != tail]
    reached = Atom(reach, (top, near), leaves_end_open=True)
    return clause.rewritten([reached, *rest], Atom(reach, (top, far)), lead=0)


def _applied_to_all(reach: Relation, clause: Clause, position: int) -> Clause:
    """`H(..top..) :- reach(top, c), body`, for `H(..c..) :- body`."""
    top = next(clause.fresh_variables())
    reached = Atom(reach, (top, clause.head.args[position]), leaves_end_open=True)
    return clause.rewritten([reached, *clause.body], clause.head.with_arg(position, top), lead=0)
