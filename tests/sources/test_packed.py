"""Compressed files and zip archives."""

import bz2
import gzip
import io
import lzma
import sys
import zipfile
from importlib import import_module

import pytest

from backchain import LoadError, limits, load

from .support import load_text

ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
LINES = "".join(f'<x:s{n}> <x:p> "é{n}" .\n' for n in range(20_000)).encode()


def zipped(files, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


STREAMS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lambda data: lzma.compress(data, preset=1),
    "zstd": import_module(ZSTD).compress,
}
PACKERS = {**STREAMS, "zip": lambda data: zipped({"data": data})}


@pytest.mark.parametrize("kind", PACKERS)
def test_it_is_told_by_its_content_and_damage_is_named(kind):
    packed = PACKERS[kind](LINES)
    assert set(load_text(packed, "dump")) == set(load_text(LINES))
    assert len(load_text(PACKERS[kind](b""))) == 0
    for size in 12, len(packed) // 2, len(packed) - 1:
        with pytest.raises(LoadError, match=f"^dump: .*{kind}.* truncated"):
            load_text(packed[:size], "dump")


@pytest.mark.parametrize("kind", ["gzip", "bzip2", "xz", "zip"])
def test_a_changed_byte_is_an_error(kind):
    packed = bytearray(PACKERS[kind](LINES))
    packed[len(packed) // 2] ^= 1
    with pytest.raises(LoadError):
        load_text(bytes(packed))


@pytest.mark.parametrize("pack", STREAMS.values(), ids=STREAMS)
def test_several_streams_are_one_text(pack):
    packed = pack(LINES[:1001]) + pack(b"") + pack(LINES[1001:])
    assert len(load_text(packed + bytes(4))) == 20_000
    with pytest.raises(LoadError, match=r"damaged|truncated"):
        load_text(packed + b"something else entirely")


@pytest.mark.parametrize("pack", [*PACKERS.values(), lambda b: zipped({"a": gzip.compress(b)})])
def test_a_bomb_is_refused(pack, monkeypatch):
    monkeypatch.setattr(limits, "_FREE_UNPACKING", 0)
    with pytest.raises(LoadError, match="250 times"):
        load_text(pack(b"\n" * 3_000_000))


def test_zstd_names_its_extra(monkeypatch):
    packed = STREAMS["zstd"](b"")
    monkeypatch.setitem(sys.modules, ZSTD, None)
    with pytest.raises(LoadError, match=r"a\.zst: .* pip install backports\.zstd"):
        load_text(packed, "a.zst")


def test_each_file_of_an_archive_is_a_document(tmp_path):
    path = tmp_path / "all.zip"
    files = {
        "a.ttl": "_:b a <#C> .",
        "in side/b.nt.gz": gzip.compress(b"_:b <x:p> <o> ."),
        **dict.fromkeys(["README.md", "__MACOSX/._a.ttl", "in side/", "catalog-v001.xml"], ""),
    }
    path.write_bytes(zipped(files))
    graph, folder = load(path), tmp_path.as_uri()
    assert len(set(graph.subjects())) == 2
    assert set(map(str, graph.objects())) == {f"{folder}/a.ttl#C", f"{folder}/in%20side/o"}


def test_what_an_archive_loses_is_said():
    with pytest.warns(UserWarning, match="left out: more.txt"):
        assert len(load_text(zipped({"a.nt": "<x:a> <x:b> <x:c> .", "more.txt": ""}))) == 1
    for files, message in [
        ({}, "no file named as RDF"),
        ({"a.csv": "", "b.csv": ""}, "It holds a.csv, b.csv"),
        ({"a.ttl": "", "b.ttl": "\n<x:a> ."}, r"^all\.zip/b\.ttl:2:"),
        ({"a.zip": zipped({"a.ttl": ""})}, "packed twice"),
    ]:
        with pytest.raises(LoadError, match=message):
            load_text(zipped(files), "all.zip")
