"""From text to a parse tree, by the Lark grammar."""

from __future__ import annotations

import threading
from functools import cache
from pathlib import Path
from typing import Literal, cast

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from backchain.rules.document import MAX_NESTING, Document
from backchain.rules.syntax_errors import syntax_error

_DEPTH_CHANGE = {"LPAR": 1, "LSQB": 1, "LBRACE": 1, "RPAR": -1, "RSQB": -1, "RBRACE": -1}
_BUILDING = threading.Lock()


def parse_tree(document: Document, start: Literal["rules", "goal"]) -> Tree[Token]:
    """Feed the parser token by token, so that deep nesting is refused before it is built."""
    with _BUILDING:
        lark = _lark()
    parser = lark.parse_interactive(start=start)
    previous: Token | None = None
    depth = 0
    try:
        for token in lark.lex(document.text):
            depth += _DEPTH_CHANGE.get(token.type, 0)
            if depth > MAX_NESTING:
                raise document.error(token, f"brackets nest deeper than the limit of {MAX_NESTING}")
            parser.feed_token(token)
            previous = token
        end = (previous.end_pos or 0) if previous else 0
        return cast("Tree[Token]", parser.feed_token(Token("$END", "", end)))
    except UnexpectedToken as error:
        offset, found = error.token.start_pos or 0, error.token
    except UnexpectedCharacters as error:
        offset, found = error.pos_in_stream or 0, None
    accepted = parser.accepts()  # type: ignore[no-untyped-call]
    raise syntax_error(document, offset, found, previous, accepted)


@cache
def _lark() -> Lark:
    lark = Lark(
        _grammar_file().read_text(encoding="utf-8"),
        parser="lalr",
        lexer="basic",
        start=["rules", "goal"],
        propagate_positions=True,
    )
    lark.parse("", start="rules")  # Lark finishes its lexer on first use; do that under the lock.
    return lark


def _grammar_file() -> Path:
    """A wheel holds the grammar inside the package, a checkout beside it."""
    package = Path(__file__).resolve().parents[1]
    in_wheel = package / "grammar" / "srl.lark"
    return in_wheel if in_wheel.is_file() else package.parent / "grammar" / "srl.lark"
