"""From Turtle's abbreviations (`;`, `,`, `[ ]`, `( )`) to single triples."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

from rdflib import RDF
from rdflib.term import Node, URIRef

from backchain.syntax.branches import Branch, children
from backchain.syntax.term_reader import TermReader

_FIRST, _REST, _NIL = RDF.first, RDF.rest, RDF.nil


class AbbreviationReader(ABC):
    """Walks the `triples` of grammar/core.lark. A subclass says what they become in its language.

    The triples inside brackets come before the one that has the brackets as its object.
    """

    def __init__(self, terms: TermReader) -> None:
        self._terms = terms
        self._document = terms.document

    def _describe(self, subject: Sequence[Node], properties: Sequence[Branch]) -> None:
        """Reads what follows a subject. That is one node, or the arguments of a rule's relation."""
        for verb, *objects in map(children, properties):
            self._relate(subject, verb, objects)

    def _node(self, branch: Branch) -> Node:
        """The term for a subject or an object. What its brackets say of it is added on the way."""
        match branch.type:
            case "VARIABLE":
                return self._variable(branch)
            case "BLANK_NODE" | "anonymous" | "described":
                node = self._blank(branch)
                self._describe([node], children(branch))
                return node
            case "collection":
                return self._collection(branch)
        return self._constant(branch)

    def _collection(self, branch: Branch) -> Node:
        items = children(branch)
        cells = [*(self._blank(branch, index) for index in range(len(items))), _NIL]
        for item, cell, rest in zip(items, cells, cells[1:], strict=False):
            self._add(cell, _FIRST, self._node(item), item)
            self._add(cell, _REST, rest, item)
        return cells[0]

    def _constant(self, branch: Branch) -> Node:
        return self._terms.constant(branch)

    @abstractmethod
    def _relate(self, subject: Sequence[Node], verb: Branch, objects: Sequence[Branch]) -> None:
        """Reads a predicate or a path, and adds its triple with each object."""

    @abstractmethod
    def _add(self, subject: Node, predicate: URIRef, object_: Node, where: Branch) -> None:
        """Adds a triple of a list."""

    @abstractmethod
    def _variable(self, token: Branch) -> Node:
        """The term for a variable."""

    @abstractmethod
    def _blank(self, branch: Branch, index: int = 0) -> Node:
        """The term for a label, for `[ ]`, or for the cell of a list that has this index."""
