"""Asks many questions in one query.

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
from backchain.sources.remote.branch_writer import BlockShape, BranchWriter, SentQuestion
from backchain.sources.remote.codec import Codec
from backchain.sources.remote.paging import PagedService, UnionBranch
from backchain.sources.remote.questions import SOME_BLANK, Question, QuestionMatch
from backchain.sources.remote.replies import TaggedRow
from backchain.web.json_results import BNODE, ReportedTerm

MAX_BRANCHES = 48
"""Parts in one UNION. Services are slow to plan a longer one, or refuse to."""
MAX_OPEN_BLOCK = 50
"""Rows in a block whose predicate is a variable. With hundreds, Virtuoso may scan for each."""
MAX_OWN_BLOCKS = 12
"""Predicates that may have a block to themselves, among questions of one shape."""
MANY_LOOKUPS = 32
"""Questions that earn their predicate a block to itself."""


class BatchAnswers(NamedTuple):
    """What a batch found: the matches of each question, and the count of each probe."""

    matches: dict[Question, list[QuestionMatch]]
    sizes: dict[Question, int]


class Batch:
    """Sends a set of questions in as few requests as possible, and shares out the rows.

    It remembers who asked what, so each one is used once.
    """

    def __init__(self, service: PagedService, codec: Codec) -> None:
        self._service = service
        self._codec = codec
        self._writer = BranchWriter(codec)
        self._askers: dict[SentQuestion, list[Question]] = defaultdict(list)

    def run(
        self, questions: Iterable[Question], probes: Mapping[Question, int], deadline: float | None
    ) -> BatchAnswers:
        """Answers the questions, and counts the triples that match each probe, up to a limit."""
        for question in questions:
            self._askers[self._loosen(question)].append(question)
        tags = {str(tag): sent for tag, sent in enumerate(self._askers)}
        size_tags = {f"n{tag}": probe for tag, probe in enumerate(probes)}
        branches = list(self._branches(tags))
        branches += [self._writer.probe(tag, p, probes[p]) for tag, p in size_tags.items()]

        rows: dict[str, list[TaggedRow]] = defaultdict(list)
        for union in self._unions(branches):
            for row in self._service.select(union, deadline):
                rows[row.tag].append(row)
        if not rows.keys() <= tags.keys() | size_tags.keys():
            raise self._service.misfit()
        matches = dict(pair for tag, sent in tags.items() for pair in self._share(sent, rows[tag]))
        return BatchAnswers(
            matches, {probe: self._size(rows[tag]) for tag, probe in size_tags.items()}
        )

    def example(self, question: Question, deadline: float | None) -> list[QuestionMatch]:
        """Some of a question's matches, if there are any: one, unless a constant is loose."""
        sent = self._loosen(question)
        if sent.loose or WANT not in question:
            return self.run([question], {}, deadline).matches[question]
        self._askers[sent].append(question)
        rows = self._service.select([self._writer.example(question)], deadline)
        return dict(self._share(sent, rows))[question]

    def _loosen(self, question: Question) -> SentQuestion:
        """The question as it is sent, with WANT in place of its loose constants."""
        loose = tuple(
            position
            for position, slot in enumerate(question)
            if isinstance(slot, int) and self._codec.iri(slot) is None
        )
        if not loose:
            return SentQuestion(question)
        s, p, o = (WANT if position in loose else slot for position, slot in enumerate(question))
        obj = question[2]
        if loose == (2,) and isinstance(obj, int) and not isinstance(s, int):
            return SentQuestion((s, p, o), loose, obj if self._codec.index_keys(obj) else None)
        return SentQuestion((s, p, o), loose)

    def _branches(self, tags: Mapping[str, SentQuestion]) -> Iterator[UnionBranch]:
        """The parts of the UNION: a block for each group of like questions, and the scans."""
        blocks: dict[BlockShape, dict[str, SentQuestion]] = defaultdict(dict)
        for tag, sent in tags.items():
            if sent.needs_scan:
                yield self._writer.scan(tag, sent, self._askers[sent])
            else:
                blocks[sent.shape][tag] = sent
        for shape, members in blocks.items():
            for group in _by_predicate(shape, members):
                predicates = {tags[tag].template[1] for tag in group}
                size = self._service.batch_size
                if len(predicates) > 1 or 1 not in shape.given:
                    size = min(size, MAX_OPEN_BLOCK)
                for start in range(0, len(group), size):
                    some = group[start : start + size]
                    yield self._writer.block({tag: tags[tag] for tag in some})

    def _unions(self, branches: Iterable[UnionBranch]) -> Iterator[list[UnionBranch]]:
        """The branches, packed into as few requests as hold them."""
        union: list[UnionBranch] = []
        load = 0
        for branch in branches:
            load += len(branch.tags)
            if len(union) == MAX_BRANCHES or load > self._service.batch_size:
                yield union
                union, load = [], len(branch.tags)
            union.append(branch)
        if union:
            yield union

    def _share(
        self, sent: SentQuestion, rows: list[TaggedRow]
    ) -> Iterator[tuple[Question, list[QuestionMatch]]]:
        """Gives each question that went out as `sent` the rows that have its loose constants."""
        s, p, o = sent.template
        slot = self._slot
        matches: list[QuestionMatch] = [
            (
                slot(row.s) if s == WANT else s,
                slot(row.p) if p == WANT else p,
                slot(row.o) if o == WANT else o,
            )
            for row in rows
        ]
        by_constants: dict[tuple[Slot, ...], list[QuestionMatch]] = {}
        if sent.loose:
            for match in matches:
                by_constants.setdefault(_pick(match, sent.loose), []).append(match)
        else:
            by_constants[()] = matches
        for question in self._askers[sent]:
            yield question, by_constants.get(_pick(question, sent.loose), [])

    def _slot(self, term: ReportedTerm | None) -> Slot:
        if term is None:
            raise self._service.misfit()
        return SOME_BLANK if term.kind == BNODE else self._codec.number(term)

    def _size(self, rows: list[TaggedRow]) -> int:
        match rows:
            case [TaggedRow(o=ReportedTerm(text=count))] if count.isdecimal():
                return int(count)
        raise self._service.misfit()


def _by_predicate(shape: BlockShape, members: Mapping[str, SentQuestion]) -> Iterator[list[str]]:
    """The tags of one shape, split into the groups that each get a block.

    Services plan far better for a constant predicate, and a large result is paged more cheaply
    alone. So the predicates that are the most work get blocks of their own.
    """
    groups: dict[Slot, list[str]] = defaultdict(list)
    for tag, sent in members.items():
        groups[sent.template[1]].append(tag)
    reads_whole_predicates = shape.given == (1,) and shape.wanted
    rest: list[str] = []
    for rank, group in enumerate(sorted(groups.values(), key=len, reverse=True)):
        if rank < MAX_OWN_BLOCKS and (len(group) >= MANY_LOOKUPS or reads_whole_predicates):
            yield group
        else:
            rest += group
    yield rest


def _pick(pattern: Question, positions: Collection[int]) -> tuple[Slot, ...]:
    return tuple(pattern[position] for position in positions)
