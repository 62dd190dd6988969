"""One process of one system: it reads a Job, and prints a line of JSON after each step."""

from __future__ import annotations

import json
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import islice
from time import perf_counter
from typing import Any

from benchmarks.answers import summarize
from benchmarks.jobs import SYSTEMS, Job
from benchmarks.questions import Goal, Question
from benchmarks.systems import System

Event = dict[str, Any]

_QUICK = 0.02
"""Seconds under which a run is cheap and noisy enough to repeat five times as often."""


def events(job: Job) -> Iterator[Event]:
    with ExitStack() as resources:
        system = SYSTEMS[job.system](job.rules, resources)
        yield {"load": _timed(lambda: system.load(job.path)), "load_peak": system.peak_bytes()}
        yield {"setup": _timed(system.read_rules)}
        if system.forward and any(question.edit is None for question in job.questions):
            yield {"closure": _timed(system.prepare)}
        for question in job.questions:
            measure = _edit if question.edit else _stream if len(question.goals) > 1 else _ask
            yield {"question": question.name, **measure(system, question, job)}


def _timed(action: Callable[[], object]) -> float:
    start = perf_counter()
    action()
    return perf_counter() - start


def _answer(system: System, goal: Goal, start: float) -> tuple[list[Any], float, float]:
    """The rows, and the seconds from `start` to the first of them and to the last."""
    found = iter(system.ask(goal))
    rows = list(islice(found, 1))
    first = perf_counter() - start
    rows.extend(found)
    return rows, first, perf_counter() - start


def _start_cold(system: System) -> float:
    """Forget earlier goals, and start the clock. A closure is timed once, apart from this."""
    system.release()
    start = perf_counter()
    if not system.forward:
        system.prepare()
    return start


def _more(job: Job, times: list[float]) -> bool:
    """Whether to repeat. A forward chainer is repeated in new processes instead."""
    # A first run is not typical, so it may take longer and still be followed by a second.
    budget = job.budget * (3 if len(times) == 1 else 1)
    if SYSTEMS[job.system].forward or sum(times) > budget:
        return False
    return len(times) <= job.repeats * (5 if times[-1] < _QUICK else 1)


def _ask(system: System, question: Question, job: Job) -> Event:
    (goal,) = question.goals
    event: Event = {"first": [], "cold": [], "warm": []}
    while not event["cold"] or _more(job, event["cold"]):
        rows, first, cold = _answer(system, goal, _start_cold(system))
        if not event["cold"]:
            event |= {"peak": system.peak_bytes(), "counters": system.counters()}
            event |= summarize(system.texts(rows, goal))
        _check_count(event, rows)
        del rows
        rows, _, warm = _answer(system, goal, perf_counter())
        _check_count(event, rows)
        del rows
        for name, seconds in (("first", first), ("cold", cold), ("warm", warm)):
            event[name].append(seconds)
    return event


def _check_count(event: Event, rows: list[Any]) -> None:
    if len(rows) != event["rows"]:
        raise RuntimeError(f"a repeat gave {len(rows)} rows instead of {event['rows']}")


def _stream(system: System, question: Question, job: Job) -> Event:
    """Different goals on one reasoner, which may keep what it has worked out."""
    steps, texts = [], []
    start = _start_cold(system)
    for goal in question.goals:
        rows, _, seconds = _answer(system, goal, start)
        steps.append(seconds)
        texts += [(goal.pattern, *row) for row in system.texts(rows, goal)]
        start = perf_counter()
    return {"cold": [sum(steps)], "steps": steps, "peak": system.peak_bytes(), **summarize(texts)}


def _edit(system: System, question: Question, job: Job) -> Event:
    """Add a triple and ask, then remove it and ask. A sample is the mean of the two."""
    (goal,) = question.goals
    if not system.forward:
        _answer(system, goal, _start_cold(system))
    times: list[float] = []
    while not times or _more(job, times):
        pair, texts = [], []
        for add in (True, False):
            start = perf_counter()
            system.edit(question.edit, add=add)
            rows, _, seconds = _answer(system, goal, start)
            pair.append(seconds)
            texts += [(str(add), *row) for row in system.texts(rows, goal)]
        times.append(sum(pair) / 2)
    return {"cold": times, "peak": system.peak_bytes(), **summarize(texts)}


def main() -> None:
    job = pickle.load(sys.stdin.buffer)
    with os.fdopen(os.dup(1), "w") as channel:
        os.dup2(2, 1)  # whatever a peer prints must not get among the events
        for event in events(job):
            print(json.dumps(event), file=channel, flush=True)


if __name__ == "__main__":
    main()
