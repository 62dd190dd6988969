"""How each shape of call is answered: its clauses' plans, and what the resolver must know of it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

from rdflib.term import Node

from backchain.engine.clauses import UNNAMED, Clause, Relation, general_atom
from backchain.engine.plan.body import Body, Setting
from backchain.engine.plan.entries import Entry
from backchain.engine.plan.feeds import Feed, feed_of
from backchain.engine.rewrite.calls import ANY, FIXED, KEY, WANT, Call, call_of
from backchain.engine.rewrite.derivers import derivers_of
from backchain.engine.rewrite.passes import Pass
from backchain.engine.rewrite.rewriter import Rewriter
from backchain.engine.rewrite.walks import CLIMB
from backchain.engine.shapes import carries_an_end

_T = TypeVar("_T")


class Procedure(NamedTuple):
    """How the calls of one shape and one predicate are answered."""

    entries: Sequence[Entry]
    reads_facts: bool
    climbs: bool
    may_open: bool
    """All its keys may be solved at once."""
    is_search: bool
    """It looks for a witness in a hierarchy, and may have to look far."""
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
        self._needs: dict[Clause, list[Node]] = {}
        any_triples = call_of(triples, (WANT, FIXED, WANT), UNNAMED)
        derivers, self._marks = derivers_of(rewriter.clauses(any_triples, None)[0])
        self.derivers = call_of(derivers, (KEY, WANT))
        """The call for the marks of the clauses that can derive a predicate."""

    def of(self, call: Call, predicate: Node | None, *, may_climb: bool = True) -> Procedure:
        make = partial(self._procedure, call, predicate, may_climb)
        return _once(call, (call, predicate, may_climb), make)

    def opening(self, call: Call, predicate: Node | None) -> Entry:
        """The plan that answers all the keys of a call at once, from the call without keys."""

        def body() -> Body:
            head = general_atom(call.relation, predicate, len(call.modes))
            clause = Clause("open", head, (replace(head, view=call.view),))
            return Body(clause, call.modes, self._setting)

        return _once(call, (call, predicate, Pass.OPENING), lambda: Entry(body, has_keys=False))

    def narrowed(self, call: Call, predicate: Node | None) -> list[Clause]:
        """The clauses of a call's view, before any is merged with another."""
        return _once(
            call, (call, predicate, Feed), partial(self._rewriter.narrowed, call, predicate)
        )

    def feed(self, clause: Clause, call: Call) -> Feed:
        """The way in which a clause gets facts into the table of a call without keys."""

        def make() -> Feed:
            carry = self._rewriter.shapes.carries.get(clause.origin)
            lists_hierarchy = (
                carry is not None
                and carries_an_end(clause, carry)
                and call.modes[carry.position] != FIXED
                and ANY not in call.modes
            )
            return feed_of(Body(clause, call.modes, self._setting), is_unbounded=lists_hierarchy)

        return _once(call, (clause, call.modes, Feed), make)

    def needs(self, clause: Clause) -> list[Node]:
        """The predicates of a clause's body that stand in no rule's head."""
        if clause not in self._needs:
            predicates = (a.predicate for a in clause.atoms if isinstance(a.predicate, Node))
            self._needs[clause] = [p for p in predicates if p in self._unnamed]
        return self._needs[clause]

    def _procedure(self, call: Call, predicate: Node | None, may_climb: bool) -> Procedure:
        relation, schema = call.relation, self._setting.schema
        clauses, covers_facts = self._rewriter.clauses(call, predicate, may_climb=may_climb)
        climbs = any(clause.rule == CLIMB for clause in clauses)
        positions = schema.positions(general_atom(relation, predicate, len(call.modes)))
        is_by_instance = not set(positions).issuperset(call.positions(KEY))
        # The classes or the predicates of all instances would be the closure.
        lists_schema = (relation.is_triples and not call.fixes_predicate) or (
            is_by_instance and any(call.modes[at] == WANT for at in positions)
        )
        may_open = Pass.OPENING in self._setting.passes and call.has_keys and relation.is_as_written
        return Procedure(
            [self._entry(clause, call) for clause in clauses],
            reads_facts=relation.is_triples and not covers_facts,
            climbs=climbs,
            may_open=may_open and bool(clauses) and not lists_schema,
            is_search=ANY in call.modes
            and any(call.modes[at] != ANY for at in schema.carried(relation, predicate)),
            describes=climbs or (predicate is None if relation.is_triples else is_by_instance),
        )

    def _entry(self, clause: Clause, call: Call) -> Entry:
        def body() -> Body:
            given = clause.head.variables if call.relation.is_inner else None
            return Body(self._rewriter.exact(clause, given)[0], call.modes, self._setting)

        def make() -> Entry:
            mark = self._marks.get(clause.origin)
            return Entry(body, has_keys=call.has_keys, needs=self.needs(clause), mark=mark)

        # A rule with a variable predicate has one plan for all the predicates' tables.
        return _once(call, (clause, call.modes), make)


def _once(call: Call, key: Hashable, make: Callable[[], _T]) -> _T:
    made: _T | None = call.relation.compiled.get(key)
    if made is None:
        made = call.relation.compiled[key] = make()
    return made
