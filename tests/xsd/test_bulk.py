"""The shortcuts that judge many lexical forms at once agree with parsing each literal."""

from itertools import product

import pytest
from rdflib import OWL, XSD, Graph

from backchain import CompactStore, Reasoner, RuleSet
from backchain.sources.compact.source import CompactSource
from backchain.terms.literals import literal_as_written
from backchain.xsd.recognized import SUPPORTED, Datatypes
from backchain.xsd.spaces import DATATYPES
from tests.semantics.support import EX, turtle

ALL = Datatypes(SUPPORTED)
TEXTS = sorted(
    {text for datatype in DATATYPES.values() for text in datatype.samples}.union(
        ["+1", "01", "1.", "1.0", "10", "10.0", ".5", "0.50", "-0", "-0.0", "00", "-01", "99"],
        ["1e0", "1E1", "NaN", "inf", "0e0", "-0e0", "1_0", "x", "\u0661"],
        ["", "1\n", " 1", "9" * 30, "en-GB", "false", "PT24H", "P12M", "P1Y", "aa", "AA"],
        ["2001-02-28", "2001-02-29", "0000-01-01", "2000-01-01Z", "1999-12-31T24:00:00"],
        ["2000-01-01T00:00:00.0", "2000-01-01T00:00:60", "2000-01-01T00:00:00+00:00"],
    )
)


def holders(text, datatype):
    value = DATATYPES[datatype].value_of(text)
    return {
        iri for iri in ALL.family(datatype) if value is not None and DATATYPES[iri].holds(value)
    }


@pytest.mark.parametrize("datatype", sorted(SUPPORTED), ids=lambda iri: iri.fragment)
def test_types_and_doubts(datatype):
    texts, types = dict(enumerate(TEXTS)), [holders(text, datatype) for text in TEXTS]
    assert [ALL.types_of(literal_as_written(text, datatype)) for text in TEXTS] == types
    for iri in SUPPORTED:
        outside = {place for place in texts if iri not in types[place]}
        assert outside <= set(ALL.doubtful(datatype, texts, iri)), iri


def test_the_index_finds_every_spelling():
    graph = Graph(CompactStore())
    literals = [literal_as_written(*pair) for pair in product(TEXTS, [None, *sorted(SUPPORTED)])]
    for literal in literals:
        graph.add((EX.a, EX.p, literal))
    reader, by_value = CompactSource(graph.store).open(), {}
    for literal in literals:
        by_value.setdefault(ALL.value_of(literal), set()).add(reader.terms.number(literal))
    del by_value[None]
    twinned = reader.twinned(set().union(*by_value.values()), ALL)
    for same in by_value.values():
        assert set(reader.spellings(reader.terms.term(min(same)), ALL)) == same
        assert len(same) == 1 or same <= twinned
    assert reader.terms.number(literal_as_written("x", XSD.anyURI)) not in twinned


def test_a_spelling_that_an_edit_brings_is_matched():
    graph = turtle(":id a owl:InverseFunctionalProperty . :a :id 1 . :b :id 2")
    reasoner = Reasoner(graph, RuleSet.builtin("owl-rl"))
    same = (None, OWL.sameAs, None)
    assert not [s for s, _, o in reasoner.triples(same) if s != o]
    graph.add((EX.c, EX.id, literal_as_written("1.0", XSD.decimal)))
    assert {s for s, _, o in reasoner.triples(same) if s != o} == {EX.a, EX.c}
