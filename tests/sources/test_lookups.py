"""Every source answers every shape of lookup as a naive filter does."""

import random

import numpy as np
import pytest
from rdflib import RDF, XSD, Graph, Literal, URIRef

from backchain.sources import arrays
from backchain.sources.adapters import as_source
from backchain.sources.bulk import build_store, read_columns
from backchain.sources.compact.store import CompactStore
from backchain.sources.protocol import ANY, BLANK, IRI, KEY, LITERAL, STRING, WANT
from backchain.xsd.recognized import Datatypes

from .support import EX, LITERALS, NODES, PREDICATES, ask, check_every_shape


def filled(graph, triples):
    graph += triples
    return graph


def indexed(triples):
    graph = filled(Graph(CompactStore()), triples)
    graph.store._facts.index()
    return graph


def edited(triples):
    """Half in the index and half added since, with other triples removed since."""
    triples = sorted(triples)
    gone = {(o, p, s) for s, p, o in triples} | {(s, EX.gone, o) for s, _, o in triples[:5]}
    gone = sorted(gone - set(triples))[:200]
    graph = filled(indexed(triples[::2] + gone), triples[1::2])
    for triple in gone:
        graph.remove(triple)
    assert graph.store._facts.settled().edits == len(gone) + len(triples[1::2])
    return graph


def with_schema(triples):
    triples = sorted(triples)
    third = len(triples) // 3
    return as_source(indexed(triples[third:]), schema=filled(Graph(), triples[: 2 * third]))


@pytest.fixture(
    params=[
        pytest.param(lambda triples: as_source(indexed(triples)), id="compact"),
        pytest.param(lambda triples: as_source(edited(triples)), id="edited"),
        pytest.param(lambda triples: as_source(filled(Graph(), triples)), id="rdflib"),
        pytest.param(with_schema, id="union"),
    ]
)
def source_of(request):
    return request.param


def random_triples(rng, ends, count):
    return {(rng.choice(ends), rng.choice(PREDICATES), rng.choice(ends)) for _ in range(count)}


@pytest.mark.parametrize("seed", range(12))
def test_few_keys(source_of, seed):
    rng, ends = random.Random(seed), NODES + LITERALS
    triples = random_triples(rng, ends, 4 * seed)
    check_every_shape(source_of(triples).open(), triples, rng, [*ends, EX.unknown], seed % 4)


@pytest.mark.parametrize(("nodes", "count"), [(30, 500), (150, 20), (150, 0), (400, 620)])
def test_many_keys(source_of, nodes, count):
    rng, ends = random.Random(count), [EX[f"n{n}"] for n in range(nodes)]
    triples = random_triples(rng, ends, count)
    unknown = [EX[f"unknown{n}"] for n in range(10)]
    check_every_shape(source_of(triples).open(), triples, rng, ends + unknown, 300)


def test_distinct_ends_of_a_large_predicate(source_of):
    triples = {(EX[f"s{n // 2}"], EX.p, EX[f"o{n % 7}"]) for n in range(500)}
    reader = source_of(triples).open()
    assert ask(reader, (WANT, EX.p, ANY)) == {(s,) for s, _, _ in triples}
    assert ask(reader, (ANY, EX.p, WANT)) == {(o,) for _, _, o in triples}


def test_rows_too_wide_for_one_word_sort_alike():
    columns = list(np.random.default_rng(0).choice([0, 5, 2**31 - 1], (3, 200)).astype(np.int32))
    expected = sorted(set(zip(*columns, strict=True)))
    assert list(zip(*arrays.sorted_rows(columns), strict=True)) == expected
    assert list(zip(*arrays.sorted_rows(columns[:2]), strict=True)) == sorted(
        {row[:2] for row in expected}
    )


def test_terms_known_or_not_have_numbers_and_kinds(source_of):
    kinds = {EX.a: IRI, NODES[-1]: BLANK, Literal("a"): STRING, Literal("a", "en"): LITERAL}
    for triples in set(), {(EX.a, EX.p, term) for term in kinds}:
        terms = source_of(triples).open().terms
        numbers = [terms.number(term) for term in kinds]
        assert terms.terms(iter(numbers)) == list(kinds)
        assert [terms.kind(number) for number in numbers] == list(kinds.values())
        assert terms.number(Literal("a", "EN")) == numbers[-1]


def test_literal_sample_has_each_datatype_in_use(source_of):
    objects = [Literal(1), Literal(2), Literal("a"), Literal("b", "en"), Literal(True), EX.b]
    triples = {(EX.a, EX.p, o) for o in objects} | {(Literal(1.5), EX.p, EX.a)}
    reader = source_of(triples).open()
    sample = reader.terms.terms(reader.sample_literals())
    assert {(term.datatype, term.language) for term in sample} == {
        (XSD.integer, None),
        (XSD.boolean, None),
        (None, None),
        (None, "en"),
    }


def test_iris_starting(source_of):
    stem = f"{RDF}_"
    triples = {
        (RDF._1, RDF._2, RDF._3),
        (EX.a, RDF.type, Literal(f"<{stem}4>")),
        (EX.a, EX.p, URIRef(f"x:<{stem}5")),
    }
    reader = source_of(triples).open()
    assert set(reader.terms.terms(reader.iris_starting(stem))) == {RDF._1, RDF._2, RDF._3}


VALUES = Datatypes([XSD.integer, XSD.int, XSD.string])


def test_spellings(source_of):
    ones = {Literal(1), Literal("01", None, XSD.integer, False), Literal("1", datatype=XSD.int)}
    texts = {Literal("1"), Literal("1", datatype=XSD.string)}
    others = {Literal(2), Literal("1", "en"), Literal("1", datatype=XSD.long)}
    reader = source_of({(EX.a, EX.p, o) for o in ones | texts | others}).open()
    for asked, same in (Literal("+1", None, XSD.int, False), ones), (Literal("1"), texts):
        assert set(reader.terms.terms(reader.spellings(asked, VALUES))) == same


def test_indexes_of_terms_follow_edits():
    graph = indexed({(EX.a, RDF._1, Literal(1))})

    def seen():
        reader = as_source(graph).open()
        found = [*reader.iris_starting(f"{RDF}_"), *reader.spellings(Literal(1), VALUES)]
        return reader.terms.terms(found + list(reader.sample_literals()))

    assert seen() == [RDF._1, Literal(1), Literal(1)]
    one = Literal("1", datatype=XSD.int)
    graph.remove((None, None, None)).add((EX.a, RDF._2, one))
    assert seen() == [RDF._2, one, one]


def test_estimates_rank_patterns(source_of):
    triples = {(EX[f"s{n}"], EX.p, EX[f"o{n % 2}"]) for n in range(100)} | {(EX.a, EX.q, EX.b)}
    reader = source_of(triples).open()
    p, q, unused = map(reader.terms.number, (EX.p, EX.q, EX.unused))
    assert reader.estimate((WANT, unused, WANT)) == 0
    assert 0 < reader.estimate((WANT, q, WANT)) < reader.estimate((WANT, p, WANT))
    assert 0 < reader.estimate((KEY, p, WANT)) < reader.estimate((WANT, p, WANT))


def test_columns_make_a_new_store(source_of):
    triples = random_triples(random.Random(1), NODES + LITERALS, 40)
    reader = source_of(triples).open()
    extra = (EX.new, EX.p, Literal("new"))
    columns = tuple(
        np.append(np.tile(column, 2), reader.terms.number(term))
        for column, term in zip(read_columns(reader), extra, strict=True)
    )
    built = Graph(build_store(columns, reader))
    assert (set(built), len(built)) == (triples | {extra}, len(triples) + 1)
    assert ask(reader, (WANT, WANT, WANT)) == triples
