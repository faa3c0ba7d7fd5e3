"""Repeats an analysis made with Dipolar 0.2.0. An argument names a file for the cleaned signal."""

import sys
from pathlib import Path

import dipolar

RECORDING = "s1_closed.edf"
OPTIONS = {}
# The ICA, with the machine's verdicts on channels, segments and components. Keep this file beside the script.
ICA = Path(__file__).resolve().with_name("shared_script.ica.safetensors")
CHECKSUM = "5321e4497d5b118b"
# The ICA was fitted with these settings and channels; True kept a channel and False dropped it.
SETTINGS = {
    "preset": "robust",
    "ransac": False,
    "ica": "auto",
    "components": None,
    "seed": 0,
    "head": "sphere",
    "solver": "full",
    "score_threshold": 85.0,
}
CHANNELS = {"C3": False, "P7": False}
# The onset and duration of a segment in seconds; True leaves it out and False keeps it.
SPANS = [(2.0, 2.0, True)]
# By a component's number: True accepts it and False rejects it. The others follow the machine's suggestion.
DECISIONS = {
    1: False,  # alpha
    2: True,  # blink
}

recording = dipolar.read_recording(RECORDING, dipolar.ReadOptions(**OPTIONS))
settings = dipolar.Settings(**SETTINGS)
analysis = dipolar.load_analysis(ICA, recording, settings, channels=CHANNELS, spans=SPANS, checksum=CHECKSUM)
review = dipolar.Review(analysis, DECISIONS)

for component in analysis.components:
    print(component.name, component.kind, "accepted" if review.accepted(component.index) else "rejected", sep="\t")
if len(sys.argv) > 1:
    dipolar.write_recording(dipolar.clean(review, "eyes", band_hz=None, interpolate=False).recording, sys.argv[1])
