"""One ICA for the recordings of a session."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

import dipolar
from core.project import analyze as stages
from core.project.analyze import stored_review
from core.project.carry import earlier_verdicts
from core.recording.montage import CAP_19
from dipolar import DipolarError, Project, Review

STATES = ("open", "closed")
PLANTED_HZ = 21


@pytest.fixture(scope="module")
def session(eyes, tmp_path_factory):
    """A real person's two states. A rhythm is planted in the first alone, and Cz is dead in the second."""
    folder = tmp_path_factory.mktemp("session")
    for state, file in zip(STATES, sorted(eyes[2].glob("*.edf")), strict=True):
        recording = dipolar.pick_channels(dipolar.read_recording(file), CAP_19)
        data_uv, names = recording.data_uv[:, : 30 * 160].copy(), [channel.name for channel in recording.channels]
        if state == "open":
            places_m = np.array([channel.position_m for channel in recording.channels])
            weights = np.exp(-((np.linalg.norm(places_m - places_m[names.index("C4")], axis=1) / 0.07) ** 2))
            data_uv += np.outer(weights, 25 * np.sin(2 * np.pi * PLANTED_HZ * np.arange(30 * 160) / 160))
        else:
            data_uv[names.index("Cz")] = 0
        dipolar.write_recording(replace(recording, data_uv=data_uv, annotations=()), folder / f"s1_{state}.edf")
    return folder


@pytest.fixture
def project(session, tmp_path):
    made = Project(tmp_path / "p.dipolar")
    dipolar.share_ica(made, shutil.copytree(session, tmp_path / "data"))
    return made


def analyses(project):
    files = {entry.label: entry.path for entry in project.entries().values()}
    return [dipolar.analyze(project.read(files[state]), project=project) for state in STATES]


def test_both_get_the_same_components_with_their_own_time_courses_and_one_review(project, tmp_path):
    opened, closed = analyses(project)
    assert opened.decomposition.id == closed.decomposition.id
    assert [(own.kind, own.suggested) for own in opened.components] == [
        (c.kind, c.suggested) for c in closed.components
    ]
    assert (opened.bad_channels["Cz"], "flat" in closed.bad_channels["Cz"]) == (("sitting",), True)

    wave = np.exp(2j * np.pi * PLANTED_HZ * np.arange(30 * 160) / 160)
    planted = int(np.abs(opened.sources_uv @ wave).argmax())
    assert opened.good_channels[opened.decomposition.mixing[:, planted].argmax()].name == "C4"
    assert abs(opened.sources_uv[planted] @ wave) > 20 * abs(closed.sources_uv[planted] @ wave)

    project.decide_component(closed.decomposition.id, planted, False)
    assert stored_review(project, opened.recording).components == {planted: False}
    cleaned = dipolar.clean(Review.stored(opened, project)).recording
    assert np.abs(cleaned.data_uv @ wave).max() < 0.1 * np.abs(opened.recording.data_uv @ wave).max()

    dipolar.separate_ica(project)
    alone = analyses(project)[0]
    assert earlier_verdicts(project, Review(alone)).verdicts == {int(np.abs(alone.sources_uv @ wave).argmax()): False}


def test_the_methods_say_that_the_ica_was_shared(project, cli, tmp_path):
    assert cli("clean", project.path, "-o", tmp_path / "out", "--format", "fif", "--jobs", 1).status == 0
    assert "one session" in (tmp_path / "out" / "methods.txt").read_text(encoding="utf-8")


def test_a_report_speaks_of_a_shared_ica_only_if_its_own_recordings_have_one(project, tmp_path):
    dipolar.simulate(channels=19, duration_s=5).save(tmp_path / "alone.edf")
    for file, is_shared in ((tmp_path / "alone.edf", False), (tmp_path / "data" / "s1_open.edf", True)):
        dipolar.write_report(file, tmp_path / "report.html", project=project)
        assert ("one session" in (tmp_path / "report.html").read_text(encoding="utf-8")) == is_shared


def test_a_decision_or_a_mark_in_one_reaches_the_others_cached_measures(project):
    def measured():
        return next(own for own in dipolar.collect_spectra(project) if "open" in own.by_label)

    first, closed = measured(), analyses(project)[1]
    index = first.components[0].index
    project.decide_component(closed.decomposition.id, index, False)
    assert index in measured().removed
    project.add_mark(closed.recording.fingerprint, 3, 4, "BAD_cough")
    assert measured().decomposition_id != first.decomposition_id
    project.decide_channel(closed.recording.fingerprint, 0, False)
    assert closed.recording.channels[0].name in measured().bad_channels


def test_recalling_a_sessions_measures_preprocesses_none_of_its_recordings(project, monkeypatch):
    project.set_settings(dipolar.Settings(crop_s=(2, 20)))
    fresh = dipolar.collect_spectra(project)
    monkeypatch.setattr(stages, "preprocess", None)
    recalled = dipolar.collect_spectra(project)
    assert not recalled.errors
    assert [own.decomposition_id for own in recalled] == [fresh.recordings[0].decomposition_id] * 2


def test_a_held_ica_of_a_session_is_found_with_its_decisions(project):
    opened, closed = analyses(project)
    shared = opened.decomposition.id
    project.decide_component(shared, 0, False)
    project.hold_ica(opened.fitted_on.recording.fingerprint, (opened.fitted_on.key, shared))
    project.add_mark(closed.recording.fingerprint, 3, 4, "BAD_cough")
    assert stored_review(project, opened.recording).by_user == ((), {}, shared, {0: False})


def test_a_missing_partner_is_named_and_separating_ends_the_need_for_it(project, cli):
    opened, closed = (entry.path for entry in sorted(project.entries().values(), key=lambda e: e.label, reverse=True))
    closed.unlink()
    (error,) = cli("analyze", opened, "--project", project.path).errors
    assert "s1_open.edf: it shares its ICA with s1_closed.edf" in error
    assert cli("share", project.path, "--undo", "--json").records == [{"sittings": []}]
    assert "Cz" not in dipolar.analyze(project.read(opened), project=project).bad_channels


def test_one_path_or_a_folder_can_be_separated_and_an_unknown_one_is_refused(study, tmp_path):
    project = Project(tmp_path / "p.dipolar")
    dipolar.share_ica(project, study)
    dipolar.separate_ica(project, str(study / "s1_open.edf"))
    assert len(project.sessions()) == 3
    with pytest.raises(DipolarError, match=r"s9_open\.edf: the project lists no such recording"):
        dipolar.separate_ica(project, study / "s9_open.edf")
    dipolar.separate_ica(project, study)
    assert project.sessions() == []


def test_only_one_persons_recordings_of_one_session_and_cap_are_shared(study, tmp_path, cli):
    names = {
        "s1_open": "s1_open",
        "s1_closed": "s1_closed",
        "s2_open": "sub-2_ses-1_open",
        "s2_closed": "sub-2_ses-2_closed",
        "s3_open": "s3_open",
    }
    for source, name in names.items():
        shutil.copy(study / f"{source}.edf", tmp_path / f"{name}.edf")
    shutil.copy(study / "s3_open.edf", tmp_path / "s3_copy.edf")
    dipolar.simulate(channels=32, duration_s=5).save(tmp_path / "s3_closed.edf")
    (record,) = cli("share", tmp_path / "p.dipolar", tmp_path, "--json").records
    assert record == {"sittings": [[str(tmp_path / "s1_closed.edf"), str(tmp_path / "s1_open.edf")]]}
    assert cli("share", tmp_path / "s1_open.edf").status == 2
