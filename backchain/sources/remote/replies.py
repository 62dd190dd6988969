"""Reads the SPARQL JSON results format.

Every query that is sent selects from the same variables: `?k` is a tag that says which question
a row answers, `?s ?p ?o` are the terms, and `?n` is the number of rows that should have come.
"""

from __future__ import annotations

import json
from typing import Any, NamedTuple

from backchain.sources.remote.query_text import is_language, is_unicode

URI, BNODE, LITERAL = "uri", "bnode", "literal"
_KINDS = {URI: URI, BNODE: BNODE, LITERAL: LITERAL, "typed-literal": LITERAL}


class Spelling(NamedTuple):
    """A term as the service wrote it."""

    kind: str
    text: str
    datatype: str | None = None
    language: str | None = None


class Result(NamedTuple):
    tag: str
    s: Spelling | None
    p: Spelling | None
    o: Spelling | None


class Page(NamedTuple):
    rows: list[Result]
    total: int | None


class UnreadableError(Exception):
    """Its message never quotes the response."""

    def __init__(self, cause: str, *, cut_off: bool = False) -> None:
        super().__init__(cause)
        self.cut_off = cut_off


def read_page(body: bytes) -> Page:
    try:
        return _page(json.loads(body)["results"]["bindings"])
    except (json.JSONDecodeError, UnicodeDecodeError):
        if body.lstrip()[:1] in (b"{", b""):
            raise UnreadableError("sent results that are cut off or broken", cut_off=True) from None
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError):
        pass
    raise UnreadableError("did not answer with SPARQL JSON results (is this the URL for queries?)")


def _page(bindings: list[dict[str, Any]]) -> Page:
    rows, total = [], None
    for row in bindings:
        if "n" in row:
            total = int(row["n"]["value"])
        else:
            terms = _term(row.get("s")), _term(row.get("p")), _term(row.get("o"))
            rows.append(Result(str(row["k"]["value"]), *terms))
    return Page(rows, total)


def _term(term: dict[str, Any] | None) -> Spelling | None:
    if term is None:
        return None
    kind, text = _KINDS.get(term["type"]), term["value"]
    if kind is None or "its:dir" in term:
        raise UnreadableError("sent a term that RDF 1.1 does not have, such as a triple term")
    if not is_unicode(text):
        raise UnreadableError("sent a term that is not valid Unicode")
    if language := term.get("xml:lang"):
        if not is_language(language):
            raise UnreadableError("sent a literal whose language tag is not valid")
        return Spelling(kind, text, None, language)
    datatype = term.get("datatype")
    return Spelling(kind, text, str(datatype) if datatype else None)
