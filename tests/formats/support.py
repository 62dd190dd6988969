"""Writing a result, and reading it back with parsers that are not ours."""

import io

import pyoxigraph
from rdflib import XSD, BNode, Graph, Literal, URIRef
from rdflib.query import Result

from backchain.formats.content import GraphContent, RowContent
from backchain.formats.registry import format_named
from backchain.formats.writing import write

RDF_SYNTAXES = ("nt", "ttl", "rdf-xml", "json-ld")


def written(content, name, medium=None):
    format = format_named(name, for_graph=isinstance(content, GraphContent))
    return b"".join(write(content, format, medium))


def column(*terms):
    return RowContent([(term,) for term in terms], ["x"], ordered=True)


def from_oxigraph(term):
    """Oxigraph gives every plain string the type xsd:string, which is taken off again."""
    if not isinstance(term, pyoxigraph.Literal):
        return term and (BNode if isinstance(term, pyoxigraph.BlankNode) else URIRef)(term.value)
    plain = term.language or term.datatype.value == str(XSD.string)
    datatype = None if plain else term.datatype.value
    return Literal(term.value, lang=term.language, datatype=datatype, normalize=False)


def oxigraph_rows(data, name):
    media_type = format_named(name, for_graph=False).media_type
    syntax = pyoxigraph.QueryResultsFormat.from_media_type(media_type)
    return [tuple(map(from_oxigraph, row)) for row in pyoxigraph.parse_query_results(data, syntax)]


def rdflib_rows(data, name):
    result = Result.parse(io.BytesIO(data), format=name)
    return [tuple(map(binding.get, result.vars)) for binding in result.bindings]


def oxigraph_triples(data, name):
    syntax = pyoxigraph.RdfFormat.from_media_type(format_named(name, for_graph=True).media_type)
    return {tuple(map(from_oxigraph, quad.triple)) for quad in pyoxigraph.parse(data, syntax)}


def rdflib_triples(data, name):
    return set(Graph().parse(data=data, format=format_named(name, for_graph=True).media_type))
