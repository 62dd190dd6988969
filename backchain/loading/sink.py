"""Where a reader puts what it finds in one file."""

from __future__ import annotations

import re
import uuid
from array import array

from rdflib.graph import DATASET_DEFAULT_GRAPH_ID
from rdflib.namespace import XSD
from rdflib.term import BNode, Literal, Node, URIRef

from backchain.sources.compact.dictionary import Dictionary
from backchain.terms.iris import iri_of
from backchain.terms.keys import key_of
from backchain.terms.literals import literal_as_written, literal_normalized

_NORMAL_INTEGER = re.compile(r"0|-?[1-9][0-9]*")
_INTEGER, _STRING = str(XSD.integer), str(XSD.string)


class Sink:
    """Numbers one file's terms, and collects its prefixes and its triples (numbers end to end)."""

    def __init__(self, dictionary: Dictionary, normalize: bool, graph: str | None) -> None:
        self.dictionary = dictionary
        self.normalize = normalize
        self.prefixes: dict[str, str] = {}
        self.default_graph = array("i")
        self.graph_names: set[int] = set()
        self.takes_union = graph is None
        self._chosen_key = f"<{graph}>"
        self._chosen_graph = array("i")
        self._labels: dict[str, int] = {}
        self._blank_stem = f"_:n{uuid.uuid4().hex}b"

    def named_graph(self, name: int) -> array[int]:
        """Where to put the triples of a named graph."""
        self.graph_names.add(name)
        if self.takes_union:
            return self.default_graph
        is_chosen = self.dictionary.keys[name] == self._chosen_key
        return self._chosen_graph if is_chosen else array("i")

    def triples(self) -> array[int]:
        """The union, or the chosen graph. A file with no named graph has nothing to choose from."""
        if self.takes_union or not self.graph_names:
            return self.default_graph
        is_default = self._chosen_key == key_of(DATASET_DEFAULT_GRAPH_ID)
        return self.default_graph + self._chosen_graph if is_default else self._chosen_graph

    def iri(self, iri: str) -> int:
        return self.dictionary.add_key(f"<{iri}>")

    def new_blank(self) -> int:
        return self.dictionary.add_key(f"{self._blank_stem}{len(self.dictionary)}")

    def blank(self, label: str) -> int:
        if label not in self._labels:
            self._labels[label] = self.new_blank()
        return self._labels[label]

    def string(self, lexical: str, language: str = "") -> int:
        if not language:
            return self.dictionary.add_key(f'"{lexical}"')
        if language.islower():
            return self.dictionary.add_key(f'"{lexical}"@{language}')
        return self.dictionary.add(Literal(lexical, lang=language))

    def typed(self, lexical: str, datatype: str) -> int:
        is_normal = datatype == _STRING or (
            datatype == _INTEGER and _NORMAL_INTEGER.fullmatch(lexical)
        )
        if (is_normal or not self.normalize) and '"' not in datatype:
            return self.dictionary.add_key(f'"{lexical}"^^<{datatype}>')
        return self.dictionary.add(self.literal(lexical, datatype))

    def literal(self, lexical: str, datatype: str) -> Literal:
        make = literal_normalized if self.normalize else literal_as_written
        return make(lexical, iri_of(datatype))

    def term(self, term: Node) -> int:
        """For rdflib's parsers. Blank nodes are renamed, so that files cannot share one."""
        if type(term) is BNode:
            return self.blank(str(term))
        return self.iri(term) if type(term) is URIRef else self.dictionary.add(term)
