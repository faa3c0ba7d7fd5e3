"""Repeats an analysis made with Dipolar 0.2.0. An argument names a file for the cleaned signal."""

import sys

import dipolar

RECORDING = "/tmp/study/s1_open.edf"
OPTIONS = {}
SETTINGS = {
    "preset": "robust",
    "ransac": False,
    "ica": "auto",
    "components": None,
    "seed": 1,
    "head": "sphere",
    "solver": "full",
    "score_threshold": 85.0,
}
# True keeps a channel and False drops it.
CHANNELS = {"Fz": False, "P7": False}
# The onset and duration of a stretch in seconds; True leaves it out and False keeps it.
SPANS = [(4.0, 2.5, True), (12.0, 1.0, False)]
# Each verdict comes with its component's map, since ICA may number them otherwise on another machine.
DECISIONS = [
    # IC 0: blink
    (
        False,
        [
            2.227,
            2.208,
            0.522,
            0.819,
            0.882,
            0.57,
            -0.692,
            -0.324,
            -0.294,
            -0.302,
            -0.661,
            -0.735,
            -0.69,
            -0.706,
            -0.892,
            -0.899,
            -0.895,
        ],
    ),
    # IC 1: mu
    (
        False,
        [
            -0.849,
            -1.036,
            -0.738,
            -0.45,
            -0.793,
            -1.441,
            -0.479,
            0.128,
            1.378,
            1.688,
            -1.234,
            0.533,
            1.512,
            1.586,
            0.004,
            0.234,
            0.314,
        ],
    ),
    # IC 3: broadband
    (
        True,
        [
            -0.351,
            -0.247,
            -0.428,
            -1.366,
            -1.37,
            0.422,
            -0.383,
            -1.018,
            -1.044,
            -0.16,
            1.869,
            0.102,
            0.412,
            1.02,
            1.801,
            0.82,
            1.335,
        ],
    ),
]

recording = dipolar.read_recording(RECORDING, dipolar.ReadOptions(**OPTIONS))
analysis = dipolar.analyze(recording, dipolar.Settings(**SETTINGS), channels=CHANNELS, spans=SPANS)
review = dipolar.Review.matching(analysis, DECISIONS)

for component in analysis.components:
    print(component.name, component.kind, "accepted" if review.accepted(component.index) else "rejected", sep="\t")
if len(sys.argv) > 1:
    dipolar.write_recording(dipolar.clean(review, "eyes", band_hz=None, interpolate=False).recording, sys.argv[1])
