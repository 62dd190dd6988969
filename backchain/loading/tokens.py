"""What the tokens of N-Triples, N-Quads, Turtle and TriG have in common."""

from __future__ import annotations

import re

from backchain.errors import LoadError, Position
from backchain.terms.display import inert

LANGUAGE = r"[a-zA-Z]++(?:-[a-zA-Z0-9]++)*+"
QUOTED = r'"[^"\\\n\r]*+(?:\\.[^"\\\n\r]*+)*+"'
QUAD_HINT = "If a fourth term names a graph, give the format as nquads."

_ESCAPE = re.compile(r"\\(?:u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|.?)", re.DOTALL)
_ESCAPED = dict(zip("tbnrfav\"'\\", "\t\b\n\r\f\a\v\"'\\", strict=True))
_SCHEME = re.compile(r"[^/:]*:")


class TokenError(Exception):
    """A fault whose place only the caller knows."""

    def __init__(self, cause: str, hint: str | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.hint = hint

    def at(self, position: Position) -> LoadError:
        return LoadError(self.cause, position, self.hint)


def unescape(text: str) -> str:
    return _ESCAPE.sub(_unescaped, text) if "\\" in text else text


def _unescaped(match: re.Match[str]) -> str:
    code = match[0][1:]
    if code in _ESCAPED:
        return _ESCAPED[code]
    if len(code) > 1 and int(code[1:], 16) <= 0x10FFFF:
        return chr(int(code[1:], 16))
    raise TokenError(f"{match[0]} is not a valid escape", r"Write a backslash itself as \\.")


def resolve(token: str, base: str) -> str:
    """The IRI that `<...>` stands for."""
    iri = token[1:-1]
    if "\\" in iri:  # only \u and \U are escapes here
        iri = _ESCAPE.sub(lambda match: _unescaped(match) if len(match[0]) > 2 else match[0], iri)
    if _SCHEME.match(iri):
        return iri
    # rdflib's own function, so that the two agree to the letter.
    from rdflib.plugins.parsers.notation3 import join

    try:
        joined = join(base, iri)
    except (ValueError, AssertionError):
        raise TokenError(f"the relative IRI {token} cannot be resolved against <{base}>") from None
    return joined + "#" if iri.endswith("#") and not joined.endswith("#") else joined


def shown(token: str) -> str:
    """A token as a message quotes it."""
    token = inert(token.partition("\n")[0][:61])
    return f"'{token if len(token) <= 60 else token[:57] + '...'}'"
