"""Rules lowered to clauses: one head each, numbered variables, and NOT as a helper relation."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Final, TypeAlias

from rdflib.term import Node, Variable

from backchain.engine.computer import Computable, constants_of
from backchain.rules import model

Arg: TypeAlias = int | Node
"""A variable's number within its clause, or a constant."""

PREDICATE: Final = 1
"""The position of the predicate in a triple."""

View: TypeAlias = str | int
"""Which derivations an atom asks for: one of the three below, or a position, for the facts that
were not carried to their value at that position. `rewrites` explains them."""
EVERYTHING: Final = "everything"
STEPS: Final = "steps"
STEPS_AND_LOOPS: Final = "steps and loops"


@dataclass(eq=False)
class Relation:
    """The triples, or a helper. Only the triples have asserted facts."""

    name: str
    is_triples: bool = False
    is_as_written: bool = True
    """False for what the engine made up, which is called in one way only and never rewritten."""
    clauses: list[Clause] = field(default_factory=list, repr=False)
    compiled: dict[Hashable, Any] = field(default_factory=dict, repr=False)
    """The plans made for it. They live here so that those of a goal's NOT go with the goal."""


@dataclass(frozen=True)
class Atom:
    relation: Relation
    args: tuple[Arg, ...]
    view: View = EVERYTHING
    leaves_end_open: bool = False
    """Its last argument is not passed to the call even if it is bound, but checked afterwards."""

    @property
    def predicate(self) -> Arg | None:
        return self.args[PREDICATE] if self.relation.is_triples else None

    @property
    def ends(self) -> tuple[Arg, ...]:
        """The arguments other than the predicate."""
        return self.args[::2] if self.relation.is_triples else self.args


@dataclass(frozen=True)
class Computation:
    operation: Computable
    args: tuple[Arg, ...]
    is_written: bool = True
    """False for a shortcut that a rewrite added, which a proof does not show."""


@dataclass(frozen=True)
class Absence:
    """Holds when the helper relation that stands for a NOT's body has no such fact."""

    relation: Relation
    args: tuple[Arg, ...]
    negation: model.Negation


Condition: TypeAlias = Atom | Computation | Absence


@dataclass(frozen=True)
class Clause:
    rule: str
    head: Atom
    body: tuple[Condition, ...]
    names: tuple[Variable, ...] = ()
    """The variables as written, by number."""
    lead: int | None = None
    """The body atom that a rewrite needs solved before the others."""

    @property
    def atoms(self) -> list[Atom]:
        return [condition for condition in self.body if isinstance(condition, Atom)]


def variables(args: Iterable[Arg]) -> list[int]:
    return [arg for arg in args if isinstance(arg, int)]


class Lowering:
    """Turns rules into clauses, and keeps one Relation for each private name."""

    def __init__(self) -> None:
        self.triples = Relation("triples", is_triples=True)
        self.private: dict[str, Relation] = {}
        self._constants: dict[Node, Node] = {}
        """One object for each term, because rdflib compares two of them slowly."""

    def add(self, rule: model.Rule) -> None:
        for term in constants_of((*rule.head, *rule.body)):
            self._constants.setdefault(term, term)
        for atom in rule.head:
            relation = self._relation(atom)
            relation.clauses.append(self.clause(rule.name, relation, atom.args, rule.body))

    def clause(
        self,
        rule: str,
        relation: Relation,
        head: Sequence[Node],
        body: Sequence[model.Condition],
        given: Iterable[Variable] = (),
    ) -> Clause:
        """`given` are the variables that the caller binds, beside those that the body binds."""
        bound = {*given, *model.bound_variables(body)}
        names = [*given, *model.mentioned_variables(body)]
        numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}

        def lower(args: Iterable[Node]) -> tuple[Arg, ...]:
            return tuple(
                numbers[arg] if isinstance(arg, Variable) else self._constants.get(arg, arg)
                for arg in args
            )

        def conditions() -> Iterator[Condition]:
            for part in body:
                if isinstance(part, model.Atom):
                    yield Atom(self._relation(part), lower(part.args))
                elif isinstance(part, model.Computed):
                    yield Computation(part.builtin, lower(part.args))
                elif isinstance(part, model.Negation):
                    shared = [v for v in model.mentioned_variables(part.body) if v in bound]
                    helper = Relation(rule, is_as_written=False)
                    helper.clauses.append(self.clause(rule, helper, shared, part.body, shared))
                    yield Absence(helper, lower(shared), part)
                else:
                    inputs = model.expression_variables(part.expression)
                    target = [part.variable] if isinstance(part, model.Assignment) else []
                    yield Computation(part, lower([*inputs, *target]))

        return Clause(rule, Atom(relation, lower(head)), tuple(conditions()), tuple(numbers))

    def _relation(self, atom: model.Atom) -> Relation:
        if atom.relation is None:
            return self.triples
        return self.private.setdefault(atom.relation, Relation(atom.relation))
