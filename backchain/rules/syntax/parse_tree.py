"""From text to a parse tree, by the Lark grammar."""

from __future__ import annotations

from typing import Literal, cast

from lark import Token, Tree, UnexpectedCharacters, UnexpectedToken

from backchain.rules.syntax.grammar import shared_parser
from backchain.rules.syntax.source_text import MAX_NESTING, SourceText
from backchain.rules.syntax.syntax_errors import syntax_error

_DEPTH_CHANGE = {"LPAR": 1, "LSQB": 1, "LBRACE": 1, "RPAR": -1, "RSQB": -1, "RBRACE": -1}


def parse_tree(document: SourceText, start: Literal["rules", "goal"]) -> Tree[Token]:
    """Feed the parser token by token, so that deep nesting is refused before it is built."""
    parser = shared_parser().parse_interactive(document.text, start=start)
    previous: Token | None = None
    depth = 0
    try:
        for token in parser.lexer_thread.lex(parser.parser_state):  # type: ignore[no-untyped-call]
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
