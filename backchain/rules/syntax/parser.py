"""Rule files and goals, from text to checked Horn clauses."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from rdflib import URIRef
from rdflib.term import Literal

from backchain.rules.model import Goal, Rule
from backchain.rules.naming import default_name
from backchain.rules.syntax.parse_tree import parse_tree
from backchain.rules.syntax.private import PrivateRelations
from backchain.rules.syntax.source_text import Branch, SourceText, children, kind
from backchain.rules.syntax.statement_reader import ClauseReader
from backchain.rules.syntax.term_reader import TermReader


class RuleFile(NamedTuple):
    rules: list[Rule]
    prefixes: dict[str, str]


def parse_goal(
    text: str,
    prefixes: Mapping[str, str],
    *,
    base: str | None = None,
    normalize: bool = True,
    is_in_data: Callable[[Literal], bool] | None = None,
) -> Goal:
    """Read a rule body, with or without braces. Its own PREFIX lines override `prefixes`.

    A literal that `is_in_data` with the very spelling is not normalized.
    """
    document = SourceText(text, "<pattern>")
    *directives, body = parse_tree(document, "goal").children
    terms = TermReader(document, prefixes, base, normalize, is_in_data)
    for directive in directives:
        terms.obey(directive)
    return ClauseReader(terms, PrivateRelations(document, (), ""), "").goal(body)


def parse_rules(text: str, name: str, base: str | None, *, normalize: bool = True) -> RuleFile:
    document = SourceText(text, name)
    statements = parse_tree(document, "rules").children
    # Private relations and blank nodes belong to a text, so reading it twice gives equal rules.
    scope = hashlib.sha256(document.text.encode(errors="surrogatepass")).hexdigest()[:16]
    iris = _private_iris(statements, TermReader(document, {}, base, normalize))
    private = PrivateRelations(document, iris, scope)
    terms = TermReader(document, {}, base, normalize)
    rules = []
    for statement in statements:
        terms.obey(statement)
        reader = ClauseReader(terms, private, scope)
        if kind(statement) == "rule":
            rules.append(reader.rule(_name(statement, terms), statement))
        elif kind(statement) == "data":
            block = reader.data(_name(statement, terms), statement)
            if block.head:  # With no head it would read as a rule that concludes false.
                rules.append(block)
    return RuleFile(rules, terms.declared)


def _private_iris(statements: Iterable[Branch], terms: TermReader) -> list[URIRef]:
    """PRIVATE holds for the whole file, wherever it is written."""
    iris: list[URIRef] = []
    for statement in statements:
        terms.obey(statement)
        if kind(statement) == "private":
            iris += map(terms.iri, children(statement))
    return iris


def _name(statement: Branch, terms: TermReader) -> str:
    written = children(statement)[0]
    if written is None:
        return default_name(terms.document.position(statement))
    name = terms.local_name(children(written)[0])
    if not name:
        raise terms.document.error(written, "this name has no local part", "Write :some-name.")
    return name
