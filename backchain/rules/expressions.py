"""The expressions of FILTER and SET as Python functions, which may call those of the user."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from datetime import date, time, timedelta
from decimal import Decimal
from difflib import get_close_matches
from functools import partial
from typing import Any, TypeAlias

from rdflib.term import BNode, Literal, Node, URIRef

from backchain.errors import FunctionError, Position, RuleError
from backchain.functions import numbers
from backchain.functions.comparisons import passes_filter
from backchain.functions.forms import Arguments
from backchain.functions.library import FUNCTIONS, FUNCTIONS_BY_IRI
from backchain.functions.operands import NoValueError, Rank, TooLargeError, check_length
from backchain.rules.compiler import ExpressionCompiler
from backchain.rules.model import Expression, expression_variables
from backchain.terms.literals import make_literal

Functions: TypeAlias = Mapping[URIRef, Callable[..., Any]]
"""The Python functions that a rule set has registered."""

MAX_DEPTH = 200

# A string that gains a character a round fills the memory long before any one term is too large.
_LONG_TERM = 10_000
_LONG_TERMS_BUDGET = 200_000_000


def compile_expression(
    expression: Expression, functions: Functions, rule_name: str
) -> Callable[[Sequence[Node]], Node | None]:
    """Compiles the expression of a SET into a function of the values of its variables.

    They come in the order of `expression_variables`. The function gives None where the expression
    has no value, which SPARQL calls an error.
    """
    compiler = _compiler(expression, functions, rule_name)
    evaluate, grown = compiler.compile(expression), 0

    def value(given: Arguments) -> Node | None:
        nonlocal grown
        term = evaluate(given)
        size = _size(term)
        if size > _LONG_TERM and size > max(map(_size, given), default=size):
            grown += size
            if grown > _LONG_TERMS_BUDGET:
                grown = 0
                excess = TooLargeError(f"over {_LONG_TERMS_BUDGET:,} characters of long terms")
                raise excess.limit_error(compiler.owner)
        return term

    return value


def compile_test(
    expression: Expression, functions: Functions, rule_name: str
) -> Callable[[Sequence[Node]], bool]:
    """Compiles the expression of a FILTER likewise, into a test. It fails if there is no value."""
    evaluate = _compiler(expression, functions, rule_name).compile(expression)
    return lambda given: passes_filter(evaluate(given))


def _size(term: Node | None) -> int:
    return len(term) if isinstance(term, str) else 0


def _compiler(expression: Expression, functions: Functions, rule_name: str) -> ExpressionCompiler:
    places = {name: place for place, name in enumerate(expression_variables(expression))}
    owner = f'rule "{rule_name}"'
    return ExpressionCompiler(owner, places, partial(_find, functions, owner), max_depth=MAX_DEPTH)


def _find(
    functions: Functions, owner: str, name: str, position: Position | None
) -> Callable[..., Node]:
    if not isinstance(name, URIRef):
        return FUNCTIONS[name].apply
    if name in functions:
        return partial(_call, functions[name], name, owner)
    if name in FUNCTIONS_BY_IRI:
        return FUNCTIONS_BY_IRI[name].apply
    near = get_close_matches(name, [*functions, *FUNCTIONS_BY_IRI], n=1, cutoff=0.9)
    raise RuleError(
        f"{owner} calls <{name}>, and no such function is registered",
        position,
        f"Did you mean <{near[0]}>?" if near else "Register it with RuleSet.with_functions().",
    )


def _call(function: Callable[..., Any], name: URIRef, owner: str, *terms: Node) -> Node:
    try:
        result = _as_term(function(*terms))
    except TooLargeError:
        raise
    except Exception as error:
        raise FunctionError(
            f"<{name}> failed in {owner}: {type(error).__name__}: {error}"
        ) from error
    if result is None:
        raise NoValueError
    check_length(_size(result))
    return result


def _as_term(value: object) -> Node | None:
    """The term for what a registered function returned, spelled as a built-in would spell it."""
    if value is None or isinstance(value, URIRef | BNode | Literal):
        return value
    if isinstance(value, bool | date | time | timedelta):
        return Literal(value)
    if isinstance(value, str) and not isinstance(value, Node):
        return make_literal(value)
    if isinstance(value, int):
        return numbers.number_term(Rank.INTEGER, Decimal(value))
    if isinstance(value, float):
        return numbers.number_term(Rank.DOUBLE, value)
    if isinstance(value, Decimal) and value.is_finite():
        return numbers.number_term(Rank.DECIMAL, value)
    raise TypeError(f"it returned a {type(value).__name__} that has no RDF term")
