"""Asking a reader in terms rather than numbers, and what it should say."""

from itertools import product

from rdflib import BNode, Namespace

from backchain.sources.protocol import ANY, KEY, WANT, Lookup

EX = Namespace("http://example.org/")


def _is_marker(slot):
    return type(slot) is str


def _columns(pattern, *markers):
    return [i for i, slot in enumerate(pattern) if _is_marker(slot) and slot in markers]


def fetch_all(reader, lookups, deadline=None):
    """Each lookup is a pattern and its keys, as tuples. Each answer is a set of tuples."""
    number, term = reader.terms.number, reader.terms.term
    numbered = [
        Lookup(
            tuple(slot if _is_marker(slot) else number(slot) for slot in pattern),
            {number(key[0]) if len(key) == 1 else tuple(map(number, key)) for key in keys},
        )
        for pattern, keys in lookups
    ]
    return [
        {(term(row),) if isinstance(row, int) else tuple(map(term, row)) for row in rows}
        for rows in reader.fetch(numbered, deadline)
    ]


def fetch(reader, pattern, keys=(), deadline=None):
    return fetch_all(reader, [(pattern, keys)], deadline)[0]


def expected(triples, pattern, keys):
    keyed, shown = _columns(pattern, KEY), _columns(pattern, KEY, WANT)
    return {
        tuple(triple[i] for i in shown)
        for triple in triples
        if all(_is_marker(slot) or slot == term for slot, term in zip(pattern, triple, strict=True))
        and (not keyed or tuple(triple[i] for i in keyed) in keys)
    }


def every_shape(triple, others):
    """Lookups of all 48 shapes. Constants come from the triple, keys from the others too."""
    s, p, o = triple
    for pattern in product((s, KEY, WANT, ANY), (p, WANT, ANY), (o, KEY, WANT, ANY)):
        keyed = _columns(pattern, KEY)
        yield pattern, {tuple(t[i] for i in keyed) for t in (triple, *others) if keyed}


def anonymous(rows):
    """The rows as a sorted list, without the names of blank nodes."""
    return sorted([("_" if isinstance(t, BNode) else repr(t)) for t in row] for row in rows)
