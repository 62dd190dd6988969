"""The `backchain` command.

A command in `commands` gets its `options`, builds a `workspace` from them, and gives its result to
a `printer` or straight to an `output`. `exits` turns any failure into a message and an exit code.

A command imports the library inside its function, so that `--help` is instant.
"""

from __future__ import annotations

import click

from backchain.cli.commands import (
    check,
    compare,
    entails,
    explain,
    index,
    materialize,
    query,
    rules,
    serve,
    sparql,
)
from backchain.cli.exits import GuardedGroup

__all__ = ["main"]

_EXAMPLES = """\b
Examples:
  backchain query '?x a ex:Person' data.ttl
  backchain query 'ex:alice a ?c' data.ttl --rules rdfs --rules my.srl
  backchain explain 'ex:alice a ex:Person' data.ttl

Exit codes: 0 done or yes, 1 no, 2 wrong input, 3 past a limit, 4 could not read or write.
"""


@click.group(
    "backchain",
    cls=GuardedGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=_EXAMPLES,
)
@click.version_option(package_name="backchain", message="%(package)s %(version)s")
def main() -> None:
    """Answer questions about RDF data, with RDFS, OWL 2 RL or your own rules."""


for _command in (
    query.query,
    sparql.sparql,
    explain.explain,
    entails.entails,
    check.check,
    materialize.materialize,
    index.index,
    serve.serve,
    compare.compare,
    rules.rules,
):
    main.add_command(_command)
