"""Terms as plain strings, which hash and compare far faster than rdflib's terms.

A key is the term in N-Triples with nothing escaped: `<iri>`, `_:label`, `"text"`, `"text"@tag` (in
lower case) or `"text"^^<iri>`. So most tokens of a file are keys as they stand. A term that has no
such form is its own key, in a tuple.
"""

from __future__ import annotations

import re
import warnings
from contextlib import suppress
from typing import TypeAlias

from rdflib.namespace import XSD
from rdflib.term import BNode, Literal, Node, URIRef, _toPythonMapping

Key: TypeAlias = str | tuple[Node]

XSD_STRING_SUFFIX = f"^^<{XSD.string}>"

_BOOLEAN = XSD.boolean
_HUGE_EXPONENT = re.compile(r"[eE][-+]?[\d_]{5}")


def key_of(term: Node) -> Key:
    # `join` reads the characters themselves, where a format would call rdflib's methods.
    if type(term) is URIRef:
        return "".join(("<", term, ">"))
    if type(term) is BNode:
        return "".join(("_:", term))
    if isinstance(term, Literal):
        if term.language:
            return "".join(('"', term, '"@', term.language.lower()))
        if term.datatype is None:
            return "".join(('"', term, '"'))
        if '"' not in term.datatype:
            return "".join(('"', term, '"^^<', term.datatype, ">"))
    return (term,)


def term_of(key: Key) -> Node:
    """The inverse of `key_of`. It checks and normalizes nothing: that was done on the way in."""
    if not isinstance(key, str):
        return key[0]
    if key[0] == "<":
        return str.__new__(URIRef, key[1:-1])
    if key[0] == "_":
        return str.__new__(BNode, key[2:])
    lexical, _, suffix = key[1:].rpartition('"')
    if suffix.startswith("^"):
        return literal_as_written(lexical, iri_of(suffix[3:-1]))
    return _literal(lexical, suffix[1:] or None, None, lexical, None)


def iri_of(text: str) -> URIRef:
    """Without the check, and the logged complaint, of rdflib's constructor."""
    return str.__new__(URIRef, text)


def literal_normalized(lexical: str, datatype: URIRef) -> Literal:
    """As rdflib's parsers make it. What rdflib cannot normalize stays as written."""
    if (ill_typed := _ill_typed(lexical, datatype)) is not None:
        if datatype != _BOOLEAN:
            return ill_typed
        warnings.warn(f"{lexical!r} is no xsd:boolean, and rdflib reads it as false", stacklevel=1)
        return Literal(False)
    # rdflib would write out all the zeros of "1e999999999", which is no decimal anyway.
    if not (_HUGE_EXPONENT.search(lexical) and datatype == XSD.decimal):
        with suppress(ValueError, ArithmeticError, RecursionError):
            return Literal(lexical, datatype=datatype, normalize=True)
    return literal_as_written(lexical, datatype)


def literal_as_written(lexical: str, datatype: URIRef) -> Literal:
    if (ill_typed := _ill_typed(lexical, datatype)) is not None:
        return ill_typed
    literal = Literal(lexical, datatype=datatype, normalize=False)
    if len(literal) == len(lexical) and str(literal) == lexical:
        return literal
    # rdflib rewrites the white space of xsd:token and xsd:normalizedString even when told not to.
    return _literal(lexical, None, datatype, literal.value, literal.ill_typed)


def _ill_typed(lexical: str, datatype: URIRef) -> Literal | None:
    """The literal, if rdflib finds no value in it. Its constructor would log a traceback."""
    if datatype == _BOOLEAN:
        has_value = lexical.lower() in ("true", "false", "1", "0")
        return None if has_value else _literal(lexical, None, datatype, False, True)
    try:
        if convert := _toPythonMapping.get(datatype):
            convert(lexical)
    except Exception:  # rdflib takes any failure of a converter to mean the same
        return _literal(lexical, None, datatype, None, True)
    return None


def _literal(
    lexical: str, language: str | None, datatype: URIRef | None, value: object, ill: bool | None
) -> Literal:
    """Fills in a literal directly, which is several times faster than its constructor."""
    literal = str.__new__(Literal, lexical)
    literal._language = language
    literal._datatype = datatype
    literal._value = value
    literal._ill_typed = ill
    return literal
