"""Reads the raw samples of a run: medians, spreads, and whether the answers agree."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median, quantiles
from typing import Any

REFERENCE = "backchain"


@dataclass(frozen=True)
class Samples:
    values: tuple[float, ...]

    @property
    def median(self) -> float:
        return median(self.values)

    @property
    def spread(self) -> float:
        """Half the interquartile range, as a share of the median."""
        low, _, high = quantiles(self.values, method="inclusive")
        return (high - low) / 2 / self.median


def _samples(values: Iterable[float | None]) -> Samples | None:
    found = tuple(value for value in values if value is not None)
    return Samples(found) if found else None


@dataclass(frozen=True)
class Cell:
    """One system on one question. It has figures only if its answer counts."""

    status: str
    """One of "same", "same core" (but for trivial rows), or why there are no figures."""
    rows: int | None = None
    cold: Samples | None = None
    first_answer: Samples | None = None
    warm: Samples | None = None
    first_in_process: Samples | None = None
    from_file: Samples | None = None
    """Only where the question was the first of its process."""
    peak: Samples | None = None
    counters: dict[str, int] | None = None
    steps: tuple[float, ...] = ()


class Results:
    def __init__(self, document: dict[str, Any]) -> None:
        self.document = document
        self.datasets: dict[str, Any] = document["datasets"]
        self.systems: list[str] = list(document["versions"])

    def label(self, dataset: str) -> str:
        return self.datasets[dataset]["label"]

    def family(self, family: str) -> list[str]:
        """From small to large."""
        names = [name for name, about in self.datasets.items() if about["family"] == family]
        return sorted(names, key=lambda name: self.datasets[name]["triples"])

    def universities(self) -> list[str]:
        """The real data if it was measured, else the generated."""
        return self.family("lubm") or self.family("campus")

    def questions(self, dataset: str, workload: str) -> list[str]:
        asked = self.datasets[dataset]["questions"]
        return [name for name, about in asked.items() if about["workload"] == workload]

    def runs(self, system: str, dataset: str, rules: str | None = None) -> list[dict[str, Any]]:
        return [
            run
            for run in self.document["runs"]
            if (run["system"], run["dataset"]) == (system, dataset)
            and rules in (None, run["rules"])
        ]

    def step(
        self, system: str, dataset: str, name: str, rules: str | None = None
    ) -> Samples | None:
        """`load`, `load_peak`, `setup` or `closure`, over all processes."""
        return _samples(run.get(name) for run in self.runs(system, dataset, rules))

    def cell(self, system: str, dataset: str, rules: str, question: str) -> Cell | None:
        """None where the system was not asked."""
        asked = [run for run in self.runs(system, dataset, rules) if question in run["questions"]]
        answered = [run for run in asked if question in run["answers"]]
        if not answered:
            return Cell(_why_unanswered(asked[-1], question)) if asked else None
        answers = [run["answers"][question] for run in answered]
        status = self._agreement(answers, dataset, rules, question)
        if not status.startswith("same"):
            return Cell(status, answers[0]["rows"])
        return _measured(status, answered, question)

    def faults(self) -> list[str]:
        """Processes that failed, and wrong answers of our own. A peer may well differ."""
        found = []
        for run in self.document["runs"]:
            system, dataset, rules = run["system"], run["dataset"], run["rules"]
            if run["status"].startswith("failed"):
                found.append(f"{system} on {dataset}, {rules}: {run['status']}")
            if system.startswith((REFERENCE, "materialize")):
                for question in run["answers"]:
                    status = self.cell(system, dataset, rules, question).status
                    if status.startswith(("differs", "same core")):
                        found.append(f"{system} on {dataset}, {rules}, {question}: {status}")
        return list(dict.fromkeys(found))

    def _agreement(self, answers: list[Any], dataset: str, rules: str, question: str) -> str:
        expected = self.datasets[dataset]["questions"][question]["expected"].get(rules)
        for answer in answers:
            if expected not in (None, answer["core_rows"]):
                return f"differs: {answer['core_rows']:,} rows where {expected:,} are right"
        for run in self.runs(REFERENCE, dataset, rules):
            if (ours := run["answers"].get(question)) is None:
                continue
            for key, status in (("digest", "same"), ("core_digest", "same core")):
                if all(answer[key] == ours[key] for answer in answers):
                    return status
            return f"differs: {answers[0]['rows']:,} rows, not {REFERENCE}'s {ours['rows']:,}"
        return f"unchecked: {REFERENCE} gave no answer to compare with"


def _why_unanswered(run: dict[str, Any], question: str) -> str:
    stopped_at = run["questions"][len(run["answers"])]
    was_asking = "setup" in run and ("closure" in run or not run["forward"])
    if was_asking and question != stopped_at:
        return "not run: its process was stopped at an earlier goal"
    return run["status"]


def _measured(status: str, runs: list[dict[str, Any]], question: str) -> Cell:
    answers = [run["answers"][question] for run in runs]
    pairs = list(zip(runs, answers, strict=True))

    def later(name: str) -> list[float]:
        """A forward chainer pays for its closure. A first run stands apart if there are more."""
        return [
            run.get("closure", 0) + seconds
            for run, answer in pairs
            for seconds in answer.get(name, [])[1:] or answer.get(name, [])
        ]

    firsts = [run["setup"] + run.get("closure", 0) + answer["cold"][0] for run, answer in pairs]
    opening = runs[0]["questions"][0] == question
    loaded = [run["load"] + first for run, first in zip(runs, firsts, strict=True)]
    return Cell(
        status,
        rows=answers[0]["rows"],
        cold=_samples(later("cold")),
        first_answer=_samples(later("first")),
        warm=_samples(seconds for answer in answers for seconds in answer.get("warm", [])),
        first_in_process=_samples(firsts),
        from_file=_samples(loaded if opening else []),
        peak=_samples(answer["peak"] for answer in answers),
        counters=answers[0].get("counters"),
        steps=tuple(answers[0].get("steps", ())),
    )
