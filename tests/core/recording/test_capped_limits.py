"""Each stated limit in each format, read in a process that may use 2 GB and 10 s of processor time for a file."""

import json
import os
import struct
import subprocess
import sys
import zlib

import h5py
import mne
import numpy as np
import pytest

from tests.core.recording.test_formats import eeglab, save_matlab_5, save_matlab_7_3
from tests.core.recording.writers import CLEAN_UV, LABELS, brainvision, edf, gdf, saved, signal_uv, table, times

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs sparse files and a cap on memory")

READER = """
import json, resource, signal, sys
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
import dipolar
for file in sys.argv[1:]:
    signal.setitimer(signal.ITIMER_PROF, 10)  # its signal ends the process
    try:
        recording = dipolar.read_recording(file)
        print(json.dumps(f"opens with {len(recording.channels)} channels at {recording.sfreq:g} Hz"), flush=True)
    except dipolar.DipolarError as error:
        print(json.dumps(error.cause), flush=True)
"""
FRAMES = 670_000_000  # of six channels: just over the limit on samples
PAUSE_S = 840_000  # of six channels at 100 Hz: just over the limit on gaps


def numbered(count):
    return [f"E{number}" for number in range(1, count + 1)]


def grown(file, size):
    os.truncate(file, size)
    return file


def as_edf(folder, count, sfreq, bdf=False):
    content = edf(signal_uv(count, 4, 10), numbered(count), bdf=bdf, duration=f"{10 / sfreq:.6f}")
    return saved(folder / "rec.edf", content)


def as_gdf(folder, count, sfreq):
    content = bytearray(gdf(signal_uv(count, 4, 10), numbered(count)))
    content[244:252] = struct.pack("<2I", 10, sfreq)
    return saved(folder / "rec.gdf", bytes(content))


def as_brainvision(folder, count, sfreq):
    header = brainvision(folder, labels=numbered(count), SamplingInterval=1e6 / sfreq)
    saved(folder / "rec.eeg", (10 * signal_uv(count, 4, 10)).astype("<i2").tobytes())
    return header


def as_set(folder, count, sfreq, save=save_matlab_5):
    fields = {"nbchan": float(count), "srate": float(sfreq), "pnts": 40.0, "data": signal_uv(count, 4, 10)}
    return save(folder / "rec.set", fields)


def as_fif(folder, count, sfreq, epoched=False):
    info, volts = mne.create_info(numbered(count), sfreq, "eeg"), 1e-6 * signal_uv(count, 4, 10)
    found = (
        mne.EpochsArray(volts[None], info, verbose="error")
        if epoched
        else mne.io.RawArray(volts, info, verbose="error")
    )
    found.save(folder / "rec.fif", verbose="error")
    return folder / "rec.fif"


def as_table(folder, count, sfreq):
    return saved(folder / "rec.csv", table(signal_uv(count, 4, 10), numbered(count), above=[f"# fs={sfreq}"]))


WRITERS = {
    "edf": as_edf,
    "bdf": lambda *given: as_edf(*given, bdf=True),
    "gdf": as_gdf,
    "brainvision": as_brainvision,
    "set": as_set,
    "set 7.3": lambda *given: as_set(*given, save_matlab_7_3),
    "fif": as_fif,
    "epochs": lambda *given: as_fif(*given, epoched=True),
    "table": as_table,
}
SIZES = {
    "2048 channels": (2048, 100, "opens with 2048 channels"),
    "2049 channels": (2049, 100, "2049 channels"),
    "100 kHz": (6, 100_000, "at 100000 Hz"),
    "125 kHz": (6, 125_000, "125000 Hz|10 samples in 8e-05 s"),
}


def long_edf(folder, bdf=False):
    content = edf(lists=times(0, 1, 2, 3), bdf=bdf, records=-1)
    return grown(saved(folder / "rec.edf", content), FRAMES // 100 * 660 * (3 if bdf else 2))


def long_brainvision(folder, frames=FRAMES):
    header = brainvision(folder)
    grown(folder / "rec.eeg", 12 * frames)
    return header


def long_set(folder, frames=FRAMES, save=save_matlab_5, **changes):
    grown(saved(folder / "rec.fdt", b""), 24 * frames)
    return save(folder / "rec.set", eeglab(data="rec.fdt", pnts=float(frames), **changes))


def set_of_nothing(folder):
    """MATLAB 7.3 stores no chunk that was never written."""
    file = save_matlab_7_3(folder / "rec.set", eeglab(pnts=float(FRAMES)))
    with h5py.File(file, "r+") as content:
        del content["data"]
        content.create_dataset("data", (FRAMES, 6), "f4", chunks=(10**6, 6))
    return file


def compressed_set(folder):
    """A variable that says that it unpacks to 4 GB."""
    packed = zlib.compress(struct.pack("<2I", 14, 4 * 10**9) + bytes(10**6))
    content = save_matlab_5(folder / "rec.set", eeglab()).read_bytes()
    return saved(folder / "rec.set", content + struct.pack("<2I", 15, len(packed)) + packed)


def skipping_fif(folder, seconds):
    raw = mne.io.RawArray(1e-6 * CLEAN_UV, mne.create_info(list(LABELS), 100, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations([1], [1], ["BAD_ACQ_SKIP"])).save(folder / "rec.fif", verbose="error")
    skip = struct.pack(">4i", mne.io.constants.FIFF.FIFF_DATA_SKIP, 3, 4, 0)
    content = (folder / "rec.fif").read_bytes()
    return saved(folder / "rec.fif", content.replace(skip + struct.pack(">i", 1), skip + struct.pack(">i", seconds)))


def skipping_brainvision(folder):
    header = long_brainvision(folder, 100 * PAUSE_S + 400)
    with (folder / "rec.vmrk").open("a") as markers:
        markers.write(f"Mk3=BAD_ACQ_SKIP,,101,{100 * PAUSE_S},0\n")
    return header


def skipping_set(folder, save=save_matlab_5):
    skip = {"type": "BAD_ACQ_SKIP", "latency": 101.0, "duration": 100.0 * PAUSE_S}
    return long_set(folder, 100 * PAUSE_S + 400, save, event=[skip, skip])


def pausing_edf(folder, bdf=False):
    return saved(folder / "rec.edf", edf(lists=times(0, 1, 2, 3 + PAUSE_S), kind="EDF+D", bdf=bdf))


def pausing_table(folder):
    times_s = np.arange(400) / 100 + PAUSE_S * (np.arange(400) >= 200)
    return saved(folder / "rec.csv", table([times_s, *CLEAN_UV], ["time", *LABELS]))


SAMPLES, GAPS = "samples in all", "gaps span"
# GDF and epochs have no way to leave samples out.
CASES = {
    "samples edf": (long_edf, SAMPLES),
    "samples bdf": (lambda folder: long_edf(folder, bdf=True), SAMPLES),
    "samples gdf": (lambda folder: grown(saved(folder / "rec.gdf", gdf(records=-1)), 12 * FRAMES), SAMPLES),
    "samples brainvision": (long_brainvision, SAMPLES),
    "samples set": (long_set, SAMPLES),
    "samples set 7.3": (lambda folder: long_set(folder, save=save_matlab_7_3), SAMPLES),
    "samples inside a set": (compressed_set, "stored values into"),
    "samples inside a set 7.3": (set_of_nothing, "stored values into"),
    "samples fif": (lambda folder: skipping_fif(folder, FRAMES // 100), SAMPLES),
    "samples table": (lambda folder: grown(as_table(folder, 6, 100), 12 * FRAMES), "Dipolar opens"),
    "gaps edf": (pausing_edf, GAPS),
    "gaps bdf": (lambda folder: pausing_edf(folder, bdf=True), GAPS),
    "gaps brainvision": (skipping_brainvision, GAPS),
    "gaps set": (skipping_set, GAPS),
    "gaps set 7.3": (lambda folder: skipping_set(folder, save_matlab_7_3), GAPS),
    "gaps fif": (lambda folder: skipping_fif(folder, PAUSE_S), GAPS),
    "gaps fif, nearly too many samples": (lambda folder: skipping_fif(folder, FRAMES // 101), GAPS),
    "gaps table": (pausing_table, GAPS),
    "text brainvision": (lambda folder: grown(brainvision(folder), 10**10), "bytes of text"),
} | {
    f"{size} {name}": (lambda folder, write=write, count=count, sfreq=sfreq: write(folder, count, sfreq), expected)
    for name, write in WRITERS.items()
    for size, (count, sfreq, expected) in SIZES.items()
}


def test_each_limit_in_each_format(tmp_path):
    files = []
    for number, (write, _) in enumerate(CASES.values()):
        (tmp_path / str(number)).mkdir()
        files.append(write(tmp_path / str(number)))
    done = subprocess.run([sys.executable, "-c", READER, *files], capture_output=True, text=True)
    answers = dict(zip(CASES, map(json.loads, done.stdout.splitlines()), strict=False))
    assert (done.returncode, list(CASES)[len(answers) :][:1]) == (0, []), done.stderr
    wrong = {name: text for name, text in answers.items() if not any(map(text.__contains__, CASES[name][1].split("|")))}
    assert wrong == {}
    assert [name for name, text in answers.items() if text.startswith("opens")] == [
        name for name in CASES if name.startswith(("2048", "100 kHz"))
    ]
