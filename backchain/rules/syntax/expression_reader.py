"""From the parse tree of an expression, in a rule or in a query, to Operations."""

from __future__ import annotations

from collections.abc import Sequence, Set
from itertools import repeat
from typing import ClassVar

from rdflib.term import URIRef

from backchain.functions.forms import FORMS
from backchain.functions.library import FUNCTIONS, FUNCTIONS_BY_IRI
from backchain.rules.model import Expression, Operation
from backchain.syntax.branches import Branch, children, kind
from backchain.syntax.term_reader import TermReader, touches
from backchain.syntax.wording import did_you_mean, wrong_count

AGGREGATES = frozenset({"COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT"})

# The least and the most operands of each function.
_ARITIES: dict[str, tuple[int, int | None]] = {
    **{name: (known.least, known.most) for name, known in (FUNCTIONS | FORMS).items()},
    **{iri: (known.least, known.most) for iri, known in FUNCTIONS_BY_IRI.items()},
    **dict.fromkeys(("NOW", "RAND", "UUID", "STRUUID"), (0, 0)),
    **dict.fromkeys((*AGGREGATES, "BOUND"), (1, 1)),
    "BNODE": (0, 1),
}


def wrong_arity(name: str, shown: str, count: int) -> str | None:
    """What to say if a function cannot take so many operands. A user's own takes any number."""
    return wrong_count(shown, count, *_ARITIES.get(name, (0, None)))


class ExpressionReader:
    """Reads the expressions of grammar/core.lark. A subclass adds what only its language has."""

    max_depth: ClassVar[int]
    depth_hint: ClassVar[str]
    words: ClassVar[Set[str]] = {name for name in _ARITIES if not isinstance(name, URIRef)}
    """The names of the language's functions, in upper case."""

    def __init__(self, terms: TermReader) -> None:
        self._terms = terms
        self._document = terms.document

    def read(self, branch: Branch, depth: int = 0) -> Expression:
        if depth > self.max_depth:
            raise self._document.too_deep(branch, "operators", self.max_depth, self.depth_hint)
        parts = children(branch)
        match branch.type:
            case "expression" | "conjunction" | "comparison":
                return self._apply(str(parts[1]), parts[1], parts[::2], depth)
            case "sum" | "product":
                return self._chain(parts, depth)
            case "among":
                return self._apply("IN", branch, parts, depth)
            case "not_among":
                return self._apply("NOT IN", branch, parts, depth)
            case "unary":
                sign, operand = parts
                if sign != "!" and kind(operand) == "NUMBER" and touches(sign, operand):
                    return self._terms.number(f"{sign}{operand}")
                return self._apply(str(sign), sign, [operand], depth)
            case "call":
                function, *arguments = parts
                is_word = kind(function) == "WORD"
                name = str(function).upper() if is_word else self._terms.iri(function)
                return self._call(name, function, arguments, depth)
        return self._leaf(branch)

    def _leaf(self, branch: Branch) -> Expression:
        terms = self._terms
        return terms.variables[str(branch)] if branch.type == "VARIABLE" else terms.constant(branch)

    def _apply(
        self, operator: str, where: Branch, operands: Sequence[Branch], depth: int
    ) -> Operation:
        values = map(self.read, operands, repeat(depth + 1))
        return Operation(operator, tuple(values), self._document.position(where))

    def _chain(self, parts: Sequence[Branch], depth: int) -> Operation:
        """A chain of `+` and `-`, or of `*` and `/`. Every second part is an operator."""
        return self._apply("".join(map(str, parts[1::2])), parts[1], parts[::2], depth)

    def _call(
        self, name: str, where: Branch, arguments: Sequence[Branch], depth: int
    ) -> Expression:
        """A call by a word in upper case, or by an IRI, whose function may be registered later."""
        if not isinstance(name, URIRef) and name not in self.words:
            hint = did_you_mean(name, self.words) or "A function of your own is named by an IRI."
            raise self._document.error(where, f"there is no function {name}", hint)
        call = self._apply(name, where, arguments, depth)
        self._check_arity(name, where, len(arguments))
        if name == "BOUND" and kind(arguments[0]) != "VARIABLE":
            raise self._document.error(where, "BOUND takes a variable")
        return call

    def _check_arity(self, name: str, where: Branch, count: int) -> None:
        if cause := wrong_arity(name, self._shown(name, where), count):
            raise self._document.error(where, cause)

    def _shown(self, name: str, where: Branch) -> str:
        """What an error calls a function."""
        return str(where)
