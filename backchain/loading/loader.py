"""`load`: reads files into a graph on the compact store."""

from __future__ import annotations

import warnings
from array import array
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np
import rdflib
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID, Graph
from rdflib.term import URIRef

from backchain.errors import LoadError, UsageError
from backchain.limits import Deadline
from backchain.loading.detection import FORMATS, detect, format_named
from backchain.loading.inputs import DataFile, File, Opener, peek, size_of
from backchain.loading.lines import LineReader
from backchain.loading.sink import Sink
from backchain.sources.bulk import store_of
from backchain.sources.compact.dictionary import Dictionary
from backchain.sources.compact.index import Index
from backchain.sources.compact.store import CompactStore
from backchain.terms.iris import iri_of, is_absolute

__all__ = ["FORMATS", "load", "load_url"]

_SNIFFED = 1 << 16


def load(
    *files: File,
    format: str | None = None,
    normalize: bool = True,
    graph: str | None = None,
    base: str | None = None,
    allow_network: bool = False,
    progress: Callable[[int, int | None], object] | None = None,
    strict: bool = False,
) -> Graph:
    """Reads RDF files into one `rdflib.Graph` on a `CompactStore`, or raises `LoadError`.

    Args:
        files: Paths or open files, plain or gzipped.
        format: "turtle", "nt", "xml", "json-ld", "trig" or "nquads". By default each file's
            content decides.
        normalize: False keeps lexical forms as written, where rdflib would turn "01" into "1".
        graph: The IRI of the one named graph to take from the files that have named graphs.
            By default all graphs are merged.
        base: What relative IRIs are relative to. By default, the file's own location.
        allow_network: Lets a file, or a JSON-LD context, be an http(s) URL.
        progress: Called with the bytes read so far and their total, or None if that is unknown.
        strict: Refuses all that the syntax forbids. By default, faults that leave no doubt about
            the meaning are let through, a broken IRI with a warning.
    """
    syntax = None if format is None else format_named(format)
    if base is not None and not is_absolute(base):
        raise UsageError(f'base must be an absolute IRI, not "{base}"')
    advance = _counter(files, progress)
    return _load(files, Opener(allow_network), advance, normalize, syntax, graph, base, strict)


def load_url(url: str, deadline: Deadline) -> Graph:
    """Reads the graph that a query names, within the query's time limit.

    Its literals are spelled as the query's own are: as rdflib's setting says.
    """
    opener = Opener(allow_network=True, deadline=deadline)
    return _load([url], opener, lambda size: None, rdflib.NORMALIZE_LITERALS)


def _load(
    files: Iterable[File],
    opener: Opener,
    advance: Callable[[int], None],
    normalize: bool,
    syntax: str | None = None,
    graph: str | None = None,
    base: str | None = None,
    strict: bool = False,
) -> Graph:
    dictionary, triples = Dictionary(), array("i")
    declared: list[tuple[str, dict[str, str]]] = []
    graph_names: set[int] = set()
    for file in files:
        sink = Sink(dictionary, normalize, graph, strict=strict)
        with opener.open(file, advance) as document:
            _read(replace(document, base=str(base or document.base)), syntax, sink, opener)
        triples += sink.triples()
        declared.append((document.name, sink.prefixes))
        graph_names |= sink.graph_names
        del sink  # sorting needs the room
    if graph is not None:
        _require_graph(iri_of(graph), dictionary.terms(graph_names))
    flat = np.frombuffer(triples, np.int32)
    store = store_of(dictionary, Index(flat[0::3], flat[1::3], flat[2::3]), normalized=normalize)
    return _with_prefixes(store, declared)


def _read(document: DataFile, syntax: str | None, sink: Sink, opener: Opener) -> None:
    """Reads one file with the reader for its syntax, which is detected if it is None."""
    if syntax is None:
        start, blocks = peek(document.blocks, _SNIFFED, "")
        syntax = detect(start[:_SNIFFED], document.name, document.media_type, strict=sink.strict)
        document = replace(document, blocks=blocks)
    # Each reader is imported when it is needed, which keeps `import backchain` quick.
    if syntax in ("nt", "nquads"):
        LineReader(document, sink, quads=syntax == "nquads").read()
    elif syntax == "xml":
        from backchain.loading.rdfxml import read_rdfxml

        read_rdfxml(document, sink)
    elif syntax == "json-ld":
        from backchain.loading.jsonld.reader import read_jsonld

        read_jsonld(document, sink, opener)
    else:
        from backchain.loading.turtle import read_turtle

        read_turtle(document, sink, is_trig=syntax == "trig")


def _counter(
    files: Sequence[File], progress: Callable[[int, int | None], object] | None
) -> Callable[[int], None]:
    """A function that adds up the sizes of the blocks read, and reports to `progress`."""
    sizes = [size for file in files if (size := size_of(file)) is not None]
    done, total = 0, sum(sizes) if len(sizes) == len(files) else None

    def advance(size: int) -> None:
        nonlocal done
        done += size
        if progress is not None:
            progress(done, total)

    return advance


def _require_graph(wanted: URIRef, present: Iterable[object]) -> None:
    names = sorted(name for name in present if isinstance(name, URIRef))
    if wanted not in (*names, DATASET_DEFAULT_GRAPH_ID):
        listed = ", ".join(f"<{name}>" for name in names[:5]) + (", ..." if names[5:] else ".")
        hint = f"The graphs are {listed}" if names else "The files have no named graph."
        raise LoadError(f"there is no graph named <{wanted}>", hint=hint)


def _with_prefixes(store: CompactStore, declared: list[tuple[str, dict[str, str]]]) -> Graph:
    """The graph over the store, with the files' prefixes bound.

    They replace rdflib's. Among files, the first to declare a prefix keeps it.
    """
    graph = Graph(store)
    defaults = dict(graph.namespaces())
    chosen: dict[str, tuple[str, str]] = {}
    for file, prefixes in declared:
        for prefix, namespace in prefixes.items():
            first, first_file = chosen.setdefault(prefix, (namespace, file))
            if first != namespace:
                warnings.warn(
                    f"the prefix {prefix}: is <{first}> in {first_file} but <{namespace}> in "
                    f"{file}; patterns get the first",
                    stacklevel=4,
                )
    bound = {prefix: URIRef(iri) for prefix, (iri, _) in chosen.items() if " " not in prefix}
    for prefix in sorted(bound, key=bool):  # the last wins, and a name reads better than none
        graph.bind(prefix, bound[prefix], override=True, replace=True)
    store._keep_aliases(defaults | bound)
    return graph
