import os
import shutil
import sqlite3
import time
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

import dipolar
from core.base.progress import silent
from core.eye_state.best.model import BestModel
from core.jobs import cache
from core.jobs.batch import for_each_file
from core.jobs.processes import lower_priority, run_in_process
from dipolar import Cancelled, DipolarError, Project


def by_name(file, progress):
    if file.name == "dies":
        os._exit(9)
    if file.name == "fails":
        raise ValueError("odd")
    return file.name.upper()


def endless(progress, tell):
    tell(os.getpid())
    time.sleep(600)


def test_a_dead_process_or_a_bad_file_costs_only_its_own_job():
    texts, files = [], list(map(Path, ["a", "dies", "b", "fails", "c", "d"]))
    results = list(for_each_file(by_name, files, 2, lambda share, text: texts.append(text)))
    assert [results[i] for i in (0, 2, 4, 5)] == list("ABCD")
    assert str(results[1]).startswith("dies: the process that worked on it died")
    assert str(results[3]).startswith("fails: ")
    assert "s left" in texts[-1]


def test_cancel_ends_a_process_that_never_reports():
    told = []

    def progress(share, text):
        if told:
            raise Cancelled

    with pytest.raises(Cancelled):
        run_in_process(endless, progress, told.append)
    assert not psutil.pid_exists(told[0])


@pytest.fixture
def runs(monkeypatch):
    """The names of the recordings that ICA was run on."""
    from core.analysis import pipeline

    names, real = [], pipeline.decompose
    monkeypatch.setattr(pipeline, "decompose", lambda r, *rest: names.append(r.path.name) or real(r, *rest))
    return names


def test_results_are_cached_by_content_and_settings(cli, study, tmp_path, runs):
    (first,) = cli("analyze", study / "s1_open.edf", "--json").records
    shutil.copy(study / "s1_open.edf", tmp_path / "a.edf")
    assert cli("analyze", tmp_path / "a.edf", "--json").records == [first | {"file": str(tmp_path / "a.edf")}]
    assert runs == ["s1_open.edf"]
    cli("analyze", tmp_path / "a.edf", "--head", "bem")
    shutil.copy(study / "s2_open.edf", tmp_path / "a.edf")
    assert cli("analyze", tmp_path / "a.edf", "--json").records[0]["components"] != first["components"]
    assert runs == ["s1_open.edf", "a.edf", "a.edf"]


def test_a_second_training_measures_only_what_a_decision_changed(study, tmp_path, monkeypatch):
    project, measured, real = Project(tmp_path / "p.dipolar"), [], BestModel.measure
    monkeypatch.setattr(BestModel, "measure", lambda r, *rest: measured.append(r.path.name) or real(r, *rest))
    files = sorted(study.glob("s[12]_*"))
    first = dipolar.train(files, project=project).result
    analysis = dipolar.analyze(project.read(files[0]), project=project)
    assert dipolar.train(files, project=project).result.outcomes == first.outcomes
    project.decide_component(analysis.decomposition.id, 0, False)
    assert dipolar.train(files, project=project).result.outcomes != first.outcomes
    assert measured == [file.name for file in (*files, files[0])]


def test_the_cache_keeps_to_its_limit_and_drops_the_least_used(blinking, home, monkeypatch):
    monkeypatch.setenv("DIPOLAR_CACHE_MB", "1")
    made = []

    def ask(key):
        return cache.cached(blinking.recording, key, lambda: made.append(key) or (key, {"a": [0.0] * 40_000}))[0]

    assert [ask(key) for key in "abcadab"] == list("abcadab")
    assert made == list("abcdb")
    assert (home / "cache.sqlite").stat().st_size < 1.05e6


def test_a_damaged_cache_only_costs_time(cli, study, home, runs):
    words = ("analyze", study / "s1_open.edf", "--json")
    expected = cli(*words).records
    with closing(sqlite3.connect(home / "cache.sqlite")) as db, db:
        db.execute("UPDATE results SET facts = '{'")
    assert cli(*words).records == expected
    (home / "cache.sqlite").write_bytes(b"rubbish" * 999)
    assert cli(*words).records == cli(*words).records == expected
    assert len(runs) == 3


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
def test_dask_gives_the_local_results_though_a_worker_is_killed(cli, study, tmp_path, monkeypatch):
    from benchmarks.cluster import loopback_cluster

    monkeypatch.setenv("DIPOLAR_CACHE_MB", "0")
    monkeypatch.chdir(study.parent)
    expected = cli("analyze", study.name, "--jobs", 1, "--json").records
    with loopback_cluster(tmp_path) as cluster:
        killed = cluster.kill_a_busy_worker()
        run = cli("analyze", study.name, "gone.edf", "--scheduler", cluster.address, "--json")
        assert killed.result()
    assert run.records == expected
    assert [line.split(": ")[1] for line in run.errors] == ["gone.edf"]
    monkeypatch.setattr("core.jobs.batch._CONNECT_S", 0.2)
    with pytest.raises(DipolarError, match="no Dask scheduler answers"):
        dipolar.train(study, jobs=cluster.address)


def own_nice(progress):
    return psutil.Process().nice()


def test_a_worker_runs_at_lower_priority():
    assert run_in_process(own_nice, silent) == min(19, psutil.Process().nice() + 5)


def test_on_windows_a_worker_takes_a_lower_class_of_priority(monkeypatch):
    given = []
    monkeypatch.setattr(psutil, "WINDOWS", True)
    monkeypatch.setattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 0x4000, raising=False)
    monkeypatch.setattr(psutil, "Process", lambda: SimpleNamespace(nice=given.append))
    lower_priority()
    assert given == [0x4000]
