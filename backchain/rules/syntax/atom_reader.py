"""From the triples of a rule, with their paths and private relations, to plain atoms."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Literal, TypeAlias

import rdflib
from lark import Token
from rdflib import BNode, URIRef, Variable
from rdflib.term import Node

from backchain.rules.model import BUILTIN, RECOGNITION, Atom, Builtin, Computed
from backchain.rules.syntax.private import PrivateRelations
from backchain.syntax.abbreviations import AbbreviationReader
from backchain.syntax.branches import Branch, children, span
from backchain.syntax.term_reader import TermReader
from backchain.syntax.wording import did_you_mean
from backchain.xsd.recognized import SUPPORTED, unsupported

NEW_NODE = "_:+"
"""How the variable for a blank node of a head begins."""

_TRUE = rdflib.Literal(True)

Section: TypeAlias = Literal["data", "head", "body"]
Emit: TypeAlias = Callable[[Atom | Computed, Branch], None]


class AtomReader(AbbreviationReader):
    """Reads the triples of a text, and hands each atom to `emit` with its place."""

    def __init__(
        self, terms: TermReader, private: PrivateRelations, scope: str, emit: Emit
    ) -> None:
        super().__init__(terms)
        self._private = private
        self._scope = scope
        self._emit = emit
        self.is_ground = False

    def begin(self, part: Section) -> None:
        """Starts on a head, a body or a DATA block."""
        self.part, self._unnamed = part, 0

    def read(self, triples: Branch) -> None:
        subject, *properties = children(triples)
        if (
            properties
            and subject.type == "collection"
            and self._is_private(children(properties[0])[0])
        ):
            self._describe(self._arguments(subject), properties)
        else:
            self._describe([self._node(subject)], properties)

    def _relate(self, subject: Sequence[Node], verb: Branch, objects: Sequence[Branch]) -> None:
        private = self._is_private(verb)
        if not private and len(subject) != 1:
            raise self._document.error(verb, "only a private relation takes an argument list")
        for target in objects:
            if private:
                self._emit(self._private_atom(subject, verb, self._arguments(target)), verb)
            else:
                self._link(subject[0], verb, self._node(target))

    def _private_atom(self, left: Sequence[Node], verb: Branch, right: Sequence[Node]) -> Atom:
        if self.is_ground:
            cause = f"GROUND matches only the data, and {verb} is a private relation"
            raise self._document.error(verb, cause)
        return self._private.atom(left, self._terms.iri(verb), right, verb)

    def _add(self, subject: Node, predicate: URIRef, object_: Node, where: Branch) -> None:
        self._emit(Atom((subject, predicate, object_), None, self.is_ground), where)

    def _is_private(self, verb: Branch) -> bool:
        return verb.type in ("PNAME", "IRIREF", "A") and self._terms.iri(verb) in self._private.iris

    def _arguments(self, branch: Branch) -> list[Node]:
        items = children(branch) if branch.type == "collection" else [branch]
        return [self._node(item) for item in items]

    def _link(self, start: Node, verb: Branch, end: Node) -> None:
        if isinstance(verb, Token):
            self._emit(self._atom(start, verb, end), verb)
        elif self.part != "body":
            raise self._document.error(verb, "a path can stand only in a body")
        elif verb.type == "inverse":
            self._link(end, verb.children[0], start)
        else:
            for step in verb.children[:-1]:
                middle = self._blank(step)
                self._link(start, step, middle)
                start = middle
            self._link(start, verb.children[-1], end)

    def _atom(self, start: Node, verb: Branch, end: Node) -> Atom | Computed:
        predicate = self._variable(verb) if verb.type == "VARIABLE" else self._terms.iri(verb)
        if predicate in self._private.iris:
            return self._private_atom([start], verb, [end])
        if not (isinstance(predicate, URIRef) and str.startswith(predicate, BUILTIN)):
            return Atom((start, predicate, end), None, self.is_ground)
        if self.part == "data" and predicate == BUILTIN[Builtin.RECOGNIZED.value]:
            return self._recognition(start, end, verb)
        return Computed(self._builtin(predicate, verb), (start, end))

    def _recognition(self, datatype: Node, truth: Node, where: Branch) -> Atom:
        if truth != _TRUE:
            raise self._document.error(where, "the object of builtin:recognized must be true")
        if datatype not in SUPPORTED:
            raise self._document.error(where, *unsupported(str(datatype)))
        return Atom((datatype,), RECOGNITION)

    def _builtin(self, iri: URIRef, where: Branch) -> Builtin:
        name, known = iri.removeprefix(BUILTIN), [builtin.value for builtin in Builtin]
        if name not in known:
            hint = did_you_mean(name, known) or f"They are {', '.join(known)}."
            raise self._document.error(where, f'no built-in relation is called "{name}"', hint)
        if self.part != "body":
            raise self._document.error(where, "a built-in relation can stand only in a body")
        return Builtin(name)

    def _constant(self, branch: Branch) -> Node:
        constant = self._terms.constant(branch)
        if constant in self._private.iris:
            cause = f"{branch} is a private relation, so it can stand only as a predicate"
            raise self._document.error(branch, cause, f"For a private class write ?x {branch} ().")
        return constant

    def _variable(self, token: Branch) -> Variable:
        if self.part == "data":
            hint = "Write RULE { ... } WHERE { ... } to say what it stands for."
            raise self._document.error(token, f"{token} is a variable in a DATA block", hint)
        return self._terms.variables[str(token)]

    def _blank(self, branch: Branch, index: int = 0) -> Node:
        """A blank node: a constant in DATA, and elsewhere a variable that no author can spell."""
        labelled = branch.type == "BLANK_NODE"
        if self.part == "data":
            label = f"l{str(branch)[2:]}" if labelled else f"n{span(branch)[0]}x{index}"
            return BNode(f"r{self._scope}{label}")
        stem = NEW_NODE if self.part == "head" else "_:"
        if labelled:
            return Variable(stem + str(branch)[2:])
        self._unnamed += 1
        return Variable(f"{stem}-{self._unnamed}")
