"""The outside of a saved store: a header, a table of contents, and sections with checksums."""

from __future__ import annotations

import json
import mmap
import struct
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, BinaryIO, TypeAlias

import numpy as np
from numpy.typing import NDArray

from backchain.errors import LoadError, Position

MAGIC = b"\x89BCS\r\n\x1a\n"
VERSION = 1

Content: TypeAlias = bytes | bytearray | mmap.mmap

_HEADER = struct.Struct("<8sIII")
"""The magic number, the version, and the size and the checksum of the table of contents."""
_ALIGNMENT = 8
_ALWAYS_VERIFIED = 4 << 20
"""The size of a file whose checksums take next to no time."""
_REMEDY = "Save it again from the files that it was made of."


def is_saved_store(start: bytes) -> bool:
    """Whether a file that starts so was a saved store, even if it was cut or copied as text."""
    return start.startswith(MAGIC[:4]) or (bool(start) and MAGIC.startswith(start))


def write_container(
    file: BinaryIO, facts: Mapping[str, Any], sections: Mapping[str, NDArray[Any]]
) -> None:
    """Writes arrays, and some `facts` about them that JSON can hold."""
    arrays = {
        name: np.ascontiguousarray(array, array.dtype.newbyteorder("<")).view(np.uint8)
        for name, array in sections.items()
    }
    places, offset = {}, 0
    for name, array in arrays.items():
        places[name] = [offset, len(array), zlib.crc32(array.data)]
        offset += len(array) + -len(array) % _ALIGNMENT
    contents = json.dumps({**facts, "size": offset, "sections": places}).encode()
    contents += b" " * (-(_HEADER.size + len(contents)) % _ALIGNMENT)
    file.write(_HEADER.pack(MAGIC, VERSION, len(contents), zlib.crc32(contents)) + contents)
    for array in arrays.values():
        file.write(array.data)
        file.write(bytes(-len(array) % _ALIGNMENT))


class Container:
    """A saved store's bytes. Making one checks all but the content of a large file's sections."""

    def __init__(self, content: Content, name: str) -> None:
        self.name = name
        self._is_verified = False
        if content[: len(MAGIC)] != MAGIC[: len(content)]:
            raise self.damage("its first bytes have changed, as they do when it is copied as text")
        self._require(content, _HEADER.size)
        _, version, size, checksum = _HEADER.unpack_from(content)
        if version > VERSION:
            cause = f"this store was saved in format {version}, and this backchain reads up to"
            raise LoadError(f"{cause} {VERSION}", Position(name), "Upgrade backchain to open it.")
        self._require(content, start := _HEADER.size + size)
        contents = content[_HEADER.size : start]
        if version < 1 or zlib.crc32(contents) != checksum:
            raise self.damage("its table of contents does not match its checksum")
        with self.making_sense():
            self.facts: dict[str, Any] = json.loads(contents)
            self._require(content, start + self.facts["size"])
            if len(content) > start + self.facts["size"]:
                raise self.damage("it goes on after its end")
            self._body = memoryview(content)[start:]
            if len(content) <= _ALWAYS_VERIFIED:
                self.verify()

    def array(self, section: str, kind: type[np.generic] = np.int32) -> NDArray[Any]:
        """A section as numbers. Nothing is copied, unless this machine is big-endian."""
        offset, size, _ = self.facts["sections"][section]
        stored = np.dtype(kind).newbyteorder("<")
        array = np.frombuffer(self._body, stored, size // stored.itemsize, offset)
        return array.view(kind) if stored.isnative else array.astype(kind)

    def verify(self) -> None:
        """Reads the whole file, and raises LoadError unless every section is as it was written."""
        for section, (offset, size, checksum) in self.facts["sections"].items():
            if not self._is_verified and zlib.crc32(self._body[offset : offset + size]) != checksum:
                raise self.damage(f'its section "{section}" does not match its checksum')
        self._is_verified = True

    def damage(self, sign: str) -> LoadError:
        return LoadError(f"this saved store is damaged: {sign}", Position(self.name), _REMEDY)

    @contextmanager
    def making_sense(self) -> Iterator[None]:
        """Reports as damage what goes wrong in a block that takes the file at its word."""
        try:
            yield
        except (LookupError, TypeError, ValueError, AttributeError, RecursionError) as error:
            raise self.damage("its parts do not fit together") from error

    def _require(self, content: Content, size: int) -> None:
        if len(content) < size:
            cause = f"this saved store is truncated: it has {len(content):,} bytes"
            raise LoadError(f"{cause}, and needs at least {size:,}", Position(self.name), _REMEDY)
