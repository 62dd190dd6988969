"""Files to a graph on the compact store."""

from __future__ import annotations

import gzip
import os
from pathlib import Path

from rdflib.graph import Graph
from rdflib.util import guess_format

from backchain.sources.store import CompactStore


def load(
    *files: str | os.PathLike[str], format: str | None = None, normalize: bool = True
) -> Graph:
    graph = Graph(CompactStore())
    for file in files:
        path = Path(file)
        with (gzip.open if path.suffix == ".gz" else open)(path, "rb") as stream:
            syntax = format or guess_format(path.name.removesuffix(".gz"))
            graph.parse(data=stream.read(), format=syntax, publicID=path.absolute().as_uri())
    len(graph)
    return graph
