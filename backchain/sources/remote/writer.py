"""The SPARQL for the branches of a batch."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from backchain.sources.protocol import WANT, Slot
from backchain.sources.remote.codec import Codec
from backchain.sources.remote.paging import UnionBranch
from backchain.sources.remote.questions import Question

_VARIABLES = ("?s", "?p", "?o")


class Shape(NamedTuple):
    given: tuple[int, ...]
    wanted: tuple[int, ...]
    by_literal: bool


class Sent(NamedTuple):
    """What one tag asks."""

    template: Question
    """The question with WANT in its loose positions."""
    loose: tuple[int, ...] = ()
    literal: int | None = None
    """The loose object, if an index can find it."""

    @property
    def needs_scan(self) -> bool:
        return bool(self.loose) and self.literal is None and not isinstance(self.template[0], int)

    @property
    def shape(self) -> Shape:
        given = tuple(i for i, slot in enumerate(self.template) if isinstance(slot, int))
        wanted = tuple(i for i, slot in enumerate(self.template) if slot == WANT)
        return Shape(given, wanted, self.literal is not None)


class Writer:
    def __init__(self, codec: Codec) -> None:
        self._codec = codec

    def block(self, members: Mapping[str, Sent]) -> UnionBranch:
        """Questions of one shape. The constants that they all share stand in the pattern."""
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

    def scan(self, tag: str, sent: Sent, questions: Collection[Question]) -> UnionBranch:
        """For loose constants that no index finds."""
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
        some = f"{{ SELECT (1 AS ?v) {{ {' '.join(self._pattern(question))} }} LIMIT {limit} }}"
        return UnionBranch(f'("{tag}" AS ?k) (COUNT(*) AS ?o)', some, [tag])

    def example(self, question: Question) -> UnionBranch:
        """At most one match."""
        where = " ".join(self._pattern(question))
        some = f"{{ SELECT ?s ?p ?o {{ {where} }} LIMIT 1 }}"
        return UnionBranch('("0" AS ?k) ?s ?p ?o', some)

    def _pattern(self, slots: Iterable[Slot]) -> list[str]:
        return [
            self._iri(slot) if isinstance(slot, int) else variable
            for slot, variable in zip(slots, _VARIABLES, strict=True)
        ]

    def _rows(self, tag: str, sent: Sent, columns: Iterable[int]) -> str:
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
