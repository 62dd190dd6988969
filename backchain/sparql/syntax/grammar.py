"""rdflib's SPARQL grammar, in copies of our own.

The grammar is not thread-safe, and a lock would neither hold back other users of rdflib nor let
a short query pass a long one. So each parse borrows a private copy. A copy can also be mended
without changing what anyone else's queries mean.
"""

from __future__ import annotations

import importlib.util
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import pyparsing
from rdflib import XSD, Literal
from rdflib.compat import decodeUnicodeEscape
from rdflib.plugins.sparql.parserutils import CompValue, Param, ParamList

from backchain.errors import Position, QueryError
from backchain.limits import Deadline

_ESCAPE = re.compile(r"\\\\|\\u([0-9A-Fa-f]{4})|\\U([0-9A-Fa-f]{8})")
_STILL_ESCAPED = {"\\": r"\\", "\n": r"\n", "\r": r"\r", '"': r"\"", "'": r"\'"}
_STRING = r"""QQQ(?:Q{0,2}(?:[^Q\\]|\\[tbnrf\\"']))*QQQ|Q(?:[^Q\\\n\r]|\\[tbnrf\\"'])*Q(?!Q)"""
_VARIABLE = re.compile(r"\?\w")
_NUMERAL = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)([eE])[+-]?\d+|\d*(\.)\d+|\d+)", re.ASCII)
_WORD = re.compile(r"[\w?$:]{1,30}|.", re.DOTALL)
_UPDATE_WORD = re.compile(r"INSERT|DELETE|WITH|LOAD|CLEAR|DROP|CREATE|ADD|MOVE|COPY", re.IGNORECASE)
_MOST_EXPECTED = 8

_idle: list[_Grammar] = []


def syntax_tree(text: str, name: str, deadline: Deadline, *, update: bool = False) -> Any:
    """The parse tree of a query or an update. `name` labels the position of an error."""
    try:
        grammar = _idle.pop()
    except IndexError:
        grammar = _Grammar()
    tree = grammar.parse(_unescaped(text.removeprefix("\ufeff"), name), name, deadline, update)
    _idle.append(grammar)  # not after an error, whose diagnosis leaves hooks in it
    return tree


def position(text: str, offset: int, name: str) -> Position:
    start = text.rfind("\n", 0, offset) + 1
    line = text[start:].partition("\n")[0]
    return Position(name, text.count("\n", 0, offset) + 1, offset - start + 1, line)


def _unescaped(text: str, name: str) -> str:
    """rdflib's own pass takes eight digits after a small u, and misreads `\\\\u0041`."""

    def character(match: re.Match[str]) -> str:
        if match.lastindex is None:
            return match[0]
        code = int(match[match.lastindex], 16)
        if code > 0x10FFFF or 0xD800 <= code <= 0xDFFF:
            raise QueryError(f"{match[0]} is not a character", position(text, match.start(), name))
        return _STILL_ESCAPED.get(chr(code), chr(code))

    return _ESCAPE.sub(character, text)


class _Grammar:
    def __init__(self) -> None:
        spec = importlib.util.find_spec("rdflib.plugins.sparql.parser")
        assert spec is not None
        assert spec.loader is not None
        self._rules: Any = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(self._rules)
        self._comment = self._rules.Query.ignoreExprs[0]
        self._deadline = Deadline(None)
        self._keep_spellings()
        self._read_tokens_whole()
        self._keep_negated_inverses()
        self._keep_service_text()
        self._loop_over_triples()
        self._watch_the_clock()

    def parse(self, text: str, name: str, deadline: Deadline, update: bool) -> Any:
        start = self._rules.UpdateUnit if update else self._rules.Query
        self._deadline = deadline
        try:
            return start.parse_string(text, parse_all=True)
        except pyparsing.ParseBaseException as error:
            offset, expected = _furthest_failure(start, text, error.loc)
            raise _syntax_error(text, offset, expected, name, update) from None

    def _keep_spellings(self) -> None:
        """Numerals stay as written, like quoted literals, and so do tabs inside strings."""
        rules = self._rules
        for kind in ("INTEGER", "DECIMAL", "DOUBLE"):
            for sign in ("", "_POSITIVE", "_NEGATIVE"):
                getattr(rules, kind + sign).set_parse_action(_numeral)
        rules.Query.parse_with_tabs()
        rules.UpdateUnit.parse_with_tabs()

    def _read_tokens_whole(self) -> None:
        """rdflib refuses the other kind of quote after a backslash, and splits `:p?x` at the x."""
        rules = self._rules
        string = pyparsing.Regex("|".join(_STRING.replace("Q", quote) for quote in "'\""))
        rules.String.exprs = [string.set_parse_action(_string).ignore(self._comment)]
        rules.PathMod.add_condition(lambda text, offset, _: not _VARIABLE.match(text, offset))

    def _keep_negated_inverses(self) -> None:
        """rdflib drops the IRI of `!^iri`."""
        rules = self._rules
        inverse = "^" + Param("part", rules.iri | rules.A)
        rules.PathOneInPropertySet.exprs[-1].expr = inverse.ignore(self._comment)

    def _keep_service_text(self) -> None:
        """rdflib gives every SERVICE the text of the first one, in a step that goes by name."""
        rules = self._rules
        here = pyparsing.Empty().set_parse_action(lambda _text, offset, _tokens: offset)
        head = pyparsing.CaselessKeyword("SERVICE") + rules._Silent + Param("term", rules.VarOrIri)
        body = Param("start", here) + Param("graph", rules.GroupGraphPattern) + Param("end", here)
        rules.ServiceGraphPattern.expr = (head + body).ignore(self._comment)
        rules.ServiceGraphPattern.set_name("Service").set_parse_action(_service)

    def _loop_over_triples(self) -> None:
        """rdflib recurses for each triple, and runs out of stack before the hundredth."""
        rules, dot = self._rules, pyparsing.Suppress(".")
        for block, triples in (
            (rules.TriplesBlock, ParamList("triples", rules.TriplesSameSubjectPath)),
            (rules.ConstructTriples, ParamList("template", rules.TriplesSameSubject)),
        ):
            loop = triples + pyparsing.ZeroOrMore(dot + triples) + pyparsing.Opt(dot)
            block.expr = loop.ignore(self._comment)

    def _watch_the_clock(self) -> None:
        rules = self._rules
        repeated = (rules.Var, rules.IRIREF, rules.PrefixedName, rules.GraphTerm)
        for rule in (*repeated, rules.DataBlockValue, rules.Expression, rules.GroupGraphPattern):
            rule.add_parse_action(lambda _text, _offset, _tokens: self._deadline.check())


def _numeral(text: str, offset: int, _tokens: object) -> CompValue:
    match = _NUMERAL.search(text, offset)
    assert match is not None
    datatype = XSD.double if match[1] else XSD.decimal if match[2] else XSD.integer
    return CompValue("literal", string=match[0], datatype=datatype)


def _string(_text: str, _offset: int, tokens: pyparsing.ParseResults) -> Literal:
    quoted = tokens[0]
    width = 3 if quoted[:3] == quoted[0] * 3 else 1
    return Literal(decodeUnicodeEscape(quoted[width:-width]))


def _service(text: str, _offset: int, tokens: pyparsing.ParseResults) -> None:
    service = tokens[0]
    service.name = "ServiceGraphPattern"
    service["text"] = text[service.start : service.end]


def _furthest_failure(start: Any, text: str, reported: int) -> tuple[int, set[str]]:
    """pyparsing reports where it backtracked to. The mistake is where it got furthest."""
    failures: dict[int, set[str]] = {reported: set()}

    def note(_text: str, offset: int, token: Any, _error: Exception) -> None:
        word = getattr(token, "match", "")
        if word != ":":  # any stray word could have been a prefix
            failures.setdefault(offset, set()).add(word)

    for token in _tokens(start):
        token.set_fail_action(note)
    with suppress(pyparsing.ParseBaseException):
        start.parse_string(text, parse_all=True)
    offset = max(failures)
    return offset, failures[offset]


def _tokens(start: pyparsing.ParserElement) -> Iterator[pyparsing.ParserElement]:
    seen, stack = set(), [start]
    while stack:
        element = stack.pop()
        if id(element) not in seen:
            seen.add(id(element))
            stack.extend(element.recurse())
            if isinstance(element, pyparsing.Token):
                yield element


def _syntax_error(
    text: str, offset: int, expected: set[str], name: str, update: bool
) -> QueryError:
    word = _WORD.match(text, offset)
    if word is None:
        offset = len(text.rstrip())
    place = position(text, offset, name)
    if word and not update and "ASK" in expected and _UPDATE_WORD.fullmatch(word[0]):
        return QueryError("this is an update, not a query", place)
    cause = f"unexpected {word[0]!r}" if word else "unexpected end of the text"
    if word and word[0] in "\"'":
        cause += ": a string that is out of place, never closed, or has a wrong escape"
    listed = expected and "" not in expected and len(expected) <= _MOST_EXPECTED
    return QueryError(cause, place, f"Expected {' or '.join(sorted(expected))}" if listed else None)
