"""What a change of the settings or of the project does to the jobs that wait."""

import csv
from threading import Event

import pytest

import dipolar
from app.models.triage import QUALITY
from app.worker import Lane, Scope
from core.workflows.export import ExportChoice
from dipolar import Settings


@pytest.fixture
def space(user, study):
    user.start()
    user.space.study.set_settings(Settings(components=6))
    user.open(*sorted(study.glob("s1_*")))
    return user.space


def block(space):
    """Keep the lane of exports and training busy until the event is set."""
    release = Event()
    space.worker.submit("block", "", lambda _: release.wait(60), print, None, Lane.STUDY, True, Scope.APPLICATION)
    return release


def test_exports_outlast_a_change_of_settings_and_the_triage_is_filled_again(user, space, tmp_path):
    release = block(space)
    space.cleaner.export(ExportChoice(what="dipoles"), tmp_path / "dipoles.csv")
    space.cleaner.clean_all(tmp_path / "all", ExportChoice())
    space.findings.export("wide", tmp_path / "wide.csv")
    space.study.set_settings(Settings(components=4))
    assert user.messages == ["The change of settings stopped this: Measuring the study."]
    release.set()
    user.wait()

    def column(file, name):
        with (tmp_path / file).open(encoding="utf-8-sig") as table:
            return [row[name] for row in csv.DictReader(table)]

    # Each was written with the settings that held when the user asked for it.
    assert len(set(column("dipoles.csv", "component"))) == 6
    assert column("all/cleaning.csv", "components") == ["6", "6"]
    assert sorted(column("wide.csv", "label")) == ["closed", "open"]
    assert [len(summary.suggested) for summary in space.study.summaries.values()] == [4, 4]
    assert "not analysed" not in [space.triage.index(row, QUALITY).data() for row in range(2)]
    assert user.errors == []


def test_another_project_lets_an_export_finish_and_names_what_it_stops(user, space, tmp_path):
    release, channels = block(space), len(space.opened.recording.channels)
    space.cleaner.export(ExportChoice(), tmp_path / "clean.fif")
    space.study.share_ica(list(space.study.entries))
    space.new_project(tmp_path / "other.dipolar")
    assert user.messages == ["The change of project stopped this: Finding sessions."]
    release.set()
    user.wait()
    assert len(dipolar.read_recording(tmp_path / "clean.fif").channels) == channels
    assert user.messages[-1].startswith(f"Saved {tmp_path / 'clean.fif'}.")
