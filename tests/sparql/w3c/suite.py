"""The W3C's SPARQL tests, as their manifests list them, and what counts as the same result."""

from collections import Counter
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from unittest.mock import patch
from urllib.parse import quote, urlparse
from urllib.request import url2pathname

from rdflib import RDF, RDFS, XSD, BNode, Dataset, Graph, Literal, Namespace, URIRef
from rdflib.compare import isomorphic
from rdflib.query import Result

from backchain import load

MF = Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
QT = Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-query#")
RS = Namespace("http://www.w3.org/2001/sw/DataAccess/tests/result-set#")
UT = Namespace("http://www.w3.org/2009/sparql/tests/test-update#")
BY_VALUE = (XSD.float, XSD.double)
RESULT_FORMATS = {".srx": "xml", ".srj": "json", ".tsv": "tsv"}


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    """The folder and the entry, as in `sparql11/bind/bind01`."""
    kind: str
    manifest: Graph
    entry: URIRef

    def value(self, *steps):
        node = self.entry
        for step in steps:
            node = self.manifest.value(node, step)
        return node

    def values(self, side, predicate):
        return sorted(self.manifest.objects(self.value(side), predicate))


@cache
def _every_case(folder):
    found = []
    for file in sorted(folder.glob("*/*/manifest.ttl")):
        manifest = load(file)
        entries = list(manifest.items(next(manifest.objects(None, MF.entries))))
        # One test of query evaluation is described, and missing from its manifest's list.
        for entry in dict.fromkeys(
            [*entries, *manifest.subjects(RDF.type, MF.QueryEvaluationTest)]
        ):
            name = f"{file.parent.relative_to(folder).as_posix()}/{entry.fragment}"
            kind = manifest.value(entry, RDF.type).fragment.removesuffix("11")
            found.append(Case(name, kind, manifest, entry))
    return found


def cases(shared, kind):
    return [case for case in _every_case(shared / "w3c/sparql") if case.kind == kind]


def path_of(iri):
    return Path(url2pathname(urlparse(iri).path))


def text_of(iri):
    return path_of(iri).read_bytes().decode()


@cache
def triples_of(iri):
    return list(load(path_of(iri), normalize=False))


def dataset_of(default, named):
    """`default` are the IRIs of files, and `named` maps a graph's name to one."""
    dataset = Dataset()
    for name, file in [*((None, file) for file in default), *named.items()]:
        graph = dataset.default_graph if name is None else dataset.graph(name)
        graph += triples_of(file)
    return dataset


def update_dataset(case, side):
    value = case.manifest.value
    named = {
        URIRef(value(node, RDFS.label)): value(node, UT.graph)
        for node in case.values(side, UT.graphData)
    }
    return dataset_of(case.values(side, UT.data), named)


def same_datasets(one, other):
    names = {graph.identifier for dataset in (one, other) for graph in dataset.graphs()}
    return all(isomorphic(Graph(one.store, name), Graph(other.store, name)) for name in names)


@dataclass(frozen=True)
class Table:
    columns: frozenset
    rows: list


def answer_of(result):
    """A boolean, a Graph or a Table."""
    if result.type == "ASK":
        return result.askAnswer
    if result.type != "SELECT":
        return result.graph
    rows = [{str(v): t for v, t in row.items() if t is not None} for row in result.bindings]
    return Table(frozenset(map(str, result.vars)), rows)


def expected_answer(iri):
    path = path_of(iri)
    if path.suffix in RESULT_FORMATS:
        with path.open("rb") as file, patch("rdflib.NORMALIZE_LITERALS", False):
            return answer_of(Result.parse(file, format=RESULT_FORMATS[path.suffix]))
    graph = load(path, normalize=False)
    results = graph.value(None, RDF.type, RS.ResultSet)
    if results is None:
        return graph
    if (truth := graph.value(results, RS.boolean)) is not None:
        return truth.value
    solutions = sorted(
        graph.objects(results, RS.solution), key=lambda s: int(graph.value(s, RS["index"]) or 0)
    )
    rows = [
        {
            str(graph.value(binding, RS.variable)): graph.value(binding, RS.value)
            for binding in graph.objects(solution, RS.binding)
        }
        for solution in solutions
    ]
    return Table(frozenset(map(str, graph.objects(results, RS.resultVariable))), rows)


def same_answers(one, other, *, ordered=False, as_sets=False):
    """Whether they are equal, up to the labels of blank nodes and the spelling of some values."""
    if isinstance(one, Graph):
        return isinstance(other, Graph) and isomorphic(one, other)
    if not (isinstance(one, Table) and isinstance(other, Table)):
        return one is other
    if one.columns != other.columns:
        return False
    ours, theirs = (_comparable_rows(table, ordered, as_sets) for table in (one, other))
    return Counter(map(_shape, ours)) == Counter(map(_shape, theirs)) and isomorphic(
        _blank_graph(ours), _blank_graph(theirs)
    )


def _comparable_rows(table, ordered, as_sets):
    rows = [frozenset((name, _spelled(term)) for name, term in row.items()) for row in table.rows]
    if as_sets:
        rows = list(dict.fromkeys(rows))
    return [row | {("-", Literal(i))} for i, row in enumerate(rows)] if ordered else rows


def _spelled(term):
    """One spelling for "a" and "a"^^xsd:string, and for each decimal and float."""
    if not isinstance(term, Literal):
        return term
    if term.datatype in (None, XSD.string):
        return Literal(str(term), lang=term.language and term.language.lower())
    if term.datatype == XSD.decimal and term.value is not None:
        return Literal(term.value.normalize())
    return term.normalize() if term.datatype in BY_VALUE else term


def _shape(row):
    return tuple((name, "_:" if isinstance(term, BNode) else term) for name, term in sorted(row))


def _blank_graph(rows):
    """Which rows share which blank nodes."""
    graph = Graph()
    for row in rows:
        node = BNode()
        for name, term in row:
            if isinstance(term, BNode):
                graph.add((node, RS[quote(repr((name, _shape(row))))], term))
    return graph
