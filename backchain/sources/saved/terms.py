"""The terms of a saved store, as texts that are found by number or by checksum."""

from __future__ import annotations

import json
import zlib
from bisect import bisect_left
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rdflib.term import Literal, Node, URIRef

from backchain.errors import UsageError
from backchain.sources.compact.dictionary import Dictionary
from backchain.sources.protocol import LITERAL
from backchain.sources.saved.container import Container
from backchain.terms.iris import iri_of
from backchain.terms.keys import Key, term_of
from backchain.terms.literals import literal_as_written

_ANY_TEXT = "surrogatepass"  # a lenient load lets half a surrogate pair through


def term_sections(dictionary: Dictionary) -> dict[str, NDArray[Any]]:
    """The sections that hold a dictionary."""
    texts = [_encoded(key) for key in dictionary.keys[:]]
    hashes = np.fromiter(map(zlib.crc32, texts), np.uint32, len(texts))
    for number, literal in dictionary.tagged_literals().items():
        if isinstance(literal, Literal):  # its key has the tag in lower case
            texts[number] = _encoded(f'"{literal!s}"@{literal.language}')
    by_hash = hashes.argsort(kind="stable").astype(np.int32)
    groups = [np.array(numbers, np.int32) for numbers in dictionary.literals.values()]
    return {
        "texts": np.frombuffer(b"".join(texts), np.uint8),
        "text starts": np.cumsum([0, *map(len, texts)], dtype=np.int64),
        "kinds": np.array(dictionary.kinds, np.uint8),
        "hashes": hashes[by_hash],
        "hashed terms": by_hash,
        "literals": np.concatenate([np.empty(0, np.int32), *groups]),
    }


class SavedTerms:
    """Reads the sections of `term_sections`. It keeps each term that it has built."""

    def __init__(self, container: Container) -> None:
        self.container = container
        self.kinds = container.array("kinds", np.uint8).data
        self._texts = container.array("texts", np.uint8).data
        self._starts = container.array("text starts", np.int64).data
        self._hashes = container.array("hashes", np.uint32).data
        self._hashed = container.array("hashed terms").data
        if not len(self) == len(self._starts) - 1 == len(self._hashes) == len(self._hashed):
            raise ValueError("the sections differ in their number of terms")
        self.built: dict[int, Node] = {}

    def __len__(self) -> int:
        return len(self.kinds)

    def number(self, key: Key) -> int | None:
        if not (isinstance(key, str) or isinstance(key[0], Literal)):
            return None
        wanted, hashes = zlib.crc32(_encoded(key)), self._hashes
        at = bisect_left(hashes, wanted)
        while at < len(hashes) and hashes[at] == wanted:
            if self.key(self._hashed[at]) == key:
                return self._hashed[at]
            at += 1
        return None

    def key(self, number: int) -> Key:
        (text,) = self._texts_of([number])
        if text[0] == "[":
            return (self.term(number),)
        if self.kinds[number] == LITERAL and text[-1] != ">":
            start, quote, tag = text.rpartition('"')
            return start + quote + tag.lower()
        return text

    def term(self, number: int) -> Node:
        if number not in self.built:
            self.build([number])
        return self.built[number]

    def build(self, numbers: Iterable[int]) -> None:
        """Puts the terms with these numbers in `built`."""
        numbers, new = list(numbers), str.__new__
        texts = self._texts_of(numbers)
        terms = [new(URIRef, text[1:-1]) if text[0] == "<" else _term(text) for text in texts]
        self.built.update(zip(numbers, terms, strict=True))

    def _texts_of(self, numbers: list[int]) -> list[str]:
        texts, starts = self._texts, self._starts
        try:
            found = [str(texts[starts[n] : starts[n + 1]], "utf-8", _ANY_TEXT) for n in numbers]
        except (UnicodeDecodeError, IndexError):
            found = [""]
        if not all(found):
            raise self.container.damage("a term cannot be read")
        return found


def _encoded(key: Key) -> bytes:
    if not isinstance(key, str):
        (term,) = key
        if not isinstance(term, Literal):
            raise UsageError(f"{term!r} cannot be saved: it is no IRI, blank node or literal")
        key = json.dumps([str(term), str(term.datatype)])
    return key.encode("utf-8", _ANY_TEXT)


def _term(text: str) -> Node:
    if text[0] != "[":
        return term_of(text)
    lexical, datatype = json.loads(text)
    return literal_as_written(lexical, iri_of(datatype))
