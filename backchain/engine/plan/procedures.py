"""How each call is answered: its clauses' plans, and what the resolver must know of it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

from rdflib.term import Node

from backchain.engine import tuning
from backchain.engine.calls import ANY, FIXED, KEY, WANT, Call, call_of
from backchain.engine.clause_index import ClauseIndex
from backchain.engine.clauses import (
    DESCENDING,
    EVERYTHING,
    UNNAMED,
    Clause,
    Relation,
    general_atom,
)
from backchain.engine.plan.body import Body, Setting
from backchain.engine.plan.builder import Entry
from backchain.engine.plan.feeds import Feed, feed_of
from backchain.engine.rewrite.derivers import derivers_of
from backchain.engine.rewrite.passes import Pass
from backchain.engine.rewrite.rewriter import Rewriter
from backchain.engine.rewrite.walks import CLIMB
from backchain.engine.shapes import carries_an_end

_T = TypeVar("_T")


class Gated(Generic[_T]):
    """What is made of a clause, once it may have a match.

    For that, each predicate that it `needs` must have a triple and its `mark`, if it has one, must
    be among the table's predicate's answers to `Procedures.derivers`.
    """

    def __init__(self, needs: Sequence[Node], mark: Node | None, make: Callable[[], _T]) -> None:
        self.needs = needs
        self.mark = mark
        self._make = make

    @cached_property
    def made(self) -> _T:
        return self._make()


class Procedure(NamedTuple):
    """How the calls of one adornment and one predicate are answered."""

    entries: ClauseIndex[Gated[Entry]]
    """By the term at the call's `fixed_end`."""
    reads_facts: bool
    climbs: bool
    first_review: float
    """The rent at which it is first asked whether to solve all its keys at once."""
    seeks_witness: bool
    """It asks whether anything at all has a certain object."""
    describes: bool
    """It may answer a key by finding all the classes, or all the predicates, of an instance."""


class Procedures:
    """Makes the procedures of one rule set as they are asked for.

    `unnamed` are the predicates that stand in a rule's body and in no head. Each method's
    `predicate` is the call's fixed predicate, if that stands in a head.
    """

    def __init__(
        self, triples: Relation, rewriter: Rewriter, setting: Setting, unnamed: Collection[Node]
    ) -> None:
        self._rewriter = rewriter
        self._setting = setting
        self._unnamed = unnamed
        any_triples = call_of(triples, (WANT, FIXED, WANT), UNNAMED)
        clauses = rewriter.applying(any_triples, None)
        derivers, self._marks = derivers_of(rewriter.narrowed(c, any_triples) for c in clauses)
        self.derivers = call_of(derivers, (KEY, WANT))
        """The call for the marks of the clauses that can derive a predicate."""

    def of(
        self, table: Call, predicate: Node | None, is_whole: bool, may_climb: bool, is_deep: bool
    ) -> Procedure:
        """The procedure that fills the table of a call, for some keys or as a whole.

        `is_deep`: the predicate may be one of a long chain.
        """
        return _once(table, self._procedure, is_whole, predicate, may_climb, is_deep)

    def copying(self, table: Call) -> Entry:
        """The plan that answers all the keys of a call from the table of the call without keys."""
        head = general_atom(table.relation, None, len(table.modes))
        clause = Clause("open", head, (replace(head, view=table.view),))
        return Entry(Body(clause, table.opened.modes, table, self._setting))

    def inflows(self, call: Call, predicate: Node | None) -> ClauseIndex[Gated[Feed]]:
        """The ways in which facts get into the table of a call without keys."""
        return _once(call, self._inflows, predicate)

    def _inflows(self, call: Call, predicate: Node | None) -> ClauseIndex[Gated[Feed]]:
        return self._indexed(call, call, self._rewriter.applying(call, predicate), self._feed)

    def _procedure(
        self, table: Call, is_whole: bool, predicate: Node | None, may_climb: bool, is_deep: bool
    ) -> Procedure:
        call = table.opened if is_whole else table
        relation, schema = call.relation, self._setting.schema
        clauses, reads_facts = self._rewriter.clauses(
            call, predicate, may_climb=may_climb, is_deep=is_deep
        )
        climbs = any(clause.rule == CLIMB for clause in clauses)
        positions = schema.positions(general_atom(relation, predicate, len(call.modes)))
        is_by_instance = not set(positions).issuperset(call.positions(KEY))
        has_no_instance = call is call_of(relation, (ANY, KEY, ANY))
        # The classes or the predicates of all instances would be the closure.
        lists_schema = (relation.is_triples and not (call.fixes_predicate or has_no_instance)) or (
            is_by_instance and any(call.modes[at] == WANT for at in positions)
        )
        may_open = (
            Pass.OPENING in self._setting.passes
            and relation.is_as_written
            and not lists_schema
            and call.view != DESCENDING
        )
        return Procedure(
            self._indexed(table, call, clauses, self._entry),
            reads_facts,
            climbs,
            first_review=(0 if climbs else tuning.FIRST_REVIEW) if may_open else tuning.NEVER,
            seeks_witness=Pass.POSTPONING in self._setting.passes
            and not self._setting.tracing
            and call.view == EVERYTHING
            and relation.is_triples
            and call.modes in ((ANY, FIXED, KEY), (ANY, ANY, KEY)),
            describes=climbs or (predicate is None if relation.is_triples else is_by_instance),
        )

    def _indexed(
        self, table: Call, call: Call, clauses: Sequence[Clause], make: Callable[..., _T]
    ) -> ClauseIndex[Gated[_T]]:
        gated = ((clause, _once(table, self._gated, call, clause, make)) for clause in clauses)
        return ClauseIndex(gated, call.fixed_end)

    def _gated(self, table: Call, call: Call, clause: Clause, make: Callable[..., _T]) -> Gated[_T]:
        def made() -> _T:
            # Views that leave a clause the same share its plan.
            narrowed = self._rewriter.narrowed(clause, call)
            return _once(table.with_view(EVERYTHING), make, call.modes, narrowed)

        needs = [*filter(self._unnamed.__contains__, clause.predicates)]
        return Gated(needs, self._marks.get(clause.origin), made)

    def _entry(self, table: Call, modes: Sequence[str], clause: Clause) -> Entry:
        given = clause.head.variables if table.relation.is_inner else None
        setting = self._setting._replace(tracing=False) if clause.is_relaxed else self._setting
        return Entry(Body(self._rewriter.exact(clause, given)[0], modes, table, setting))

    def _feed(self, call: Call, modes: Sequence[str], clause: Clause) -> Feed:
        carry = self._rewriter.shapes.carries.get(clause.origin)
        lists_hierarchy = (
            carry is not None
            and carries_an_end(clause, carry)
            and modes[carry.position] != FIXED
            and ANY not in modes
        )
        return feed_of(Body(clause, modes, call, self._setting), is_unbounded=lists_hierarchy)


def _once(call: Call, make: Callable[..., _T], *args: Hashable) -> _T:
    """`make(call, *args)`, kept with the call's relation."""
    compiled, key = call.relation.compiled, (call, make, args)
    made: _T | None = compiled.get(key)
    if made is None:
        made = compiled[key] = make(call, *args)
    return made
