"""Questions about the terms in use. Most make the service scan, so a reader asks each once."""

from __future__ import annotations

from collections.abc import Collection, Hashable

from rdflib.namespace import RDF, XSD
from rdflib.term import Literal, URIRef

from backchain.sources.protocol import ANY, ValueSpace
from backchain.sources.remote.batch import Batch
from backchain.sources.remote.codec import Codec
from backchain.sources.remote.paging import PagedService, UnionBranch
from backchain.sources.remote.query_text import write_string

MAX_STRING_LOOKUPS = 20
"""After this many requests for single strings, all the strings are read."""


class Surveys:
    """Finds out which terms a service holds, and remembers the answers."""

    def __init__(self, service: PagedService, codec: Codec) -> None:
        self._service = service
        self._codec = codec
        self._answers: dict[str, set[int]] = {}
        self._by_value: dict[tuple[ValueSpace, URIRef], dict[Hashable, list[int]]] = {}
        self._string_lookups = 0

    def sample_literals(self, deadline: float | None) -> Collection[int]:
        """One literal of each datatype in use."""
        # Services that keep "a" apart from "a"^^xsd:string give both the same DATATYPE.
        is_typed = f"sameTerm(?v, STRDT(STR(?v), <{XSD.string}>))"
        kind = f'(DATATYPE(?v)) (LANG(?v) = "") ({is_typed})'
        where = "?s ?p ?v FILTER(isLiteral(?v))"
        return self._terms(
            f"{{ SELECT (SAMPLE(?v) AS ?o) {{ {where} }} GROUP BY {kind} }}", deadline
        )

    def iris_starting(self, stem: str, deadline: float | None) -> Collection[int]:
        """The IRIs in use that start with `stem`."""
        test = f"FILTER(isIRI(?o) && STRSTARTS(STR(?o), {write_string(stem)}))"
        uses = ("?o ?x ?y", "?x ?o ?y", "?x ?y ?o")
        where = " UNION ".join(f"{{ {{ SELECT DISTINCT ?o {{ {use} }} }} {test} }}" for use in uses)
        # Mostly there are none, and then a count alone saves the second scan.
        if where not in self._answers and self._service.count([where], deadline) == [0]:
            self._answers[where] = set()
        return self._terms(where, deadline)

    def spellings(
        self, literal: Literal, values: ValueSpace, deadline: float | None
    ) -> Collection[int]:
        """The literals in use that have the same value as this one."""
        value = values.value_of(literal)
        found: set[int] = set()
        for datatype in sorted({*values.types_of(literal), literal.datatype or XSD.string}):
            if datatype == XSD.string and self._may_look_up(literal):
                found.update(self._strings(str(literal), deadline))
            else:
                found.update(self._index(values, datatype, deadline).get(value, ()))
        return found

    def _may_look_up(self, literal: Literal) -> bool:
        self._string_lookups += 1
        is_string = literal.datatype in (None, XSD.string) and not literal.language
        return is_string and self._string_lookups <= MAX_STRING_LOOKUPS

    def _strings(self, text: str, deadline: float | None) -> list[int]:
        """Those of the plain and the xsd:string literal of this text that are in use."""
        both = (Literal(text), Literal(text, datatype=XSD.string))
        numbers = [n for n in map(self._codec.terms.number, both) if self._codec.can_occur(n)]
        batch = Batch(self._service, self._codec)
        matches = batch.run([(ANY, ANY, number) for number in numbers], {}, deadline).matches
        return [number for number in numbers if matches[ANY, ANY, number]]

    def _index(
        self, values: ValueSpace, datatype: URIRef, deadline: float | None
    ) -> dict[Hashable, list[int]]:
        """The literals of one datatype, by value. Services differ on which values are equal."""
        if (values, datatype) not in self._by_value:
            test = f"STR(DATATYPE(?o)) = {write_string(datatype)}"
            if datatype == RDF.langString:
                test = 'LANG(?o) != ""'
            index: dict[Hashable, list[int]] = {}
            for number in self._terms(f"?s ?p ?o FILTER(isLiteral(?o) && {test})", deadline):
                literal = self._codec.terms.term(number)
                if isinstance(literal, Literal):
                    index.setdefault(values.value_of(literal), []).append(number)
            self._by_value[values, datatype] = index
        return self._by_value[values, datatype]

    def _terms(self, where: str, deadline: float | None) -> set[int]:
        """The values of `?o` in a pattern."""
        if where not in self._answers:
            rows = self._service.select([UnionBranch('DISTINCT ("0" AS ?k) ?o', where)], deadline)
            self._answers[where] = {self._codec.number(row.o) for row in rows if row.o}
        return self._answers[where]
