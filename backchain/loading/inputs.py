"""Opens what the user named, and turns it into blocks of text."""

from __future__ import annotations

import codecs
import os
import re
import stat
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import IO, Any, TypeAlias, TypeVar
from urllib.parse import urlsplit

from backchain.errors import LoadError, Position, UsageError
from backchain.limits import MAX_UNPACKING_RATIO, Deadline, unpacks_too_far
from backchain.loading.decoding import decode_blocks, marked_encoding
from backchain.web.fetching import Download, FetchError, blocks_of, fetch, is_url

File: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]
Block = TypeVar("Block", str, bytes)

BLOCK_SIZE = 1 << 17
"""Small enough that a block and its tokens stay in the processor's cache."""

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
    """An open file, unpacked and decoded. Its blocks of text can be read once."""

    name: str
    """What messages call it."""
    base: str
    """The IRI that its relative IRIs are relative to."""
    blocks: Iterator[str]
    media_type: str = ""
    """What a server said it is."""


@dataclass(frozen=True)
class Opener:
    """Opens paths, open files and, if that is allowed, URLs."""

    allow_network: bool
    deadline: Deadline | None = None
    """The time limit of the query that wants the file."""

    @contextmanager
    def open(
        self, file: File, advance: Callable[[int], None] = lambda size: None
    ) -> Iterator[DataFile]:
        """The file as text. `advance` is told the size of each block, before any unpacking."""
        if isinstance(file, str) and is_url(file):
            with self._fetch(file) as download:
                blocks = _text_of(download.blocks(BLOCK_SIZE), file, advance)
                if (deadline := self.deadline) is not None:
                    blocks = _counted(blocks, lambda size: deadline.check())
                yield DataFile(file, download.url, blocks, download.media_type)
        elif isinstance(file, str | os.PathLike):
            name = os.fspath(file)
            stream, base = _open_path(name)
            with stream:
                yield DataFile(name, base, _text_of(_read(stream, name), name, advance))
        elif hasattr(file, "read"):
            path = getattr(file, "name", None)
            name = path if isinstance(path, str) and path else "<input>"
            base = Path.cwd().as_uri() + "/" if name.startswith("<") else _file_iri(name)
            yield DataFile(name, base, _text_of(_read(file, name), name, advance))
        else:
            raise UsageError(f"load() takes paths and open files, not {type(file).__name__}")

    @contextmanager
    def _fetch(self, url: str) -> Iterator[Download]:
        if not self.allow_network:
            hint = "Download it first, or allow the network (allow_network=True, --allow-network)."
            raise LoadError("this is on the network, which was not allowed", Position(url), hint)
        try:
            with closing(fetch(url, _ACCEPT, self.deadline)) as download:
                yield download
        except FetchError as error:
            raise _unreadable(url, error) from None


def size_of(file: File) -> int | None:
    """The size of a file in bytes, when that is known without reading it."""
    with suppress(OSError, ValueError, AttributeError):
        if isinstance(file, str | os.PathLike):
            status = os.stat(file)
            return status.st_size if stat.S_ISREG(status.st_mode) else None
    return None


def _file_iri(path: str) -> str:
    return Path(os.path.abspath(path)).as_uri()


def _open_path(name: str) -> tuple[IO[bytes], str]:
    """The file at a path or a `file:` URL, and its IRI."""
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


def _unreadable(name: str, error: Exception) -> LoadError:
    return LoadError(f"cannot be read: {getattr(error, 'strerror', None) or error}", Position(name))


def _read(stream: IO[Any], name: str) -> Iterator[Any]:
    """The blocks of a stream, which may be the caller's own: a gzip file, a response."""
    from http.client import HTTPException

    try:
        yield from blocks_of(stream, BLOCK_SIZE)
    except (OSError, ValueError, EOFError, zlib.error, HTTPException, FetchError) as error:
        raise _unreadable(name, error) from error


def _counted(blocks: Iterable[Block], advance: Callable[[int], None]) -> Iterator[Block]:
    """The same blocks. `advance` is told the size of each."""
    for block in blocks:
        advance(len(block))
        yield block


def peek(blocks: Iterator[Block], size: int, empty: Block) -> tuple[Block, Iterator[Block]]:
    """The start of a stream (at least `size`, if there is that much), and the whole stream."""
    start = empty
    while len(start) < size and (block := next(blocks, None)) is not None:
        start += block
    return start, chain([start], blocks)


def _text_of(blocks: Iterator[Any], name: str, advance: Callable[[int], None]) -> Iterator[str]:
    """Blocks of bytes or of text, as text: unpacked if they are gzipped, and decoded."""
    blocks = _counted(blocks, advance)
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
    """Unpacks gzip data. It works in large blocks, so it is markedly faster than `gzip`."""
    member = zlib.decompressobj(wbits=31)
    read = written = 0
    try:
        for data in blocks:
            read += len(data)
            while data := data.lstrip(b"\0") if member.eof else data:
                if member.eof:
                    member = zlib.decompressobj(wbits=31)
                unpacked = member.decompress(data, BLOCK_SIZE)
                if unpacks_too_far(read, written := written + len(unpacked)):
                    raise _bomb(name)
                yield unpacked
                data = member.unused_data if member.eof else member.unconsumed_tail
    except zlib.error as error:
        raise LoadError(f"the gzip data is damaged ({error})", Position(name)) from None
    if not member.eof:
        raise LoadError("the gzip data is truncated: it stops before its end", Position(name))


def _bomb(name: str) -> LoadError:
    cause = f"it unpacks to more than the limit of {MAX_UNPACKING_RATIO} times its size"
    return LoadError(cause, Position(name), "If you trust it, unpack it first.")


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
    """The text with every CRLF and CR as a line feed."""
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def locate(name: str, first_line: int, text: str, offset: int) -> Position:
    """The place of an offset in a text that starts at the beginning of a line."""
    before = unix_lines(text[:offset])
    lead = before.rpartition("\n")[2]
    rest = unix_lines(text[offset : offset + 200]).partition("\n")[0]
    return Position(name, first_line + before.count("\n"), len(lead) + 1, lead + rest)
