"""The inputs of the golden results, and the way to write those. golden.json was written by release 0.2.0."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

import dipolar
from benchmarks.rounding import PRESETS, snapshot

FILE = Path(__file__).with_name("golden.json")
REAL = "eyes/S002/S002R01.edf"  # with a noisy channel, a bridge, a burst and padding


def simulated():
    """19 channels with blinks, mains, a bad channel, and a burst of muscle at 20-22 s."""
    recording = dipolar.simulate(state="open", seed=1, duration_s=40, channels=19, bad_channels=1).recording
    data_uv = recording.data_uv.copy()
    data_uv[:, 3200:3520] += 25 * np.hanning(320) * np.random.default_rng(0).normal(size=(19, 320))
    return replace(recording, data_uv=data_uv)


def write(data, file):
    """Save each preset's results, with a line for each component."""
    recordings = {"simulated": simulated(), "real": dipolar.read_recording(data / REAL)}
    results = {f"{name} {preset}": snapshot(own, preset) for name, own in recordings.items() for preset in PRESETS}
    text = json.dumps(results, separators=(",", ":"))
    for start in ('{"labels"', '"simulated ', '"real ', '"filtered_uv"', '"removed_uv"'):
        text = text.replace(start, f"\n{start}")
    file.write_text(text + "\n", encoding="utf-8")
