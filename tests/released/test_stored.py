"""What users stored with 0.1.0 opens whole, and gives what it gave. The files in that folder never change."""

import json
import shutil
from pathlib import Path

import pytest

import dipolar
from dipolar import DipolarError, Project, Review, Settings

STORED = Path(__file__).with_name("0.1.0")
EXPECTED = json.loads((STORED / "expected.json").read_text(encoding="utf-8"))
PROJECTS = ("plain", "tuned")


@pytest.fixture
def folder(tmp_path):
    """A copy, since opening a project may upgrade it."""
    return shutil.copytree(STORED, tmp_path / "moved")


def assert_same_analysis(found, expected):
    """Within what another processor's rounding does to ICA."""
    for key in ("mains_hz", "notches_hz", "good_channels", "bad_channels", "converged"):
        assert found[key] == expected[key], key
    assert len(found["components"]) == len(expected["components"])
    # An ICA that did not converge, as paper's here, ends wherever the rounding takes it; see test_golden.py.
    for new, old in zip(found["components"], expected["components"], strict=True) if expected["converged"] else ():
        assert (new["kind"], new["accepted"]) == (old["kind"], old["accepted"])
        assert new["variance"] == pytest.approx(old["variance"], rel=0.02)
        assert new["score"] == pytest.approx(old["score"], abs=0.3)
        assert new["position_mm"] == pytest.approx(old["position_mm"], abs=1)


def assert_same_model(user, expected):
    space = user.space
    assert (space.eye_state.description, space.eye_state.result.accuracy) == (expected["model"], expected["accuracy"])
    space.eye_state.classify(list(space.study.entries))
    user.wait()
    answers = {answer.file.stem: answer.log_odds for answer in space.eye_state.answers.values()}
    assert answers == pytest.approx(expected["log_odds"], abs=0.02)
    assert user.errors == []


@pytest.mark.parametrize("name", PROJECTS)
def test_a_project_keeps_its_labels_decisions_and_components(name, folder, cli):
    project, expected = Project(folder / f"{name}.dipolar"), EXPECTED[name]
    entries = project.entries().values()
    assert {entry.path: [entry.person, entry.label] for entry in entries} == {
        folder / file: own for file, own in expected["entries"].items()
    }
    assert project.settings().preset == "default"
    analysis = dipolar.analyze(project.read(folder / "s1_open.edf"), project=project)
    review = Review.stored(analysis, project)
    assert analysis.decomposition.id == expected["decomposition"]
    assert analysis.bad_channels["Fz"] == ("user",)
    assert review.decisions == {0: False, 1: False, 3: True}
    assert dipolar.clean(review).recording.std_uv() == pytest.approx(expected["cleaned_std_uv"], abs=0.02)
    (record,) = cli("analyze", folder / "s1_open.edf", "--project", project.path, "--json").records
    assert_same_analysis(record, expected["analyze"])


@pytest.mark.parametrize("name", PROJECTS)
def test_the_window_shows_a_project_with_its_model_and_gives_its_answers(name, folder, user, home):
    layout = json.loads((STORED / "window.json").read_text(encoding="utf-8"))
    (home / "window.json").write_text(json.dumps(layout | {"project": str(folder / f"{name}.dipolar")}))
    user.start()
    space, expected = user.space, EXPECTED[name]
    assert space.opened.recording.path.name == "s1_open.edf"
    assert (space.opened.selected, space.opened.review.decisions) == (3, {0: False, 1: False, 3: True})
    assert_same_model(user, expected)


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_a_preset_gives_what_it_gave(preset, cli):
    (record,) = cli("analyze", STORED / "s2_open.edf", "--preset", preset, "--json").records
    assert_same_analysis(record, EXPECTED["presets"][preset])


def test_a_settings_file_gives_what_it_gave(cli):
    (record,) = cli("analyze", STORED / "s2_open.edf", "--settings", STORED / "settings.json", "--json").records
    assert_same_analysis(record, EXPECTED["settings"])


def test_settings_open_whole_and_newer_ones_are_refused(tmp_path):
    changed = {"ica": "tdsep", "components": 9, "head": "bem", "solver": "line", "seed": 4, "score_threshold": 90}
    assert Settings.load(STORED / "every_setting.json") == Settings(preset="default", ransac=True, **changed)
    (tmp_path / "s.json").write_text((STORED / "every_setting.json").read_text().replace(": 1,", ": 99,"))
    with pytest.raises(DipolarError, match=r"s\.json: a newer Dipolar"):
        Settings.load(tmp_path / "s.json")


@pytest.mark.parametrize(("state", "log_odds"), [("open", -4.58), ("closed", 6.19)])
def test_an_eye_state_model_gives_the_answers_that_it_gave(state, log_odds):
    model = dipolar.load_model(STORED / "eye_state.safetensors")
    recording = dipolar.simulate(state=state, seed=8, duration_s=20, channels=19).recording
    assert dipolar.classify(recording, model).log_odds == pytest.approx(log_odds, abs=0.1)


@pytest.mark.parametrize(("state", "log_odds", "p_closed"), [("open", -4.10, 0.054), ("closed", 3.93, 0.967)])
def test_an_eye_state_model_of_format_2_gives_the_answers_that_it_gave(state, log_odds, p_closed):
    model = dipolar.load_model(STORED.with_name("eye_state_2.safetensors"))
    recording = dipolar.simulate(state=state, seed=8, duration_s=20, channels=19).recording
    assert dipolar.classify(recording, model).log_odds == pytest.approx(log_odds, abs=0.02)
    assert dipolar.timeline(recording, model).p_closed.mean() == pytest.approx(p_closed, abs=0.002)


def test_the_shipped_models_card_keeps_its_keys():
    released = {"accuracy", "kappa", "people", "recordings", "folds_by", "simulated", "trained_on", "credit", "choice"}
    assert released <= set(dipolar.load_model().card)


def test_the_old_spelling_keeps_meaning_the_old_rules(tmp_path):
    assert Settings(preset="default").ica == "infomax"
    assert (Settings().preset, Settings().ica) == ("robust", "auto")
    assert Project(tmp_path / "new.dipolar").settings() == Settings()
    (tmp_path / "s.json").write_text('{"format": "dipolar-settings", "version": 1, "settings": {"seed": 3}}')
    assert Settings.load(tmp_path / "s.json") == Settings(preset="default", seed=3)


def test_a_project_of_the_preset_robust_keeps_its_stretches_and_decisions(folder):
    """Its recording is s1_open.edf with the user's word on two stretches."""
    project = Project(shutil.copy(STORED.with_name("robust.dipolar"), folder))
    analysis = dipolar.analyze(project.read(folder / "s1_open.edf"), project=project)
    assert analysis.settings == Settings.from_preset("robust")
    assert [(span.onset_s, span.duration_s, span.source) for span in analysis.bad_spans] == [(4, 2.5, "user")]
    assert analysis.preprocessed.spans.decisions == ((4, 2.5, True), (12, 1, False))
    assert Review.stored(analysis, project).decisions == {0: False, 2: True}


def test_a_project_with_a_crop_a_band_a_notch_and_a_reference_keeps_its_decisions(folder):
    """Its recording is s1_open.edf. The settings file beside it holds the same settings."""
    chosen = Settings(crop_s=(2, 18), highpass_hz=0.5, lowpass_hz=40, notch_hz=60, reference=["O1", "O2"])
    assert Settings.load(STORED.with_name("processing.json")) == chosen
    project = Project(shutil.copy(STORED.with_name("processing.dipolar"), folder))
    recording, stored = project.read(folder / "s1_open.edf"), project.path.read_bytes()
    analysis = dipolar.analyze(recording, project=project)
    assert analysis.settings == chosen
    assert Review.stored(analysis, project).decisions == {0: False, 2: True}
    assert project.path.read_bytes() == stored  # its bursts, verdicts and ICA were all found under their keys


def test_settings_without_such_values_are_written_as_release_0_1_wrote_them(tmp_path):
    Settings.load(STORED / "every_setting.json").save(tmp_path / "s.json")
    assert (tmp_path / "s.json").read_text() == (STORED / "every_setting.json").read_text()


def test_a_project_keeps_its_marks_its_sitting_and_the_ica_that_it_holds(folder):
    """Both states of s1 share an ICA, which was reviewed before s1_open.edf was marked."""
    project = Project(shutil.copy(STORED.with_name("sitting.dipolar"), folder))
    opened, closed = (
        dipolar.analyze(project.read(folder / f"s1_{s}.edf"), project=project) for s in ("open", "closed")
    )
    marks = [(mark.onset_s, mark.duration_s, mark.text) for mark in project.marks(opened.recording.fingerprint)]
    assert marks == [(4, 2.5, "BAD_cough"), (8, 3, "eyes closed")]
    assert "BAD_cough" in [span.reason for span in opened.bad_spans]
    assert [Review.stored(analysis, project).decisions for analysis in (opened, closed)] == [{1: False}] * 2


def test_an_export_with_a_sidecar_of_version_1_opens_whole():
    recording = dipolar.read_recording(STORED.with_name("sidecar") / "rec.edf")
    eye, _, bad, *_ = recording.channels
    assert (eye.label, eye.type, bad.name, bad.marked_bad, recording.warnings) == ("глаз", "eog", "C3", True, ())
    assert [(mark.onset_s, mark.text) for mark in recording.annotations] == [(0.2031, "two\nlines")]
    assert ([(gap.onset_s, gap.duration_s) for gap in recording.gaps], recording.joins_s) == ([(0.5, 0.1)], (0.75,))
    assert (recording.highpass_hz, recording.first_sample) == (0.5, 32)
    assert recording.own_position_m(5) == pytest.approx([0.03344, -0.09449, 0.04928], abs=1e-4)
    assert recording.fingerprint.startswith("d10cdcc6548f6536")
