"""The ratios that backchain aims for, worked out from one run."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from statistics import geometric_mean
from typing import Literal

from benchmarks.results import Results

Figure = float | None
Basis = Literal["cold", "first_in_process"]


@dataclass(frozen=True)
class Target:
    label: str
    bound: Literal["at least", "at most"]
    limit: float
    measured: Figure
    first_in_process: Figure = None
    """The same ratio from first runs, which pay the one-time costs of a process."""
    unit: str = "x"

    def meets(self, figure: float) -> bool:
        return figure >= self.limit if self.bound == "at least" else figure <= self.limit


def targets(results: Results) -> list[Target]:
    sizes = results.universities()
    found: list[Target] = []
    if len(sizes) >= 2:
        found += _UniversityTargets(results, *sizes[-2:]).all()
    found += _ontology_targets(results)
    found += _chain_targets(results)
    if "brick" in results.datasets:
        held = [
            _counter(results, "backchain", "brick", question, "answers")
            for question in results.questions("brick", "describe")
        ]
        label = "`(s ? ?)` on Brick: answers held in tables"
        found.append(Target(label, "at most", 5000, _over(max, held), unit=""))
    return found


def _ratio(top: Figure, bottom: Figure) -> Figure:
    return None if top is None or bottom is None else top / bottom


def _over(combine: Callable[[list[float]], float], figures: Iterable[Figure]) -> Figure:
    """One figure that is lacking leaves the whole unknown."""
    found = list(figures)
    return None if not found or None in found else combine(found)


def _figure(
    results: Results, system: str, dataset: str, question: str, name: str, rules: str = "rdfs"
) -> Figure:
    samples = getattr(results.cell(system, dataset, rules, question), name, None)
    return samples.median if samples else None


def _counter(
    results: Results, system: str, dataset: str, question: str, name: str, rules: str = "rdfs"
) -> Figure:
    cell = results.cell(system, dataset, rules, question)
    return cell.counters[name] if cell and cell.counters else None


def _lead(
    results: Results, peer: str, dataset: str, question: str, name: str, rules: str
) -> Figure:
    """The peer's figure over ours."""
    theirs, ours = (
        _figure(results, s, dataset, question, name, rules) for s in (peer, "backchain")
    )
    return _ratio(theirs, ours)


def _timed(label: str, bound: str, limit: float, ratio: Callable[[Basis], Figure]) -> Target:
    return Target(label, bound, limit, ratio("cold"), ratio("first_in_process"))


class _UniversityTargets:
    def __init__(self, results: Results, small: str, large: str) -> None:
        self.results = results
        self.small, self.large = small, large
        self.on_small, self.on_large = results.label(small), results.label(large)

    def all(self) -> Iterator[Target]:
        yield from self._lookups()
        yield from self._queries()
        yield from self._closures()
        yield from self._loading()
        yield from self._endpoint()

    def _ours(self, question: str, name: str, dataset: str | None = None) -> Figure:
        return _figure(self.results, "backchain", dataset or self.large, question, name)

    def _lead(self, peer: str, question: str, name: str, rules: str = "rdfs") -> Figure:
        return _lead(self.results, peer, self.large, question, name, rules)

    def _step(self, system: str, dataset: str, name: str, rules: str | None = None) -> Figure:
        samples = self.results.step(system, dataset, name, rules)
        return samples.median if samples else None

    def _lookups(self) -> Iterator[Target]:
        for question, subject, peer, limit in (
            ("point", "Types of one student", "materialize", 100),
            ("point", "Types of one student", "sparq-rdf", 100),
            ("extent", "All `Person`", "materialize", 5),
            ("extent", "All `Person`", "sparq-rdf", 3),
        ):
            label = f"{subject}, {self.on_large}: speed-up over {peer}"
            figures = (self._lead(peer, question, name) for name in ("cold", "first_in_process"))
            yield Target(label, "at least", limit, *figures)
        yield _timed(
            f"Types of one student: time on {self.on_large} over time on {self.on_small}",
            "at most",
            1.5,
            lambda basis: _ratio(
                self._ours("point", basis), self._ours("point", basis, self.small)
            ),
        )
        yield Target(
            f"An edit and a point goal, {self.on_large}: time over a cold point goal",
            "at most",
            2,
            _ratio(self._ours("edit", "cold"), self._ours("point", "cold")),
        )

    def _queries(self) -> Iterator[Target]:
        names = self.results.questions(self.large, "queries")
        for rules in ("rdfs", "owl-rl"):
            subject = f"The {len(names)} queries, `{rules}`, {self.on_large}"
            for kind, combine, limit in (("least", min, 1), ("geometric mean", geometric_mean, 5)):
                figures = (
                    _over(combine, (self._lead("sparq-rdf", name, basis, rules) for name in names))
                    for basis in ("cold", "first_in_process")
                )
                label = f"{subject}: {kind} speed-up over sparq-rdf"
                yield Target(label, "at least", limit, *figures)

        def sparql_over_parsing(basis: Basis) -> Figure:
            system = "backchain-sparql"
            times = (_figure(self.results, system, self.small, name, basis) for name in names)
            total = _over(sum, times)
            if total is not None and basis == "first_in_process":
                total -= (len(names) - 1) * self._step(system, self.small, "setup")  # paid once
            return _ratio(total, self._step("rdflib", self.small, "load"))

        label = f"All {len(names)} queries by `sparql()`, {self.on_small}: time over rdflib's parse"
        yield _timed(label, "at most", 1, sparql_over_parsing)

    def _closure(self, system: str, dataset: str, rules: str) -> Figure:
        """Only a closure that gave the right class extent counts."""
        if _figure(self.results, system, dataset, "extent", "cold", rules) is None:
            return None
        return self._step(system, dataset, "closure", rules)

    def _closures(self) -> Iterator[Target]:
        agreed = _figure(self.results, "materialize", self.large, "dump", "cold") is not None
        closure = self._step("materialize", self.large, "closure", "rdfs") if agreed else None
        yield _timed(
            f"The full dump, {self.on_large}: time over `materialize()` alone",
            "at most",
            3,
            lambda basis: _ratio(self._ours("dump", basis), closure),
        )
        yield _timed(
            f"The full dump, {self.on_large}: time over `materialize()` and listing its triples",
            "at most",
            3,
            lambda basis: _ratio(1, self._lead("materialize", "dump", basis)),
        )
        for rules in ("rdfs", "owl-rl"):
            theirs, ours = (self._closure(s, self.small, rules) for s in ("owlrl", "materialize"))
            label = f"`materialize()`, `{rules}`, {self.on_small}: speed-up over owlrl"
            yield Target(label, "at least", 30, _ratio(theirs, ours))

    def _loading(self) -> Iterator[Target]:
        ours, theirs = (self._step(s, self.large, "load") for s in ("backchain", "rdflib"))
        subject = f"`load()`, {self.on_large}"
        yield Target(f"{subject}: speed-up over rdflib", "at least", 4, _ratio(theirs, ours))
        ours, theirs = (self._step(s, self.large, "load_peak") for s in ("backchain", "rdflib"))
        yield Target(
            f"{subject}: peak memory over rdflib's", "at most", 1 / 3, _ratio(ours, theirs)
        )
        subject = f"From file to the types of one student, {self.on_large}"
        for name, what, limit in (("from_file", "time", 2), ("peak", "peak memory", 1.25)):
            ratio = _ratio(1, self._lead("sparq-rdf", "point", name))
            yield Target(f"{subject}: {what} over sparq-rdf's", "at most", limit, ratio)

    def _endpoint(self) -> Iterator[Target]:
        for question, subject in (("point", "Types of one student"), ("extent", "All `Person`")):
            for dataset in (self.small, self.large):
                requests = _counter(
                    self.results, "backchain-endpoint", dataset, question, "requests"
                )
                label = f"{subject} from an endpoint, {self.results.label(dataset)}: requests"
                yield Target(label, "at most", 40, requests, unit="")
        for dataset in (self.small, self.large):
            subject = (
                f"Types of one student from an endpoint, `owl-rl`, {self.results.label(dataset)}"
            )
            for name, what, limit, scale in (
                ("requests", "requests", 40, 1),
                ("received", "KB", 500, 1000),
            ):
                count = _counter(
                    self.results, "backchain-endpoint", dataset, "point", name, "owl-rl"
                )
                yield Target(f"{subject}: {what}", "at most", limit, _ratio(count, scale), unit="")


def _ontology_targets(results: Results) -> Iterator[Target]:
    names = [name for name, about in results.datasets.items() if about["family"] == "ontology"]
    for workload, goals, kind, combine, limit in (
        ("point", "Point", "least", min, 3),
        ("point", "Point", "geometric mean", geometric_mean, 30),
        ("extent", "Wide", "least", min, 1),
    ):
        cells = [(name, goal) for name in names for goal in results.questions(name, workload)]
        figures = [
            _over(
                combine, (_lead(results, "materialize", *cell, basis, "owl-rl") for cell in cells)
            )
            for basis in ("cold", "first_in_process")
        ]
        if cells:
            label = f"{goals} goals on real ontologies, `owl-rl`: {kind} speed-up over materialize"
            yield Target(label, "at least", limit, *figures)


def _chain_targets(results: Results) -> Iterator[Target]:
    sizes = results.family("chain")
    if len(sizes) < 2:
        return
    shallow, deep = sizes[-2:]
    growth = int(deep.removeprefix("chain")) / int(shallow.removeprefix("chain"))
    for question, about in results.datasets[deep]["questions"].items():
        (rules,) = about["expected"]
        figures = (
            _ratio(
                *(_figure(results, "backchain", d, question, basis, rules) for d in (deep, shallow))
            )
            for basis in ("cold", "first_in_process")
        )
        label = (
            f"{about['label']} (`{rules}`): time on {results.label(deep)} "
            f"over time on {results.label(shallow)}"
        )
        yield Target(label, "at most", 1.5 * growth, *figures)
