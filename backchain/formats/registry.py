"""The result formats, with their names, media types and file extensions.

`backchain --help` lists them, so this module imports no writer and no rdflib.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class ResultFormat:
    """One way to write the result of a query."""

    name: str
    title: str
    """What a message calls it."""
    media_type: str
    extensions: tuple[str, ...] = ()
    """Without the dot. Each is a name for the format too."""
    aliases: tuple[str, ...] = ()
    loose_media_types: tuple[str, ...] = ()
    """What HTTP clients ask for when they mean this format."""
    w3c_name: str | None = None
    """Its name in http://www.w3.org/ns/formats/."""
    is_rdf: bool = False
    """An RDF syntax holds only graphs. The other formats hold any result."""

    @property
    def names(self) -> tuple[str, ...]:
        return (self.name, *self.aliases, *self.extensions)


TEXT_TABLE = ResultFormat("table", "a table", "text/plain")
TSV = ResultFormat(
    "tsv", "TSV", "text/tab-separated-values", extensions=("tsv",), w3c_name="SPARQL_Results_TSV"
)
CSV = ResultFormat("csv", "CSV", "text/csv", extensions=("csv",), w3c_name="SPARQL_Results_CSV")
SPARQL_JSON = ResultFormat(
    "json",
    "SPARQL JSON",
    "application/sparql-results+json",
    extensions=("json", "srj"),
    loose_media_types=("application/json",),
    w3c_name="SPARQL_Results_JSON",
)
SPARQL_XML = ResultFormat(
    "xml",
    "SPARQL XML",
    "application/sparql-results+xml",
    extensions=("xml", "srx"),
    loose_media_types=("application/xml", "text/xml"),
    w3c_name="SPARQL_Results_XML",
)
N_TRIPLES = ResultFormat(
    "nt",
    "N-Triples",
    "application/n-triples",
    extensions=("nt",),
    aliases=("ntriples", "nt11"),
    loose_media_types=("text/plain",),
    w3c_name="N-Triples",
    is_rdf=True,
)
TURTLE = ResultFormat(
    "ttl",
    "Turtle",
    "text/turtle",
    extensions=("ttl",),
    aliases=("turtle",),
    loose_media_types=("application/turtle", "application/x-turtle", "text/n3"),
    w3c_name="Turtle",
    is_rdf=True,
)
RDF_XML = ResultFormat(
    "rdf-xml",
    "RDF/XML",
    "application/rdf+xml",
    extensions=("rdf", "xml"),
    loose_media_types=("application/xml", "text/xml"),
    w3c_name="RDF_XML",
    is_rdf=True,
)
JSON_LD = ResultFormat(
    "json-ld",
    "JSON-LD",
    "application/ld+json",
    extensions=("jsonld",),
    loose_media_types=("application/json",),
    w3c_name="JSON-LD",
    is_rdf=True,
)

# The order is that of preference, among the RDF syntaxes and among the others.
FORMATS = (SPARQL_JSON, SPARQL_XML, CSV, TSV, TEXT_TABLE, TURTLE, N_TRIPLES, RDF_XML, JSON_LD)

NAMES = tuple(dict.fromkeys(name for format in FORMATS for name in format.names))
EXTENSIONS = tuple(dict.fromkeys(name for format in FORMATS for name in format.extensions))


def format_named(name: str, *, for_graph: bool) -> ResultFormat | None:
    """The format with this name or media type. `xml` is RDF/XML for a graph, else SPARQL XML."""
    found = [format for format in FORMATS if name in (*format.names, format.media_type)]
    return max(found, key=lambda format: format.is_rdf == for_graph, default=None)
