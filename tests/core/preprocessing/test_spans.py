"""Bad stretches: found, marked in the file, and overruled."""

import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import mne
import numpy as np
import pytest

import dipolar
from benchmarks import planted
from core.preprocessing.bursts import find_bursts
from core.preprocessing.spans import span_mask
from core.recording.model import Annotation
from dipolar import DipolarError, Project, Review, Settings
from tests.released.test_stored import STORED


@pytest.fixture(scope="module")
def calm():
    return dipolar.simulate(state="open", seed=1, duration_s=40, channels=19, bad_channels=0).recording


def with_noise(recording, start_s, stop_s, size_uv=300):
    data_uv, own = recording.data_uv.copy(), slice(round(160 * start_s), round(160 * stop_s))
    data_uv[:, own] += np.random.default_rng(0).normal(0, size_uv, data_uv[:, own].shape)
    return planted.changed(recording, data_uv)


def marked(recording, text="BAD_movement"):
    return replace(recording, annotations=(Annotation(2, 1, "cue"), Annotation(10, 6, text)))


def edges(spans):
    return [(round(span.onset_s), round(span.stop_s), span.source) for span in spans]


@pytest.mark.parametrize("file", ["eyes/S004/S004R01.edf", "labs/mumtaz/mumtaz02_open.edf"])
def test_bursts_in_a_real_recording_are_marked_with_their_reasons(data, file):
    whole = planted.trimmed(dipolar.read_recording(data / file))
    given, masks = planted.with_bursts(whole, seed=3)
    found = find_bursts(given)
    for kind, mask in masks.items():
        assert span_mask(given, [span for span in found if span.reason == kind])[mask].mean() > 0.9, kind
    assert span_mask(whole, find_bursts(whole)).mean() < 0.08


@pytest.mark.parametrize("reference", [lambda uv: uv, lambda uv: uv - uv[9], lambda uv: uv - uv[[7, 11]].mean(axis=0)])
def test_blinks_are_no_bursts_in_any_reference(calm, reference):
    assert find_bursts(planted.changed(calm, reference(calm.data_uv))) == []


def test_neither_padding_nor_one_failing_channel_is_a_burst(calm):
    data_uv = planted.with_faults(calm, ("popping", "half dead"), seed=0)[0].data_uv + 500
    data_uv[:, -200:] = 0
    assert find_bursts(planted.changed(calm, data_uv)) == []


def test_a_dropout_of_all_channels_is_listed(calm):
    data_uv = calm.data_uv.copy()
    data_uv[:, 160 * 20 : 160 * 23] = data_uv[:, [160 * 20]]
    (span,) = dipolar.analyze(planted.changed(calm, data_uv)).bad_spans
    assert (span.reason, span.onset_s < 20, span.stop_s > 23) == ("dropout", True, True)


@pytest.mark.parametrize("text", ["BAD_movement", "bad", "Bad Interval/UserDefined"])
def test_what_lies_in_a_marked_stretch_changes_nothing(calm, text):
    first, second = (dipolar.analyze(marked(own, text)) for own in (calm, with_noise(calm, 10, 16, 5000)))
    assert [(span.onset_s, span.duration_s, span.reason) for span in second.bad_spans] == [(10, 6, text)]
    assert first.preprocessed.quality == second.preprocessed.quality
    assert first.decomposition.id == second.decomposition.id
    np.testing.assert_array_equal(first.components[0].spectrum.density, second.components[0].spectrum.density)
    outside = ~span_mask(calm, first.bad_spans)
    before, after = (dipolar.clean(Review(own)).recording.data_uv[:, outside] for own in (first, second))
    np.testing.assert_allclose(before, after, atol=0.01)
    assert dipolar.classify(first.recording).log_odds == dipolar.classify(second.recording).log_odds


def test_blinks_go_inside_a_marked_stretch_too(calm):
    cleaned = dipolar.clean(Review(dipolar.analyze(marked(calm)))).recording
    before, after = (np.ptp(own.data_uv[0, 160 * 10 : 160 * 16]) for own in (calm, cleaned))
    assert after < 0.5 * before


def test_the_old_rules_say_that_they_ignore_marks(calm):
    analysis = dipolar.analyze(marked(calm), Settings(preset="default"))
    assert analysis.bad_spans == ()
    assert "ignores its BAD annotations" in " ".join(analysis.warnings)
    with pytest.raises(DipolarError, match="leaves no stretch out"):
        dipolar.analyze(calm, Settings(preset="default"), spans=[(1, 2, True)])


def test_the_user_outranks_the_file_and_the_machine(calm):
    given = marked(with_noise(calm, 25, 27))
    file, found = dipolar.analyze(given).bad_spans
    assert (file.source, found.source) == ("file", "found")
    decisions = [(found.onset_s, found.duration_s, False), (10, 2, False), (35, 100, True)]
    analysis = dipolar.analyze(given, spans=decisions)
    assert edges(analysis.bad_spans) == [(12, 16, "file"), (35, 40, "user")]
    assert analysis.sources_uv[:, 160 * 26].any()
    assert not analysis.sources_uv[:, 160 * 36].any()


@pytest.mark.parametrize(
    ("span", "cause"),
    [((50, 1, True), "no stretch of 1 s at 50 s"), ((5, -1, True), "no stretch"), ((0, 40, True), "leave nothing")],
)
def test_a_stretch_that_cannot_be_is_refused(calm, span, cause):
    with pytest.raises(DipolarError, match=cause):
        dipolar.analyze(calm, spans=[span])


def test_a_project_keeps_the_components_and_decisions_of_each_choice(calm, tmp_path):
    given, project = with_noise(calm, 25, 27), Project(tmp_path / "p.dipolar")
    first = dipolar.analyze(given, project=project)
    project.decide_component(first.decomposition.id, 2, False)
    (span,) = first.bad_spans
    project.decide_span(given.fingerprint, span.onset_s, span.duration_s, False)
    kept = dipolar.analyze(given, project=project)
    assert (kept.bad_spans, Review.stored(kept, project).decisions) == ((), {})
    project.decide_span(given.fingerprint, span.onset_s, span.duration_s, None)
    assert Review.stored(dipolar.analyze(given, project=project), project).decisions == {2: False}


@pytest.mark.parametrize("ending", [".edf", ".fif", ".vhdr", ".set"])
def test_they_are_exported_and_read_back(calm, ending, tmp_path, cli):
    dipolar.write_recording(marked(with_noise(calm, 25, 27, 60)), tmp_path / "in.bdf")
    (record,) = cli("analyze", tmp_path / "in.bdf", "--json").records
    assert [span["reason"] for span in record["bad_spans"]] == ["BAD_movement", "muscle"]
    assert cli("clean", tmp_path / "in.bdf", "-o", tmp_path / f"out{ending}").status == 0
    texts = mne.io.read_raw(tmp_path / f"out{ending}", verbose="error").annotations.description
    assert [text.rpartition("/")[2] for text in texts] == ["cue", "BAD_movement", "BAD_muscle"]
    again = dipolar.analyze(dipolar.read_recording(tmp_path / f"out{ending}")).bad_spans
    assert [span.onset_s for span in again] == pytest.approx([own["onset_s"] for own in record["bad_spans"]], abs=0.01)


def test_a_script_repeats_the_decisions_on_stretches(calm, tmp_path):
    dipolar.write_recording(marked(calm), tmp_path / "in.bdf")
    analysis = dipolar.analyze(dipolar.read_recording(tmp_path / "in.bdf"), spans=[(10, 6, False), (30, 2, True)])
    dipolar.write_script(Review(analysis, {1: False}), tmp_path / "again.py")
    subprocess.run([sys.executable, "again.py", "out.fif"], cwd=tmp_path, check=True, capture_output=True)
    assert [mark.text for mark in dipolar.read_recording(tmp_path / "out.fif").annotations] == ["cue", "BAD_user"]


def test_a_changed_marker_file_is_not_answered_from_the_cache(calm, tmp_path, cli):
    counts = []
    for given in (calm, marked(calm)):
        dipolar.write_recording(given, tmp_path / "in.vhdr")
        counts.append(len(cli("analyze", tmp_path / "in.vhdr", "--json").records[0]["bad_spans"]))
    assert counts == [0, 1]


def test_a_new_model_leaves_bursts_out_and_one_of_the_first_release_does_not(calm, study):
    model, given = dipolar.train(study).model, with_noise(calm, 20, 28)
    mark = find_bursts(given)[0].annotation
    with_mark = dipolar.classify(replace(given, annotations=(mark,)), model).log_odds
    assert dipolar.classify(given, model).log_odds == pytest.approx(with_mark, abs=1e-3)
    old = dipolar.load_model(STORED / "eye_state.safetensors")
    with_mark = dipolar.classify(replace(given, annotations=(mark,)), old).log_odds
    assert dipolar.classify(given, old).log_odds != pytest.approx(with_mark, abs=0.05)


def test_an_analysis_with_bad_stretches_can_go_to_another_process(calm):
    analysis = dipolar.analyze(marked(calm))
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        assert pool.submit(repr, analysis).result() == repr(analysis)
