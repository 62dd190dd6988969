"""The commands that say whether something holds, and why: explain, entails and check."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any

import click

from backchain.cli import options
from backchain.cli.exits import Exit, leave
from backchain.cli.options import Inputs
from backchain.cli.streams import Output, counted, encodable, tell
from backchain.errors import UsageError

if TYPE_CHECKING:
    from backchain.semantics.inconsistency import Inconsistency

_BRANCHES = "│├└─"
_ASCII_BRANCHES = str.maketrans(_BRANCHES, "|+`-")


@click.command()
@click.argument("pattern")
@options.reads(options.lexical_forms, options.generalized, options.remote)
@options.output_format("text", "json", "dot", default="text")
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
            _print_trees(out, (proof.to_text(prefixes) for proof in proofs))
    if len(answers) > limit:
        tell(f"That is {limit:,} of {len(answers):,} answers. --limit shows more.")


@click.command()
@options.reads(options.remote)
@options.output_format("text", "json", default="text")
def entails(inputs: Inputs, format: str | None) -> None:
    """Say whether one graph follows from others.

    The last FILE is the conclusion, and those before it are the premise. Blank nodes in the
    conclusion mean "something". The exit code is 0 for yes and 1 for no.

    \b
      backchain entails schema.ttl data.ttl conclusion.ttl
    """
    from backchain.cli.workspace import Workspace
    from backchain.semantics.entailment import check_entailment
    from backchain.terms.display import triple_text

    if len(inputs.files) < (1 if inputs.endpoint else 2):
        raise UsageError("name the files of the premise, and then the file of the conclusion")
    out = Output(None, inputs.paths)
    workspace = Workspace(replace(inputs, files=inputs.files[:-1], normalize=False))
    conclusion = workspace.load(inputs.files[-1:])
    prefixes = {name: str(iri) for name, iri in conclusion.namespaces()} | workspace.prefixes
    verdict = check_entailment(workspace.reasoner._engine, conclusion, prefixes)
    if format == "json":
        record = {
            "entailed": verdict.holds,
            "unmatched": list(map(_triple_record, verdict.unmatched)),
            "inconsistencies": list(map(_finding_record, verdict.inconsistencies)),
        }
        out.print(json.dumps(record, indent=2))
    elif verdict.inconsistencies:
        reason = "entailed, but only because the premise is inconsistent and so entails everything:"
        _print_trees(out, [reason, *map(str, verdict.inconsistencies)])
    elif verdict.holds:
        out.print("entailed")
    else:
        lines = sorted(f"  {triple_text(triple, prefixes)} ." for triple in verdict.unmatched)
        out.print("\n".join(["not entailed: this part of the conclusion has no match", *lines]))
    if not verdict.holds:
        leave(Exit.NO)


@click.command()
@options.reads(options.remote)
@options.output_format("text", "json", default="text")
def check(inputs: Inputs, format: str | None) -> None:
    """Look for contradictions in the data.

    Literals are checked only for the datatypes that --datatype names, and OWL's constraints only
    with --rules owl-rl. The exit code is 1 if any contradiction is found.

    \b
      backchain check data.ttl --datatype all
    """
    from backchain.cli.workspace import Workspace
    from backchain.semantics.consistency import find_inconsistencies

    out = Output(None, inputs.paths)
    workspace = Workspace(replace(inputs, normalize=False))
    found = find_inconsistencies(workspace.reasoner._engine, workspace.prefixes)
    if format == "json":
        out.print(json.dumps({"inconsistencies": list(map(_finding_record, found))}, indent=2))
    elif found:
        summary = f"inconsistent: {counted(len(found), 'finding')}"
        _print_trees(out, [*map(str, found), summary])
    else:
        out.print("no inconsistency found")
        if not inputs.datatypes:
            tell("Only strings were checked among the literals. --datatype all checks the rest.")
    if found:
        leave(Exit.NO)


def _print_trees(out: Output, texts: Iterable[str]) -> None:
    text = "\n\n".join(texts)
    if encodable(_BRANCHES, out.encoding) != _BRANCHES:
        text = text.translate(_ASCII_BRANCHES)
    out.print(text)


def _triple_record(triple: Iterable[Any]) -> list[dict[str, str]]:
    from backchain.terms.display import term_json

    return list(map(term_json, triple))


def _finding_record(finding: Inconsistency) -> dict[str, Any]:
    return {
        "rule": finding.rule,
        "message": finding.message,
        "triples": list(map(_triple_record, finding.triples)),
        "proofs": [json.loads(proof.to_json()) for proof in finding.proofs],
    }
