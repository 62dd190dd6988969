"""Which system is asked what, and how the questions are spread over processes."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks import systems
from benchmarks.prolog import Prolog
from benchmarks.questions import Question

SYSTEMS: dict[str, type[systems.System]] = {
    system.name: system
    for system in (
        systems.Backchain,
        systems.BackchainSparql,
        systems.BackchainEndpoint,
        systems.Materialize,
        systems.Sparq,
        Prolog,
        systems.Reasonable,
        systems.Owlrl,
        systems.Rdflib,
    )
}

WORKLOADS = ("point", "describe", "stream", "extent", "queries", "edit", "dump", "own-rule")

_LOOKUPS = ("point", "describe", "stream", "extent", "queries")
_OWL = ("point", "extent", "queries")

# Only backchain and materialize share a rule set to the letter, so only their dumps can be
# compared; and no peer can take back what it has inferred.
_ASKED = {
    "backchain": {"rdfs": (*_LOOKUPS, "edit", "dump"), "owl-rl": _OWL, "ancestor": ("own-rule",)},
    "backchain-sparql": {"rdfs": ("queries",)},
    "backchain-endpoint": {"rdfs": ("point", "extent"), "owl-rl": ("point",)},
    "materialize": {"rdfs": (*_LOOKUPS, "edit", "dump"), "owl-rl": _OWL},
    "sparq-rdf": {"rdfs": _LOOKUPS, "owl-rl": _OWL},
    "swi-prolog": {"rdfs": ("point", "extent", "queries")},
    "reasonable": {"owl-rl": _OWL},
    "owlrl": {"rdfs": _LOOKUPS, "owl-rl": _OWL},
}
_ON_SPECIAL_DATA = ("backchain", "materialize", "sparq-rdf", "swi-prolog")


@dataclass(frozen=True)
class Job:
    """The work of one process."""

    system: str
    dataset: str
    path: Path
    rules: str
    questions: tuple[Question, ...]
    repeats: int
    budget: float
    """Seconds of timed work on one question after which it is not repeated."""

    @property
    def starts_with_point(self) -> bool:
        return bool(self.questions) and self.questions[0].workload == "point"


def groups(
    system: str, family: str, questions: Iterable[Question], workloads: Collection[str]
) -> Iterator[tuple[str, tuple[Question, ...]]]:
    """The rule set and the questions of each process.

    A backward chainer gets a new process for each workload, so that no workload gains from the
    plans or terms of another. A forward chainer answers all lookups from one closure.
    """
    university = family in ("campus", "lubm")
    if not university and system not in _ON_SPECIAL_DATA:
        return
    if system == "rdflib":
        yield "none", ()
        return
    for rules, asked in _ASKED[system].items():
        if not university and (rules == "owl-rl") != (family == "ontology"):
            continue
        found: dict[str, list[Question]] = {}
        for question in questions:
            if question.workload in asked and question.workload in workloads:
                shared = SYSTEMS[system].forward and question.workload in _LOOKUPS
                found.setdefault("lookups" if shared else question.workload, []).append(question)
        for group in found.values():
            yield rules, tuple(group)
