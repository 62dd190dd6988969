"""An ontology's header: the IRIs that it goes by, and those that it imports."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from rdflib.namespace import OWL, RDF, RDFS, XSD
from rdflib.term import Literal, URIRef

from backchain.sources.arrays import Column, Columns
from backchain.sources.compact.dictionary import Dictionary
from backchain.terms.keys import key_of


def plain_name(iri: str) -> str:
    """An ontology's IRI without the `#` or `/` that authors add to it or drop at will."""
    return str(iri).strip().rstrip("#/")


BUILT_IN = frozenset(plain_name(str(namespace)) for namespace in (OWL, RDF, RDFS, XSD))
"""Vocabularies that editors import, and whose meaning lies in the rules."""


class Header(NamedTuple):
    """What one file says about ontologies."""

    names: frozenset[str]
    """The `plain_name` of each ontology IRI and version IRI."""
    imports: tuple[str, ...]


def header_of(dictionary: Dictionary, columns: Columns) -> Header:
    """The header among a file's triples."""
    subjects, predicates, objects = columns

    def having(column: Column, term: URIRef) -> np.ndarray:
        found: np.ndarray = column == dictionary.numbers.get(key_of(term), -1)
        return found

    def iris(numbers: list[int]) -> list[str]:
        return [str(t) for t in dictionary.terms(numbers) if isinstance(t, URIRef | Literal)]

    imported = objects[having(predicates, OWL.imports)].tolist()
    typed = subjects[having(predicates, RDF.type) & having(objects, OWL.Ontology)].tolist()
    # Some editors give each import a type, and nothing else. That does not make it present.
    own = [n for n in typed if n not in imported or np.count_nonzero(subjects == n) > 1]
    own += objects[having(predicates, OWL.versionIRI)].tolist()
    return Header(frozenset(map(plain_name, iris(own))), tuple(sorted(set(iris(imported)))))
