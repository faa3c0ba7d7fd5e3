"""High-pass and notch filters, run forwards and backwards so that nothing shifts in time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.arrays import Bools, Floats, runs
from core.errors import DipolarError
from core.progress import Progress, silent
from core.recording.model import Recording
from core.recording.spectrum import Mains, detect_mains
from core.recording.spikes import bridge_spikes
from core.settings import Settings

HIGHPASS_HZ = 1.0
PAPER_STOP_HZ, PAPER_PASS_HZ = 2.0, 2.7
PAPER_NOTCH = Mains(50.0, 0.8)
MIN_SFREQ = 32.0
MIN_STRETCH_S = 0.5
MIN_PADDING_S = 0.1


@dataclass(frozen=True, eq=False)
class FilteredSignal:
    """`data_uv` has one row for each EEG channel, good or bad. Samples that are not `valid` are zero.

    `aux_uv` has the `aux_rows`: eye and heart channels, and any others that a stored ICA uses.
    `present` is `valid` with the single samples at joins, which are signal though no filter may cross them.
    """

    data_uv: Floats
    sfreq: float
    valid: Bools
    present: Bools
    mains_hz: float | None  # as detected, whatever was notched
    notches_hz: tuple[float, ...]
    spikes: int  # samples that were bridged
    eeg_rows: tuple[int, ...]
    aux_rows: tuple[int, ...]
    aux_uv: Floats

    def select(self, rows: Sequence[int]) -> Floats:
        """Some rows of the recording."""
        held = dict(zip((*self.eeg_rows, *self.aux_rows), (*self.data_uv, *self.aux_uv), strict=True))
        return np.array([held[row] for row in rows], dtype=np.float32).reshape(len(rows), len(self.valid))

    @property
    def valid_s(self) -> float:
        return float(self.valid.sum() / self.sfreq)


def filter_recording(recording: Recording, settings: Settings, progress: Progress = silent) -> FilteredSignal:
    from scipy import signal

    sfreq = recording.sfreq
    if sfreq < MIN_SFREQ:
        raise DipolarError(f"its rate of {sfreq:g} Hz is too low to analyse; {MIN_SFREQ:g} Hz is the least")
    progress(0.0, "filtering")
    data_uv = recording.data_uv[list(recording.eeg)]
    valid, present = _valid_samples(recording, data_uv, keep_padding=settings.as_published)
    spikes = set() if settings.as_published else bridge_spikes(data_uv)
    mains = detect_mains(data_uv, sfreq, valid)

    if settings.as_published:
        order, corner_hz = signal.buttord(PAPER_PASS_HZ, PAPER_STOP_HZ, gpass=1, gstop=20, fs=sfreq)
        notches = [PAPER_NOTCH]
    else:
        order, corner_hz = 4, np.float64(HIGHPASS_HZ)
        notches = [Mains(n * mains.frequency_hz, mains.width_hz) for n in range(1, 5)] if mains else []
    notches = [notch for notch in notches if notch.frequency_hz + notch.width_hz < sfreq / 2]
    sections = [signal.butter(order, float(corner_hz), "highpass", fs=sfreq, output="sos")]
    for notch in notches:
        quality = notch.frequency_hz / notch.width_hz
        sections.append(signal.tf2sos(*signal.iirnotch(notch.frequency_hz, quality, fs=sfreq)))

    filtered = filter_stretches(data_uv, np.vstack(sections), sfreq, valid, progress)
    stored = recording.stored_ica.rows if recording.stored_ica else ()
    aux = [r for r, c in enumerate(recording.channels) if c.type in ("eog", "ecg") or (r in stored and c.type != "eeg")]
    return FilteredSignal(
        data_uv=filtered,
        sfreq=sfreq,
        valid=valid,
        present=present,
        mains_hz=mains.frequency_hz if mains else None,
        notches_hz=tuple(notch.frequency_hz for notch in notches),
        spikes=len(spikes),
        eeg_rows=recording.eeg,
        aux_rows=tuple(aux),
        aux_uv=filter_stretches(recording.data_uv[aux], np.vstack(sections), sfreq, valid),
    )


def filter_stretches(data_uv: Floats, sos: Floats, sfreq: float, valid: Bools, progress: Progress = silent) -> Floats:
    """Filter each valid stretch by itself, so that nothing leaks across a gap."""
    from scipy.signal import sosfiltfilt

    filtered = np.zeros(data_uv.shape, dtype=np.float32)
    for start, stop in runs(valid):
        pad = min(round(3 * sfreq), stop - start - 1)
        for first in range(0, len(data_uv), 16):
            progress((start + (stop - start) * first / len(data_uv)) / len(valid), "filtering")
            block = data_uv[first : first + 16, start:stop].astype(np.float64)
            filtered[first : first + 16, start:stop] = sosfiltfilt(sos, block, padtype="even", padlen=pad)
    return filtered


def _valid_samples(recording: Recording, data_uv: Floats, keep_padding: bool) -> tuple[Bools, Bools]:
    """Everything but gaps, padding (where all channels stand still), joins, and scraps too short to filter.

    The second mask keeps the last two.
    """
    valid = recording.recorded()
    still = np.all(data_uv[:, 1:] == data_uv[:, :-1], axis=0)
    if still.all():
        raise DipolarError("every EEG channel is flat")
    if not keep_padding:
        for start, stop in runs(still):
            if stop - start >= MIN_PADDING_S * recording.sfreq:
                valid[start : stop + 1] = False
    present = valid.copy()
    valid[recording.join_samples()] = False
    for start, stop in runs(valid):
        if stop - start < MIN_STRETCH_S * recording.sfreq:
            valid[start:stop] = False
    if not valid.any():
        raise DipolarError(f"it is too short to analyse: no stretch of signal lasts {MIN_STRETCH_S:g} s")
    return valid, present
