"""A recording that stays on disk must give what it gives in memory. The limits are lowered to make small files long."""

import tracemalloc
from dataclasses import replace

import mne
import numpy as np
import pytest

import dipolar
from core.base import samples
from core.base.samples import is_long
from core.cleaning.removal import plan_removal
from core.display.comparison import artifact_marks
from core.ica import sample
from core.preprocessing import bursts, filtered, seconds
from core.preprocessing.preprocess import preprocess
from core.recording import read
from core.recording.model import Annotation, Gap
from core.recording.read import glance_at
from dipolar import DipolarError, ReadOptions, Review, Settings, Span

ENDINGS = [".edf", ".bdf", ".fif", ".vhdr", ".set"]


@pytest.fixture(scope="module")
def simulation():
    return dipolar.simulate(state="open", seed=3, duration_s=240, channels=19, bad_channels=1)


@pytest.fixture(scope="module")
def original(simulation):
    """With offsets, a gap, a join and annotations, none of them on the edge of a block."""
    recording = simulation.recording
    data_uv = recording.data_uv + np.linspace(-300, 300, 19, dtype=np.float32)[:, None]
    data_uv[:, 160 * 50 : 160 * 53] = 0
    marks = (Annotation(10.5, 1, "tone"), Annotation(101.0, 0, "boundary"), Annotation(230, 0, "end, nearly"))
    return replace(recording, data_uv=data_uv, gaps=(Gap(50, 3),), joins_s=(101.0,), annotations=marks)


@pytest.fixture
def shrink(monkeypatch):
    def lower_the_limits():
        monkeypatch.setattr(samples, "LONG_VALUES", 100_000)
        monkeypatch.setattr(read, "LONG_VALUES", 100_000)
        monkeypatch.setattr(samples, "BLOCK_VALUES", 19 * 1013)
        monkeypatch.setattr(filtered, "_EXCERPT_VALUES", (19 * 160 * 90,) * 2)
        monkeypatch.setattr(bursts, "CHUNK_S", 240)
        monkeypatch.setattr(seconds, "MAX_SECONDS", 240)
        monkeypatch.setattr(sample, "MAX_DOWNSAMPLED_S", 240)

    return lower_the_limits


@pytest.fixture
def both(original, shrink, tmp_path):
    dipolar.write_recording(original, tmp_path / "a.bdf")
    short = dipolar.read_recording(tmp_path / "a.bdf")
    shrink()
    return short, dipolar.read_recording(tmp_path / "a.bdf")


@pytest.mark.parametrize("ending", ENDINGS)
def test_every_format_is_written_and_read_in_blocks(both, tmp_path, ending):
    short, long = both
    dipolar.write_recording(long, tmp_path / f"b{ending}")
    again = dipolar.read_recording(tmp_path / f"b{ending}")
    assert is_long(again.data_uv)
    assert (again.gaps, again.joins_s) == (short.gaps, short.joins_s)
    added = ["New Segment/"] if ending == ".vhdr" else []  # the first export marked the join, and none does so twice
    assert sorted(a.text for a in again.annotations) == sorted([a.text for a in short.annotations] + added)
    np.testing.assert_allclose(again.data_uv[[3, 1], 7001:9000], short.data_uv[[3, 1], 7001:9000], atol=0.03)
    theirs_uv = 1e6 * mne.io.read_raw(tmp_path / f"b{ending}", verbose="error").get_data()
    np.testing.assert_allclose(theirs_uv[:, short.recorded()], short.data_uv[:, short.recorded()], atol=0.03)
    glance = glance_at(tmp_path / f"b{ending}", ReadOptions())
    assert np.array_equal(glance.data_uv[:, -500:], again.data_uv[:, -500:])


def test_it_acts_as_an_array(both):
    short, long = both
    assert (long.fingerprint, long.data_uv.shape) == (short.fingerprint, short.data_uv.shape)
    np.testing.assert_allclose(long.std_uv(), short.std_uv(), rtol=1e-6)
    for use in (np.asarray, lambda a: a[2], lambda a: a[:, ::7], lambda a: 2 * a, lambda a: a.mean(axis=1), list):
        assert np.array_equal(use(long.data_uv), use(short.data_uv))


def test_pauses_mixed_rates_and_holes_do_not_depend_on_the_blocks(data, original, monkeypatch, tmp_path):
    holed_uv = original.data_uv.copy()
    holed_uv[2, 900:4000], holed_uv[:, 20_000:20_100] = np.nan, np.nan
    dipolar.write_recording(replace(original, data_uv=holed_uv), tmp_path / "holes.vhdr")
    files = [tmp_path / "holes.vhdr", *(data / "formats" / name for name in ("edfPlusD.edf", "test_reduced.edf"))]
    whole = list(map(dipolar.read_recording, files))
    monkeypatch.setattr(samples, "LONG_VALUES", 100)
    monkeypatch.setattr(samples, "BLOCK_VALUES", 10_007)
    for short, long in zip(whole, map(dipolar.read_recording, files), strict=True):
        assert is_long(long.data_uv)
        assert (long.gaps, long.warnings) == (short.gaps, short.warnings)
        assert np.all(np.abs(long.data_uv - short.data_uv).max(axis=1) <= 2e-3 * np.abs(short.data_uv).max(axis=1))


def test_filtering_and_cleaning_leave_no_seams(both):
    short, long = both
    analysis = dipolar.analyze(long)
    expected = preprocess(short, Settings()).filtered
    assert np.array_equal(analysis.preprocessed.filtered.valid, expected.valid)
    np.testing.assert_allclose(analysis.preprocessed.filtered.data_uv, expected.data_uv, atol=0.01)
    found = analysis.decomposition
    np.testing.assert_allclose(analysis.sources_uv, expected.mix(found.unmixing, found.rows), atol=0.02)
    review, options = Review(analysis), {"band_hz": (0.4, 30), "interpolate": True}
    removal = plan_removal(analysis, review.removed())
    np.testing.assert_allclose(removal.apply(long), removal.apply(short), atol=0.01)
    in_memory = Review(replace(analysis, preprocessed=replace(analysis.preprocessed, recording=short)))
    ours, theirs = (dipolar.clean(one, **options).recording.data_uv for one in (review, in_memory))
    good = list(found.rows)
    assert (is_long(ours), is_long(theirs)) == (True, False)
    np.testing.assert_allclose(ours[good], theirs[good], atol=0.02)


def test_an_excerpt_finds_the_blinks_of_the_whole(both, simulation):
    short, long = both
    review, blinks_uv = Review(dipolar.analyze(long)), simulation.sources[-1].signal_uv * short.recorded()
    assert 80 < review.analysis.preprocessed.filtered.excerpt.valid_s < 100
    assert "ICA saw 237 s" in " ".join(review.analysis.warnings)
    assert set(review.analysis.bad_channels) == set(simulation.bad_channels)
    cleaned = dipolar.clean(review).recording
    before, after = (np.polyfit(blinks_uv, r.data_uv[0] - np.median(r.data_uv[0]), 1)[0] for r in (short, cleaned))
    assert abs(after) < 0.15 * before
    marks, peaks_s = artifact_marks(review.analysis, review.removed()), np.flatnonzero(blinks_uv > 100) / 160
    assert np.mean([any(0 <= peak - m.onset_s <= m.duration_s for m in marks) for peak in peaks_s]) > 0.95


def test_eye_state_is_the_same(original, shrink, tmp_path):
    halves = [
        dipolar.simulate(state=s, seed=3, duration_s=120, channels=19, bad_channels=0) for s in ("open", "closed")
    ]
    data_uv = np.hstack([half.recording.data_uv for half in halves])
    marks = (Annotation(0, 120, "eyes open"), Annotation(120, 120, "eyes closed"))
    dipolar.write_recording(replace(original, data_uv=data_uv, annotations=marks, joins_s=(120,)), tmp_path / "a.bdf")
    expected = dipolar.timeline(dipolar.read_recording(tmp_path / "a.bdf")).p_closed
    shrink()
    long = dipolar.read_recording(tmp_path / "a.bdf")
    np.testing.assert_allclose(dipolar.timeline(long).p_closed, expected, atol=0.05)
    model = dipolar.calibrate([(long, Span(0, 15, "open")), (long, Span(130, 145, "closed"))])
    assert np.nanmean(dipolar.timeline(long, model).p_closed[150:]) > 0.8
    assert dipolar.train(tmp_path / "a.bdf").result.accuracy >= 0.9


def test_memory_does_not_follow_the_length(original, shrink, tmp_path):
    for name, times in (("one", 1), ("eight", 8)):
        dipolar.write_recording(replace(original, data_uv=np.tile(original.data_uv, times)), tmp_path / f"{name}.edf")
    shrink()

    def analyse_and_clean(name):
        review = Review(dipolar.analyze(dipolar.read_recording(tmp_path / f"{name}.edf"), Settings(components=8)))
        dipolar.write_recording(dipolar.clean(review).recording, tmp_path / "out.edf")

    analyse_and_clean("one")  # loads modules
    peaks = []
    for name in ("one", "eight"):
        tracemalloc.start()
        analyse_and_clean(name)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 0.25 * 7 * original.data_uv.nbytes


def test_a_file_that_changes_while_it_is_open_is_not_misread(both, tmp_path):
    with (tmp_path / "a.bdf").open("ab") as file:
        file.write(b"more")
    with pytest.raises(DipolarError, match=r"a\.bdf: the file was changed"):
        both[1].data_uv[:, :10]
