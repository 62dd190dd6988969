"""Rules as data: what the parser gives and both chainers take.

Sugar is gone by now. Paths, `[ ]`, `( )` and blank nodes in a body have become atoms over
anonymous variables, and a blank node in a head is a variable that a NewNode binds. The order of a
body carries no meaning.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, TypeAlias, TypeGuard

from rdflib import Namespace
from rdflib.term import Node, URIRef, Variable

from backchain.errors import Position

Triple: TypeAlias = tuple[Node, Node, Node]

BUILTIN = Namespace("urn:backchain:builtin:")


@dataclass(frozen=True)
class Atom:
    """A triple pattern, or a call of a private relation. Arguments are terms or Variables."""

    args: tuple[Node, ...]
    relation: str | None = None
    """None for a triple. Else `IRI scope`: a space, then a tag that is unique to the rule file."""
    is_ground: bool = False
    """It matches only the triples of the data: none that a rule or a DATA block gives."""


class Builtin(Enum):
    """Relations that are computed. A body names one as the predicate `BUILTIN[value]`."""

    RECOGNIZED = "recognized"
    """`?d recognized true`: ?d is a recognized datatype. A DATA block can say so of one."""

    VALUE_IN = "valueIn"
    """`?l valueIn ?d`: the value of the literal ?l lies in the recognized datatype ?d. An atom
    must bind ?l."""

    TYPED_STRING = "typedString"
    """`"s" typedString "s"^^xsd:string`. An atom must bind one side. Without `xsd-apart`, the two
    are one term."""

    SAME_VALUE = "sameValue"
    """`?a sameValue ?b`: two different spellings of one value. An atom must bind one side, and
    the other then ranges over the spellings in the data."""

    MATCHES = "matches"
    """`?a matches ?b`: one term, or two spellings of one value. An atom must bind one side."""

    DIFFERENT_VALUE = "differentValue"
    """`?a differentValue ?b`: literals whose values are known, and differ. Atoms must bind both."""

    NUMBERED = "numbered"
    """`?iri numbered <stem>`: ?iri is the constant stem and a positive integer. Left open, it
    ranges over the terms of the data, the rules and the goal."""


RECOGNITION = f"{BUILTIN.recognized} stated"
"""The relation that holds the datatypes which a DATA block says are recognized."""

NOTHING = Atom((), f"{BUILTIN.nothing} concluded")
"""The head of a rule that is written with an empty one. Nothing can ask for it."""


@dataclass(frozen=True)
class Computed:
    """A body atom whose predicate is a built-in relation."""

    builtin: Builtin
    args: tuple[Node, Node]


@dataclass(frozen=True)
class Operation:
    """An operator (`+`, `&&`, `IN`), a SPARQL function in upper case, or a function's IRI.

    A chain is one operation, so it may be long without being deep: `a || b || c` is `||` of three
    operands, and `a + b - c` is `+-` of three. Rules and SPARQL queries have the same operations.
    """

    operator: str | URIRef
    operands: tuple[Expression, ...]
    position: Position | None = field(default=None, compare=False)

    @property
    def is_chain(self) -> bool:
        """Whether the operator is several arithmetic ones, to be applied from the left."""
        name = self.operator
        return len(self.operands) > 2 and not isinstance(name, URIRef) and name[0] in "+-*/"


@dataclass(frozen=True)
class Exists:
    """Whether a graph pattern has a solution, given the values of a row. Only a query has one."""

    pattern: Any
    """A pattern of SPARQL's algebra. The compiler does not look into it, but is given a test."""
    variables: tuple[Variable, ...]
    """All that the pattern mentions."""


Expression: TypeAlias = Operation | Exists | Node


@dataclass(frozen=True)
class Filter:
    """A condition that holds when an expression is true."""

    expression: Expression
    text: str = field(default="", compare=False)


@dataclass(frozen=True)
class Assignment:
    """A condition that gives a variable the value of an expression: `SET(?v := e)`.

    Where something else binds the variable too, both must give the same term.
    """

    variable: Variable
    expression: Expression
    text: str = field(default="", compare=False)


@dataclass(frozen=True)
class Negation:
    """A condition that holds when a body has no match: `NOT { ... }`.

    It shares the variables that enclosing bodies bind. The rest are its own.
    """

    body: tuple[Condition, ...]
    text: str = field(default="", compare=False)


@dataclass(frozen=True)
class Summary:
    """What a Grouping gives one variable: COUNT, SUM, MIN or MAX of an operand in each match."""

    variable: Variable
    function: str
    operand: Variable | None
    """None for `COUNT(*)`."""
    is_distinct: bool = False


@dataclass(frozen=True)
class Grouping:
    """A condition that sums up the matches of a body: `GROUP BY ?key { ... } [ ?n := COUNT(*) ]`.

    It binds its keys and the variables of its summaries. It needs nothing from the body around it:
    where that was written to bind a key, the conditions that do so have been copied in.
    """

    keys: tuple[Variable, ...]
    body: tuple[Condition, ...]
    counted: tuple[Variable, ...]
    """The variables that tell the matches of one group apart."""
    summaries: tuple[Summary, ...]
    text: str = field(default="", compare=False)


@dataclass(frozen=True)
class NewNode:
    """A condition that binds a variable to a blank node, one for each row of its arguments."""

    variable: Variable
    args: tuple[Variable, ...]
    origin: str
    """Unique to one blank node of one rule's head."""


Condition: TypeAlias = Atom | Computed | Filter | Assignment | Negation | Grouping | NewNode


@dataclass(frozen=True)
class Rule:
    """A head that holds wherever a body matches. The body binds all of the head's variables.

    A `DATA` block is a rule with no body, and one that concludes false has no head.
    """

    name: str
    head: tuple[Atom, ...]
    body: tuple[Condition, ...]
    position: Position | None = field(default=None, compare=False)
    text: str = field(default="", compare=False)


@dataclass(frozen=True)
class Goal:
    """A body to solve, and the variables that its author named, in order of appearance."""

    body: tuple[Condition, ...]
    variables: tuple[Variable, ...]


def stated_datatypes(rules: Iterable[Rule]) -> list[Node]:
    """The datatypes that DATA blocks say are recognized."""
    facts = (atom for rule in rules if not rule.body for atom in rule.head)
    return [atom.args[0] for atom in facts if atom.relation == RECOGNITION]


def all_conditions(body: Iterable[Condition]) -> Iterator[Condition]:
    """The conditions of a body, and those inside them, at any depth."""
    for condition in body:
        yield condition
        if isinstance(condition, Negation | Grouping):
            yield from all_conditions(condition.body)


def is_monotonic(body: Iterable[Condition]) -> bool:
    """Whether no new fact can take a match of the body away."""
    return not any(isinstance(condition, Negation | Grouping) for condition in body)


def subexpressions(expression: Expression) -> Iterator[Expression]:
    """An expression and its operands at any depth, from left to right. An EXISTS has none."""
    stack = [expression]
    while stack:
        yield (item := stack.pop())
        if isinstance(item, Operation):
            stack.extend(reversed(item.operands))


def expression_variables(expression: Expression) -> tuple[Variable, ...]:
    """The distinct variables of an expression, from left to right."""
    found: list[Variable] = []
    for item in subexpressions(expression):
        if type(item) is Variable:
            found.append(item)
        elif type(item) is Exists:
            found += item.variables
    return tuple(dict.fromkeys(found))


def is_triple(condition: Condition) -> TypeGuard[Atom]:
    return isinstance(condition, Atom) and condition.relation is None


def bound_variables(body: Iterable[Condition]) -> tuple[Variable, ...]:
    """The variables that a body gives a value to, in order of appearance."""
    found: dict[Variable, None] = {}
    for condition in body:
        if isinstance(condition, (Atom, Computed)):
            for arg in condition.args:
                if type(arg) is Variable:  # isinstance is slow on rdflib's abstract classes.
                    found[arg] = None
        elif isinstance(condition, Assignment | NewNode):
            found[condition.variable] = None
        elif isinstance(condition, Grouping):
            found.update(dict.fromkeys(condition.keys))
            found.update((summary.variable, None) for summary in condition.summaries)
    return tuple(found)


def mentioned_variables(body: Iterable[Condition]) -> tuple[Variable, ...]:
    """Every variable of a body, in expressions and under NOT too, but not a Grouping's own."""
    found: list[Variable] = []
    for condition in body:
        found += bound_variables([condition])
        if isinstance(condition, Filter | Assignment):
            found += expression_variables(condition.expression)
        elif isinstance(condition, NewNode):
            found += condition.args
        elif isinstance(condition, Negation):
            found += mentioned_variables(condition.body)
    return tuple(dict.fromkeys(found))
