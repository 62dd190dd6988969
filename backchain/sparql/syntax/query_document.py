"""The text of a query or an update, and the limits on it."""

from __future__ import annotations

import re
from collections.abc import Set
from typing import TypeVar

from lark import Token

from backchain.errors import InputError, QueryError
from backchain.sparql.algebra import AlgebraNode
from backchain.syntax.branches import Branch, span
from backchain.syntax.document import Document
from backchain.terms.escapes import EscapeError, unescape_iri

# Readers and evaluators recurse. These keep them within Python's default of 1,000 frames.
MAX_BRACKETS = 100
MAX_OPERATORS = 200
MAX_STEPS = 350

_BEFORE_A_NAME = frozenset({"PREFIX", "DESCRIBE", "FROM", "LOAD", "WITH", "USING"})
_STRING = r"QQQ(?:Q{0,2}(?:[^Q\\]|\\.))*+QQQ|Q(?:[^Q\\\n\r]|\\.)*+Q"
_TOKEN_OR_ESCAPE = "|".join(
    [
        *(_STRING.replace("Q", quote) for quote in "\"'"),
        r"<[^<>\"\s]*+>|#[^\n\r]*+|\\[^uU]",
        r"(?P<escapes>(?:\\u[0-9A-Fa-f]{4}|\\U[0-9A-Fa-f]{8})++)",
    ]
)

_Node = TypeVar("_Node", bound=AlgebraNode)


class QueryDocument(Document):
    r"""A query or an update.

    SPARQL allows `\u0041` anywhere. Those in strings and IRIs are read with their tokens, and the
    others are replaced here.
    """

    error_type = QueryError
    max_nesting = MAX_BRACKETS

    def __init__(self, text: str, name: str) -> None:
        super().__init__(text, name)
        if "\\u" in text or "\\U" in text:
            self.text = re.sub(_TOKEN_OR_ESCAPE, self._unescaped, self.text)

    def too_deep(self, where: Branch, what: str, limit: int, hint: str | None = None) -> InputError:
        cause = f"the query is nested too deeply: {what} go past the limit of {limit}"
        return self.error(where, cause, hint)

    def split(self, token: Token, accepted: Set[str]) -> list[Token]:
        """A keyword and a name with no space between, as in `PREFIX: <iri>`. rdflib takes it."""
        word, colon, local = token.partition(":")
        if token.type != "PNAME" or word.upper() not in _BEFORE_A_NAME & accepted:
            return []
        start, end = span(token)
        middle = start + len(word)
        return [
            Token(word.upper(), word, start, end_pos=middle),
            Token("PNAME", colon + local, middle, end_pos=end),
        ]

    def within_depth(self, node: _Node, where: Branch) -> _Node:
        """The node, if it is shallow enough to evaluate."""
        if node.depth > MAX_STEPS:
            hint = "Each OPTIONAL, MINUS, BIND and AS is one more step over all that precedes it."
            raise self.too_deep(where, "its steps", MAX_STEPS, hint)
        return node

    def _unescaped(self, match: re.Match[str]) -> str:
        try:
            return unescape_iri(match[0]) if match["escapes"] else match[0]
        except EscapeError as error:
            raise self.error(match.start() + error.offset, str(error)) from None
