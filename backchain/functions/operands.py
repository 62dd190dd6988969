"""What every function shares: its two ways to fail, and reading and writing simple terms."""

from __future__ import annotations

from rdflib import XSD
from rdflib.term import Literal, Node

MAX_CHARACTERS = 10_000_000

TRUE = Literal(True)
FALSE = Literal(False)

XSD_STRING = XSD.string
XSD_BOOLEAN = XSD.boolean

TRUTH_VALUES = {"true": True, "1": True, "false": False, "0": False}


class NoValueError(Exception):
    """What SPARQL calls an error: a FILTER fails, and a SET gives no solution."""


class TooLargeError(Exception):
    """A term would be too large to be meant. The argument describes it."""


def boolean(value: bool) -> Literal:
    return TRUE if value else FALSE


def literal(term: Node) -> Literal:
    if not isinstance(term, Literal):
        raise NoValueError
    return term


def is_string(term: Literal) -> bool:
    """True for a string with or without a language."""
    return term.datatype is None or term.datatype == XSD_STRING


def string(term: Node) -> Literal:
    """The term, if it is a string with or without a language."""
    found = literal(term)
    if not is_string(found):
        raise NoValueError
    return found


def simple_text(term: Node) -> str:
    """The text of a string that has no language."""
    found = string(term)
    if found.language:
        raise NoValueError
    return str(found)


def string_like(model: Literal, text: str) -> Literal:
    """A string with the language or the datatype of another."""
    check_length(len(text))
    return Literal(text, lang=model.language, datatype=model.datatype)


def check_length(characters: int) -> None:
    if characters > MAX_CHARACTERS:
        raise TooLargeError(f"a string of more than {MAX_CHARACTERS:,} characters")
