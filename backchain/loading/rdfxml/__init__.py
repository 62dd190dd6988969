"""RDF/XML: `reader` runs the XML parser, and `grammar` makes triples of its events."""

from backchain.loading.rdfxml.reader import MAX_ENTITIES, read_rdfxml

__all__ = ["MAX_ENTITIES", "read_rdfxml"]
