"""What only a real process shows: pipes, signals, terminals and start-up."""

import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE

import pytest

from backchain.cli import progress_bar
from tests.cli.conftest import ROOT, UNIVERSITY, spawn


def on_terminal(*arguments, **options):
    controller, terminal = pty.openpty()
    with spawn(*arguments, stdin=terminal, stdout=terminal, stderr=terminal, **options):
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # how Linux says that the other side has closed
            while block := os.read(controller, 4096):
                shown += block
    os.close(controller)
    return shown.replace(b"\r\n", b"\n")


def test_the_installed_program_runs():
    program = Path(sys.executable).with_name("backchain")
    command = [program, "query", "?x a ex:Person", UNIVERSITY, "--count"]
    assert subprocess.check_output(command) == b"4\n"


def test_help_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "backchain", "query", "--help"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"rdflib", "numpy", "lark"}


def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    process = spawn("query", "?s ?p ?o", UNIVERSITY, stdout=writer, stderr=PIPE)
    os.close(writer)
    assert (process.communicate()[1], process.returncode) == (b"", 141)


def test_ctrl_c_is_quiet_and_leaves_no_file(tmp_path):
    os.mkfifo(fifo := tmp_path / "slow.ttl")
    process = spawn("materialize", fifo, "-o", tmp_path / "out.nt", stderr=PIPE)
    with fifo.open("w"):  # returns once the command is reading
        process.send_signal(signal.SIGINT)
    assert (process.communicate()[1], process.returncode) == (b"", 130)
    assert list(tmp_path.iterdir()) == [fifo]


def test_forgetting_the_files_is_an_error():
    process = spawn("query", "?s ?p ?o", stdin=DEVNULL, stderr=PIPE)
    assert b"there is no data" in process.communicate()[1]
    assert process.returncode == 2


def test_appending_to_an_input_is_refused(write):
    data = write("data.ttl", "ex:a a ex:C .")
    with data.open("a") as appended:
        process = spawn("materialize", data, stdout=appended, stderr=PIPE)
        assert b"overwrite" in process.communicate()[1]


def test_a_terminal_gets_a_table_in_its_own_encoding(write):
    data = write("data.ttl", 'ex:a ex:p "\u00e9\u65e5" .')
    shown = on_terminal("query", "?o ^ex:p ?s", data, env={"PYTHONIOENCODING": "latin-1"})
    assert shown == b'?o         ?s\n---------  ----\n"\xe9\\u65E5"  ex:a\n(1 row)\n'


@pytest.mark.parametrize(
    ("option", "shown"),
    [
        ("--format=json", rb'"\u009b\u200b\ud83d\ude00"'),
        ("--format=xml", b">&#155;&#8203;&#128512;<"),
        ("--format=ttl", rb'"\u009B\u200B\U0001F600"'),
        ("--exact-csv", rb"\u009B\u200B\U0001F600"),
    ],
)
def test_a_terminal_gets_the_escapes_of_the_format(write, option, shown):
    data = write("data.ttl", 'ex:a ex:p "\x9b\u200b\U0001f600" .')
    env = {"PYTHONIOENCODING": "latin-1"}
    assert shown in on_terminal("query", "ex:a ex:p ?o", data, option, env=env)


def test_an_ascii_terminal_gets_an_ascii_tree():
    arguments = "explain", "ex:carol a ex:Professor", UNIVERSITY
    shown = on_terminal(*arguments, env={"PYTHONIOENCODING": "ascii"})
    assert [line[:3] for line in shown.splitlines()] == [b"ex:", b"+- ", b"`- "]


def test_a_pipe_gets_utf_8_in_any_locale(write):
    data = write("data.ttl", 'ex:a ex:p "\u65e5" .')
    process = spawn("query", "ex:a ex:p ?o", data, stdout=PIPE, env={"PYTHONIOENCODING": "ascii"})
    assert process.communicate()[0] == '?o\n"\u65e5"\n'.encode()


@pytest.mark.parametrize(("total", "frame"), [(4_000_000, " 50% of 4.0 MB"), (None, "2.0 MB")])
def test_the_progress_bar_is_drawn_and_then_erased(monkeypatch, capsys, total, frame):
    monkeypatch.setattr(progress_bar, "is_terminal", lambda _: True)
    monkeypatch.setattr(progress_bar, "_QUIET_SECONDS", 0)
    with progress_bar.loading_bar() as update:
        update(2_000_000, total)
    drawn, erased = filter(None, capsys.readouterr().err.split("\r"))
    assert drawn.endswith(frame)
    assert erased == " " * len(drawn)
