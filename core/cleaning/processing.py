"""What is done to a signal on its way out: crop, band, reference and rate, in that order."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf

from core.base.arrays import Floats
from core.base.errors import DipolarError, blaming
from core.base.samples import derived, some_rows
from core.preprocessing.filters import filter_stretches
from core.recording.crop import cropped
from core.recording.marks import as_its_own
from core.recording.model import Recording
from core.recording.reference import reference_rows, referenced
from core.recording.resample import resampled
from core.settings import AVERAGE, RECORDED, Crop, checked_crop, checked_reference

PAPER_BAND_HZ = (0.4, 30.0)  # of the published removal of eye movements by TDSEP,
PAPER_BAND_ORDER = 3  # and the order of its Butterworth filter


@dataclass(frozen=True, kw_only=True)
class Processing:
    """The crop, band, reference and rate of an export, as `clean` takes them. None leaves the signal as it is."""

    crop_s: Crop | None = None
    band_hz: tuple[float, float] | None = None
    reference: str | Sequence[str] | None = None
    resample_hz: float | None = None

    def __post_init__(self) -> None:
        reference = checked_reference(self.reference)
        object.__setattr__(self, "reference", None if reference == RECORDED else reference)
        object.__setattr__(self, "crop_s", checked_crop(self.crop_s))
        if self.band_hz and self.band_hz[0] >= self.band_hz[1]:
            raise DipolarError("the band must lie between 0 and half the rate, low edge first")

    def apply(self, recording: Recording, bad_rows: Collection[int]) -> tuple[Recording, list[str]]:
        """The processed recording, and warnings. The `bad_rows` stay out of an average."""
        notes: list[str] = []
        with blaming(recording.path):
            if self.crop_s:
                recording = cropped(recording, self.crop_s)
            if self.band_hz:
                recording = _in_band(recording, self.band_hz)
            if self.reference:
                recording, notes = _against(recording, self.reference, bad_rows)
            if self.resample_hz is not None:
                recording, rate_notes = resampled(recording, self.resample_hz)
                notes += rate_notes
        return recording, notes


def converted(
    recording: Recording, processing: Processing, overrides: Mapping[int, bool]
) -> tuple[Recording, list[str]]:
    """Process a recording without an analysis. Bad channels are those that the file or the `overrides` mark."""
    bad = [row for row in recording.eeg if not overrides.get(row, not recording.channels[row].marked_bad)]
    result, notes = processing.apply(recording, bad)
    if processing.reference == AVERAGE:
        marked = ", ".join(recording.channels[row].name for row in bad) or "none"
        notes.append(f"No analysis ran, so the average leaves out only the channels that are marked bad: {marked}.")
    return result, notes


def band_passed(data_uv: Floats, recording: Recording, band_hz: tuple[float, float]) -> Floats:
    from scipy.signal import butter

    if not 0 < band_hz[0] < band_hz[1] < recording.sfreq / 2:
        raise DipolarError(f"the band must lie between 0 and {recording.sfreq / 2:g} Hz, low edge first")
    sos = butter(PAPER_BAND_ORDER, band_hz, "bandpass", fs=recording.sfreq, output="sos")
    return filter_stretches(data_uv, sos, recording.sfreq, recording.recorded(), joins=recording.join_samples())


def _in_band(recording: Recording, band_hz: tuple[float, float]) -> Recording:
    data_uv = recording.data_uv
    eeg_uv = band_passed(some_rows(data_uv, recording.eeg), recording, band_hz)

    def merged(piece_uv: Floats, samples: slice) -> Floats:
        piece_uv = piece_uv.copy()
        piece_uv[list(recording.eeg)] = eeg_uv[:, samples]
        return piece_uv

    return replace(
        recording,
        fingerprint=f"{recording.fingerprint} in {band_hz}",
        data_uv=eeg_uv if len(eeg_uv) == len(data_uv) else derived(data_uv, len(data_uv), merged),
        annotations=as_its_own(recording.annotations),
        highpass_hz=max(band_hz[0], recording.highpass_hz or 0),
        lowpass_hz=min(band_hz[1], recording.lowpass_hz or inf),
    )


def _against(
    recording: Recording, reference: str | Sequence[str], bad_rows: Collection[int]
) -> tuple[Recording, list[str]]:
    if reference == AVERAGE:
        rows = [row for row in recording.eeg if row not in bad_rows]
        if len(rows) < 2:
            raise DipolarError(f"an average reference needs 2 good EEG channels, and it has {len(rows)}")
    else:
        rows = reference_rows(recording, reference)
    bad = [recording.channels[row].name for row in rows if row in bad_rows]
    notes = [f"The reference {name} is a bad channel, so its faults are now in every channel." for name in bad]
    return referenced(recording, rows), notes
