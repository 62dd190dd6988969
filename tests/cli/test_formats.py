import csv
import gzip
import io
import os

import pyoxigraph
import pytest
from rdflib import Graph, Literal, Namespace, URIRef
from rdflib.query import Result

from tests.cli.conftest import UNIVERSITY, refused, run

XSD = Namespace("http://www.w3.org/2001/XMLSchema#")
AWKWARD = [
    Literal("\x1b[2J\x07\x9b\x7f\u202e"),
    Literal('a "quoted", \\ thing\twith\r\nlines'),
    Literal("caf\u00e9 \u65e5\u672c \U0001f600\u00a0"),
    Literal(""),
    Literal("chat", lang="fr"),
    Literal("typed", datatype=XSD.string),
    Literal(0),
    Literal(False),
    Literal("-1.5", datatype=XSD.decimal),
    Literal("x", datatype=URIRef("http://example.org/type")),
    URIRef("http://example.org/ends.with."),
    URIRef("http://example.org/m\u00b2"),
    URIRef("http://example.org/a/b(c)"),
]
SUBJECT, PREDICATE = URIRef("http://example.org/s"), URIRef("http://example.org/p")


@pytest.fixture
def holding(write):
    def holding(*terms):
        graph = Graph()
        for term in terms:
            graph.add((SUBJECT, PREDICATE, term))
        return write("data.ttl", graph.serialize(format="nt"))

    return holding


def printed(data, *options):
    return run("query", "ex:s ex:p ?o", data, *options).stdout_bytes


@pytest.mark.parametrize("format", ["nt", "ttl"])
def test_triples_read_back_the_same(holding, format):
    text = printed(holding(*AWKWARD), "-f", format)
    assert set(Graph().parse(data=text, format=format).objects()) == set(AWKWARD)
    strict = pyoxigraph.parse(text, pyoxigraph.RdfFormat.from_extension(format))
    assert len(list(strict)) == len(AWKWARD)


def test_json_reads_back_the_same(holding):
    result = Result.parse(io.BytesIO(printed(holding(*AWKWARD), "-f", "json")), format="json")
    assert {row.o for row in result} == set(AWKWARD)


def test_tsv_holds_the_same_terms_as_json(holding):
    data, formats = holding(*AWKWARD), pyoxigraph.QueryResultsFormat
    tsv, json = (
        {row["o"] for row in pyoxigraph.parse_query_results(printed(data, "-f", name), format)}
        for name, format in (("tsv", formats.TSV), ("json", formats.JSON))
    )
    assert tsv == json
    assert len(tsv) == len(AWKWARD)


@pytest.mark.parametrize("format", ["table", "tsv", "csv", "json", "nt", "ttl", "json-ld"])
def test_no_format_can_drive_a_terminal(holding, format):
    text = printed(holding(AWKWARD[0], Literal("a\rb")), "-f", format).decode()
    assert text.replace("\r\n", "").replace("\n", "").isprintable()


def fields(text):
    return [field for (field,) in csv.reader(io.StringIO(text.decode(), newline=""))][1:]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-2+3", "@SUM(A1)", "\t=1", " =1", '=A1&","'])
def test_csv_guards_formulas(holding, text):
    data = holding(Literal(text))
    assert fields(printed(data, "-f", "csv")) == [f"'{text}"]
    assert fields(printed(data, "--exact-csv")) == [text]


def test_csv_leaves_numbers_alone_but_not_what_claims_to_be_one(holding):
    data = holding(Literal(-5), Literal("=1+1", datatype=XSD.integer))
    assert fields(printed(data, "-f", "csv")) == ["'=1+1", "-5"]


def test_exact_csv_keeps_every_value(holding):
    assert sorted(fields(printed(holding(*AWKWARD), "--exact-csv"))) == sorted(map(str, AWKWARD))


def test_the_table_aligns_wide_characters(write):
    data = write("data.ttl", 'ex:a ex:p "\u65e5\u672c" . ex:b ex:p "e\u0301" .')
    table = run("query", "?o ^ex:p ?s", data, "-f", "table").stdout
    assert table.splitlines() == [
        "?o      ?s",
        "------  ----",
        '"e\u0301"     ex:b',
        '"\u65e5\u672c"  ex:a',
        "(2 rows)",
    ]


def test_the_table_says_when_it_is_cut():
    table = run("query", "?x a ex:Person", UNIVERSITY, "-f", "table", "--limit", 1).stdout
    assert table.endswith("(1 row, and there are more)\n")


def test_triples_include_those_matched_by_blank_nodes():
    text = run("query", "?x ex:advisor [ a ex:Person ]", UNIVERSITY, "-f", "ttl").stdout
    assert text.endswith("ex:alice ex:advisor ex:carol .\n\nex:carol a ex:Person .\n")


def test_the_extension_of_the_output_sets_its_format(tmp_path):
    result = run("query", "ex:bob ex:age ?n", UNIVERSITY, "-o", tmp_path / "age.CSV.gz")
    assert result.stdout == ""
    assert gzip.decompress((tmp_path / "age.CSV.gz").read_bytes()) == b"n\r\n17\r\n"


@pytest.mark.parametrize(
    ("extension", "format"),
    [("srj", "json"), ("srx", "xml"), ("xml", "xml"), ("rdf", "rdf-xml"), ("jsonld", "json-ld")],
)
def test_each_extension_gives_its_format(tmp_path, extension, format):
    command = "query", "?x ex:age ?n", UNIVERSITY
    run(*command, "-o", file := tmp_path / f"out.{extension}")
    assert file.read_bytes() == run(*command, "-f", format).stdout_bytes


@pytest.mark.parametrize("name", ["out.rdf", "out.xml", "out.jsonld"])
def test_materialize_in_the_other_syntaxes(tmp_path, name):
    run("materialize", UNIVERSITY, "-o", tmp_path / name)
    expected = Graph().parse(data=run("materialize", UNIVERSITY).stdout, format="nt")
    assert set(Graph().parse(tmp_path / name)) == set(expected)


def test_materialize_as_rows():
    rows = run("query", "?s ?p ?o", UNIVERSITY, "--exact-csv").stdout
    assert run("materialize", UNIVERSITY, "--exact-csv").stdout == rows


def test_what_a_format_cannot_hold_prints_nothing_and_leaves_the_old_file(holding, write, tmp_path):
    data, old = holding(*map(Literal, range(3000)), Literal("z\x01")), write("out.xml", "old")
    assert "cannot hold the character U+0001" in refused("query", "?s ?p ?o", data, "-f", "xml")
    assert "RDF/XML cannot hold" in refused("materialize", data, "-o", old)
    assert (set(tmp_path.iterdir()), old.read_text()) == ({data, old}, "old")


def test_generalized_triples_are_written_only_where_they_can_be_read(write):
    data = write("data.ttl", 'ex:p rdfs:range ex:C . ex:a ex:p "x" .')
    command = "materialize", data, "-r", "rdfs3", "--generalized", "--inferred", "-f"
    assert run(*command, "ttl").stdout.endswith('\n"x" a ex:C .\n')
    assert run(*command, "nt").stdout.startswith('"x" <')
    for format in ("xml", "json-ld"):
        assert 'whose subject is the literal "x"' in refused(*command, format)


def test_true_or_false_is_no_rdf_file(tmp_path):
    command = "sparql", "ASK {}", UNIVERSITY
    assert run(*command, "-f", "ttl").stdout == "true\n"
    assert "gives true or false" in refused(*command, "-o", tmp_path / "out.ttl")
    assert "gives true or false" in refused(*command, "-f", "json-ld")


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_an_input_is_never_overwritten(write, tmp_path, link):
    target = data = write("data.ttl", "ex:a a ex:C .")
    before = data.read_bytes()
    if link:
        link(data, target := tmp_path / "alias.ttl")
    assert "overwrite" in refused("materialize", data, "-o", target)
    assert "overwrite" in refused("query", "?s ?p ?o", UNIVERSITY, "--schema", data, "-o", target)
    assert data.read_bytes() == before


def test_a_failure_while_writing_leaves_the_old_file(write, tmp_path, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    old = write("out.nt", "old")
    monkeypatch.setattr(os, "fsync", fail)
    assert "out.nt: No space left" in refused("materialize", UNIVERSITY, "-o", old, code=4)
    assert list(tmp_path.iterdir()) == [old]
    assert old.read_text() == "old"


def test_a_replaced_file_keeps_its_permissions_and_its_links(write, tmp_path):
    old = write("out.tsv", "old")
    old.chmod(0o600)
    (tmp_path / "link").symlink_to(old)
    run("query", "ex:bob ex:age ?n", UNIVERSITY, "-o", tmp_path / "link")
    assert (old.read_text(), old.stat().st_mode & 0o777) == ("?n\n17\n", 0o600)


def test_a_wrong_output_path_fails_before_the_work(tmp_path):
    assert "does not exist" in refused("materialize", "absent.ttl", "-o", tmp_path / "no" / "x.nt")
    assert "not a folder" in refused("materialize", "absent.ttl", "-o", tmp_path)
