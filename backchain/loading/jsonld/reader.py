"""Reads JSON-LD with rdflib's parser. The fetching of contexts is taken out of its hands."""

from __future__ import annotations

import json
import os
import re
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from rdflib.term import BNode, Literal, Node, URIRef

from backchain.errors import LoadError, Position
from backchain.loading.conformance import broken_iri
from backchain.loading.dialects import rdf_12_fault
from backchain.loading.inputs import DataFile, Opener
from backchain.loading.jsonld.text import JsonText
from backchain.loading.sink import Sink
from backchain.loading.tokens import TokenError
from backchain.rdflib_internals import parse_jsonld
from backchain.terms.display import inert
from backchain.terms.iris import resolve
from backchain.terms.literals import make_literal
from backchain.web.fetching import is_url

_LOCAL_COPY = "Download it, and name the copy: contexts={{URL: FILE}}, or --context {}=FILE."
_OR_FETCH = " Or allow the network (allow_network=True, --allow-network)."


def read_jsonld(document: DataFile, sink: Sink, opener: Opener) -> None:
    """Puts the triples of a JSON-LD document in the sink. `opener` opens its contexts."""
    text = JsonText("".join(document.blocks), document.name)
    client = _Client(text, sink, opener)
    place = Position(document.name)
    try:
        data = text.parse()
        if not isinstance(data, dict | list):
            raise LoadError("a JSON-LD document must be an object or an array", place)
        parse_jsonld(data, document.base, client)
    except TokenError as error:
        raise error.at(text.place(client.open_values)) from None
    except RecursionError:
        raise LoadError("its JSON is nested too deeply", place) from None
    except (ValueError, TypeError, AttributeError, LookupError, AssertionError) as error:
        # rdflib checks little, so a malformed document fails in any of these ways.
        place = text.place(client.open_values or [data])
        raise LoadError(f"not valid JSON-LD: {_cause(error)}", place) from error
    says_something = bool(data) and list(data) != ["@context"]
    has_triples = bool(sink.default_graph or client.has_graphs)
    if sink.strict and client.skipped:
        value, within = client.skipped[0]
        raise LoadError(inert(f'"{value}" is not well formed'), text.place(within))
    if sink.warns:
        _report_losses(client, text, gave_nothing=says_something and not has_triples)


def _report_losses(client: _Client, text: JsonText, *, gave_nothing: bool) -> None:
    """Warns of what was dropped: a JSON-LD parser skips what other syntaxes would refuse."""
    place = Position(text.name)
    if client.skipped:
        value, within = client.skipped[0]
        more = f" ({len(client.skipped):,} such values in all)" if client.skipped[1:] else ""
        cause = f'"{value}" is not well formed, so JSON-LD skips what is said with it{more}'
        warnings.warn(inert(f"{text.place(within)}: {cause}"), stacklevel=1)
    elif gave_nothing:
        if not re.search(r'"@\w+"\s*:', text.text):
            raise LoadError("this is plain JSON: it has no @context, and gives no triples", place)
        cause = "it gives no triples. JSON-LD skips the keys that its @context does not define"
        warnings.warn(inert(f"{place}: {cause}"), stacklevel=1)


def _cause(error: Exception) -> str:
    if isinstance(error, ValueError):
        return str(error)
    return f"a value in this object is of the wrong kind ({error})"


class _Client:
    """What rdflib's parser calls: it takes triples, reads contexts and follows the parser's way."""

    resolve = staticmethod(resolve)

    def __init__(self, text: JsonText, sink: Sink, opener: Opener) -> None:
        self._sink = sink
        self._text = text
        self.has_graphs = False
        self._broken: set[str] = set()
        self._name = text.name
        self._opener = opener
        self.open_values: list[Any] = []
        """What is being read, outermost first. An exception leaves it as it stands."""
        self.skipped: list[tuple[str, list[Any]]] = []
        """Each IRI or language tag that was dropped, with the values around it."""
        self._contexts: dict[str, Any] = {}

    def literal(self, lexical: str, datatype: str) -> Literal:
        return make_literal(lexical, None, datatype, normalize=self._sink.normalize)

    def graph(self, name: Node | None) -> Callable[[tuple[Node, Node, Node]], None]:
        sink, number = self._sink, self._number
        self.has_graphs |= name is not None
        triples = sink.default_graph if name is None else sink.named_graph(number(name))
        return lambda triple: triples.extend(map(number, triple))

    def declare(self, prefix: str, namespace: str) -> None:
        self._sink.prefixes.setdefault(prefix, namespace)

    def _number(self, term: Node) -> int:
        """A term's number. Blank nodes are renamed, so that files cannot share one."""
        sink = self._sink
        if type(term) is BNode:
            return sink.blank(str(term))
        iri = term if type(term) is URIRef else getattr(term, "datatype", None)
        if (
            iri
            and not sink.has_warned_enough
            and (fault := broken_iri(iri))
            and iri not in self._broken
        ):
            self._broken.add(iri)
            sink.tolerate(fault, self._text.place(self.open_values))
        return sink.iri(term) if type(term) is URIRef else sink.dictionary.add(term)

    def enter(self, value: Any) -> None:
        self.open_values.append(value)
        if isinstance(value, dict):
            _check_keywords(value)

    def leave(self) -> None:
        self.open_values.pop()

    def skip(self, text: str) -> None:
        self.skipped.append((text, self.open_values.copy()))

    def context(self, iri: str) -> Any:
        if iri not in self._contexts:
            self._contexts[iri] = self._read_context(iri)
        return self._contexts[iri]

    def _read_context(self, iri: str) -> Any:
        place = Position(self._name)
        is_local = iri.startswith("file:///") and not is_url(self._name)
        copy = _copy_of(iri, self._opener.contexts)
        if not (copy or is_local or is_url(iri)):
            raise LoadError(f"the context {iri} is not one that this document may read", place)
        try:
            data = json.loads(self._opener.text(copy or iri))
        except LoadError as error:
            hint = error.hint
            if is_url(iri) and not copy:
                hint = _LOCAL_COPY.format(iri) + _OR_FETCH * (not self._opener.allow_network)
            raise LoadError(f"the context {copy or iri}: {error.cause}", place, hint) from None
        except json.JSONDecodeError as error:
            raise LoadError(
                f"the context {copy or iri} is not valid JSON: {error}", place
            ) from None
        if not isinstance(data, dict) or "@context" not in data:
            raise LoadError(f"the context {copy or iri} has no @context", place)
        return data


def _copy_of(iri: str, copies: Mapping[str, str | os.PathLike[str]]) -> str | None:
    """The path of a context's local copy. Documents vary in the scheme and the last slash."""

    def plain(url: str) -> str:
        return re.sub(r"^https?:|/$", "", str(url))

    alike = sorted((url for url in copies if plain(url) == plain(iri)), key=lambda u: str(u) != iri)
    return os.fspath(copies[alike[0]]) if alike else None


def _check_keywords(node: dict[str, Any]) -> None:
    """Refuses values of the wrong kind, of which rdflib would make up a term."""
    types = node.get("@type")
    if isinstance(inner := node.get("@id"), dict) and len(inner) > 1:
        raise rdf_12_fault("a node as an @id is a triple term")
    for keyword in sorted(node.keys() & {"@annotation", "@reifies", "@triple"}):
        raise rdf_12_fault(f"{keyword} is a keyword")
    if not isinstance(node.get("@id"), str | None):
        raise ValueError("@id must be a string")
    if not all(isinstance(t, str | None) for t in (types if isinstance(types, list) else [types])):
        raise ValueError("@type must be a string, or a list of strings")
    if isinstance(node.get("@value"), dict | list) and len(node) == 1:
        raise ValueError("@value must be a string, a number or a boolean")
