"""Changes to the asserted triples, made through the view."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial

from rdflib import ConjunctiveGraph, Graph
from rdflib.term import Node

from backchain.engine.patterns import TriplePattern
from backchain.errors import InferredTripleError, UsageError
from backchain.rules.model import Triple
from backchain.sparql.datasets import Data, default_graph, name_of
from backchain.terms.display import triple_text


class Editor:
    """A series of changes that can be taken back."""

    def __init__(self, data: Data, prefixes: Callable[[], Mapping[str, str]]) -> None:
        if data.matcher.inferred_only:
            raise UsageError("the inferred triples cannot be edited: use reasoner.graph")
        if data.asserted is None:
            raise UsageError("the data of an endpoint cannot be edited through the reasoner")
        self._matcher = data.matcher
        self._prefixes = prefixes
        self._undo: list[Callable[[], object]] = []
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
                self._undo.append(partial(self._target.remove, triple))

    def remove(self, patterns: Iterable[TriplePattern]) -> None:
        """Removes the asserted matches. A whole triple that is only inferred is an error."""
        patterns = list(patterns)
        for pattern in patterns:
            whole = [term for term in pattern if term is not None]
            if len(whole) == 3 and pattern not in self._scope:
                self._refuse_if_entailed(pattern, whole)
        self.discard(patterns)

    def discard(self, patterns: Iterable[TriplePattern]) -> None:
        """Removes the asserted triples that match."""
        for pattern in patterns:
            for triple, graph in list(self._holders(pattern)):
                graph.remove(triple)
                self._undo.append(partial(graph.add, triple))

    def roll_back(self) -> None:
        while self._undo:
            self._undo.pop()()

    def _refuse_if_entailed(self, pattern: TriplePattern, triple: list[Node]) -> None:
        if self._matcher.ask(pattern, self._matcher.budget()):
            raise InferredTripleError(
                f"{triple_text(triple, self._prefixes())} cannot be removed: it is not asserted "
                "in the graph, only inferred or taken from the schema. "
                "reasoner.explain() shows what it rests on."
            )

    def _holders(self, pattern: TriplePattern) -> Iterator[tuple[Triple, Graph]]:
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
    editor = Editor(data, prefixes)
    try:
        yield editor
    except BaseException:
        editor.roll_back()
        raise
