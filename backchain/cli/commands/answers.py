"""The commands that list what follows from the data: query, sparql and materialize."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from backchain.cli import options
from backchain.cli.options import Inputs
from backchain.cli.streams import Output, counted
from backchain.errors import Position, QueryError

if TYPE_CHECKING:
    from backchain.cli.workspace import Workspace
    from backchain.rules.model import Goal, Triple


@click.command()
@click.argument("pattern")
@options.reads(options.lexical_forms, options.generalized, options.remote)
@options.results
def query(pattern: str, inputs: Inputs, output: str | None, stats: bool, **printing: Any) -> None:
    """List the answers to a pattern.

    PATTERN holds triples as SPARQL writes them, and may use FILTER, SET and NOT. One with no
    variables gives true or false. A FILE of - is standard input.

    \b
      backchain query '?x a ex:Person ; ex:name ?name' data.ttl
    """
    from backchain.cli.printer import Printer
    from backchain.cli.workspace import Workspace

    printer = Printer(Output(output, inputs.paths), **printing)
    workspace = Workspace(inputs)
    goal = workspace.goal(pattern)
    if printer.wants_triples:
        triples = _matched_triples(workspace, goal)
        if stats:
            workspace.report(printer.amount(len(triples), "triple"))
        printer.triples(triples, workspace.prefixes)
        return
    engine = workspace.reasoner._engine
    # One more than the limit shows whether the table is cut.
    limit = None if printer.limit is None else printer.limit + 1
    rows = engine.solve(goal.body, goal.variables, generalized=inputs.generalized, limit=limit)
    if stats:
        workspace.report(printer.amount(len(rows), "row"))
    if goal.variables:
        printer.rows(goal.variables, rows, workspace.prefixes)
    else:
        printer.boolean(len(rows) > 0)


def _matched_triples(workspace: Workspace, goal: Goal) -> set[Triple]:
    """The pattern's triples under each answer, as SPARQL's CONSTRUCT WHERE gives them."""
    from backchain.rules.model import Atom, bound_variables

    atoms = [condition.args for condition in goal.body if isinstance(condition, Atom)]
    variables = bound_variables(goal.body)
    generalized = workspace.inputs.generalized
    found: set[Triple] = set()
    for row in workspace.reasoner._engine.solve(goal.body, variables, generalized=generalized):
        value: Any = dict(zip(variables, row, strict=True)).get
        found.update((value(s, s), value(p, p), value(o, o)) for s, p, o in atoms)
    return found


@click.command()
@click.argument("query")
@options.reads(options.lexical_forms, options.remote)
@options.results
def sparql(query: str, inputs: Inputs, output: str | None, stats: bool, **printing: Any) -> None:
    """Run a SPARQL query, with inference.

    QUERY is the text of a SELECT, ASK, CONSTRUCT or DESCRIBE, or a file that holds it, or - for
    standard input.

    \b
      backchain sparql 'SELECT ?c (COUNT(*) AS ?n) { ?x a ?c } GROUP BY ?c' data.ttl
    """
    from backchain.cli.printer import Printer
    from backchain.cli.workspace import Workspace

    printer = Printer(Output(output, [query, *inputs.paths]), **printing)
    workspace = Workspace(inputs)
    text, origin = _read_query(query, workspace)
    prefixes = workspace.prefixes
    workspace.check_prefixes(text)
    result: Any = workspace.reasoner.sparql(text, allow_network=inputs.allow_network, **origin)
    if stats:
        workspace.report(printer.amount(len(result), "result"))
    if result.type == "ASK":
        printer.boolean(result.askAnswer)
    elif result.type == "SELECT":
        printer.rows(result.vars, result, prefixes, ordered=True)
    else:
        printer.triples(result.graph, prefixes)


def _read_query(query: str, workspace: Workspace) -> tuple[str, dict[str, Any]]:
    """The text, and the arguments of `sparql` that say where it came from."""
    from backchain.cli.arguments import check_decoded
    from backchain.loading.decoding import decode

    base = workspace.inputs.base
    if query == "-":
        return decode(workspace.stdin().read(), "<stdin>"), {"name": "<stdin>", "base": base}
    if not os.path.exists(query) and re.search(r"[{<]|^\s*(SELECT|DESCRIBE)\s", query, re.I):
        check_decoded(query)
        return query, {"base": base}
    try:
        data = Path(query).read_bytes()
    except OSError as error:
        hint = "The first argument is a SPARQL query, or a file that holds one."
        raise QueryError(f"cannot read it: {error.strerror}", Position(query), hint) from None
    return decode(data, query), {"name": query, "base": base or Path(query).absolute().as_uri()}


@click.command()
@options.reads(options.lexical_forms, options.generalized)
@click.option("--inferred", is_flag=True, help="Leave out the triples that the files assert.")
@options.output_format("nt", "ttl", default="ttl on a terminal, else nt")
@options.output
@options.count
@options.stats
def materialize(
    inputs: Inputs, inferred: bool, output: str | None, stats: bool, **printing: Any
) -> None:
    """Write out everything that follows, by forward chaining.

    \b
      backchain materialize schema.owl data.ttl -o closure.nt.gz
    """
    from backchain.cli.printer import TRIPLE_FORMATS, Printer
    from backchain.cli.workspace import Workspace

    printer = Printer(Output(output, inputs.paths), file_formats=TRIPLE_FORMATS, **printing)
    workspace = Workspace(inputs)
    closure = workspace.closure()
    if stats:
        workspace.report(counted(len(closure), "triple"), tables=False)
    found: Any = closure
    if inferred:
        found = set(closure).difference(workspace.data, workspace.schema or ())
    printer.triples(found, workspace.prefixes)
