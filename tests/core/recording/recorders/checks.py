import numpy as np

from tests.core.recording.recorders.writers import SFREQ


def assert_signal(recording, expected_uv, sfreq=SFREQ):
    """Of its first rows, outside the gaps."""
    assert recording.sfreq == sfreq
    found_uv = recording.data_uv[: len(expected_uv)][:, recording.recorded()]
    np.testing.assert_allclose(found_uv, expected_uv, rtol=1e-5, atol=1e-4)


def events(recording):
    return [(round(mark.onset_s, 4), round(mark.duration_s, 4), mark.text) for mark in recording.annotations]


def pauses(recording):
    return [(round(gap.onset_s, 4), round(gap.duration_s, 4)) for gap in recording.gaps]


def labels(recording):
    return [channel.label for channel in recording.channels]


def kinds(recording):
    return [channel.type for channel in recording.channels]


def said(recording):
    return " ".join(recording.warnings)
