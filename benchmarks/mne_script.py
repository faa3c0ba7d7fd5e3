"""The peer of `dipolar analyze`: the usual MNE script, from EDF files to dipoles.

python -m benchmarks.mne_script COMPONENTS FILE...
"""

import sys
import warnings
from typing import Any

import mne

TOLERANCE = 1e-4  # that of Dipolar's Infomax


def analyze(path: str, components: int) -> tuple[Any, Any]:
    """The ICA, and the filtered recording."""
    with warnings.catch_warnings(), mne.use_log_level("error"):
        warnings.simplefilter("ignore")
        raw = mne.io.read_raw_edf(path, preload=True)
        mne.datasets.eegbci.standardize(raw)
        raw.set_montage("colin27_1005", match_case=False)
        raw.filter(1, None).notch_filter(60)
        raw.set_eeg_reference(projection=True).apply_proj()
        options = {"ortho": False, "extended": True, "tol": TOLERANCE}
        # About 250 samples a second, as a careful script has it for a fast recording.
        every = max(1, int(raw.info["sfreq"] // 250))
        ica = mne.preprocessing.ICA(components, method="picard", fit_params=options, rng=0).fit(raw, decim=every)
        sphere = mne.make_sphere_model("auto", "auto", raw.info)
        mne.fit_dipole(mne.EvokedArray(ica.get_components(), raw.info), mne.make_ad_hoc_cov(raw.info), sphere)
        return ica, raw


if __name__ == "__main__":
    for name in sys.argv[2:]:
        analyze(name, int(sys.argv[1]))
