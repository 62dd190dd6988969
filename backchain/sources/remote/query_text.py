"""Terms as SPARQL text, written so that no term can change the query around it."""

from __future__ import annotations

import re

from backchain.terms.literals import is_language_tag
from backchain.terms.quoting import string_escape

_UCS = "\u00a0-\ud7ff\uf900-\ufdcf\ufdf0-\uffef\U00010000-\U0001fffd\U00020000-\U0002fffd"
_CHAR = rf"(?:[\w.~!$&'()*+,;=\-{_UCS}]|%[0-9A-Fa-f]{{2}})"
_IRI = re.compile(
    rf"""[A-Za-z][A-Za-z0-9+.\-]*:
    (?: //{_CHAR}*+ (?::\d*+)? (?=[/?\#]|\Z) | (?!//) )
    (?:{_CHAR}|[:@/?])*+
    (?: \# (?:{_CHAR}|[:@/?])*+ )?""",
    re.VERBOSE | re.ASCII,
)
_DOT_SEGMENT = re.compile(r"[/:]\.\.?(?:[/?#]|\Z)")

# Some parsers expand \u before they look for strings, so a "u" after a backslash is escaped too.
_UNSAFE = re.compile(r'["\\\x00-\x1f\x7f]|(?<=\\)[uU]')


def is_writable_iri(iri: str) -> bool:
    """Whether `<iri>` surely means this IRI. A parser may refuse, or resolve, any other."""
    return bool(_IRI.fullmatch(iri)) and not _DOT_SEGMENT.search(iri)


def write_string(text: str) -> str:
    """The text in quotes, which every parser reads back as this text."""
    return '"' + _UNSAFE.sub(_escape, text) + '"'


def write_iri(iri: str) -> str | None:
    """The IRI in angle brackets, or None if a parser might read another."""
    return f"<{iri}>" if is_writable_iri(iri) else None


def write_literal(text: str, datatype: str | None, language: str | None) -> str | None:
    """A literal in SPARQL, or None if there is no sure way to write its datatype or language."""
    if language:
        is_writable = is_language_tag(language) and max(map(len, language.split("-"))) <= 8
        return f"{write_string(text)}@{language}" if is_writable else None
    if datatype is None:
        return write_string(text)
    return f"{write_string(text)}^^<{datatype}>" if is_writable_iri(datatype) else None


def _escape(match: re.Match[str]) -> str:
    return string_escape(match[0], lambda char: f"\\U{ord(char):08X}")
