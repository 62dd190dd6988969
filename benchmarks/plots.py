"""Pictures of the results: time against size, the break-even point, and memory."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from benchmarks.results import Cell, Results

# Okabe and Ito's palette, which readers with colour blindness can tell apart.
_STYLES = {
    "backchain": ("#0072B2", "o"),
    "materialize": ("#E69F00", "s"),
    "sparq-rdf": ("#009E73", "^"),
    "swi-prolog": ("#CC79A7", "D"),
    "reasonable": ("#56B4E9", "P"),
    "owlrl": ("#D55E00", "v"),
    "rdflib": ("#777777", "x"),
}
_MOST_QUERIES = 100_000


def draw(results: Results, folder: Path) -> dict[str, str]:
    """Write the pictures that there are figures for, and return their names and captions."""
    pictures: dict[str, tuple[str, Callable[[Results], Figure]]] = {
        "time-by-size.png": ("Cold time against the size of the data", _time_by_size),
        "break-even.png": ("Total time against the number of queries", _break_even),
        "memory.png": ("Peak memory from file to the types of one student", _memory),
    }
    written = {}
    for name, (caption, paint) in pictures.items():
        figure = paint(results)
        if any(axes.has_data() for axes in figure.axes):
            figure.savefig(folder / name, dpi=110)
            written[name] = caption
    return written


def _style(axes: Axes, title: str, x_label: str, y_label: str) -> None:
    axes.set(title=title, xlabel=x_label, ylabel=y_label)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    axes.set_axisbelow(True)


def _log_log(axes: Axes) -> None:
    axes.set(xscale="log", yscale="log")
    axes.minorticks_off()
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda v, _: f"{v:,.0f}" if v >= 1 else f"{v:g}"))


def _time_by_size(results: Results) -> Figure:
    figure = Figure(figsize=(12, 4.2), layout="constrained")
    university, chains = results.universities(), results.family("chain")
    panels = [(university, "point"), (university, "extent"), (chains, "point")]
    legend = {}
    for axes, (sizes, question) in zip(figure.subplots(1, 3, sharey=True), panels, strict=True):
        if not sizes:
            axes.set_visible(False)
            continue
        _log_log(axes)
        for system, (colour, marker) in _STYLES.items():
            cells = {size: results.cell(system, size, "rdfs", question) for size in sizes}
            times = {size: cell.cold for size, cell in cells.items() if cell and cell.cold}
            if times:
                x = [results.datasets[size]["triples"] for size in times]
                y = [samples.median for samples in times.values()]
                (legend[system],) = axes.plot(x, y, color=colour, marker=marker)
                low, high = ([end(s.values) for s in times.values()] for end in (min, max))
                axes.vlines(x, low, high, color=colour)
        about = results.datasets[sizes[0]]
        title = f"{about['questions'][question]['label']}, {about['label'].split('(')[0]}"
        _style(axes, title.replace("`", ""), "triples", "seconds, cold, under rdfs")
        ticks = [results.datasets[size]["triples"] for size in sizes]
        axes.set(xlim=(ticks[0] / 1.5, ticks[-1] * 1.5), xticks=ticks)
        axes.label_outer()
    if legend:
        figure.legend(legend.values(), legend, loc="outside lower center", ncols=7, frameon=False)
    return figure


def cumulative(cell: Cell, counts: Sequence[int] | np.ndarray) -> np.ndarray:
    """Seconds from loaded data to the end of so many queries. Past the measured ones, each is
    taken to cost the mean of the later half of those."""
    steps = np.array(cell.steps)
    before = cell.first_in_process.values[0] - steps.sum()
    measured = np.minimum(counts, len(steps))
    beyond = (np.asarray(counts) - measured) * steps[len(steps) // 2 :].mean()
    return before + steps.cumsum()[measured - 1] + beyond


def _break_even(results: Results) -> Figure:
    figure = Figure(figsize=(8, 4.8), layout="constrained")
    axes = figure.subplots()
    dataset = next(reversed(results.universities()), "")
    cells = {system: results.cell(system, dataset, "rdfs", "stream") for system in _STYLES}
    streams = {system: cell for system, cell in cells.items() if cell and cell.steps}
    if "backchain" not in streams:
        return figure
    counts = np.arange(1, _MOST_QUERIES + 1)
    shown = np.unique(np.geomspace(1, _MOST_QUERIES, 400).astype(int))
    ours = cumulative(streams["backchain"], counts)
    for system, cell in streams.items():
        colour, label, totals = _STYLES[system][0], system, cumulative(cell, counts)
        if system != "backchain":
            (ahead,) = np.nonzero(totals < ours)
            if len(ahead):
                axes.plot(counts[ahead[0]], totals[ahead[0]], "o", color=colour, zorder=3)
                label += f": ahead from query {counts[ahead[0]]:,}"
            else:
                label += ": never ahead here"
        measured, beyond = shown[shown <= len(cell.steps)], shown[shown >= len(cell.steps)]
        axes.plot(measured, totals[measured - 1], color=colour, label=label)
        axes.plot(beyond, totals[beyond - 1], color=colour, linestyle="--")
    title = f"Types of one student after another, {results.label(dataset)} (dashed: extrapolated)"
    _style(axes, title, "queries", "seconds in all, from loaded data in a new process")
    _log_log(axes)
    axes.legend(frameon=False)
    return figure


def _memory(results: Results) -> Figure:
    sizes = results.universities()[-2:]
    figure = Figure(figsize=(11, 3.6), layout="constrained")
    for index, dataset in enumerate(sizes, 1):
        axes = figure.add_subplot(1, len(sizes), index)
        for system, (colour, _) in _STYLES.items():
            rules = "owl-rl" if system == "reasonable" else "rdfs"
            peak = getattr(results.cell(system, dataset, rules, "point"), "peak", None)
            label = system if rules == "rdfs" else f"{system} (owl-rl)"
            if system == "rdflib":
                peak, label = results.step(system, dataset, "load_peak"), "rdflib (load only)"
            if peak:
                bars = axes.barh(label, peak.median / 1e6, color=colour)
                axes.bar_label(bars, fmt="{:,.0f}", padding=3)
        axes.invert_yaxis()
        axes.margins(x=0.12)
        _style(axes, results.label(dataset), "peak MB, from file to the types of one student", "")
        axes.grid(axis="y", visible=False)
    return figure
