"""A rule set, compiled: its clauses, its axioms and the plans made so far."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

from rdflib.term import Node, URIRef, Variable

from backchain.engine.clauses import Clause, Computation, Lowering
from backchain.engine.compile.body_state import Setting
from backchain.engine.compile.calls import ANY, KEY, SELECT, WANT, Call
from backchain.engine.compile.plans import Entry, Procedure
from backchain.engine.compile.rewrites import Rewriter
from backchain.engine.compile.schema import Schema
from backchain.engine.computer import SAME_VALUE, Internal
from backchain.rules.model import Assignment, Atom, Builtin, Computed, Condition, Negation, Triple
from backchain.rules.ruleset import RuleSet


class Program:
    """A rule set, compiled for the resolver.

    It knows nothing of any data, so it is made once for a rule set and shared.
    """

    def __init__(self, rules: RuleSet, *, by_value: bool, tracing: bool) -> None:
        self.by_value = by_value
        self.tracing = tracing
        self.axioms: dict[Triple, str] = {}
        """Each with the name of its DATA block."""
        self._lowering = Lowering()
        self.triples = self._lowering.triples
        every_rule = [*rules, SAME_VALUE] if by_value else list(rules)
        for rule in every_rule:
            self._lowering.add(rule)
        for clause in self.triples.clauses:
            if not clause.body:
                self.axioms.setdefault(clause.head.args, clause.rule)  # type: ignore[arg-type]
        self.triples.clauses = [clause for clause in self.triples.clauses if clause.body]

        conditions = [part for rule in every_rule for part in rule.body]
        self.numbered_stems = {
            str(part.args[1])
            for part in conditions
            if isinstance(part, Computed) and part.builtin is Builtin.NUMBERED
        }
        self.head_predicates = {
            predicate
            for clause in self.triples.clauses
            if isinstance(predicate := clause.head.predicate, Node)
        }
        self.has_negation = any(isinstance(part, Negation) for part in conditions)
        self._invents_terms = any(isinstance(part, Assignment) for part in conditions)
        relations = [self.triples, *self._lowering.private.values()]
        self._schema = Schema(relations)
        self._rewriter = Rewriter(
            relations,
            self._schema,
            can_sample=not (by_value or self._invents_terms),
            by_value=by_value,
            tracing=tracing,
        )
        self._pattern_goals: dict[object, Entry] = {}

    def procedure(self, call: Call, predicate: Node | None) -> Procedure:
        """How to answer a call.

        `predicate` is the call's fixed predicate, or None if no rule's head names it.
        """
        compiled, key = call.relation.compiled, (call, predicate)
        if key not in compiled:
            clauses = self._rewriter.clauses(call, predicate)
            hierarchies = self._schema.carried(call.relation, predicate)
            carried = hierarchies.difference(call.positions(KEY))
            is_delegated = self._rewriter.position_to_reach(call, predicate) is not None
            compiled[key] = Procedure(
                [self._entry(call, clause, carried) for clause in clauses],
                # For a check, a fact can end the search before it starts.
                reads_facts=call.relation.is_triples and not (is_delegated and WANT in call.modes),
                is_search=ANY in call.modes and bool(hierarchies),
            )
        procedure: Procedure = compiled[key]
        return procedure

    def _entry(self, call: Call, clause: Clause, carried: frozenset[int]) -> Entry:
        # A rule with a variable predicate has the same plan in most predicates' tables.
        compiled, key = call.relation.compiled, (clause, call.modes, carried)
        if key not in compiled:
            compiled[key] = Entry(self._setting(clause, call.modes, carried))
        entry: Entry = compiled[key]
        return entry

    def goal(
        self,
        body: Sequence[Condition],
        select: Sequence[Variable],
        *,
        parameters: Sequence[Variable] = (),
        seeded: Sequence[Variable] = (),
        generalized: bool,
    ) -> Entry:
        """Compiles a goal, as a clause of its own.

        The `parameters` have one value each, and the `seeded` variables come as rows.
        """
        given = [*parameters, *seeded]
        clause = self._lowering.goal(select, body, given)
        if not generalized:
            clause = replace(clause, body=(*clause.body, *_legality_checks(clause)))
        setting = self._setting(clause, (WANT,) * len(select), is_goal=True)
        return Entry(setting, range(len(parameters)), range(len(parameters), len(given)))

    def pattern_goal(self, modes: tuple[str, ...], *, generalized: bool) -> Entry:
        """The goal of one triple pattern, whose selected terms are its parameters."""
        key = (modes, generalized)
        if key not in self._pattern_goals:
            args = dict(zip(map(Variable, "spo"), modes, strict=True))
            self._pattern_goals[key] = self.goal(
                [Atom(tuple(args))],
                [arg for arg, mode in args.items() if mode == WANT],
                parameters=[arg for arg, mode in args.items() if mode == SELECT],
                generalized=generalized,
            )
        return self._pattern_goals[key]

    def carries_object(self, predicate: Node | None) -> bool:
        return 2 in self._schema.carried(self.triples, predicate)

    def _setting(
        self,
        clause: Clause,
        modes: tuple[str, ...],
        carried: frozenset[int] = frozenset(),
        is_goal: bool = False,
    ) -> Setting:
        return Setting(
            clause, modes, self._schema, carried, is_goal, self.tracing, self._invents_terms
        )


def _legality_checks(goal: Clause) -> Iterable[Computation]:
    """The conditions that keep a goal's answers to legal RDF.

    RDF allows no literal as a subject, and only an IRI as a predicate.
    """
    checks = (Internal.LEGAL_SUBJECT, Internal.LEGAL_PREDICATE)
    return dict.fromkeys(
        Computation(check, (arg,), is_written=False)
        for atom in goal.atoms
        if atom.relation.is_triples
        for check, arg in zip(checks, atom.args, strict=False)
        if not isinstance(arg, URIRef)
    )


_programs: WeakKeyDictionary[RuleSet, dict[tuple[bool, bool], Program]] = WeakKeyDictionary()


def compile_rules(rules: RuleSet, *, by_value: bool, tracing: bool = False) -> Program:
    """The rule set's Program, which is made on first use."""
    variants = _programs.setdefault(rules, {})
    if (by_value, tracing) not in variants:
        variants[by_value, tracing] = Program(rules, by_value=by_value, tracing=tracing)
    return variants[by_value, tracing]
