from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import dipolar
from core.cleaning.removal import plan_removal
from core.preprocessing.preprocess import preprocess
from dipolar import Cancelled, DipolarError, Review, Settings

PAPER = Settings.from_preset("paper")


def changed(recording, change):
    data_uv = recording.data_uv.copy()
    change(data_uv)
    return replace(recording, data_uv=data_uv)


def faults(recording, settings):
    return {recording.channels[c.row].name: set(c.faults) for c in preprocess(recording, settings).quality if c.faults}


def best_match(analysis, source):
    likeness = np.abs([np.corrcoef(row, source.signal_uv)[0, 1] for row in analysis.sources_uv])
    return analysis.components[np.argmax(likeness)], likeness.max()


@pytest.mark.parametrize("ica", ["infomax", "fastica"])
def test_planted_alpha_is_found_where_it_was_planted(ica):
    simulation = dipolar.simulate(state="closed", seed=1)
    analysis = dipolar.analyze(simulation.recording, Settings(ica=ica))
    for source in simulation.sources[:2]:
        component, likeness = best_match(analysis, source)
        assert likeness > 0.9
        assert (component.kind, component.suggested) == ("alpha", True)
        assert np.linalg.norm(component.dipole.position_mm - source.position_mm) < 6


def test_blinks_are_a_rejected_component_and_cost_no_channel(blinking, analysis):
    component, likeness = best_match(analysis, blinking.sources[-1])
    assert likeness > 0.8
    assert (component.kind, component.suggested) == ("blink", False)
    assert set(analysis.bad_channels) == set(blinking.bad_channels)


def test_components_come_by_back_projected_variance_with_a_fixed_sign(analysis):
    mixing = analysis.decomposition.mixing
    projected = [np.outer(mixing[:, i], source).var(axis=1).mean() for i, source in enumerate(analysis.sources_uv)]
    assert [c.variance_uv2 for c in analysis.components] == pytest.approx(sorted(projected, reverse=True), rel=1e-3)
    centred = mixing - mixing.mean(axis=0)
    assert np.all(centred.max(axis=0) >= -centred.min(axis=0))


def test_the_spectrum_is_welchs(analysis):
    hz, density = signal.welch(analysis.sources_uv[2], 160, nperseg=320)
    np.testing.assert_allclose(analysis.components[2].spectrum.density, density, rtol=1e-3, atol=1e-9)
    assert np.array_equal(hz, np.arange(161) / 2)


def test_the_published_rules_drop_what_the_paper_says():
    recording = dipolar.simulate(bad_channels=0, duration_s=10, channels=19).recording
    recording = replace(
        recording, data_uv=np.random.default_rng(0).normal(0, np.linspace(20, 30, 19)[:, None], (19, 1600))
    )

    def spoil(data_uv):
        data_uv[0], data_uv[1, 50] = 3, 401
        data_uv[2] *= 3

    assert faults(changed(recording, spoil), PAPER) == {"Fp1": {"flat", "var"}, "Fp2": {"amp"}, "F7": {"var"}}


def test_the_default_rules_ignore_offsets_padding_and_one_spike(blinking):
    def spoil(data_uv):
        data_uv += np.linspace(3000, 5000, len(data_uv))[:, None]
        data_uv[5, 900] += 5000
        data_uv[:, -140:] = 0

    spoiled = changed(blinking.recording, spoil)
    assert set(faults(spoiled, Settings())) == set(blinking.bad_channels)
    assert len(faults(spoiled, PAPER)) == 32


def test_ransac_finds_a_misplaced_channel_only_when_asked():
    recording = dipolar.simulate(seed=2, duration_s=10, bad_channels=0).recording
    swapped = changed(recording, lambda data_uv: data_uv.__setitem__(12, data_uv[61]))
    assert "Fz" not in faults(swapped, Settings())
    assert faults(swapped, Settings(ransac=True))["Fz"] == {"ransac"}


@pytest.mark.parametrize("mains_hz", [50, 60, None])
def test_mains_is_detected_and_removed(mains_hz):
    recording = dipolar.simulate(mains_hz=mains_hz, duration_s=20, channels=19, bad_channels=0).recording
    filtered = preprocess(recording, Settings()).filtered
    assert filtered.mains_hz == mains_hz
    hz, density = signal.welch(filtered.data_uv, 160, nperseg=320)
    assert density[:, hz == (mains_hz or 50)].mean() < 2 * density[:, hz == 45].mean()


def test_the_published_filters_have_their_published_edges(blinking):
    times_s = np.arange(4800) / 160
    tones = np.array([np.sin(2 * np.pi * hz * times_s) for hz in (2.0, 2.7, 50, 60)])
    recording = replace(blinking.recording, channels=blinking.recording.channels[:4], data_uv=tones)
    gains = preprocess(recording, PAPER).filtered.data_uv[:, 1600:3200].std(axis=1) * np.sqrt(2)
    assert gains[0] < 0.02
    assert gains[1] > 0.75
    assert gains[2] < 0.01
    assert gains[3] > 0.98


def test_lost_rank_limits_the_components():
    recording = dipolar.simulate(duration_s=20, channels=19, bad_channels=0).recording
    bridged = changed(recording, lambda data_uv: data_uv.__setitem__(1, data_uv[0]))
    analysis = dipolar.analyze(bridged, Settings(preset="default", components=19))
    assert len(analysis.components) == 17  # one goes to the bridge and one to the average reference
    assert "rank 17" in " ".join(analysis.warnings)


def test_the_user_outranks_the_machine(blinking, analysis):
    noisy = next(name for name, fault in blinking.bad_channels.items() if fault == "noisy")
    overruled = dipolar.analyze(blinking.recording, Settings(components=4), channels={noisy: True, "Cz": False})
    assert noisy not in overruled.bad_channels
    assert overruled.bad_channels["Cz"] == ("user",)
    review = Review(analysis).decide(0, not analysis.components[0].suggested)
    assert review.accepted(0) != analysis.components[0].suggested
    assert review.decide(0, None).kept == Review(analysis).kept
    with pytest.raises(DipolarError, match="no EEG channel 'Xx'"):
        dipolar.analyze(blinking.recording, channels={"Xx": False})


def test_removing_the_blink_component_removes_the_planted_blinks(blinking, analysis):
    recording, blinks = blinking.recording, blinking.sources[-1]
    index = best_match(analysis, blinks)[0].index
    cleaned_uv = plan_removal(analysis, [index]).apply(recording)
    before, after = (np.polyfit(blinks.signal_uv, data_uv[0], 1)[0] for data_uv in (recording.data_uv, cleaned_uv))
    assert abs(after) < 0.1 * abs(before)


def test_the_callback_can_cancel_in_the_middle_of_ica(blinking):
    def progress(share, text):
        if "iteration 3" in text:
            raise Cancelled

    with pytest.raises(Cancelled):
        dipolar.analyze(blinking.recording, progress=progress)


# In the recording's own reference, the alpha that all electrodes share comes first.
@pytest.mark.parametrize(("preset", "index"), [("default", 0), ("robust", 1)])
def test_real_closed_eyes_give_alpha_at_the_back(eyes, preset, index):
    analysis = dipolar.analyze(dipolar.read_recording(eyes[0] / "S001R02.edf"), Settings(preset=preset))
    first = analysis.components[index]
    assert (analysis.mains_hz, first.kind, first.suggested) == (60, "alpha", True)
    assert analysis.good_channels[np.argmax(analysis.decomposition.mixing[:, index])].name in ("O1", "Oz", "O2")
    assert first.dipole.position_mm[1] < -15
