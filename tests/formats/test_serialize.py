"""`Result.serialize` takes whatever rdflib's takes."""

import io
import json
import tempfile

import pytest
from rdflib import Graph, Literal, Variable, plugin
from rdflib.query import Result, ResultSerializer
from rdflib.serializer import Serializer

from backchain import UsageError
from tests.formats.support import rdflib_rows
from tests.sparql.support import EX, reasoner_over

TEXT = "é日\U0001f600"


@pytest.fixture
def rows():
    return reasoner_over().sparql(f"SELECT * {{ VALUES ?x {{ '{TEXT}' :a }} }}")


@pytest.fixture
def graph():
    return reasoner_over().sparql(f"CONSTRUCT {{ :a :p '{TEXT}' }} {{}}")


def test_the_default_is_xml_as_bytes(rows, graph):
    assert rdflib_rows(rows.serialize(), "xml") == list(rows)
    assert isinstance(graph.serialize(), bytes)
    assert set(Graph().parse(data=graph.serialize(), format="xml")) == set(graph)


def test_no_encoding_gives_a_graph_as_text(rows, graph):
    assert graph.serialize(None, None, "nt") == graph.serialize(format="nt").decode()
    assert rows.serialize(None, None, "json") == rows.serialize(format="json")


@pytest.mark.parametrize("place", [str, lambda path: path, lambda path: path.as_uri()])
def test_a_path_as_the_destination(rows, graph, tmp_path, place):
    path = tmp_path / "a file"
    assert rows.serialize(place(path), format="json") is None
    assert path.read_bytes() == rows.serialize(format="json")
    assert graph.serialize(place(path), format="turtle") is graph.graph
    assert path.read_bytes() == graph.serialize(format="turtle")


def test_a_file_url_with_a_host_is_refused(rows):
    with pytest.raises(ValueError, match="no host"):
        rows.serialize("file://example.org/out.xml")


@pytest.mark.parametrize("format", ["xml", "json", "csv", "tsv"])
def test_a_stream_as_the_destination(rows, format):
    expected = rows.serialize(format=format)
    rows.serialize(binary := io.BytesIO(), format=format)
    rows.serialize(text := io.StringIO(newline=""), format=format)
    assert (binary.getvalue(), text.getvalue()) == (expected, expected.decode())
    with tempfile.NamedTemporaryFile("w+", encoding="utf-8", newline="") as wrapper:
        rows.serialize(wrapper, format=format)
        wrapper.seek(0)
        assert wrapper.read() == expected.decode()


def test_a_refusal_leaves_the_destination_as_it_was(tmp_path):
    (path := tmp_path / "out.xml").write_text("old")
    with pytest.raises(UsageError, match=r"U\+0001"):
        reasoner_over().sparql("SELECT ('\\u0001' AS ?x) {}").serialize(str(path))
    assert path.read_text() == "old"


@pytest.mark.parametrize("encoding", ["ascii", "iso-8859-1", "utf-16", "UTF8"])
def test_other_encodings(rows, encoding):
    assert rdflib_rows(rows.serialize(encoding=encoding), "xml") == list(rows)
    document = json.loads(rows.serialize(encoding=encoding, format="json").decode(encoding))
    assert document["results"]["bindings"][0]["x"]["value"] == TEXT


def test_csv_has_no_escapes_for_what_an_encoding_lacks(rows):
    text = rows.serialize(format="csv").decode()
    for encoding in ("utf-16", "utf-8-sig"):
        assert rows.serialize(encoding=encoding, format="csv") == text.encode(encoding)
    with pytest.raises(UnicodeEncodeError):
        rows.serialize(encoding="ascii", format="csv")


@pytest.mark.parametrize(
    "arguments",
    [
        {"format": "n3"},
        {"format": "text/n3"},
        {"format": "longturtle"},
        {"format": "pretty-xml"},
        {"format": "hext"},
        {"format": "turtle", "base": str(EX)},
        {"format": "json-ld", "context": {"p": str(EX.p)}},
        {"format": "xml", "encoding": "latin-1"},
    ],
    ids=str,
)
def test_rdflib_writes_what_only_it_knows(graph, arguments):
    assert graph.serialize(**arguments) == Result.serialize(graph, **arguments)


def test_rdflibs_text_table(rows):
    names = Graph().namespace_manager
    names.bind("e", EX)
    assert b"e:a" in rows.serialize(format="txt", namespace_manager=names)


class Shout:
    def __init__(self, _):
        pass

    def serialize(self, stream, **_):
        stream.write(b"MINE")


@pytest.mark.parametrize("name", ["shout", "tsv", "xml"])
def test_a_plugin_of_the_users_wins(rows, graph, monkeypatch, name):
    monkeypatch.setattr(plugin, "_plugins", dict(plugin._plugins))
    plugin.register(name, ResultSerializer, __name__, "Shout")
    plugin.register(name, Serializer, __name__, "Shout")
    assert rows.serialize(format=name) == graph.serialize(format=name) == b"MINE"


def test_rdflib_gains_no_format(rows):
    assert rows.serialize(format="tsv").startswith(b"?x\n")
    with pytest.raises(plugin.PluginException):
        Graph().query("SELECT * {}").serialize(format="tsv")


@pytest.mark.parametrize(("format", "cause"), [("yaml", "no format 'yaml'"), ("nt", "gives rows")])
def test_a_wrong_format_is_an_error_of_ours_and_of_rdflibs(rows, format, cause):
    with pytest.raises(UsageError, match=f"{cause}: use json, xml, csv, tsv") as caught:
        rows.serialize(format=format)
    assert isinstance(caught.value, plugin.PluginException)


def test_an_argument_that_no_writer_knows(rows):
    with pytest.raises(UsageError, match="no argument indent"):
        rows.serialize(format="tsv", indent=2)


def test_edits_of_the_result_are_written(rows):
    rows.bindings.reverse()
    rows.bindings.append({Variable("x"): Literal(1)})
    assert rows.serialize(format="csv").decode().split() == ["x", str(EX.a), TEXT, "1"]
    result = reasoner_over().sparql("CONSTRUCT { <urn:my:a> :p 1 } {}")
    result.graph.bind("my", "urn:my:")
    assert b"\nmy:a :p " in result.serialize(format="turtle")
