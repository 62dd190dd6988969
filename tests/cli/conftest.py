import os
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from backchain.cli import main

ROOT = Path(__file__).resolve().parents[2]
UNIVERSITY = str(ROOT / "examples" / "university.ttl")
PROGRAM = [sys.executable, "-m", "backchain"]
PREFIXES = """\
@prefix ex: <http://example.org/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
"""


def run(*arguments, code=0, **options):
    """The command, in this process. `code` is the exit code that it must end with."""
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False, **options)
    assert result.exit_code == code, result.output
    return result


def refused(*arguments, code=2, **options):
    """The message of a command that must fail and print no result."""
    result = run(*arguments, code=code, **options)
    assert result.stdout == ""
    return result.stderr


def spawn(*arguments, env=None, **options):
    """The command as a process of its own."""
    return subprocess.Popen(
        [*PROGRAM, *map(str, arguments)], cwd=ROOT, env={**os.environ, **(env or {})}, **options
    )


@pytest.fixture
def write(tmp_path):
    """Writes a file. Turtle, TriG and rules get the usual prefixes, on their first four lines."""

    def write(name, text):
        path = tmp_path / name
        declared = path.suffix in (".ttl", ".trig", ".srl")
        path.write_text(PREFIXES + text if declared else text, encoding="utf-8")
        return path

    return write
