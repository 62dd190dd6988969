"""Every syntax reads a term as the standards say, also where rdflib does not."""

import json
from xml.sax.saxutils import quoteattr

import pyoxigraph
import pytest
from rdflib import RDF, XSD, Literal, URIRef
from rdflib.compare import isomorphic

from backchain import LoadError

from .support import load_text

XML = f'<rdf:RDF xmlns:rdf="{RDF}" xmlns="x:">%s</rdf:RDF>'
RESOLVED = [
    ("http://a/onto#", "#b", "http://a/onto#b"),
    ("http://a/b?q#f", "", "http://a/b?q"),
    ("http://a/b/page", "?id=7", "http://a/b/page?id=7"),
    ("http://a/b/page", "?to=http://c/", "http://a/b/page?to=http://c/"),
    ("http://a/b/", "c/../d/./e//f", "http://a/b/d/e//f"),
    ("http://a/b", "#c:d", "http://a/b#c:d"),
    ("http://a/b", "c?", "http://a/c?"),
    ("http://a/b", "c#", "http://a/c#"),
    ("http://a/b", "http://a/./page?", "http://a/./page?"),
    ("app://a/b/c", "../d", "app://a/d"),
    ("urn:a:b", "#c", "urn:a:b#c"),
    ("urn:a", "b", "urn:b"),
]


def documents(reference, base=None):
    """The reference in each place that takes an IRI, in each syntax."""
    r, quoted = f"<{reference}>", quoteattr(reference)
    head = f"@base <{base}> . " if base else ""
    body = f"{r} <x:p> {r}, '1'^^{r} ; a {r} . <x:a> <x:q> [ a {r} ] ."
    yield head + body
    yield f"{head} {r} {{ {body} }}"
    yield f"{head} @prefix r: {r} . " + body.replace(r, "r:")
    yield XML % (
        f"<rdf:Description rdf:about={quoted} rdf:type={quoted} BASE><p rdf:resource={quoted}/>"
        f"<p rdf:datatype={quoted}>1</p></rdf:Description>"
        f"<rdf:Description rdf:about='x:a'><q rdf:type={quoted} BASE/></rdf:Description>"
    ).replace("BASE", f"xml:base={quoteattr(base)}" if base else "")
    nodes = [
        {"@id": reference, "@type": reference, "x:p": {"@id": reference}},
        {"@id": reference, "x:p": {"@value": "1", "@type": reference}},
        {"@id": reference, "x:p": {"@value": 1, "@type": reference}},
        {"@id": "x:a", "x:q": {"@type": reference}},
    ]
    context = {"@base": base} if base else {"unused": "x:"}
    yield json.dumps({"@context": context, "@graph": nodes})
    yield json.dumps([{"@context": context, **node} for node in nodes])


@pytest.mark.parametrize(("base", "reference", "iri"), RESOLVED)
def test_relative_iris(base, reference, iri):
    expected = load_text(next(documents(iri)))
    assert (URIRef(iri), URIRef("x:p"), Literal("1", datatype=iri)) in expected
    for text in documents(reference, base):
        assert isomorphic(load_text(text), expected), text
    for text in documents(reference):
        assert isomorphic(load_text(text, base=base), expected), text


def ground(text, format):
    triples = pyoxigraph.parse(text, format, base_iri="http://a/b/c")
    return set(load_text("".join(f"{quad.triple} .\n" for quad in triples)))


@pytest.mark.parametrize(
    "context",
    [
        {"@vocab": ""},
        {"@vocab": "#"},
        {"@vocab": "../v/", "@base": "d/e/"},
        [{"@vocab": "http://v/"}, {"@vocab": "w#"}],
        [{"v": "http://v/"}, {"@vocab": "v"}],
        [{"v": "http://v/"}, {"@vocab": "v:w/"}],
        [{"@vocab": "x:", "@base": "d/"}, {"@base": "../e/f?"}],
    ],
    ids=json.dumps,
)
def test_a_relative_vocabulary_or_base_in_json_ld(context):
    node = {"@context": context, "@id": "#s", "p": {"@id": ""}}
    for text in json.dumps(node), json.dumps([node]):
        expected = ground(text, pyoxigraph.RdfFormat.JSON_LD)
        assert len(expected) == 1
        assert set(load_text(text, base="http://a/b/c")) == expected


def test_xml_bases_nest():
    text = XML % (
        '<C rdf:about="" xml:base="d/e?#f"><p xml:base="../g/"><C rdf:ID="h"/></p>'
        '<p rdf:resource="#i"/></C><C rdf:about=" j"/>'
    )
    nodes = {str(node) for node in load_text(text, base="http://a/b/c").all_nodes()}
    assert nodes == {
        "x:C",
        "http://a/b/d/e?",
        "http://a/b/g/#h",
        "http://a/b/d/e?#i",
        "http://a/b/j",
    }


@pytest.mark.parametrize("link", ['<q rdf:resource="x:b"/>', '<q rdf:resource="x:b"> </q>'])
def test_a_link_after_an_xml_literal(link):
    graph = load_text(XML % f'<C><p rdf:parseType="Literal">a</p>{link}</C>')
    assert list(graph.objects(None, URIRef("x:q"))) == [URIRef("x:b")]


@pytest.mark.parametrize("format", ["nt", "nquads", "turtle"])
def test_an_escaped_surrogate_pair_is_one_character(format):
    text = r'<x:\uD83D\uDE00> <x:p> "\ud83d\ude00" .'
    text += "PREFIX : <x:>" if format == "turtle" else ""
    assert list(load_text(text, format=format).subject_objects()) == [
        (URIRef("x:\U0001f600"), Literal("\U0001f600"))
    ]


@pytest.mark.filterwarnings("ignore:.*which no IRI may")
def test_what_rdflib_lets_through_still_loads():
    (triple,) = load_text(r'<x:C:\dir\u00ZZ> <x:p> "\a\v\uD83D" .')
    assert (str(triple[0]), str(triple[2])) == (r"x:C:\dir\u00ZZ", "\a\v\ud83d")


@pytest.mark.parametrize(
    ("format", "term"),
    [
        ("nt", r'"a\n»\d"'),
        ("nt", r"<x:»\U00110000>"),
        ("nt", r'"a"^^<x:»\U00110000>'),
        ("turtle", "'''a\r\nb\r\n c»\\d'''"),
        ("turtle", r"'a'^^ <x:»\U00110000>"),
    ],
)
def test_an_error_points_at_the_escape(format, term):
    text = f"#\r\n<x:a> <x:p> {term} .\r\n"
    lines = text.partition("»")[0].split("\n")
    with pytest.raises(LoadError, match="not a valid escape") as caught:
        load_text(text.replace("»", ""), format=format)
    assert (caught.value.line, caught.value.column) == (len(lines), len(lines[-1]) + 1)


@pytest.mark.parametrize(
    ("lexical", "datatype"),
    [("1e999999999", XSD.decimal), ("1e_999999999", XSD.decimal), ("-P1Y1D", XSD.duration)],
)
def test_literals_that_rdflib_cannot_build(lexical, datatype, caplog):
    for text in [
        f'<x:a> <x:p> "{lexical}"^^<{datatype}> .',
        XML % f'<rdf:Description><p rdf:datatype="{datatype}">{lexical}</p></rdf:Description>',
        json.dumps({"x:p": {"@value": lexical, "@type": datatype}}),
    ]:
        (literal,) = load_text(text).objects()
        assert (str(literal), literal.datatype) == (lexical, datatype)
    assert not caplog.records
