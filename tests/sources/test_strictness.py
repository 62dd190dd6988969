"""Files at the edge of their syntax: what loads, what gets a warning, and what is named."""

import gzip
import io
import warnings

import pytest
from rdflib import RDF, BNode, Graph, Literal, Namespace
from rdflib.compare import isomorphic

from backchain import LoadError, load
from backchain.loading import inputs

EX = Namespace("http://e/")
PREFIX = "@prefix : <http://e/> .\n"
SP = "<http://e/s> <http://e/p>"
TRIPLE = f"{SP} <http://e/o> .\n"
XML = f'<rdf:RDF xmlns:rdf="{RDF}" xmlns:e="{EX}" xmlns:its="http://www.w3.org/2005/11/its"'

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def read(text, **options):
    graph = Graph()
    graph += load(io.StringIO(text), **options)
    return graph


def xml(element, root=""):
    return f'{XML} {root}>\n<e:S rdf:about="http://e/s">\n{element}\n</e:S></rdf:RDF>'


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("block_size", [1, 1 << 17])
@pytest.mark.parametrize(
    ("odd", "usual"),
    [
        (':a :p "Ann" @en .', ':a :p "Ann"@en .'),
        (':a :p "Ann" # her name\n\n @en-GB .', ':a :p "Ann"@en-GB .'),
        (":a :p '3' ^^ :t, '''4'''\n^^\n<http://e/t> .", ":a :p '3'^^:t, '4'^^:t ."),
        ("_:ann:knows :bob . _:ann :p 1 .", "_:ann :knows :bob ; :p 1 ."),
        ("_:ann:knows :bob, :eve; :p 1 .", "_:ann :knows :bob, :eve; :p 1 ."),
        ("_:a:p[:q 1]. _:a:p(1). _:a:p'x'. _:a:p _:a.", "_:a :p [:q 1], (1), 'x', _:a ."),
        (":s :p (_:a:b) . _:a :q 1 .", ":s :p (_:a :b) . _:a :q 1 ."),
    ],
)
def test_space_is_free_between_tokens(odd, usual, strict, block_size, monkeypatch):
    monkeypatch.setattr(inputs, "BLOCK_SIZE", block_size)
    assert isomorphic(read(PREFIX + odd, format="ttl", strict=strict), read(PREFIX + usual))


@pytest.mark.parametrize("format", ["nt", "nquads"])
def test_space_before_a_tag_or_a_datatype_in_lines(format):
    text = f'{SP} "a" @en .\n{SP} "b" ^^ <http://e/t> .\n'
    expected = {Literal("a", "en"), Literal("b", datatype=EX.t)}
    assert set(read(text, format=format, strict=True).objects()) == expected


@pytest.mark.parametrize("start", ["", PREFIX])
def test_a_label_with_a_colon_still_loads_unless_strict(start):
    text = start + "_:a:b <http://e/p> _:a:c .\n_:a:c <http://e/p> _:a:b .\n"
    nodes = read(text).all_nodes()
    assert len(nodes) == 2
    assert all(isinstance(node, BNode) for node in nodes)
    with pytest.raises(LoadError):
        read(text, strict=True)


BROKEN = [
    ("turtle", PREFIX + ':s :p "<http://e/a b>" . # <http://e/a b>\n:s :p <http://e/a b> .'),
    ("turtle", PREFIX + "\n@prefix x: <http://e/a b> . :s :p x:, x: ."),
    ("turtle", PREFIX + "\n:s :p 'x'^^<http://e/{t}> ."),
    ("turtle", TRIPLE + f'{SP} "a <http://e/a|b> c" .\n{SP} <http://e/a|b> .\n'),
    ("trig", PREFIX + "\n<http://e/\\u00ZZ> { :s :p :o }"),
    ("nt", TRIPLE * 2 + f"{SP} <http://e/\\u0020> .\n"),
    ("nt", TRIPLE + f'# note\n{SP} "x"^^<http://e/`> .\n'),
    ("nquads", TRIPLE * 2 + f"{SP} <http://e/o> <http://e/^> .\n"),
    ("xml", xml('<e:p rdf:resource="http://e/a b"/>')),
    ("json-ld", '[\n\n{"@id": "http://e/{a}", "http://e/p": 1}]'),
]


@pytest.mark.parametrize(("format", "text"), BROKEN)
def test_a_broken_iri_loads_with_one_warning_that_gives_its_line(format, text):
    with pytest.warns(UserWarning, match="<input>:3:.*which no IRI may") as caught:
        assert len(load(io.StringIO(text), format=format)) > 0
    assert len(caught) == 1
    with pytest.raises(LoadError, match="which no IRI may") as refusal:
        read(text, format=format, strict=True)
    assert refusal.value.line == 3


@pytest.mark.parametrize("start", ["", PREFIX])
def test_warnings_are_few(start):
    text = start + "".join(f"{SP} <http://e/|{n}> .\n" for n in range(50))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert len(load(io.StringIO(text))) == 50
    assert len(caught) == 5
    assert "No more" in str(caught[-1].message)


@pytest.mark.parametrize(
    ("format", "text", "cause"),
    [
        ("turtle", PREFIX + r':s :p "\a" .', "not a valid escape"),
        ("turtle", PREFIX + r':s :p "\uD83D\uDE00" .', "surrogate"),
        ("turtle", PREFIX + ":s :p :a\N{MULTIPLICATION SIGN}b .", "cannot stand here"),
        ("turtle", "@prefix \N{MULTIPLICATION SIGN}: <http://e/> .", "not a prefixed name"),
        ("turtle", PREFIX + ":s :p <1x:y> .", "scheme"),
        ("turtle", PREFIX + ":g { :s :p :o }", "TriG"),
        ("trig", PREFIX + ":g = { :s :p :o }", "N3"),
        ("nt", "<s> <http://e/p> <http://e/o> .", "relative"),
        ("xml", '\n<?xml version="1.0"?>' + xml("<e:p>1</e:p>"), "declaration"),
    ],
)
def test_only_strict_refuses(format, text, cause):
    read(text, format=format)
    with pytest.raises(LoadError, match=cause):
        read(text, format=format, strict=True)


def test_an_escaped_backslash_starts_no_escape():
    assert set(read(PREFIX + r':s :p "\\uD83D" .', strict=True).objects()) == {Literal(r"\uD83D")}


@pytest.mark.parametrize(
    ("text", "cause", "line"),
    [
        (PREFIX + ":a :p :b {| :since 2020 |} .", "annotation of RDF 1.2", 2),
        (PREFIX + ":a :p :b ~ :r .", "reifier of RDF 1.2", 2),
        (PREFIX + "<< :a :p :b >> :q 1 .", "triple term of RDF 1.2", 2),
        (PREFIX + ":g { :a :p <<( :a :p :b )>> }", "triple term of RDF 1.2", 2),
        (PREFIX + ':a :p "x"@ar--rtl .', "direction of RDF 1.2", 2),
        ('VERSION "1.2"\n' + PREFIX, "VERSION directive of RDF 1.2", 1),
        ('@version "1.2" .\n' + PREFIX, "VERSION directive of RDF 1.2", 1),
        (xml('<e:p rdf:parseType="Triple"><e:T/></e:p>'), "triple term of RDF 1.2", 3),
        (xml('<e:p rdf:annotation="#r">1</e:p>'), "reifier of RDF 1.2", 3),
        (xml('<e:p its:dir="rtl">x</e:p>', 'rdf:version="1.2"'), "direction of RDF 1.2", 3),
        ('{"@id": {"@id": "http://e/a", "http://e/p": 1}, "http://e/q": 2}', "RDF 1.2", 1),
        ('{"http://e/p":\n {"@id": "http://e/a", "@annotation": {"http://e/q": 2}}}', "RDF 1.2", 2),
        (PREFIX + ":a = :b .", "'=' .* N3", 2),
        (PREFIX + ":a :p 1 ;\n = :b .", "'=' .* N3", 3),
        (PREFIX + "{ :a :p 1 } => { :a :q 1 } .", "'=>' .* N3", 2),
        (PREFIX + "{ ?x a :Cat } => { ?x a :Animal } .", "'=>'.* N3", 2),
        ('// exported\n{"@id": "http://e/a"}', "comment", 1),
        ('\n/* exported\n */ [{"@id": "http://e/a"}]', "comment", 2),
        ('# exported\n{"@id": "http://e/a"}', "comment", 1),
    ],
)
def test_another_language_is_named(text, cause, line):
    with pytest.raises(LoadError) as refusal:
        read(text)
    assert refusal.value.line == line
    assert refusal.match(f"^.*{cause}")


@pytest.mark.parametrize("format", ["nt", "nquads"])
@pytest.mark.parametrize("object_", ['"x"@ar--rtl', f"<<( {SP} <http://e/o> )>>"])
def test_rdf_12_in_lines_is_named(format, object_):
    with pytest.raises(LoadError, match=r":2:.*RDF 1\.2"):
        read(f"{TRIPLE}{SP} {object_} .\n", format=format)


def test_a_version_in_rdfxml_is_no_triple_and_a_literal_keeps_its_attributes():
    graph = read(xml('<e:p><e:T rdf:about="http://e/t" rdf:version="1.2"/></e:p>'))
    assert set(graph.predicates()) == {EX.p, RDF.type}
    literal = xml('<e:p rdf:parseType="Literal"><e:T rdf:parseType="Triple"/></e:p>')
    assert "Triple" in read(literal).value(EX.s, EX.p)


def test_a_file_that_unpacks_without_end_is_refused(monkeypatch):
    monkeypatch.setattr("backchain.limits._FREE_UNPACKING", 1 << 16)
    usual = "".join(f"{SP} <http://e/o{n}> .\n" for n in range(20_000))
    assert len(load(io.BytesIO(gzip.compress(usual.encode())))) == 20_000
    with pytest.raises(LoadError, match="limit of 250 times"):
        load(io.BytesIO(gzip.compress(b" " * (1 << 22))))
