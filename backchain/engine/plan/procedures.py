"""How each shape of call is answered: its clauses' plans, and what the resolver must know of it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

from rdflib.term import Node

from backchain.engine.clauses import DESCENDING, UNNAMED, Clause, Relation, general_atom
from backchain.engine.plan.body import Body, Setting
from backchain.engine.plan.entries import Entry
from backchain.engine.plan.feeds import Feed, feed_of
from backchain.engine.rewrite.calls import ANY, FIXED, KEY, WANT, Call, call_of
from backchain.engine.rewrite.derivers import derivers_of
from backchain.engine.rewrite.passes import Pass
from backchain.engine.rewrite.rewriter import Rewriter
from backchain.engine.rewrite.twins import compares_descriptions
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
    """How the calls of one shape and one predicate are answered."""

    entries: tuple[Gated[Entry], ...]
    reads_facts: bool
    climbs: bool
    may_open: bool
    """All its keys may be solved at once."""
    is_search: bool
    """It looks for a witness in a hierarchy, and may have to look far."""
    describes: bool
    """It may answer a key by finding all the classes, or all the predicates, of an instance."""
    may_sketch: bool
    """It finds all the classes of an instance, and those that look alike may share the work."""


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
        clauses, _ = rewriter.clauses(any_triples, None)
        derivers, self._marks = derivers_of(rewriter.narrowed(c, any_triples) for c in clauses)
        self.derivers = call_of(derivers, (KEY, WANT))
        """The call for the marks of the clauses that can derive a predicate."""

    def of(self, call: Call, predicate: Node | None, *, may_climb: bool = True) -> Procedure:
        return _once(call, self._procedure, predicate, may_climb)

    def opening(self, call: Call, predicate: Node | None) -> Entry:
        """The plan that answers all the keys of a call at once, from the call without keys."""
        return _once(call, self._opening, predicate)

    def inflows(self, call: Call, predicate: Node | None) -> list[Gated[Feed]]:
        """The ways in which facts get into the table of a call without keys."""
        return _once(call, self._inflows, predicate)

    def _opening(self, call: Call, predicate: Node | None) -> Entry:
        head = general_atom(call.relation, predicate, len(call.modes))
        clause = Clause("open", head, (replace(head, view=call.view),))
        return Entry(Body(clause, call.modes, self._setting), has_keys=False)

    def _inflows(self, call: Call, predicate: Node | None) -> list[Gated[Feed]]:
        clauses = self._rewriter.applying(call, predicate)
        return [_once(call, self._gated, clause, self._feed) for clause in clauses]

    def _procedure(self, call: Call, predicate: Node | None, may_climb: bool) -> Procedure:
        relation, schema = call.relation, self._setting.schema
        clauses, covers_facts = self._rewriter.clauses(call, predicate, may_climb=may_climb)
        climbs = any(clause.rule == CLIMB for clause in clauses)
        positions = schema.positions(general_atom(relation, predicate, len(call.modes)))
        is_by_instance = not set(positions).issuperset(call.positions(KEY))
        has_no_instance = call is call_of(relation, (ANY, KEY, ANY))
        # The classes or the predicates of all instances would be the closure.
        lists_schema = (relation.is_triples and not (call.fixes_predicate or has_no_instance)) or (
            is_by_instance and any(call.modes[at] == WANT for at in positions)
        )
        may_open = Pass.OPENING in self._setting.passes and call.has_keys and relation.is_as_written
        return Procedure(
            tuple([_once(call, self._gated, clause, self._entry) for clause in clauses]),
            reads_facts=relation.is_triples and not covers_facts,
            climbs=climbs,
            may_open=may_open and not lists_schema and call.view != DESCENDING,
            is_search=ANY in call.modes
            and any(call.modes[at] != ANY for at in schema.carried(relation, predicate)),
            describes=climbs or (predicate is None if relation.is_triples else is_by_instance),
            may_sketch=self._setting.sketches
            and call is call_of(relation, (KEY, FIXED, WANT))
            and relation.is_triples
            and 2 in positions,
        )

    def _gated(self, call: Call, clause: Clause, make: Callable[[Call, Clause], _T]) -> Gated[_T]:
        def made() -> _T:
            # Views that leave a clause the same share its plan.
            any_view = call_of(call.relation, call.modes)
            return _once(any_view, make, self._rewriter.narrowed(clause, call))

        needs = [*filter(self._unnamed.__contains__, clause.predicates)]
        return Gated(needs, self._marks.get(clause.origin), made)

    def _entry(self, call: Call, clause: Clause) -> Entry:
        given = clause.head.variables if call.relation.is_inner else None
        setting = self._setting._replace(tracing=False) if clause.is_relaxed else self._setting
        body = Body(self._rewriter.exact(clause, given)[0], call.modes, setting)
        return Entry(body, has_keys=call.has_keys)

    def _feed(self, call: Call, clause: Clause) -> Feed:
        carry = self._rewriter.shapes.carries.get(clause.origin)
        lists_hierarchy = (
            carry is not None
            and carries_an_end(clause, carry)
            and call.modes[carry.position] != FIXED
            and ANY not in call.modes
        )
        pairs_twins = len(call.positions(WANT)) == 2 and compares_descriptions(clause)
        body = Body(clause, call.modes, self._setting)
        return feed_of(body, is_unbounded=lists_hierarchy or pairs_twins)


def _once(call: Call, make: Callable[..., _T], *args: Hashable) -> _T:
    """`make(call, *args)`, kept with the call's relation."""
    compiled, key = call.relation.compiled, (call, make, args)
    made: _T | None = compiled.get(key)
    if made is None:
        made = compiled[key] = make(call, *args)
    return made
