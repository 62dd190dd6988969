"""JSON-LD: rdflib's parser, with the fetching of contexts taken out of its hands."""

from __future__ import annotations

import json
from array import array
from typing import Any, cast

from rdflib.graph import Graph
from rdflib.namespace import RDF
from rdflib.plugins.parsers.jsonld import Parser
from rdflib.plugins.shared.jsonld.context import Context
from rdflib.term import Literal, Node

from backchain.errors import LoadError, Position
from backchain.sources.reading.inputs import Document, is_url, locate, opened
from backchain.sources.reading.sink import Sink


def read_jsonld(document: Document, sink: Sink, allow_network: bool) -> None:
    place = Position(document.name)
    try:
        text = "".join(document.blocks)
        data = _parse_json(text, document.name)
        if not isinstance(data, dict | list):
            raise LoadError("a JSON-LD document must be an object or an array", place)
        parser = _Parser(sink, _Contexts(document, allow_network))
        target = cast(Graph, _Target(sink, sink.default_graph))
        parser.parse(data, parser.new_context(document.base), target)
    except RecursionError:
        raise LoadError("its JSON is nested too deeply", place) from None
    except (ValueError, TypeError, AttributeError, LookupError, AssertionError) as error:
        # rdflib checks little, so a malformed document fails in any of these ways.
        raise LoadError(f"not valid JSON-LD: {error}", place) from error
    if data and not sink.default_graph and '"@' not in text:
        raise LoadError("this is plain JSON: it has no @context, and gives no triples", place)


def _parse_json(text: str, name: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        raise LoadError(f"not valid JSON: {cause}", locate(name, 1, text, error.pos)) from None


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

    def __init__(self, document: Document, allow_network: bool) -> None:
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

    def new_context(self, base: str | None) -> Context:
        context = Context(base=base)
        context._context_cache = self._contexts
        return context

    def _add_to_graph(
        self, dataset: Graph, graph: Graph, context: Context, node: Any, topcontext: bool = False
    ) -> Any:
        if isinstance(node, dict) and not node.get("@context", True):
            # rdflib would start afresh here with a cache of its own.
            context, topcontext = self.new_context(context.doc_base), True
        return super()._add_to_graph(dataset, graph, context, node, topcontext)

    def _to_object(
        self, dataset: Any, graph: Any, context: Context, term: Any, node: Any, inlist: bool = False
    ) -> Any:
        made = super()._to_object(dataset, graph, context, term, node, inlist)
        if isinstance(made, Literal) and made.datatype is not None and made.datatype != RDF.JSON:
            written = context.get_value(node) if isinstance(node, dict) else node
            if isinstance(written, str) and not self._sink.normalize:
                return self._sink.literal(written, made.datatype)
        return made
