"""Where text goes: a terminal, a pipe, or a file that is written whole or not at all."""

from __future__ import annotations

import gzip
import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from typing import BinaryIO, TextIO

from backchain.errors import UsageError

# Controls other than tab and line end, the marks that reorder text, and halves of a character.
_ACTIVE = re.compile(
    "[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]|\r(?!\n)"
)
_NOT_ASCII = re.compile("[^\x00-\x7f]")
_PIECES_PER_WRITE = 2_000
_FORMAT_EXTENSIONS = re.compile(
    "tsv|csv|json|nt|ttl|dot|gv|rdf|xml|owl|jsonld|trig|nq|n3|srx|xlsx?|html?|svg|png|pdf"
)


def _escape(char: str) -> str:
    code = ord(char)
    return f"\\u{code:04X}" if code <= 0xFFFF else f"\\U{code:08X}"


def defused(text: str) -> str:
    """Running text that cannot drive a terminal. Lines, tabs and odd spaces stay as they are."""
    return _ACTIVE.sub(lambda match: _escape(match[0]), text)


def encodable(text: str, encoding: str) -> str:
    """The text with Turtle's escapes for what the encoding lacks."""
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return _NOT_ASCII.sub(
            lambda match: match[0] if match[0].encode(encoding, "ignore") else _escape(match[0]),
            text,
        )
    return text


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def tell(message: str) -> None:
    """A line for the person, on standard error."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(encodable(defused(message), sys.stderr.encoding), file=sys.stderr, flush=True)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def duration(seconds: float) -> str:
    return f"{seconds:,.2f} s" if seconds >= 0.9995 else f"{seconds * 1000:.3g} ms"


class Output:
    """Standard output or a file. Make it before the work, so that a wrong path fails at once."""

    def __init__(self, path: str | None = None, inputs: Iterable[str] = ()) -> None:
        self.path = None if path == "-" else path
        self.terminal = self.path is None and is_terminal(sys.stdout)
        # RDF's formats are UTF-8 whatever the locale. Only a terminal is given what it can show.
        self.encoding = sys.stdout.encoding if self.terminal else "utf-8"
        if self.path is not None:
            _check_place(self.path)
        target = _identity(self.path, sys.stdout)
        for name in inputs:
            if target is not None and target == _identity(name, sys.stdin):
                what = "standard input" if name == "-" else name
                raise UsageError(f"the output would overwrite {what}, which is an input")

    def implied_format(self, formats: Sequence[str]) -> str | None:
        """The format that the file's extension asks for. A file must not belie its name."""
        name = (self.path or "").lower().removesuffix(".gz")
        extension = os.path.splitext(name)[1].lstrip(".")
        if extension in formats:
            return extension
        if _FORMAT_EXTENSIONS.fullmatch(extension):
            choices = ", ".join(f".{format}" for format in formats)
            raise UsageError(
                f"this command cannot write .{extension}: end {self.path} in one of {choices}, "
                "or give --format"
            )
        return None

    def print(self, text: str) -> None:
        self.write([text, "\n"])

    def write(self, pieces: Iterable[str]) -> None:
        """The whole output. A file appears only once all of it is written."""
        remaining = iter(pieces)
        with self._open() as stream:
            while batch := list(islice(remaining, _PIECES_PER_WRITE)):
                data = memoryview(encodable("".join(batch), self.encoding).encode(self.encoding))
                while data:  # an unbuffered pipe may take only a part
                    data = data[stream.write(data) :]
            stream.flush()

    @contextmanager
    def _open(self) -> Iterator[BinaryIO | gzip.GzipFile]:
        if self.path is None:
            if sys.stdout is None:
                raise BrokenPipeError
            yield sys.stdout.buffer
            return
        with _replacing(self.path) as file:
            if self.path.lower().endswith(".gz"):
                with gzip.GzipFile("", "wb", 6, file, mtime=0) as compressed:
                    yield compressed
            else:
                yield file


def _check_place(path: str) -> None:
    folder = os.path.dirname(os.path.realpath(path))
    if os.path.isdir(path) or not os.path.basename(path):
        raise UsageError(f"cannot write {path!r}: name a file, not a folder")
    if _is_device(path):
        return
    if not os.path.isdir(folder):
        raise UsageError(f"cannot write {path}: its folder does not exist")
    if not os.access(folder, os.W_OK) or (os.path.exists(path) and not os.access(path, os.W_OK)):
        raise UsageError(f"cannot write {path}: permission denied")


def _is_device(path: str) -> bool:
    """A pipe or a device, which can be written to but must not be replaced."""
    return path.startswith(("/dev/std", "/dev/fd/")) or (
        os.path.exists(path) and not os.path.isfile(path)
    )


def _identity(path: str | None, standard: TextIO | None) -> tuple[int, int] | None:
    """Equal for all names of one regular file."""
    try:
        if path is not None and path != "-":
            status = os.stat(path)
        elif standard is not None:
            status = os.fstat(standard.fileno())
        else:
            return None
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


@contextmanager
def _replacing(path: str) -> Iterator[BinaryIO]:
    if _is_device(path):
        with open(path, "ab") as device:
            yield device
        return
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".backchain-{os.urandom(6).hex()}.part")
    try:
        with open(draft, "xb") as file:
            with suppress(FileNotFoundError):
                os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, path) from None
    finally:
        with suppress(FileNotFoundError):
            os.unlink(draft)
