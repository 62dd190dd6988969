"""What the tests of sources share: a small universe of terms, and lookups answered naively."""

import io
from itertools import product

from rdflib import XSD, BNode, Literal, Namespace
from rdflib.plugins.stores.memory import Memory

from backchain.loading.loader import load
from backchain.sources.protocol import ANY, KEY, WANT, Lookup

EX = Namespace("http://example.org/")
NODES = [EX.a, EX.b, EX.c, EX.p, BNode("x")]
PREDICATES = [EX.p, EX.q, EX.a]
LITERALS = [Literal(0), Literal(""), Literal(False), Literal("", datatype=XSD.string)]


class CountingStore(Memory):
    read = 0

    def triples(self, triple_pattern, context=None):
        for found in super().triples(triple_pattern, context):
            self.read += 1
            yield found


def load_text(text, name=None, **options):
    stream = io.BytesIO(text.encode() if isinstance(text, str) else text)
    if name:
        stream.name = name
    return load(stream, **options)


def ask(reader, pattern, keys=()):
    """Rows as tuples of terms, for a pattern and keys that are written in terms."""
    number = reader.terms.number
    slots = tuple(slot if type(slot) is str else number(slot) for slot in pattern)
    numbered = {tuple(map(number, key)) if len(key) > 1 else number(key[0]) for key in keys}
    (rows,) = reader.fetch([Lookup(slots, numbered)], None)
    assert len(rows) == len(set(rows))
    width = slots.count(KEY) + slots.count(WANT)
    rows = [(row,) if width == 1 else row for row in rows]
    assert all(type(value) is int for row in rows for value in row)
    return {tuple(reader.terms.terms(row)) for row in rows}


def naive(triples, pattern, keys=()):
    def at(triple, *slots):
        return tuple(term for term, slot in zip(triple, pattern, strict=True) if slot in slots)

    return {
        at(triple, KEY, WANT)
        for triple in triples
        if all(type(slot) is str or slot == t for slot, t in zip(pattern, triple, strict=True))
        and (KEY not in pattern or at(triple, KEY) in keys)
    }


def check_every_shape(reader, triples, rng, ends, key_count):
    """All 48 shapes of lookup, with constants and keys drawn from `ends`."""
    term = object()
    either_end = (term, KEY, WANT, ANY)
    for shape in product(either_end, (term, WANT, ANY), either_end):
        s, p, o = rng.choice(ends), rng.choice([*PREDICATES, EX.unused]), rng.choice(ends)
        if triples and rng.random() < 0.7:
            s, p, o = rng.choice(sorted(triples))
        pattern = tuple(
            t if slot is term else slot for slot, t in zip(shape, (s, p, o), strict=True)
        )
        width = shape.count(KEY)
        keys = {tuple(rng.choices(ends, k=width)) for _ in range(key_count if width else 0)}
        assert ask(reader, pattern, keys) == naive(triples, pattern, keys), pattern
