"""Turns recorded derivations into proofs, in the rules as they were written."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Generator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias, TypeVar, cast

from backchain.engine.clauses import Absence, Arg, Atom, Clause, Computation, Respelling, with_names
from backchain.engine.computing.computer import MEMBERSHIPS
from backchain.engine.conditions import Wording
from backchain.engine.operators.derivations import Answer, Derivation, Renamed, SummedUp, answer_to
from backchain.engine.resolve.cliques import Link
from backchain.engine.resolve.resolver import Resolver
from backchain.engine.spellings import SAME_VALUE, unfolded
from backchain.proofs.proof import Proof
from backchain.rules.model import Triple
from backchain.sources.protocol import ANY
from backchain.sources.strings import as_written

_T = TypeVar("_T")
_Fact: TypeAlias = tuple[int, ...]


class _Support(NamedTuple):
    """A whole fact, and what it adds to the proof of a rule that uses it."""

    fact: _Fact
    premises: tuple[Proof, ...]
    conditions: tuple[str, ...] = ()
    absent: tuple[str, ...] = ()


_Work: TypeAlias = Generator[Answer, _Support, _T]
"""It yields each answer whose support it needs, so that a deep proof makes no deep stack."""


class Prover:
    """Builds proofs from the derivations that one run recorded.

    The resolver lets one term stand for those equal to it. Here the steps that replace one by
    another are put back, by the rules that say so.
    """

    def __init__(self, resolver: Resolver, prefixes: Mapping[str, str], given: str | None) -> None:
        """`given` names the facts that are neither the source's nor the rules'."""
        assert resolver.space.derivations is not None
        self._resolver = resolver
        self._context = resolver.context
        self._term = resolver.context.reader.terms.term
        self._derivations = resolver.space.derivations
        self._first = self._derivations.first
        self._prefixes = prefixes
        self._given = given
        self._wording = Wording(self._term, prefixes)
        self._supports: dict[Answer, _Support] = {}
        self._proofs: dict[_Fact, Proof] = {}

    def premises(self, goal: Answer) -> tuple[Proof, ...]:
        """The proofs of the triples that gave a goal this answer. Empty if it lacks it."""
        if goal not in self._first:
            return ()
        supports, check_deadline = self._supports, self._context.budget.deadline.check
        stack = [(goal, self._support(goal))]
        support: Any = None
        while stack:
            check_deadline()
            try:
                needed = stack[-1][1].send(support)
            except StopIteration as done:
                support = supports[stack.pop()[0]] = done.value
            else:
                if (support := supports.get(needed)) is None:
                    stack.append((needed, self._support(needed)))
        return supports[goal].premises

    def _support(self, answer: Answer) -> _Work[_Support]:
        derivation = self._first[answer]
        if derivation is None:
            support = self._stated(answer[1])
            assert support is not None
            return support
        if isinstance(derivation, Renamed):
            return (yield derivation.original)
        if isinstance(derivation, SummedUp):
            matches = []
            for match in derivation.matches:
                matches.append((yield match))
            return _Support(
                cast("_Fact", answer[1]),
                tuple(dict.fromkeys(premise for match in matches for premise in match.premises)),
                tuple([condition for match in matches for condition in match.conditions]),
                tuple([pattern for match in matches for pattern in match.absent]),
            )
        # A goal may have ended before the table had read the triple.
        if answer[0].is_triples and (support := self._stated(answer[1])):
            return support
        return (yield from self._derived(derivation))

    def _stated(self, values: Sequence[int | None]) -> _Support | None:
        """The support of a triple, if it is asserted or an axiom. It fills don't-care positions."""
        s, p, o = (ANY if value is None else value for value in values)
        if (found := self._context.facts.example((s, p, o))) is None:
            return None
        fact, is_asserted = found
        if fact not in self._proofs:
            axiom = cast("Triple", (*map(self._term, fact),))
            rule = None if is_asserted else self._context.program.axioms.get(axiom, self._given)
            self._proofs[fact] = Proof(self._triple(fact), rule, _prefixes=self._prefixes)
        return _Support(fact, (self._proofs[fact],))

    def _derived(self, derivation: Derivation) -> _Work[_Support]:
        clause, values = derivation.conclusion.clause, derivation.values()
        asked, terms = _asked_and_meant(clause, values)
        written = _as_matched(unfolded(clause.origin), values | terms)
        premises: list[Proof] = []
        conditions: list[str] = []
        absent: list[str] = []
        for atom in [atom for atom in written.atoms if not atom.relation.constants]:
            support = yield answer_to(atom, values | terms if atom.holds_exact_terms else asked)
            fact = tuple(map(terms.setdefault, atom.args, support.fact))
            if atom.relation.is_triples:
                if fact != support.fact:
                    yield from self._replace(support.fact, fact)
                premises.append(self._proofs[fact])
            else:
                shown = set(premises)
                premises += [premise for premise in support.premises if premise not in shown]
                conditions += support.conditions
                absent += support.absent
                if (aggregation := atom.relation.aggregation) is not None:
                    conditions.append(self._wording.grouping(aggregation.grouping, fact))
        if len(written.body) > len(written.atoms):
            terms = values | terms
            for part in written.body:
                if isinstance(part, Absence):
                    absent.append(self._wording.absence(part, written.names, terms))
                elif isinstance(part, Respelling) and not part.is_written:
                    premises = self._respelled(premises, *(terms[arg] for arg in part.args))
                elif isinstance(part, Computation) and part.is_written:
                    conditions.append(self._wording.condition(part, written.names, terms))
        number = self._context.number
        fact = tuple([terms[a] if isinstance(a, int) else number(a) for a in written.head.args])
        parts = tuple(premises), tuple(dict.fromkeys(conditions)), tuple(dict.fromkeys(absent))
        if not written.head.relation.is_triples:
            return _Support(fact, *parts)
        return _Support(fact, (self._step(fact, self._derivations.rule_of(derivation), *parts),))

    def _step(
        self,
        fact: _Fact,
        rule: str,
        premises: tuple[Proof, ...],
        conditions: tuple[str, ...] = (),
        absent: tuple[str, ...] = (),
    ) -> Proof:
        # The triple may have been met further down, as the witness of a don't-care position.
        if fact not in self._proofs and not (self._has_aliases(fact, rule) and self._stated(fact)):
            self._proofs[fact] = Proof(
                self._triple(fact), rule, premises, conditions, absent, self._prefixes
            )
        return self._proofs[fact]

    def _has_aliases(self, fact: _Fact, rule: str) -> bool:
        """Whether the resolver may have met the triple in other terms, and not as it is stated."""
        return rule == SAME_VALUE.name or any(map(self._resolver.cliques.holds, fact))

    def _respelled(self, premises: list[Proof], meant: int, found: int) -> list[Proof]:
        """The premises, with the spelling that the rule has where the data has another."""
        for place, premise in enumerate(premises if meant != found else ()):
            s, p, o = self._context.numbers(premise.triple)
            if o == found:
                condition = (self._wording.same_value(found, meant),)
                step = self._step((s, p, meant), SAME_VALUE.name, (premise,), condition)
                return [*premises[:place], step, *premises[place + 1 :]]
        return premises

    def _replace(self, fact: _Fact, target: _Fact) -> _Work[None]:
        """Proves a triple from one that has equal terms in place of some of its own."""
        congruence = self._context.program.congruence
        assert congruence is not None
        for position, rule in enumerate(congruence.replacements):
            if target not in self._proofs and fact[position] != target[position]:
                following = (*fact[:position], target[position], *fact[position + 1 :])
                yield from self._apply(rule, following, fact)
                fact = following

    def _apply(self, rule: Clause, fact: _Fact, old: _Fact) -> _Work[None]:
        """Proves a triple by a rule of replacement, from the triple that it replaces a term of."""
        values: dict[Arg, int] = dict(zip(rule.head.args, fact, strict=True))
        carried, link = sorted(rule.atoms, key=lambda atom: not isinstance(atom.predicate, int))
        values.update(zip(carried.args, old, strict=True))
        equal = yield from self._equal(*(values[end] for end in link.ends))
        premises = [equal if atom is link else self._proofs[old] for atom in rule.atoms]
        self._step(fact, rule.rule, tuple(premises))

    def _equal(self, one: int, other: int) -> _Work[Proof]:
        """The proof that two members of a clique are equal: a balanced tree over their path."""
        congruence = self._context.program.congruence
        assert congruence is not None
        head = congruence.transitivity.head
        predicate = self._context.number(head.predicate)  # type: ignore[arg-type]
        if (one, predicate, other) in self._proofs:
            return self._proofs[one, predicate, other]
        facts = []
        for start, end, link in self._path(one, other):
            if (start, predicate, end) not in self._proofs:
                yield link
            if (start, predicate, end) not in self._proofs:
                reverse = (self._proofs[end, predicate, start],)
                self._step((start, predicate, end), congruence.symmetry.rule, reverse)
            facts.append((start, predicate, end))
        order = 1 if congruence.transitivity.atoms[0].args[0] == head.args[0] else -1
        while len(facts) > 1:
            pairs = list(zip(facts[::2], facts[1::2], strict=False))
            facts = [(a[0], predicate, b[2]) for a, b in pairs] + facts[2 * len(pairs) :]
            for fact, pair in zip(facts, pairs, strict=False):
                premises = tuple(map(self._proofs.__getitem__, pair[::order]))
                self._step(fact, congruence.transitivity.rule, premises)
        return self._proofs[one, predicate, other]

    def _path(self, one: int, other: int) -> list[tuple[int, int, Link]]:
        parents, rising, falling = self._parents, [], []
        while one != other:
            if parents[one][0] >= parents[other][0]:
                _, above, link = parents[one]
                rising.append((one, one := above, link))
            else:
                _, above, link = parents[other]
                falling.append((above, other, link))
                other = above
        return rising + falling[::-1]

    @cached_property
    def _parents(self) -> dict[int, tuple[int, int, Any]]:
        """For each member of a clique: its depth in their tree, its parent, and their link."""
        cliques = self._resolver.cliques
        neighbours = defaultdict(list)
        for link in cliques.forest:
            one, other = link[1][:2]
            neighbours[one].append((other, link))
            neighbours[other].append((one, link))
        parents: dict[int, tuple[int, int, Any]] = {
            root: (0, root, None) for root in cliques.members
        }
        queue = list(parents)
        for term in queue:
            for other, link in neighbours[term]:
                if other not in parents:
                    parents[other] = parents[term][0] + 1, term, link
                    queue.append(other)
        return parents

    def _triple(self, fact: Sequence[int]) -> Triple:
        deadline = self._context.budget.deadline.at
        s, p, o = as_written(self._context.reader, (fact[0], fact[1], fact[2]), deadline)
        return s, p, o


def _as_matched(clause: Clause, values: Mapping[Arg, int]) -> Clause:
    """The clause with a plain join for each Respelling that met one spelling only."""
    for part in clause.body:
        if isinstance(part, Respelling):
            first, second = part.args
            if values.get(second) in (None, values.get(first)):
                rest = (other for other in clause.body if other != part)
                names = {second: first}
                body = [with_names(other, names) for other in rest]
                clause = clause.rewritten(body, with_names(clause.head, names))
    return clause


def _asked_and_meant(
    clause: Clause, values: dict[Arg, int]
) -> tuple[dict[Arg, int], dict[Arg, int]]:
    """The values with which a clause's atoms were called, and the terms that its proof must have.

    For any other variable, the term that its first premise has will do.
    """
    asked = dict(values)
    meant: dict[Arg, int] = {
        arg: value for arg, value in values.items() if not isinstance(arg, int)
    }
    for part in (clause.head, *clause.body):
        if isinstance(part, Atom) and not (part.relation.is_triples or part.relation.holds_ends):
            meant.update((arg, values[arg]) for arg in part.args if arg in values)
    for part in clause.body:
        if isinstance(part, Computation) and part.operation in MEMBERSHIPS:
            clique, term = part.args
            if isinstance(term, int):
                meant[clique] = values[term]
            else:
                asked[term] = values[clique]
    return asked, meant
