"""Each stated limit in each recorder's format, in one process that has 2 GB, and 10 s for a file."""

import json
import os
import struct
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

from tests.core.recording.recorders import writers as write
from tests.core.recording.recorders.writers import STORED, saved

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory, and sparse files")

CAPPED = """
import json, resource, signal, sys
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
import dipolar
for name, file, options in json.load(sys.stdin):
    signal.alarm(10)
    try:
        outcome = repr(dipolar.read_recording(file, **options))
    except dipolar.DipolarError as error:
        outcome = error.cause
    print(json.dumps([name, outcome]), flush=True)
"""
WIDE = np.zeros((2049, 4), dtype=int)
MANY = 10**9 + 10**6  # samples of each of four channels
YEARS_S = 10**8
CAUSES = {"channels": "2049 channels", "rate": "200000 Hz", "samples": "samples in all", "gaps": "gaps span"}


def grown(path, size_bytes, part=None):
    """With a hole at its end, which takes no room on disk."""
    os.truncate(part or path, size_bytes)
    return path


def changed(path, at, kind, *values):
    content = bytearray(path.read_bytes())
    struct.pack_into(kind, content, at, *values)
    return saved(path, content)


def mff_signal(folder, channels=4, samples=400, sfreq=100, blocks=1):
    path = write.mff(folder)
    with (path / "signal1.bin").open("wb") as file:
        for _ in range(blocks):
            file.write(write.mff_header(channels, samples, sfreq))
            file.truncate(file.seek(4 * channels * samples, os.SEEK_CUR))
    return path


def long_xdf(folder):
    path = write.xdf(folder, write.xdf_header(1, form="int8"))
    with path.open("ab") as file:
        file.write(struct.pack("<BQHIBI", 8, 11 + 5 * MANY, 3, 1, 4, MANY))
    return grown(path, path.stat().st_size + 5 * MANY)


def long_npy(folder):
    with (folder / "rec.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(file, {"descr": "<i2", "fortran_order": False, "shape": (MANY, 4)})
    return grown(folder / "rec.npy", 8 * MANY + 128)


def long_mat(folder):
    with h5py.File(folder / "rec.mat", "w", userblock_size=512) as file:
        file.create_dataset("eeg", (MANY, 4), "f4", chunks=True)
    with (folder / "rec.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return folder / "rec.mat"


def paused_ant(folder):
    path = write.ant(folder)
    saved(folder / "rec.seg", "NumberSegments= 3\n45000.0 0.0 100\n99999.0 0.0 200\n")
    return path


# A format that is missing under a limit has no field that could pass it: a rate of 16 bits, say, or no pauses.
CASES = {
    "neuroscan channels": lambda f: changed(write.neuroscan(f), 370, "<H", 2049),
    "neuroscan samples": lambda f: grown(changed(write.neuroscan(f), 886, "<I", 0), 8 * MANY),
    "ant channels": lambda f: write.ant_header(f, channels=2049),
    "ant rate": lambda f: write.ant_header(f, sfreq=200000),
    "ant samples": lambda f: write.ant_header(f, samples=MANY),
    "ant gaps": paused_ant,
    "egi channels": lambda f: write.egi_raw(f, WIDE),
    "egi samples": lambda f: grown(write.egi_raw(f), 10 * MANY),
    "mff channels": lambda f: mff_signal(f, channels=2049),
    "mff rate": lambda f: mff_signal(f, sfreq=200000),
    "mff samples": lambda f: mff_signal(f, samples=MANY // 5, blocks=5),
    "mff gaps": lambda f: write.mff(f, pause_s=YEARS_S),
    "curry channels": lambda f: write.curry(f, NumChannels=2049),
    "curry rate": lambda f: write.curry(f, SampleTimeUsec=5),
    "curry samples": lambda f: grown(write.curry(f), 16 * MANY),
    "nedf channels": lambda f: write.nedf(f, channels=2049),
    "nedf rate": lambda f: write.nedf(f, sfreq=200000),
    "nedf samples": lambda f: grown(write.nedf(f), 18 * MANY),
    "nihon channels": lambda f: write.nihon_kohden(f, WIDE[1:], codes=range(2048), wide=True),
    "nihon samples": lambda f: grown(write.nihon_kohden(f, tenths=MANY // 10), 10 * MANY),
    "nihon gaps": lambda f: write.nihon_kohden(f, starts_s=(0, YEARS_S)),
    "nicolet channels": lambda f: write.nicolet(f, num_channels=2049),
    "nicolet rate": lambda f: write.nicolet(f, sample_freq=200000),
    "nicolet samples": lambda f: grown(write.nicolet(f), 8 * MANY),
    "persyst channels": lambda f: write.persyst(f, WaveformCount=2049),
    "persyst rate": lambda f: write.persyst(f, SamplingRate=200000),
    "persyst samples": lambda f: grown(write.persyst(f), 8 * MANY, f / "rec.dat"),
    "persyst gaps": lambda f: write.persyst(f, times=("0=0", f"200={YEARS_S}")),
    "bci2000 channels": lambda f: write.bci2000(f, channels=2049),
    "bci2000 rate": lambda f: write.bci2000(f, rate="200kHz"),
    "bci2000 samples": lambda f: grown(write.bci2000(f), 12 * MANY),
    "xdf channels": lambda f: write.xdf(f, write.xdf_signal(rows=WIDE)),
    "xdf rate": lambda f: write.xdf(f, write.xdf_signal(sfreq=200000)),
    "xdf samples": long_xdf,
    "xdf gaps": lambda f: write.xdf(f, write.xdf_signal(stamps_s=np.arange(400) / 100 + np.repeat([0, YEARS_S], 200))),
    "mat channels": lambda f: write.mat(f, eeg=WIDE, fs=100),
    "mat rate": lambda f: write.mat(f, eeg=STORED, fs=200000),
    "mat samples": long_mat,
    "npy channels": lambda f: write.npy(f, WIDE),
    "npy rate": write.npy,
    "npy samples": long_npy,
}
OPTIONS = {
    "mat channels": {"channels_in": "rows"},
    "npy channels": {"channels_in": "rows", "sfreq": 100},
    "npy rate": {"sfreq": 200000},
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    cases = [(name, str(make(tmp_path_factory.mktemp("limit"))), OPTIONS.get(name, {})) for name, make in CASES.items()]
    root = Path(__file__).parents[3]
    done = subprocess.run(
        [sys.executable, "-c", CAPPED], input=json.dumps(cases), cwd=root, capture_output=True, text=True
    )
    return dict(map(json.loads, done.stdout.splitlines()))


@pytest.mark.parametrize("name", CASES)
def test_a_file_beyond_a_limit_is_refused_for_that(outcomes, name):
    cause = "stored values into" if name == "mat samples" else CAUSES[name.split()[1]]
    assert cause in outcomes[name]
