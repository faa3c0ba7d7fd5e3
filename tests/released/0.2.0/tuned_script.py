"""Repeats an analysis made with Dipolar 0.2.0. An argument names a file for the cleaned signal."""

import sys

import dipolar

RECORDING = "/tmp/study/s1_open.edf"
OPTIONS = {}
SETTINGS = {
    "preset": "robust",
    "ransac": False,
    "ica": "auto",
    "components": 10,
    "seed": 2,
    "head": "bem",
    "solver": "full",
    "score_threshold": 85.0,
    "crop_s": (1.0, 19.0),
    "lowpass_hz": 45.0,
    "reference": "average",
}
# True keeps a channel and False drops it.
CHANNELS = {"P7": False}
# The onset and duration of a stretch in seconds; True leaves it out and False keeps it.
SPANS = []
# Each verdict comes with its component's map, since ICA may number them otherwise on another machine.
DECISIONS = [
    # IC 0: blink
    (
        False,
        [
            2.219,
            2.171,
            0.536,
            0.796,
            0.751,
            0.797,
            0.469,
            -0.696,
            -0.349,
            -0.326,
            -0.411,
            -0.771,
            -0.745,
            -0.745,
            -0.795,
            -0.962,
            -0.965,
            -0.974,
        ],
    ),
    # IC 2: broadband
    (
        False,
        [
            1.096,
            0.585,
            1.971,
            0.896,
            -0.298,
            -0.557,
            0.003,
            2.142,
            0.183,
            -1.168,
            -1.504,
            -0.839,
            -0.072,
            -0.858,
            -1.014,
            -0.71,
            0.33,
            -0.186,
        ],
    ),
    # IC 4: alpha
    (
        True,
        [
            -0.728,
            -0.929,
            -0.187,
            -0.041,
            -0.404,
            -1.015,
            -1.507,
            1.38,
            2.287,
            0.698,
            -0.381,
            -1.422,
            1.511,
            0.705,
            0.031,
            -0.542,
            0.485,
            0.059,
        ],
    ),
]

recording = dipolar.read_recording(RECORDING, dipolar.ReadOptions(**OPTIONS))
analysis = dipolar.analyze(recording, dipolar.Settings(**SETTINGS), channels=CHANNELS, spans=SPANS)
review = dipolar.Review.matching(analysis, DECISIONS)

for component in analysis.components:
    print(component.name, component.kind, "accepted" if review.accepted(component.index) else "rejected", sep="\t")
if len(sys.argv) > 1:
    dipolar.write_recording(
        dipolar.clean(review, "artifacts", band_hz=(1, 30), interpolate=True).recording, sys.argv[1]
    )
