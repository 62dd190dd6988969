"""Between term numbers and the terms of queries and results."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from decimal import Decimal

from rdflib.namespace import XSD
from rdflib.term import Literal, URIRef

from backchain.sources.protocol import Terms
from backchain.sources.remote.query_text import is_unicode, write_iri, write_literal, write_string
from backchain.sources.remote.replies import URI, Spelling

MAX_ALTERNATIVES = 50
"""A longer list of alternatives costs the service more than it saves in rows."""

_DATED = (XSD.date, XSD.dateTime)
_ROUNDED = (XSD.float, XSD.double)
"""Services print these with fewer digits than they store, so the printed form finds nothing."""


class Codec:
    def __init__(self, terms: Terms, normalize: bool) -> None:
        self.terms = terms
        self._normalize = normalize
        self._numbers: dict[Spelling, int] = {}
        self._iris: dict[int, str | None] = {}
        self._spellings: dict[int, list[Spelling]] = {}

    def number(self, spelling: Spelling) -> int:
        """For an IRI or a literal."""
        number = self._numbers.get(spelling)
        if number is None:
            kind, text, datatype, language = spelling
            if kind == URI:
                number = self.terms.number(URIRef(text))
            else:
                literal = Literal(text, language, datatype, normalize=self._normalize)
                number = self.terms.number(literal)
                if datatype or language:
                    self._spellings.setdefault(number, []).append(spelling)
            self._numbers[spelling] = number
        return number

    def can_occur(self, number: int) -> bool:
        term = self.terms.term(number)
        datatype = term.datatype if isinstance(term, Literal) else None
        return is_unicode(f"{term}{datatype}")

    def iri(self, number: int) -> str | None:
        """The term in SPARQL, if it is an IRI that can be written."""
        if number not in self._iris:
            term = self.terms.term(number)
            self._iris[number] = write_iri(term) if isinstance(term, URIRef) else None
        return self._iris[number]

    def index_keys(self, number: int) -> list[str] | None:
        """Constants that between them find the literal in an index. None if some may be unknown:
        the service may hold "01" where rdflib has "1"."""
        term = self.terms.term(number)
        if not isinstance(term, Literal):
            return None
        has_spellings = term.datatype not in (None, XSD.string) and term.value is not None
        return None if self._normalize and has_spellings else self._constants(number)

    def condition(self, variable: str, numbers: Collection[int]) -> str:
        """A filter for a scan. It lets through at least these terms, however they are spelled."""
        few = len(numbers) <= MAX_ALTERNATIVES
        equal: set[str] = set()
        listed: dict[str, set[str]] = defaultdict(set)
        for number in numbers:
            term = self.terms.term(number)
            if not isinstance(term, Literal) or term.datatype is None:
                listed[f"STR({variable})"].add(write_string(str(term)))
            elif few and term.datatype in _DATED:
                listed[f"SUBSTR(STR({variable}), 1, 10)"].add(write_string(term[:10]))
            elif (
                few and isinstance(term.value, int | Decimal) and (keys := self._constants(number))
            ):
                equal.update(keys)  # `=` compares these by value everywhere, which IN does not.
            else:
                listed[f"STR(DATATYPE({variable}))"].add(write_string(term.datatype))
        tests = [f"{variable} = {key}" for key in sorted(equal)]
        tests += [f"{left} IN ({', '.join(sorted(right))})" for left, right in listed.items()]
        return " || ".join(tests)

    def _constants(self, number: int) -> list[str] | None:
        literal = self.terms.term(number)
        assert isinstance(literal, Literal)
        if literal.datatype in _ROUNDED:
            return None
        written = {write_literal(literal, literal.datatype, literal.language)}
        written.update(write_literal(*seen[1:]) for seen in self._spellings.get(number, ()))
        return None if None in written else sorted(filter(None, written))
