"""Triples as N-Triples or Turtle: sorted, inert, and with every lexical form as it is."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from itertools import groupby
from operator import itemgetter

from rdflib import RDF, URIRef
from rdflib.term import Literal, Node

from backchain.rules.model import Triple
from backchain.terms.display import term_text

_TURTLE_PREFIX = re.compile(r"([A-Za-z]([\w.-]*[\w-])?)?", re.ASCII)


def ntriples(triples: Iterable[Triple]) -> list[str]:
    text = cache(_in_full)
    return sorted(f"{text(s)} {text(p)} {text(o)} .\n" for s, p, o in triples)


def _in_full(term: Node) -> str:
    text = term_text(term, {})
    if isinstance(term, Literal) and term.datatype is not None and not text.startswith('"'):
        return f'"{text}"^^{term_text(term.datatype, {})}'
    return text


def turtle(triples: Iterable[Triple], prefixes: Mapping[str, str]) -> Iterator[str]:
    """Only the prefixes that are used are declared."""
    legal = {name: str(iri) for name, iri in prefixes.items() if _TURTLE_PREFIX.fullmatch(name)}
    used: set[str] = set()

    @cache
    def name(iri: URIRef) -> str:
        # Turtle allows fewer letters in a name than Unicode has.
        text = term_text(iri, legal if iri.isascii() else {})
        if not text.startswith("<"):
            used.add(text.partition(":")[0])
        return text

    @cache
    def spell(term: Node) -> str:
        if isinstance(term, Literal) and term.datatype is not None:
            return f"{term_text(Literal(str(term)), {})}^^{name(term.datatype)}"
        return name(term) if isinstance(term, URIRef) else term_text(term, {})

    # No text sorts before the empty one, which stands for `a`.
    verb = cache(lambda term: "" if term == RDF.type else spell(term))
    rows = sorted((spell(s), verb(p), spell(o)) for s, p, o in triples)
    for prefix in sorted(used):
        yield f"@prefix {prefix}: {term_text(URIRef(legal[prefix]), {})} .\n"
    for subject, about in groupby(rows, key=itemgetter(0)):
        statements = (
            f"{predicate or 'a'} " + ",\n        ".join(row[2] for row in group)
            for predicate, group in groupby(about, key=itemgetter(1))
        )
        yield f"\n{subject} " + " ;\n    ".join(statements) + " .\n"
