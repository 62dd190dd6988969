"""The command line of the benchmarks."""

from __future__ import annotations

import json
import os
import platform
import re
import shlex
import sys
import time
from collections.abc import Sequence
from datetime import date
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import click

from benchmarks import datasets
from benchmarks.datasets import Dataset
from benchmarks.jobs import SYSTEMS, WORKLOADS
from benchmarks.report import report
from benchmarks.results import REFERENCE, Results
from benchmarks.runner import Runner, Settings

_GENERATED = ("campus10", "campus100", "campus1000")
_REAL = ("lubm1", "lubm10", "brick", *datasets.ONTOLOGIES)
_CHAINS = ("chain100", "chain1000", "chain10000", "chain100000")
_SMOKE = ("campus1", "campus2", "chain10", "chain100")
_SECONDS_OF_REPEATS = 2


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder with lubm/, brick/ and ontologies/, which replace the generated data.",
)
@click.option(
    "--dataset",
    "names",
    multiple=True,
    metavar="NAME",
    help=f"campusN (N departments), chainN (N deep), {', '.join(_REAL)}. Repeatable.",
)
@click.option("--workload", "workloads", multiple=True, type=click.Choice(WORKLOADS))
@click.option(
    "--system",
    "systems",
    multiple=True,
    type=click.Choice(list(SYSTEMS)),
    help="Repeatable. backchain always runs, since the answers are compared with its own.",
)
@click.option(
    "--repeats",
    type=click.IntRange(min=1),
    default=3,
    show_default=True,
    help="Samples of each figure. Quick ones get more, and very slow ones fewer.",
)
@click.option(
    "--cap",
    type=click.FloatRange(min=0, min_open=True),
    metavar="SECONDS",
    help="The longest that one step may take, in place of each system's own cap.",
)
@click.option("--seed", default=0, show_default=True, help="Of the generated data.")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="build/benchmarks",
    show_default=True,
    help="The folder for results.json, report.md and the plots.",
)
@click.option("--smoke", is_flag=True, help="Tiny data and one repeat, to see that it all works.")
@click.option("--redraw", is_flag=True, help="Measure nothing: write the report of results.json.")
def main(
    data: Path | None,
    names: Sequence[str],
    workloads: Sequence[str],
    systems: Sequence[str],
    repeats: int,
    cap: float | None,
    seed: int,
    out: Path,
    smoke: bool,
    redraw: bool,
) -> None:
    """Time backward chaining against forward chaining and the peers.

    The exit code is 1 if a system failed, or if backchain's own answers were wrong.
    """
    file = out / "results.json"
    if not redraw:
        names = names or (_SMOKE if smoke else (*(_REAL if data else _GENERATED), *_CHAINS))
        chosen = [_dataset(name, data, seed) for name in sorted(set(names), key=_order)]
        settings = Settings(
            systems=[name for name in SYSTEMS if not systems or name in (REFERENCE, *systems)],
            workloads=workloads or WORKLOADS,
            repeats=1 if smoke else repeats,
            budget=0 if smoke else _SECONDS_OF_REPEATS,
            cap=cap,
        )
        out.mkdir(parents=True, exist_ok=True)
        _measure(chosen, settings, file)
    elif not file.is_file():
        raise click.UsageError(f"there is no {file} to redraw")
    results = Results(json.loads(file.read_text(encoding="utf-8")))
    _publish(results, out)
    if faults := results.faults():
        raise click.ClickException("\n".join(faults))


def _order(name: str) -> tuple[bool, bool, str, int]:
    """University data first, and each family from small to large."""
    if name in datasets.ONTOLOGIES:
        return False, True, "ontology", list(datasets.ONTOLOGIES).index(name)
    family = name.rstrip("0123456789")
    return family == "chain", family == "brick", family, int(name[len(family) :] or 0)


def _dataset(name: str, data: Path | None, seed: int) -> Dataset:
    if match := re.fullmatch(r"(campus|chain)([1-9]\d*)", name):
        size = int(match[2])
        return datasets.generated(size, seed) if match[1] == "campus" else datasets.chain(size)
    if name not in _REAL:
        raise click.UsageError(f"there is no data set named {name!r}")
    folder = "ontologies" if name in datasets.ONTOLOGIES else name.rstrip("0123456789")
    if data is None or not (data / folder).is_dir():
        raise click.UsageError(f"{name} needs --data with a folder that holds {folder}/")
    if name in datasets.ONTOLOGIES:
        return datasets.ontologies(data / folder)[name]
    if name == "brick":
        return datasets.brick(data / folder)
    return datasets.lubm(data / folder, int(name.removeprefix(folder)))


def _measure(chosen: Sequence[Dataset], settings: Settings, file: Path) -> None:
    runner = Runner(settings, log=lambda line: click.echo(line, err=True))
    start = time.monotonic()
    for dataset in chosen:
        runner.measure(dataset)
        document = {
            "date": date.today().isoformat(),
            "command": _command(),
            "seconds": time.monotonic() - start,
            "machine": _machine(),
            "versions": runner.versions,
            "datasets": runner.datasets,
            "runs": runner.runs,
        }
        file.write_text(json.dumps(document, indent=1), encoding="utf-8")


def _publish(results: Results, out: Path) -> None:
    plots = {}
    if find_spec("matplotlib"):
        from benchmarks.plots import draw

        plots = draw(results, out)
    else:
        click.echo("There are no plots, since matplotlib is missing.", err=True)
    (out / "report.md").write_text(report(results, plots), encoding="utf-8")
    click.echo(out / "report.md")


def _command() -> str:
    """The command line, without this machine's paths."""
    line = shlex.join(["python", "-m", "benchmarks", *sys.argv[1:]])
    return re.sub(r"(--data|--out)[ =]('[^']*'|\S+)", r"\1 DIR", line)


def _machine() -> dict[str, Any]:
    cpu = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpu.read_text()) if cpu.exists() else None
    return {
        "processor": model[1] if model else platform.machine(),
        "cores": os.cpu_count(),
        "memory_gb": round(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30),
        "system": platform.system(),
        "python": platform.python_version(),
    }


if __name__ == "__main__":
    main(prog_name="python -m benchmarks")
