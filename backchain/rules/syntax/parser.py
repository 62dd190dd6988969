"""Rule files and goals, from text to checked Horn clauses."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from lark import Token, Tree
from rdflib import URIRef
from rdflib.term import Literal

from backchain.collector import collector_paused
from backchain.rules.model import Goal, Rule
from backchain.rules.naming import default_name
from backchain.rules.syntax.private import PrivateRelations
from backchain.rules.syntax.rule_diagnosis import RuleDiagnosis
from backchain.rules.syntax.rule_document import RuleDocument
from backchain.rules.syntax.rule_terms import RuleTermReader
from backchain.rules.syntax.statement_reader import StatementReader
from backchain.syntax.branches import Branch, children, kind
from backchain.syntax.grammar import RULE_GRAMMAR, shared_parser
from backchain.syntax.parse_tree import parse_tree


class RuleFile(NamedTuple):
    """The rules of one text, and the prefixes that it declares."""

    rules: list[Rule]
    prefixes: dict[str, str]


def rule_tree(document: RuleDocument, start: str) -> Tree[Token]:
    """The parse tree of a rule file (`start` is "rules") or of a goal ("goal")."""
    with collector_paused():
        return parse_tree(document, shared_parser(RULE_GRAMMAR), start, RuleDiagnosis)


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
    document = RuleDocument(text, "<pattern>")
    *directives, body = rule_tree(document, "goal").children
    terms = RuleTermReader(document, prefixes, base, normalize, is_in_data)
    for directive in directives:
        terms.obey(directive)
    return StatementReader(terms, PrivateRelations(document, (), ""), "").goal(body)


def parse_rules(text: str, name: str, base: str | None, *, normalize: bool = True) -> RuleFile:
    """Read a rule file. `name` is what errors and unnamed rules call it."""
    with collector_paused():
        return _rule_file(RuleDocument(text, name), base, normalize)


def _rule_file(document: RuleDocument, base: str | None, normalize: bool) -> RuleFile:
    statements = rule_tree(document, "rules").children
    # Private relations and blank nodes belong to a text, so reading it twice gives equal rules.
    scope = hashlib.sha256(document.text.encode(errors="surrogatepass")).hexdigest()[:16]
    iris = _private_iris(statements, RuleTermReader(document, {}, base, normalize))
    private = PrivateRelations(document, iris, scope)
    terms = RuleTermReader(document, {}, base, normalize)
    rules = []
    for statement in statements:
        terms.obey(statement)
        reader = StatementReader(terms, private, scope)
        if kind(statement) == "rule":
            rules.append(reader.rule(_name(statement, terms), statement))
        elif kind(statement) == "data":
            block = reader.data(_name(statement, terms), statement)
            if block.head:  # With no head it would read as a rule that concludes false.
                rules.append(block)
    return RuleFile(rules, terms.declared)


def _private_iris(statements: Iterable[Branch], terms: RuleTermReader) -> list[URIRef]:
    """The IRIs that PRIVATE names. It holds for the whole file, wherever it is written."""
    iris: list[URIRef] = []
    for statement in statements:
        terms.obey(statement)
        if kind(statement) == "private":
            iris += map(terms.iri, children(statement))
    return iris


def _name(statement: Branch, terms: RuleTermReader) -> str:
    written = children(statement)[0]
    if written is None:
        return default_name(terms.document.position(statement))
    name = terms.local_name(children(written)[0])
    if not name:
        raise terms.document.error(written, "this name has no local part", "Write :some-name.")
    return name
