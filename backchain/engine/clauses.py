"""Clauses: the form in which both chainers take rules.

A clause is a rule with one head atom. Its variables are numbers, and the body of each NOT and of
each GROUP is a clause of its own.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import Any, Final, NamedTuple, TypeAlias, TypeVar

from rdflib.term import Node, Variable

from backchain.engine.computing.computer import Computable, Internal, constants_of
from backchain.engine.computing.same_terms import literal_test
from backchain.limits import check_deadline
from backchain.rules import model

Arg: TypeAlias = int | Node
"""A variable's number within its rule, or a constant."""

PREDICATE: Final = 1
"""The position of the predicate in a triple."""


class View(NamedTuple):
    """Which facts of a relation an atom asks for. `shapes` explains the words."""

    kind: str
    without: frozenset[Clause] = frozenset()
    """The clauses that need not be the last in a fact's derivation."""
    differing: tuple[int, ...] = ()
    """Two positions of a private relation: facts with one term in both are not needed."""
    needs_literals: bool = True
    """False if the triples whose object is a literal are not needed."""
    is_exact: bool = True
    """False if facts that do not hold may be among the answers."""


EVERYTHING: Final = View("everything")
NO_LITERALS: Final = View(EVERYTHING.kind, needs_literals=False)
POSSIBLE: Final = View(EVERYTHING.kind, is_exact=False)
"""All the facts, and some more that are cheaper to give than to rule out. `bounds` explains."""
DESCENDING: Final = View("descending")
"""All the facts, for a check that is made from the class down, and not by climbing."""
STEPS: Final = View("steps")
STEPS_AND_LOOPS: Final = View("steps and loops")
ASSERTED: Final = View("asserted")
CARRIED: Final = View("carried")
"""The asserted facts, and what carrying alone makes of them."""
LOCAL: Final = View("local")
"""The facts that come from no tail call, for a caller that makes up for those. See `factoring`."""
UNNAMED: Final = View("unnamed")
"""At least the triples whose predicate stands in no rule's head."""

GOAL: Final = "(goal)"
"""The name of a goal's relation. No rule can have it."""


def variables(args: Iterable[Arg]) -> list[int]:
    """The arguments that are not constants."""
    return [arg for arg in args if isinstance(arg, int)]


@dataclass(eq=False)
class Relation:
    """A set of facts, and the clauses that derive them: the triples, or a helper relation.

    Only the triples have asserted facts. The *ground* relation has those of the data, and no more.
    """

    name: str
    is_triples: bool = False
    is_as_written: bool = True
    """False for what the engine made up, which is called in one way only and never rewritten."""
    is_inner: bool = False
    """It stands for the body of a NOT or a GROUP."""
    aggregation: Aggregation | None = field(default=None, repr=False)
    """What gives it its facts, if it stands for a GROUP: a group's keys, and then its summaries."""
    cares_for_all: bool = False
    """Its clauses ask with no don't-care position, so as to share the tables of others."""
    holds_ends: bool = False
    """Its terms stand in for the ends of triples, so what holds for one holds for its equals."""
    constants: Mapping[tuple[Node, ...], str] = field(default_factory=dict, repr=False)
    """Its facts, if it holds the constants of a template, each with the name of its rule."""
    clauses: list[Clause] = field(default_factory=list, repr=False)
    compiled: dict[Hashable, Any] = field(default_factory=dict, repr=False)
    """The plans made for it. They live here so that those of a goal's NOT go with the goal."""

    negated: Relation | None = field(default=None, repr=False)
    """The relation whose facts it lacks, if it stands for a NOT."""

    @cached_property
    def complement(self) -> Relation:
        """The relation that a NOT calls, if this one stands for the NOT's body."""
        return Relation(self.name, is_as_written=False, negated=self)

    @cached_property
    def is_ground(self) -> bool:
        return self.is_triples and not self.is_as_written


@dataclass(frozen=True, eq=False)
class Aggregation:
    """A GROUP, and the relation that stands for it."""

    grouping: model.Grouping
    clauses: list[Clause]
    """They find its matches: their keys, and then what is counted. `counting` adds aliases."""
    relation: Relation

    @property
    def matches(self) -> Clause:
        return self.clauses[0]


class _HasArguments:
    args: tuple[Arg, ...]

    @cached_property
    def variables(self) -> frozenset[int]:
        return frozenset(variables(self.args))


@dataclass(frozen=True)
class Atom(_HasArguments):
    """A relation applied to arguments. It holds for each fact that matches them."""

    relation: Relation
    args: tuple[Arg, ...]
    view: View = EVERYTHING
    leaves_end_open: bool = False
    """Its last argument is not passed to the call even if it is bound, but checked afterwards."""
    fixes: int | None = None
    """A position at which each bound value gets a table of its own."""
    respellings: tuple[tuple[int, Respelling], ...] = ()
    """The positions that match their variable by value. `spellings` explains."""

    @cached_property
    def predicate(self) -> Arg | None:
        return self.args[PREDICATE] if self.relation.is_triples else None

    @cached_property
    def ends(self) -> tuple[Arg, ...]:
        """The arguments other than the predicate."""
        return self.args[::2] if self.relation.is_triples else self.args

    @property
    def holds_exact_terms(self) -> bool:
        """Whether its facts may hold for one term and not for another that is equal to it."""
        relation = self.relation
        return relation.is_ground or relation.is_inner or relation.aggregation is not None

    def with_arg(self, position: int, arg: Arg) -> Atom:
        return replace(self, args=(*self.args[:position], arg, *self.args[position + 1 :]))


@dataclass(frozen=True)
class Computation(_HasArguments):
    """A condition that is computed: a FILTER, a SET, a built-in relation or a new node."""

    operation: Computable
    args: tuple[Arg, ...]
    is_written: bool = True
    """False for a shortcut that a rewrite added, which a proof does not show."""

    @cached_property
    def wants_literal(self) -> bool | None:
        """For a FILTER that asks only whether a term is a literal: the answer that it wants."""
        if not isinstance(self.operation, model.Filter):
            return None
        return literal_test(self.operation.expression)


@dataclass(frozen=True)
class Respelling(Computation):
    """The condition that its two arguments are one term, or two spellings of one value."""

    @property
    def is_reversible(self) -> bool:
        """False when the first is a constant or comes from a SET, so that it keeps its spelling."""
        return self.operation is not Internal.SPELLED_AS


@dataclass(frozen=True)
class Absence(_HasArguments):
    """A NOT. It holds when the helper relation that stands for its body has no such fact.

    The arguments are the variables that it shares with the bodies around it.
    """

    relation: Relation
    args: tuple[Arg, ...]
    negation: model.Negation

    @property
    def clause(self) -> Clause:
        """The body of the NOT. Its variables have the numbers that they have outside."""
        return self.relation.clauses[0]


Premise: TypeAlias = Atom | Computation | Absence
"""One part of a clause's body."""
_Part = TypeVar("_Part", bound=Premise)


@dataclass(frozen=True, eq=False)
class Clause:
    """A head that holds whenever all of a body does. The clauses of one rule share their body."""

    rule: str
    head: Atom
    body: tuple[Premise, ...]
    names: tuple[Variable, ...] = ()
    """The variables as written, by number."""
    first: int | None = None
    """The body atom that a rewrite needs solved before the others."""
    rewritten_from: Clause | None = None
    is_relaxed: bool = False
    """It lacks some premises of its rule, so it proves nothing."""

    @cached_property
    def atoms(self) -> list[Atom]:
        return [part for part in self.body if isinstance(part, Atom)]

    @cached_property
    def predicates(self) -> list[Node]:
        """Those that its body names."""
        return [a.predicate for a in self.atoms if not isinstance(a.predicate, int | None)]

    @cached_property
    def mentions(self) -> Counter[int]:
        """How often each variable stands in the clause."""
        return Counter(variables(arg for part in (self.head, *self.body) for arg in part.args))

    @cached_property
    def inner_clauses(self) -> list[Clause]:
        """The bodies of its NOTs and GROUPs, at any depth."""
        own = [part.clause for part in self.body if isinstance(part, Absence)]
        groups = filter(None, (atom.relation.aggregation for atom in self.atoms))
        own += [clause for group in groups for clause in group.clauses]
        return [*own, *(inner for clause in own for inner in clause.inner_clauses)]

    @cached_property
    def non_literals(self) -> set[Arg]:
        """The variables that a FILTER keeps from being literals."""
        tests = (part for part in self.body if isinstance(part, Computation))
        return {part.args[0] for part in tests if part.wants_literal is False}

    def unguarded(self) -> Clause:
        """The clause without the FILTERs that keep literals out."""
        body = [
            p for p in self.body if not isinstance(p, Computation) or p.wants_literal is not False
        ]
        return self.rewritten(body) if self.non_literals else self

    @property
    def origin(self) -> Clause:
        """The clause before any rewrite. Its variables have the same numbers."""
        return self.rewritten_from or self

    def fresh_variables(self) -> Iterator[int]:
        """Numbers that no variable of the clause, or of its origin, has."""
        folded = (part.args[1] for atom in self.origin.atoms for _, part in atom.respellings)
        used = (*self.mentions, *self.origin.mentions, *variables(folded))
        return count(1 + max(len(self.names), 0, *used))

    def rewritten(
        self, body: Iterable[Premise], head: Atom | None = None, first: int | None = None
    ) -> Clause:
        first = self.first if first is None else first
        return Clause(self.rule, head or self.head, tuple(body), self.names, first, self.origin)


class Lowering:
    """Turns rules into clauses, and keeps one Relation for each private name.

    `probing`: `builtin:matches` gives probes too, which `values` explains.
    """

    def __init__(self, *, probing: bool = False) -> None:
        self._probing = probing
        self.triples = Relation("triples", is_triples=True)
        self.ground = Relation("ground", is_triples=True, is_as_written=False)
        self.private: dict[str, Relation] = {}
        self.constants: dict[Node, Node] = {}
        """One object for each term of the rules, so that `is` compares them. rdflib's `==` is
        slow."""

    def add(self, rule: model.Rule) -> list[Clause]:
        """A clause for each of the rule's head atoms."""
        check_deadline()
        for term in constants_of((*rule.head, *rule.body)):
            self.constants.setdefault(term, term)
        numbers = _numbered(model.mentioned_variables(rule.body))
        body = tuple(self._body(rule.name, rule.body, numbers, set()))
        return [Clause(rule.name, self._atom(a, numbers), body, (*numbers,)) for a in rule.head]

    def goal(
        self, select: Sequence[Variable], body: Sequence[model.Condition], given: Sequence[Variable]
    ) -> Clause:
        """A goal as a clause. The caller binds the `given` variables, which are numbered first."""
        numbers = _numbered([*given, *model.mentioned_variables(body)])
        head = Atom(Relation(GOAL, is_as_written=False), self._args(select, numbers))
        return Clause("goal", head, (*self._body("goal", body, numbers, {*given}),), (*numbers,))

    def _body(
        self,
        rule: str,
        body: Sequence[model.Condition],
        numbers: Mapping[Variable, int],
        given: Set[Variable],
    ) -> Iterator[Premise]:
        bound = {*given, *model.bound_variables(body)}
        for part in body:
            if isinstance(part, model.Atom):
                yield self._atom(part, numbers)
            elif isinstance(part, model.Computed):
                args = self._args(part.args, numbers)
                if part.builtin is not model.Builtin.MATCHES:
                    yield Computation(part.builtin, args)
                elif len(variables(args)) == 2:
                    yield Respelling(part.builtin, args)
                else:
                    yield Respelling(Internal.SPELLED_AS, args[:: -1 if variables(args[:1]) else 1])
                if self._probing and part.builtin is model.Builtin.MATCHES:
                    # Whatever else binds a side drops a probe. A side that is open needs a test.
                    binding = (p for p in body if not isinstance(p, model.Computed))
                    held = model.bound_variables(binding)
                    for side in {*variables(args)}.difference(self._args(held, numbers)):
                        yield Computation(Internal.NO_PROBE, (side,), is_written=False)
            elif isinstance(part, model.Negation):
                shared = [v for v in model.mentioned_variables(part.body) if v in bound]
                negated = Relation(rule, is_as_written=False, is_inner=True)
                head = Atom(negated, self._args(shared, numbers))
                inner = tuple(self._body(rule, part.body, numbers, set(shared)))
                head.relation.clauses.append(Clause(rule, head, inner, tuple(numbers)))
                yield Absence(head.relation, head.args, part)
            elif isinstance(part, model.Grouping):
                args = self._args(model.bound_variables([part]), numbers)
                yield Atom(self._aggregated(rule, part), args)
            elif isinstance(part, model.NewNode):
                args = self._args([*part.args, part.variable], numbers)
                yield Computation(part, args, is_written=False)
            else:
                inputs = model.expression_variables(part.expression)
                target = [part.variable] if isinstance(part, model.Assignment) else []
                yield Computation(part, self._args([*inputs, *target], numbers))

    def _aggregated(self, rule: str, grouping: model.Grouping) -> Relation:
        columns = [*grouping.keys, *grouping.counted]
        numbers = _numbered([*columns, *model.mentioned_variables(grouping.body)])
        body = tuple(self._body(rule, grouping.body, numbers, set()))
        head = Atom(Relation(rule, is_as_written=False, is_inner=True), (*range(len(columns)),))
        return aggregated(grouping, [Clause(rule, head, body, tuple(numbers))])

    def _atom(self, atom: model.Atom, numbers: Mapping[Variable, int]) -> Atom:
        relation = self.ground if atom.is_ground else self.triples
        if atom.relation is not None:
            relation = self.private.setdefault(atom.relation, Relation(atom.relation))
        return Atom(relation, self._args(atom.args, numbers))

    def _args(self, args: Iterable[Node], numbers: Mapping[Variable, int]) -> tuple[Arg, ...]:
        constant = self.constants.get
        return tuple(numbers[a] if isinstance(a, Variable) else constant(a, a) for a in args)


def aggregated(grouping: model.Grouping, clauses: Sequence[Clause]) -> Relation:
    """The relation that stands for a GROUP, given the clauses that find its matches."""
    matches = replace(clauses[0].head.relation, compiled={})
    matches.clauses = [replace(c, head=replace(c.head, relation=matches)) for c in clauses]
    relation = Relation(matches.name, is_as_written=False)
    relation.aggregation = Aggregation(grouping, matches.clauses, relation)
    return relation


def _numbered(names: Iterable[Variable]) -> dict[Variable, int]:
    return {name: number for number, name in enumerate(dict.fromkeys(names))}


def general_atom(relation: Relation, predicate: Arg | None, arity: int) -> Atom:
    """The atom that any fact of a relation matches, or any of one predicate if that is a term."""
    atom = Atom(relation, tuple(range(arity)))
    return atom if isinstance(predicate, int | None) else atom.with_arg(PREDICATE, predicate)


def listed(terms: Iterable[Node]) -> Relation:
    """The relation that holds some terms of the rules."""
    return Relation("listed", is_as_written=False, constants=dict.fromkeys(zip(terms), ""))


def with_names(part: _Part, names: Mapping[Arg, Arg]) -> _Part:
    """A part of a clause, with other arguments in place of some."""
    return replace(part, args=tuple([names.get(arg, arg) for arg in part.args]))


def with_view(clause: Clause, index: int, view: View) -> Clause:
    """The clause, with one atom of its body asking for another view."""
    body = list(clause.body)
    atom = body[index]
    assert isinstance(atom, Atom)
    body[index] = replace(atom, view=view)
    return clause.rewritten(body)
