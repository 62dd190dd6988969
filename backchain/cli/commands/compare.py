"""`backchain compare`: the times of backward and forward chaining on the user's own data."""

from __future__ import annotations

import json
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

import click

from backchain.cli import options
from backchain.cli.exits import Exit, leave
from backchain.cli.messages import counted, duration, tell
from backchain.cli.options import Inputs
from backchain.cli.output import Output

if TYPE_CHECKING:
    from backchain.reasoner import Reasoner
    from backchain.rules.model import Goal


@dataclass(frozen=True)
class Costs:
    """The seconds that one strategy takes."""

    preparation: float
    """Before any query: materializing, for forward chaining."""
    first: float
    """The first query, which also builds plans, indexes and terms."""
    further: float
    """A query that finds nothing in the tables: the median on new reasoners."""
    repeated: float
    """The same query again, while the data stays as it is."""

    def total(self, queries: int) -> float:
        """The seconds for so many different queries, with the preparation."""
        return self.preparation + self.first + (queries - 1) * self.further


def turning_point(leader: Costs, other: Costs) -> int | None:
    """The number of queries at which `other` takes the lead, if it ever does."""
    gain = leader.further - other.further
    if gain <= 0:
        return None
    return math.floor((other.total(1) - leader.total(1)) / gain) + 2


@click.command()
@click.argument("pattern")
@options.reads(options.lexical_forms)
@click.option(
    "--repeats",
    type=click.IntRange(min=1),
    default=5,
    show_default=True,
    metavar="N",
    help="Runs of each query to take the median of.",
)
@options.report_format("text", "json", default="text")
def compare(pattern: str, inputs: Inputs, repeats: int, format: str | None) -> None:
    """Time backward against forward chaining.

    It answers PATTERN both ways, checks that the answers agree, and says which way wins and after
    how many queries that changes.

    \b
      backchain compare '?x a ex:Person' data.ttl
    """
    from backchain.cli.workspace import Workspace
    from backchain.reasoner import Reasoner
    from backchain.rules.ruleset import RuleSet

    import_module("backchain.materialization")  # now, so that it is not timed
    output = Output(None, inputs.paths)
    workspace = Workspace(inputs)
    goal = workspace.goal(pattern)
    rows, backward = _measure(workspace.new_reasoner, goal, repeats, preparation=0)
    start = time.perf_counter()
    closure = workspace.closure()
    preparation = time.perf_counter() - start
    no_rules = RuleSet.builtin("simple")
    looked_up, forward = _measure(
        lambda: Reasoner(closure, no_rules, datatypes=workspace.datatypes, timeout=inputs.timeout),
        goal,
        repeats,
        preparation,
    )
    if rows != looked_up:
        tell(
            f"The answers differ, so the times do not compare: {counted(len(rows), 'row')} by "
            f"backward chaining and {len(looked_up):,} from the closure, which has the rdf:_n "
            "axioms only for terms that the data uses."
        )
        leave(Exit.NO)
    sizes = {"rows": len(rows), "triples": len(workspace.data), "closure": len(closure)}
    if format == "json":
        output.print(json.dumps(sizes | _record(backward, forward), indent=2))
    else:
        output.print("\n".join([*_summary(backward, forward, **sizes), verdict(backward, forward)]))


def _measure(
    new_reasoner: Callable[[], Reasoner], goal: Goal, repeats: int, preparation: float
) -> tuple[set[Any], Costs]:
    """The answers to the goal, and what they cost on `repeats` new reasoners after the first."""
    from statistics import median

    cold, warm = [], []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        engine = new_reasoner()._engine
        rows = list(engine.solve(goal.body, goal.variables))
        middle = time.perf_counter()
        list(engine.solve(goal.body, goal.variables))
        cold.append(middle - start)
        warm.append(time.perf_counter() - middle)
    return set(rows), Costs(preparation, cold[0], median(cold[1:]), median(warm))


def _record(backward: Costs, forward: Costs) -> dict[str, Any]:
    costs = {"backward": backward, "forward": forward}
    winner, other = sorted(costs, key=lambda name: costs[name].total(1))
    return {
        **{name: asdict(seconds) for name, seconds in costs.items()},
        "winner": winner,
        "turning_point": turning_point(costs[winner], costs[other]),
    }


def _summary(
    backward: Costs, forward: Costs, rows: int, triples: int, closure: int
) -> Iterator[str]:
    yield f"Both give the same {counted(rows, 'row')}."
    yield f"The data has {counted(triples, 'triple')}, and its closure {closure:,}.\n"
    yield f"{'':22}{'backward':>12}{'forward':>12}"
    yield f"{'Materializing':22}{'none':>12}{duration(forward.preparation):>12}"
    for label, ours, theirs in (
        ("The first query", backward.first, forward.first),
        ("Each further query", backward.further, forward.further),
        ("The same query again", backward.repeated, forward.repeated),
    ):
        yield f"{label:22}{duration(ours):>12}{duration(theirs):>12}"
    yield ""


def verdict(backward: Costs, forward: Costs) -> str:
    """Two sentences: which strategy answers first, and whether the other ever takes the lead."""
    costs = {"Backward": backward, "Forward": forward}
    winner, other = sorted(costs, key=lambda name: costs[name].total(1))
    factor = costs[other].total(1) / costs[winner].total(1)
    opening = f"{winner} chaining wins: the first answer comes {factor:,.1f} times sooner."
    turn = turning_point(costs[winner], costs[other])
    if turn is None:
        return f"{opening}\nIt stays ahead however many such queries follow."
    return (
        f"{opening}\n{other} chaining takes the lead after about {turn:,} such queries, "
        "if the data does not change."
    )
