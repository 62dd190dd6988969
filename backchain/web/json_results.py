"""Reads the SPARQL JSON results that a service sends, for SERVICE and for `Endpoint`."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar

from rdflib.term import Literal, URIRef

from backchain.terms.iris import iri_of
from backchain.terms.literals import is_language_tag, make_literal
from backchain.terms.quoting import is_unicode

MEDIA_TYPE = "application/sparql-results+json"
URI, BNODE, LITERAL = "uri", "bnode", "literal"

_T = TypeVar("_T")
_KINDS = {URI: URI, BNODE: BNODE, LITERAL: LITERAL, "typed-literal": LITERAL}


class ReportedTerm(NamedTuple):
    """A term as the service wrote it. A blank node's label holds for one response only."""

    kind: str
    text: str
    datatype: str | None = None
    language: str | None = None

    def ground_term(self, normalize: bool | None = None) -> URIRef | Literal:
        """The IRI or the literal. What a blank node stands for is the caller's to say."""
        if self.kind == URI:
            return iri_of(self.text)
        return make_literal(self.text, self.language, self.datatype, normalize=normalize)


ReportedRow: TypeAlias = tuple[ReportedTerm | None, ...]


class UnreadableError(Exception):
    """A response that is not whole SPARQL JSON results.

    The message follows the name of the service, and never quotes the response. `cut_off` says
    that asking again may help.
    """

    def __init__(self, cause: str, *, cut_off: bool = False) -> None:
        super().__init__(cause)
        self.cut_off = cut_off


def check_complete(status: int, headers: Any) -> None:
    """Raises UnreadableError if the status or the headers say that a result is partial."""
    # Virtuoso's "anytime" queries stop early, with status 200 and counts that are short too.
    if status == 206 or headers.get("X-SQL-State") == "S1TAT":
        raise UnreadableError("stopped early and sent a partial result. Raise its time limit.")


def read_rows(body: bytes, variables: Sequence[str]) -> list[ReportedRow]:
    """Each solution's terms for these variables, None where unbound. Raises UnreadableError."""
    return read_solutions(
        body, lambda found: [tuple(map(reported_term, map(one.get, variables))) for one in found]
    )


def read_solutions(body: bytes, read: Callable[[list[dict[str, Any]]], _T]) -> _T:
    """What `read` makes of the solutions, which it may take to be well formed.

    Raises UnreadableError if they are not.
    """
    try:
        # A value should be a string, but some services send numbers bare.
        solutions = json.loads(body, parse_int=str, parse_float=str)["results"]["bindings"]
        if isinstance(solutions, list):
            return read(solutions)
    except (json.JSONDecodeError, UnicodeDecodeError):
        if body.lstrip()[:1] in (b"{", b""):
            raise UnreadableError("sent results that are cut off or broken", cut_off=True) from None
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError):
        pass
    raise UnreadableError("did not answer with SPARQL JSON results (is this the URL for queries?)")


def reported_term(term: dict[str, Any] | None) -> ReportedTerm | None:
    """The term that one value of a solution spells, or None for an unbound variable."""
    if term is None:
        return None
    kind, text = _KINDS.get(term["type"]), term["value"]
    if kind is None or "its:dir" in term:
        raise UnreadableError("sent a term that RDF 1.1 does not have, such as a triple term")
    datatype = term.get("datatype") or None
    if not is_unicode(text) or (datatype and not is_unicode(datatype)):
        raise UnreadableError("sent a term that is not valid Unicode")
    if language := term.get("xml:lang"):
        if not is_language_tag(language):
            raise UnreadableError("sent a literal whose language tag is not valid")
        return ReportedTerm(kind, text, None, language)
    return ReportedTerm(kind, text, datatype)
