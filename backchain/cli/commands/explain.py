"""`backchain explain`: the proof of a triple."""

from __future__ import annotations

from itertools import islice

import click

from backchain.cli import options
from backchain.cli.exits import Exit, leave
from backchain.cli.messages import tell
from backchain.cli.options import Inputs
from backchain.cli.output import Output
from backchain.errors import UsageError


@click.command()
@click.argument("pattern")
@options.reads(options.lexical_forms, options.generalized, options.remote)
@options.report_format("text", "json", "dot", default="text")
@options.output
@click.option(
    "--limit",
    type=click.IntRange(min=1),
    default=10,
    show_default=True,
    metavar="N",
    help="Prove at most N answers.",
)
def explain(
    pattern: str, inputs: Inputs, format: str | None, output: str | None, limit: int
) -> None:
    """Show why a triple holds.

    PATTERN is a triple, or any pattern: then each of its answers is proved. The exit code is 1 if
    there is nothing to prove.

    \b
      backchain explain 'ex:alice a ex:Person' data.ttl
      backchain explain 'ex:alice a ex:Person' data.ttl -f dot | dot -Tsvg > proof.svg
    """
    from backchain.cli.workspace import Workspace

    out = Output(output, inputs.paths)
    format = format or out.implied_format(("txt", "json", "dot", "gv"))
    workspace = Workspace(inputs)
    goal, prefixes, engine = workspace.goal(pattern), workspace.prefixes, workspace.reasoner._engine
    # A triple that is asked for by name is proved even if RDF forbids it, as a step may be.
    generalized = inputs.generalized or not goal.variables
    answers = engine.solve(goal.body, goal.variables, generalized=generalized)
    rows = sorted(islice(answers, limit), key=str)
    if not rows:
        tell("not entailed: the data and the rules give no proof of this")
        leave(Exit.NO)
    proofs = [p for group in engine.explain_all(goal.body, rows, goal.variables) for p in group]
    if not proofs:
        raise UsageError("the pattern holds, but it has no triple to prove")
    match format:
        case "json":
            out.print("\n".join(proof.to_json() for proof in proofs))
        case "dot" | "gv":
            out.print("\n".join(proof.to_dot(prefixes) for proof in proofs))
        case _:
            out.print_trees(proof.to_text(prefixes) for proof in proofs)
    if len(answers) > limit:
        tell(f"That is {limit:,} of {len(answers):,} answers. --limit shows more.")
