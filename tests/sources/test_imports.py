"""Following owl:imports, and local copies of JSON-LD contexts."""

import gzip
import json

import pytest
from rdflib import OWL, RDF, Literal

from backchain import LoadError, UsageError, load, save
from backchain.loading.imports import library

from .support import EX, load_text
from .test_files import server  # noqa: F401

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def ontology(name, *imports, more=""):
    """Its one blank node shows how often it was read."""
    said = "".join(f"; owl:imports <{iri}> " for iri in imports)
    return f"""PREFIX owl: <{OWL}> PREFIX : <{EX}{name}#>
    <{EX}{name}> a owl:Ontology {said} {more} . [] <{EX.of}> "{name}" ."""


def catalog(entries):
    return f'<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">{entries}</catalog>'


@pytest.fixture
def read(tmp_path):
    """Writes files, loads the first with its imports, and names the ontologies that were read."""

    def read(files, *others, imports=True, **options):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            data = gzip.compress(text.encode()) if name.endswith(".gz") else text.encode()
            (tmp_path / name).write_bytes(data)
        named = (tmp_path / name for name in (next(iter(files)), *others))
        graph = load(*named, imports=imports, **options)
        return "".join(sorted(graph.objects(None, EX.of)))

    return read


def test_they_are_followed_on_request_through_cycles_and_each_once(read):
    files = {
        "a.ttl": ontology("a", EX.b, f"{EX}c#", str(OWL)),
        "one.owl": ontology("b", EX.c, EX.a),
        "two.ttl.gz": ontology("c", EX["d/1.0"], "a.ttl"),
        "three.n3": ontology("d", more=f"; owl:versionIRI <{EX}d/1.0>"),
        "unused.ttl": ontology("e"),
        "broken.ttl": "an Ontology <",
    }
    assert read(files, imports=False) == "a"
    assert read(files) == read(files, format="turtle") == "abcd"
    with pytest.warns(UserWarning, match="the prefix :"):  # only among the files that are named
        assert read(files, "two.ttl.gz") == "abcd"


def test_by_file_iri(read, tmp_path):
    other = (tmp_path / "far" / "c c.txt").as_uri()
    files = {"a.ttl": ontology("a", "sub/b"), "sub/b": ontology("b", other, "file:" + other[7:])}
    assert read({**files, "far/c c.txt": ontology("c")}) == "abc"


def test_by_catalog_before_all_else(read):
    entries = f"""<uri name="{EX.b}" uri="imports/b%201.owl"/><nextCatalog catalog="more.xml"/>
    <group xml:base="lib/"><uri name="{EX.c}" uri="c.txt"/></group>"""
    files = {
        "a.ttl": ontology("a", EX.b),
        "catalog-v001.xml": catalog(entries),
        "more.xml": catalog(
            '<rewriteURI uriStartString="urn:x:" rewritePrefix="lib/"/>'
            '<nextCatalog catalog="more.xml"/>'
        ),
        "b.ttl": ontology("b"),
        "imports/b 1.owl": ontology("B", EX.c, "urn:x:d.txt"),
        "lib/c.txt": ontology("c"),
        "lib/d.txt": ontology("d"),
    }
    assert read(files) == "Bacd"
    with pytest.raises(LoadError, match=r"catalog-v001\.xml: this catalog cannot be read"):
        read({**files, "catalog-v001.xml": "<catalog>"})


def test_in_named_folders_at_any_depth(read, tmp_path):
    files = {"here/a.ttl": ontology("a", EX.b), "lib/deep/x.ttl": ontology("b")}
    assert read(files, imports=[tmp_path / "lib"]) == read(files, imports=str(tmp_path)) == "ab"
    with pytest.raises(UsageError, match="no folder"):
        read(files, imports=[tmp_path / "absent"])


def test_one_that_is_not_found_is_named(read):
    stub = f". <{EX.c}> a owl:Ontology"
    files = {"a.ttl": ontology("a", EX.b, EX.c, more=stub), "b.ttl": ontology("b", EX.d)}
    message = rf"a\.ttl: the import <{EX.c}> was not found, nor <{EX.d}> of .*b\.ttl"
    with pytest.warns(UserWarning, match=message):
        assert read(files) == "ab"
    with pytest.raises(LoadError, match=r"Not read: .*c\.ttl:1:"):
        read({**files, "c.ttl": "an Ontology <"}, strict=True)


def test_two_files_with_one_iri_are_named(read):
    files = {"a.ttl": ontology("a", EX.b), "b1.ttl": ontology("b"), "b2.ttl": ontology("b")}
    with pytest.warns(UserWarning, match=r"both .*b1\.ttl and .*b2\.ttl"):
        assert read(files) == "ab"


def test_a_neighbour_is_parsed_only_as_far_as_its_header(read, monkeypatch):
    sinks, new = [], library.Sink
    monkeypatch.setattr(library, "Sink", lambda *a, **k: sinks.append(new(*a, **k)) or sinks[-1])
    dump = "".join(f"<{EX}s{n}> <{EX.p}> <{EX}o{n}> .\n" for n in range(30_000))
    files = {"a.ttl": ontology("a", EX.b), "b.ttl": ontology("b"), "dump.nt": dump}
    assert read({**files, "large.ttl": f"{ontology('c')}\n{dump}"}) == "ab"
    assert len(sinks) == 3
    assert max(len(sink.default_graph) for sink in sinks) < 3 * 10_000


def test_a_saved_store_can_import(read, tmp_path):
    read({"b.ttl": ontology("b")})
    save(load_text(ontology("a", EX.b)), tmp_path / "a.bcs")
    assert len(set(load(tmp_path / "a.bcs", imports=True).objects(None, EX.of))) == 2


def test_the_network_is_used_only_if_allowed(read, server, tmp_path):  # noqa: F811
    secret = (tmp_path / "sub" / "c.ttl").as_uri()
    server.files = {"/b": ontology("b", secret, f"{server.url}/dead")}
    files = {"a.ttl": ontology("a", f"{server.url}/b"), "sub/c.ttl": ontology("c")}
    with pytest.warns(UserWarning, match="allow_network"):
        assert read(files) == "a"
    assert server.asked == []
    with pytest.warns(UserWarning, match=r"(?s)c\.ttl> was not found.*dead.*404"):
        assert read(files, allow_network=True) == "ab"


@pytest.mark.parametrize("url", ["https://schema.org", "http://schema.org/"])
def test_a_local_copy_of_a_context(url, tmp_path):
    copies = {"https://schema.org": tmp_path / "a.json", "urn:more": tmp_path / "b.json"}
    document = json.dumps({"@context": url, "@type": "Person", "name": "Ann"})
    with pytest.raises(LoadError, match=f"--context {url}=FILE"):
        load_text(document)
    with pytest.raises(LoadError, match=r"a\.json: cannot be read"):
        load_text(document, contexts=copies)
    (tmp_path / "a.json").write_text('{"@context": ["urn:more"]}')
    (tmp_path / "b.json").write_text(json.dumps({"@context": {"@vocab": str(EX)}}))
    said = set(load_text(document, contexts=copies).predicate_objects())
    assert said == {(RDF.type, EX.Person), (EX.name, Literal("Ann"))}
    with pytest.raises(UsageError, match="must map"):
        load_text(document, contexts=[url])
