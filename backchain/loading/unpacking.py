"""Compressed files and zip archives, told by their first bytes."""

from __future__ import annotations

import re
import sys
import warnings
import zlib
from collections.abc import Callable, Iterable, Iterator
from importlib import import_module
from pathlib import PurePosixPath
from typing import IO, Any

from backchain.errors import LoadError, Position, missing_extra
from backchain.loading.formats import is_named_as_rdf
from backchain.terms.display import inert
from backchain.web.fetching import blocks_of

BLOCK_SIZE = 1 << 17
"""Small enough that a block and its tokens stay in the processor's cache."""

_PACKING = re.compile(
    rb"(?P<gzip>\x1f\x8b)|(?P<bzip2>BZh[1-9](?:1AY&SY|\x17rE8P))|(?P<xz>\xfd7zXZ\0)"
    rb"|(?P<zstd>\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)|(?P<zip>PK\x03\x04|PK\x05\x06)"
    rb"|(?P<tar>.{256}\0ustar)",
    re.DOTALL,
)
_NO_DATA = re.compile(r"(?i)(readme|licen[cs]e|copying|notice|changelog)\b|catalog-v001\.xml")


def packing_of(start: bytes) -> str | None:
    """One of gzip, bzip2, xz, zstd, zip and tar, or None."""
    found = _PACKING.match(start)
    return found and found.lastgroup


def decompressed(blocks: Iterable[bytes], packing: str, name: str) -> Iterator[bytes]:
    """The content of one or more compressed streams, which may have zeros between them."""
    new, fault = _decompressor(packing, name)
    stream = new()
    try:
        for data in blocks:
            while (data := data.lstrip(b"\0") if stream.eof else data) or not (
                stream.eof or stream.needs_input
            ):
                stream = new() if stream.eof else stream
                yield stream.decompress(data, BLOCK_SIZE)
                data = stream.unused_data if stream.eof else b""
    except fault as error:
        raise LoadError(f"the {packing} data is damaged ({error})", Position(name)) from None
    if not stream.eof:
        raise LoadError(f"the {packing} data is truncated: it stops before its end", Position(name))


def _decompressor(packing: str, name: str) -> tuple[Callable[[], Any], type[Exception]]:
    """What makes one, and what that raises for bad data."""
    if packing == "gzip":
        return _Gunzip, zlib.error
    if packing == "bzip2":
        return import_module("bz2").BZ2Decompressor, OSError
    if packing == "xz":
        lzma = import_module("lzma")
        return lzma.LZMADecompressor, lzma.LZMAError
    try:
        zstd = import_module(
            "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
        )
    except ImportError:
        raise LoadError(str(missing_extra("reading zstd data", "zstd")), Position(name)) from None
    return zstd.ZstdDecompressor, zstd.ZstdError


class _Gunzip:
    """zlib's decompressor, which keeps its own unread input as the other three do."""

    def __init__(self) -> None:
        self._inner = zlib.decompressobj(wbits=31)
        self.eof, self.needs_input, self.unused_data = False, True, b""

    def decompress(self, data: bytes, most: int) -> bytes:
        inner = self._inner
        unpacked = inner.decompress(inner.unconsumed_tail + data, most)
        self.eof, self.unused_data = inner.eof, inner.unused_data
        self.needs_input = len(unpacked) < most
        return unpacked


def members(archive: IO[bytes], name: str) -> Iterator[tuple[str, Iterator[bytes]]]:
    """The paths and contents of a zip archive's only file, or of those whose names say data."""
    import zipfile

    faults = (zipfile.BadZipFile, zlib.error, import_module("lzma").LZMAError, OSError, EOFError)

    def content(entry: zipfile.ZipInfo) -> Iterator[bytes]:
        place = Position(f"{name}/{entry.filename}")
        if entry.flag_bits & 1:
            raise LoadError("it is encrypted", place, "Unpack the archive first.")
        try:
            with opened.open(entry) as member:
                yield from blocks_of(member, BLOCK_SIZE)
        except NotImplementedError as error:
            raise LoadError(str(error), place, "Unpack the archive first.") from None
        except (*faults, ValueError) as error:
            raise LoadError(f"the zip data is damaged ({error})", place) from None

    try:
        opened = zipfile.ZipFile(archive)
    except (*faults, ValueError, NotImplementedError):
        raise LoadError("this zip archive is truncated or damaged", Position(name)) from None
    with opened:
        files = [entry for entry in opened.infolist() if _may_be_data(entry.filename)]
        chosen = (
            files if len(files) == 1 else [each for each in files if is_named_as_rdf(each.filename)]
        )
        others = [
            entry.filename for entry in files if not (chosen and is_named_as_rdf(entry.filename))
        ]
        listed = inert(", ".join(others[:5]) + ", ..." * bool(others[5:]))
        if not chosen:
            hint = f"It holds {listed}" if others else None
            raise LoadError("this zip archive holds no file named as RDF", Position(name), hint)
        if len(chosen) < len(files):
            warnings.warn(f"{name}: not named as RDF, and left out: {listed}", stacklevel=1)
        for entry in chosen:
            yield entry.filename, content(entry)


def _may_be_data(path: str) -> bool:
    parts = PurePosixPath(path).parts
    is_hidden = any(part == "__MACOSX" or part.startswith(".") for part in parts if part != "..")
    return not (path.endswith("/") or not parts or is_hidden or _NO_DATA.match(parts[-1]))
