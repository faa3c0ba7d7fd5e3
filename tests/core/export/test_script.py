"""An exported script, and the file with its ICA."""

import json
import os
import runpy
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from safetensors import safe_open
from safetensors.numpy import load_file, save_file

import dipolar
from core.components.features import Kind
from core.recording.model import Annotation
from dipolar import DipolarError, Project, Review, Settings

MODEL = Path(__file__).parents[2] / "released" / "0.1.0" / "eye_state.safetensors"


@pytest.fixture(scope="module")
def own(study):
    return dipolar.analyze(dipolar.read_recording(study / "s1_open.edf"), channels={"Cz": False})


@pytest.fixture
def script(own, tmp_path):
    dipolar.write_script(Review(own, {2: False, 3: True}), tmp_path / "again.py", remove="artifacts")
    return tmp_path / "again.py"


@pytest.fixture
def run(monkeypatch, tmp_path):
    """Runs a script after some edits, where nothing can be found anew. Returns its review and what it wrote."""

    def refuse(*arguments):
        raise AssertionError("the script must take this from its file")

    def run(script, *edits):
        text = script.read_text(encoding="utf-8")
        for old, new in edits:
            assert old in text
            text = text.replace(old, new)
        script.write_text(text, encoding="utf-8")
        with monkeypatch.context() as patch:
            patch.setattr("core.analysis.pipeline.decompose", refuse)
            patch.setattr("core.preprocessing.preprocess.assess_channels", refuse)
            patch.setattr("core.preprocessing.preprocess.find_bursts", refuse)
            patch.setattr("core.components.describe.identify", lambda *arguments: Kind("other", "Another release."))
            patch.setattr(sys, "argv", [str(script), str(tmp_path / "out.fif")])
            review = runpy.run_path(str(script))["review"]
        return review, dipolar.read_recording(tmp_path / "out.fif")

    return run


def assert_repeats(review, again, written):
    expected = dipolar.clean(review, "artifacts")
    assert expected.removed == again.removed("artifacts") != ()
    assert again.analysis.bad_channels == review.analysis.bad_channels
    assert [(span.onset_s, span.stop_s) for span in again.analysis.bad_spans] == [
        (span.onset_s, span.stop_s) for span in review.analysis.bad_spans
    ]
    np.testing.assert_allclose(written.data_uv, expected.recording.data_uv, atol=0.01)


def test_a_script_finds_nothing_anew_and_moves_with_its_file(tmp_path, run):
    recording = dipolar.simulate(state="open", seed=3, duration_s=30, channels=19).recording
    data_uv = recording.data_uv.copy()
    data_uv[:, 1600:1760] += np.random.default_rng(0).normal(0, 300, (19, 160))
    dipolar.write_recording(replace(recording, data_uv=data_uv), tmp_path / "in.fif")
    analysis = dipolar.analyze(dipolar.read_recording(tmp_path / "in.fif"), spans=[(20, 1, True)])
    assert {span.source for span in analysis.bad_spans} == {"found", "user"}
    blink = next(component for component in analysis.components if component.kind == "blink")
    tilted = replace(blink, eye_filter=analysis.decomposition.unmixing[blink.index] * 1.1)
    review = Review(replace(analysis, components=tuple(tilted if c is blink else c for c in analysis.components)))
    (tmp_path / "here").mkdir()
    dipolar.write_script(review.decide(3, False), tmp_path / "here" / "again.py", remove="artifacts")

    again, written = run((tmp_path / "here").rename(tmp_path / "there") / "again.py")
    assert_repeats(review.decide(3, False), again, written)
    assert np.array_equal(again.analysis.components[blink.index].eye_filter, tilted.eye_filter)


def test_the_decisions_in_a_script_can_be_edited(own, script, run):
    again, written = run(script, ("2: False,", "4: False,"), ("SPANS = []", "SPANS = [(5, 2, True)]"))
    assert again.decisions == {3: True, 4: False}
    assert again.analysis.decomposition.id == own.decomposition.id
    assert (5, 2, "BAD_user") in [(mark.onset_s, mark.duration_s, mark.text) for mark in written.annotations]


@pytest.mark.parametrize(
    ("edit", "what"), [(("'seed': 0", "'seed': 1"), "seed"), (("'Cz': False", "'Cz': True"), "channel Cz")]
)
def test_an_edit_that_needs_another_ica_is_not_ignored(script, run, edit, what):
    with pytest.raises(DipolarError, match=f"another choice for {what}. To change that, call dipolar.analyze"):
        run(script, edit)


@pytest.mark.parametrize("is_held", [False, True])
def test_a_shared_ica_repeats_without_the_other_recordings(study, tmp_path, run, is_held):
    files = [Path(shutil.copy(study / f"s1_{state}.edf", tmp_path)) for state in ("open", "closed")]
    project = Project(tmp_path / "p.dipolar")
    dipolar.share_ica(project, files)
    recording = project.read(files[0])
    analysis = dipolar.analyze(recording, project=project)
    if is_held:
        project.hold_ica(analysis.session.recording.fingerprint, (analysis.session.key, analysis.decomposition.id))
        project.add_mark(recording.fingerprint, 4, 3, "BAD_cough")
        analysis = dipolar.analyze(recording, project=project)
    assert bool(analysis.session.held_key) == is_held
    review = Review(analysis, {1: False})
    dipolar.write_script(review, tmp_path / "again.py", remove="artifacts")
    files[1].unlink()
    assert_repeats(review, *run(tmp_path / "again.py"))
    assert b"s1_" not in (tmp_path / "again.ica.safetensors").read_bytes()


def test_an_ica_that_is_held_over_a_new_bad_segment_repeats(study, tmp_path, run):
    project, recording = Project(tmp_path / "p.dipolar"), dipolar.read_recording(study / "s2_open.edf")
    first = dipolar.analyze(recording, project=project)
    project.hold_ica(recording.fingerprint, (first.preprocessed.key, first.decomposition.id))
    project.add_mark(recording.fingerprint, 4, 3, "BAD_cough")
    review = Review(dipolar.analyze(recording, project=project), {1: False})
    assert review.analysis.preprocessed.held_key
    dipolar.write_script(review, tmp_path / "again.py", remove="artifacts")
    assert_repeats(review, *run(tmp_path / "again.py"))


def test_an_edited_header_is_the_same_recording_and_other_samples_are_not(own, script, study, tmp_path, run):
    content = bytearray(own.recording.path.read_bytes())
    content[8:88] = b"X X X Renamed".ljust(80)
    (tmp_path / "edited.edf").write_bytes(content)
    moved = (repr(str(own.recording.path)), repr(str(tmp_path / "edited.edf")))
    assert_repeats(Review(own, {2: False, 3: True}), *run(script, moved))

    shutil.copy(study / "s2_open.edf", tmp_path / "edited.edf")
    with pytest.raises(DipolarError, match=r"safetensors: it belongs to another recording: edited\.edf has other samp"):
        run(script)
    for other in (dipolar.pick_channels(own.recording, ["O1", "O2"]), replace(own.recording, sfreq=200.0)):
        with pytest.raises(DipolarError, match="another length or rate, or other EEG channels"):
            dipolar.load_analysis(tmp_path / "again.ica.safetensors", other)


def flip_a_bit(file, own):
    content = file.read_bytes()
    file.write_bytes(content[:-1] + bytes([content[-1] ^ 1]))


def make_newer(file, own):
    with safe_open(file, "numpy") as content:
        about = json.loads(content.metadata()["dipolar"])
    save_file(load_file(file), file, {"dipolar": json.dumps(about | {"version": 2})})


def export_over_it(file, own):
    other = dipolar.analyze(own.recording, Settings(components=5))
    dipolar.write_script(Review(other), file.with_name("other.py"))
    file.with_name("other.ica.safetensors").replace(file)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda file, own: file.unlink(), "is missing; copy it along with the script"),
        (lambda file, own: file.write_bytes(b""), "or it is damaged"),
        (lambda file, own: os.truncate(file, file.stat().st_size - 100), "or it is damaged"),
        (lambda file, own: save_file({"x": np.ones(2)}, file), "not the ICA of a Dipolar script"),
        (lambda file, own: shutil.copy(MODEL, file), "not the ICA of a Dipolar script"),
        (flip_a_bit, "it is damaged, or another export has replaced it"),
        (export_over_it, "it is damaged, or another export has replaced it"),
        (make_newer, r"a newer Dipolar wrote it \(format 2"),
    ],
)
def test_a_file_that_will_not_do_is_named_with_the_cause(own, script, run, spoil, words):
    spoil(script.with_name("again.ica.safetensors"), own)
    with pytest.raises(DipolarError, match=rf"again\.ica\.safetensors: .*{words}"):
        run(script)


def test_neither_file_is_written_unless_both_can_be(own, tmp_path):
    before = own.recording.path.read_bytes()
    (tmp_path / "link.ica.safetensors").symlink_to(own.recording.path)
    with pytest.raises(DipolarError, match="this is a recording"):
        dipolar.write_script(Review(own), tmp_path / "link.py")
    (tmp_path / "taken.ica.safetensors").mkdir()
    with pytest.raises(DipolarError, match="this is a folder"):
        dipolar.write_script(Review(own), tmp_path / "taken.py")
    assert sorted(file.name for file in tmp_path.iterdir()) == ["link.ica.safetensors", "taken.ica.safetensors"]
    assert own.recording.path.read_bytes() == before


def test_neither_file_tells_of_the_patient(own, tmp_path, run):
    named = replace(own.recording, patient="Haagse", annotations=(Annotation(3, 1, "BAD Haagse coughs"),))
    dipolar.write_recording(named, tmp_path / "in.fif")
    analysis = dipolar.analyze(dipolar.read_recording(tmp_path / "in.fif"))
    assert "BAD Haagse coughs" in [span.reason for span in analysis.bad_spans]
    dipolar.write_script(Review(analysis), tmp_path / "again.py", anonymous=True)
    run(tmp_path / "again.py")
    told = [file.name for file in tmp_path.iterdir() if b"Haagse" in file.read_bytes()]
    assert told == ["in.fif"]
