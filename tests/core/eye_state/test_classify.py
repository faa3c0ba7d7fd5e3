import json
import pickle
from dataclasses import replace

import mne
import numpy as np
import pytest
from scipy.signal import resample_poly

import dipolar
from core.export.tables import write_annotations
from core.eye_state.classify import explain
from core.eye_state.library import SHIPPED
from core.eye_state.scalp import site_directions
from core.head.splines import spline_matrix
from core.recording.model import Annotation, Channel, Gap
from core.recording.montage import SMALL_CAPS, standard_positions_m
from dipolar import DipolarError, Project, Review, Span


@pytest.fixture(scope="module")
def real(eyes):
    return [dipolar.read_recording(eyes[0] / f"S001R0{run}.edf") for run in (1, 2)]


def only(recording, names):
    rows = [row for row, channel in enumerate(recording.channels) if channel.name in names]
    return replace(recording, channels=tuple(recording.channels[row] for row in rows), data_uv=recording.data_uv[rows])


def joined(first, second, seconds):
    samples = round(seconds * first.sfreq)
    return replace(
        first, fingerprint="joined", data_uv=np.hstack([first.data_uv[:, :samples], second.data_uv[:, :samples]])
    )


def test_the_shipped_model_is_small_and_credited():
    assert SHIPPED.stat().st_size < 5_000_000
    assert "Schalk" in dipolar.load_model().card["credit"]


def test_gain_offset_reference_order_and_rate_leave_the_answer_alone(blinking):
    recording = dipolar.simulate(state="open", duration_s=30, channels=32, bad_channels=0).recording
    data_uv, expected = recording.data_uv, dipolar.classify(recording).log_odds
    for other in (
        replace(recording, data_uv=0.4 * data_uv + 4000),
        replace(recording, data_uv=data_uv - data_uv[[7, 11]].mean(axis=0)),
        replace(recording, data_uv=data_uv[::-1], channels=recording.channels[::-1]),
        replace(recording, data_uv=resample_poly(data_uv, 25, 8, axis=1), sfreq=500.0),
        replace(recording, annotations=(Annotation(0, 30, "eyes closed"),)),
    ):
        assert dipolar.classify(other).log_odds == pytest.approx(expected, abs=0.15)


def test_small_and_large_caps_work(real):
    names = list(standard_positions_m())[:256]
    dense = tuple(Channel(name, name, "eeg", standard_positions_m()[name]) for name in names)
    for recording, state in zip(real, ("open", "closed"), strict=True):
        spread = spline_matrix(site_directions([c.name for c in recording.channels]), site_directions(names))
        others = [only(recording, sites) for sites in SMALL_CAPS.values()]
        others.append(replace(recording, channels=dense, data_uv=spread @ recording.data_uv))
        assert {dipolar.classify(other).state for other in others} == {state}


def test_what_is_missing_is_named(blinking):
    recording = dipolar.simulate(duration_s=10, bad_channels=0).recording
    for other, cause in (
        (only(recording, ["Fp1", "Fp2"]), "back of the head"),
        (only(recording, ["C3", "Cz", "C4"]), "It has C3, Cz, C4"),
        (only(recording, ["O1"]), "2 or more EEG channels with known positions"),
        (replace(recording, sfreq=50.0), "64 Hz or more"),
        (replace(recording, data_uv=recording.data_uv[:, :200]), "too short"),
    ):
        with pytest.raises(DipolarError, match=cause):
            dipolar.classify(other)


def test_the_timeline_follows_a_change_of_state_and_mne_reads_it(real, tmp_path):
    recording = replace(joined(*real, 30), gaps=(Gap(10, 3),))
    timeline = dipolar.timeline(recording)
    assert np.nanmean(timeline.p_closed[:26]) < 0.5
    assert timeline.p_closed[31:].mean() > 0.9
    assert np.isnan(timeline.p_closed[7:13]).all()
    write_annotations(timeline.annotations(), tmp_path / "eyes.txt")
    read = mne.read_annotations(tmp_path / "eyes.txt")
    assert read.description[-1] == "eyes closed"
    assert read.onset[-1] == pytest.approx(30, abs=3)


def test_the_evidence_adds_up_and_points_at_occipital_alpha(real):
    review = Review(dipolar.analyze(real[1]))
    answer = explain(review, dipolar.load_model(), None)
    evidence = answer.evidence
    assert evidence.prior + evidence.eyes + evidence.brain.sum() == pytest.approx(answer.log_odds, abs=1e-3)
    assert answer.log_odds == dipolar.classify(real[1]).log_odds
    assert "for closed, most from occipital" in evidence.summary
    assert review.analysis.components[max(evidence.components, key=evidence.components.get)].kind == "alpha"


@pytest.mark.parametrize("kind", ["best", "paper"])
def test_a_rejected_component_is_out_of_every_models_features(study, tmp_path, kind):
    model, project = dipolar.train(study, kind).model, Project(tmp_path / "p.dipolar")
    if kind == "paper":  # a network of eight recordings leans the right way only by luck, which holds for this ICA
        project.set_settings(dipolar.Settings(preset="default"))
    recording = dipolar.simulate(seed=9, duration_s=30, channels=32).recording
    analysis = dipolar.analyze(recording, project=project)
    before = dipolar.classify(recording, model, project=project).log_odds
    assert before == dipolar.classify(recording, model).log_odds
    for component in analysis.components:
        if component.kind == "alpha":
            project.decide_component(analysis.decomposition.id, component.index, False)
    assert dipolar.classify(recording, model, project=project).log_odds < before - 0.05 * abs(before)

    model.save(tmp_path / "m.safetensors")
    assert dipolar.classify(recording, dipolar.load_model(tmp_path / "m.safetensors")).log_odds == pytest.approx(
        before, abs=1e-3
    )


def test_rejected_blinks_are_not_taken_for_closed_eyes(blinking, tmp_path):
    project = Project(tmp_path / "p.dipolar")
    analysis = dipolar.analyze(blinking.recording, project=project)
    blink = next(component for component in analysis.components if component.kind == "blink")
    project.decide_component(analysis.decomposition.id, blink.index, False)
    answer = explain(Review.stored(analysis, project), dipolar.load_model(), project)
    assert answer.evidence.eyes == 0
    assert blink.index not in answer.evidence.components
    assert "do not count" in answer.notes[0]


def test_calibration_mends_a_person_whom_the_general_model_misreads(tmp_path):
    # Someone with strong alpha and no blinks in both states; closing the eyes only adds more.
    opened = dipolar.simulate(seed=4, duration_s=60, channels=19, bad_channels=0).recording
    extra_uv = np.roll(opened.data_uv, 2000, axis=1) * np.isin([c.name for c in opened.channels], ["O1", "O2"])[:, None]
    closed = replace(opened, data_uv=opened.data_uv + 2 * extra_uv)
    assert dipolar.classify(opened).state == "closed"
    model = dipolar.calibrate([(opened, Span(0, 15, "open")), (closed, Span(0, 15, "closed"))])
    model.save(tmp_path / "own.safetensors")
    model = dipolar.load_model(tmp_path / "own.safetensors")
    assert np.mean(dipolar.timeline(opened, model).p_closed[15:] < 0.5) > 0.85
    assert np.mean(dipolar.timeline(closed, model).p_closed[15:] > 0.5) > 0.85
    assert (dipolar.classify(opened, model).state, dipolar.classify(closed, model).state) == ("open", "closed")
    with pytest.raises(DipolarError, match="6 s or more of signal with the eyes closed"):
        dipolar.calibrate([(opened, Span(0, 15, "open")), (closed, Span(0, 3, "closed"))])
    with pytest.raises(DipolarError, match="must be open or closed, not 'eyes closed'"):
        dipolar.calibrate([(opened, Span(0, 15, "open")), (closed, Span(0, 15, "eyes closed"))])


def test_calibration_takes_a_start_that_is_full_of_bursts(real):
    opened, closed = real
    data_uv, size = opened.data_uv.copy(), round(opened.sfreq)
    for second in range(1, 15, 3):
        data_uv[:, second * size : (second + 1) * size] += np.random.default_rng(second).normal(0, 200, (64, size))
    restless = replace(opened, data_uv=data_uv, fingerprint="restless")
    assert np.isnan(dipolar.timeline(restless).p_closed[:12]).all()
    model = dipolar.calibrate([(restless, Span(0, 15, "open")), (closed, Span(0, 15, "closed"))])
    assert [dipolar.classify(one, model).state for one in real] == ["open", "closed"]


def newer(content):
    old = json.dumps(json.dumps({"version": 2})[1:-1])[1:-1].encode()
    return content.replace(old, old.replace(b"2", b"9"))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda content: b"", "not a Dipolar model"),
        (lambda content: content[:-100], "damaged"),
        (lambda content: pickle.dumps({"weights": [1]}), "not a Dipolar model"),
        (lambda content: content.replace(b"whole.slope", b"whole.sl0pe"), "damaged"),
        (newer, "a newer Dipolar"),
    ],
)
def test_a_bad_model_file_gets_a_clear_message(tmp_path, spoil, cause):
    (tmp_path / "m").write_bytes(spoil(SHIPPED.read_bytes()))
    with pytest.raises(DipolarError, match=f"m: .*{cause}"):
        dipolar.load_model(tmp_path / "m")
