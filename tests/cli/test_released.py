"""Every command, flag and value of release 0.1.0 is still there, and so is `serve`.

The lists are written out, so that no change to the program can change them too.
"""

import inspect

import click
import pytest

from backchain.cli import main
from backchain.sparql.server import serve
from tests.cli.conftest import run

# "=" follows an option that takes a value, and "+" one that may be repeated too.
DATA = """-r=+ --rules=+ --without=+ -p=+ --prefix=+ --datatype=+ --schema=+ --graph=+
    --input-format= --base= --allow-network --timeout="""
REMOTE = "--endpoint= --header=+ --page-size= --max-answers="
FORMAT = "-f= --format="
OUTPUT = f"{FORMAT} -o= --output="
RESULTS = f"{OUTPUT} --count --limit= --exact-csv --stats"
RESULT_FORMATS = "table tsv csv json nt ttl"

# For each command: its arguments, its options, and the values of --format.
RELEASED = {
    "": ("", "--version", ""),
    "query": (
        "one any",
        f"{DATA} --keep-lexical-forms --generalized {REMOTE} {RESULTS}",
        RESULT_FORMATS,
    ),
    "sparql": ("one any", f"{DATA} --keep-lexical-forms {REMOTE} {RESULTS}", RESULT_FORMATS),
    "explain": (
        "one any",
        f"{DATA} --keep-lexical-forms --generalized {REMOTE} {OUTPUT} --limit=",
        "text json dot",
    ),
    "entails": ("any", f"{DATA} {REMOTE} {FORMAT}", "text json"),
    "check": ("any", f"{DATA} {REMOTE} {FORMAT}", "text json"),
    "materialize": (
        "any",
        f"{DATA} --keep-lexical-forms --generalized --inferred {OUTPUT} --count --stats",
        "nt ttl",
    ),
    "serve": (
        "any",
        f"{DATA} --keep-lexical-forms {REMOTE} --host= --port= --max-request-bytes=",
        "",
    ),
    "compare": ("one any", f"{DATA} --keep-lexical-forms --repeats= {FORMAT}", "text json"),
    "rules": ("", "", ""),
    "rules list": ("any", "-r=+ --rules=+ --without=+", ""),
    "rules show": ("any", "-r=+ --rules=+ --without=+ --only=+", ""),
    "rules check": ("any", "", ""),
}


def command_named(path):
    command = main
    for name in path.split():
        command = command.commands[name]
    return command


def options_of(command):
    options = [each for each in command.params if isinstance(each, click.Option)]
    return {flag: option for option in options for flag in option.opts}


@pytest.mark.parametrize("path", RELEASED)
def test_a_command_takes_what_it_took(path):
    arguments, flags, formats = RELEASED[path]
    command = command_named(path)
    counts = [each.nargs for each in command.params if isinstance(each, click.Argument)]
    assert counts == [{"one": 1, "any": -1}[count] for count in arguments.split()]
    options = options_of(command)
    assert set(flags.split()) <= {
        flag + ("" if option.is_flag else "=+" if option.multiple else "=")
        for flag, option in options.items()
    }
    for name in formats.split():
        assert options["--format"].type(name) == options["--format"].type(name.upper()) == name
    for flag in ("-h", "--help"):
        assert run(*path.split(), flag).stdout.startswith("Usage:")


@pytest.mark.parametrize(
    ("path", "flag", "default"),
    [
        ("explain", "--limit", 10),
        ("compare", "--repeats", 5),
        ("serve", "--host", "127.0.0.1"),
        ("serve", "--port", 8000),
        ("serve", "--max-request-bytes", 1_000_000),
    ],
)
def test_defaults(path, flag, default):
    assert options_of(command_named(path))[flag].default == default


def test_serve_from_python():
    first, *others = inspect.signature(serve).parameters.values()
    assert (first.name, first.kind) == ("reasoner", first.POSITIONAL_OR_KEYWORD)
    released = {
        "host": "127.0.0.1",
        "port": 8000,
        "timeout": 30.0,
        "max_request_bytes": 1_000_000,
        "workers": 16,
        "on_ready": None,
    }
    assert released.items() <= {each.name: each.default for each in others}.items()
