"""FILTER, SET and the built-in relations, on numbered terms. Both chainers use them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from enum import Enum
from functools import cached_property, partial
from itertools import compress
from operator import eq, not_
from typing import TypeAlias
from weakref import WeakKeyDictionary

from rdflib.term import Literal, Node, URIRef, Variable

from backchain.engine.computing.new_nodes import Lineage, NodeMaker
from backchain.engine.computing.same_terms import on_numbers
from backchain.engine.computing.values import LiteralValues
from backchain.errors import LimitError
from backchain.limits import DEFAULT_COMPUTED_TERMS
from backchain.rules.expressions import compile_expression, compile_test
from backchain.rules.model import (
    Assignment,
    Atom,
    Builtin,
    Computed,
    Filter,
    NewNode,
    all_conditions,
    expression_variables,
)
from backchain.rules.model import Condition as RuleCondition
from backchain.rules.ruleset import RuleSet
from backchain.sources.protocol import BLANK, IRI, Reader, ValueSpace
from backchain.terms.strings import has_twin, twin_of


class Internal(Enum):
    """Relations that the resolver adds to a body."""

    LEGAL_SUBJECT = "legal subject"
    LEGAL_PREDICATE = "legal predicate"
    SAMPLE_LITERAL = "sample literal"
    DIFFERENT = "different"
    """Its two arguments are not one term. It only spares work, so it may let such a row pass."""
    SPELLED_AS = "spelled as"
    """`builtin:matches`, from a first argument whose spelling need be in no fact."""
    NO_PROBE = "no probe"
    """Its argument is a real term, and not one of the probes that `values` explains."""
    REPRESENTS = "represents"
    """The first argument stands for the clique of equal terms that the second is in."""
    STANDS_ALONE = "stands alone"
    """`REPRESENTS`, where a clique of two would make the answers wrong."""


LEGALITY = (Internal.LEGAL_SUBJECT, Internal.LEGAL_PREDICATE)
MEMBERSHIPS = (Internal.REPRESENTS, Internal.STANDS_ALONE)
_RESPELLINGS = (Builtin.MATCHES, Internal.SPELLED_AS)
_NO_PROBES = (Internal.NO_PROBE, Builtin.TYPED_STRING, Builtin.SAME_VALUE)

Computable: TypeAlias = Filter | Assignment | NewNode | Builtin | Internal
Solver: TypeAlias = Callable[..., Sequence[tuple[int, ...]]]
"""From the bound arguments to the rows of the unbound ones: `[()]` for a test that passes."""

_Pairs: TypeAlias = Iterable[tuple[int, int]]
_YES: Sequence[tuple[int, ...]] = ((),)
_NO: Sequence[tuple[int, ...]] = ()
_POSITIVE_INTEGER = re.compile("[1-9][0-9]*")
_TERMS_PER_REPEAT = 1_000
"""A generation of nodes takes a round of its own, and under equality an ever longer one."""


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
    for condition in all_conditions(body):
        if isinstance(condition, Atom | Computed):
            yield from (arg for arg in condition.args if not isinstance(arg, Variable))


def _test(holds: Callable[[int, int], bool]) -> Solver:
    return lambda one, other: _YES if holds(one, other) else _NO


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
    `lineage` may be shared with other readers.
    """

    def __init__(
        self,
        reader: Reader,
        rules: RuleSet,
        values: ValueSpace,
        *,
        named: Collection[Node] = (),
        max_computed: int = DEFAULT_COMPUTED_TERMS,
        lineage: Lineage | None = None,
    ) -> None:
        self._reader = reader
        self.terms, self.is_remote = reader.terms, reader.remote
        self._rules = rules
        self.values = LiteralValues(reader, values, self._stated_terms)
        self._named = named
        self._max_computed = max_computed
        self._solvers: dict[Hashable, Solver] = {}
        self._computed: dict[Hashable, set[int]] = defaultdict(set)
        self.nodes = NodeMaker(reader.terms, lineage or Lineage(0))
        self._numbered: dict[int, list[int]] = {}
        self.facts_read = 0
        """Kept up to date by the chainer: each fact lets a SET compute one more term."""
        self._read_before = 0
        """By earlier queries, whose tables hold those facts."""

    def renew_budget(self) -> None:
        for computed in self._computed.values():
            computed.clear()
        self._read_before, self.facts_read = self._read_before + self.facts_read, 0

    @property
    def _allowance(self) -> int:
        return self._max_computed + self._read_before + self.facts_read

    def computed(self, term: Node, rule: str, source: Hashable) -> int:
        """The number of a term that a rule has computed. Each `source` of terms has a limit."""
        number, computed = self.terms.number(term), self._computed[source]
        computed.add(number)
        self.values.note_computed(number)
        if len(computed) > self._allowance:
            raise LimitError(
                f'rule "{rule}" has computed {len(computed):,} different terms and may never '
                "stop: bound it with a FILTER, or raise max_computed"
            )
        return number

    def recognizes(self, datatype: int) -> bool:
        return datatype in self._recognized_pairs

    def is_outdated(self) -> bool:
        """Whether an edit has changed what the built-in relations took from the reader."""
        numbered, self._numbered = self._numbered, {}
        return self.values.is_outdated() or any(
            set(iris) != {iri for iri, _ in self._numbered_iris(None, stem)}
            for stem, iris in numbered.items()
        )

    def solver(
        self,
        operation: Computable,
        rule: str,
        bound: tuple[bool, ...],
        *,
        is_compared: bool = False,
    ) -> Solver:
        """Solves a condition of the named rule, given which of its arguments are bound.

        The arguments of a Filter are its `expression_variables`, all bound. An Assignment has
        those and then its variable, bound or not, as a NewNode has its own. A Builtin has a subject
        and an object.

        `is_compared`: an Assignment's result only meets terms that the caller has, so no limit on
        computed terms applies.
        """
        key = (operation, rule, bound, is_compared)
        solver = self._solvers.get(key)
        if solver is None:
            if isinstance(operation, Filter):
                solver = self._filter(operation, rule)
            elif isinstance(operation, Assignment):
                solver = self._assignment(
                    operation, rule, is_test=bound[-1], is_new=not (bound[-1] or is_compared)
                )
            elif isinstance(operation, NewNode):
                solver = self._new_node(operation, rule, bound)
            elif operation in _RESPELLINGS:
                solver = self._respelling(operation, is_test=all(bound))
            elif isinstance(operation, Builtin):
                solver = self._builtin(operation, *bound)
            else:
                solver = partial(self._internal, operation)
            if self.values.is_probing:
                solver = self._with_probes(operation, bound, solver)
            self._solvers[key] = solver
        return solver

    def _with_probes(self, operation: Computable, bound: Sequence[bool], solver: Solver) -> Solver:
        """A probe stands for any spelling, so it passes a FILTER. But nothing is made from it."""
        if not (isinstance(operation, Filter | Assignment | NewNode) or operation in _NO_PROBES):
            return solver
        inputs = slice(len(bound) - isinstance(operation, Assignment))
        probes, verdict = self.values.probed.keys(), _YES if isinstance(operation, Filter) else _NO
        return lambda *args: solver(*args) if probes.isdisjoint(args[inputs]) else verdict

    def _filter(self, condition: Filter, rule: str) -> Solver:
        names = expression_variables(condition.expression)
        if compares := on_numbers(condition.expression, names, self.terms):
            return lambda *args: _YES if compares(args) else _NO
        holds = compile_test(condition.expression, self._rules.functions, rule)
        term = self.terms.term
        return lambda *args: _YES if holds([term(arg) for arg in args]) else _NO

    def _assignment(
        self, condition: Assignment, rule: str, *, is_test: bool, is_new: bool
    ) -> Solver:
        evaluate = compile_expression(condition.expression, self._rules.functions, rule)
        term, number, values = self.terms.term, self.terms.number, self.values
        are_equal = values.match if values.space.matches_by_value else eq

        def assign(*args: int) -> Sequence[tuple[int, ...]]:
            if (value := evaluate([term(arg) for arg in args])) is None:
                return _NO
            if is_new:
                return ((self.computed(value, rule, assign),),)
            values.note_computed(result := number(value))
            return ((result,),)

        def check(*args: int) -> Sequence[tuple[int, ...]]:
            return [() for (result,) in assign(*args[:-1]) if are_equal(result, args[-1])]

        return check if is_test else assign

    def _new_node(self, condition: NewNode, rule: str, bound: tuple[bool, ...]) -> Solver:
        nodes, origin = self.nodes, condition.origin
        nested = self._computed[origin]

        def make(*match: int) -> Sequence[tuple[int, ...]]:
            node, repeats = nodes.make(origin, match)
            if repeats:  # a rule can go on for ever only by matching new nodes
                nested.add(node)
                is_circling = repeats > 1 + self._max_computed // _TERMS_PER_REPEAT
                if is_circling or len(nested) > self._allowance:
                    raise LimitError(
                        f'rule "{rule}" makes new nodes from new nodes, {len(nested):,} so far, '
                        "and may never stop: keep it from matching its own nodes, or terms equal "
                        "to them, or raise max_computed"
                    )
            return ((node,),)

        def check(*args: int) -> Sequence[tuple[int, ...]]:
            return _YES if nodes.is_made_of(args[-1], origin, args[:-1]) else _NO

        def recall(*args: int) -> Sequence[tuple[int, ...]]:
            match = nodes.match_of(args[-1], origin)
            if match is None or (*compress(match, bound),) != args[:-1]:
                return _NO
            return ((*compress(match, map(not_, bound)),),)

        return check if all(bound) else recall if bound[-1] else make

    def _internal(self, operation: Internal, *args: int) -> Sequence[tuple[int, ...]]:
        """Lists the sample literals. NO_PROBE passes here, as `_with_probes` does its work."""
        return [*zip(self.values.samples)] if operation is Internal.SAMPLE_LITERAL else _YES

    def _respelling(self, operation: Computable, *, is_test: bool) -> Solver:
        values = self.values
        listed = values.matching if operation is Builtin.MATCHES else values.spellings
        return _test(values.match) if is_test else lambda a: list(zip(listed(a)))

    def _builtin(self, builtin: Builtin, subject_is_bound: bool, object_is_bound: bool) -> Solver:
        if builtin is Builtin.DIFFERENT_VALUE:
            return _test(self.values.are_different)
        if builtin is Builtin.VALUE_IN:
            types = self.values.types
            return _test(lambda term, iri: (iri,) in types(term)) if object_is_bound else types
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

    # Each relation below gives at least the pairs that agree with its bound arguments.

    def _recognized(self, datatype: int | None, true: int | None) -> _Pairs:
        pairs = self._recognized_pairs
        if datatype is None:
            return pairs.items()
        return [(datatype, pairs[datatype])] if datatype in pairs else ()

    def _typed_string(self, plain: int | None, typed: int | None) -> _Pairs:
        given = typed if plain is None else plain
        assert given is not None
        if self.terms.kind(given) <= BLANK or not has_twin(string := self.terms.term(given)):
            return ()
        pair = (twin_of(string), string) if string.datatype else (string, twin_of(string))
        return [(self.terms.number(pair[0]), self.terms.number(pair[1]))]

    def _same_value(self, first: int | None, second: int | None) -> _Pairs:
        given = second if first is None else first
        assert given is not None
        if first is not None and second is not None:
            return [(first, second)] * (first != second and self.values.are_same(first, second))
        others = () if self.values.value(given) is None else self.values.in_use(given) - {given}
        return [(other, given) if first is None else (given, other) for other in others]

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

    @cached_property
    def _recognized_pairs(self) -> dict[int, int]:
        true = self.terms.number(Literal(True))
        return {self.terms.number(iri): true for iri in self.values.space.iris}

    def _stated_terms(self) -> list[Node]:
        return [*(term for rule in self._rules for term in constants_of(rule.head)), *self._named]
