"""The viewer's filters and montages beside MNE's, on a real recording."""

import tracemalloc
from dataclasses import replace

import mne
import numpy as np
import pytest

import dipolar
from core.base.samples import on_demand
from core.display.marks import grip_at
from core.display.montages import AS_RECORDED, AVERAGE, DOUBLE_BANANA, LINKED_EARS, derivations, montage_names
from core.display.viewing import DisplayFilters, channel_traces
from core.recording.model import Gap, UserMark

START_S, STOP_S = 25, 35


@pytest.fixture(scope="module")
def recording(eyes):
    return dipolar.read_recording(min(eyes[0].glob("*.edf")))


def shown_uv(recording, filters=None, montage=AS_RECORDED, bad=(), view_s=(START_S, STOP_S)):
    good = [row for row in recording.eeg if recording.channels[row].name not in bad]
    lines = derivations(recording, montage, good, by_region=False)
    traces = channel_traces(recording, recording.recorded(), filters or DisplayFilters())
    return {line.name: uv for line, uv in zip(lines, traces.screenful(lines, *view_s).values_uv, strict=True)}


def in_mne(recording):
    info = mne.create_info([channel.name for channel in recording.channels], recording.sfreq, "eeg")
    return mne.io.RawArray(recording.data_uv.astype(float) * 1e-6, info, verbose="error")


def assert_as_in(raw, shown):
    expected_uv = raw.get_data(list(shown), START_S * 160, STOP_S * 160 + 1) * 1e6
    np.testing.assert_allclose(list(shown.values()), expected_uv, atol=0.02)


@pytest.mark.parametrize("edges_hz", [(1, None, None), (None, 30, None), (None, None, 60), (0.3, 13, 50)])
def test_filters_agree_with_mnes(recording, edges_hz):
    raw, (highpass_hz, lowpass_hz, notch_hz) = in_mne(recording), edges_hz
    if highpass_hz:
        raw.filter(highpass_hz, None, method="iir", verbose="error")
    if lowpass_hz:
        raw.filter(None, lowpass_hz, method="iir", verbose="error")
    if notch_hz:
        raw.notch_filter(notch_hz, method="iir", verbose="error")
    assert_as_in(raw, shown_uv(recording, DisplayFilters(*edges_hz)))


@pytest.mark.parametrize(("montage", "reference"), [(AVERAGE, "average"), (LINKED_EARS, ["T9", "T10"]), ("Cz", ["Cz"])])
def test_references_agree_with_mnes(recording, montage, reference):
    raw, shown = in_mne(recording), shown_uv(recording, montage=montage, bad=["O2"])
    raw.info["bads"] = ["O2"]
    del shown["O2"]  # MNE leaves a bad channel as it is
    assert_as_in(raw.set_eeg_reference(reference, verbose="error"), shown)


def test_the_double_banana_agrees_with_mnes_bipolar_reference(recording):
    shown = shown_uv(recording, montage=DOUBLE_BANANA)
    assert (len(shown), list(shown)[:4]) == (18, ["Fp1–F7", "F7–T7", "T7–P7", "P7–O1"])
    fronts, backs = zip(*(name.split("–") for name in shown), strict=True)
    raw = in_mne(recording)
    assert_as_in(mne.set_bipolar_reference(raw, list(fronts), list(backs), list(shown), verbose="error"), shown)


def test_a_small_cap_is_offered_only_the_montages_that_it_has_channels_for(recording):
    few = dipolar.pick_channels(recording, ["O1", "Fp1", "T8", "T7", "Cz", "P4"])
    assert montage_names(few) == [AS_RECORDED, AVERAGE, *(channel.name for channel in few.channels)]
    ordered = derivations(few, AS_RECORDED, few.eeg, by_region=True)
    assert [line.name for line in ordered] == ["Fp1", "Cz", "T7", "T8", "P4", "O1"]


def test_an_offset_does_not_ring_at_a_gap_or_a_join(recording):
    data_uv = recording.data_uv + 20_000
    data_uv[:, 28 * 160 : 29 * 160] = 0
    data_uv[:, 32 * 160 :] -= 50_000
    broken = replace(recording, data_uv=data_uv, gaps=(Gap(28, 1),), joins_s=(32.0,))
    assert np.abs(shown_uv(broken, DisplayFilters(1))["Oz"]).max() < 400


def test_scrolling_gives_what_a_fresh_view_gives_in_memory_that_does_not_grow(recording):
    def peak_bytes(minutes):
        length = recording.data_uv.shape[1]
        data_uv = on_demand((64, minutes * 9600), lambda a, b: recording.data_uv[:, np.arange(a, b) % length], True)
        long, filters = replace(recording, data_uv=data_uv), DisplayFilters(1, 40, 60)
        lines, traces = derivations(long, AVERAGE, long.eeg, False), channel_traces(long, long.recorded(), filters)
        tracemalloc.start()
        for start_s in (*np.linspace(0, minutes * 60 - 10, 12), 100, 103):
            screen = traces.screenful(lines, start_s, start_s + 10)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        fresh = shown_uv(long, filters, AVERAGE, view_s=(103, 113))
        np.testing.assert_allclose(screen.values_uv, list(fresh.values()), atol=0.02)
        return peak

    assert peak_bytes(600) < 1.1 * peak_bytes(6)


@pytest.mark.parametrize(
    ("text", "from_s", "to_s", "expected"),
    [
        ("b", 12, 11, (11, 1, "b")),  # inside a mark with another text
        ("a", 12, 15, (13, 5, "a")),
        ("a", 12, 0, (0, 5, "a")),
        ("a", 12, 500, (56, 5, "a")),
        ("a", 15.05, 18.05, (10, 8, "a")),
        ("b", 15, 18, (15, 3, "b")),  # from the edge of a mark with another text
        ("a", 10, 17, (15, 2, "a")),  # past its other edge
        ("b", 50, 500, (50, 11, "b")),
        ("b", 50, 50.001, None),
    ],
)
def test_a_drag_makes_moves_or_resizes_a_mark_inside_the_recording(recording, text, from_s, to_s, expected):
    result = grip_at([UserMark(10, 5, "a")], from_s, 0.1, text, None).result(to_s, recording)
    assert result == (expected and UserMark(*expected))
