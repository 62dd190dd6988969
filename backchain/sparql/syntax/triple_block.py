"""From Turtle's sugar (`;`, `,`, `[ ]`, `( )`) to triples, whose predicates may be paths."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, cast

from rdflib import RDF
from rdflib.paths import AlternativePath, InvPath, MulPath, NegatedPath, Path, SequencePath
from rdflib.term import BNode, Node, URIRef

from backchain.rules.model import Triple
from backchain.sparql.syntax.assembly import PathTriple
from backchain.sparql.syntax.reading import Reading
from backchain.syntax.branches import Branch, children, kind
from backchain.syntax.term_reader import variable


class TripleBlock:
    """The triples of a basic graph pattern or a template, and where their special terms stand."""

    def __init__(self, reading: Reading, statements: Iterable[Branch]) -> None:
        self.triples: list[PathTriple] = []
        self.variables: list[Branch] = []
        self.blanks: list[Branch] = []
        self._paths: list[Branch] = []
        self._reading = reading
        self._terms = reading.terms
        self._document = reading.document
        for statement in statements:
            self._statement(statement)

    def template(self) -> tuple[Triple, ...]:
        """The triples, of which none may have a path."""
        if self._paths:
            raise self._document.error(self._paths[0], "a path cannot stand in a template")
        return cast("tuple[Triple, ...]", tuple(self.triples))

    def claim_labels(self, taken: set[str], owner: str) -> None:
        """Adds the block's blank node labels to those taken, which must not hold them yet."""
        labels = [blank for blank in self.blanks if kind(blank) == "BLANK_NODE"]
        for label in labels:
            if str(label) in taken:
                cause = f"the blank node {label} is used in another {owner}"
                raise self._document.error(label, cause, "Use a variable, or another label.")
        taken.update(map(str, labels))

    def _statement(self, statement: Branch) -> None:
        subject, *properties = children(statement)
        if not properties and not children(subject):
            raise self._document.error(subject, "() needs a predicate and an object")
        node = self._node(subject)
        self._inside(node, subject)
        self._describe(node, properties)

    def _describe(self, subject: Node, properties: Iterable[Branch]) -> None:
        for item in properties:
            verb, *objects = children(item)
            predicate = self._verb(verb)
            for target in objects:
                self._link(subject, predicate, target)

    def _link(self, subject: Node, predicate: Node | Path, target: Branch) -> None:
        self._reading.check_time()
        node = self._node(target)
        self.triples.append((subject, predicate, node))
        self._inside(node, target)

    def _node(self, branch: Branch) -> Node:
        match kind(branch):
            case "VARIABLE":
                self.variables.append(branch)
                return variable(branch)
            case "BLANK_NODE":
                self.blanks.append(branch)
                return BNode(str(branch)[2:])
            case "collection" if not children(branch):
                return RDF.nil
            case "anonymous" | "described" | "collection":
                self.blanks.append(branch)
                return self._unnamed()
        return self._terms.constant(branch)

    def _inside(self, node: Node, branch: Branch) -> None:
        """Adds what the brackets of `[ ]` or `( )` say about their node."""
        items = children(branch)
        if kind(branch) == "described":
            self._describe(node, items)
        elif kind(branch) == "collection":
            cells = [node, *(self._unnamed() for _ in items[1:]), RDF.nil]
            for item, cell, rest in zip(items, cells, cells[1:], strict=False):
                self._link(cell, RDF.first, item)
                self.triples.append((cell, RDF.rest, rest))

    def _unnamed(self) -> BNode:
        return BNode(f"-{next(self._reading.blank_numbers)}")  # no label starts with a hyphen

    def _verb(self, branch: Branch) -> Node | Path:
        if kind(branch) == "VARIABLE":
            return self._node(branch)
        path = self._path(branch)
        if isinstance(path, Path):
            self._paths.append(branch)
        return path

    def _path(self, branch: Branch) -> URIRef | Path:
        self._reading.check_time()
        parts = children(branch)
        match kind(branch):
            case "path":
                return AlternativePath(*map(self._path, parts))
            case "sequence":
                return SequencePath(*map(self._path, parts))
            case "inverse":
                return InvPath(self._path(parts[0]))
            case "repeated":
                return MulPath(self._path(parts[0]), cast("Any", str(parts[1])))
            case "negated":
                return NegatedPath(AlternativePath(*map(self._path, parts)))
        return self._terms.iri(branch)
