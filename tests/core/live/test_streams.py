"""Configuration, channels, time and files. Nothing here loads liblsl."""

import configparser
import json
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import pyxdf

import dipolar
from core.live import network, recorder
from core.live.clock import Chunk, Run, StreamClock
from core.live.layout import NotEeg
from core.live.recorder import XdfRecorder
from core.live.remembered import remember_options, remembered_options
from core.recording.model import Annotation, Gap
from core.recording.options import MissingOption, ReadOptions
from tests.core.live.helpers import SITES, described, layout_of, noise
from tools.headset import wait_until

ROOT = Path(__file__).parents[3]
EPOC = ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4")


@pytest.mark.parametrize(("local_network", "scope"), [(False, "machine"), (True, "link")])
def test_the_configuration_that_is_written(local_network, scope):
    network.write_config(local_network).write_text("[multicast]\nResolveScope = global\n")
    other = network.write_config(not local_network)
    written = configparser.ConfigParser()
    assert written.read(network.write_config(local_network)) != [str(other)]
    assert dict(written["multicast"]) == {"resolvescope": scope}
    assert (written["lab"]["KnownPeers"], written["ports"]["IPv6"]) == ("{127.0.0.1}", "disable")


def test_only_the_configuring_module_names_the_library():
    files = [file for folder in ("core", "app", "dipolar") for file in (ROOT / folder).rglob("*.py")]
    assert [file.name for file in files if "mne_lsl" in file.read_text(encoding="utf-8")] == ["network.py"]
    # The import is barred, so that a failure here cannot load the library either.
    barred = "import sys; sys.modules['mne_lsl'] = None; import app.cli.live, app.cli.replay"
    assert subprocess.run([sys.executable, "-c", barred], cwd=ROOT, capture_output=True).returncode == 0


def eeg_names(layout):
    return tuple(layout.blank.channels[row].name for row in layout.blank.eeg)


def test_the_outlets_quirks():
    assert eeg_names(layout_of(described(8), cap="OpenBCI Cyton")) == SITES
    unnamed = layout_of(described(8))
    assert len(unnamed.blank.eeg) == 8
    assert ["no unit" in unnamed.blank.warnings[0], "no positions" in unnamed.blank.warnings[1]] == [True, True]
    assert eeg_names(layout_of(described(17, kind="Data"))) == ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")
    assert eeg_names(layout_of(described(["Timestamp", "Counter", "Interpolate", *EPOC, "HardwareMarker"]))) == EPOC
    assert eeg_names(layout_of(described(["TP9", "AF7", "AF8", "TP10", "Right AUX"]))) == ("TP9", "AF7", "AF8", "TP10")


@pytest.mark.parametrize(
    ("unit", "size", "given", "factor"),
    [
        ("µV", 20, None, 1),
        ("", 20, None, 1),
        ("", 2e-5, None, 1e6),
        ("0", 2e-5, None, 1e6),
        ("-6", 20, None, 1),
        ("volts", 2e-5, None, 1e6),
        ("V", 0.02, "mV", 1e3),
    ],
)
def test_units(unit, size, given, factor):
    assert layout_of(described(SITES, unit=unit), size, unit=given).factors.ravel().tolist() == [factor] * 8


def test_what_is_not_eeg_or_not_told_is_refused_clearly():
    with pytest.raises(NotEeg, match=r"not EEG \(Audio, 2 channels at 44100 Hz\)"):
        layout_of(described(["left", "right"], kind="Audio", sfreq=44100.0))
    with pytest.raises(NotEeg, match="holds markers"):
        layout_of(described(1, kind="Markers", sfreq=0.0, dtype="string"))
    with pytest.raises(NotEeg, match="too slow"):
        layout_of(described(SITES, sfreq=10.0))
    with pytest.raises(MissingOption, match="--sfreq"):
        layout_of(described(SITES, sfreq=0.0))
    with pytest.raises(MissingOption, match="--unit"):
        layout_of(described(SITES, unit=""), 0.02)
    assert layout_of(described(SITES, sfreq=0.0), sfreq=128).blank.sfreq == 128
    assert eeg_names(layout_of(described(8, kind="signal"), cap="OpenBCI Cyton")) == SITES


def test_options_are_remembered_for_their_stream_alone(home):
    ours, other = described(8, name="obci_eeg1")[0], described(16, name="obci_eeg1")[0]
    shutil.copy(ROOT / "tests" / "released" / "streams_1.json", home / "streams.json")
    assert remembered_options(ours) == ReadOptions(cap="OpenBCI Cyton", unit="uV", types={"Ch8": "ecg"})
    assert remembered_options(other) == ReadOptions()
    options = ReadOptions(positions={"Ch1": (1.0, 2.0, 3.0)})
    remember_options(other, options)
    remember_options(ours, ReadOptions())
    assert (remembered_options(ours), remembered_options(other)) == (ReadOptions(), options)

    newer = json.dumps({"format": "dipolar-streams", "version": 2})
    for text, cause in ((newer, "newer Dipolar"), ("{", "damaged")):
        (home / "streams.json").write_text(text)
        with pytest.raises(dipolar.DipolarError, match=cause):
            remember_options(ours, options)
        assert (home / "streams.json").read_text() == text


def numbered(stamps_s, arrived_s=None, size=10):
    """The number that each sample gets, at 100 Hz."""
    clock, runs = StreamClock(100.0, 1), []
    for first in range(0, len(stamps_s), size):
        own_s = stamps_s[first : first + size]
        runs += clock.take(Chunk(own_s[:, None], own_s, (stamps_s if arrived_s is None else arrived_s)[first]))
    runs += clock.flush()
    assert np.array_equal(np.concatenate([run.values[:, 0] for run in runs]), stamps_s)
    return np.concatenate([np.arange(run.start, run.stop) for run in runs])


def test_a_dropout_is_a_gap_and_a_late_burst_is_none():
    everything = np.arange(3000)
    kept = np.delete(everything, [555, *range(1003, 1250)])
    assert np.array_equal(numbered(1.7e9 + kept / 100), kept)

    jitter_s = np.random.default_rng(0).uniform(0, 0.03, 3000)
    late_s = np.maximum.accumulate(everything / 100 + jitter_s)
    late_s[1500:1600] = late_s[1600]  # a second that is stamped when it comes at last
    assert np.array_equal(numbered(late_s), everything)
    kept = np.delete(everything, range(2003, 2103))
    assert np.abs(numbered(late_s[kept]) - kept).max() <= 3

    # A clock that starts again says nothing of the pause, so our own does.
    again_s = np.r_[50 + everything[:1000] / 100, everything[:500] / 100]
    assert numbered(again_s, np.r_[everything[:1000], 1300 + everything[:500]] / 100)[1000] == 1300
    # A night without the stream must not make a file that is too long to open.
    assert numbered(np.r_[everything, 4_000_000 + everything] / 100)[3000] == 3000 + 60_000


@pytest.mark.parametrize(
    ("dtype", "unit", "factor"), [("float32", "uV", 1), ("float64", "V", 1e6), ("int16", "nV", 1e-3)]
)
def test_a_recording_holds_what_was_sent_wherever_it_is_cut(tmp_path, dtype, unit, factor):
    stream = described(["T3", "a", "b", "c", "d", "e"], unit=unit, dtype=dtype)
    layout = layout_of(stream, rename={"a": "O1", "b": "O2"}, types={"c": "eog", "d": "stim", "e": "misc"})
    values, file, failures = (noise(6, 1500, 5) / factor).astype(dtype).T, tmp_path / "live.xdf", []
    values[:, 4] = 0
    writer = XdfRecorder(file, stream[0], layout, failures.append)
    writer.add(Run(1000, values[:700], 77 + np.arange(700) / 250))
    writer.add(Annotation(5.0, 0.0, "Augen zu <ü>"))
    wait_until(lambda: file.stat().st_size)
    writer.add(Run(1950, values[700:], 81 + np.arange(800) / 250))
    assert (writer.close(), failures) == (file, [])

    read = dipolar.read_recording(file)
    assert [replace(c, label="") for c in read.channels] == [replace(c, label="") for c in layout.blank.channels]
    assert (read.channels[0].label, read.warnings) == ("T3", ())
    assert (read.gaps, read.annotations) == ((Gap(2.8, 1.0),), (Annotation(1.0, 0.0, "Augen zu <ü>"),))
    np.testing.assert_allclose(read.data_uv[:3][:, read.recorded()], values.T[:3] * factor, rtol=1e-6)
    assert np.array_equal(pyxdf.load_xdf(file)[0][0]["time_series"], values)

    (tmp_path / "cut.xdf").write_bytes(file.read_bytes()[:-2000])
    assert np.array_equal(dipolar.read_recording(tmp_path / "cut.xdf").data_uv, read.data_uv[:, :700])
    with pytest.raises(dipolar.DipolarError, match="exists already"):
        XdfRecorder(file, stream[0], layout, failures.append)
    assert dipolar.read_recording(file).fingerprint == read.fingerprint


def test_a_full_disk_is_reported_and_an_empty_file_is_not_left(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    stream, failures = described(SITES), []
    assert XdfRecorder(tmp_path / "empty.xdf", stream[0], layout_of(stream), failures.append).close() is None
    monkeypatch.setattr(recorder.os, "fsync", full)
    writer = XdfRecorder(tmp_path / "full.xdf", stream[0], layout_of(stream), failures.append)
    writer.add(Run(0, noise(8, 500).T, np.arange(500) / 250))
    assert [writer.close()] == list(tmp_path.iterdir())
    assert "full.xdf: recording has stopped: No space left" in str(*failures)
