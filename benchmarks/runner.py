"""Runs the jobs, one process at a time, and stops any that goes past its cap."""

from __future__ import annotations

import json
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, Any

from benchmarks.datasets import Dataset
from benchmarks.jobs import SYSTEMS, Job, groups

Run = dict[str, Any]
"""What one process measured. Its `status` is "done", or says why answers are lacking."""

DEEPEST_CLOSED_CHAIN = 1_000
"""Ten times deeper, the closure has 50 million triples. Only backchain goes on from here."""

_ROOT = Path(__file__).resolve().parents[1]
_SECONDS_OF_PROCESSES = 12
"""A job is not started again once its processes have taken this long."""


@dataclass(frozen=True)
class Settings:
    systems: Sequence[str]
    workloads: Collection[str]
    repeats: int
    budget: float
    cap: float | None


class Runner:
    def __init__(self, settings: Settings, log: Callable[[str], None]) -> None:
        self.settings = settings
        self.log = log
        self.versions = {name: SYSTEMS[name].version() for name in settings.systems}
        self.datasets: dict[str, dict[str, Any]] = {}
        self.runs: list[Run] = []

    def measure(self, dataset: Dataset) -> None:
        """Run every job on one data set. Within a family, call this from small to large."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / f"{dataset.name}.nt"
            self.datasets[dataset.name] = _describe(dataset, dataset.write(path))
            for job in self._jobs(dataset, path):
                if reason := self._reason_to_skip(job, dataset):
                    self._record(_new_run(job) | {"status": reason})
                else:
                    self._repeat(job)

    def _jobs(self, dataset: Dataset, path: Path) -> Iterator[Job]:
        settings = self.settings
        for name in settings.systems:
            for rules, group in groups(name, dataset.family, dataset.questions, settings.workloads):
                yield Job(name, dataset.name, path, rules, group, settings.repeats, settings.budget)

    def _cap(self, job: Job) -> float:
        return self.settings.cap or SYSTEMS[job.system].cap

    def _reason_to_skip(self, job: Job, dataset: Dataset) -> str | None:
        if self.versions[job.system] is None:
            return "missing: not installed"
        if job.system == "backchain":
            return None
        if dataset.depth > DEEPEST_CLOSED_CHAIN:
            return "not run: the closure is quadratic"
        smaller = self._last_like(job, dataset.family)
        if smaller is None:
            return None
        growth = (
            self.datasets[dataset.name]["triples"] / self.datasets[smaller["dataset"]]["triples"]
        )
        slowest = max(
            smaller.get("load", 0),
            smaller.get("closure", 0),
            *(answer["cold"][0] for answer in smaller["answers"].values()),
        )
        if smaller["status"].startswith(("capped", "not run")) or slowest * growth > self._cap(job):
            return f"not run: its time on smaller data points past the cap of {self._cap(job):g} s"
        return None

    def _last_like(self, job: Job, family: str) -> Run | None:
        """The same job on the next smaller data set."""
        wanted = _new_run(job)
        for run in reversed(self.runs):
            same = all(run[key] == wanted[key] for key in ("system", "rules", "questions"))
            if same and self.datasets[run["dataset"]]["family"] == family:
                return run
        return None

    def _repeat(self, job: Job) -> None:
        """Loading and closing happen once in a process, so their samples need new processes."""
        resample = SYSTEMS[job.system].forward or job.starts_with_point or not job.questions
        start = time.monotonic()
        for _ in range(job.repeats if resample else 1):
            run = run_job(job, self._cap(job))
            self._record(run)
            if run["status"] != "done" or time.monotonic() - start > _SECONDS_OF_PROCESSES:
                break

    def _record(self, run: Run) -> None:
        self.runs.append(run)
        asked = run["questions"]
        subject = "load" if not asked else asked[0] + (" ..." if len(asked) > 1 else "")
        took = f" ({run['seconds']:.1f} s)" if "seconds" in run else ""
        self.log(
            f"{run['dataset']}: {run['system']}, {run['rules']}, {subject}: {run['status']}{took}"
        )


def run_job(job: Job, cap: float) -> Run:
    """Loading, closing and each question with its repeats may take `cap` seconds each."""
    run, start = _new_run(job), time.monotonic()
    with tempfile.TemporaryDirectory() as scratch, open(Path(scratch, "errors"), "w+b") as errors:
        with subprocess.Popen(
            [sys.executable, "-m", "benchmarks.worker"],
            cwd=_ROOT,
            env={**os.environ, "TMPDIR": scratch},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            start_new_session=True,
        ) as process:
            try:
                pickle.dump(job, process.stdin)
                process.stdin.close()
                _collect(process.stdout, run, cap)
                run["status"] = "done" if process.wait() == 0 else "failed"
            except Empty:
                run["status"] = f"capped: a step took over {cap:g} s"
            finally:
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL)  # with any server that it started
        if run["status"] == "failed":
            errors.seek(0)
            lines = errors.read().decode(errors="replace").strip().splitlines()
            run["status"] = f"failed: {lines[-1] if lines else f'exit code {process.returncode}'}"
    return run | {"seconds": time.monotonic() - start}


def _collect(stream: IO[bytes], run: Run, cap: float) -> None:
    lines: SimpleQueue[bytes | None] = SimpleQueue()

    def read() -> None:
        with suppress(ValueError):  # closed under us, after a cap
            for line in stream:
                lines.put(line)
        lines.put(None)

    threading.Thread(target=read, daemon=True).start()
    while (line := lines.get(timeout=cap)) is not None:
        event = json.loads(line)
        if "question" in event:
            run["answers"][event.pop("question")] = event
        else:
            run |= event


def _new_run(job: Job) -> Run:
    return {
        "system": job.system,
        "dataset": job.dataset,
        "rules": job.rules,
        "forward": SYSTEMS[job.system].forward,
        "questions": [question.name for question in job.questions],
        "answers": {},
    }


def _describe(dataset: Dataset, triples: int) -> dict[str, Any]:
    questions = {
        question.name: {
            "label": question.label,
            "workload": question.workload,
            "pattern": question.goals[0].pattern,
            "expected": dict(question.expected),
        }
        for question in dataset.questions
    }
    return {
        "label": dataset.label,
        "family": dataset.family,
        "triples": triples,
        "questions": questions,
    }
