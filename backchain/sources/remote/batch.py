"""Many questions as one query.

Questions of one shape share a VALUES block, in which each has a tag, and the blocks are joined by
UNION. A row of the result holds its question's tag and the wanted terms, nothing else.

A constant is *loose* when the service's own matching cannot be relied on for it: a literal, which
may be matched by value, or an IRI that SPARQL cannot write. The service is asked for the terms in
that position, narrowed as far as is safe, and they are compared here.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import NamedTuple

from backchain.sources.protocol import WANT, Slot
from backchain.sources.remote.codec import Codec
from backchain.sources.remote.paging import Branch, Service
from backchain.sources.remote.results import BNODE, Result, Spelling
from backchain.sources.remote.triples import SOME_BLANK, Match, Question

MAX_BRANCHES = 48
"""Services are slow to plan a longer UNION, or refuse to."""

_VARIABLES = ("?s", "?p", "?o")


class _Sent(NamedTuple):
    """What one tag asks."""

    template: Question
    """The question with WANT in its loose positions."""
    loose: tuple[int, ...] = ()
    literal: int | None = None
    """The loose object, if an index can find it."""


class _Shape(NamedTuple):
    given: str
    selected: str
    by_literal: bool


class Answers(NamedTuple):
    matches: dict[Question, list[Match]]
    sizes: dict[int, int]


class Batch:
    """Used once."""

    def __init__(self, service: Service, codec: Codec) -> None:
        self._service = service
        self._codec = codec
        self._askers: dict[_Sent, list[Question]] = defaultdict(list)

    def run(
        self, questions: Iterable[Question], probes: Mapping[int, int], deadline: float | None
    ) -> Answers:
        """Answers the questions, and counts the triples of each probed predicate up to a limit."""
        for question in questions:
            self._askers[self._loosen(question)].append(question)
        tags = {str(tag): sent for tag, sent in enumerate(self._askers)}
        size_tags = {f"n{predicate}": predicate for predicate in probes}
        branches = list(self._branches(tags))
        branches += [self._probe(tag, p, probes[p]) for tag, p in size_tags.items()]

        rows: dict[str, list[Result]] = {tag: [] for tag in (*tags, *size_tags)}
        results = [self._service.select(union, deadline) for union in self._unions(branches)]
        try:
            for result in results:
                for row in result:
                    rows[row.tag].append(row)
            matches = dict(
                pair for tag, sent in tags.items() for pair in self._share(sent, rows[tag])
            )
            return Answers(matches, {p: _size(rows[tag]) for tag, p in size_tags.items()})
        except (KeyError, ValueError):
            pass
        raise self._service.error("sent rows that do not fit the query")

    def _loosen(self, question: Question) -> _Sent:
        loose = tuple(
            position
            for position, slot in enumerate(question)
            if isinstance(slot, int) and self._codec.iri(slot) is None
        )
        if not loose:
            return _Sent(question)
        s, p, o = (WANT if position in loose else slot for position, slot in enumerate(question))
        obj = question[2]
        if loose == (2,) and isinstance(obj, int) and not isinstance(s, int):
            return _Sent((s, p, o), loose, obj if self._codec.index_keys(obj) else None)
        return _Sent((s, p, o), loose)

    def _branches(self, tags: Mapping[str, _Sent]) -> Iterator[Branch]:
        size = self._service.batch_size
        blocks: dict[_Shape, list[str]] = defaultdict(list)
        for tag, sent in tags.items():
            if sent.loose and sent.literal is None and not isinstance(sent.template[0], int):
                yield Branch(self._scan(tag, sent), [tag])
            else:
                blocks[_shape(sent)].append(tag)
        for shape, members in blocks.items():
            for start in range(0, len(members), size):
                some = members[start : start + size]
                values = [row for tag in some for row in self._values(tag, tags[tag])]
                yield Branch(_block(shape, values), some)

    def _values(self, tag: str, sent: _Sent) -> list[str]:
        given = "".join(f" {self._codec.iri(x)}" for x in sent.template if isinstance(x, int))
        if sent.literal is None:
            return [f'("{tag}"{given})']
        return [f'("{tag}"{given} {key})' for key in self._codec.index_keys(sent.literal) or ()]

    def _scan(self, tag: str, sent: _Sent) -> str:
        s, p, o = (
            self._codec.iri(slot) if isinstance(slot, int) else variable
            for slot, variable in zip(sent.template, _VARIABLES, strict=True)
        )
        where = f"{s} {p} {o}"
        for position in sent.loose:
            variable = _VARIABLES[position]
            if position == 2:  # As in _block, ?o must be the stored term.
                variable = "?v"
                where += f" . {s} {p} ?v"
            slots = [question[position] for question in self._askers[sent]]
            numbers = {slot for slot in slots if isinstance(slot, int)}
            where += f" FILTER({self._codec.condition(variable, numbers)})"
        return f'{{ SELECT DISTINCT ("{tag}" AS ?k) {_shape(sent).selected} {{ {where} }} }}'

    def _probe(self, tag: str, predicate: int, limit: int) -> Branch:
        some = f"SELECT ?s {{ ?s {self._codec.iri(predicate)} ?v }} LIMIT {limit}"
        return Branch(f'{{ SELECT ("{tag}" AS ?k) (COUNT(*) AS ?o) {{ {{ {some} }} }} }}', [tag])

    def _unions(self, branches: Iterable[Branch]) -> Iterator[list[Branch]]:
        """As few requests as hold the branches."""
        union: list[Branch] = []
        load = 0
        for branch in branches:
            load += len(branch.tags)
            if len(union) == MAX_BRANCHES or load > self._service.batch_size:
                yield union
                union, load = [], len(branch.tags)
            union.append(branch)
        if union:
            yield union

    def _share(self, sent: _Sent, rows: list[Result]) -> Iterator[tuple[Question, list[Match]]]:
        """Gives each question that went out as `sent` the rows that have its loose constants."""
        s, p, o = sent.template
        slot = self._slot
        matches: list[Match] = [
            (
                slot(row.s) if s == WANT else s,
                slot(row.p) if p == WANT else p,
                slot(row.o) if o == WANT else o,
            )
            for row in rows
        ]
        by_constants: dict[tuple[Slot, ...], list[Match]] = {}
        if sent.loose:
            for match in matches:
                by_constants.setdefault(_pick(match, sent.loose), []).append(match)
        else:
            by_constants[()] = matches
        for question in self._askers[sent]:
            yield question, by_constants.get(_pick(question, sent.loose), [])

    def _slot(self, term: Spelling | None) -> Slot:
        if term is None:
            raise ValueError("a wanted position is unbound")
        return SOME_BLANK if term.kind == BNODE else self._codec.number(term)


def _shape(sent: _Sent) -> _Shape:
    slots = list(zip(sent.template, _VARIABLES, strict=True))
    given = " ".join(variable for slot, variable in slots if isinstance(slot, int))
    selected = " ".join(variable for slot, variable in slots if slot == WANT)
    return _Shape(given, selected, sent.literal is not None)


def _block(shape: _Shape, values: list[str]) -> str:
    given, where = shape.given, "?s ?p ?o"
    if shape.by_literal:
        # A service may report the constant that it matched, so the stored term is read apart.
        given, where = f"{given} ?v", "?s ?p ?v . ?s ?p ?o"
    elif not shape.selected:
        where = "FILTER EXISTS { ?s ?p ?o }"
    table = f"VALUES (?k {given}) {{ {' '.join(values)} }}"
    return f"{{ SELECT DISTINCT ?k {shape.selected} {{ {table} {where} }} }}"


def _pick(pattern: Question, positions: Collection[int]) -> tuple[Slot, ...]:
    return tuple(pattern[position] for position in positions)


def _size(rows: list[Result]) -> int:
    (row,) = rows
    if row.o is None:
        raise ValueError("the count is unbound")
    return int(row.o.text)
