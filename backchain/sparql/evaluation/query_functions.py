"""What a query can call beyond the functions that rules have too."""

from __future__ import annotations

import random
import uuid
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial

from rdflib import Graph
from rdflib.term import BNode, Literal, Node, URIRef

from backchain.errors import BackchainError, FunctionError, Position, QueryError
from backchain.functions import numbers, regexes
from backchain.functions.library import FUNCTIONS, FUNCTIONS_BY_IRI
from backchain.functions.operands import NoValueError, Rank, boolean, simple_text
from backchain.rdflib_internals import call_registered_function, is_registered_function
from backchain.sparql.solution_tables import Budget
from backchain.terms.iris import resolve


class QueryFunctions:
    """The functions of one run of a query, in which NOW() stands still."""

    def __init__(self, base: str, view: Graph | None, budget: Budget) -> None:
        now = datetime.now(UTC)
        self._base = base
        self._view = view
        self._blanks: dict[str, BNode] = {}
        self._own: dict[str, Callable[..., Node]] = {
            "NOW": lambda: Literal(now),
            "RAND": lambda: Literal(random.random()),
            "UUID": lambda: URIRef(uuid.uuid4().urn),
            "STRUUID": lambda: Literal(str(uuid.uuid4())),
            "BNODE": self._blank,
            "IRI": self._iri,
            "URI": self._iri,
            "SAMETERM": lambda a, b: boolean(budget.canonical((a,)) == budget.canonical((b,))),
            "REGEX": partial(regexes.matches, deadline=budget.deadline),
            "REPLACE": partial(regexes.replace, deadline=budget.deadline),
        }

    def find(self, name: str, position: Position | None) -> Callable[..., Node]:
        """The function that a call names."""
        if isinstance(name, URIRef):
            return _by_iri(name, position, self._view)
        return self._own.get(name) or FUNCTIONS[name].apply

    def next_solution(self, blanks: dict[str, BNode]) -> None:
        """Turns to a solution, with the blank nodes that BNODE has made for it by label."""
        self._blanks = blanks

    def _blank(self, label: Node | None = None) -> BNode:
        return BNode() if label is None else self._blanks.setdefault(simple_text(label), BNode())

    def _iri(self, term: Node) -> Node:
        if self._base and not isinstance(term, URIRef):
            term = Literal(resolve(simple_text(term), self._base))
        return FUNCTIONS["IRI"].apply(term)


def _by_iri(iri: URIRef, position: Position | None, view: Graph | None) -> Callable[..., Node]:
    if known := FUNCTIONS_BY_IRI.get(iri):
        return known.apply
    if not is_registered_function(iri):
        hint = "Register it with rdflib's register_custom_function()."
        raise QueryError(f"there is no function <{iri}>", position, hint)
    return partial(_registered, iri, view)


def _registered(iri: URIRef, view: Graph | None, *terms: Node) -> Node:
    """Calls a function that was given to rdflib's `register_custom_function`."""
    try:
        result = call_registered_function(iri, terms, view)
    except BackchainError:
        raise
    except Exception as error:
        raise FunctionError(f"<{iri}> failed: {type(error).__name__}: {error}") from error
    if result is None:
        raise NoValueError
    if isinstance(result, float):  # rdflib would spell infinity as "inf", which is ill typed.
        return numbers.number_term(Rank.DOUBLE, result)
    return result if isinstance(result, Node) else Literal(result)
