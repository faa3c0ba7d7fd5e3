"""The quick statistics give what NumPy's and SciPy's give."""

import numpy as np
import pytest
from scipy import ndimage, signal

from core.base.arrays import centred, kept, median, norms, percentile, times
from core.base.running import peaks, running_max, running_mean, widened

VALUES = np.random.default_rng(0).normal(size=(5, 8, 41)).astype(np.float32)


@pytest.mark.parametrize("axis", [0, 1, -1])
def test_medians_and_percentiles_are_numpys(axis):
    np.testing.assert_array_equal(median(VALUES, axis), np.median(VALUES, axis), strict=True)
    for percent in (0, 20, 99.5, 100):
        np.testing.assert_allclose(percentile(VALUES, percent, axis), np.percentile(VALUES, percent, axis), atol=1e-6)


def test_the_plain_ones_are_numpys():
    mask, matrix = VALUES[0, 0] > 0, VALUES[0].T
    np.testing.assert_array_equal(kept(VALUES, mask), VALUES[..., mask])
    assert kept(VALUES, mask & False).shape == (5, 8, 0)
    np.testing.assert_allclose(norms(VALUES), np.linalg.norm(VALUES, axis=-1), rtol=1e-6)
    np.testing.assert_allclose(centred(VALUES), VALUES - VALUES.mean(axis=-1, keepdims=True), atol=1e-6)
    np.testing.assert_allclose(times(VALUES, matrix), VALUES @ matrix, atol=1e-4)
    assert times(VALUES, matrix[:, :0]).shape == (5, 8, 0)


@pytest.mark.parametrize("size", [1, 2, 3, 4, 8, 9, 23, 41, 42, 100])
def test_running_windows_are_scipys(size):
    np.testing.assert_allclose(running_mean(VALUES, size), ndimage.uniform_filter1d(VALUES, size), atol=1e-6)
    np.testing.assert_array_equal(running_max(VALUES, size), ndimage.maximum_filter1d(VALUES, size), strict=True)
    np.testing.assert_array_equal(widened(VALUES > 2, size), ndimage.maximum_filter1d(VALUES > 2, size), strict=True)


@pytest.mark.parametrize(("height", "distance"), [(0, 1), (0.5, 7), (1, 56.3), (9, 5)])
def test_peaks_are_scipys(height, distance):
    expected = signal.find_peaks(VALUES.ravel(), height=height, distance=distance)[0]
    np.testing.assert_array_equal(peaks(VALUES.ravel(), height, distance), expected)
