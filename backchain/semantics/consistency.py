"""Finding contradictions: ill-typed literals, datatype clashes and rules that conclude false."""

from __future__ import annotations

import sys
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence, Sized
from dataclasses import replace
from functools import cache, partial
from itertools import chain, compress, islice
from typing import TypeAlias, TypeGuard, TypeVar

from rdflib import RDF
from rdflib.term import Literal, Node, Variable

from backchain.collector import collector_paused
from backchain.engine.session import Engine
from backchain.limits import Deadline, governed_by
from backchain.proofs.outline import steps
from backchain.proofs.proof import Proof
from backchain.rules.model import (
    Atom,
    Condition,
    Filter,
    Rule,
    bound_variables,
    is_monotonic,
)
from backchain.semantics import regime
from backchain.semantics.clashes import Clash, find_clashes
from backchain.semantics.descriptions import Describer
from backchain.semantics.inconsistency import Inconsistency, unproved
from backchain.semantics.screening import sample_literals
from backchain.semantics.violations import ViolationWording
from backchain.sources.compact.source import CompactSource
from backchain.sources.numbering import kind_of
from backchain.sources.protocol import ANY, KEY, LITERAL, STRING, WANT, Lookup, Reader
from backchain.terms.display import term_text
from backchain.xsd.recognized import PREFIXES, datatype_of, is_spelled_by_rdflib

_Item = TypeVar("_Item")
_Row: TypeAlias = tuple[Node, ...]

_MEMBER, _DATATYPE = Variable("member"), Variable("datatype")
_LARGEST_BATCH = 4096
_MANY_MATCHES = 1_000
"""A rule with more has its proofs put off. They take ten times as long as finding the matches."""
_PROVED_FIRST = 32


def find_inconsistencies(
    engine: Engine, prefixes: Mapping[str, str] | None = None
) -> list[Inconsistency]:
    """The contradictions in an engine's data, one finding for each fault.

    A fault often shows several times: with two variables swapped, in two datatypes, or to two
    rules. The finding with the shortest proofs stands for the others.
    """
    rules = {rule.name: rule for rule in engine.rules if _concludes_false(rule)}
    faults: dict[Hashable, list[Inconsistency]] = {}
    with governed_by(deadline := engine.begin()), collector_paused():
        for finding in ConsistencyCheck(engine, prefixes, deadline, wants_all=True):
            is_proved = "proofs" in vars(finding)
            key = _fault_key(finding, rules.get(finding.rule)) if is_proved else id(finding)
            faults.setdefault(key, []).append(finding)
        return [min(same, key=_preference) if same[1:] else same[0] for same in faults.values()]


class ConsistencyCheck:
    """A search for contradictions, which goes only as far as it is iterated.

    The findings come in a fixed order, and several may tell of one fault.
    """

    def __init__(
        self,
        engine: Engine,
        prefixes: Mapping[str, str] | None,
        deadline: Deadline,
        *,
        wants_all: bool = False,
    ) -> None:
        self._first_batch = sys.maxsize if wants_all else 1
        self._engine = engine
        self._datatypes = regime.datatypes_of(engine)
        self._prefixes = prefixes or PREFIXES
        self._deadline = deadline
        self._bare_text: Callable[[Node], str] = cache(partial(term_text, prefixes={}))
        self._text: Callable[[Node], str] = cache(partial(term_text, prefixes=self._prefixes))

    def __iter__(self) -> Iterator[Inconsistency]:
        rules = self._engine.rules
        knows_classes = regime.knows_classes(rules)
        if knows_classes or self._datatypes.reads_lexical_forms:
            yield from self._ill_typed()
        if not (knows_classes or any(map(_concludes_false, rules))):
            return
        engine = regime.joining_strings(self._engine)
        if knows_classes:
            yield from self._clashes(engine)
        prover = engine.for_proofs()
        for rule in filter(_concludes_false, engine.rules):
            yield from self._violations(engine, prover, rule)

    def _ill_typed(self) -> Iterator[Inconsistency]:
        reader = self._engine.source.open()
        uses: dict[Literal, list[Proof]] = {}
        if keys := self._ill_typed_objects(reader):
            for row in reader.fetch([Lookup((WANT, WANT, KEY), keys)], self._deadline.at)[0]:
                subject, predicate, literal = reader.terms.terms(row)
                assert isinstance(literal, Literal)
                uses.setdefault(literal, []).append(Proof((subject, predicate, literal), None))
        for triple, name in regime.stated_triples(self._engine.rules):
            if isinstance(triple[2], Literal) and self._datatypes.is_ill_typed(triple[2]):
                uses.setdefault(triple[2], []).append(Proof(triple, name))
        if reader.normalized:
            uses = {literal: uses[literal] for literal in uses if not is_spelled_by_rdflib(literal)}
        for literal in sorted(uses, key=self._text):
            self._deadline.check()
            proofs = sorted(uses[literal], key=lambda proof: _text_key(proof.triple))
            yield self._finding("ill-typed", self._ill_typed_message(literal), proofs)

    def _ill_typed_objects(self, reader: Reader) -> list[int]:
        """The numbers of the ill-typed literals in the data."""
        terms, datatypes = reader.terms, self._datatypes
        suspect = datatypes.iris if datatypes.reads_lexical_forms else {RDF.langString}
        least_kind = STRING if datatypes.are_chosen else LITERAL
        samples = sample_literals(reader, self._deadline)
        untagged = (term for term in samples if _is_untagged(term) and kind_of(term) >= least_kind)
        if not any(datatype_of(term) in suspect for term in untagged):
            return []
        objects = reader.fetch([Lookup((ANY, ANY, WANT))], self._deadline.at)[0]
        found: list[int] = []
        for numbers in _batches(compress(objects, map(least_kind.__le__, terms.kinds(objects))), 1):
            self._deadline.check()
            for iri, texts in terms.lexical_forms(numbers).items():
                for number in datatypes.doubtful(iri, texts, iri) if iri in suspect else ():
                    if isinstance(term := terms.term(number), Literal):
                        found += [number] * datatypes.is_ill_typed(term)
        return found

    def _ill_typed_message(self, literal: Literal) -> str:
        datatype = datatype_of(literal)
        return f"{self._text(Literal(str(literal)))} is not a valid {self._text(datatype)}"

    def _clashes(self, engine: Engine) -> Iterator[Inconsistency]:
        plain, engine, version = engine, regime.with_witnesses(engine), engine.source.version()
        clashes = find_clashes(engine, self._prefixes, self._deadline)
        clashes.sort(key=lambda clash: (clash.kind != "datatype-overlap", clash.message))
        if frozen := _frozen(plain, version, clashes):
            labels = [(clash.kind, clash.message.__str__) for clash in clashes]
            frozen = regime.with_witnesses(frozen)
            yield from self._unproved(frozen, ConsistencyCheck._proved_clashes, clashes, labels)
            return
        for batch in _batches(clashes, self._first_batch):
            # One has no proofs only if another thread has just mended it.
            yield from (found for found in self._proved_clashes(engine, batch) if found.proofs)

    def _proved_clashes(self, engine: Engine, clashes: Sequence[Clash]) -> Iterator[Inconsistency]:
        membership = [Atom((_MEMBER, regime.TYPE, _DATATYPE))]
        rows = [(clash.member, iri) for clash in clashes for iri in clash.datatypes]
        proofs = iter(self._explain(engine, membership, rows, (_MEMBER, _DATATYPE)))
        for clash in clashes:
            own = list(islice(proofs, len(clash.datatypes)))
            yield self._finding(clash.kind, clash.message, chain(*own) if all(own) else ())

    def _violations(self, engine: Engine, prover: Engine, rule: Rule) -> Iterator[Inconsistency]:
        """A finding for each match of a rule that concludes false."""
        select, version = bound_variables(rule.body), engine.source.version()
        found = engine.solve(rule.body, select, generalized=True, deadline=self._deadline)
        rows = sorted(found, key=lambda row: [*map(self._bare_text, row)])
        if frozen := _frozen(engine, version, rows):
            rows = _distinct_matches(rule, select, rows)
            word = ViolationWording(rule, Describer(frozen, self._prefixes)).message
            labels = [(rule.name, partial(word, row)) for row in rows]
            prove = partial(ConsistencyCheck._proved_matches, rule=rule)
            yield from self._unproved(frozen, prove, rows, labels)
            return
        for batch in _batches(rows, self._first_batch):
            yield from self._proved_matches(prover, batch, rule)

    def _proved_matches(
        self, engine: Engine, rows: Sequence[_Row], rule: Rule
    ) -> Iterator[Inconsistency]:
        select = bound_variables(rule.body)
        wording = ViolationWording(rule, Describer(engine, self._prefixes, self._deadline))
        wording.prepare(rows)
        for row, own in zip(rows, self._explain(engine, rule.body, rows, select), strict=True):
            yield self._finding(rule.name, wording.message(row), own)

    def _unproved(
        self,
        frozen: Engine,
        prove: Callable[[ConsistencyCheck, Engine, Sequence[_Item]], Iterable[Inconsistency]],
        faults: Sequence[_Item],
        labels: Iterable[tuple[str, Callable[[], str]]],
    ) -> Iterator[Inconsistency]:
        """Findings that are proved when read: the first few together, and then all the rest.

        A label is a finding's rule, and what words its message.
        """

        @cache
        def proved(start: int, stop: int | None) -> list[Inconsistency]:
            later = ConsistencyCheck(frozen, self._prefixes, frozen.begin())
            return list(prove(later, frozen, faults[start:stop]))

        def find(place: int) -> Inconsistency:
            start, stop = (0, _PROVED_FIRST) if place < _PROVED_FIRST else (_PROVED_FIRST, None)
            return proved(start, stop)[place - start]

        for place, (rule, word) in enumerate(labels):
            yield unproved(rule, word, partial(find, place))

    def _explain(
        self,
        engine: Engine,
        body: Sequence[Condition],
        rows: Iterable[Sequence[Node]],
        select: Sequence[Variable],
    ) -> list[tuple[Proof, ...]]:
        return engine.explain_all(
            body, rows, select, prefixes=self._prefixes, deadline=self._deadline
        )

    def _finding(self, rule: str, message: str, proofs: Iterable[Proof]) -> Inconsistency:
        self._deadline.check()
        prefixes = self._prefixes
        shown = tuple(
            p if p._prefixes is prefixes else replace(p, _prefixes=prefixes) for p in proofs
        )
        blamed = dict.fromkeys(step.triple for step in steps(*shown) if step.rule is None)
        return Inconsistency(rule, message, tuple(blamed), shown)


def _frozen(engine: Engine, version: Hashable, faults: Sized) -> Engine | None:
    """An engine on a snapshot of that version, if there is one and the faults are many."""
    if len(faults) <= _MANY_MATCHES or not isinstance(engine.source, CompactSource):
        return None
    frozen = Engine(engine.source.snapshot(), engine.rules, engine.values, engine.limits)
    return frozen if engine.source.version() == version else None


def _concludes_false(rule: Rule) -> bool:
    return bool(rule.body) and not rule.head


def _distinct_matches(rule: Rule, select: Sequence[Variable], rows: Iterable[_Row]) -> list[_Row]:
    """The first of each set of rows that match the same triples, as two that are swapped do."""
    atoms = [part for part in rule.body if isinstance(part, Atom)]
    firsts: dict[Hashable, _Row] = {}
    for row in rows:
        value = dict[Node, Node](zip(select, row, strict=True)).get
        matched = frozenset([(atom.relation, *map(value, atom.args, atom.args)) for atom in atoms])
        firsts.setdefault(matched, row)
    return list(firsts.values())


def _is_untagged(term: Node) -> TypeGuard[Literal]:
    return isinstance(term, Literal) and term.language is None


def _text_key(terms: Sequence[Node]) -> list[str]:
    return [term_text(term, {}) for term in terms]


def _fault_key(finding: Inconsistency, rule: Rule | None) -> Hashable:
    """A key that is equal for findings of one fault. `rule` is None for a datatype's fault."""
    leaves = (step for step in steps(*finding.proofs) if not step.premises)
    grounds = frozenset(step.triple for step in leaves if step.rule != regime.WITNESSES)
    if rule is None:
        return "ill-typed" if finding.rule == "ill-typed" else "clash", grounds or finding.message
    if not grounds or not is_monotonic(rule.body):
        return rule.name, finding.message, grounds  # what is absent is not among the grounds
    if any(isinstance(part, Filter) for part in rule.body):
        return rule.name, grounds  # one triple can fail several tests
    return grounds


def _preference(finding: Inconsistency) -> tuple[bool, int]:
    """A key that is least for the finding with the shortest proofs.

    But an overlap comes first, as it causes the clashes that rest on the same triples.
    """
    return finding.rule != "datatype-overlap", sum(1 for _ in steps(*finding.proofs))


def _batches(items: Iterable[_Item], size: int) -> Iterator[list[_Item]]:
    """The items in lists that grow from a first size, for a caller that takes only one finding."""
    rest = iter(items)
    while batch := list(islice(rest, size)):
        yield batch
        size = min(16 * size, _LARGEST_BATCH)
