"""Opens what the user named, and turns it into blocks of text."""

from __future__ import annotations

import codecs
import os
import re
import stat
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import IO, Any, TypeAlias, TypeVar
from urllib.parse import urlsplit

from backchain.errors import LoadError, Position, UsageError
from backchain.loading.decoding import decode_blocks, marked_encoding

File: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]
Block = TypeVar("Block", str, bytes)

BLOCK_SIZE = 1 << 17
"""Small enough that a block and its tokens stay in the processor's cache."""

_TIMEOUT = 30
_ACCEPT = (
    "text/turtle, application/n-triples, application/trig, application/n-quads, "
    "application/rdf+xml, application/ld+json, */*;q=0.1"
)
_GZIP = b"\x1f\x8b"
_ARCHIVE = re.compile(
    rb"(?P<zip>PK\x03\x04)|(?P<bzip2>BZh[1-9]1AY)|(?P<xz>\xfd7zX)|(?P<zstd>\x28\xb5\x2f\xfd)"
    rb"|(?P<gzip>\x1f\x8b)|(?P<tar>.{256}\0ustar)",
    re.DOTALL,
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)["']""")


@dataclass(frozen=True)
class DataFile:
    name: str
    base: str
    blocks: Iterator[str]


def is_url(file: object) -> bool:
    return isinstance(file, str) and file.lower().startswith(("http://", "https://"))


def size_of(file: File) -> int | None:
    """In bytes, when that is known without reading."""
    with suppress(OSError, ValueError, AttributeError):
        if isinstance(file, str | os.PathLike):
            status = os.stat(file)
            return status.st_size if stat.S_ISREG(status.st_mode) else None
    return None


@contextmanager
def opened(file: File, allow_network: bool, advance: Callable[[int], None]) -> Iterator[DataFile]:
    """`advance` is told the size of each block as it is read, before any unpacking."""
    if isinstance(file, str | os.PathLike):
        name = os.fspath(file)
        stream, base = _open_url(name, allow_network) if is_url(file) else _open_path(name)
        with stream:
            yield DataFile(name, base, _text_of(stream, name, advance))
    elif hasattr(file, "read"):
        path = getattr(file, "name", None)
        name = path if isinstance(path, str) and path else "<input>"
        base = Path.cwd().as_uri() + "/" if name.startswith("<") else _file_iri(name)
        yield DataFile(name, base, _text_of(file, name, advance))
    else:
        raise UsageError(f"load() takes paths and open files, not {type(file).__name__}")


def _file_iri(path: str) -> str:
    return Path(os.path.abspath(path)).as_uri()


def _open_path(name: str) -> tuple[IO[bytes], str]:
    from urllib.request import url2pathname

    path = name
    if name.startswith(("file:///", "file://localhost/")):
        path = url2pathname(urlsplit(name).path)
    try:
        return open(path, "rb"), _file_iri(path)
    except (OSError, ValueError) as error:
        if "\n" in name:
            hint = "To load text, pass io.StringIO(text)."
            raise LoadError("a file name was expected, but this is text", None, hint) from None
        raise _unreadable(name, error) from None


def _open_url(url: str, allow_network: bool) -> tuple[IO[bytes], str]:
    from http.client import HTTPException
    from urllib.request import Request, urlopen

    if not allow_network:
        hint = "Download it first, or allow the network (allow_network=True, --allow-network)."
        raise LoadError("this is on the network, which was not allowed", Position(url), hint)
    try:
        response = urlopen(Request(url, headers={"Accept": _ACCEPT}), timeout=_TIMEOUT)
    except (OSError, ValueError, HTTPException) as error:
        raise _unreadable(url, error) from None
    return response, response.url


def _unreadable(name: str, error: Exception) -> LoadError:
    return LoadError(f"cannot be read: {getattr(error, 'strerror', None) or error}", Position(name))


def _read(stream: IO[Any], name: str, advance: Callable[[int], None]) -> Iterator[Any]:
    from http.client import HTTPException, HTTPResponse

    while True:
        try:
            block = stream.read(BLOCK_SIZE)
        except (OSError, ValueError, EOFError, zlib.error, HTTPException) as error:
            raise _unreadable(name, error) from error
        if not block:
            break
        advance(len(block))
        yield block
    if isinstance(stream, HTTPResponse) and stream.length:  # it does not raise by itself
        raise LoadError("the download stopped before the end", Position(name))


def peek(blocks: Iterator[Block], size: int, empty: Block) -> tuple[Block, Iterator[Block]]:
    """At least `size` from the start, if there is that much, and all the blocks again."""
    start = empty
    while len(start) < size and (block := next(blocks, None)) is not None:
        start += block
    return start, chain([start], blocks)


def _text_of(stream: IO[Any], name: str, advance: Callable[[int], None]) -> Iterator[str]:
    blocks = _read(stream, name, advance)
    first = next(blocks, "")
    if isinstance(first, str):
        yield first.lstrip("\N{BYTE ORDER MARK}")
        yield from blocks
        return
    start, blocks = peek(chain([first], blocks), 1024, b"")
    if start.startswith(_GZIP):
        start, blocks = peek(_gunzip(blocks, name), 1024, b"")
    if archive := _ARCHIVE.match(start):
        hint = "Unpack it. Only a single file, gzipped once, is read as it is."
        raise LoadError(f"this is a {archive.lastgroup} archive", Position(name), hint)
    yield from decode_blocks(blocks, marked_encoding(start) or _declared(start, name), name)


def _declared(start: bytes, name: str) -> str:
    """The encoding that an XML declaration names, or UTF-8."""
    if not (match := _XML_ENCODING.match(start)):
        return "utf-8"
    encoding = match[1].decode()
    try:
        readable = b"<?xml".decode(encoding, "replace") == "<?xml"
    except (LookupError, UnicodeError):
        raise LoadError(f'unknown encoding "{encoding}"', Position(name, 1)) from None
    # We could read the declaration, so one that says UTF-16 is left over from an earlier save.
    return codecs.lookup(encoding).name if readable else "utf-8"


def _gunzip(blocks: Iterable[bytes], name: str) -> Iterator[bytes]:
    """Unlike the gzip module, this works in large blocks, which is markedly faster."""
    member = zlib.decompressobj(wbits=31)
    try:
        for data in blocks:
            while data := data.lstrip(b"\0") if member.eof else data:
                if member.eof:
                    member = zlib.decompressobj(wbits=31)
                yield member.decompress(data, BLOCK_SIZE)
                data = member.unused_data if member.eof else member.unconsumed_tail
    except zlib.error as error:
        raise LoadError(f"the gzip data is damaged ({error})", Position(name)) from None
    if not member.eof:
        raise LoadError("the gzip data is truncated: it stops before its end", Position(name))


def whole_lines(blocks: Iterable[str]) -> Iterator[str]:
    """The same text, cut only at line ends. The last line gets one if it has none."""
    waiting: list[str] = []
    for block in blocks:
        # A carriage return at the very end may be the first half of a CRLF.
        end = block.rfind("\n") + 1 or block.rfind("\r", 0, -1) + 1
        if end:
            yield "".join([*waiting, block[:end]])
            waiting.clear()
        waiting.append(block[end:])
    if rest := "".join(waiting):
        yield rest + "\n"


def unix_lines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def locate(name: str, first_line: int, text: str, offset: int) -> Position:
    """The place of an offset in a text that starts at the beginning of a line."""
    before = unix_lines(text[:offset])
    lead = before.rpartition("\n")[2]
    rest = unix_lines(text[offset : offset + 200]).partition("\n")[0]
    return Position(name, first_line + before.count("\n"), len(lead) + 1, lead + rest)
