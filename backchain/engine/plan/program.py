"""A rule set, compiled: its clauses, its axioms and the plans made so far."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from rdflib.term import Node, URIRef, Variable

from backchain.engine.clauses import UNNAMED, Clause, Computation, Lowering, general_atom
from backchain.engine.computer import LEGALITY, SAME_VALUE
from backchain.engine.plan.body import Body, Setting
from backchain.engine.plan.entries import Entry
from backchain.engine.plan.feeds import Feed, feed_of
from backchain.engine.rewrite.calls import ANY, FIXED, KEY, WANT, Call, call_of
from backchain.engine.rewrite.congruence import link_relation
from backchain.engine.rewrite.derivers import derivers_of
from backchain.engine.rewrite.passes import UNTRACEABLE, Pass, Passes
from backchain.engine.rewrite.rewriter import Rewriter
from backchain.engine.rewrite.walks import CLIMB
from backchain.engine.shapes import carries_an_end
from backchain.engine.spellings import computes_terms, matching_by_value
from backchain.engine.tabling.rows import Variables
from backchain.rules.model import Atom, Builtin, Computed, Condition, Negation, Triple
from backchain.rules.ruleset import RuleSet


class Procedure(NamedTuple):
    """How the calls of one shape and one predicate are answered."""

    entries: Sequence[Entry]
    reads_facts: bool
    climbs: bool
    may_open: bool
    """All its keys may be solved at once."""
    is_search: bool
    describes: bool
    """It may answer a key by finding all the classes, or all the predicates, of an instance."""


class Program:
    """A rule set, compiled for the resolver.

    It knows nothing of any data, so it is made once for a rule set and shared.
    """

    def __init__(self, rules: RuleSet, passes: Passes, *, by_value: bool, tracing: bool) -> None:
        self.passes = passes = passes - UNTRACEABLE if tracing else passes
        self.by_value = by_value
        self.tracing = tracing
        self.axioms: dict[Triple, str] = {}
        """Each with the name of its DATA block."""
        self._lowering = lowering = Lowering()
        self.triples = lowering.triples
        clauses = [clause for rule in rules for clause in lowering.add(rule)]
        self._invents_terms = computes_terms(clauses)
        if by_value:
            clauses = matching_by_value(clauses, invents_terms=self._invents_terms)
            clauses += lowering.add(SAME_VALUE)
        for clause in clauses:
            if clause.body or not clause.head.relation.is_triples:
                clause.head.relation.clauses.append(clause)
            else:
                self.axioms.setdefault(clause.head.args, clause.rule)  # type: ignore[arg-type]
        conditions = [part for rule in rules for part in rule.body]
        self.numbered_stems = {
            str(part.args[1])
            for part in conditions
            if isinstance(part, Computed) and part.builtin is Builtin.NUMBERED
        }
        self.has_negation = any(isinstance(part, Negation) for part in conditions)
        self.is_pure = not (self._invents_terms or self.has_negation or rules.functions)
        helpers = list(lowering.private.values())
        atoms = [a for r in (self.triples, *helpers) for c in r.clauses for a in (c.head, *c.atoms)]
        self.pinned = {arg for atom in atoms for arg in atom.args if not isinstance(arg, int)}
        """The constants of the rules' atoms, each of which represents the terms equal to it."""
        self.predicates = {a.predicate for a in atoms if isinstance(a.predicate, URIRef)}
        asks_exactly = self.has_negation and self._invents_terms
        if asks_exactly:
            passes -= {Pass.CLIMBING}
        can_sample = not (by_value or self._invents_terms)
        self._rewriter = Rewriter(self.triples, helpers, self.pinned, passes, can_sample=can_sample)
        self.congruence = self._rewriter.congruence
        self.named = {
            predicate
            for clause in self.triples.clauses
            if isinstance(predicate := clause.head.predicate, Node)
        }
        """The predicates that stand in a rule's head."""
        self._unnamed = self.predicates - self.named
        any_triples = call_of(self.triples, (WANT, FIXED, WANT), UNNAMED)
        derivers, self._marks = derivers_of(self._rewriter.clauses(any_triples, None)[0])
        self.derivers = call_of(derivers, (KEY, WANT))
        """The call for the marks of the clauses that can derive a predicate."""
        self.pinned.update(clause.head.args[1] for clause in derivers.clauses)  # type: ignore[misc]
        self._setting = Setting(
            self._rewriter.schema, passes, tracing, self._invents_terms, asks_exactly
        )
        self._goals: dict[Hashable, Entry] = {}

    def procedure(self, call: Call, predicate: Node | None, *, may_climb: bool = True) -> Procedure:
        """How to answer a call. `predicate` is its fixed predicate, if that is a named one."""
        compiled, key = call.relation.compiled, (call, predicate, may_climb)
        if key not in compiled:
            clauses, covers_facts = self._rewriter.clauses(call, predicate, may_climb=may_climb)
            entries = [self._entry(clause, call) for clause in clauses]
            climbs = any(clause.rule == CLIMB for clause in clauses)
            reads_facts = call.relation.is_triples and not covers_facts
            may_open = bool(entries) and self._may_open(call, predicate)
            carried = self._rewriter.schema.carried(call.relation, predicate)
            is_search = ANY in call.modes and any(call.modes[at] != ANY for at in carried)
            describes = climbs or self._lists_predicates(call, predicate)
            compiled[key] = Procedure(entries, reads_facts, climbs, may_open, is_search, describes)
        procedure: Procedure = compiled[key]
        return procedure

    def opening(self, call: Call, predicate: Node | None) -> Entry:
        """The plan that answers all the keys of a call at once, from the call without keys."""
        compiled, key = call.relation.compiled, (call, predicate, Pass.OPENING)
        if key not in compiled:
            head = general_atom(call.relation, predicate, len(call.modes))
            clause = Clause("open", head, (replace(head, view=call.view),))
            body = self._body(clause, call.modes)
            compiled[key] = Entry(lambda: body, has_keys=False)
        entry: Entry = compiled[key]
        return entry

    def narrowed(self, call: Call, predicate: Node | None) -> list[Clause]:
        """The clauses of a call's view, before any is merged with another."""
        compiled, key = call.relation.compiled, (call, predicate, Feed)
        if key not in compiled:
            compiled[key] = self._rewriter.narrowed(call, predicate)
        clauses: list[Clause] = compiled[key]
        return clauses

    @cached_property
    def links(self) -> tuple[Call, Call]:
        """The calls for the terms that are linked as equal: with a given term, and all of them."""
        assert self.congruence is not None
        by_first = Pass.FIRST_OF_GROUP in self.passes
        return (
            call_of(link_relation(self.congruence, both_ways=True), (KEY, WANT)),
            call_of(
                link_relation(self.congruence, both_ways=False, by_first=by_first), (WANT, WANT)
            ),
        )

    def goal(
        self,
        body: Sequence[Condition],
        select: Sequence[Variable],
        *,
        parameters: Sequence[Variable] = (),
        seeded: Sequence[Variable] = (),
        literals: Collection[Variable] = (),
        generalized: bool,
    ) -> Entry:
        """Compiles a goal, as a clause of its own.

        The `parameters` have one value each, and the `seeded` variables come as rows. Those among
        them that are `literals` may be bound to one.
        """
        given = [*parameters, *seeded]
        clause = self._lowering.goal(select, body, given)
        checks = () if generalized else _legality_checks(clause, len(parameters))
        if self.by_value:
            subjects = {atom.args[0] for atom in clause.atoms}
            spelled = {given.index(name) for name in literals} - subjects
            (clause,) = matching_by_value(
                [clause], invents_terms=self._invents_terms, literals=spelled
            )
        clause = replace(clause, body=(*clause.body, *checks))
        exact, numbers = self._rewriter.exact(clause, given=range(len(given)))
        body_ = self._body(exact, (WANT,) * len(select), numbers[: len(parameters)])
        return Entry(lambda: body_, has_keys=False, seeded=numbers[len(parameters) :])

    def pattern_goal(
        self, modes: tuple[str, ...], predicate: Node | None, *, is_literal: bool, generalized: bool
    ) -> Entry:
        """The goal of a triple pattern, whose parameters are the terms at its FIXED positions.

        But a named `predicate` is part of the plan. `is_literal` tells of the object.
        """
        key = (modes, predicate, is_literal and self.by_value, generalized)
        if key not in self._goals:
            s, p, o = map(Variable, "spo")
            args: dict[Any, str] = dict(zip((s, predicate or p, o), modes, strict=True))
            self._goals[key] = self.goal(
                [Atom(tuple(args))],
                [arg for arg, mode in args.items() if mode == WANT],
                parameters=[a for a, mode in args.items() if mode == FIXED and a is not predicate],
                literals=[o] * is_literal,
                generalized=generalized,
            )
        return self._goals[key]

    def needs(self, clause: Clause) -> list[Node]:
        """The predicates of a clause's body that stand in no rule's head."""
        predicates = [atom.predicate for atom in clause.atoms]
        return [p for p in predicates if p in self._unnamed]  # type: ignore[misc]

    def carries_object(self, predicate: Node | None) -> bool:
        return 2 in self._rewriter.schema.carried(self.triples, predicate)

    def _lists_predicates(self, call: Call, predicate: Node | None) -> bool:
        if call.relation.is_triples:
            return predicate is None
        general = general_atom(call.relation, None, len(call.modes))
        return not set(self._rewriter.schema.positions(general)) >= set(call.positions(KEY))

    def _may_open(self, call: Call, predicate: Node | None) -> bool:
        """Never the classes or the predicates of all instances: that would be the closure."""
        relation = call.relation
        if not (Pass.OPENING in self.passes and call.has_keys and relation.is_as_written):
            return False
        if relation.is_triples and not call.fixes_predicate:
            return False
        schema = self._rewriter.schema.positions(general_atom(relation, predicate, len(call.modes)))
        is_by_instance = not set(schema).issuperset(call.positions(KEY))
        return not (is_by_instance and any(call.modes[at] == WANT for at in schema))

    def _entry(self, clause: Clause, call: Call) -> Entry:
        # A rule with a variable predicate has one plan for all the predicates' tables.
        compiled, key = call.relation.compiled, (clause, call.modes)
        if key not in compiled:
            given = clause.head.variables if call.relation.is_negated else None
            compiled[key] = Entry(
                lambda: self._body(self._rewriter.exact(clause, given)[0], call.modes),
                has_keys=call.has_keys,
                needs=self.needs(clause),
                mark=self._marks.get(clause.origin),
            )
        entry: Entry = compiled[key]
        return entry

    def feed(self, clause: Clause, call: Call) -> Feed:
        """The way in which a clause gets facts into the table of a call without keys."""
        compiled, key = call.relation.compiled, (clause, call.modes, Feed)
        if key not in compiled:
            carry = self._rewriter.shapes.carries.get(clause.origin)
            is_whole_hierarchy = (
                bool(
                    carry and carries_an_end(clause, carry) and call.modes[carry.position] != FIXED
                )
                and ANY not in call.modes
            )
            compiled[key] = feed_of(self._body(clause, call.modes), is_unbounded=is_whole_hierarchy)
        feed: Feed = compiled[key]
        return feed

    def _body(self, clause: Clause, modes: Sequence[str], parameters: Variables = ()) -> Body:
        return Body(clause, modes, self._setting, parameters)


def _legality_checks(goal: Clause, parameters: int) -> Iterable[Computation]:
    """The conditions that keep a goal's answers to legal RDF. The caller checks its parameters.

    RDF allows no literal as a subject, and only an IRI as a predicate.
    """
    return dict.fromkeys(
        Computation(check, (arg,), is_written=False)
        for atom in goal.atoms
        if atom.relation.is_triples
        for check, arg in zip(LEGALITY, atom.args, strict=False)
        if not (arg < parameters if isinstance(arg, int) else isinstance(arg, URIRef))
    )


_programs: WeakKeyDictionary[RuleSet, dict[Hashable, Program]] = WeakKeyDictionary()


def compile_rules(rules: RuleSet, passes: Passes, *, by_value: bool, tracing: bool) -> Program:
    """The rule set's Program, which is made on first use."""
    variants, key = _programs.setdefault(rules, {}), (passes, by_value, tracing)
    if key not in variants:
        variants[key] = Program(rules, passes, by_value=by_value, tracing=tracing)
    return variants[key]
