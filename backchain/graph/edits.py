"""Changes to the asserted triples, made through the view."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, partial
from itertools import chain, product
from typing import TypeAlias, cast

from rdflib import ConjunctiveGraph, Graph
from rdflib.term import Literal, Node

from backchain.engine.patterns import TriplePattern
from backchain.errors import InferredTripleError, UsageError
from backchain.rules.model import Triple
from backchain.sparql.datasets import Data, default_graph, name_of
from backchain.terms.display import triple_text
from backchain.terms.strings import both_spellings

Undo: TypeAlias = list[Callable[[], object]]

_Held: TypeAlias = tuple[Triple, Graph]
"""An asserted triple, and a graph that holds it."""


class Editor:
    """A series of changes to the graph that a view shows, which can be taken back."""

    def __init__(self, data: Data, prefixes: Callable[[], Mapping[str, str]], undo: Undo) -> None:
        if data.matcher.inferred_only:
            raise UsageError("the inferred triples cannot be edited: use reasoner.graph")
        if data.asserted is None:
            raise UsageError("the data of an endpoint cannot be edited through the reasoner")
        self._matcher = data.matcher
        self._engine = data.matcher.engine
        self._prefixes = prefixes
        self.undo = undo
        """The calls that take the changes back. Several editors may share it."""
        self._target = self._scope = data.asserted
        if isinstance(data.asserted, ConjunctiveGraph):
            self._target = default_graph(data.asserted)
            if not data.asserted.default_union:  # its remove() would reach into every graph
                self._scope = self._target

    def add(self, triples: Iterable[Triple]) -> None:
        for triple in triples:
            if len(triple) != 3 or not all(isinstance(term, Node) for term in triple):
                raise UsageError(f"{triple!r} is not a triple of rdflib terms")
            if triple not in self._target:
                self._target.add(triple)
                self.undo.append(partial(self._target.remove, triple))

    def remove(self, patterns: Iterable[TriplePattern]) -> None:
        """Removes the asserted matches. A whole triple that is only inferred is an error."""
        matches = self._matches(patterns)
        for pattern, found in matches.items():
            whole = [term for term in pattern if term is not None]
            if len(whole) == 3 and not found:
                self._refuse_if_entailed(pattern, whole)
        self._take_out(matches.values())

    def discard(self, patterns: Iterable[TriplePattern]) -> None:
        """Removes the asserted triples that match."""
        self._take_out(self._matches(patterns).values())

    def _take_out(self, matches: Iterable[list[_Held]]) -> None:
        for triple, graph in chain.from_iterable(matches):
            graph.remove(triple)
            self.undo.append(partial(graph.add, triple))

    def _matches(self, patterns: Iterable[TriplePattern]) -> dict[TriplePattern, list[_Held]]:
        """The asserted triples that each pattern matches, as it would in a query."""
        values, merges_strings = self._engine.values, self._engine.merges_strings
        by_value = cache(self._objects_by_value)
        matches: dict[TriplePattern, list[_Held]] = {}
        for s, p, o in patterns:
            subjects, objects = (both_spellings(t) if merges_strings else (t,) for t in (s, o))
            is_valued = values.matches_by_value and isinstance(o, Literal)
            if is_valued and (value := values.value_of(cast(Literal, o))) is not None:
                objects = (*{*objects, *by_value(s, p).get(value, ())},)
            spelled = product(subjects, (p,), objects)
            matches[s, p, o] = [held for each in spelled for held in self._holders(each)]
        return matches

    def _objects_by_value(self, s: Node | None, p: Node | None) -> dict[Hashable, set[Node]]:
        """The literals that a subject and a predicate have."""
        found: dict[Hashable, set[Node]] = {}
        for _, _, o in self._scope.triples((s, p, None)):
            if isinstance(o, Literal):
                found.setdefault(self._engine.values.value_of(o), set()).add(o)
        return found

    def _refuse_if_entailed(self, pattern: TriplePattern, triple: list[Node]) -> None:
        if self._matcher.ask(pattern, self._matcher.budget()):
            raise InferredTripleError(
                f"{triple_text(triple, self._prefixes())} cannot be removed: it is not asserted "
                "in the graph, only inferred or taken from the schema. "
                "reasoner.explain() shows what it rests on."
            )

    def _holders(self, pattern: TriplePattern) -> Iterator[_Held]:
        scope = self._scope
        if not isinstance(scope, ConjunctiveGraph):
            yield from ((triple, scope) for triple in scope.triples(pattern))
            return
        for triple, graphs in scope.store.triples(pattern, None):
            for graph in graphs:
                yield triple, Graph(scope.store, name_of(graph))


@contextmanager
def editing(data: Data, prefixes: Callable[[], Mapping[str, str]]) -> Iterator[Editor]:
    """An editor whose changes are all taken back if the block raises."""
    undo: Undo = []
    try:
        yield Editor(data, prefixes, undo)
    except BaseException:
        while undo:
            undo.pop()()
        raise
