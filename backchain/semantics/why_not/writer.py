"""Chooses what a report says, and writes it as a tree that fits a screen."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import chain, count
from pathlib import PurePath
from typing import NamedTuple

from rdflib.term import Literal, Variable

from backchain.proofs.outline import margin
from backchain.rules.model import (
    Atom,
    Builtin,
    Computed,
    Condition,
    Negation,
    NewNode,
    Rule,
    is_triple,
    mentioned_variables,
)
from backchain.semantics.why_not.attempts import values
from backchain.semantics.why_not.causes import Causes
from backchain.semantics.why_not.heads import defines_class, walks_list
from backchain.semantics.why_not.inquiry import Inquiry, filled
from backchain.semantics.why_not.phrases import WITH, Phrase, Phrasing, Quoted, fitted
from backchain.semantics.why_not.remarks import Remark, Remarks
from backchain.semantics.why_not.search import MissFinder, NearMiss, lack
from backchain.terms.display import inert

LINES, COLUMNS = 24, 100
_ROOM_BESIDE_MARGIN = 84
_MOST_BUILTIN_RULES = 3
_MOST_HELD = 6
_MOST_BLOCKERS = 2


@dataclass
class _Entry:
    """A line, and those below it."""

    text: Phrase
    note: Phrase = field(default_factory=list)
    below: list[_Entry] = field(default_factory=list)
    place: float = 0
    """Where it stands among its siblings."""

    def __len__(self) -> int:
        return 1 + sum(map(len, self.below))


class _Offer(NamedTuple):
    """Lines that a report has if there is room. Those of least weight are taken first."""

    weight: float
    serial: int
    parent: _Entry
    place: float
    content: NearMiss | Iterable[Remark]


class ReportWriter:
    """Grows the tree of one report, the most telling lines first, until the screen is full."""

    def __init__(self, inquiry: Inquiry) -> None:
        self._inquiry = inquiry
        self._heads = inquiry.heads
        self._phrasing = Phrasing(inquiry.describer)
        self._remarks = Remarks(inquiry, self._phrasing)
        self._offers: list[_Offer] = []
        self._serials = count()
        self._said: set[Hashable] = set()

    def report(self, goal: Atom, *, holds: bool, is_allowed: bool) -> str:
        root = _Entry(self._phrasing.condition(goal, {}), ["not entailed"])
        if not is_allowed:
            root.below += [_Entry([sentence], place=-2) for sentence in _forbidden(goal, holds)]
        if not holds:
            misses = MissFinder(self._inquiry).near_misses([goal])
            shown = self._grow(root, goal, misses)
            if closing := self._closing(goal, misses, shown):
                root.below.append(_Entry(closing, place=len(misses)))
        return "\n".join(_lines(root, ()))

    def _grow(self, root: _Entry, goal: Atom, misses: Sequence[NearMiss]) -> list[Rule]:
        """Adds all that there is room for, and returns the rules that it shows at the top."""
        remarks = self._remarks
        looks = (
            remarks.unknown_terms,
            remarks.other_values,
            remarks.reversal,
            remarks.other_predicate,
        )
        self._offer(0.5, root, -1, chain.from_iterable(look(goal) for look in looks))
        builtin = 0
        for rank, miss in enumerate(misses):
            builtin += not miss.reaches_own_rule
            if builtin <= _MOST_BUILTIN_RULES:
                self._offer(rank + 4 * builtin * bool(rank), root, rank, miss)
        shown = []
        while self._offers and len(root) < LINES - 1:
            weight, _, parent, place, content = heappop(self._offers)
            if not isinstance(content, NearMiss):
                for text, note in content:
                    if len(root) < LINES - 1 and self._is_new("".join(text)):
                        parent.below.append(_Entry(text, [note] * bool(note), place=place))
                continue
            entry, failures = self._rule_entry(content, place)
            lacks = (lack(failure, content.row) for failure in failures)
            if len(root) + len(entry) < LINES and self._is_new((content.attempt.rule.name, *lacks)):
                parent.below.append(entry)
                shown += [content.attempt.rule] * (parent is root)
                self._offer_more(content, entry, failures, weight)
        return shown

    def _offer(
        self, weight: float, parent: _Entry, place: float, content: NearMiss | Iterable[Remark]
    ) -> None:
        heappush(self._offers, _Offer(weight, next(self._serials), parent, place, content))

    def _is_new(self, statement: Hashable) -> bool:
        is_new = statement not in self._said
        self._said.add(statement)
        return is_new

    def _rule_entry(self, miss: NearMiss, place: float) -> tuple[_Entry, dict[Condition, _Entry]]:
        """A rule with the conditions that hold and those that fail, and the latter's entries."""
        tried, row, word = miss.attempt, miss.row, self._phrasing.condition
        texts = (word(part, row) for part in tried.held if self._is_shown(part, miss))
        held = [_Entry(list(text), ["holds"]) for text in dict.fromkeys(map(tuple, texts))]
        if len(held) > _MOST_HELD:
            held[2:-3] = [_Entry([f"… and {len(held) - 5} more that hold"])]
        causes = Causes(self._inquiry, self._phrasing, tried.rule, row)
        failures = {}
        for part in tried.failed:
            failures[part] = _failure_entry(word(part, row), causes.of(part))
            if isinstance(part, Negation):
                blockers = causes.blockers(part)[:_MOST_BLOCKERS]
                failures[part].below += [_Entry(word(atom, {}), ["holds"]) for atom in blockers]
        undecided = [
            _Entry(word(part, row), ["undecided: ", Quoted(inert(reason))])
            for part, reason in tried.undecided[:1]
        ]
        below = [*held, *failures.values(), *undecided]
        for number, entry in enumerate(below):
            entry.place = number
        return _Entry(_title(tried.rule, is_own=miss.is_own), [], below, place), failures

    def _is_shown(self, held: Condition, miss: NearMiss) -> bool:
        """Whether a condition that holds tells a reader anything."""
        if miss.is_own:
            return not isinstance(held, NewNode)
        if isinstance(held, Computed):
            return held.builtin is not Builtin.MATCHES or len({*values(held, miss.row)}) > 1
        if defines_class(held):  # which the text of an anonymous one has said
            return not self._inquiry.describer.is_expression(values(held, miss.row)[0])
        return is_triple(held) and not walks_list(held)

    def _offer_more(
        self, miss: NearMiss, rule: _Entry, failures: Mapping[Condition, _Entry], weight: float
    ) -> None:
        for number, (failure, entry) in enumerate(failures.items()):
            later = weight + 3 * number
            if number == 0:
                self._offer(weight + 1.5, rule, entry.place + 0.5, self._likewise(miss))
            if is_triple(failure):
                self._offer(later + 1.25, entry, -1, self._around(miss, filled(failure, miss.row)))
            for place, deeper in enumerate(miss.deeper.get(failure, ())[:2]):
                self._offer(later + 1 + 5 * place, entry, place, deeper)

    def _around(self, miss: NearMiss, premise: Atom) -> Iterator[Remark]:
        if miss.is_own:
            yield from self._remarks.unknown_terms(premise)
            yield from self._remarks.reversal(premise)
        yield from self._remarks.undefinable(premise)
        # Most premises of built-in rules restate the goal, whose other values have been listed.
        opens_class = any(map(self._inquiry.describer.is_expression, miss.attempt.given.values()))
        if miss.is_own or opens_class or isinstance(premise.args[2], Literal):
            yield from self._remarks.other_values(premise)

    def _likewise(self, miss: NearMiss) -> Iterator[Remark]:
        """The other values for which the rule gets as far, and its first failure is the same."""
        tried, row = miss.attempt, miss.row
        failure = tried.failed[0]
        others = {lack(failure, other): other for other in tried.rows}
        others.pop(lack(failure, row))
        varying = [
            variable
            for variable in mentioned_variables([failure])
            if any(other.get(variable) != row.get(variable) for other in others.values())
        ]
        if len(varying) == 1:
            terms = [other[varying[0]] for other in others.values()]
            own = self._phrasing.term(row[varying[0]])
            examples = self._phrasing.some_of(terms, 45 - len(own), is_cut=tried.is_cut)
            text = ["likewise with ", *examples, " in place of ", own]
            yield Remark(text if len("".join(text)) <= _ROOM_BESIDE_MARGIN else text[:-2], "fails")
        elif varying:
            number = f"{'at least ' * tried.is_cut}{len(others):,}"
            yield Remark([f"likewise in {number} other match{'es' * (len(others) > 1)}"], "fails")

    def _closing(self, goal: Atom, misses: Sequence[NearMiss], shown: Sequence[Rule]) -> Phrase:
        """The last line: the rules that are not shown, or that none is made for the goal."""
        giving = list(self._heads.giving(goal, self._inquiry.are_same))
        own = (rule for rule, _, _ in giving if self._heads.is_own(rule))
        rules = chain((miss.attempt.rule for miss in misses), own)
        names = [inert(name) for name in dict.fromkeys(r.name for r in rules if r not in shown)]
        if names:
            more = f" and {len(names) - 4} more" if names[4:] else ""
            return ["also tried: " if shown else "tried: ", Quoted(", ".join(names[:4])), more]
        if shown:
            return []
        predicates = {head.args[1] for _, head in self._heads.of(None)}
        if goal.args[1] not in predicates:
            text = ["no rule concludes ", self._phrasing.term(goal.args[1])]
            has_general = any(isinstance(predicate, Variable) for predicate in predicates)
            return text + [" by name, and no general rule comes close"] * has_general
        return ["no rule comes close" if giving else "no rule has a head that fits this triple"]


def _failure_entry(text: Phrase, cause: Phrase) -> _Entry:
    """A failure. Its values and its cause get a line of their own if one is too short for all."""
    note = ["fails: ", *cause] if cause else ["fails"]
    if text[1:2] == [WITH] and len("".join(text + note)) > _ROOM_BESIDE_MARGIN:
        details = [WITH.lstrip(), *text[2:], *([": ", *cause] if cause else [])]
        return _Entry(text[:1], ["fails"], [_Entry(details)])
    return _Entry(text, note)


def _forbidden(goal: Atom, holds: bool) -> Iterator[str]:
    if isinstance(goal.args[0], Literal):
        yield "RDF allows no literal as a subject"
    else:
        yield "RDF allows only an IRI as a predicate"
    if holds:
        yield "it follows as a generalized triple, which this reasoner leaves out"


def _title(rule: Rule, *, is_own: bool) -> Phrase:
    if not rule.head:
        return ["in the group"]
    title, where = ["rule ", Quoted(inert(rule.name))], rule.position
    if is_own and where and where.line and not where.file.startswith("<"):
        place = f"{PurePath(where.file).name}:{where.line}"
        if place not in rule.name:
            title += [", at ", Quoted(inert(place))]
    return title


def _lines(entry: _Entry, branches: tuple[bool, ...]) -> Iterator[str]:
    line = [margin(branches), *entry.text, *(["  [", *entry.note, "]"] if entry.note else [])]
    yield fitted(line, COLUMNS)
    below = sorted(entry.below, key=lambda each: each.place)
    for number, each in enumerate(below, start=1):
        yield from _lines(each, (*branches, number < len(below)))
