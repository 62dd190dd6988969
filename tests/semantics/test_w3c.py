"""The W3C's RDF 1.1 Semantics test suite, driven by its manifest."""

from functools import cache
from urllib.parse import urlparse
from urllib.request import url2pathname

import pytest
from rdflib import RDF, Graph, Literal, Namespace

from backchain import Reasoner, RuleSet, load

MF = Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
ENTRIES = 48
EXPECTED = {MF.PositiveEntailmentTest: True, MF.NegativeEntailmentTest: False}


@cache
def read_manifest(shared):
    manifest = Graph().parse(shared / "w3c/rdf-mt/manifest.ttl")
    (entries,) = manifest.objects(None, MF.entries)
    return manifest, list(manifest.items(entries))


def read(iri):
    return load(url2pathname(urlparse(iri).path), normalize=False)


def test_every_entry_is_run(shared):
    assert len(read_manifest(shared)[1]) == ENTRIES


@pytest.mark.parametrize("index", range(ENTRIES))
def test_entry(shared, index):
    manifest, entries = read_manifest(shared)
    entry = manifest.resource(entries[index])
    reasoner = Reasoner(
        read(entry.value(MF.action).identifier),
        RuleSet.builtin(entry.value(MF.entailmentRegime).lower()),
        datatypes=list(manifest.items(entry.value(MF.recognizedDatatypes).identifier)),
    )
    result = entry.value(MF.result)
    if result == Literal(False):
        outcome = bool(reasoner.inconsistencies())
    else:
        outcome = reasoner.entails(read(result.identifier))
    assert outcome == EXPECTED[entry.value(RDF.type).identifier], entry.value(MF.name)
