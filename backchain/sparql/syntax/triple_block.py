"""The triples of a query or an update, whose predicates may be paths."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, cast

from rdflib.paths import AlternativePath, InvPath, MulPath, NegatedPath, Path, SequencePath
from rdflib.term import BNode, Node, URIRef

from backchain.rules.model import Triple
from backchain.sparql.syntax.assembly import PathTriple
from backchain.sparql.syntax.reading import Reading
from backchain.syntax.abbreviations import AbbreviationReader
from backchain.syntax.branches import Branch, children, kind
from backchain.syntax.term_reader import variable


class TripleBlock(AbbreviationReader):
    """The triples of a basic graph pattern or a template, and where their special terms stand."""

    def __init__(self, reading: Reading, statements: Iterable[Branch]) -> None:
        super().__init__(reading.terms)
        self.triples: list[PathTriple] = []
        self.variables: list[Branch] = []
        self.blanks: list[Branch] = []
        self._paths: list[Branch] = []
        self._reading = reading
        for subject, *properties in map(children, statements):
            if not properties and not children(subject):
                raise self._document.error(subject, "() needs a predicate and an object")
            self._describe([self._node(subject)], properties)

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

    def _relate(self, subject: Sequence[Node], verb: Branch, objects: Sequence[Branch]) -> None:
        predicate = self._verb(verb)
        for target in objects:
            self._add(subject[0], predicate, self._node(target), target)

    def _add(self, subject: Node, predicate: Node | Path, object_: Node, where: Branch) -> None:
        self._reading.check_time()
        self.triples.append((subject, predicate, object_))

    def _variable(self, token: Branch) -> Node:
        self.variables.append(token)
        return variable(token)

    def _blank(self, branch: Branch, index: int = 0) -> Node:
        self.blanks.append(branch)
        if kind(branch) == "BLANK_NODE":
            return BNode(str(branch)[2:])
        return BNode(f"-{next(self._reading.blank_numbers)}")  # no label starts with a hyphen

    def _verb(self, branch: Branch) -> Node | Path:
        if kind(branch) == "VARIABLE":
            return self._variable(branch)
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
