"""The results as a page of Markdown."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from benchmarks.results import REFERENCE, Cell, Results, Samples
from benchmarks.targets import Target, targets

_METHOD = """\
- Every system runs in processes of its own, one at a time, and loads the same N-Triples file.
- **Cold** is the time from loaded data to the whole answer. For backchain that is a new `Reasoner`
  and rows of rdflib terms. For a forward chainer it is the closure plus the query.
- **First in process** is the first cold run, plus the time to parse the rules. It also pays for
  what a process keeps for later reasoners: compiled plans, indexes and term objects. backchain gets
  a new process for each workload; the queries of one workload follow each other in one process.
- **First answer** is a cold run up to its first row. **Warm** is the same goal asked again.
- **Peak memory** is the resident peak of the process up to the first whole answer, with the
  interpreter, the libraries and the data. A forward chainer answers all lookups in one process.
- A figure is a median, ± half the interquartile range of its samples. One without ± was measured
  once; a cold run too slow to repeat is the first in its process.
- A time counts only if the rows have the same digest as backchain's, and their number is the known
  one where there is one. Blank node labels are ignored.
- The rule sets differ. sparq-rdf's `rdfs` and the Prolog program have no axioms, reasonable makes
  every individual an `owl:Thing`, and each OWL chainer has its own cut of OWL 2 RL. † marks an
  answer that agrees except for rows naming `rdfs:Resource` or `owl:Thing`.
- sparq-rdf and SWI-Prolog keep their rows in their own form, and are not charged for rdflib terms.
  The closures of `materialize()`, owlrl and reasonable are rdflib Graphs, in which one pattern is a
  plain lookup, and backchain does the joins with no rules. reasonable's time includes filling it.
- After an edit, `materialize()` starts again. Times of edits are the mean of an add and a remove.
- Campus(n) is generated, with n departments. Chain(n) is a hierarchy n classes deep."""

_CREDIT = """\
LUBM is the Lehigh University Benchmark, of Lehigh's SWAT lab. Brick is version 1.4 of the Brick
Consortium's ontology, with its model of Soda Hall. docs/benchmarks.md credits the
other ontologies."""

_RULE_SETS = ("rdfs", "owl-rl", "ancestor")


def report(results: Results, plots: Mapping[str, str]) -> str:
    """`plots` maps the name of each picture's file to its caption."""
    parts = ["# Benchmarks", *_setting(results), *_targets(results)]
    if plots:
        parts += ["## Plots", *(f"![{caption}]({name})" for name, caption in plots.items())]
    parts += _endpoint(results)
    for dataset in results.datasets:
        parts += _dataset(results, dataset)
    parts += ["## Method", _METHOD]
    if results.family("lubm") or results.family("brick"):
        parts.append(_CREDIT)
    return "\n\n".join(parts) + "\n"


def number(value: float) -> str:
    """Three figures, and never an exponent."""
    return f"{value:,.0f}" if value >= 99.95 else f"{value:.3g}"


def seconds_text(value: float) -> str:
    return f"{number(value)} s" if value >= 0.9995 else f"{number(value * 1000)} ms"


def _time(samples: Samples | None) -> str:
    if samples is None:
        return ""
    return seconds_text(samples.median) + (
        f" ±{samples.spread:.0%}" if len(samples.values) > 1 else ""
    )


def _memory(samples: Samples | None) -> str:
    return f"{samples.median / 1e6:,.0f} MB" if samples else ""


def table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> str:
    rule = ["---"] * text_columns + ["--:"] * (len(header) - text_columns)
    lines = ([cell.replace("|", "\\|") for cell in row] for row in (header, rule, *rows))
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _setting(results: Results) -> Iterator[str]:
    about = results.document
    machine = about["machine"]
    yield (
        f"Measured on {about['date']} with `{about['command']}`, in {about['seconds'] / 60:.1f} "
        f"minutes: {machine['processor']}, {machine['cores']} cores, {machine['memory_gb']} GB, "
        f"{machine['system']}, Python {machine['python']}."
    )
    versions = (
        f"{name} {'is missing' if version is None else version}"
        for name, version in about["versions"].items()
        if version is None or not name.startswith(("backchain-", "materialize"))
    )
    yield f"Systems: {', '.join(versions)}."


def _targets(results: Results) -> Iterator[str]:
    found = targets(results)
    if found:
        yield "## Targets"
        yield (
            "Times are cold and under `rdfs`, unless the row says otherwise. The verdict is on the "
            "median; the last column gives the same ratio for the first run in a process."
        )
        yield target_table(found)


def target_table(found: Iterable[Target]) -> str:
    header = ["Measure", "Target", "Measured", "Verdict", "First in process"]
    return table(header, map(_target_row, found))


def _target_row(target: Target) -> list[str]:
    unit = "\N{MULTIPLICATION SIGN}" if target.unit else ""
    row = [target.label, f"{target.bound} {number(target.limit)}{unit}"]
    if target.measured is None:
        return [*row, "", "not measured", ""]
    row += [
        number(target.measured) + unit,
        "met" if target.meets(target.measured) else "**missed**",
    ]
    first = target.first_in_process
    if first is None:
        return [*row, ""]
    return [*row, number(first) + unit + ("" if target.meets(first) else " (misses)")]


def _endpoint(results: Results) -> Iterator[str]:
    rows = []
    for dataset, about in results.datasets.items():
        for name, question in about["questions"].items():
            for rules in _RULE_SETS:
                cell = results.cell("backchain-endpoint", dataset, rules, name)
                if cell and cell.counters:
                    traffic = [
                        f"{cell.counters[key]:,}" for key in ("requests", "sent", "received")
                    ]
                    labels = question["label"], about["label"], f"`{rules}`"
                    rows.append([*labels, *traffic, _time(cell.cold)])
    if rows:
        version = results.document["versions"]["backchain-endpoint"]
        yield "## Over a SPARQL endpoint"
        yield f"The data is in Oxigraph {version} on loopback. Requests include result pages."
        header = ["Goal", "Data", "Rules", "Requests", "Bytes sent", "Bytes received", "Cold"]
        yield table(header, rows, text_columns=3)


def _dataset(results: Results, dataset: str) -> Iterator[str]:
    about = results.datasets[dataset]
    yield f"## {about['label']}: {about['triples']:,} triples"
    yield from _loading(results, dataset)
    joins = {about["questions"][name]["label"] for name in results.questions(dataset, "queries")}
    for rules in _RULE_SETS:
        grid = {
            question["label"]: {
                system: cell
                for system in results.systems
                if (cell := results.cell(system, dataset, rules, name))
            }
            for name, question in about["questions"].items()
        }
        grid = {label: cells for label, cells in grid.items() if cells}
        if grid:
            yield f"### Under `{rules}`"
            yield from _comparison(grid, results.systems)
            yield from _detail(grid, joins)


def _loading(results: Results, dataset: str) -> Iterator[str]:
    rows = []
    for system in results.systems:
        load = results.step(system, dataset, "load")
        if load and not system.startswith("backchain-"):
            closures = (_time(results.step(system, dataset, "closure", r)) for r in _RULE_SETS[:2])
            peak = _memory(results.step(system, dataset, "load_peak"))
            rows.append([system, _time(load), peak, *closures])
    if rows:
        header = ["System", "Load", "Peak memory", "Closure, `rdfs`", "Closure, `owl-rl`"]
        yield table(header, rows)


def _comparison(grid: Mapping[str, Mapping[str, Cell]], systems: Sequence[str]) -> Iterator[str]:
    """Cold times side by side, the fastest in bold, and under them why any is lacking."""
    columns = [s for s in systems if any(s in row and row[s].cold for row in grid.values())]
    rows, lacking = [], {}
    for label, cells in grid.items():
        best = min((cell.cold.median for cell in cells.values() if cell.cold), default=None)
        rows.append([label, *(_cold(cells.get(system), best) for system in columns)])
        for system, cell in cells.items():
            if cell.cold is None:
                lacking.setdefault((system, cell.status), []).append(label)
    if columns:
        yield table(["Cold", *columns], rows)
    if lacking:
        yield "\n".join(
            f"- {system}{f' ({_listed(labels)})' if system in columns else ''}: {status}."
            for (system, status), labels in lacking.items()
        )


def _listed(labels: Sequence[str]) -> str:
    return "; ".join(labels) if len(labels) <= 3 else f"{labels[0]} and {len(labels) - 1} more"


def _cold(cell: Cell | None, best: float | None) -> str:
    if cell is None:
        return ""
    if cell.cold is None:
        return cell.status.split(":")[0]
    text = _time(cell.cold) + (" †" if cell.status == "same core" else "")
    return f"**{text}**" if cell.cold.median == best else text


def _detail(grid: Mapping[str, Mapping[str, Cell]], ours_only: Collection[str]) -> Iterator[str]:
    """What else was measured. It is long, so it is folded, and some goals leave the peers out."""
    rows = [
        [
            label,
            system,
            f"{cell.rows:,}",
            *map(_time, (cell.first_in_process, cell.first_answer, cell.cold, cell.warm)),
            _memory(cell.peak),
            f"{cell.counters['answers']:,}" if system == REFERENCE and cell.counters else "",
        ]
        for label, cells in grid.items()
        for system, cell in cells.items()
        if cell.cold and (system == REFERENCE or label not in ours_only)
    ]
    if rows:
        header = ["Goal", "System", "Rows", "First in process", "First answer", "Cold", "Warm"]
        yield "<details><summary>First runs, warm runs and memory</summary>"
        yield table([*header, "Peak memory", "Answers in tables"], rows, text_columns=2)
        yield "</details>"
