"""Projects that move, change, age, break or are shared."""

import json
import os
import shutil
import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path, PureWindowsPath

import numpy as np
import pytest
from safetensors.numpy import save_file

import dipolar
from core.base.files import ASSETS
from core.learning.model import ModelFile
from core.project.database import sqlite_uri
from core.project.entries import Entry
from dipolar import Project, ReadOptions, Review, Settings
from tests.core.recording.helpers import refusal
from tests.core.recording.writers import edf, names, saved, signal_uv

QUICK = Settings(ica="fastica", components=3)


def sources_edf(seed=0):
    """Twelve seconds of six channels, made with whole numbers so that it is the same file on every machine."""
    ticks = np.arange(1200)
    waves = np.array([(ticks + 3 * seed) % period * 60 // period - 30 for period in (7, 11, 13, 17, 19, 23)])
    return edf((np.ones((6, 6), int) + np.eye(6, dtype=int)) @ waves / 2, seconds=12)


def add(project, *files):
    return project.add_entries(Entry(file, "p1", "open", "user") for file in files)


def paths(project):
    return [entry.path for entry in project.entries().values()]


def review(project, file, settings=QUICK):
    return Review.stored(dipolar.analyze(project.read(file), settings, project=project), project)


def run_sql(file, script):
    with closing(sqlite3.connect(file)) as db:
        db.executescript(script)


@pytest.fixture
def file(tmp_path):
    return saved(tmp_path / "study" / "data" / "a.edf", sources_edf())


@pytest.fixture
def project(tmp_path, file):
    made = Project(tmp_path / "study" / "study.dipolar")
    add(made, file)
    made.decide_component(review(made, file).analysis.decomposition.id, 1, False)
    return made


def test_a_project_of_format_version_1_opens_whole(tmp_path):
    file = saved(tmp_path / "data" / "a.edf", sources_edf())
    run_sql(tmp_path / "old.dipolar", Path(__file__).with_name("project_version_1.sql").read_text(encoding="utf-8"))
    project = Project.existing(tmp_path / "old.dipolar")
    assert project.entries() == {1: Entry(file, "p1", "closed", "user", ReadOptions(rename={"Fp1": "AF3"}))}
    assert project.settings() == Settings(preset="default", ica="fastica", components=3, seed=7)
    found = review(project, file, None)
    assert (names(found.analysis.recording)[0], found.analysis.bad_channels) == ("AF3", {"C4": ("user",)})
    assert project.attempt(found.analysis.recording.fingerprint, (0, 1, 2, 4, 5), project.settings()) == 1
    assert found.decisions == {0: True, 2: False}


@pytest.mark.parametrize("move", [shutil.move, shutil.copytree])
def test_a_project_that_was_moved_or_copied_with_its_data(project, tmp_path, move):
    move(tmp_path / "study", tmp_path / "élsewhere #1?")
    moved = Project.existing(tmp_path / "élsewhere #1?" / "study.dipolar")
    assert paths(moved) == [tmp_path / "élsewhere #1?" / "data" / "a.edf"]
    assert review(moved, paths(moved)[0]).decisions == {1: False}
    other = saved(tmp_path / "study" / "data" / "a.edf", sources_edf(1))
    assert add(moved, paths(moved)[0], other) == [1, 2]
    assert paths(moved) == [tmp_path / "élsewhere #1?" / "data" / "a.edf", other]


def test_a_project_that_was_moved_or_saved_without_its_data(project, file, tmp_path):
    copy = project.save_as(tmp_path / "copy.dipolar")
    moved = Project.existing(project.path.rename(tmp_path / "alone.dipolar"))
    assert paths(moved) == paths(copy) == [file]
    assert review(moved, file).decisions == review(copy, file).decisions == {1: False}
    assert "not a Dipolar project" in refusal(copy.save_as, file)
    assert file.read_bytes() == sources_edf()


def test_finding_one_moved_recording_finds_those_that_moved_with_it(project, file, tmp_path):
    add(project, saved(file.parent / "deeper" / "b.edf", edf()), saved(tmp_path / "stays.edf", edf()))
    new = file.parent.rename(tmp_path / "archive")
    assert "a.edf" in refusal(project.entries()[1].read)
    assert "already in the project" in refusal(project.relocate, 1, tmp_path / "stays.edf")
    assert project.relocate(1, new / "a.edf") == 2
    assert paths(project) == [new / "a.edf", new / "deeper" / "b.edf", tmp_path / "stays.edf"]
    assert review(project, new / "a.edf").decisions == {1: False}


def test_a_changed_recording_neither_inherits_nor_erases_decisions(project, file):
    fingerprint = project.read(file).fingerprint
    project.decide_channel(fingerprint, 0, True)
    saved(file, sources_edf()[:-2] + b"\1\1")
    assert (review(project, file).decisions, project.channel_decisions(project.read(file).fingerprint)) == ({}, {})
    saved(file, sources_edf())
    assert (review(project, file).decisions, project.channel_decisions(fingerprint)) == ({1: False}, {0: True})


@pytest.mark.parametrize("settings", [Settings(ica="fastica", components=4), Settings(ica="tdsep", components=3)])
def test_other_settings_neither_inherit_nor_erase_decisions(project, file, settings):
    other = review(project, file, settings)
    assert other.decisions == {}
    project.decide_component(other.analysis.decomposition.id, 1, True)
    assert (review(project, file).decisions, review(project, file, settings).decisions) == ({1: False}, {1: True})


def test_decisions_return_with_a_recording_that_was_taken_off_the_list(project, file):
    project.remove_entries([1])
    assert paths(project) == []
    assert review(project, shutil.copy(file, file.with_name("renamed.edf"))).decisions == {1: False}


def overwrite(file, offset, content):
    with file.open("rb+") as opened:
        opened.seek(offset)
        opened.write(content)


@pytest.mark.parametrize(
    ("harm", "cause"),
    [
        (lambda path: run_sql(path, "PRAGMA user_version = 99"), "newer Dipolar"),
        (lambda path: run_sql(path, "PRAGMA application_id = 5"), "another program"),
        (lambda path: run_sql(path, """UPDATE settings SET settings = CAST('{"x": 1}' AS BLOB)"""), "newer"),
        (lambda path: run_sql(path, "UPDATE recordings SET options = '{'"), "damaged"),
        (lambda path: run_sql(path, "UPDATE qualities SET channels = '[1]'"), "damaged"),
        (lambda path: run_sql(path, "UPDATE decompositions SET matrices = x'00'"), "damaged"),
        (lambda path: saved(path, path.read_bytes()[:9000]), "damaged"),
        (lambda path: saved(path, b""), "damaged"),
        (lambda path: overwrite(path, 8192, b"\xff" * 4096), "damaged"),
        (lambda path: overwrite(path, 0, bytes(16)), "not a Dipolar project"),
    ],
)
def test_a_newer_or_damaged_project_is_named_and_left_untouched(project, file, cli, harm, cause):
    harm(project.path)
    before = {path: path.read_bytes() for path in project.path.parent.glob("study*")}
    done = cli("analyze", file, "--project", project.path, "--ica", "fastica", "--components", 3)
    assert done.status == 1
    assert "study.dipolar" in done.errors[0]
    assert cause in done.errors[0]
    assert {path: path.read_bytes() for path in project.path.parent.glob("study*")} == before


def test_a_project_that_a_newer_release_upgrades_while_it_is_open(project):
    run_sql(project.path, "PRAGMA user_version = 99")
    before = project.path.read_bytes()
    assert "newer Dipolar" in refusal(project.decide_channel, "any", 0, True)
    assert project.path.read_bytes() == before


@pytest.mark.parametrize("fault", ["newer", "cut off", "pickle"])
def test_a_newer_or_damaged_model_is_named_and_left_untouched(tmp_path, cli, fault):
    shipped, model = ASSETS / "models" / "eye_state.safetensors", tmp_path / "model.safetensors"
    if fault == "newer":
        about = {"format": "dipolar-model", "version": 99}
        save_file({"w": np.zeros(1)}, model, {"dipolar": json.dumps(about)})
    else:
        saved(model, shipped.read_bytes()[:-100] if fault == "cut off" else b"\x80\x04K\x01.")
    before = model.read_bytes()
    done = cli("classify", saved(tmp_path / "rec.edf", edf(signal_uv())), "--model", model)
    assert done.status == 1
    assert f"{model}: {'a newer Dipolar' if fault == 'newer' else 'this is not a Dipolar model'}" in done.errors[0]
    assert "left alone" in refusal(ModelFile.read(shipped).write, model)
    assert model.read_bytes() == before


def test_two_stores_on_one_project_lose_nothing(tmp_path):
    def work(first):
        own = Project(tmp_path / "shared.dipolar")
        for index in range(first, 60, 2):
            own.decide_component("ica", index, index % 3 == 0)
            add(own, tmp_path / f"{index // 3}.edf")

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(work, (0, 1)))
    project = Project(tmp_path / "shared.dipolar")
    assert project.component_decisions("ica") == {index: index % 3 == 0 for index in range(60)}
    assert sorted(paths(project)) == sorted(tmp_path / f"{number}.edf" for number in range(20))


def test_of_two_decompositions_made_at_once_both_stores_use_the_first(project, file):
    first = review(project, file).analysis
    rival = dipolar.analyze(first.recording, Settings(ica="fastica", components=3, seed=1)).decomposition
    assert rival.id != first.decomposition.id
    kept = Project(project.path).keep_decomposition(first.recording.fingerprint, QUICK, 0, rival)
    assert kept.id == first.decomposition.id


def test_sqlite_takes_the_address_of_a_project_on_a_windows_share(tmp_path):
    assert sqlite_uri(PureWindowsPath(r"\\lab\eeg\my study.dipolar")) == "file:////lab/eeg/my%20study.dipolar"
    assert sqlite_uri(PureWindowsPath(r"C:\eeg\a.dipolar")) == "file:///C:/eeg/a.dipolar"
    if os.name == "posix":  # where two leading slashes mean one, so that SQLite itself can try such an address
        share = PureWindowsPath(f"/{tmp_path}/a.dipolar")
        with pytest.raises(sqlite3.OperationalError, match="invalid uri authority"):
            sqlite3.connect(share.as_uri(), uri=True)
        sqlite3.connect(sqlite_uri(share), uri=True).close()
        assert (tmp_path / "a.dipolar").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such name")
def test_a_name_that_is_no_unicode(cli, tmp_path):
    file, project = saved(tmp_path / os.fsdecode(b"M\xfcller.edf"), sources_edf()), Project(tmp_path / "p.dipolar")
    assert cli("analyze", file, "--project", project.path).status == 0
    entry = Entry(file, file.stem, None, "name", ReadOptions(unit="uV"))
    assert project.add_entries([entry]) == project.add_entries([entry])
    copy = project.save_as(tmp_path / "copy.dipolar")
    assert (list(copy.entries().values()), copy.options(file)) == ([entry], entry.options)
    assert cli("report", copy.path, "-o", tmp_path / "out.html").status == 0
