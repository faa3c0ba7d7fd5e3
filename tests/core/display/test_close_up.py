from dataclasses import replace

import mne
import numpy as np
import pytest

import dipolar
from core.base.samples import on_demand
from core.cleaning.removal import plan_removal
from core.components.kinds import EYE_KINDS
from core.display import epochs
from core.display.comparison import CleaningPreview
from core.display.component import SourceTrace, card_scale_db
from core.display.epochs import by_epoch, by_time, repeated_texts
from core.display.slices import PLANES, cut_cortex_mm, slices_through
from core.head.anatomy import anatomy, cortex
from core.recording.model import Annotation

SPAN_S = (-0.2, 0.8)


@pytest.fixture(scope="module")
def real(data):
    """100 s of an experiment, with one of its stimuli in a bad stretch."""
    whole = dipolar.read_recording(data / "formats" / "eeglab_data.set")
    kept = [own for own in whole.annotations if own.onset_s < 100]
    bad = Annotation([own for own in kept if own.text == "square"][9].onset_s, 1.0, "BAD_test")
    recording = replace(whole, data_uv=whole.data_uv[:, : 128 * 100], annotations=(*kept, bad))
    return dipolar.analyze(recording, dipolar.Settings(components=12))


def stimuli_s(analysis):
    return [own.onset_s for own in analysis.recording.annotations if own.text == "square"]


def test_epochs_and_their_average_are_mnes(real):
    raw = mne.io.RawArray(real.sources_uv, mne.create_info(12, 128, "eeg"), verbose="error")
    onsets = [round(onset_s * 128) for onset_s in stimuli_s(real)]
    raw.set_annotations(mne.Annotations(*np.transpose([(s.onset_s, s.duration_s) for s in real.bad_spans]), "BAD"))
    events = np.array([(onset, 0, 1) for onset in onsets])
    theirs_uv = mne.Epochs(raw, events, None, *SPAN_S, verbose="error", preload=True).get_data().transpose(1, 0, 2)
    images = by_epoch(real, stimuli_s(real), SPAN_S)
    assert 20 < theirs_uv.shape[1] < repeated_texts(real.recording.annotations)["square"]
    assert f"Left out: {len(onsets) - theirs_uv.shape[1]} " in images.caption
    np.testing.assert_allclose(images.images_uv, theirs_uv, atol=1e-3)
    np.testing.assert_allclose(images.averages_uv, theirs_uv.mean(axis=1), atol=1e-3)
    np.testing.assert_allclose(images.rms_uv, np.sqrt(np.mean(theirs_uv**2, axis=2)), atol=1e-3)
    assert images.times_s[26] == pytest.approx(0)
    assert images.moment_s(0.5, height=3.2) == pytest.approx(onsets[2] / 128 + 0.5)


def test_too_many_epochs_share_rows_and_all_count_in_the_average(real, monkeypatch):
    each = by_epoch(real, stimuli_s(real), SPAN_S)
    monkeypatch.setattr(epochs, "MAX_ROWS", 9)
    shared = by_epoch(real, stimuli_s(real), SPAN_S)
    assert "4 averaged in each row" in shared.caption
    np.testing.assert_allclose(shared.images_uv[:, 1], each.images_uv[:, 4:8].mean(axis=1), atol=1e-3)
    np.testing.assert_allclose(shared.averages_uv, each.averages_uv, atol=1e-3)


def test_an_epoch_shows_nothing_of_the_trial_before_its_join(real):
    joined = replace(real.recording, joins_s=(5, 10, 15), annotations=(), data_uv=real.recording.data_uv[:, :2560])
    images = by_epoch(dipolar.analyze(joined, dipolar.Settings(components=4)), (5.1, 10.1, 15.1), (-0.2, 0.3))
    assert len(images.onsets_s) == 3
    assert np.isnan(images.images_uv[:, :, images.times_s < -0.11]).all()
    assert np.isfinite(images.images_uv[:, :, images.times_s > -0.08]).all()


def test_by_time_the_rows_are_the_time_course_with_holes_at_bad_stretches(real):
    images, valid = by_time(real), real.preprocessed.filtered.valid
    np.testing.assert_allclose(images.images_uv.reshape(12, -1), np.where(valid, real.sources_uv, np.nan), atol=1e-3)
    assert (images.extent, valid.all()) == ((0, 100), False)
    assert "Grey is left out" in images.caption


def test_the_rows_keep_to_the_crop_and_to_the_files_clock(real):
    cropped = dipolar.analyze(real.recording, dipolar.Settings(components=4, crop_s=(60, 80)))
    images = by_time(cropped)
    assert (images.extent, images.moment_s(1, height=63)) == ((60, 80), 63)
    np.testing.assert_allclose(np.nan_to_num(images.images_uv[:, 1]), cropped.sources_uv[:, 62 * 128 : 64 * 128])


def test_of_a_long_recording_only_what_is_shown_is_read(analysis):
    lengths, hours = [], 10 * 3600 * 160

    def read(start, stop):
        lengths.append(stop - start)
        return np.full((len(analysis.components), stop - start), start / 160)

    filtered = replace(analysis.preprocessed.filtered, valid=np.ones(hours, dtype=bool))
    recording = replace(analysis.recording, data_uv=on_demand((len(analysis.recording.channels), hours), None))
    preprocessed = replace(analysis.preprocessed, recording=recording, filtered=filtered)
    sources_uv = on_demand((len(analysis.components), hours), read)
    images = by_time(replace(analysis, preprocessed=preprocessed, sources_uv=sources_uv))
    assert lengths == [320] * epochs.MAX_READ_PIECES
    assert images.images_uv[0, :, 0] == pytest.approx(np.arange(0, 36000, 600))
    assert "one in every 600 s" in images.caption


def test_the_signal_without_a_component_is_what_cleaning_shows(real):
    blink = next(component.index for component in real.components if component.kind in EYE_KINDS)
    rhythm = next(component.index for component in real.components if component.kind == "alpha")
    names = [real.recording.channels[row].name for row in real.recording.eeg]
    for index in (rhythm, blink):
        stretch = SourceTrace.of(real, index, 2, 8, plan_removal(real, [index]))
        review = dipolar.Review(real, {other.index: other.index != index for other in real.components})
        places, samples = [names.index(name) for name in stretch.channels.names], slice(256, 1025)
        before_uv = real.preprocessed.filtered.with_bad_spans.data_uv[places, samples]
        removed_uv = CleaningPreview.of(review, "eyes").removed_uv(places, samples)
        assert np.abs(removed_uv).max() > 10
        np.testing.assert_allclose(stretch.channels.with_uv, before_uv)
        np.testing.assert_allclose(stretch.channels.without_uv, before_uv - removed_uv, atol=0.01)
        np.testing.assert_allclose(stretch.source_uv, real.sources_uv[index, samples], atol=0.01)
    assert stretch.channels.names[0] == "Fpz"


def test_the_slices_of_the_cortex_add_up_to_its_volume():
    vertices_m, faces = cortex()
    scale = np.linalg.det(anatomy().head_to_mni[:3, :3])
    volume_mm3 = scale * np.linalg.det(1000 * vertices_m[faces].astype(float)).sum() / 6
    for plane in PLANES:
        loops_mm = [loop for level_mm in range(-120, 120, 4) for loop in cut_cortex_mm(plane, level_mm)]
        areas_mm2 = [np.sum(x[:-1] * y[1:] - x[1:] * y[:-1]) / 2 for x, y in map(np.transpose, loops_mm)]
        assert 4 * abs(sum(areas_mm2)) == pytest.approx(abs(volume_mm3), rel=0.03)


def test_the_slices_go_through_the_dipole(analysis):
    dipole = analysis.components[0].dipole
    x, y, z = dipole.mni_mm
    slices = slices_through([dipole])
    assert [(own.level_mm, *own.marks[0].place_mm) for own in slices] == [(x, y, z), (y, x, z), (z, x, y)]
    for (mark,) in (own.marks for own in slices):
        assert np.all(mark.region_mm.min(axis=0) < mark.place_mm)
        assert np.all(mark.region_mm.max(axis=0) > mark.place_mm)


@pytest.mark.parametrize(("peak_db", "ticks_db"), [(11.2, [-20, -10, 0, 10]), (-12, [-40, -30, -20, -10])])
def test_a_cards_scale_holds_the_peak(peak_db, ticks_db):
    bottom_db, top_db, ticks = card_scale_db(np.array([-60, peak_db]))
    assert (0 <= top_db - peak_db < 5, top_db - bottom_db, list(ticks)) == (True, 40, ticks_db)
