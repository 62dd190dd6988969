"""A real Oxigraph server on loopback, for tests and benchmarks."""

from __future__ import annotations

import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

STARTUP_SECONDS = 60


@contextmanager
def oxigraph_server(*files: str | Path) -> Iterator[str]:
    """Serves the files as the default graph, and yields the URL for queries.

    With no files the store is empty and in memory. `/update` and `/store` are beside `/query`.
    """
    with tempfile.TemporaryDirectory(prefix="oxigraph-") as folder:
        location = ["--location", str(Path(folder, "store"))] if files else []
        for file in files:
            _load(Path(file), location)
        if files:
            _run("optimize", *location)
        port = _free_port()
        log = Path(folder, "log")
        with log.open("wb") as output:
            command = [_program(), "serve", "--bind", f"127.0.0.1:{port}", *location]
            server = subprocess.Popen(command, stdout=output, stderr=output)
        try:
            _wait_until_listening(server, log)
            yield f"http://127.0.0.1:{port}/query"
        finally:
            server.kill()
            server.wait()


def _program() -> str:
    found = shutil.which("oxigraph", path=Path(sys.executable).parent) or shutil.which("oxigraph")
    if found is None:
        raise RuntimeError("the oxigraph program is missing: pip install oxigraph")
    return found


def _load(file: Path, location: list[str]) -> None:
    syntax = ["--format", "rdf"] if file.suffix == ".owl" else []
    _run("load", *location, "--file", str(file), "--base", file.resolve().as_uri(), *syntax)


def _run(*arguments: str) -> None:
    done = subprocess.run([_program(), *arguments], capture_output=True, text=True, check=False)
    # A file that does not parse is reported, but the exit status can still be 0.
    if done.returncode or "Error" in done.stderr:
        raise RuntimeError(f"oxigraph {arguments[0]} failed: {done.stderr}")


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def _wait_until_listening(server: subprocess.Popen[bytes], log: Path) -> None:
    give_up = time.monotonic() + STARTUP_SECONDS
    while "Listening" not in log.read_text():
        if server.poll() is not None or time.monotonic() > give_up:
            raise RuntimeError(f"oxigraph did not start: {log.read_text()}")
        time.sleep(0.02)
