"""The harness runs, and lets no wrong answer count. Nothing here depends on a speed."""

import copy
import json
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from benchmarks import campus, datasets, runner
from benchmarks.answers import summarize
from benchmarks.jobs import SYSTEMS, Job
from benchmarks.report import report
from benchmarks.results import Results
from benchmarks.targets import targets

ROOT = Path(__file__).resolve().parents[2]
RESOURCE = "<http://www.w3.org/2000/01/rdf-schema#Resource>"


@pytest.fixture(scope="module")
def smoke(tmp_path_factory):
    out = tmp_path_factory.mktemp("smoke")
    command = [sys.executable, "-m", "benchmarks", "--smoke", "--out", out]
    command += ["--system", "materialize", "--system", "sparq-rdf"]
    command += [f"--workload={name}" for name in ("point", "edit", "stream")]
    command += ["--dataset", "campus2", "--dataset", "campus1"]
    subprocess.run(command, cwd=ROOT, check=True)
    return out


@pytest.fixture
def document(smoke):
    return json.loads((smoke / "results.json").read_text())


def target(document, words):
    (found,) = (t for t in targets(Results(document)) if all(word in t.label for word in words))
    return found


def test_the_smoke_run_agrees_and_is_reported(smoke, document):
    results = Results(document)
    for question in ("point", "edit", "stream"):
        assert results.cell("materialize", "campus2", "rdfs", question).status == "same"
    page = (smoke / "report.md").read_text(encoding="utf-8")
    assert "| Types of one student, Campus(2): speed-up over materialize | at least 100" in page
    assert str(smoke) not in page
    assert (smoke / "break-even.png").exists() == bool(find_spec("matplotlib"))


def test_the_smoke_run_of_opening_is_reported(tmp_path):
    command = [sys.executable, "-m", "benchmarks.opening", "--smoke", "--out", tmp_path]
    subprocess.run(command, cwd=ROOT, check=True)
    page = (tmp_path / "opening.md").read_text(encoding="utf-8")
    assert "| One goal on saved Campus(10): time over the same on examples/" in page


def test_ratios_come_from_medians_and_charge_the_closure(document):
    for run in Results(document).runs("backchain", "campus2", "rdfs"):
        if "point" in run["answers"]:
            run["setup"], run["answers"]["point"]["cold"] = 1, [4, 1, 2, 9]
    for run in Results(document).runs("materialize", "campus2", "rdfs"):
        if "point" in run["answers"]:
            run["setup"], run["closure"], run["answers"]["point"]["cold"] = 0, 299, [1]
    found = target(document, ["one student", "over materialize"])
    assert (found.measured, found.first_in_process) == (150, 60)
    assert "| met | 60\N{MULTIPLICATION SIGN} (misses) |" in report(Results(document), {})


def test_a_different_answer_with_the_same_count_does_not_count(document):
    wrong = copy.deepcopy(document)
    for run in Results(wrong).runs("materialize", "campus2", "rdfs"):
        if "point" in run["answers"]:
            run["answers"]["point"] |= {"digest": "0", "core_digest": "0"}
    assert target(document, ["one student", "over materialize"]).measured is not None
    assert target(wrong, ["one student", "over materialize"]).measured is None
    assert (len(Results(document).faults()), len(Results(wrong).faults())) == (0, 1)


def test_an_answer_of_our_own_is_held_to_the_known_count(document):
    document["datasets"]["campus1"]["questions"]["point"]["expected"]["rdfs"] = 999
    cell = Results(document).cell("backchain", "campus1", "rdfs", "point")
    assert cell.status.startswith("differs")
    assert cell.cold is None


def test_only_the_goal_that_was_running_is_called_capped(document):
    for run in Results(document).runs("materialize", "campus2", "rdfs"):
        run["status"], run["answers"] = "capped: a step took over 1 s", {}
    cells = (
        Results(document).cell("materialize", "campus2", "rdfs", q) for q in ("point", "stream")
    )
    assert [cell.status.split(":")[0] for cell in cells] == ["capped", "not run"]


def test_digests_ignore_order_but_not_repeats_or_columns():
    rows = [("<a>", "<b>"), ("<c>", "<d>")]
    digest = summarize(rows)["digest"]
    assert summarize(rows[::-1])["digest"] == digest
    assert summarize(rows + rows[:1] * 2)["digest"] != digest
    assert summarize([row[::-1] for row in rows])["digest"] != digest
    padded = summarize([*rows, ("<a>", RESOURCE)])
    assert (padded["rows"], padded["core_rows"], padded["core_digest"]) == (3, 2, digest)


def test_a_missing_peer_is_reported(monkeypatch):
    monkeypatch.setattr(SYSTEMS["sparq-rdf"], "distribution", "no-such-distribution")
    bench = runner.Runner(runner.Settings(["sparq-rdf"], ["point"], 1, 0, None), print)
    bench.measure(datasets.chain(2))
    assert [run["status"] for run in bench.runs] == ["missing: not installed"]


def test_a_process_that_hangs_is_capped_and_one_that_breaks_has_failed(tmp_path):
    os.mkfifo(tmp_path / "never.nt")
    hung = Job("backchain", "never", tmp_path / "never.nt", "rdfs", (), 1, 0)
    assert runner.run_job(hung, cap=0.2)["status"].startswith("capped")
    broken = Job("backchain", "absent", tmp_path / "absent.nt", "rdfs", (), 1, 0)
    assert "LoadError" in runner.run_job(broken, cap=60)["status"]


def test_the_generator_is_seeded_and_grows_by_appending():
    small, large = list(campus.generate(2)), list(campus.generate(20))
    assert small == large[: len(small)]
    assert small != list(campus.generate(2, seed=1))
    assert len(set(large)) == len(large)
    assert 9 < len(large) / len(small) < 11


def test_the_lubm_queries_are_read_whole(shared):
    queries = [q for q in datasets.lubm(shared / "lubm", 1).questions if q.workload == "queries"]
    assert [len(q.goals[0].atoms) for q in queries] == [2, 6, 2, 5, 2, 1, 4, 5, 6, 2, 2, 4, 2, 1]
    assert queries[8].expected == {"rdfs": 103, "owl-rl": 208}
