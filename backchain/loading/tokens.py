"""What the tokens of N-Triples, N-Quads, Turtle and TriG have in common."""

from __future__ import annotations

from backchain.errors import LoadError, Position
from backchain.terms.display import inert
from backchain.terms.escapes import EscapeError, unescape_iri, unescape_string
from backchain.terms.iris import resolve

QUOTED = r'"[^"\\\n\r]*+(?:\\.[^"\\\n\r]*+)*+"'
QUAD_HINT = "If a fourth term names a graph, give the format as nquads."


class TokenError(Exception):
    """A fault in a token, whose place in the file only the caller knows.

    `offset` says how far into the token the fault lies.
    """

    def __init__(self, cause: str, hint: str | None = None, offset: int = 0) -> None:
        super().__init__(cause)
        self.cause = cause
        self.hint = hint
        self.offset = offset

    def at(self, position: Position) -> LoadError:
        return LoadError(self.cause, position, self.hint)


def string_in(text: str, quotes: int = 1) -> str:
    """The characters of a string, given the text between its quotes and how many open it."""
    try:
        return unescape_string(text, lenient=True)
    except EscapeError as error:
        hint = None if error.is_code_point else r"Write a backslash itself as \\."
        raise TokenError(str(error), hint, quotes + error.offset) from None


def iri_in(token: str, base: str, start: int = 0) -> str:
    """The IRI that a token ends with. Its `<` is at `start`."""
    try:
        return resolve(unescape_iri(token[start + 1 : -1], lenient=True), base)
    except EscapeError as error:
        raise TokenError(str(error), None, start + 1 + error.offset) from None


def shown(token: str) -> str:
    """A token as a message quotes it: on one line, and cut short."""
    token = inert(token.partition("\n")[0][:61])
    return f"'{token if len(token) <= 60 else token[:57] + '...'}'"
