"""The answer does not depend on what was done to a file, and says when it cannot be trusted."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal
from sklearn.linear_model import LogisticRegression

import dipolar
from core.base.progress import silent
from core.eye_state.answer import Answer
from core.eye_state.best.fit import fit_weights
from core.eye_state.best.input import take_input
from core.eye_state.classify import explain
from core.recording.model import Channel
from core.recording.montage import standard_positions_m
from dipolar import DipolarError, Review, pick_channels


@pytest.fixture(scope="module", params=["simulated", "real"])
def pair(request):
    """Eyes open, then closed. The real ones are of a laboratory that the shipped model was not trained on."""
    if request.param == "simulated":
        return [dipolar.simulate(state=s, seed=6, duration_s=40, bad_channels=0).recording for s in ("open", "closed")]
    folder = request.getfixturevalue("data") / "labs" / "ganglion"
    return [dipolar.read_recording(folder / f"ganglion05_{state}_1.edf") for state in ("open", "closed")]


@pytest.fixture(scope="module")
def closed():
    return dipolar.simulate(state="closed", seed=6, duration_s=30, bad_channels=0).recording


def filtered(recording, edge_hz, kind):
    sos = signal.butter(10, edge_hz, kind, fs=recording.sfreq, output="sos")
    return replace(recording, data_uv=signal.sosfiltfilt(sos, recording.data_uv).astype(np.float32))


@pytest.mark.parametrize(
    ("edge_hz", "kind", "band"),
    [
        (40, "low", None),
        (28, "low", "1 to 25"),
        (20, "low", "1 to 18"),
        (3, "high", "4 to 30"),
        (6, "high", "7.5 to 30"),
    ],
)
def test_a_band_that_a_filter_has_emptied_is_not_read(pair, edge_hz, kind, band):
    answers = [dipolar.classify(filtered(recording, edge_hz, kind)) for recording in pair]
    # Four channels without their slow waves may be too little, but then it must say so.
    may_doubt = edge_hz == 6 and len(pair[0].channels) == 4
    assert answers[0].p_closed < answers[1].p_closed
    for answer, state in zip(answers, ("open", "closed"), strict=True):
        assert answer.state == state or (may_doubt and not answer.confident)
        assert answer.notes == ((f"It has been filtered, so only {band} Hz was read.",) if band else ())


def test_an_emptied_band_gives_no_evidence(closed):
    evidence = explain(Review(dipolar.analyze(filtered(closed, 20, "low"))), dipolar.load_model(), None).evidence
    assert (evidence.bands[-2], evidence.brain[:, -2:].any(), evidence.brain[:, -3].any()) == ("18-25 Hz", False, True)


def test_joins_and_removed_blinks_leave_the_state_alone(pair):
    for recording, state in zip(pair, ("open", "closed"), strict=True):
        epochs_uv = recording.data_uv.reshape(len(recording.channels), -1, round(recording.sfreq))[:, ::-1]
        joined = replace(recording, data_uv=epochs_uv.reshape(recording.data_uv.shape))
        cleaned = dipolar.clean(Review(dipolar.analyze(recording))).recording
        assert [dipolar.classify(other).state for other in (joined, cleaned)] == [state, state]


def test_left_and_right_are_alike(closed):
    def opposite(name):
        return name if name.endswith("z") else f"{name[:-1]}{int(name[-1]) + 2 * (int(name[-1]) % 2) - 1}"

    few = pick_channels(closed, ["Fp1", "F8", "C3", "T8", "P3", "O2"])
    channels = tuple(replace(c, name=opposite(c.name)) for c in few.channels)
    mirrored = dipolar.classify(replace(few, channels=channels))
    assert mirrored.log_odds == pytest.approx(dipolar.classify(few).log_odds, abs=0.15)


@pytest.mark.parametrize("sites", ["O1 Fp1", "Oz Cz", "AF3 AF4 T7 T8 Pz", "T7 F8 Cz P4", "Fp1 Fp2 Cz"])
def test_two_channels_and_more_get_an_answer(sites):
    both = [dipolar.simulate(state=s, seed=6, duration_s=40, bad_channels=0).recording for s in ("open", "closed")]
    opened, shut = (dipolar.classify(pick_channels(recording, sites.split())) for recording in both)
    assert opened.log_odds < shut.log_odds - 1
    assert not opened.doubtful


def test_fewer_channels_and_less_time_promise_less(closed):
    short = replace(closed, data_uv=closed.data_uv[:, :800])
    full, few, brief = map(dipolar.classify, (closed, pick_channels(closed, ["T7", "P4"]), short))
    assert few.p_closed < full.p_closed
    assert "15 or more channels and at least 20 s, the model was right on" in full.track_record
    assert ("up to 5 channels" in few.track_record, "under 20 s" in brief.track_record) == (True, True)


def as_muse(recording):
    names = [channel.name for channel in recording.channels]
    data_uv = recording.data_uv[[names.index(name) for name in ("T9", "AF7", "AF8", "T10")]]
    channels = tuple(Channel(name, name, "eeg", standard_positions_m()[name]) for name in ("TP9", "AF7", "AF8", "TP10"))
    return replace(recording, channels=channels, data_uv=data_uv - recording.data_uv[names.index("Fpz")])


def test_a_muse_is_read_against_its_own_reference_whatever_its_forehead_holds(closed):
    muse = as_muse(closed)
    noisy_uv = muse.data_uv.copy()
    noisy_uv[1:3] = np.random.default_rng(0).normal(0, 40, noisy_uv[1:3].shape)
    clean, noisy = dipolar.classify(muse), dipolar.classify(replace(muse, data_uv=noisy_uv))
    assert (noisy.log_odds, "Muse" in noisy.notes[0]) == (pytest.approx(clean.log_odds, abs=0.2), True)
    averaged = replace(muse, data_uv=muse.data_uv - muse.data_uv.mean(axis=0))
    assert len(take_input(averaged, None, silent).rows) == 4


def not_eeg(recording):
    rng, (count, samples) = np.random.default_rng(0), recording.data_uv.shape
    times_s, gains = np.arange(samples) / recording.sfreq, rng.uniform(0.5, 1.5, (count, 1))
    white = rng.normal(size=(count, samples))
    pink = np.fft.irfft(np.fft.rfft(white) / np.sqrt(1 + np.arange(samples // 2 + 1)))
    return {
        "white noise": (20 * white, "bad ones were read"),
        "pink noise": (20 * pink / pink.std(), "share almost nothing"),
        "one signal": (recording.data_uv[0] + 0.05 * white, "one signal"),
        "a sine of 10 Hz": (40 * gains * np.sin(20 * np.pi * times_s) + 0.05 * white, "unlike any"),
        "a hundred times too large": (100 * recording.data_uv, "which EEG does not"),
        "alpha alone": (filtered(filtered(recording, 12, "low"), 8, "high").data_uv, "A filter has cut into"),
    }


def test_what_is_no_eeg_gets_not_sure_and_the_reason(closed):
    for name, (data_uv, reason) in not_eeg(closed).items():
        answer = dipolar.classify(replace(closed, data_uv=data_uv.astype(np.float32)))
        assert (name, answer.confident, reason in answer.notes[0]) == (name, False, True), answer.notes
        course = dipolar.timeline(replace(closed, data_uv=data_uv[:, :1600].astype(np.float32)))
        assert {mark.text for mark in course.annotations()} == {"not sure"}, name
        few = pick_channels(replace(closed, data_uv=data_uv.astype(np.float32)), ["Fp1", "C4", "P3", "O2"])
        assert name == "pink noise" or not dipolar.classify(few).confident, name


def test_real_electrodes_on_no_head(data, cli):
    (record,) = cli("classify", data / "cases" / "no_head.bdf", "--json").records
    assert (record["confident"], "on no head" in " ".join(record["warnings"])) == (False, True)


def judged(*log_odds):
    return [(a.state, a.confident) for a in dipolar.same_person([Answer(None, value) for value in log_odds])]


def test_a_persons_order_counts_and_not_the_threshold():
    assert judged(0.4, 4) == judged(-5, -0.5) == [("open", True), ("closed", True)]
    states = [state for state, _ in judged(1.1, 3, 0.8, 3.4, 1.3, 2.8)]
    assert states == ["open", "closed"] * 3
    assert judged(-3, -3.2, -2.7, -3.1, 2) == [("open", True)] * 4 + [("closed", True)]


@pytest.mark.parametrize("log_odds", [(3, 3), (4, 5.5), (-0.3, 0.3), (-3, -3.4, -2.5, -2.9, -3.8, -3.1)])
def test_without_a_real_difference_it_is_not_sure(log_odds):
    answers = dipolar.same_person([Answer(None, value) for value in log_odds])
    assert not any(answer.confident for answer in answers)
    assert "differ no more" in answers[0].notes[0]


def test_many_recordings_of_one_state_are_not_split_with_confidence():
    assert not any(sure for _, sure in judged(*np.random.default_rng(0).normal(1, 1, 60)))


def test_same_person_on_the_command_line(study, cli, tmp_path):
    # Someone with strong alpha and no blinks in both states; closing the eyes only adds more.
    weak = dipolar.read_recording(study / "s1_closed.edf")
    back = np.isin([channel.name for channel in weak.channels], ["O1", "O2", "P3", "P4", "Pz"])[:, None]
    alpha_uv = filtered(filtered(weak, 13, "low"), 7, "high").data_uv
    for name, gain in (("a.edf", -0.5), ("b.edf", 2)):
        dipolar.write_recording(replace(weak, data_uv=weak.data_uv + gain * back * alpha_uv), tmp_path / name)
    assert [record["state"] for record in cli("classify", tmp_path, "--json").records] == ["closed", "closed"]
    assert [record["state"] for record in cli("classify", tmp_path, "--same-person", "--json").records] == [
        "open",
        "closed",
    ]
    alone = cli("classify", tmp_path / "a.edf", "--same-person")
    assert (alone.status, "two or more" in alone.errors[0]) == (1, True)
    with pytest.raises(DipolarError, match="two or more"):
        dipolar.same_person([])


def test_the_regression_is_scikit_learns_on_the_products_of_conditions_and_features(monkeypatch):
    rng = np.random.default_rng(0)
    features, conditions, weight = rng.normal(size=(300, 5)), rng.uniform(size=(300, 2)), rng.uniform(size=300)
    truth = (features[:, 0] * conditions[:, 1] + rng.normal(size=300) > 0).astype(int)
    expanded = (conditions[:, :, None] * features[:, None]).reshape(300, -1)
    theirs = LogisticRegression(C=0.25, fit_intercept=False, tol=1e-8).fit(expanded, truth, sample_weight=weight)
    ours = fit_weights(features, conditions, truth, weight, np.full((2, 5), 0.5))
    np.testing.assert_allclose(ours.ravel(), theirs.coef_[0], atol=0.02)
