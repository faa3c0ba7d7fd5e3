"""Faults are planted in real and in simulated recordings, and must be named; sound channels must stay."""

from dataclasses import replace

import numpy as np
import pytest

import dipolar
from benchmarks import planted
from core.preprocessing.noise import own_noise
from core.preprocessing.preprocess import preprocess
from core.recording.model import Channel
from core.recording.montage import HEADSETS, standard_positions_m
from dipolar import DipolarError, Settings

RULES = {
    "noisy": "noisy",
    "popping": "pops",
    "half dead": "dropout",
    "clipping": "clip",
    "bridged": "bridged",
    "mains": "mains",
}


def quality(recording):
    return {recording.channels[own.row].name: own for own in preprocess(recording, Settings()).quality}


def bad(recording):
    return {name: set(own.faults) for name, own in quality(recording).items() if own.faults}


def unplaced(recording):
    return replace(recording, channels=tuple(replace(c, position_m=None) for c in recording.channels))


@pytest.fixture(scope="module")
def calm():
    return dipolar.simulate(seed=1, duration_s=40, channels=19, bad_channels=0, mains_hz=None).recording


@pytest.fixture(scope="module")
def clinical(data):
    return dipolar.read_recording(data / "labs" / "mumtaz" / "mumtaz02_closed.edf")


@pytest.mark.parametrize("place", [lambda recording: recording, unplaced], ids=["placed", "unplaced"])
@pytest.mark.parametrize("fault", planted.FAULTS)
def test_a_fault_in_a_real_recording_is_named_by_its_rule(clinical, fault, place):
    given, (rows,) = planted.with_faults(clinical, (fault,), seed=1)
    found = bad(place(given))
    assert set(found) - set(bad(clinical)) == {given.channels[max(rows)].name}
    assert RULES[fault] in found[given.channels[max(rows)].name]


@pytest.mark.parametrize("fault", ["noisy", "popping", "half dead", "clipping"])
def test_four_channels_are_enough(calm, fault):
    given, ((row,),) = planted.with_faults(dipolar.pick_channels(calm, ["C3", "C4", "P3", "P4"]), (fault,), seed=3)
    assert set(bad(given)) == {given.channels[row].name}


def test_256_channels_are_not_too_many(calm):
    rng, sites = np.random.default_rng(0), list(standard_positions_m().items())[:256]
    dense = replace(calm, channels=tuple(Channel(name, name, "eeg", place) for name, place in sites))
    dense = planted.changed(dense, rng.normal(0, 1.5, (256, calm.data_uv.shape[1])))
    given, rows = planted.with_faults(planted.with_dipoles(dense, 0, 30, 10)[0], planted.FAULTS[:4], seed=0)
    assert set(bad(given)) == {given.channels[row].name for (row,) in rows}


@pytest.mark.parametrize("names", [None, *HEADSETS.values()], ids=["all", *HEADSETS])
@pytest.mark.parametrize("state", ["open", "closed"])
def test_blinks_and_strong_alpha_cost_no_channel(state, names):
    recording = dipolar.simulate(state=state, seed=5, duration_s=30, bad_channels=0).recording
    names = [channel.name for channel in recording.channels if not names or channel.name in names]
    assert bad(dipolar.pick_channels(recording, names)) == {}


def test_a_lone_forehead_electrode_with_real_blinks_stays(data):
    assert bad(dipolar.read_recording(data / "formats" / "eeglab_data.set")) == {}


def test_it_says_when_a_channel_fails(calm):
    data_uv = calm.data_uv.copy()
    data_uv[8, 160 * 10 : 160 * 25] = 0
    data_uv[13, 160 * 5 : 160 * 21] += np.random.default_rng(0).normal(0, 150, 160 * 16)
    data_uv[3, 160 * 30 : 160 * 33] = 0
    found = quality(planted.changed(calm, data_uv))
    assert {name: (own.grade, own.failing_s) for name, own in found.items() if own.grade != "good"} == {
        "C3": ("bad", ((10, 25),)),
        "P3": ("bad", ((5, 21),)),
        "F3": ("doubtful", ((30, 33),)),
    }


def test_a_bridge_costs_one_of_its_two_channels(calm):
    data_uv = calm.data_uv.copy()
    data_uv[18] = data_uv[17]
    analysis = dipolar.analyze(planted.changed(calm, data_uv))
    assert (analysis.bad_channels, analysis.doubtful_channels) == ({"O2": ("bridged",)}, {"O1": ("bridged",)})


@pytest.mark.parametrize("change", [lambda uv: uv - uv.mean(axis=0), lambda uv: uv - uv[9], lambda uv: uv + 40_000])
def test_neither_reference_nor_offset_hides_a_noisy_channel(calm, change):
    given, ((row,),) = planted.with_faults(calm, ("noisy",), seed=1)
    assert set(bad(planted.changed(given, change(given.data_uv)))) - {"Cz"} == {given.channels[row].name}


def test_own_noise_is_what_regression_on_the_others_leaves():
    rng = np.random.default_rng(0)
    data = rng.normal(size=(12, 3)) @ rng.normal(0, 5, (3, 20_000)) + rng.normal(size=(12, 20_000))
    data[4] += rng.normal(0, 3, 20_000)
    # Against one of the others, so that the weights add up to one.
    others, own = np.delete(data, [0, 4], axis=0) - data[0], data[4] - data[0]
    left = own - np.linalg.lstsq(others.T, own)[0] @ others
    assert own_noise(np.cov(data))[4] == pytest.approx(left.std(), rel=0.01)


def test_a_headset_with_two_live_electrodes_is_called_that(calm):
    data_uv = np.random.default_rng(0).normal(0, 2, calm.data_uv.shape)
    data_uv[17:] = calm.data_uv[17:]
    analysis = dipolar.analyze(planted.changed(calm, data_uv))
    assert [channel.name for channel in analysis.good_channels] == ["O1", "O2"]
    assert "only 2 of 19 electrodes carry EEG (O1, O2)" in analysis.warnings[0]


def test_a_headset_on_no_head_is_called_that(calm):
    data_uv = calm.data_uv[0] + np.random.default_rng(0).normal(0, 0.3, calm.data_uv.shape)
    analysis = dipolar.analyze(planted.changed(calm, data_uv))
    assert (analysis.usability.grade, analysis.components) == ("unusable", ())
    assert "on no head" in analysis.warnings[0]


def test_cleaning_says_that_every_channel_is_bad(calm):
    analysis = dipolar.analyze(planted.changed(calm, 100 * calm.data_uv))
    notes = dipolar.clean(dipolar.Review(analysis)).notes
    assert notes == ("Every channel is bad and no ICA ran, so nothing was removed.",)


def test_ransac_says_when_it_has_too_few_channels(calm):
    few = dipolar.pick_channels(calm, HEADSETS["OpenBCI Cyton"])
    assert "RANSAC was not run" in " ".join(dipolar.analyze(few, Settings(ransac=True)).warnings)
    assert "RANSAC" not in " ".join(dipolar.analyze(calm, Settings(ransac=True)).warnings)


def test_a_staircase_is_called_constant_and_not_short(calm):
    with pytest.raises(DipolarError, match="constant almost throughout"):
        dipolar.analyze(planted.changed(calm, np.repeat(calm.data_uv[:, ::40], 40, axis=1)))
