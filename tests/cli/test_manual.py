"""The manual's sessions are run, and its options exist."""

import os
import re
import subprocess
import sys
from pathlib import Path

import click
import pytest

from backchain.cli import main
from tests.cli.conftest import ROOT

MANUAL = (ROOT / "docs" / "command-line.md").read_text(encoding="utf-8")
SESSIONS = "".join(re.findall(r"^```console\n(.*?)^```", MANUAL, re.MULTILINE | re.DOTALL))
EXCHANGES = [part.split("\n", 1) for part in re.split(r"(?m)^\$ ", SESSIONS)[1:]]


@pytest.mark.parametrize(("command", "expected"), EXCHANGES, ids=[c for c, _ in EXCHANGES])
def test_session(command, expected):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path}
    assert (
        subprocess.check_output(command, shell=True, cwd=ROOT, env=environment).decode() == expected
    )


def flags(command):
    own = {flag for option in command.params for flag in option.opts if flag.startswith("--")}
    below = command.commands.values() if isinstance(command, click.Group) else ()
    return own.union(*map(flags, below))


def test_the_manual_and_the_program_have_the_same_options():
    named = set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", MANUAL))
    assert named - {"--help", "--data-urlencode"} == flags(main) - {"--help"}
