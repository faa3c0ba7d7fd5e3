"""The exported ICA does in MNE, on the user's own file, what its maps do in Dipolar."""

from dataclasses import replace

import mne
import numpy as np
import pytest

import dipolar
from core.cleaning.removal import plan_removal
from core.components.kinds import EYE_KINDS
from tests.core.recording.test_formats import eeglab, save_matlab_5
from tests.core.recording.writers import CLEAN_UV

REFERENCES = {"as recorded": [], "occipital": ["Oz"], "vertex": ["Cz"], "linked": ["T7", "T8"], "average": None}


@pytest.fixture(params=["simulated", "real"])
def source(request, blinking):
    if request.param == "simulated":
        return blinking.recording
    whole = dipolar.read_recording(request.getfixturevalue("data") / "formats" / "eeglab_data.set")
    return replace(whole, data_uv=whole.data_uv[:, 128 * 150 : 128 * 210], annotations=(), stored_ica=None)


def exported(recording, settings, folder):
    """The analysis of a file, that file in MNE, and the exported ICA in MNE."""
    dipolar.write_recording(recording, folder / "rec.bdf")
    analysis = dipolar.analyze(dipolar.read_recording(folder / "rec.bdf"), settings)
    dipolar.write_result(dipolar.Review(analysis), "ica", folder / "rec-ica.fif")
    raw = mne.io.read_raw(folder / "rec.bdf", preload=True, verbose="error")
    return analysis, raw, mne.preprocessing.read_ica(folder / "rec-ica.fif", verbose="error")


@pytest.mark.parametrize("preset", ["robust", "default"])
@pytest.mark.parametrize("reference", REFERENCES)
def test_removal_in_mne_equals_removal_in_dipolar_for_any_reference(source, reference, preset, tmp_path):
    eeg, data_uv = list(source.eeg), source.data_uv.copy()
    names = REFERENCES[reference]
    if rows := [row for row in eeg if names is None or source.channels[row].name in names]:
        data_uv[eeg] -= data_uv[rows].mean(axis=0)
    settings = dipolar.Settings.from_preset(preset)
    analysis, raw, ica = exported(replace(source, data_uv=data_uv), settings, tmp_path)
    used = list(analysis.decomposition.rows)
    before_uv = 1e6 * raw.get_data(used)

    def taken_uv(index):
        ica.exclude = [index]
        return before_uv - 1e6 * ica.apply(raw.copy(), verbose="error").get_data(used)

    for component in (c for c in analysis.components[:6] if c.kind not in EYE_KINDS):
        removal = plan_removal(analysis, [component.index])
        ours_uv = removal.maps[[eeg.index(row) for row in used]] @ removal.unmixing @ before_uv
        np.testing.assert_allclose(taken_uv(component.index), ours_uv, atol=0.02)
    # Cleaning fits the eyes anew, so a blink is held against what it takes at the blinks' peaks.
    blink = next(c.index for c in analysis.components if c.kind == "blink")
    only = dipolar.Review(analysis, {c.index: c.index != blink for c in analysis.components})
    ours_uv = (analysis.recording.data_uv - dipolar.clean(only).recording.data_uv)[used]
    size_uv = np.abs(ours_uv).max(axis=0)
    peaks, theirs_uv = size_uv > size_uv.max() / 2, taken_uv(blink)
    theirs_uv = theirs_uv[:, peaks].mean(axis=1) - np.median(theirs_uv, axis=1)
    assert np.abs(theirs_uv - ours_uv[:, peaks].mean(axis=1)).max() < 0.15 * size_uv[peaks].mean()


def test_the_maps_of_a_set_that_lost_components_stay_its_own(tmp_path):
    weights = np.random.default_rng(2).normal(size=(6, 6))
    maps = np.linalg.inv(weights)[:, :4]
    data_uv = (maps @ weights[:4] @ CLEAN_UV).astype(np.float32)
    fields = eeglab(data=data_uv, icaweights=weights[:4], icasphere=np.eye(6), icawinv=maps, event=np.zeros(1))
    recording = dipolar.read_recording(save_matlab_5(tmp_path / "rec.set", fields))
    ica = dipolar.to_mne_ica(dipolar.Review(dipolar.analyze(recording, dipolar.Settings(ica="stored"))))
    likeness = np.abs(np.corrcoef(ica.get_components().T[:4], maps.T)[:4, 4:])
    np.testing.assert_allclose(likeness.max(axis=1), 1)
    own = int(np.argmax(likeness[0]))
    ica.exclude = [0]
    cleaned_uv = 1e6 * ica.apply(dipolar.to_mne_raw(recording), verbose="error").get_data()
    np.testing.assert_allclose(cleaned_uv, data_uv - maps[:, [own]] @ weights[[own]] @ data_uv, atol=1e-2)
