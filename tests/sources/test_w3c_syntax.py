"""The W3C's suites for the five syntaxes, as their manifests list them."""

import pytest
from rdflib import RDF, Graph, Namespace
from rdflib.compare import isomorphic

from backchain import LoadError, load

MF = Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
SUITES = [
    ("rdf-turtle", "turtle", 219, 94),
    ("rdf-trig", "trig", 241, 115),
    ("rdf-n-triples", "nt", 41, 29),
    ("rdf-n-quads", "nquads", 53, 34),
    ("rdf-xml", "xml", 126, 40),
]

pytestmark = [
    pytest.mark.parametrize(("name", "format", "valid", "invalid"), SUITES),
    pytest.mark.filterwarnings("error::UserWarning"),
]


class Suite:
    def __init__(self, shared, name):
        self._folder = shared / "w3c" / name
        self._home = f"https://w3c.github.io/rdf-tests/rdf/rdf11/{name}/"
        self._manifest = load(self._folder / "manifest.ttl", base=self._home)

    def cases(self, *, negative):
        """The file and the expected result of each test."""
        value, items = self._manifest.value, self._manifest.items
        entries = items(next(self._manifest.objects(None, MF.entries)))
        chosen = (entry for entry in entries if ("Negative" in value(entry, RDF.type)) == negative)
        return [(value(entry, MF.action), value(entry, MF.result)) for entry in chosen]

    def read(self, iri, **options):
        graph, path = Graph(), self._folder / iri.removeprefix(self._home)
        graph += load(path, base=iri, normalize=False, **options)
        return graph


@pytest.mark.parametrize("strict", [False, True])
def test_valid_files_give_their_triples(shared, name, format, valid, invalid, strict):
    suite = Suite(shared, name)
    cases = suite.cases(negative=False)
    assert len(cases) == valid
    for action, result in cases:
        graph = suite.read(action, format=format, strict=strict)
        assert result is None or isomorphic(graph, suite.read(result)), action


@pytest.mark.parametrize("is_named", [False, True], ids=["detected", "named"])
def test_strict_refuses_invalid_files_with_a_line(shared, name, format, valid, invalid, is_named):
    suite = Suite(shared, name)
    cases = suite.cases(negative=True)
    assert len(cases) == invalid
    for action, _ in cases:
        with pytest.raises(LoadError) as refusal:
            suite.read(action, format=format if is_named else None, strict=True)
        assert refusal.value.line, action
