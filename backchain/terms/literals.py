"""Literals made safely from text that comes from outside.

rdflib's constructor can raise ("-P1Y1D"^^xsd:duration), log a traceback ("x"^^xsd:integer) or
take gigabytes ("1e999999999"^^xsd:decimal). These functions do none of that, and wherever the
constructor works they give the same literal.
"""

from __future__ import annotations

import re
import warnings
from contextlib import suppress
from decimal import Decimal

import rdflib
from rdflib.namespace import XSD
from rdflib.term import Literal, URIRef

from backchain.rdflib_internals import (
    assemble_literal,
    has_converter,
    normal_spelling,
    python_value,
)
from backchain.terms.iris import iri_of

LANGUAGE_TAG = r"[a-zA-Z]++(?:-[a-zA-Z0-9]++)*+"
"""A regular expression for a language tag, without its `@`."""

_BOOLEAN = XSD.boolean
_LANGUAGE_TAG = re.compile(LANGUAGE_TAG)
_MOST_ZEROS = 10_000
"""Normalizing writes a decimal's exponent out as zeros. It is not done for more than these."""


def is_language_tag(text: str) -> bool:
    """Whether the text is a language tag as Turtle and SPARQL spell one."""
    return _LANGUAGE_TAG.fullmatch(text) is not None


def make_literal(
    lexical: str,
    language: str | None = None,
    datatype: str | None = None,
    *,
    normalize: bool | None = None,
) -> Literal:
    """Any literal: the safe form of `Literal(lexical, language, datatype, normalize)`.

    As there, `normalize=None` follows `rdflib.NORMALIZE_LITERALS`. A language wins over a
    datatype, and is not checked: that is for the caller, who knows its place (`is_language_tag`).
    """
    lexical = str(lexical)
    if language or datatype is None:
        return assemble_literal(lexical, language or None, None, lexical, None)
    if rdflib.NORMALIZE_LITERALS if normalize is None else normalize:
        return literal_normalized(lexical, iri_of(datatype))
    return literal_as_written(lexical, iri_of(datatype))


def literal_normalized(lexical: str, datatype: URIRef) -> Literal:
    """A typed literal in rdflib's spelling of its value, so "01"^^xsd:integer becomes "1".

    What rdflib cannot normalize stays as written. A boolean that is neither true nor false is
    read as false, with a warning, as rdflib reads it.
    """
    written = literal_as_written(lexical, datatype)
    if datatype == _BOOLEAN and not _is_boolean(lexical):
        warnings.warn(f"{lexical!r} is no xsd:boolean, and rdflib reads it as false", stacklevel=1)
        return Literal(False)
    if written.value is not None and not _has_huge_exponent(written):
        with suppress(Exception):  # any converter may be registered, and fail in any way
            spelling = normal_spelling(written)
            return assemble_literal(spelling, None, datatype, written.value, written.ill_typed)
    return written


def literal_as_written(lexical: str, datatype: URIRef) -> Literal:
    """A typed literal that keeps its spelling."""
    if not has_converter(datatype):
        return assemble_literal(lexical, None, datatype, None, None)
    if datatype == _BOOLEAN and not _is_boolean(lexical):
        return assemble_literal(lexical, None, datatype, False, True)
    value, ill_typed = python_value(lexical, datatype)
    return assemble_literal(lexical, None, datatype, value, ill_typed)


def _is_boolean(lexical: str) -> bool:
    """Whether rdflib finds a truth value in the text. It warns when it does not."""
    return lexical.lower() in ("true", "false", "1", "0")


def _has_huge_exponent(literal: Literal) -> bool:
    value = literal.value
    return isinstance(value, Decimal) and abs(value.adjusted()) > len(literal) + _MOST_ZEROS
