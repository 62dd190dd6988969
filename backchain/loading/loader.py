"""`load`: reads files into a graph on the compact store."""

from __future__ import annotations

import io
import json
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, Self

import rdflib
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID, Dataset, Graph
from rdflib.parser import InputSource
from rdflib.util import guess_format

from backchain.errors import UsageError
from backchain.limits import Deadline
from backchain.loading.formats import BY_NAME, FORMATS, format_named
from backchain.loading.gathering import IMPORTED, Gathering
from backchain.loading.imports.headers import header_of
from backchain.loading.inputs import DataFile, File, Opener, SavedFile, saved_size, size_of
from backchain.loading.readers import read_document
from backchain.rdflib_internals import default_graph_of
from backchain.sources.arrays import Columns
from backchain.terms.iris import is_absolute
from backchain.terms.prefixes import preset_prefixes

if TYPE_CHECKING:
    from backchain.loading.imports.following import Imports

__all__ = ["FORMATS", "LoadedGraph", "Loader", "load", "load_url"]

Progress = Callable[[int, int | None], object]
Folder = str | os.PathLike[str]


def load(
    *files: File,
    format: str | None = None,
    normalize: bool = True,
    graph: str | None = None,
    base: str | None = None,
    allow_network: bool = False,
    progress: Progress | None = None,
    strict: bool = False,
    imports: bool | Folder | Iterable[Folder] = False,
    contexts: Mapping[str, str | os.PathLike[str]] | None = None,
    dataset: bool = False,
) -> Graph:
    """Reads RDF files into one `rdflib.Graph` on a `CompactStore`, or raises `LoadError`.

    Args:
        files: Paths or open files: plain, compressed, zip archives or saved stores.
        format: "turtle", "nt", "xml", "json-ld", "trig" or "nquads". By default each file's
            content decides.
        normalize: False keeps lexical forms as written, where rdflib would turn "01" into "1".
        graph: The IRI of the one named graph to take from the files that have named graphs.
            By default all graphs are merged.
        base: What relative IRIs are relative to. By default, the file's own location.
        allow_network: Lets a file, an import or a JSON-LD context be an http(s) URL.
        progress: Called with the bytes read so far and their total, or None if that is unknown.
        strict: Refuses all that the syntax forbids, and verifies a saved store. By default, faults
            that leave no doubt about the meaning are let through, some with a warning.
        imports: True follows owl:imports. So does a list of more folders to look in.
        contexts: The path of a local copy, for each URL of a JSON-LD context.
        dataset: Gives an `rdflib.Dataset`, which keeps the named graphs apart.
    """
    loader = Loader(Opener(allow_network, contexts=contexts or {}), format, base, normalize, strict)
    follower = None if imports is False or imports is None else loader.follower(imports)
    return loader.load(files, progress, follower, graph=graph, dataset=dataset)


def load_url(url: str, deadline: Deadline) -> Graph:
    """Reads the graph that a query names, within the query's time limit.

    Its literals are spelled as the query's own are: as rdflib's setting says.
    """
    opener = Opener(allow_network=True, deadline=deadline)
    return Loader(opener, normalize=rdflib.NORMALIZE_LITERALS).load([url])


class LoadedGraph(Graph):
    """What `load` and `materialize` give. It pickles as a plain Graph."""

    def parse(
        self,
        source: Any = None,
        publicID: str | None = None,
        format: str | None = None,
        location: str | None = None,
        file: Any = None,
        data: Any = None,
        **options: Any,
    ) -> Self:
        """Reads as `load` does, since rdflib's parsers change some values.

        It leaves to them the formats and the arguments that only they know.
        """
        given = [each for each in (source, location, file, data) if each is not None]
        document = given[0] if len(given) == 1 else None
        if isinstance(document, bytes | bytearray):
            document = io.BytesIO(document)
        elif document is data and isinstance(data, str | dict):
            document = io.StringIO(data if isinstance(data, str) else json.dumps(data))
        syntax = format or guess_format(str(getattr(document, "name", document))) or "turtle"
        keeps_formulas = syntax == "n3" and self.store.formula_aware
        is_ours = syntax in BY_NAME and not (keeps_formulas or options)
        if not is_ours or isinstance(document, InputSource | None):
            super().parse(source, publicID, format, location, file, data, **options)
            return self
        base = publicID if publicID and is_absolute(publicID) else None
        loader = Loader(Opener(allow_network=True), format, base, rdflib.NORMALIZE_LITERALS)
        parsed = loader.load([document], dataset=True)
        own = default_graph_of(self) if isinstance(self, Dataset) else self
        for part in parsed.store.contexts():
            is_named = part.identifier != DATASET_DEFAULT_GRAPH_ID
            target = Graph(self.store, part.identifier) if is_named else own
            self.store.addN((*triple, target) for triple in part)
        for prefix, namespace in parsed.namespaces():
            if preset_prefixes().get(prefix) != str(namespace):
                self.bind(prefix, namespace)
        return self


class LoadedDataset(LoadedGraph, Dataset):
    """What `load(dataset=True)` gives. It pickles as a plain Dataset."""

    def get_context(self, identifier: Any, quoted: bool = False, base: str | None = None) -> Graph:
        return LoadedGraph(self.store, identifier, self.namespace_manager, base)

    def __reduce__(self) -> Any:
        return Dataset, (self.store, self.default_union)


@dataclass(frozen=True)
class Loader:
    """How files are read. `format` and `base` are for those that are named, not for imports."""

    opener: Opener
    format: str | None = None
    base: str | None = None
    normalize: bool = True
    strict: bool = False

    def follower(self, folders: Literal[True] | Folder | Iterable[Folder]) -> Imports:
        """What follows imports. Several loads may share one, so that each ontology is read once."""
        from backchain.loading.imports.following import Imports

        if isinstance(folders, str | os.PathLike):
            folders = [folders]
        if not (folders is True or isinstance(folders, Iterable)):
            raise UsageError(f"imports must be True or a list of folders, not {folders!r}")
        return Imports(self.opener, () if folders is True else folders)

    def load(
        self,
        files: Sequence[File],
        progress: Progress | None = None,
        imports: Imports | None = None,
        *,
        graph: str | None = None,
        dataset: bool = False,
    ) -> Graph:
        if self.format is not None:
            format_named(self.format)
        if self.base is not None and not is_absolute(self.base):
            raise UsageError(f'base must be an absolute IRI, not "{self.base}"')
        if dataset and graph is not None:
            raise UsageError("take one graph, or all of them as a dataset, but not both")
        found = Gathering(
            normalize=self.normalize, strict=self.strict, graph=graph, dataset=dataset
        )
        advance = _counter(files, progress)
        for rank, file in sorted(enumerate(files), key=lambda each: -saved_size(each[1])):
            self._read(file, rank, found, imports, advance)
        if imports is not None:
            plain = replace(self, format=None, base=None)
            fault = imports.read_all(lambda file: plain._read(file, IMPORTED, found, imports))
            if fault and self.strict:
                raise fault
            if fault:
                warnings.warn(str(fault), stacklevel=3)
        return found.finish(LoadedDataset if dataset else LoadedGraph)

    def _read(
        self,
        file: File,
        rank: int,
        found: Gathering,
        imports: Imports | None,
        advance: Callable[[int], None] = lambda size: None,
    ) -> None:
        with closing(self.opener.documents(file, advance)) as documents:
            for document in documents:
                if isinstance(document, DataFile) and document.is_catalog:
                    if imports is not None:
                        imports.catalogs.add(document)
                    continue
                triples = self._take(document, rank, found)
                if imports is not None:
                    is_saved = isinstance(document, SavedFile)
                    header = header_of(found.dictionary, triples, is_saved=is_saved)
                    imports.note(header, document.name, document.base)

    def _take(self, document: DataFile | SavedFile, rank: int, found: Gathering) -> Columns:
        if isinstance(document, SavedFile):
            return found.take_store(document.open(), rank)
        sink, syntax = found.new_sink(), self.format and format_named(self.format)
        based = replace(document, base=str(self.base or document.base))
        read_document(based, syntax, sink, self.opener)
        return found.take_sink(sink, document.name, rank)


def _counter(files: Sequence[File], progress: Progress | None) -> Callable[[int], None]:
    """A function that adds up the sizes of the blocks read, and reports to `progress`."""
    sizes = [size for file in files if (size := size_of(file)) is not None]
    done, total = 0, sum(sizes) if len(sizes) == len(files) else None

    def advance(size: int) -> None:
        nonlocal done
        done += size
        if progress is not None:
            progress(done, total)

    return advance
