"""A set with the ICA, read back by MNE, by SciPy in EEGLAB's own terms, and by Dipolar."""

import warnings
from dataclasses import replace

import mne
import numpy as np
import pytest
from scipy.io import loadmat, savemat

import dipolar
from core.base.arrays import unit
from core.cleaning.removal import maps_as_recorded
from core.recording.model import Channel

SETTINGS = {
    "weighted": dipolar.Settings.from_preset("robust", components=10),
    "average reference": dipolar.Settings.from_preset("default", components=10),
    "square": dipolar.Settings.from_preset("robust"),
}


@pytest.fixture(scope="module", params=[("simulated", "weighted"), *(("real", name) for name in SETTINGS)], ids=str)
def exported(request, tmp_path_factory):
    source, settings = request.param
    if source == "real":
        whole = dipolar.read_recording(request.getfixturevalue("data") / "labs" / "mumtaz" / "mumtaz10_open.edf")
        recording = replace(whole, data_uv=whole.data_uv[:, : 256 * 40])
    else:
        recording = dipolar.simulate(channels=19, duration_s=10).recording
    review = dipolar.Review(dipolar.analyze(recording, SETTINGS[settings])).decide(0, True).decide(2, False)
    path = tmp_path_factory.mktemp("set") / "rec.set"
    return review, path, dipolar.write_result(review, "eeglab", path)


def test_mne_finds_the_same_signal_sources_and_maps_without_a_warning(exported):
    review, path, _ = exported
    found, data_uv = review.analysis.decomposition, review.analysis.recording.data_uv
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        raw = mne.io.read_raw_eeglab(path, preload=True, verbose="warning")
        ica = mne.preprocessing.read_ica_eeglab(path, verbose="warning")
    own = len(found.unmixing)
    np.testing.assert_allclose(1e6 * raw.get_data(), data_uv, atol=1e-3)
    sources_uv = found.unmixing @ data_uv[list(found.rows)]
    np.testing.assert_allclose(1e6 * ica.get_sources(raw).get_data()[:own], sources_uv, atol=1e-2)
    np.testing.assert_allclose(ica.get_components()[:, :own], maps_as_recorded(review.analysis), atol=1e-6)


def test_rebuilding_from_the_unflagged_components_takes_out_only_the_rejected(exported):
    review, path, notes = exported
    eeg, found = loadmat(path, simplify_cells=True), review.analysis.decomposition
    data_uv = eeg["data"][eeg["icachansind"].astype(int) - 1]
    kept = eeg["reject"]["gcompreject"] == 0
    rebuilt_uv = eeg["icawinv"][:, kept] @ (eeg["icaweights"] @ eeg["icasphere"] @ data_uv)[kept]
    rejected = [index for index in range(len(found.unmixing)) if not review.accepted(index)]
    assert 2 in rejected
    assert 0 not in rejected
    taken_uv = maps_as_recorded(review.analysis)[:, rejected] @ found.unmixing[rejected] @ data_uv
    np.testing.assert_allclose(rebuilt_uv, data_uv - taken_uv, atol=1e-2)
    assert any("rest of the signal" in note for note in notes) == (len(found.rows) > len(found.unmixing))
    assert not any("no ICA" in note or "position" in note for note in notes)


def test_the_dipoles_explain_the_maps_at_the_sets_own_electrodes(exported):
    review, path, _ = exported
    eeg = loadmat(path, simplify_cells=True)
    fit = eeg["dipfit"]
    assert (fit["coordformat"], len(fit["model"])) == ("MNI", len(eeg["icaweights"]))
    places_mm = np.array([[channel[axis] for axis in "XYZ"] for channel in eeg["chanlocs"]])
    yaw = fit["coord_transform"][5]  # DIPFIT turns clockwise
    turn = np.array([[np.cos(yaw), np.sin(yaw), 0], [-np.sin(yaw), np.cos(yaw), 0], [0, 0, 1]])
    electrodes_mm = places_mm[fit["chansel"].astype(int) - 1] @ turn.T
    likeness = []
    for component, model, own_map in zip(review.analysis.components, fit["model"], eeg["icawinv"].T, strict=False):
        dipoles_mm, moments = np.atleast_2d(model["posxyz"]), np.atleast_2d(model["momxyz"])
        np.testing.assert_allclose(dipoles_mm, [dipole.mni_mm for dipole in component.shown_dipoles])
        assert 100 * (1 - model["rv"]) == pytest.approx(component.shown_dipoles[0].score)
        offsets_mm = electrodes_mm[:, None] - dipoles_mm
        field = np.sum(offsets_mm * moments / np.linalg.norm(offsets_mm, axis=2, keepdims=True) ** 3, axis=(1, 2))
        if model["rv"] < 0.1:
            likeness.append(np.corrcoef(field, own_map)[0, 1])
    assert np.median(likeness) > 0.75  # the field of an endless medium is only like that of a head
    assert not any(model["posxyz"].size for model in fit["model"][len(review.analysis.components) :])
    # In EEGLAB's flat map, the ring through Fpz, T7 and Oz has a radius of 0.5.
    ring = [c["radius"] for c in eeg["chanlocs"] if any(name in c["labels"] for name in ("Fp", "F7", "F8", "O1", "O2"))]
    assert np.mean(ring) == pytest.approx(0.5, abs=0.04)


def test_dipolar_reads_back_its_own_components_also_after_eeglab_removed_one(exported, tmp_path):
    review, path, _ = exported
    found = review.analysis.decomposition
    back = dipolar.analyze(dipolar.read_recording(path), dipolar.Settings(ica="stored")).decomposition
    assert (back.rows, back.unmixing.shape) == (found.rows, found.unmixing.shape)
    pairs = ((back.unmixing, found.unmixing), (back.mixing.T, maps_as_recorded(review.analysis).T))
    for theirs, ours in pairs:
        np.testing.assert_allclose(np.abs(unit(theirs) @ unit(ours).T).max(axis=0), 1, atol=1e-6)

    eeg = {name: value for name, value in loadmat(path).items() if not name.startswith("__")}
    savemat(tmp_path / "less.set", eeg | {"icaweights": eeg["icaweights"][1:], "icawinv": eeg["icawinv"][:, 1:]})
    less = dipolar.read_recording(tmp_path / "less.set").stored_ica
    np.testing.assert_allclose(less.unmixing, found.unmixing[1:], atol=1e-5)


def test_an_anonymous_set_numbers_the_channels_that_are_left_and_a_cleaned_one_says_what_it_lacks(tmp_path):
    plain = dipolar.simulate(channels=19, duration_s=10).recording
    clock = np.full((1, plain.data_uv.shape[1]), 1.7e9, dtype=np.float32)
    channels = (Channel("Time", "Time", "misc", unit=""), *plain.channels)
    review = dipolar.Review(
        dipolar.analyze(replace(plain, channels=channels, data_uv=np.vstack([clock, plain.data_uv])))
    )
    dipolar.write_result(review, "eeglab", tmp_path / "rec.set", anonymous=True)
    back = dipolar.read_recording(tmp_path / "rec.set")
    assert len(back.channels) == 19
    assert back.stored_ica.rows == tuple(row - 1 for row in review.analysis.decomposition.rows)
    for recording in (dipolar.clean(review).recording, back):
        notes = dipolar.write_recording(recording, tmp_path / "without.set")
        assert sum("ICA" in note for note in notes) == 1
