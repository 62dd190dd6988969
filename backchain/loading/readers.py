"""Hands a document to the reader of its syntax."""

from __future__ import annotations

from dataclasses import replace

from backchain.loading.detection import detect
from backchain.loading.inputs import DataFile, Opener, peek
from backchain.loading.lines import LineReader
from backchain.loading.sink import Sink

_SNIFFED = 1 << 16


def read_document(document: DataFile, syntax: str | None, sink: Sink, opener: Opener) -> None:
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
        from backchain.loading.turtle.reader import read_turtle

        read_turtle(document, sink, is_trig=syntax == "trig")
