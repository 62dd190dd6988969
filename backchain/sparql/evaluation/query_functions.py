"""What a query can call beyond the functions that rules have too."""

from __future__ import annotations

import math
import random
import re
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache, partial
from typing import Any

from rdflib import Graph
from rdflib.term import BNode, Literal, Node, URIRef

from backchain.errors import BackchainError, FunctionError, QueryError
from backchain.functions import regexes
from backchain.functions.library import CASTS, FUNCTIONS
from backchain.functions.operands import NoValueError, TooLargeError, simple_text
from backchain.limits import Deadline
from backchain.rdflib_internals import call_registered_function, is_registered_function
from backchain.terms.iris import resolve

try:
    import regex
except ImportError:
    regex = None

_WRAPPED_CLASS = re.compile(r"\(\?:\[[^]()]*\]\)")
_COUNTED = re.compile(r"(\))?\{([0-9]+)")
_MOST_REPEATS = 1_000_000


class QueryFunctions:
    """The functions of one run of a query, in which NOW() stands still."""

    def __init__(self, base: str, view: Graph | None, deadline: Deadline) -> None:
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
            "REGEX": partial(regexes.matches, compiler=partial(_timed_regex, deadline)),
            "REPLACE": partial(regexes.replace, compiler=partial(_timed_regex, deadline)),
        }

    def find(self, name: str | URIRef, operands: int) -> Callable[..., Node]:
        """The function that a call names, given how many operands the call has."""
        if isinstance(name, URIRef):
            return _by_iri(name, operands, self._view)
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


def _by_iri(iri: URIRef, operands: int, view: Graph | None) -> Callable[..., Node]:
    if iri in CASTS:
        if operands != 1:
            raise QueryError(f"<{iri}> takes 1 argument, not {operands}")
        return CASTS[iri].apply
    if not is_registered_function(iri):
        hint = "Register it with rdflib's register_custom_function()."
        raise QueryError(f"there is no function <{iri}>", hint=hint)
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
    return result if isinstance(result, Node) else Literal(result)


def _timed_regex(deadline: Deadline, pattern: str, flags: str) -> Any:
    """A compiled pattern whose matching keeps to the deadline, if the package `regex` is there.

    `re` cannot be interrupted, and holds up every thread.
    """
    standard = regexes.compiled(pattern, flags)
    if deadline.at is None or regex is None:
        return standard
    return _TimedRegex(_interruptible(standard), deadline)


@lru_cache(maxsize=64)
def _interruptible(standard: re.Pattern[str]) -> Any:
    # `regex` writes counted repeats out in full, and those of groups may be nested.
    source = _WRAPPED_CLASS.sub(".", standard.pattern)
    counts = [(group, int(count) or 1) for group, count in _COUNTED.findall(source)]
    copies = math.prod(count for group, count in counts if group)
    if copies * sum((count for group, count in counts if not group), 1) > _MOST_REPEATS:
        raise TooLargeError(f"a regular expression of more than {_MOST_REPEATS:,} repeats")
    return regex.compile(standard.pattern, standard.flags)


class _TimedRegex:
    """A pattern of the package `regex` that gives up at a deadline."""

    def __init__(self, pattern: Any, deadline: Deadline) -> None:
        self.groups = pattern.groups
        self.search = partial(self._run, pattern.search)
        self.sub = partial(self._run, pattern.sub)
        self._deadline = deadline

    def _run(self, method: Callable[..., Any], *arguments: object) -> Any:
        while True:
            self._deadline.check()
            assert self._deadline.at is not None
            seconds = max(self._deadline.at - time.monotonic(), 0.001)
            with suppress(TimeoutError):
                return method(*arguments, timeout=seconds, concurrent=True)
