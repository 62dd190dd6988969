"""The names of elements and attributes, and what each means to RDF/XML."""

from __future__ import annotations

from typing import NamedTuple

from rdflib.namespace import RDF

SEPARATOR = ">"
"""What the XML parser puts between a name's namespace, local part and prefix."""
XML = "http://www.w3.org/XML/1998/namespace"

_RDF, _ITS = str(RDF), "http://www.w3.org/2005/11/its"
_CORE = {"RDF", "ID", "about", "parseType", "resource", "nodeID", "datatype"}
_WITHDRAWN = {"aboutEach", "aboutEachPrefix", "bagID"}
_OF_RDF_12 = {"version", "annotation", "annotationNodeID"}
_SYNTAX = {*_CORE, *_WITHDRAWN, *_OF_RDF_12, "Description", "li", "type"}
_MAY_LACK_PREFIX = {"about", "ID", "type", "resource", "parseType"}

NO_NODES = frozenset(f"rdf:{name}" for name in (*_CORE, *_WITHDRAWN, "li"))
NO_PROPERTIES = frozenset(f"rdf:{name}" for name in (*_CORE, *_WITHDRAWN, "Description"))


class XmlName(NamedTuple):
    """A name, with the prefix that it was written with."""

    namespace: str = ""
    local: str = ""
    prefix: str = ""

    @classmethod
    def parse(cls, text: str) -> XmlName:
        parts = text.split(SEPARATOR)
        return cls(*parts) if parts[1:] else cls("", text)

    @property
    def iri(self) -> str:
        return self.namespace + self.local

    @property
    def written(self) -> str:
        return f"{self.prefix}:{self.local}" if self.prefix else self.local

    @property
    def keyword(self) -> str:
        """Such as "rdf:about", if the syntax gives the name a meaning. Otherwise empty."""
        iri = self.iri
        if iri.startswith(_RDF) and iri[len(_RDF) :] in _SYNTAX:
            return f"rdf:{iri[len(_RDF) :]}"
        if self.namespace == _ITS and self.local in ("version", "dir"):
            return f"its:{self.local}"
        return ""

    @property
    def attribute_keyword(self) -> str:
        """`keyword`, for an attribute. Those that XML keeps for itself start with "xml:"."""
        if self.namespace == XML:
            return f"xml:{self.local}"
        if not self.namespace and self.local in _MAY_LACK_PREFIX:
            return f"rdf:{self.local}"
        return "xml:" if self.iri[:3].lower() == "xml" else self.keyword
