"""FILTER, SET and the built-in relations, on numbered terms. Both chainers use them."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from enum import Enum
from functools import cached_property
from typing import TypeAlias
from weakref import WeakKeyDictionary

from rdflib import XSD
from rdflib.term import Literal, Node, URIRef, Variable

from backchain.engine.same_terms import on_numbers
from backchain.errors import LimitError
from backchain.limits import DEFAULT_COMPUTED_TERMS
from backchain.rules.expressions import compile_expression, compile_test
from backchain.rules.model import (
    Assignment,
    Atom,
    Builtin,
    Computed,
    Filter,
    Negation,
    Rule,
    expression_variables,
)
from backchain.rules.model import Condition as RuleCondition
from backchain.rules.ruleset import RuleSet
from backchain.sources.protocol import BLANK, IRI, LITERAL, STRING, Reader, ValueSpace


class Internal(Enum):
    """Relations that the resolver adds to a body."""

    LEGAL_SUBJECT = "legal subject"
    LEGAL_PREDICATE = "legal predicate"
    SAMPLE_LITERAL = "sample literal"
    DIFFERENT = "different"
    """Its two arguments are not one term."""
    REPRESENTS = "represents"
    """The first argument stands for the group of equal terms that the second is in."""
    STANDS_ALONE = "stands alone"
    """`REPRESENTS`, where a group of two would make the answers wrong."""
    FIRST_OF_GROUP = "first of group"
    """Among the rows that agree on all other arguments, the last argument is the first value that
    the one before it had, and differs from it."""


LEGALITY = (Internal.LEGAL_SUBJECT, Internal.LEGAL_PREDICATE)
MEMBERSHIPS = (Internal.REPRESENTS, Internal.STANDS_ALONE)

Computable: TypeAlias = Filter | Assignment | Builtin | Internal
Solver: TypeAlias = Callable[..., Sequence[tuple[int, ...]]]
"""From the bound arguments to the rows of the unbound ones: `[()]` for a test that passes."""

_Pairs: TypeAlias = Iterable[tuple[int, int]]
_YES: Sequence[tuple[int, ...]] = ((),)
_NO: Sequence[tuple[int, ...]] = ()
_POSITIVE_INTEGER = re.compile("[1-9][0-9]*")
_XSD_STRING = XSD.string

_S, _P, _A, _B = map(Variable, "spab")
SAME_VALUE = Rule(
    "same-value",
    head=(Atom((_S, _P, _B)),),
    body=(Atom((_S, _P, _A)), Computed(Builtin.SAME_VALUE, (_A, _B))),
)
"""The rule that a chainer adds when literals match by value."""


def is_numbered(term: Node, stem: str) -> bool:
    """Whether a term is an IRI made of the stem and a positive integer, as rdf:_1 is."""
    # URIRef.startswith takes other arguments than str's.
    return (
        isinstance(term, URIRef)
        and str.startswith(term, stem)
        and _POSITIVE_INTEGER.fullmatch(term, len(stem)) is not None
    )


def constants_of(body: Iterable[RuleCondition]) -> Iterator[Node]:
    """The terms that a body's atoms name."""
    for condition in body:
        if isinstance(condition, Atom | Computed):
            yield from (arg for arg in condition.args if not isinstance(arg, Variable))
        elif isinstance(condition, Negation):
            yield from constants_of(condition.body)


_numbered_in_rules: WeakKeyDictionary[RuleSet, dict[str, list[Node]]] = WeakKeyDictionary()


def _numbered_constants(rules: RuleSet, stem: str) -> list[Node]:
    by_stem = _numbered_in_rules.setdefault(rules, {})
    if stem not in by_stem:
        terms = (term for rule in rules for term in constants_of((*rule.head, *rule.body)))
        by_stem[stem] = [term for term in terms if is_numbered(term, stem)]
    return by_stem[stem]


class Computer:
    """Solves the computed conditions of a rule set, on one reader's terms.

    `named` are terms that count as part of the data, though the reader has not got them.
    """

    def __init__(
        self,
        reader: Reader,
        rules: RuleSet,
        values: ValueSpace,
        *,
        named: Collection[Node] = (),
        max_computed: int = DEFAULT_COMPUTED_TERMS,
    ) -> None:
        self._reader = reader
        self.terms = reader.terms
        self._rules = rules
        self._values = values
        self._named = named
        self._max_computed = max_computed
        self._solvers: dict[tuple[Computable, str, tuple[bool, ...]], Solver] = {}
        self._computed: list[set[int]] = []
        self._numbered: dict[int, list[int]] = {}
        self.facts_read = 0
        """Kept up to date by the chainer: each fact lets a SET compute one more term."""

    def renew_budget(self) -> None:
        for computed in self._computed:
            computed.clear()

    def recognizes(self, datatype: int) -> bool:
        return any(datatype == pair[0] for pair in self._recognized_pairs)

    def is_outdated(self) -> bool:
        """Whether an edit has changed what the built-in relations took from the reader."""
        if self._values.matches_by_value:
            return True
        samples = vars(self).pop("_sample_literals", None)
        numbered, self._numbered = self._numbered, {}
        return (samples is not None and samples != self._sample_literals) or any(
            set(iris) != {iri for iri, _ in self._numbered_iris(None, stem)}
            for stem, iris in numbered.items()
        )

    def solver(self, operation: Computable, rule: str, bound: tuple[bool, ...]) -> Solver:
        """Solves a condition of the named rule, given which of its arguments are bound.

        The arguments of a Filter are its `expression_variables`, all bound. An Assignment has
        those and then its variable, bound or not. A Builtin has a subject and an object.
        """
        key = (operation, rule, bound)
        solver = self._solvers.get(key)
        if solver is None:
            if isinstance(operation, Filter):
                solver = self._filter(operation, rule)
            elif isinstance(operation, Assignment):
                solver = self._assignment(operation, rule, bound[-1])
            elif isinstance(operation, Builtin):
                solver = self._builtin(operation, *bound)
            else:
                solver = self._internal(operation)
            self._solvers[key] = solver
        return solver

    def _filter(self, condition: Filter, rule: str) -> Solver:
        names = expression_variables(condition.expression)
        if compares := on_numbers(condition.expression, names, self.terms):
            return lambda *args: _YES if compares(args) else _NO
        holds = compile_test(condition.expression, self._rules.functions, rule)
        term = self.terms.term
        return lambda *args: _YES if holds([term(arg) for arg in args]) else _NO

    def _assignment(self, condition: Assignment, rule: str, target_is_bound: bool) -> Solver:
        evaluate = compile_expression(condition.expression, self._rules.functions, rule)
        term, number = self.terms.term, self.terms.number
        computed: set[int] = set()
        self._computed.append(computed)

        def check(*args: int) -> Sequence[tuple[int, ...]]:
            value = evaluate([term(arg) for arg in args[:-1]])
            if value is None:
                return _NO
            pair = number(value), args[-1]
            return _YES if pair[0] == pair[1] or self._same_value(*pair) else _NO

        def assign(*args: int) -> Sequence[tuple[int, ...]]:
            value = evaluate([term(arg) for arg in args])
            if value is None:
                return _NO
            result = number(value)
            computed.add(result)
            if len(computed) > self._max_computed + self.facts_read:
                raise LimitError(
                    f'rule "{rule}" has computed {len(computed):,} different terms and may never '
                    "stop: bound it with a FILTER, or raise max_computed"
                )
            return ((result,),)

        return check if target_is_bound else assign

    def _internal(self, operation: Internal) -> Solver:
        if operation is Internal.DIFFERENT:
            return lambda one, other: _NO if one == other else _YES
        assert operation is Internal.SAMPLE_LITERAL, "the others are steps of their own"
        return lambda: [(literal,) for literal in self._sample_literals]

    def _builtin(self, builtin: Builtin, subject_is_bound: bool, object_is_bound: bool) -> Solver:
        if builtin is Builtin.VALUE_IN:
            types_of = self._types_of
            if object_is_bound:
                return lambda literal, datatype: _YES if (datatype,) in types_of(literal) else _NO
            return types_of
        pairs: Callable[[int | None, int | None], _Pairs] = {
            Builtin.RECOGNIZED: self._recognized,
            Builtin.TYPED_STRING: self._typed_string,
            Builtin.SAME_VALUE: self._same_value,
            Builtin.NUMBERED: self._numbered_iris,
        }[builtin]
        if subject_is_bound and object_is_bound:
            return lambda s, o: _YES if (s, o) in pairs(s, o) else _NO
        if subject_is_bound:
            return lambda s: [(pair[1],) for pair in pairs(s, None) if pair[0] == s]
        if object_is_bound:
            return lambda o: [(pair[0],) for pair in pairs(None, o) if pair[1] == o]
        return lambda: list(pairs(None, None))

    def _types_of(self, literal: int) -> Sequence[tuple[int, ...]]:
        kind = self.terms.kind(literal)
        if kind <= BLANK:
            return _NO
        if kind == STRING and not self._values.matches_by_value:
            return self._types_of_any_string
        return [(self.terms.number(iri),) for iri in self._values.types_of(self._literal(literal))]

    # Each relation below gives at least the pairs that agree with its bound arguments.

    def _recognized(self, datatype: int | None, true: int | None) -> _Pairs:
        return self._recognized_pairs

    def _typed_string(self, plain: int | None, typed: int | None) -> _Pairs:
        terms = self.terms
        if plain is not None:
            if terms.kind(plain) == STRING:
                twin = Literal(str(terms.term(plain)), datatype=_XSD_STRING)
                return [(plain, terms.number(twin))]
        elif typed is not None and terms.kind(typed) == LITERAL:
            literal = self._literal(typed)
            if literal.datatype == _XSD_STRING:
                return [(terms.number(Literal(str(literal))), typed)]
        return ()

    def _same_value(self, first: int | None, second: int | None) -> _Pairs:
        given = second if first is None else first
        assert given is not None
        value = self._value(given)
        if value is None:
            return ()
        if first is not None and second is not None:
            return [(first, second)] if first != second and self._value(second) == value else ()
        others = self._spellings(given) - {given}
        return [(other, given) if first is None else (given, other) for other in others]

    def _spellings(self, literal: int) -> set[int]:
        """The literals with the same value that the data or the rules' heads have."""
        stated = self._stated_spellings.get(self._value(literal), ())
        return {*self._reader.spellings(self._literal(literal), self._values), *stated}

    def _numbered_iris(self, iri: int | None, stem: int | None) -> _Pairs:
        assert stem is not None
        terms = self.terms
        text = str(terms.term(stem))
        if iri is not None:
            matches = terms.kind(iri) == IRI and is_numbered(terms.term(iri), text)
            return [(iri, stem)] if matches else ()
        if stem not in self._numbered:
            candidates = [*terms.terms(self._reader.iris_starting(text)), *self._named]
            candidates += _numbered_constants(self._rules, text)
            self._numbered[stem] = [terms.number(c) for c in candidates if is_numbered(c, text)]
        return [(found, stem) for found in self._numbered[stem]]

    def _literal(self, number: int) -> Literal:
        literal = self.terms.term(number)
        assert isinstance(literal, Literal)
        return literal

    def _value(self, number: int) -> object:
        if self.terms.kind(number) <= BLANK:
            return None
        return self._values.value_of(self._literal(number))

    @cached_property
    def _recognized_pairs(self) -> list[tuple[int, int]]:
        true = self.terms.number(Literal(True))
        return [(self.terms.number(iri), true) for iri in self._values.iris]

    @cached_property
    def _types_of_any_string(self) -> list[tuple[int]]:
        return [(self.terms.number(iri),) for iri in self._values.types_of(Literal(""))]

    @cached_property
    def _stated_literals(self) -> set[int]:
        """Literals that reach triples from the rules, not from the reader."""
        stated = [term for rule in self._rules for term in constants_of(rule.head)]
        stated += self._named
        return {self.terms.number(term) for term in stated if isinstance(term, Literal)}

    @cached_property
    def _stated_spellings(self) -> dict[object, list[int]]:
        spellings: dict[object, list[int]] = {}
        for literal in self._stated_literals:
            spellings.setdefault(self._value(literal), []).append(literal)
        return spellings

    @cached_property
    def _sample_literals(self) -> set[int]:
        return self._stated_literals.union(self._reader.sample_literals())
