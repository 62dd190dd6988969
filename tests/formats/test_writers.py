"""Other parsers read back what each writer is given, or the writer refuses it."""

import csv
import io
import json
import random
import re
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rdflib import RDF, XSD, BNode, Literal, URIRef
from rdflib.query import Result

from backchain.errors import QueryTimeoutError, UsageError
from backchain.formats import registry
from backchain.formats.content import GraphContent, Medium, RowContent
from backchain.formats.writing import write
from backchain.limits import Deadline
from tests.formats.support import (
    RDF_SYNTAXES,
    column,
    oxigraph_rows,
    oxigraph_triples,
    rdflib_rows,
    rdflib_triples,
    written,
)
from tests.sparql.support import EX

# rdflib's JSON-LD parser calls what rdflib has deprecated.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:rdflib")

ALL = [format.name for format in registry.FORMATS]
PREFIXES = {"ex": str(EX), "xsd": str(XSD)}
AWKWARD = [
    Literal(' "a",\tb\r\nc\\ <&> ]]> é\U0001f600\u2028\x7f\x85\u202e/>'),
    Literal(""),
    Literal(" "),
    Literal("x", lang="en-gb"),
    Literal("x", datatype=EX["t?a&b"]),
    Literal("", datatype=EX["t/"]),
    Literal(0.12345678901234567),
    Literal(0),
    Literal(False),
    URIRef("http://example.org/?a=1&b=é"),
    EX["ends.with."],
    EX["m²"],
    EX[""],
]


def as_written(lexical, datatype):
    return Literal(lexical, datatype=datatype, normalize=False)


def about(*objects, subject=EX.s, predicate=EX.p, **more):
    return GraphContent([(subject, predicate, object_) for object_ in objects], **more)


@pytest.mark.parametrize(
    ("read", "name"),
    [*product([oxigraph_rows], ["json", "xml", "tsv"]), *product([rdflib_rows], ["json", "xml"])],
)
def test_rows_read_back(read, name):
    rows = [(None, term, EX.s) for term in AWKWARD] + [(None, None, None), (EX.s, None, None)]
    assert read(written(RowContent(rows, ["a", "é", "c"], ordered=True), name), name) == rows


def test_rdflib_reads_tsv():
    """It knows no escapes by number, so text that drives no terminal must have none."""
    terms = [Literal('a\t"b"\n\xa0\u200c\U0001f600'), *AWKWARD[1:]]
    assert rdflib_rows(written(column(*terms), "tsv"), "tsv") == [(term,) for term in terms]


def test_csv_reads_back():
    text = written(column(*AWKWARD, None), "csv").decode()
    head, *rows = csv.reader(io.StringIO(text, newline=""))
    assert (head, rows) == (["x"], [[str(term)] for term in (*AWKWARD, "")])


@pytest.mark.parametrize("name", ["json", "xml"])
@pytest.mark.parametrize("count", [0, 1, 2])
def test_rows_without_variables(name, count):
    assert oxigraph_rows(written(RowContent([()] * count, []), name), name) == [()] * count


@pytest.mark.parametrize("name", RDF_SYNTAXES)
@pytest.mark.parametrize("read", [oxigraph_triples, rdflib_triples])
@pytest.mark.parametrize("prefixes", [{}, PREFIXES])
def test_graphs_read_back(read, name, prefixes):
    triples = set(product([EX.s, EX.t], [EX.p, EX["q/é-1"]], AWKWARD))
    triples |= {(EX.s, RDF.type, EX.C), (EX.s, RDF.type, EX.D), (EX.s, RDF._1, EX.D)}
    triples |= {(EX.t, RDF.type, EX.C), (EX.t, RDF.type, Literal("no class"))}
    assert read(written(GraphContent(triples, prefixes=prefixes), name), name) == triples
    assert read(written(GraphContent([], prefixes=prefixes), name), name) == set()


@pytest.mark.parametrize("name", ["ttl", "rdf-xml"])
@pytest.mark.parametrize(
    "prefix",
    ["", "a", "true", "base", "PREFIX", "a-", "rdf", "xml", "XMLa", "a.b", "1a", "a b", "é²", "a."],
)
def test_any_prefix_is_used_or_left_out(name, prefix):
    graph = about(EX.o, predicate=EX.p, prefixes={prefix: str(EX)})
    for read in (oxigraph_triples, rdflib_triples):
        assert read(written(graph, name), name) == set(graph.rows)


@pytest.mark.parametrize("name", ALL)
def test_a_graph_has_one_text_in_whatever_order_it_comes(name):
    triples = list(product([EX.s, EX.t, BNode("b")], [EX.p, RDF.type, URIRef("urn:a")], AWKWARD))
    shuffled = random.Random(0).sample(triples, len(triples))
    assert written(GraphContent(triples), name) == written(GraphContent(shuffled), name)


def test_the_layout_of_each_rdf_syntax():
    triples = [(EX.s, EX.p, Literal(1)), (EX.s, RDF.type, EX.D), (EX.s, RDF.type, EX.C)]
    graph = GraphContent(triples, prefixes={**PREFIXES, "unused": "urn:unused:"})
    assert written(graph, "ttl").decode() == (
        f"@prefix ex: <{EX}> .\n@prefix xsd: <{XSD}> .\n\n"
        'ex:s a ex:C,\n        ex:D ;\n    ex:p "1"^^xsd:integer .\n'
    )
    assert written(graph, "nt").decode().splitlines() == sorted(
        " ".join(term.n3() for term in triple) + " ." for triple in triples
    )
    assert f'    <ex:p rdf:datatype="{XSD.integer}">1</ex:p>\n' in written(graph, "xml").decode()
    assert json.loads(written(graph, "json-ld")) == [
        {
            "@id": str(EX.s),
            "@type": [str(EX.C), str(EX.D)],
            str(EX.p): [{"@value": "1", "@type": str(XSD.integer)}],
        }
    ]


NUMBERS = [
    ("01", XSD.integer, True),
    ("+1", XSD.integer, True),
    ("1.0", XSD.integer, False),
    ("1\n", XSD.integer, False),
    ("1", XSD.int, False),
    ("-.50", XSD.decimal, True),
    ("1", XSD.decimal, False),
    ("1.", XSD.decimal, False),
    ("1.0E6", XSD.double, True),
    ("1.e-0", XSD.double, True),
    ("1.5", XSD.double, False),
    ("INF", XSD.double, False),
    ("1e0", XSD.float, False),
    ("true", XSD.boolean, True),
    ("1", XSD.boolean, False),
]


@pytest.mark.parametrize(("lexical", "datatype", "is_bare"), NUMBERS)
def test_tsv_leaves_a_number_bare_if_it_reads_back(lexical, datatype, is_bare):
    data = written(column(term := as_written(lexical, datatype)), "tsv")
    assert (data == f"?x\n{lexical}\n".encode()) == is_bare
    assert oxigraph_rows(data, "tsv") == [(term,)]


@pytest.mark.parametrize("name", RDF_SYNTAXES)
def test_lexical_forms_are_kept(name):
    graph = about(*(as_written(lexical, datatype) for lexical, datatype, _ in NUMBERS))
    assert oxigraph_triples(written(graph, name), name) == set(graph.rows)


LABELS = ["b1", "a-b_c", "odd label", "1", "_31", "a.", "", "é", "\ud800", '"<', "a:b"]


@pytest.mark.parametrize("name", ["json", "xml", "tsv"])
def test_blank_nodes_in_rows_stay_apart(name):
    rows = oxigraph_rows(written(column(*map(BNode, LABELS * 2)), name), name)
    assert rows[:2] == [(BNode("b1"),), (BNode("a-b_c"),)]
    assert rows[: len(LABELS)] == rows[len(LABELS) :]
    assert len({node for (node,) in rows if isinstance(node, BNode)}) == len(LABELS)


@pytest.mark.parametrize("name", RDF_SYNTAXES)
@pytest.mark.parametrize("read", [oxigraph_triples, rdflib_triples])
def test_blank_nodes_in_graphs_stay_apart(read, name):
    graph = GraphContent([(BNode(label), EX.p, BNode(label)) for label in LABELS])
    triples = read(written(graph, name), name)
    assert len({s for s, _, o in triples if s == o and isinstance(s, BNode)}) == len(LABELS)


@pytest.mark.parametrize("name", ["json", "xml", "csv", "tsv", "table"])
def test_booleans(name):
    for answer in (True, False):
        data = written(answer, name)
        if name in ("json", "xml"):
            assert Result.parse(io.BytesIO(data), format=name).askAnswer is answer
        else:
            assert data.decode() == f"{answer}\n".lower()


@pytest.mark.parametrize(
    ("content", "names", "cause"),
    [
        (column(EX.a), RDF_SYNTAXES, "gives rows: use json, xml, csv, tsv"),
        (True, RDF_SYNTAXES, "gives true or false"),
        (about(Literal("a\x01")), ["srx", "rdf-xml"], r'U+0001 in "a\u0001"'),
        (about(Literal("\uffff")), ["srx", "rdf-xml"], "U+FFFF"),
        (about(Literal("", datatype=EX["\x0b"])), ["srx", "rdf-xml"], "U+000B"),
        (about(Literal("\ud800")), ["srx", "rdf-xml"], "U+D800"),
        (about(Literal("\ud800")), ["csv"], r'lone surrogate in "\uD800"'),
        (about(EX["\udc00"]), ["csv"], "lone surrogate"),
        (about(EX.o, subject=Literal(1)), RDF_SYNTAXES, "subject is the literal 1"),
        (about(EX.o, predicate=BNode("b")), RDF_SYNTAXES, "predicate is the blank node _:b"),
        (about(EX.o, predicate=Literal(1), generalized=True), ["xml", "json-ld"], "generalized"),
        (about(EX.o, predicate=EX["µ²"]), ["xml"], "µ²>, which does not end in an XML name"),
        (about(EX.o, predicate=EX["1"]), ["xml"], "does not end in an XML name"),
        (about(EX.o, predicate=URIRef(f"{RDF}li")), ["xml"], "its own syntax"),
        (about(EX.o, predicate=URIRef(f"{RDF}about")), ["xml"], "its own syntax"),
        (about(EX.o, predicate=URIRef(f"{RDF}1a")), ["xml"], "reserved"),
        (about(EX.o, predicate=URIRef("http://www.w3.org/2000/xmlns/a")), ["xml"], "reserved"),
        (about(EX.o, predicate=URIRef("name")), ["xml", "json-ld"], "<name>"),
        (about(EX.o, predicate=URIRef("@id")), ["xml", "json-ld"], "<@id>"),
        (about(EX.o, predicate=EX["a b"]), ["xml", "json-ld"], r"a\u0020b>"),
        (about(URIRef("_:b")), ["json-ld"], "malformed IRI <_:b>"),
        (about(Literal("1", datatype=URIRef("@json"))), ["json-ld"], "malformed IRI"),
    ],
)
def test_what_a_format_cannot_hold_is_refused_before_the_first_byte(content, names, cause):
    for name in names:
        format = registry.format_named(name, for_graph=isinstance(content, GraphContent))
        with pytest.raises(UsageError, match=f"^{format.title} .*{re.escape(cause)}"):
            next(write(content, format))


@pytest.mark.parametrize("name", ["tsv", "nt", "ttl"])
def test_a_lone_surrogate_leaves_as_the_escape_that_it_came_by(name):
    data = written(about(Literal("a\ud800"), subject=EX["\udc00"]), name)
    assert rb'"a\uD800"' in data
    assert rb"\uDC00>" in data


def test_json_holds_any_result():
    graph = about(Literal("\ud800\x00\uffff"), subject=Literal(1), predicate=BNode("b"))
    assert rdflib_rows(written(graph, "json"), "json") == graph.rows


def test_a_message_does_not_quote_all_of_a_long_term():
    with pytest.raises(UsageError) as caught:
        written(column(Literal("a" * 10_000 + "\x00")), "xml")
    assert len(str(caught.value)) < 200


PIECES = st.sampled_from([*"a1 .-_:/#%\\\"'<>&,\t\r\n\x00\x1b\x7f\x85\xa0µ²·éș\u0301\u2028日😀"])
TEXTS = st.lists(PIECES, max_size=5).map("".join)
MEDIA = [Medium(), Medium(terminal=True), Medium("ascii", terminal=True)]


@settings(max_examples=200)
@given(TEXTS, st.sampled_from(MEDIA))
def test_any_string_reads_back_or_is_refused(text, medium):
    term = Literal(text)
    for name in ("json", "srx", "tsv", *RDF_SYNTAXES):
        try:
            data = written(about(term), name, medium)
        except UsageError:
            assert name in ("srx", "rdf-xml")
            assert set(text) & {"\x00", "\x1b"}
            continue
        data = data.replace(b'encoding="ascii"', b'encoding="utf-8"')  # Oxigraph takes no other
        read = oxigraph_triples if name in RDF_SYNTAXES else oxigraph_rows
        assert list(read(data, name)) == [(EX.s, EX.p, term)]
        assert not medium.terminal or re.sub("[\t\n]", "", data.decode()).isprintable()


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*"a1.-_:/µ²·éș\u0301日😀", "%20", "xmlns"]), max_size=4))
def test_any_predicate_reads_back_or_is_refused(pieces):
    graph = about(EX.o, predicate=EX["".join(pieces)], prefixes=PREFIXES)
    for name in RDF_SYNTAXES:
        try:
            data = written(graph, name)
        except UsageError:
            assert name == "rdf-xml"
            assert not re.search(r"[aé日][a1._·-]*\Z", "".join(pieces))
            continue
        assert oxigraph_triples(data, name) == rdflib_triples(data, name) == set(graph.rows)


@pytest.mark.parametrize("name", ALL)
def test_the_deadline_holds_while_terms_are_spelled_and_while_lines_are_written(name):
    graph = GraphContent([(EX[f"s{number}"], EX.p, EX.o) for number in range(3000)])
    format, deadline = registry.format_named(name, for_graph=True), Deadline(600)
    chunks = write(graph, format, deadline=deadline)
    assert next(chunks)
    deadline.at = 0
    with pytest.raises(QueryTimeoutError):
        next(chunks)
    unread = iter(graph.rows)
    with pytest.raises(QueryTimeoutError):
        next(write(GraphContent(unread), format, deadline=deadline))
    assert list(unread)
