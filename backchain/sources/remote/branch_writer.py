"""Writes the SPARQL for the branches of a batch."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from backchain.sources.protocol import WANT, Slot
from backchain.sources.remote.codec import Codec
from backchain.sources.remote.paging import UnionBranch
from backchain.sources.remote.questions import Question

_VARIABLES = ("?s", "?p", "?o")


class BlockShape(NamedTuple):
    """What the questions of one VALUES block have in common.

    The positions that are given, those that are wanted, and whether a literal is looked up.
    """

    given: tuple[int, ...]
    wanted: tuple[int, ...]
    by_literal: bool


class SentQuestion(NamedTuple):
    """A question as it is sent under one tag. Several may be sent as the same one."""

    template: Question
    """The question with WANT in its loose positions."""
    loose: tuple[int, ...] = ()
    literal: int | None = None
    """The loose object, if an index can find it."""

    @property
    def needs_scan(self) -> bool:
        return bool(self.loose) and self.literal is None and not isinstance(self.template[0], int)

    @property
    def shape(self) -> BlockShape:
        given = tuple(i for i, slot in enumerate(self.template) if isinstance(slot, int))
        wanted = tuple(i for i, slot in enumerate(self.template) if slot == WANT)
        return BlockShape(given, wanted, self.literal is not None)


class BranchWriter:
    """Writes each kind of branch: a block of lookups, a scan, a count and an example."""

    def __init__(self, codec: Codec) -> None:
        self._codec = codec

    def block(self, members: Mapping[str, SentQuestion]) -> UnionBranch:
        """A branch for questions of one shape. The constants they all share are in the pattern."""
        first = next(iter(members.values()))
        given, wanted, by_literal = first.shape
        columns = [
            i
            for i in given
            if any(sent.template[i] != first.template[i] for sent in members.values())
        ]
        s, p, o = self._pattern(WANT if i in columns else x for i, x in enumerate(first.template))
        header, where = f"?k {_variables(columns)}", f"{s} {p} {o}"
        if by_literal:
            # A service may report the constant that it matched, so the stored term is read apart.
            header, where = f"{header} ?v", f"{s} {p} ?v . {where}"
        elif not wanted:
            where = f"FILTER EXISTS {{ {where} }}"
        rows = " ".join(self._rows(tag, sent, columns) for tag, sent in members.items())
        where = f"VALUES ({header}) {{ {rows} }} {where}"
        return UnionBranch(f"DISTINCT ?k {_variables(wanted)}", where, list(members))

    def scan(self, tag: str, sent: SentQuestion, questions: Collection[Question]) -> UnionBranch:
        """A branch that filters for loose constants which no index finds."""
        s, p, o = self._pattern(sent.template)
        where = f"{s} {p} {o}"
        for position in sent.loose:
            variable = _VARIABLES[position]
            if position == 2:  # As in `block`, ?o must be the stored term.
                variable = "?v"
                where += f" . {s} {p} ?v"
            numbers = {int(question[position]) for question in questions}
            where += f" FILTER({self._codec.condition(variable, numbers)})"
        return UnionBranch(
            f'DISTINCT ("{tag}" AS ?k) {_variables(sent.shape.wanted)}', where, [tag]
        )

    def probe(self, tag: str, question: Question, limit: int) -> UnionBranch:
        """A branch that counts a question's matches, up to a limit."""
        some = f"{{ SELECT (1 AS ?v) {{ {' '.join(self._pattern(question))} }} LIMIT {limit} }}"
        return UnionBranch(f'("{tag}" AS ?k) (COUNT(*) AS ?o)', some, [tag])

    def example(self, question: Question) -> UnionBranch:
        """A branch for at most one match."""
        where = " ".join(self._pattern(question))
        some = f"{{ SELECT ?s ?p ?o {{ {where} }} LIMIT 1 }}"
        return UnionBranch('("0" AS ?k) ?s ?p ?o', some)

    def _pattern(self, slots: Iterable[Slot]) -> list[str]:
        return [
            self._iri(slot) if isinstance(slot, int) else variable
            for slot, variable in zip(slots, _VARIABLES, strict=True)
        ]

    def _rows(self, tag: str, sent: SentQuestion, columns: Iterable[int]) -> str:
        row = " ".join([f'"{tag}"', *(self._iri(int(sent.template[i])) for i in columns)])
        if sent.literal is None:
            return f"({row})"
        return " ".join(f"({row} {key})" for key in self._codec.index_keys(sent.literal) or ())

    def _iri(self, number: int) -> str:
        written = self._codec.iri(number)
        assert written is not None, "any other constant is loose"
        return written


def _variables(positions: Iterable[int]) -> str:
    return " ".join(_VARIABLES[position] for position in positions)
