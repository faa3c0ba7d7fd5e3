"""Codes on trigger channels become annotations."""

import mne
import numpy as np
import pytest

import dipolar
from core.base import samples
from tests.core.recording.writers import CLEAN_UV, LABELS, STEP_UV, edf, marks, said, saved, times

UNSCALED = {"low": -30000, "high": 30000}
MK2_FLAGS = -7340032


def pulses(codes, rest=0, length=5):
    row = np.full(400, float(rest))
    for sample, code in codes.items():
        row[sample : sample + length] = code
    return row


def with_triggers(rows, unit="", **fields):
    each = {6 + index: UNSCALED | {"unit": unit} for index in range(len(rows))}
    return edf([*CLEAN_UV, *(STEP_UV * row for row in rows.values())], [*LABELS, *rows], each=each, **fields)


@pytest.mark.parametrize("unit", ["Boolean", "uV"])
def test_biosemis_status_gives_mnes_events_whatever_its_flags(tmp_path, unit):
    status = pulses({50: 1, 120: 2, 300: 200}) + MK2_FLAGS
    status[200:260] += 1 << 16  # a new epoch
    file = saved(tmp_path / "rec.bdf", with_triggers({"Status": status}, unit, bdf=True))
    found = marks(dipolar.read_recording(file))
    assert found == [(0.5, 0.05, "1"), (1.2, 0.05, "2"), (3, 0.05, "200")]
    events = mne.find_events(mne.io.read_raw(file, verbose="error"), mask=0xFFFF, verbose="error")
    assert [(onset_s, text) for onset_s, _, text in found] == [(sample / 100, str(code)) for sample, _, code in events]


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (pulses({50: 7}, length=1), [(0.5, 0, "7")]),
        (pulses({50: 5, 55: 3}), [(0.5, 0.05, "5"), (0.55, 0.05, "3")]),
        (pulses({50: 1, 150: 2}, rest=255), [(0.5, 0.05, "1"), (1.5, 0.05, "2")]),
        (pulses({0: 9, 150: 2}), [(1.5, 0.05, "2")]),
        (np.repeat([2, 1, 2, 1], 100), [(0, 1, "2"), (1, 1, "1"), (2, 1, "2"), (3, 1, "1")]),
        (pulses({}, rest=3), []),
    ],
    ids=["one sample", "a step down", "rests high", "on at the start", "levels", "constant"],
)
def test_kinds_of_trigger_channel(read, row, expected):
    recording = read(with_triggers({"Trigger": row}))
    assert (marks(recording), recording.warnings) == (expected, ())


def test_codes_on_a_scale_of_volts_are_rounded(read):
    content = edf([*CLEAN_UV, pulses({50: 3})], [*LABELS, "Trigger"], each={6: {"low": -2999.98, "high": 3000}})
    assert marks(read(content)) == [(0.5, 0.05, "3")]


@pytest.mark.parametrize("row", [CLEAN_UV[0], CLEAN_UV[0].round()], ids=["analogue", "noise in whole steps"])
def test_a_channel_without_codes_gives_a_warning_and_no_events(read, row):
    recording = read(edf([*CLEAN_UV, row], [*LABELS, "Trigger"]))
    assert (marks(recording), "no codes on Trigger" in said(recording)) == ([], True)


def test_several_channels_are_told_apart(read):
    recording = read(with_triggers({"Status": pulses({50: 1}), "Trigger 2": pulses({150: 1}), "TRG": pulses({})}))
    assert marks(recording) == [(0.5, 0.05, "1"), (1.5, 0.05, "Trigger 2=1")]


def test_events_that_the_file_has_as_annotations_are_not_doubled(read):
    lists = times(0, 1, 2, 3)
    lists[0] += b"+0.5\x14left\x14\0"
    assert marks(read(with_triggers({"Trigger": pulses({50: 1})}, lists=lists))) == [(0.5, 0, "left")]
    lists[1] += b"+1.5\x142\x14\0"
    found = marks(read(with_triggers({"Trigger": pulses({150: 2, 250: 3})}, lists=lists)))
    assert found == [(0.5, 0, "left"), (1.5, 0, "2"), (2.5, 0.05, "3")]


def test_a_pulse_across_two_blocks_is_one_event(read, monkeypatch):
    monkeypatch.setattr(samples, "BLOCK_VALUES", 7 * 52)
    assert marks(read(with_triggers({"Trigger": pulses({50: 1, 104: 2})}))) == [(0.5, 0.05, "1"), (1.04, 0.05, "2")]


def test_events_outlive_their_channel(read, tmp_path):
    picked = dipolar.pick_channels(read(with_triggers({"Trigger": pulses({50: 1})})), ["C3", "C4"])
    assert list(dipolar.to_mne_raw(picked).annotations.description) == ["1"]


def test_imagery_takes_triggers_as_classes(cli, tmp_path):
    simulated = dipolar.simulate_imagery().recording
    raw = dipolar.to_mne_raw(simulated).set_annotations(None)
    codes = np.zeros((1, raw.n_times))
    for cue in simulated.annotations:
        codes[0, round(cue.onset_s * simulated.sfreq)] = 1 + (cue.text == simulated.annotations[0].text)
    status = mne.io.RawArray(codes, mne.create_info(["Status"], simulated.sfreq, "stim"), verbose="error")
    raw.add_channels([status], force_update_info=True).save(tmp_path / "rec_raw.fif", verbose="error")
    (record,) = cli("imagery", tmp_path / "rec_raw.fif", "--classes", "1,2", "--method", "bandpower", "--json").records
    assert record["trials"] == len(simulated.annotations)
