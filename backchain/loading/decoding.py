"""Bytes to text, for files as people save them."""

from __future__ import annotations

import codecs
from collections.abc import Iterable, Iterator

from backchain.errors import LoadError, Position

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Every syntax we read starts with ASCII, so its zero bytes show a wide encoding that has no mark.
_ZEROS = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}


def marked_encoding(start: bytes) -> str | None:
    """The encoding that the first four bytes show, if any."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    first = start[:4].ljust(4, b"?")
    return _ZEROS.get((not first[0], not first[1], not first[2], not first[3]))


def decode(data: bytes, name: str) -> str:
    """The text of a file in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.

    Line ends are left alone. `name` is what a LoadError calls the file.
    """
    return "".join(decode_blocks([data], marked_encoding(data) or "utf-8", name))


def decode_blocks(blocks: Iterable[bytes], encoding: str, name: str) -> Iterator[str]:
    """Decodes a stream block by block. A character may straddle two blocks."""
    decoder = codecs.getincrementaldecoder(encoding)()
    line, last = 1, ""
    try:
        for block in blocks:
            text = decoder.decode(block)
            if not last:
                text = text.lstrip("\N{BYTE ORDER MARK}")
            line, last = line + text.count("\n"), text or last
            yield text
        yield decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        raise _undecodable(error, encoding, name, line, last) from None


def _undecodable(
    error: UnicodeDecodeError, encoding: str, name: str, line: int, last: str
) -> LoadError:
    """The error for a byte that is not of the encoding, with its line and column.

    `last` is the text that came before the error's bytes, and it ends on `line`.
    """
    before = error.object[: error.start].decode(encoding, "replace")
    after = error.object[error.start : error.start + 200].decode(encoding, "replace")
    lead = (last + before).rpartition("\n")[2].lstrip("\N{BYTE ORDER MARK}")
    return LoadError(
        f"byte 0x{error.object[error.start]:02X} is not valid {encoding.upper()}",
        Position(name, line + before.count("\n"), len(lead) + 1, lead + after.partition("\n")[0]),
        "Save the file as UTF-8.",
    )
