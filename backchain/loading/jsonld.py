"""JSON-LD: rdflib's parser, with the fetching of contexts taken out of its hands."""

from __future__ import annotations

import json
import re
import warnings
from array import array
from typing import Any, cast

from rdflib.graph import Graph
from rdflib.plugins.parsers.jsonld import Parser
from rdflib.plugins.shared.jsonld.context import Context
from rdflib.term import Node

from backchain.errors import LoadError, Position
from backchain.loading.inputs import DataFile, is_url, opened
from backchain.loading.json_text import JsonText
from backchain.loading.sink import Sink
from backchain.terms.display import inert


def read_jsonld(document: DataFile, sink: Sink, allow_network: bool) -> None:
    parser = _Parser(sink, _Contexts(document, allow_network))
    text = JsonText("".join(document.blocks), document.name)
    place = Position(document.name)
    try:
        data = text.parse()
        if not isinstance(data, dict | list):
            raise LoadError("a JSON-LD document must be an object or an array", place)
        target = cast(Graph, _Target(sink, sink.default_graph))
        parser.parse(data, parser.new_context(document.base), target)
    except RecursionError:
        raise LoadError("its JSON is nested too deeply", place) from None
    except (ValueError, TypeError, AttributeError, LookupError, AssertionError) as error:
        # rdflib checks little, so a malformed document fails in any of these ways.
        place = text.place(parser.open_objects or [data])
        raise LoadError(f"not valid JSON-LD: {_cause(error)}", place) from error
    says_something = bool(data) and list(data) != ["@context"]
    has_triples = bool(sink.default_graph or sink.graph_names)
    _report_losses(parser, text, gave_nothing=says_something and not has_triples)


def _report_losses(parser: _Parser, text: JsonText, *, gave_nothing: bool) -> None:
    """JSON-LD has a parser skip what it cannot use, where other syntaxes have it fail."""
    place = Position(text.name)
    if parser.left_out:
        value, within = parser.left_out[0]
        more = f" ({len(parser.left_out):,} such values in all)" if parser.left_out[1:] else ""
        cause = f'"{value}" is not well formed, so JSON-LD skips what is said with it{more}'
        warnings.warn(inert(f"{text.place(within)}: {cause}"), stacklevel=5)
    elif gave_nothing:
        if not re.search(r'"@\w+"\s*:', text.text):
            raise LoadError("this is plain JSON: it has no @context, and gives no triples", place)
        cause = "it gives no triples. JSON-LD skips the keys that its @context does not define"
        warnings.warn(inert(f"{place}: {cause}"), stacklevel=5)


def _cause(error: Exception) -> str:
    if isinstance(error, ValueError):
        return str(error)
    return f"a value in this object is of the wrong kind ({error})"


class _Target:
    """What rdflib's parser takes for a dataset, and for each graph in it."""

    context_aware = True

    def __init__(self, sink: Sink, triples: array[int]) -> None:
        self._sink = sink
        self._triples = triples
        self.default_context = self

    def get_context(self, name: Node) -> _Target:
        return _Target(self._sink, self._sink.named_graph(self._sink.term(name)))

    def add(self, triple: tuple[Node, Node, Node]) -> None:
        self._triples.extend(map(self._sink.term, triple))

    def bind(self, prefix: str | None, namespace: str) -> None:
        self._sink.prefixes[prefix or ""] = namespace


class _Contexts(dict[str, Any]):
    """rdflib's cache of contexts. It claims to hold them all, so rdflib never fetches one."""

    def __init__(self, document: DataFile, allow_network: bool) -> None:
        self._document = document
        self._allow_network = allow_network

    def __contains__(self, iri: object) -> bool:
        return True

    def __missing__(self, iri: str) -> Any:
        place = Position(self._document.name)
        is_local = iri.startswith("file:///") and not is_url(self._document.name)
        if not (is_local or is_url(iri)):
            raise LoadError(f"the context {iri} is not one that this document may read", place)
        try:
            with opened(iri, self._allow_network, lambda _: None) as context:
                data = json.loads("".join(context.blocks))
        except LoadError as error:
            raise LoadError(f"the context {iri}: {error.cause}", place, error.hint) from None
        except json.JSONDecodeError as error:
            raise LoadError(f"the context {iri} is not valid JSON: {error}", place) from None
        if not isinstance(data, dict) or "@context" not in data:
            raise LoadError(f"the context {iri} has no @context", place)
        self[iri] = data
        return data


class _Parser(Parser):
    def __init__(self, sink: Sink, contexts: _Contexts) -> None:
        super().__init__()
        self._sink = sink
        self._contexts = contexts
        self.open_objects: list[Any] = []
        """What is being read, outermost first. An exception leaves it as it stands."""
        self.left_out: list[tuple[str, list[Any]]] = []
        """Each IRI or language tag that was dropped, with the objects around it."""

    def new_context(self, base: str | None) -> Context:
        context = Context(base=base)
        context._context_cache = self._contexts
        return context

    def _add_to_graph(
        self, dataset: Graph, graph: Graph, context: Context, node: Any, topcontext: bool = False
    ) -> Any:
        self.open_objects.append(node)
        if isinstance(node, dict):
            _check_keywords(node)
            if not node.get("@context", True):
                # rdflib would start afresh here with a cache of its own.
                context, topcontext = self.new_context(context.doc_base), True
        subject = super()._add_to_graph(dataset, graph, context, node, topcontext)
        self.open_objects.pop()
        return subject

    def _to_rdf_id(self, context: Context, id_val: str) -> Any:
        found = super()._to_rdf_id(context, id_val)
        if found is None:
            self._leave_out(id_val)
        return found

    def _to_object(
        self, dataset: Any, graph: Any, context: Context, term: Any, node: Any, inlist: bool = False
    ) -> Any:
        if isinstance(node, str) and term and term.type in ("@id", "@vocab"):
            if " " in (context.expand(node, term.type == "@vocab") or node):
                return self._leave_out(node)  # rdflib would link to the document itself
        elif typed := _typed_string(context, term, node):
            return self._sink.literal(*typed)
        self.open_objects.append(node)
        language = node[1] if isinstance(node, tuple) else None
        if isinstance(node, dict):
            _check_keywords(node)
            language = context.get_language(node)
        if language and " " in language:
            self._leave_out(language)
        made = super()._to_object(dataset, graph, context, term, node, inlist)
        self.open_objects.pop()
        return made

    def _leave_out(self, value: str) -> None:
        self.left_out.append((value, self.open_objects.copy()))


def _typed_string(context: Context, term: Any, node: Any) -> tuple[str, str] | None:
    """A lexical form and its datatype. rdflib would normalize it whatever was asked."""
    if isinstance(node, dict) and not context.get_language(node):
        lexical, datatype = context.get_value(node), context.get_type(node)
    else:
        lexical, datatype = node, term.type if term else None
    if not (isinstance(lexical, str) and isinstance(datatype, str)):
        return None
    iri = None if datatype in context.get_keys("@json") else context.expand(datatype)
    return (lexical, iri) if iri else None


def _check_keywords(node: dict[str, Any]) -> None:
    """rdflib would make a blank node, or a literal of Python's spelling, out of these."""
    types = node.get("@type")
    if not isinstance(node.get("@id"), str | None):
        raise ValueError("@id must be a string")
    if not all(isinstance(t, str | None) for t in (types if isinstance(types, list) else [types])):
        raise ValueError("@type must be a string, or a list of strings")
    if isinstance(node.get("@value"), dict | list) and len(node) == 1:
        raise ValueError("@value must be a string, a number or a boolean")
