"""Format 2: the upgrade to it with its backup, and what it holds beyond format 1."""

import os
import shutil
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

import dipolar
from core.project.entries import Entry
from dipolar import Project, ReadOptions, Review, Settings
from tests.core.project.test_identity import new_patient
from tests.core.project.test_project import run_sql, sources_edf
from tests.core.recording.helpers import refusal
from tests.core.recording.writers import saved

RELEASED = Path(__file__).parents[2] / "released"


@pytest.fixture
def old(tmp_path):
    """A reviewed project of release 0.2.0, beside its recordings."""
    for file in (*RELEASED.glob("0.1.0/s?_*.edf"), RELEASED / "0.2.0" / "reviewed.dipolar"):
        shutil.copy(file, tmp_path)
    return tmp_path / "reviewed.dipolar"


def dump(file):
    with closing(sqlite3.connect(file)) as db:
        return db.execute("PRAGMA user_version").fetchone(), list(db.iterdump())


def review_of(project, **options):
    recording = project.read(project.path.with_name("s1_open.edf"), ReadOptions(**options))
    return Review.stored(dipolar.analyze(recording, project=project), project)


def test_an_upgrade_leaves_one_backup_and_replaces_no_file(old):
    before, taken = dump(old), saved(old.with_name("reviewed.dipolar.v1.bak"), b"someone's")
    Project(old), Project(old)
    assert dump(old)[0] == (2,)
    assert sorted(file.name for file in old.parent.glob("*.bak")) == ["reviewed.dipolar.v1-2.bak", taken.name]
    assert (dump(old.with_name("reviewed.dipolar.v1-2.bak")), taken.read_bytes()) == (before, b"someone's")


def test_an_upgraded_project_has_the_tables_of_a_new_one_and_gives_no_number_twice(old, tmp_path):
    run_sql(old, "DELETE FROM recordings WHERE id = 4")
    projects = Project(old), Project(tmp_path / "new.dipolar")
    layouts = [[line.split() for line in dump(own.path)[1] if line.startswith("CREATE")] for own in projects]
    assert layouts[0] == layouts[1]
    assert projects[0].add_entries([Entry(tmp_path / "more.edf", "p", None, "")]) == [5]
    assert not list(tmp_path.glob("new*.bak"))


def test_an_old_project_that_cannot_be_upgraded_is_left_untouched(old):
    run_sql(old, "UPDATE state SET value = CAST('[[' AS BLOB) WHERE key LIKE 'marks %'")
    before = old.read_bytes()
    assert "reviewed.dipolar: the project is damaged" in refusal(Project, old)
    assert (old.read_bytes(), list(old.parent.glob("*.bak"))) == (before, [])


def test_an_old_project_that_is_read_only_gives_its_review_and_takes_no_change(old, monkeypatch):
    before, may_access = old.read_bytes(), os.access  # which allows the superuser everything
    monkeypatch.setattr(os, "access", lambda path, mode: path != old.parent and may_access(path, mode))
    project = Project(old)
    review = review_of(project)
    assert review.decisions == {0: False, 1: False, 3: True}
    assert "reviewed.dipolar: the project or its folder is read-only" in refusal(project.set_person, 1, "x")
    assert (old.read_bytes(), list(old.parent.glob("*.bak"))) == (before, [])


def test_an_old_review_is_found_under_options_that_it_was_not_made_with(old):
    review = review_of(Project(old), unit="uV")
    assert review.decisions == {0: False, 1: False, 3: True}
    assert review.analysis.preprocessed.spans.decisions == ((4, 2.5, True), (12, 1, False))
    assert review_of(Project(old)).decisions == review.decisions


def test_an_old_review_of_a_file_that_was_edited_before_the_upgrade_can_be_carried_over(old, cli):
    new_patient(old.with_name("s1_open.edf"))
    analyze = ("analyze", old.with_name("s1_open.edf"), "--project", old)
    assert "The file has changed since you reviewed it" in cli(*analyze).err
    cli(*analyze, "--carry-over")
    review = review_of(Project(old))
    assert review.analysis.preprocessed.spans.decisions == ((4, 2.5, True), (12, 1, False))
    assert sorted(review.decisions.values()) == [False, False, True]


def test_an_old_review_is_not_hidden_by_a_reading_of_its_samples_that_was_seen_first(old):
    file = old.with_name("s1_open.edf")
    original = file.read_bytes()
    new_patient(file)
    assert review_of(Project(old)).decisions == {}
    saved(file, original)
    decisions = review_of(Project(old)).decisions
    new_patient(file)
    assert review_of(Project(old)).decisions == decisions == {0: False, 1: False, 3: True}


def test_of_two_old_reviews_of_one_file_new_options_take_the_one_in_use(old):
    in_use = ReadOptions(types={"Fp1": "eog"})
    fingerprint = dipolar.read_recording(old.with_name("s1_open.edf"), in_use).fingerprint
    run_sql(old, f"UPDATE recordings SET options = '{in_use.to_json()}'")
    run_sql(old, f"INSERT INTO channel_decisions VALUES ('{fingerprint}', 7, 0)")
    project = Project(old)
    for options in (ReadOptions(unit="uV"), ReadOptions(rename={"Pz": "POz"})):
        assert project.channel_decisions(project.read(old.with_name("s1_open.edf"), options).fingerprint) == {7: False}


def test_a_decision_keeps_its_label_and_note_and_says_who_and_when(tmp_path):
    project = Project(tmp_path / "p.dipolar")
    project.decide_component("ica", 3, False, label="heart", note="follows the ECG", author="rater 1")
    first = Project(project.path).decision_records("ica")[3]
    assert (first.verdict, first.label, first.note, first.author) == ("remove", "heart", "follows the ECG", "rater 1")
    assert abs(datetime.fromisoformat(first.decided_at) - datetime.now(UTC)) < timedelta(hours=1)
    project.decide_components("ica", {3: True})
    second = project.decision_records("ica")[3]
    assert (second.verdict, second.label, second.note, second.author) == ("accept", "heart", "follows the ECG", "")


def test_the_design_takes_any_columns(tmp_path):
    project = Project(tmp_path / "p.dipolar")
    project.add_entries(Entry(tmp_path / f"{n}.edf", "007", None, "", columns={"group": "control"}) for n in (1, 2))
    project.set_column("age; years", {1: 31, 2: 40.5})
    project.set_column("group", {1: "1e3", 2: None})
    assert "no recording with the number 9" in refusal(project.set_column, "group", {1: "lost", 9: "x"})
    assert "finite number" in refusal(project.set_column, "age", {1: float("nan")})
    assert "needs a name" in refusal(project.set_column, "person", {1: "x"})
    assert [(entry.person, entry.columns) for entry in project.save_as(tmp_path / "q.dipolar").entries().values()] == [
        ("007", {"group": "1e3", "age; years": 31}),
        ("007", {"age; years": 40.5}),
    ]


def test_a_project_of_format_2_opens_whole(tmp_path):
    file = saved(tmp_path / "data" / "a.edf", sources_edf())
    run_sql(tmp_path / "p.dipolar", Path(__file__).with_name("project_version_2.sql").read_text(encoding="utf-8"))
    project, options = Project.existing(tmp_path / "p.dipolar"), ReadOptions(rename={"Fp1": "AF3"})
    assert project.entries() == {1: Entry(file, "p1", "closed", "user", options, {"group": "control", "age": 31})}
    assert project.settings() == Settings(preset="default", ica="fastica", components=3, seed=7)
    new_patient(file)  # so that only the hash of its samples finds the review
    review = Review.stored(dipolar.analyze(project.read(file), project=project), project)
    assert (review.decisions, review.analysis.bad_channels) == ({0: True, 2: False}, {"C4": ("user",)})
    assert project.decision_records(review.analysis.decomposition.id)[2].note == "too regular"
    assert [mark.text for mark in project.marks(review.analysis.recording.fingerprint)] == ["BAD_cough", "eyes closed"]
