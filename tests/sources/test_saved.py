"""The saved store: round trips, edits, damage, and writing whole or not at all."""

import errno
import gzip
import io
import os
import pickle
import random
import signal
import subprocess
import sys

import pytest
from rdflib import RDF, RDFS, XSD, BNode, Dataset, Graph, Literal, URIRef, Variable
from rdflib.compare import isomorphic

from backchain import LoadError, Reasoner, RuleSet, UsageError, load, materialize, save
from backchain.sources.adapters import as_source
from backchain.sources.saved import container, terms
from backchain.terms.iris import iri_of
from backchain.terms.literals import literal_as_written

from .support import EX, LITERALS, NODES, PREDICATES, check_every_shape, load_text

TEXT = f"""PREFIX : <{EX}> PREFIX ex: <{EX}> PREFIX rdfs: <{RDFS}> PREFIX rdf: <{RDF}>
:Student rdfs:subClassOf :Person . :ann a :Student ; :name "Ann"@en-GB ; :age 01 ; rdf:_2 [] ."""
CHARACTERS = 'aZ0 "\\\n\0<>[_:@^é😀\ud800'


def exactly(graph):
    """The triples, with what rdflib's equality ignores: the case of a language tag."""
    return sorted((*map(ascii, triple),) for triple in graph)


def random_term(rng, kinds):
    text = "".join(rng.choices(CHARACTERS, k=rng.randrange(4)))
    return rng.choice(
        [
            iri_of(text),
            BNode(f"b{text}"),
            Literal(text),
            Literal(text, rng.choice(["en-GB", "de", "FR"])),
            literal_as_written(text, rng.choice([XSD.string, XSD.integer, iri_of(f"x:{text}")])),
        ][:kinds]
    )


@pytest.fixture
def path(tmp_path):
    save(load_text(TEXT), tmp_path / "data.bcs")
    return tmp_path / "data.bcs"


@pytest.mark.parametrize("store", ["default", "compact"])
@pytest.mark.parametrize("seed", range(20))
def test_a_round_trip_loses_nothing(seed, store, path):
    rng, graph = random.Random(seed), load() if store == "compact" else Graph()
    for _ in range(seed * 8):
        graph.add((random_term(rng, 5), random_term(rng, 1), random_term(rng, 5)))
    for triple in list(graph)[: seed % 3]:
        graph.remove(triple)
    save(graph, path)
    opened = load(path, strict=True)
    assert exactly(opened) == exactly(graph) == exactly(pickle.loads(pickle.dumps(opened)))
    assert all(triple in opened for triple in graph)
    assert (EX.never, None, None) not in opened


def test_every_lookup_is_answered(path):
    rng, ends = random.Random(1), NODES + LITERALS
    triples = {(rng.choice(NODES), rng.choice(PREDICATES), rng.choice(ends)) for _ in range(50)}
    save(Graph().__iadd__(triples), path)
    check_every_shape(as_source(load(path)).open(), triples, rng, [*ends, EX.never], 3)


def test_terms_with_one_checksum_are_told_apart(path, monkeypatch):
    monkeypatch.setattr(terms, "zlib", type("Weak", (), {"crc32": len}))
    save(graph := load_text(TEXT), path)
    opened = load(path)
    assert all(triple in opened for triple in graph)
    assert (EX.bob, None, None) not in opened


def test_opening_and_a_goal_read_only_the_terms_that_they_need(path, monkeypatch):
    save(load_text(TEXT + "".join(f':s{n} a :Student ; :id "{n}" .' for n in range(3000))), path)
    read, texts_of = [], terms.SavedTerms._texts_of
    monkeypatch.setattr(
        terms.SavedTerms, "_texts_of", lambda s, n: read.extend(n) or texts_of(s, n)
    )
    opened = load(path)
    assert read == []
    assert Reasoner(opened).ask((EX.s7, RDF.type, EX.Person))
    assert len(read) < 40


def test_prefixes_and_lexical_forms_are_kept(path):
    for normalize, age in (True, "1"), (False, "01"):
        save(graph := load_text(TEXT, normalize=normalize), path)
        opened = load(path, normalize=not normalize)
        assert str(opened.value(EX.ann, EX.age)) == age
        assert dict(opened.namespaces()) == dict(graph.namespaces())
        assert opened.qname(EX.ann) == "ex:ann"


@pytest.mark.parametrize("rules", ["rdfs", "owl-rl"])
def test_both_chainers_give_what_they_give_on_the_files(path, rules):
    save(graph := load_text(TEXT), path)
    rules, options = RuleSet.builtin(rules), {"datatypes": [XSD.integer, XSD.decimal]}
    reasoner = Reasoner(load(path), rules, **options)
    expected = set(materialize(graph, rules, **options))
    assert set(reasoner.triples()) == set(materialize(load(path), rules, **options)) == expected
    assert len(reasoner.query("?x :age 1.0")) == 1


def test_it_is_edited_in_memory_and_saved_over_itself(path):
    before, opened = path.read_bytes(), load(path)
    reasoner = Reasoner(opened)
    assert not reasoner.ask((EX.bob, RDF.type, EX.Person))
    opened.add((EX.bob, RDF.type, EX.Student)).add((EX.bob, EX.name, Literal("Bob", "en-GB")))
    opened.remove((EX.ann, None, None))
    assert reasoner.ask((EX.bob, RDF.type, EX.Person))
    assert path.read_bytes() == before
    save(opened, path)
    assert exactly(load(path)) == exactly(opened)
    assert len(opened) == 3
    assert b"Ann" in before
    assert b"Ann" not in path.read_bytes()


def test_it_is_loaded_beside_other_files(path):
    more = f'<{EX.bob}> <{RDF.type}> <{EX.Student}> .\n<{EX.bob}> <{EX.name}> "Bob" .\n'
    for text in more, f"PREFIX x: <{EX}> x:bob a x:Student ; x:name 'Bob' .":
        for files in [path, io.StringIO(text)], [io.StringIO(text), path]:
            assert isomorphic(load(*files), load(io.StringIO(TEXT), io.StringIO(more)))
    twice = load(path, path)
    assert len(set(twice.objects(EX.ann, RDF._2))) == 2
    assert len(twice) == len(load(path)) + 1


def test_it_is_told_by_its_content(path):
    content, expected = path.read_bytes(), exactly(load(path))
    for data in content, gzip.compress(content):
        assert exactly(load_text(data, "data.ttl", format="turtle")) == expected
    assert exactly(load(path.rename(path.with_suffix(".nt")).as_uri())) == expected


def test_named_graphs_are_kept(path):
    dataset = Dataset()
    dataset.add((EX.a, EX.p, EX.b)).add((EX.a, EX.p, EX.b, EX.g)).add((EX.c, EX.p, EX.d, BNode()))
    dataset.graph(EX.empty)
    save(dataset, path)
    opened = load(path, dataset=True)
    assert set(opened.quads()) == set(dataset.quads())
    assert {g.identifier for g in opened.graphs()} == {g.identifier for g in dataset.graphs()}
    assert len(load(path)) == 2
    assert set(load(path, graph=EX.g)) == {(EX.a, EX.p, EX.b)}
    assert len(load(path, path, dataset=True).graph(EX.g)) == 1
    assert len(load(path, io.StringIO(TEXT), graph=EX.empty)) == 5


def test_what_cannot_be_saved(path):
    before = path.read_bytes()
    for graph, cause in [
        (Reasoner(load(path)).graph, "no inferences"),
        (Graph().add((Variable("x"), EX.p, EX.b)), "cannot be saved"),
        (path, "takes an rdflib Graph"),
    ]:
        with pytest.raises(UsageError, match=cause):
            save(graph, path)
    assert path.read_bytes() == before
    save(load().add((skolem := BNode().skolemize(), EX.p, EX.b)), path)
    assert list(load(path).subjects()) == [URIRef(skolem)]


def test_every_cut_and_every_changed_byte_is_noticed(path):
    content, expected = path.read_bytes(), exactly(load(path))
    for size in range(1, len(content), 7):
        with pytest.raises(LoadError, match="truncated"):
            load_text(content[:size])
    unnoticed = []
    for at in range(len(content)):
        try:
            changed = load_text(content[:at] + bytes([content[at] ^ 0x10]) + content[at + 1 :])
            unnoticed.append(exactly(changed))
        except LoadError:
            pass
    assert all(triples == expected for triples in unnoticed)  # the padding between sections
    for damaged, cause in [
        (content + b"\0", "after its end"),
        (content.replace(b"\r\n", b"\n"), "copied as text"),
        (content[:8] + b"\2" + content[9:], "format 2.*\n.*Upgrade"),
    ]:
        with pytest.raises(LoadError, match=cause):
            load_text(damaged)


def test_a_large_file_is_verified_on_request_and_before_it_is_copied(path, monkeypatch):
    monkeypatch.setattr(container, "_ALWAYS_VERIFIED", 0)
    path.write_bytes(path.read_bytes().replace(b"Ann", b"A\xffn"))
    opened = load(path)
    for action in [
        lambda: load(path, strict=True),
        lambda: load(path, path),
        lambda: save(opened, path),
        lambda: list(opened),
    ]:
        with pytest.raises(LoadError, match=r"data\.bcs: this saved store is damaged"):
            action()


def test_a_full_disk_leaves_the_old_file(path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space.*data\.bcs"):
        save(load(), path)
    assert [file.read_bytes() for file in path.parent.iterdir()] == [before]


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs POSIX signals")
def test_a_kill_while_saving_leaves_the_old_file(path):
    before = path.read_bytes()
    program = """if True:
        import os, sys, backchain
        os.fsync = lambda descriptor: os.kill(os.getpid(), 9)
        backchain.save(backchain.load(), sys.argv[1])"""
    assert subprocess.run([sys.executable, "-c", program, path]).returncode == -signal.SIGKILL
    assert path.read_bytes() == before
