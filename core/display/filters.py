"""The viewer's filters. They change what is drawn, and nothing else."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from core.base.arrays import Floats

ORDER = 4  # of each Butterworth filter, in one direction
_HARMONICS = 4  # that the notch takes out, with the mains frequency itself
_NOTCH_EDGE_HZ = 0.5  # with the next, the width of MNE's notch
_NOTCH_SHARE = 1 / 400


@dataclass(frozen=True)
class DisplayFilters:
    """Butterworth filters, run forwards and backwards. None is off. The notch takes the harmonics too."""

    highpass_hz: float | None = None
    lowpass_hz: float | None = None
    notch_hz: float | None = None

    def sections(self, sfreq: float) -> Floats | None:
        """The filters as second-order sections, or None. One at or over the Nyquist frequency is left off."""
        if self == DisplayFilters():
            return None
        from scipy.signal import butter

        design, nyquist_hz, sections = partial(butter, ORDER, fs=sfreq, output="sos"), sfreq / 2, []
        if self.highpass_hz and self.highpass_hz < nyquist_hz:
            sections.append(design(self.highpass_hz, "highpass"))
        if self.lowpass_hz and self.lowpass_hz < nyquist_hz:
            sections.append(design(self.lowpass_hz, "lowpass"))
        centres_hz = self.notch_hz * np.arange(1, _HARMONICS + 1) if self.notch_hz else ()
        for centre_hz in centres_hz:
            half_hz = _NOTCH_EDGE_HZ + _NOTCH_SHARE * centre_hz
            if centre_hz + half_hz < nyquist_hz:
                sections.append(design([centre_hz - half_hz, centre_hz + half_hz], "bandstop"))
        return np.vstack(sections) if sections else None

    def remarks(self, sfreq: float) -> list[str]:
        """Sentences on filters that do nothing, or that leave almost nothing."""
        edges_hz = {"high-pass": self.highpass_hz, "low-pass": self.lowpass_hz, "notch": self.notch_hz}
        remarks = [
            f"The {name} does nothing: the signal ends at {sfreq / 2:g} Hz."
            for name, edge_hz in edges_hz.items()
            if edge_hz and edge_hz >= sfreq / 2
        ]
        if self.highpass_hz and self.lowpass_hz and self.highpass_hz >= self.lowpass_hz:
            remarks.append("The high-pass is not below the low-pass, so little is left.")
        return remarks
