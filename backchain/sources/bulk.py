"""Whole graphs as columns of term numbers, in and out."""

from __future__ import annotations

from itertools import chain

import numpy as np

from backchain.sources.arrays import Column, Columns, columns_of, distinct
from backchain.sources.compact.dictionary import CONTAINER_STEM, Dictionary
from backchain.sources.compact.facts import Facts
from backchain.sources.compact.index import Index
from backchain.sources.compact.source import CompactReader
from backchain.sources.compact.store import CompactStore
from backchain.sources.protocol import WANT, Lookup, Reader


def read_columns(reader: Reader, deadline: float | None = None) -> Columns:
    """The subjects, predicates and objects of all the distinct triples. Do not write to them."""
    if isinstance(reader, CompactReader):
        return reader.facts.index().columns
    (rows,) = reader.fetch([Lookup((WANT, WANT, WANT))], deadline)
    flat = np.fromiter(chain.from_iterable(rows), np.int32, 3 * len(rows))
    return columns_of(flat)


def build_store(columns: Columns, reader: Reader) -> CompactStore:
    """A new store of the triples, which are in the reader's numbers. Duplicates are dropped."""
    if isinstance(reader, CompactReader):
        with reader.facts.lock:
            dictionary = reader.facts.dictionary.copy()
        foreign = [column[column < 0] for column in columns]
    else:
        dictionary, foreign = Dictionary(), list(columns)
    old = distinct(np.sort(np.concatenate(foreign)))
    if len(old):
        new = np.array([dictionary.add(term) for term in reader.terms.terms(old.tolist())])
        s, p, o = (_renumbered(column, old, new) for column in columns)
        columns = s, p, o
    dictionary.iris_starting(CONTAINER_STEM)
    store = CompactStore()
    store._facts = Facts(dictionary, Index(*columns))
    return store


def _renumbered(column: Column, old: Column, new: Column) -> Column:
    """The column, with each number of `old` replaced by that of `new`.

    `old` is sorted, and holds every number of the column up to its own last.
    """
    result = column.astype(np.int32)
    changing = column <= old[-1]
    result[changing] = new[old.searchsorted(column[changing])]
    return result
