"""Measures how soon data is ready: from a saved store, and from RDF/XML."""

from __future__ import annotations

import gzip
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from statistics import median

import click
from rdflib import Graph

from backchain import Reasoner, RuleSet, load
from benchmarks import datasets
from benchmarks.datasets import Dataset
from benchmarks.opening import processes
from benchmarks.report import number, seconds_text, table, target_table
from benchmarks.targets import Target

_EXAMPLE = Path(__file__).parents[2] / "examples" / "university.ttl"
_TINY = f"examples/{_EXAMPLE.name}"


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder with lubm/ and ontologies/, which replace the generated data.",
)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="build/benchmarks",
    show_default=True,
    help="The folder for opening.md.",
)
@click.option("--smoke", is_flag=True, help="Tiny data and one repeat, to see that it all works.")
def main(data: Path | None, out: Path, smoke: bool) -> None:
    """Time saved stores and the RDF/XML reader."""
    rounds, departments = (1, 1) if smoke else (9, 1000)
    if data is None:
        sizes = [datasets.generated(departments * factor, 0) for factor in (1, 10)]
        xml = Graph().parse(data="".join(datasets.generated(3, 0).lines()), format="nt")
        document = "Campus(3)", xml.serialize(format="xml", encoding="utf-8")
    else:
        sizes = [small := datasets.lubm(data / "lubm", 10), _tenfold(small)]
        packed = (data / "ontologies" / "ro.owl.gz").read_bytes()
        document = "the Relation Ontology", gzip.decompress(packed)
    with tempfile.TemporaryDirectory() as name:
        rows, targets = _saved_stores(sizes, Path(name), rounds)
        targets += _reasoning(sizes[0], Path(name), rounds)
        targets.append(_rdf_xml(*document, Path(name), rounds))
    header = ["Data", "System", "Load and save", "On disk", "Process", "Memory owned"]
    out.mkdir(parents=True, exist_ok=True)
    parts = ["# Opening data", table(header, rows, text_columns=2), target_table(targets)]
    (out / "opening.md").write_text("\n\n".join(parts) + "\n", encoding="utf-8")
    click.echo(out / "opening.md")


def _tenfold(lubm: Dataset) -> Dataset:
    """Ten copies of the universities, each under host names of its own."""

    def lines() -> Iterator[str]:
        for line in lubm.lines():
            yield line
            if line.startswith(("<http://www.Department", "<http://www.University")):
                marked = line.replace("<http://www.Dep", "\0Dep").replace(
                    "<http://www.Uni", "\0Uni"
                )
                yield from (marked.replace("\0", f"<http://www{copy}.") for copy in range(9))

    return replace(lubm, name="tenfold", label=f"{lubm.label} ten times over", lines=lines)


def _saved_stores(
    sizes: list[Dataset], folder: Path, rounds: int
) -> tuple[list[list[str]], list[Target]]:
    commands = {_TINY: processes.backchain("query", "ex:alice a ?c", _EXAMPLE, "--count")}
    rows = {_TINY: [_TINY, "backchain", "", ""]}
    for dataset in sizes:
        goal = dataset.questions[0].goals[0]
        text, ours, theirs = (folder / f"{dataset.name}.{end}" for end in ("nt", "bcs", "sparq"))
        label = f"{dataset.label}: {dataset.write(text):,} lines"
        indexing = processes.backchain("index", text, "-o", ours)
        systems = [("backchain", ours, indexing)]
        commands[ours.name] = processes.backchain("query", goal.pattern, ours, "--count")
        if find_spec("sparq"):
            systems.append(("sparq-rdf", theirs, processes.sparq_save(text, theirs)))
            commands[theirs.name] = processes.sparq_count(theirs, goal.sparql)
        for system, path, saving in systems:
            seconds = processes.run(saving).seconds
            size = sum(file.stat().st_size for file in (path, *path.glob("*")))
            rows[path.name] = [label, system, seconds_text(seconds), _megabytes(size)]
    outcomes = processes.in_turn(commands, rounds)
    for name, outcome in outcomes.items():
        if outcome.output == "0":
            raise click.ClickException(f"{name} gave no answer")
        rows[name] += [seconds_text(outcome.seconds), _megabytes(outcome.owned_bytes)]
    targets = []
    for dataset in sizes:
        outcome, subject = outcomes[f"{dataset.name}.bcs"], f"One goal on saved {dataset.label}"
        ratio, owned = outcome.seconds / outcomes[_TINY].seconds, outcome.owned_bytes / 1e6
        targets.append(Target(f"{subject}: time over the same on {_TINY}", "at most", 1.5, ratio))
        targets.append(Target(f"{subject}: MB owned", "at most", 150, owned or None, unit=""))
    return list(rows.values()), targets


def _reasoning(dataset: Dataset, folder: Path, rounds: int) -> Iterator[Target]:
    """Each query on a new reasoner. The first round also builds the terms of the answers."""
    goals = [each.goals[0].pattern for each in dataset.questions if each.workload == "queries"]
    for name in "rdfs", "owl-rl":
        saved, loaded = (load(folder / f"{dataset.name}.{end}") for end in ("bcs", "nt"))
        rules, ratios, firsts = RuleSet.builtin(name), [], [0.0, 0.0]
        for goal in goals:

            def answer(graph: Graph, goal: str = goal, rules: RuleSet = rules) -> int:
                return len(list(Reasoner(graph, rules).query(goal)))

            rows = answer(load(folder / f"{dataset.name}.bcs"))  # and the plans are made
            times = [[_seconds(answer, g, rows) for g in (saved, loaded)] for _ in range(rounds)]
            ratios.append(median(ours / theirs for ours, theirs in times))
            firsts = [total + more for total, more in zip(firsts, times[0], strict=True)]
        subject = f"The {len(goals)} queries, `{name}`, {dataset.label}, saved over loaded"
        yield Target(f"{subject}: the worst", "at most", 1.5, max(ratios))
        yield Target(f"{subject}: all first runs", "at most", 1.5, firsts[0] / firsts[1])


def _rdf_xml(label: str, content: bytes, folder: Path, rounds: int) -> Target:
    (path := folder / "document.rdf").write_bytes(content)
    readers = (lambda file: len(Graph().parse(file, format="xml")), lambda file: len(load(file)))
    triples = readers[0](path)
    times = [[_seconds(read, path, triples) for read in readers] for _ in range(rounds)]
    ratio = median(theirs / ours for theirs, ours in times)
    return Target(f"`load()` of {label} in RDF/XML: speed-up over rdflib", "at least", 5, ratio)


def _seconds(count: Callable[..., int], argument: object, expected: int) -> float:
    start = time.perf_counter()
    if count(argument) != expected:
        raise click.ClickException("two ways of reading the data gave different counts")
    return time.perf_counter() - start


def _megabytes(size: float) -> str:
    return f"{number(size / 1e6)} MB"


if __name__ == "__main__":
    main(prog_name="python -m benchmarks.opening")
