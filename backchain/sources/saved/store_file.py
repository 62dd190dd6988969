"""What a saved store holds, to and from the sections of its container."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from backchain.sources.arrays import Columns
from backchain.sources.compact.dictionary import CONTAINER_STEM, Dictionary
from backchain.sources.compact.index import Index, Ordering
from backchain.sources.saved.container import Container, Content, write_container
from backchain.sources.saved.dictionary import SavedDictionary
from backchain.sources.saved.terms import SavedTerms, term_sections

_SIDES = ("subject", "object")
_ARRAYS = ("near", "far", "rows", "offsets")


def write_store(
    file: BinaryIO,
    dictionary: Dictionary,
    index: Index,
    graphs: Mapping[int, Columns],
    prefixes: Sequence[tuple[str, str]],
    *,
    normalized: bool,
) -> None:
    """`index` has all the triples. `graphs` has them again by graph, if any graph has a name."""
    orderings = index.by_subject, index.by_object
    spans = [(p, *span, *(o.ends_of[p] for o in orderings)) for p, span in index.spans.items()]
    sections: dict[str, NDArray[Any]] = {
        **term_sections(dictionary),
        "container iris": _flat(dictionary.iris_starting(CONTAINER_STEM)),
        "predicate spans": _flat(spans),
        "predicates": index.columns[1],
    }
    for side, ordering in zip(_SIDES, orderings, strict=True):
        sections |= {f"{side} {name}": getattr(ordering, name) for name in _ARRAYS}
    sections["graphs"] = _flat([(name, len(columns[0])) for name, columns in graphs.items()])
    triples = [np.column_stack(columns).ravel() for columns in graphs.values()]
    sections["graph triples"] = np.concatenate([_flat([]), *triples], dtype=np.int32)
    facts = {
        "normalized": normalized,
        "prefixes": list(prefixes),
        "literals": {group: len(numbers) for group, numbers in dictionary.literals.items()},
        "ends": [ordering.ends for ordering in orderings],
    }
    write_container(file, facts, sections)


class StoreFile:
    """An open saved store. Making one reads no term and no triple."""

    def __init__(self, content: Content, name: str) -> None:
        self.name = name
        self._container = container = Container(content, name)
        self.verify = container.verify
        with container.making_sense():
            self.normalized = bool(container.facts["normalized"])
            self.prefixes = {str(name): str(iri) for name, iri in container.facts["prefixes"]}
            self.dictionary = SavedDictionary(SavedTerms(container))
            self.index = Index.of_orderings(*map(self._ordering, range(len(_SIDES))))

    @cached_property
    def graphs(self) -> dict[int, Columns]:
        """The triples of each graph, by the number of its name. Empty if none has a name."""
        graphs, start = {}, 0
        with self._container.making_sense():
            triples = self._container.array("graph triples").reshape(-1, 3)
            for name, size in self._container.array("graphs").reshape(-1, 2).tolist():
                subjects, predicates, objects = triples[start : (start := start + size)].T
                graphs[name] = subjects, predicates, objects
        return graphs

    def _ordering(self, side: int) -> Ordering:
        array = self._container.array
        table, predicates = array("predicate spans").reshape(-1, 5).tolist(), array("predicates")
        near, far, rows, offsets = (array(f"{_SIDES[side]} {name}") for name in _ARRAYS)
        size = sum(stop - start for _, start, stop, *_ in table)
        if not size == len(predicates) == len(near) == len(far) == len(rows) == offsets[-1]:
            raise ValueError("the sections differ in their number of triples")
        spans = {predicate: (start, stop) for predicate, start, stop, *_ in table}
        ends_of = {row[0]: row[3 + side] for row in table}
        ends = self._container.facts["ends"][side]
        return Ordering(spans, predicates, near, far, rows, offsets, ends, ends_of)


def _flat(numbers: Sequence[Any]) -> NDArray[np.int32]:
    return np.array(numbers, np.int32).ravel()
