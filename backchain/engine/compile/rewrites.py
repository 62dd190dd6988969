"""Chooses and rewrites the clauses that answer one call.

Every rewrite rests on one argument: a fact has a shortest derivation, and it is enough to find
that one. Each depends on the shape of the clauses that are present, never on their vocabulary.

- A clause whose body already holds an answer to the call is dropped.
- A *step* is a fact that is derived neither by transitivity nor as a loop `x R x`. A transitive
  rule extends a walk by steps, from the end that is bound. A carrying rule needs only steps. A
  rule that replaces one end of any fact need only do so to the steps and loops.
- A call that selects one value at a carried position first finds the values that *reach* it, and
  then their own facts. Without this, each level of a hierarchy holds all the answers below it.
"""

from __future__ import annotations

from collections.abc import Container, Iterable
from dataclasses import replace

from rdflib.term import Node

from backchain.engine.clauses import (
    EVERYTHING,
    PREDICATE,
    STEPS,
    STEPS_AND_LOOPS,
    Arg,
    Atom,
    Clause,
    Computation,
    Relation,
    View,
    with_view,
)
from backchain.engine.compile.calls import ANY, FIXED, KEY, SELECT, WANT, Call
from backchain.engine.compile.schema import Schema
from backchain.engine.computer import Internal
from backchain.engine.shapes import (
    Carry,
    Transitive,
    as_carry,
    as_transitive,
    carries_an_end,
    end_changing_atom,
    is_like,
    is_reflexive,
)
from backchain.rules.model import Builtin

_UNUSED = -1
"""A variable that no clause has."""


class Rewriter:
    """Gives the clauses that answer each shape of call."""

    def __init__(
        self,
        relations: Iterable[Relation],
        schema: Schema,
        *,
        can_sample: bool,
        by_value: bool,
        tracing: bool,
    ) -> None:
        """Finds the shapes of the relations' clauses.

        `can_sample`: one literal of the data can stand for all those of its datatype.

        `by_value`: a bound literal may match a spelling that an open position does not list.
        `tracing` keeps each derivation an instance of a rule as written, for proofs.
        """
        self._schema = schema
        self._can_sample = can_sample
        self._by_value = by_value
        self._tracing = tracing
        clauses = [clause for relation in relations for clause in relation.clauses]
        # By identity: hashing a clause means hashing all of it.
        self._transitive = {id(c): shape for c in clauses if (shape := as_transitive(c))}
        self._carries = {id(c): carry for c in clauses if (carry := as_carry(c))}
        self._makes_no_step = {id(c) for c in clauses if is_reflexive(c)}.union(self._transitive)
        self._left_out: dict[View, Container[int]] = {
            STEPS: self._makes_no_step,
            STEPS_AND_LOOPS: self._transitive,
        }
        self._reach_clauses: dict[tuple[Relation, Node | None, int], list[Clause]] = {}

    def clauses(self, call: Call, predicate: Node | None) -> list[Clause]:
        """The rewritten clauses for a call.

        `predicate` is the call's fixed predicate, or None if no rule's head names it.
        """
        if self._climbs(call, predicate):
            head = _general_atom(call.relation, predicate, len(call.modes))
            return [Clause("climb", head, (replace(head, leaves_end_open=True),))]
        if (position := self.position_to_reach(call, predicate)) is not None:
            return self._reaching(call.relation, predicate, position)
        clauses = call.relation.clauses
        if FIXED in call.modes:
            clauses = _deriving(clauses, predicate)
        links = STEPS_AND_LOOPS if any(map(is_reflexive, clauses)) else STEPS
        clauses = [clause for clause in clauses if not _is_redundant(clause, call)]
        clauses = [c for c in clauses if id(c) not in self._left_out.get(call.view, ())]
        if isinstance(call.view, int):
            clauses = [clause for clause in clauses if not self._carry_at(clause, call.view)]
        return [self._rewrite(clause, call, links) for clause in clauses]

    def _rewrite(self, clause: Clause, call: Call, links: View) -> Clause:
        """One clause, rewritten for a call.

        `links` is the view of the head's relation that all its walks are made of.
        """
        if shape := self._transitive.get(id(clause)):
            return self._walk_by_steps(clause, shape, call)
        changed = end_changing_atom(clause) if call.view in self._left_out else None
        if carry := self._carries.get(id(clause)):
            clause = self._carry_by_steps(clause, carry, call)
        if changed is not None:
            clause = with_view(clause, changed, links)
        return self._shorten_datatype_scan(clause, call)

    def _walk_by_steps(self, clause: Clause, shape: Transitive, call: Call) -> Clause:
        start, *_, end = call.modes
        if WANT in (start, end) or self._by_value:
            walk, step = shape[::-1] if start == WANT and end != WANT else shape
            return with_view(replace(clause, lead=walk), step, STEPS)
        # With both ends bound, the walk from the start holds the answer as it is.
        guards = [part for index, part in enumerate(clause.body) if index not in shape]
        return replace(clause, body=(*guards, replace(clause.head, leaves_end_open=True)))

    def _climbs(self, call: Call, predicate: Node | None) -> bool:
        """Whether to check a fact from its instance upwards, rather than from the top down.

        Hierarchies are narrow upwards. But many instances are quicker as sets, class by class, and
        where one instance's classes depend on another's, asking for all of them spreads.
        """
        is_check = call.view == EVERYTHING and WANT not in call.modes and ANY not in call.modes
        if (
            self._by_value
            or not is_check
            or len(call.modes) - 1 not in self._schema.carried(call.relation, predicate)
        ):
            return False
        if not call.relation.is_triples:
            return True
        return KEY not in call.modes and all(
            atom.args[0] == clause.head.args[0] or id(clause) in self._carries
            for clause in call.relation.clauses
            if clause.head.predicate == predicate
            for atom in clause.atoms
            if is_like(atom, clause.head)
        )

    def _carry_by_steps(self, clause: Clause, carry: Carry, call: Call) -> Clause:
        link = clause.atoms[carry.link]
        candidates = link.relation.clauses
        if link.relation.is_triples:
            candidates = _deriving(candidates, link.predicate)
        is_end = carries_an_end(clause, carry)
        if any(id(candidate) in self._makes_no_step for candidate in candidates):
            clause = with_view(clause, carry.link, STEPS)
        if is_end and isinstance(call.view, int):
            # Carrying at two positions commutes, so the other one need not leave the view.
            clause = with_view(clause, carry.fact, call.view)
        is_fact_first = call.modes[carry.position] == WANT
        return replace(clause, lead=carry.fact if is_fact_first else carry.link)

    def _carry_at(self, clause: Clause, position: int) -> Carry | None:
        carry = self._carries.get(id(clause))
        return carry if carry and carry.position == position else None

    def position_to_reach(self, call: Call, predicate: Node | None) -> int | None:
        """The bound position whose value other values are carried to, if there is one.

        The call is then answered wholly from the view that is not carried there.
        """
        if self._tracing or call.view != EVERYTHING or ANY in call.modes:
            return None
        if self._climbs(call, predicate):
            return None
        carried = self._schema.carried(call.relation, predicate)
        bound = call.positions(SELECT)
        if WANT in call.modes and self._is_closure(call.relation, predicate):
            bound += call.positions(KEY)
        return max(carried.intersection(bound), default=None)

    def _is_closure(self, relation: Relation, predicate: Node | None) -> bool:
        """Whether each link that carries the relation is also a fact of it, as a parent is an
        ancestor. A walk from each of many keys then costs no more than the answers it finds."""
        own = [clause for clause in relation.clauses if clause.head.predicate == predicate]
        links = [c.atoms[carry.link] for c in own if (carry := self._carries.get(id(c)))]
        stated = [c.atoms[0] for c in own if len(c.body) == len(c.atoms) == 1]
        return all(any(is_like(link, atom) for atom in stated) for link in links)

    def _reaching(self, relation: Relation, predicate: Node | None, position: int) -> list[Clause]:
        """The clauses that answer a call from uncarried facts:

        `H(..d..) <- H(..d..)` and `H(..d..) <- reach(d, c), H(..c..)`.
        """
        key = (relation, predicate, position)
        if key not in self._reach_clauses:
            reach = Relation("reach", is_as_written=False)
            candidates = relation.clauses
            if predicate is not None:
                candidates = _deriving(candidates, predicate)
            for clause in candidates:
                if carry := self._carry_at(clause, position):
                    reach.clauses += self._walk_clauses(reach, clause, carry)
            head = _general_atom(relation, predicate, len(candidates[0].head.args))
            origin = len(head.args)
            below = (*head.args[:position], origin, *head.args[position + 1 :])
            body = (Atom(reach, (position, origin)), Atom(relation, below, view=position))
            own = Clause("reach", head, (replace(head, view=position),))
            self._reach_clauses.setdefault(key, [own, Clause("reach", head, body, lead=0)])
        return self._reach_clauses[key]

    def _walk_clauses(self, reach: Relation, clause: Clause, carry: Carry) -> list[Clause]:
        """The clauses that walk a link down from a value:

        `reach(d, c) <- link(c, d)` and `reach(top, c) <- reach(top, d), link(c, d)`.
        """
        call = Call(clause.head.relation, (WANT,) * len(clause.head.args), EVERYTHING)
        link = self._carry_by_steps(clause, carry, call).atoms[carry.link]
        old, new = clause.atoms[carry.fact].args[carry.position], clause.head.args[carry.position]
        top = len(clause.names)
        further = (Atom(reach, (top, new)), link)
        return [
            Clause(clause.rule, Atom(reach, (new, old)), (link,)),
            Clause(clause.rule, Atom(reach, (top, old)), further, lead=0),
        ]

    def _shorten_datatype_scan(self, clause: Clause, call: Call) -> Clause:
        """Keeps `?s ?p ?l . ?l valueIn ?d` from reading every literal when it need not."""
        head = clause.head.args
        bound = {head[position] for position in call.positions(SELECT, KEY)}
        needed = [head[position] for position in call.positions(FIXED, SELECT, KEY, WANT)]
        mentions = needed + [arg for part in clause.body for arg in part.args]
        added = []
        for part in clause.body:
            if not isinstance(part, Computation) or part.operation is not Builtin.VALUE_IN:
                continue
            literal, datatype = part.args
            if datatype in bound or not isinstance(datatype, int):
                added.append(Computation(Builtin.RECOGNIZED, (datatype, _UNUSED), False))
            is_any_object = any(
                atom.relation.is_triples
                and atom.args[2] == literal
                and all(isinstance(arg, int) and mentions.count(arg) == 1 for arg in atom.args[:2])
                for atom in clause.atoms
            )
            is_free = isinstance(literal, int) and mentions.count(literal) == 2
            if self._can_sample and is_any_object and is_free:
                added.append(Computation(Internal.SAMPLE_LITERAL, (literal,), False))
        return replace(clause, body=(*clause.body, *added)) if added else clause


def _general_atom(relation: Relation, predicate: Node | None, arity: int) -> Atom:
    args: list[Arg] = list(range(arity))
    if predicate is not None:
        args[PREDICATE] = predicate
    return Atom(relation, tuple(args))


def _deriving(clauses: Iterable[Clause], predicate: Arg | None) -> list[Clause]:
    return [
        clause
        for clause in clauses
        if isinstance(own := clause.head.predicate, int) or own == predicate
    ]


def _is_redundant(clause: Clause, call: Call) -> bool:
    head = clause.head
    cared_for = call.positions(FIXED, SELECT, KEY, WANT)
    return any(
        atom.relation is head.relation and all(atom.args[i] == head.args[i] for i in cared_for)
        for atom in clause.atoms
    )
