"""The pass that keeps a recursion from holding its answers at every level.

`?x a :Person` calls `?x a :Student`, and passes on all that it gets. Such a *tail call* needs no
table. The call first finds the values that it *reaches* by tail calls, and then applies its other
clauses to all of them at once. This is the factoring of Naughton and others (VLDB 1989):

    ?x a ?d  :-  ?c subClassOf ?d, ?x a ?c
    ?x a ?c  :-  ?p domain ?c, ?x ?p ?y

become

    reach(?top, ?top)
    reach(?top, ?c)  :-  reach(?top, ?d), ?c subClassOf ?d
    ?x a ?top        :-  reach(?top, ?c), local(?x, ?c)
    local(?x, ?c)    :-  ?p domain ?c, ?x ?p ?y

The value that changes may also be the predicate, as it is in a chain of subproperties.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from backchain.engine import tuning
from backchain.engine.calls import ANY, KEY, Call
from backchain.engine.clauses import (
    EVERYTHING,
    LOCAL,
    PREDICATE,
    Atom,
    Clause,
    Relation,
    general_atom,
    listed,
)
from backchain.engine.shapes import is_like, near_heads


def factored(
    clauses: Sequence[Clause], call: Call, position: int, narrow: Callable[[Clause], Clause]
) -> list[Clause] | None:
    """The clauses that answer a call without the tail calls that change one position.

    They read its asserted facts too. None if that would gain nothing.
    """
    tails = {
        clause: index
        for clause in clauses
        if (index := _tail(clause, position)) is not None
        and narrow(clause).atoms[index].view.kind == EVERYTHING.kind  # not a single step
    }
    if not tails or (call.modes[position] == KEY and not _is_closure(clauses, tails)):
        return None
    head = general_atom(call.relation, next(iter(tails)).head.predicate, len(call.modes))
    reach = _reach({narrow(clause): index for clause, index in tails.items()}, call, position)

    def applying(without: Iterable[Clause], *first: Atom) -> Clause:
        top = len(call.modes)
        reached = Atom(reach, (top, position), leaves_end_open=True)
        view = LOCAL._replace(without=frozenset(without))
        local = replace(head, view=view, fixes=position if first else None)
        return Clause("reach", head.with_arg(position, top), (reached, *first, local), first=0)

    others = (clause for clause in clauses if clause not in tails)
    named = {c: term for c in others if not isinstance(term := c.head.args[position], int)}
    if len(named) <= tuning.FEW_NAMED or isinstance(head.predicate, int):
        return [applying(tails)]
    # Each term that these clauses name gets a table, which finds its own through the index.
    is_named = Atom(listed(named.values()), (position,))
    return [applying([*tails, *named]), applying({*clauses} - {*named}, is_named)]


def changing_positions(call: Call, *, is_deep: bool) -> list[int]:
    """Those at which a call may be factored: its one bound end, and the predicate of a deep one."""
    ends = [at for at in call.bound if not (call.fixes_predicate and at == PREDICATE)]
    is_listing = call.want_count and ANY not in call.modes and len(ends) == 1
    positions = ends if is_listing and call.relation.is_triples == call.fixes_predicate else []
    return [*positions, PREDICATE] if is_deep and call.fixes_predicate else positions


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


def _tail(clause: Clause, position: int) -> int | None:
    """The atom that is the same call with another value, and whose answers are the head's."""
    head = clause.head
    is_named = not isinstance(head.predicate, int | None)
    passed = [
        arg
        for at, arg in enumerate(head.args)
        if at != position and (at != PREDICATE or not is_named)
    ]
    changes_predicate = head.relation.is_triples and position == PREDICATE
    if isinstance(head.predicate, int) != changes_predicate or len(clause.atoms) < len(clause.body):
        return None
    if not all(isinstance(arg, int) and clause.mentions[arg] == 2 for arg in passed):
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
    return clause.rewritten([reached, *rest], Atom(reach, (top, far)), first=0)
