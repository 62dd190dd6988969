"""Where a reader puts what it finds in one file."""

from __future__ import annotations

import re
import uuid
import warnings
from array import array

import numpy as np
from rdflib.namespace import XSD

from backchain.errors import Position
from backchain.loading.tokens import TokenError
from backchain.sources.arrays import Columns, columns_of
from backchain.sources.compact.dictionary import DEFAULT_GRAPH, Dictionary
from backchain.terms.literals import make_literal

_MOST_WARNINGS = 5
_NORMAL_INTEGER = re.compile(r"0|-?[1-9][0-9]*")
_INTEGER, _STRING = str(XSD.integer), str(XSD.string)


class Sink:
    """Numbers one file's terms, and collects its prefixes and its triples.

    Triples are kept as term numbers, end to end. All graphs are merged, unless it `keeps_graphs`
    or `graph` names the one to keep.
    """

    def __init__(
        self,
        dictionary: Dictionary,
        normalize: bool,
        graph: str | None,
        *,
        strict: bool = False,
        keeps_graphs: bool = False,
        warns: bool = True,
    ) -> None:
        self.strict = strict
        self.warns = warns
        self._warnings = 0 if warns else _MOST_WARNINGS
        self.dictionary = dictionary
        self.normalize = normalize
        self.prefixes: dict[str, str] = {}
        self.default_graph = array("i")
        self.named_graphs: dict[int, array[int]] = {}
        self.takes_union = graph is None and not keeps_graphs
        self._chosen_key = graph and f"<{graph}>"
        self._labels: dict[str, int] = {}
        self._blank_stem = f"_:n{uuid.uuid4().hex}b"

    def named_graph(self, name: int) -> array[int]:
        """Where to put the triples of a named graph."""
        if self.takes_union:
            return self.default_graph
        triples = self.named_graphs.setdefault(name, array("i"))
        is_kept = self._chosen_key in (None, self.dictionary.keys[name])
        return triples if is_kept else array("i")

    def graphs(self) -> dict[int, Columns]:
        """The triples, by the number of their graph's name. No more fit while these are held."""
        graphs = {DEFAULT_GRAPH: self.default_graph, **self.named_graphs}
        return {name: columns_of(np.frombuffer(flat, np.int32)) for name, flat in graphs.items()}

    def tolerate(
        self, fault: TokenError, place: Position, outcome: str = "It is loaded as it is"
    ) -> None:
        """Warns of a fault that is let through. A strict sink raises LoadError."""
        if self.strict:
            raise fault.at(place)
        self._warnings += 1
        if self._warnings <= _MOST_WARNINGS:
            more = ". No more of these are shown for this file" * self.has_warned_enough
            warnings.warn(f"{place}: {fault.cause}. {outcome}{more}", stacklevel=1)

    @property
    def has_warned_enough(self) -> bool:
        return self._warnings >= _MOST_WARNINGS

    def iri(self, iri: str) -> int:
        return self.dictionary.add_key(f"<{iri}>")

    def new_blank(self) -> int:
        return self.dictionary.add_key(f"{self._blank_stem}{len(self.dictionary)}")

    def blank(self, label: str) -> int:
        """The number of the blank node that has this label in this file."""
        if label not in self._labels:
            self._labels[label] = self.new_blank()
        return self._labels[label]

    def string(self, lexical: str, language: str = "") -> int:
        """The number of a plain or a language-tagged string."""
        if not language:
            return self.dictionary.add_key(f'"{lexical}"')
        if language.islower():
            return self.dictionary.add_key(f'"{lexical}"@{language}')
        return self.dictionary.add(make_literal(lexical, language))

    def typed(self, lexical: str, datatype: str) -> int:
        """The number of a typed literal. One that needs no normalizing is never built."""
        is_normal = datatype == _STRING or (
            datatype == _INTEGER and _NORMAL_INTEGER.fullmatch(lexical)
        )
        if (is_normal or not self.normalize) and '"' not in datatype:
            return self.dictionary.add_key(f'"{lexical}"^^<{datatype}>')
        return self.dictionary.add(make_literal(lexical, None, datatype, normalize=self.normalize))
