"""Puts the passes in order. Each depends on the shapes of the clauses, never on their terms."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Sequence
from functools import partial

from rdflib.term import Node

from backchain.engine.calls import Call
from backchain.engine.clause_index import by_predicate
from backchain.engine.clauses import (
    ASSERTED,
    CARRIED,
    DESCENDING,
    EVERYTHING,
    LOCAL,
    UNNAMED,
    Clause,
    Relation,
    with_view,
)
from backchain.engine.rewrite import bounds, congruence, pruning, walks
from backchain.engine.rewrite.factoring import changing_positions, factored
from backchain.engine.rewrite.guards import with_guards, without_unused_nodes
from backchain.engine.rewrite.passes import Pass, Passes
from backchain.engine.rewrite.schema import Schema
from backchain.engine.shapes import Shapes
from backchain.engine.spellings import SAME_VALUE, unfolded


class Rewriter:
    """Gives the clauses that answer each shape of call.

    `pinned` are the constants of the rules. `can_sample`: one literal of the data can stand for
    all those of its datatype.
    """

    def __init__(
        self,
        triples: Relation,
        helpers: Sequence[Relation],
        pinned: Collection[Node],
        passes: Passes,
        *,
        can_sample: bool,
        tracing: bool,
    ) -> None:
        self._pinned = pinned
        self._passes = passes
        self._can_sample, self._tracing = can_sample, tracing
        relations = [triples, *helpers]
        self.congruence = None
        if Pass.REPRESENTATIVES in passes and (found := congruence.find_congruence(triples)):
            self.congruence = found
            triples.clauses = [clause for clause in triples.clauses if clause not in found.clauses]
        clauses = [clause for relation in relations for clause in relation.clauses]
        self._written = set(clauses)
        self.shapes = shapes = Shapes(clauses)
        self.schema = Schema(shapes, helpers)
        if Pass.REDUNDANT_CLAUSES in passes and not tracing:  # a proof would be longer
            pruning.drop_implied(clauses, shapes)
        self.bounds_pay = Pass.UPPER_BOUNDS in passes and any(
            bounds.rests_on_neighbours(clause, self.schema) for clause in triples.clauses
        )
        """Upper bounds are on, and some rule would lead from an instance to its neighbours."""
        self._narrowed: dict[Hashable, Clause] = {}
        self._pruned: dict[Hashable, Clause] = {}

    def applying(self, call: Call, predicate: Node | None) -> list[Clause]:
        """The clauses of a call's view, as they are written.

        `predicate` is the call's fixed predicate, or None if no rule's head names it.
        """
        relation = call.relation
        if not relation.is_as_written or call.view == ASSERTED:
            return [] if relation.is_as_written else relation.clauses
        clauses = (
            by_predicate(relation).matching(predicate) if call.fixes_predicate else relation.clauses
        )
        return [clause for clause in clauses if self._applies(clause, call.exact)]

    def clauses(
        self, call: Call, predicate: Node | None, *, may_climb: bool, is_deep: bool
    ) -> tuple[list[Clause], bool]:
        """The clauses that answer a call, and whether its asserted facts must be read beside them.

        Most are never entered, so those that stand as they are written have yet to be `narrowed`.
        """
        clauses = [c for c in self.applying(call, predicate) if c not in self.shapes.dropped]
        narrow, passes = partial(self.narrowed, call=call), self._passes
        has_facts = call.relation.is_triples
        if call.view != EVERYTHING or not call.relation.is_as_written:
            return clauses, has_facts
        may_climb = may_climb and Pass.CLIMBING in passes and not call.want_count
        if may_climb and (
            climb := walks.climbing(map(narrow, clauses), call, predicate, self.schema)
        ):
            return climb, has_facts
        for position in (
            changing_positions(call, is_deep=is_deep) if Pass.FACTORING in passes else ()
        ):
            if without_tails := factored(clauses, call, position, narrow):
                return without_tails, False
        return clauses, has_facts

    def narrowed(self, clause: Clause, call: Call) -> Clause:
        """A clause that asks for no more than the call needs. One made for the call does."""
        if not (clause in self._written and call.relation.is_as_written):
            return clause
        if (clause, call) not in self._narrowed:
            self._narrowed[clause, call] = self._narrow(clause, call)
        return self._narrowed[clause, call]

    def exact(
        self, clause: Clause, given: Collection[int] | None
    ) -> tuple[Clause, tuple[int, ...]]:
        """The clause as the planner takes it, made right for representatives if they are in use.

        A goal or a NOT is `given` terms for some variables, which may now have other numbers.
        """
        clause = unfolded(clause)
        if self.congruence is None:
            return clause, tuple(given or ())
        return congruence.telling_terms_apart(clause, self.congruence, self._pinned, given)

    def _applies(self, clause: Clause, call: Call) -> bool:
        passes, view = self._passes, call.view
        has_named_head = not isinstance(clause.head.predicate, int)
        if clause in view.without or (view == UNNAMED and has_named_head):
            return False
        if view == CARRIED and not (has_named_head and clause in self.shapes.carries):
            return False
        if Pass.STEPS in passes and walks.is_left_out(clause, view, self.shapes):
            return False
        may_drop_circular = Pass.REDUNDANT_CLAUSES in passes and not view.without
        return not (may_drop_circular and pruning.is_circular(clause, call))

    def _narrow(self, clause: Clause, call: Call) -> Clause:
        passes, shapes, view = self._passes, self.shapes, call.view
        if view == DESCENDING:
            plain = call.with_view(EVERYTHING)
            return bounds.descending(self.narrowed(clause, plain), shapes)
        if not view.is_exact:
            return bounds.relaxed(self.narrowed(clause, call.exact), call, self.schema)
        has_named_head = not isinstance(clause.head.predicate, int)
        narrow = walks.by_steps(clause, call, shapes) if Pass.STEPS in passes else clause
        if view.without and clause.rule == SAME_VALUE.name and not has_named_head:
            # What the view leaves out is derived some other way, and then for each spelling too.
            narrow = with_view(narrow, 0, narrow.atoms[0].view._replace(without=view.without))
        if view == CARRIED:
            narrow = with_view(narrow, shapes.carries[clause].fact, CARRIED)
        is_carried = view == EVERYTHING or view.kind == LOCAL.kind
        key = clause, tuple([atom.view for atom in narrow.atoms]), is_carried
        if key not in self._pruned:
            if Pass.ROUND_TRIPS in passes:
                narrow = pruning.without_round_trips(narrow, shapes)
            if Pass.ABSORBED_CARRIES in passes and is_carried:
                narrow = pruning.without_absorbed_carries(narrow, shapes)
            self._pruned[key] = narrow
        narrow = self._pruned[key]
        if view.differing:
            ends = (clause.head.args[position] for position in view.differing)
            narrow = narrow.rewritten(congruence.differing(narrow, *ends))
        if not view.needs_literals:
            narrow = narrow.rewritten(congruence.without_literals(narrow.body, clause.head.args[2]))
        if Pass.GUARDS not in passes:
            return narrow
        narrow = narrow if self._tracing else without_unused_nodes(narrow, call)
        return with_guards(narrow, call, can_sample=self._can_sample)
