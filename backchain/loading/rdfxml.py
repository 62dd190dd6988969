"""Reads RDF/XML with rdflib's handler, behind an XML parser that fetches nothing."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple, TypeAlias
from xml.parsers import expat

from rdflib.exceptions import ParserError
from rdflib.namespace import OWL, RDF

from backchain.errors import LoadError, Position
from backchain.loading.dialects import rdf_12_fault
from backchain.loading.inputs import DataFile, locate, unix_lines, whole_lines
from backchain.loading.sink import Sink, SinkClient
from backchain.loading.tokens import TokenError
from backchain.rdflib_internals import rdfxml_handler

MAX_ENTITIES = 2_000
FREE_EXPANSION = 1_000_000
MAX_EXPANSION_RATIO = 20
"""Entities may grow the text to FREE_EXPANSION characters plus this many times what was read."""

_Name: TypeAlias = tuple[str | None, str]

_RDF, _ITS = str(RDF), "http://www.w3.org/2005/11/its"
_FAULTS = (expat.ExpatError, TokenError, ParserError, ValueError, TypeError, KeyError)
_ELEMENT_SIZE = 50  # what an element counts for, in characters
_REFERENCE = re.compile(r"&([^\s#&;<>]+);")
_TOO_MUCH = "its XML entities expand to far more text than the file holds"
_OTHER_ROOTS = {
    (str(OWL), "Ontology"): "this is OWL/XML, which is not RDF/XML",
    ("http://www.w3.org/1999/xhtml", "html"): "this is a web page, not RDF",
    ("http://www.w3.org/2004/03/trix/trix-1/", "TriX"): "this is TriX, which is not RDF/XML",
}


def read_rdfxml(document: DataFile, sink: Sink) -> None:
    """Puts the triples of an RDF/XML document in the sink."""
    _XmlReader(document, sink).read()


class _Scope(NamedTuple):
    """What an element passes on to those inside it, about RDF 1.2."""

    has_version: bool = False
    is_literal: bool = False

    def within(self, attributes: dict[_Name, str]) -> _Scope:
        """The scope inside an element. It takes out those attributes that only declare a version.

        rdflib would make triples of them, and a literal of a triple term.
        """
        if self.is_literal or not attributes:
            return self
        has_version = attributes.pop((_RDF, "version"), None) is not None or self.has_version
        parse_type = attributes.get((_RDF, "parseType"))
        if parse_type == "Triple":
            raise rdf_12_fault('rdf:parseType="Triple" starts a triple term')
        if (_RDF, "annotation") in attributes or (_RDF, "annotationNodeID") in attributes:
            raise rdf_12_fault("rdf:annotation names a reifier")
        if has_version:
            attributes.pop((_ITS, "version"), None)
            if (_ITS, "dir") in attributes:
                raise rdf_12_fault("its:dir gives a text direction")
        is_literal = parse_type not in (None, "Resource", "Collection")
        return _Scope(has_version, is_literal) if has_version or is_literal else self


class _XmlReader:
    """Feeds a document to expat and its events to rdflib, and bounds what entities may grow to."""

    def __init__(self, document: DataFile, sink: Sink) -> None:
        self._document = document
        self._handler = rdfxml_handler(SinkClient(sink, self._place), document.base)
        self._is_strict = sink.strict
        self._skipped = 0
        """The blank lines before the declaration."""
        self._scopes = [_Scope()]
        self._entities = {"lt", "gt", "amp", "quot", "apos"}
        self._declared = 0
        self._budget = FREE_EXPANSION
        self._has_unread_dtd = False
        self._at_root = True
        self._parser = parser = expat.ParserCreate(namespace_separator=">")
        parser.buffer_text = True
        parser.buffer_size = 1 << 20
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._characters
        parser.StartNamespaceDeclHandler = self._handler.startPrefixMapping
        parser.EndNamespaceDeclHandler = self._handler.endPrefixMapping
        parser.EntityDeclHandler = self._declare
        parser.ExternalEntityRefHandler = self._refuse_external
        parser.NotStandaloneHandler = self._note_unread_dtd

    def read(self) -> None:
        line, text = 1, ""
        try:
            for block in whole_lines(self._document.blocks):
                line += text.count("\n")
                text = unix_lines(block)
                # XML allows nothing before its declaration.
                if line == self._skipped + 1 and not self._is_strict:
                    stripped = text.lstrip()
                    self._skipped += text.count("\n") - stripped.count("\n")
                    line, text = self._skipped + 1, stripped
                self._budget += MAX_EXPANSION_RATIO * len(text)
                self._parser.Parse(text)
                if self._has_unread_dtd:
                    self._check_references(text, line)
            self._parser.Parse("", True)
        except _FAULTS as error:
            at = self._skipped + self._parser.CurrentLineNumber
            lines = text.split("\n")
            quoted = lines[at - line] if 0 <= at - line < len(lines) - 1 else None
            raise _fault(error).at(replace(self._place(), text=quoted)) from None

    def _place(self) -> Position:
        line, column = self._parser.CurrentLineNumber, self._parser.CurrentColumnNumber
        return Position(self._document.name, self._skipped + line, column + 1)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._spend(_ELEMENT_SIZE + sum(map(len, attributes.values())))
        if self._at_root:
            self._at_root = False
            _check_root(_split(name), attributes)
        named = {_split(key): value for key, value in attributes.items()}
        self._scopes.append(self._scopes[-1].within(named))
        self._handler.startElementNS(_split(name), None, named)

    def _end(self, name: str) -> None:
        self._scopes.pop()
        self._handler.endElementNS(_split(name), None)

    def _characters(self, text: str) -> None:
        self._spend(len(text))
        self._handler.characters(text)

    def _spend(self, size: int) -> None:
        self._budget -= size
        if self._budget < 0:
            raise TokenError(_TOO_MUCH)

    def _declare(self, name: str, *_: object) -> None:
        self._entities.add(name)
        self._declared += 1
        if self._declared > MAX_ENTITIES:
            raise TokenError(f"it declares more than {MAX_ENTITIES:,} XML entities")

    def _refuse_external(self, _context: object, _base: object, system: object, _: object) -> int:
        hint = "External entities are never read. Put the text in the file itself."
        raise TokenError(f"it uses the external XML entity {system}", hint)

    def _note_unread_dtd(self) -> int:
        self._has_unread_dtd = True
        return 1

    def _check_references(self, text: str, line: int) -> None:
        """Refuses an entity that only an unread DTD could declare. Expat would drop it unseen."""
        for match in _REFERENCE.finditer(text):
            if match[1] not in self._entities and not self._at_root:
                raise LoadError(
                    f"the XML entity {match[0]} is not declared in this file",
                    locate(self._document.name, line, text, match.start()),
                    "External DTDs are never read. Declare it in the DOCTYPE.",
                )


def _split(name: str) -> _Name:
    namespace, _, local = name.rpartition(">")
    return namespace or None, local


def _check_root(name: _Name, attributes: dict[str, str]) -> None:
    """Refuses XML of another kind. rdflib would read any at all as RDF, and make nonsense."""
    namespace, local = name
    if namespace is None:
        raise TokenError(f"this is not RDF/XML: its root element <{local}> has no namespace")
    cause = _OTHER_ROOTS.get((namespace, local))
    if cause and f"{RDF}>about" not in attributes:
        raise TokenError(cause, "Save it as Turtle or RDF/XML.")


def _fault(error: Exception) -> TokenError:
    """The fault of the XML parser or of the handler, in a user's words."""
    if isinstance(error, TokenError):
        return error
    if isinstance(error, ParserError):
        return TokenError(error.msg)
    if not isinstance(error, expat.ExpatError):
        return TokenError(f"not valid RDF/XML: {error}")
    cause = expat.ErrorString(error.code)
    if "amplification" in cause:
        return TokenError(_TOO_MUCH)
    if cause == expat.errors.XML_ERROR_INVALID_TOKEN:
        hint = "In text, write & as &amp; and < as &lt;."
        return TokenError("not well-formed XML: this character cannot stand here", hint)
    if cause == expat.errors.XML_ERROR_NO_ELEMENTS:
        cause = "the file ends before the document does"
    return TokenError(f"not well-formed XML: {cause}")
