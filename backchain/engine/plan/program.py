"""A rule set, compiled: its clauses, its axioms and the plans made so far."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

from rdflib.term import Literal, Node, URIRef, Variable

from backchain.collector import collector_paused
from backchain.engine import tuning
from backchain.engine.calls import FIXED, KEY, WANT, Call, call_of
from backchain.engine.clause_index import by_predicate
from backchain.engine.clauses import GOAL, Clause, Lowering, Relation, general_atom, listed
from backchain.engine.clauses import Atom as ClauseAtom
from backchain.engine.plan.body import Body, Setting
from backchain.engine.plan.builder import Entry
from backchain.engine.plan.procedures import Procedures
from backchain.engine.rewrite.congruence import link_relation
from backchain.engine.rewrite.counting import Counting, legality_checks
from backchain.engine.rewrite.passes import UNTRACEABLE, Pass, Passes
from backchain.engine.rewrite.rewriter import Rewriter
from backchain.engine.spellings import SAME_VALUE, computes_terms, folded, matching_by_value
from backchain.engine.templates import shared_clauses
from backchain.limits import check_deadline
from backchain.rules.model import (
    RECOGNITION,
    Assignment,
    Atom,
    Builtin,
    Computed,
    Condition,
    Grouping,
    Negation,
    Triple,
    all_conditions,
    is_monotonic,
    is_triple,
)
from backchain.rules.ruleset import RuleSet


class Program:
    """A rule set, compiled for the resolver.

    It knows nothing of any data, so it is made once for a rule set and shared.
    """

    def __init__(
        self, rules: RuleSet, passes: Passes, *, by_value: bool, tracing: bool, generalized: bool
    ) -> None:
        self.passes = passes = passes - UNTRACEABLE if tracing else passes
        self.by_value = by_value
        self.tracing = tracing
        self.prefixes = rules.prefixes
        self.axioms: dict[Triple, str] = {}
        """Each with the name of its DATA block."""
        conditions = [part for rule in rules for part in all_conditions(rule.body)]
        computes_literals = any(isinstance(part, Assignment | Grouping) for part in conditions)
        self.is_probing = computes_literals and not by_value
        self._lowering = lowering = Lowering(probing=self.is_probing)
        self.triples = lowering.triples
        if Pass.TEMPLATES in passes:
            clauses = shared_clauses(rules, lowering, by_value=by_value, tracing=tracing)
        else:
            clauses = [clause for rule in rules for clause in lowering.add(rule)]
        self._invents_terms = computes_terms(clauses)
        self._counting = Counting(clauses, generalized=generalized)
        self._counting.rewrite(*clauses)
        if by_value:
            clauses = [*matching_by_value(clauses), *lowering.add(SAME_VALUE)]
        for clause in clauses:
            check_deadline()
            if clause.body or not clause.head.relation.is_triples:
                clause.head.relation.clauses.append(folded(clause, by_value=by_value))
            else:
                self.axioms.setdefault(clause.head.args, clause.rule)  # type: ignore[arg-type]
        self.numbered_stems = {
            str(part.args[1])
            for part in conditions
            if isinstance(part, Computed) and part.builtin is Builtin.NUMBERED
        }
        has_negation = any(isinstance(part, Negation) for part in conditions)
        self.is_monotonic = is_monotonic(conditions)
        self.is_pure = not (self._invents_terms or has_negation or rules.functions)
        """Solving more than a goal needs can raise no error, and call none of the user's code."""
        states_datatypes = lowering.private.pop(RECOGNITION, None) is not None
        helpers = list(lowering.private.values())
        atoms = [a for r in (self.triples, *helpers) for c in r.clauses for a in (c.head, *c.atoms)]
        self.pinned = {arg for atom in atoms for arg in atom.args if not isinstance(arg, int)}
        self.pinned.update(*(row for atom in atoms for row in atom.relation.constants))
        """The constants of the rules' atoms, each of which represents the terms equal to it."""
        self.predicates = {a.predicate for a in atoms if isinstance(a.predicate, URIRef)}
        self._atoms = atoms
        asks_exactly = has_negation and self._invents_terms
        if asks_exactly:
            passes -= {Pass.CLIMBING}
        can_sample = not (by_value or states_datatypes or self._invents_terms)
        self._rewriter = Rewriter(
            self.triples, helpers, self.pinned, passes, can_sample=can_sample, tracing=tracing
        )
        self.congruence = self._rewriter.congruence
        self.named = {
            predicate
            for clause in self.triples.clauses
            if isinstance(predicate := clause.head.predicate, Node)
        }
        """The predicates that stand in a clause's head."""
        self.derived = {p for p in by_predicate(self.triples).by_term if isinstance(p, Node)}
        """Those, and the predicates that the heads of templates take."""
        self.tops = _features(
            clause.head for clause in self.triples.clauses if clause.head.variables
        )
        """The `features` that a rule gives to any subject, as one puts a class above all others."""
        self._setting = Setting(
            self._rewriter.schema,
            passes,
            tracing,
            self._invents_terms,
            asks_exactly,
            computes_spellings=by_value and self._invents_terms,
            sifts=self._rewriter.bounds_pay,
            named=listed(self.named),
        )
        self.procedures = Procedures(
            self.triples, self._rewriter, self._setting, self.predicates - self.derived
        )
        for clause in self.procedures.derivers.relation.clauses:
            self.pinned.update(arg for arg in clause.head.args if not isinstance(arg, int))
        self._goals: dict[Hashable, Entry] = {}
        self._joins: dict[Hashable, Entry] = {}

    @cached_property
    def features(self) -> set[tuple[Node, Node]]:
        """The predicates and objects that the rules name together, such as a type and a class."""
        return _features(self._atoms)

    @cached_property
    def links(self) -> tuple[Call, Call]:
        """The calls for the terms that are linked as equal: with a given term, and all of them."""
        assert self.congruence is not None
        by_term, at_once = (link_relation(self.congruence, both_ways=b) for b in (True, False))
        return call_of(by_term, (KEY, WANT)), call_of(at_once, (WANT, WANT))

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
        self._counting.rewrite(clause)
        checks = () if generalized else legality_checks(clause, len(parameters))
        if self.by_value:
            subjects = {atom.args[0] for atom in clause.atoms}
            spelled = {given.index(name) for name in literals} - subjects
            (clause,) = matching_by_value([clause], spelled)
        clause = replace(clause, body=(*clause.body, *checks))
        exact, numbers = self._rewriter.exact(clause, given=range(len(given)))
        return self._entry(exact, numbers[: len(parameters)], numbers[len(parameters) :])

    def shared_goal(
        self,
        body: Sequence[Condition],
        select: Sequence[Variable],
        seeded: Sequence[Variable],
        literals: Collection[Variable],
        *,
        generalized: bool,
    ) -> tuple[Entry, list[Node]]:
        """`goal`, with one plan for all the joins that differ only in their subjects and objects.

        Those terms are its parameters, and come second.
        """
        given: dict[Variable, Node] = {}

        def lifted(term: Node, is_subject: bool) -> Node:
            if type(term) is Variable or (is_subject and isinstance(term, Literal)):
                return term  # the plan tells whether such a literal may be there
            given[name := Variable(f"parameter {len(given)}")] = term
            return name

        triples = [part for part in body if is_triple(part)]
        if self.tracing or len(triples) < len(body):  # a proof knows its goal by the plan
            return self.goal(
                body, select, seeded=seeded, literals=literals, generalized=generalized
            ), []
        shape = [
            replace(atom, args=(lifted(s, True), p, lifted(o, False)))
            for atom in triples
            for s, p, o in [atom.args]
        ]
        spelled = [v for v in given if self.by_value and isinstance(given[v], Literal)]
        key = (*shape,), (*select,), (*seeded,), (*literals, *spelled), generalized
        if (entry := self._joins.get(key)) is None:
            if len(self._joins) >= tuning.KEPT_PLANS:
                self._joins = {}
            entry = self._joins[key] = self.goal(
                shape,
                select,
                parameters=[*given],
                seeded=seeded,
                literals=key[3],
                generalized=generalized,
            )
        return entry, [*given.values()]

    def listing(self, call: Call) -> Entry:
        """The goal that lists the facts of a helper relation, for the keys of a call of it."""
        atom = general_atom(call.relation, None, len(call.modes))
        head = replace(atom, relation=Relation(GOAL, is_as_written=False))
        return self._entry(Clause("goal", head, (atom,)), (), tuple(call.positions(KEY)))

    def _entry(self, goal: Clause, parameters: tuple[int, ...], seeded: tuple[int, ...]) -> Entry:
        wanted, schema = goal.head.args, self._rewriter.schema.variables(goal)
        last = max((at for at, arg in enumerate(wanted) if arg not in schema), default=-1)
        call = call_of(goal.head.relation, (WANT,) * len(wanted), last=last)
        return Entry(Body(goal, call.modes, call.tabled, self._setting, parameters), seeded)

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


def _features(atoms: Iterable[ClauseAtom]) -> set[tuple[Node, Node]]:
    pairs = (atom.args[1:] for atom in atoms if atom.relation.is_triples)
    return {(p, o) for p, o in pairs if not (isinstance(p, int) or isinstance(o, int))}


_programs: WeakKeyDictionary[RuleSet, dict[Hashable, Program]] = WeakKeyDictionary()


def compile_rules(
    rules: RuleSet, passes: Passes, *, by_value: bool, tracing: bool, generalized: bool = False
) -> Program:
    """The rule set's Program, which is made on first use."""
    variants, key = _programs.setdefault(rules, {}), (passes, by_value, tracing, generalized)
    if key not in variants:
        with collector_paused():
            variants[key] = Program(
                rules, passes, by_value=by_value, tracing=tracing, generalized=generalized
            )
    return variants[key]
