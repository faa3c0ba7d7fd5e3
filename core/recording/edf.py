"""EDF, EDF+ and BDF.

MNE decodes the samples. It is handed a plain copy of each group of channels that share a rate, because on the
file itself it misreads unusual units, closes the gaps of EDF+D, and refuses odd dates and Latin-1 text.
"""

import hashlib
import io
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from core.arrays import Floats, runs
from core.errors import DipolarError
from core.recording.edf_annotations import parse_annotations
from core.recording.edf_header import BLOCK_BYTES, EdfHeader, EdfSignal, parse_header
from core.recording.model import Channel, Gap, Recording
from core.recording.names import identify_channels
from core.recording.units import microvolts_per

SIMULATOR_MARK = "Dipolar-simulator"
MAX_GAP_SAMPLES = 500_000_000  # over all channels: 2 GB


def read_edf(path: Path) -> Recording:
    content = path.read_bytes()
    header = parse_header(content)
    indices = [i for i, signal in enumerate(header.signals) if not signal.holds_annotations]
    signals = [header.signals[i] for i in indices]
    channels = identify_channels(
        [signal.label for signal in signals],
        [not signal.unit or microvolts_per(signal.unit) is not None for signal in signals],
    )
    rates = [s.samples_per_record for s, channel in zip(signals, channels, strict=True) if channel.type == "eeg"]
    if not rates:
        raise DipolarError(f"the file has no EEG channel, only {_listed([c.label for c in channels])}")
    per_record = max(Counter(rates).items(), key=lambda item: (item[1], item[0]))[0]
    sfreq = per_record / header.record_duration_s

    data = np.empty((len(signals), header.records * per_record), dtype=np.float32)
    for rate in {signal.samples_per_record for signal in signals}:
        rows = [row for row, signal in enumerate(signals) if signal.samples_per_record == rate]
        for row, digital in zip(rows, _decode(content, header, [indices[row] for row in rows]), strict=True):
            values = digital if channels[row].type == "stim" else _to_physical(digital, signals[row])
            data[row] = _resample(values, rate, per_record, hold=channels[row].type in ("stim", "misc"))

    annotations, starts_s = parse_annotations(content, header)
    gaps: tuple[Gap, ...] = ()
    if header.discontinuous:
        data, gaps = _open_gaps(data, starts_s, per_record, sfreq)
    return Recording(
        path=path,
        fingerprint=hashlib.sha256(content).hexdigest(),
        sfreq=sfreq,
        channels=channels,
        data_uv=data,
        annotations=tuple(annotations),
        gaps=gaps,
        warnings=header.warnings + _channel_warnings(signals, channels, per_record, sfreq),
        simulated=SIMULATOR_MARK in header.recording_id,
    )


def _decode(content: bytes, header: EdfHeader, indices: Sequence[int]) -> Floats:
    """The stored integers of signals that share one rate."""
    import mne  # slow to import, and not needed until a file is opened

    count, samples = len(indices), header.signals[indices[0]].samples_per_record
    start = ["", "", "01.01.00", "00.00.00", BLOCK_BYTES * (count + 1), "", header.records, 1, count]
    text = "".join(str(v).ljust(w) for v, w in zip(start, (80, 80, 8, 8, 8, 44, 8, 8, 4), strict=True))
    text += "".join(f"c{number}".ljust(16) for number in range(count))
    # Equal digital and physical ranges in volts make MNE hand back the integers unscaled.
    for value, width in (("", 80), ("V", 8), (0, 8), (1, 8), (0, 8), (1, 8), ("", 80), (samples, 8), ("", 32)):
        text += str(value).ljust(width) * count
    records = np.frombuffer(content, np.uint8, header.records * header.record_bytes, header.size_bytes)
    body = np.hstack([records.reshape(header.records, -1)[:, header.columns(index)] for index in indices])
    plain = io.BytesIO(content[:8] + text.encode("ascii") + body.tobytes())
    read = mne.io.read_raw_bdf if header.sample_bytes == 3 else mne.io.read_raw_edf
    return np.asarray(read(plain, stim_channel=None, preload=True, verbose="error").get_data())


def _has_scale(signal: EdfSignal) -> bool:
    return len(set(signal.physical_range)) == 2 and len(set(signal.digital_range)) == 2


def _to_physical(digital: Floats, signal: EdfSignal) -> Floats:
    if not _has_scale(signal):
        return digital
    (low, high), (digital_low, digital_high) = signal.physical_range, signal.digital_range
    physical = low + (digital - digital_low) * ((high - low) / (digital_high - digital_low))
    return physical * (microvolts_per(signal.unit) or 1.0)


def _resample(values: Floats, rate: int, new_rate: int, hold: bool) -> Floats:
    """`hold` repeats values instead of filtering, so that triggers and counters keep their levels."""
    if rate == new_rate:
        return values
    if hold or len(values) < 2:
        return values[np.arange(len(values) * new_rate // rate) * rate // new_rate]
    from scipy.signal import resample_poly

    return np.asarray(resample_poly(values, new_rate, rate, padtype="mean"))


def _open_gaps(
    data: Floats, starts_s: Sequence[float | None], per_record: int, sfreq: float
) -> tuple[Floats, tuple[Gap, ...]]:
    """Put each record at its true time."""
    starts, end = [], 0
    for start_s in starts_s:
        stated = end if start_s is None else round(start_s * sfreq)
        # Clocks round, so a start within a sample of the last end is no gap.
        starts.append(stated if stated > end + 1 else end)
        end = starts[-1] + per_record
    if (end - data.shape[1]) * len(data) > MAX_GAP_SAMPLES:
        raise DipolarError(f"its gaps span {(end - data.shape[1]) / sfreq / 3600:.0f} hours, too long to open")
    recorded = np.zeros(end, dtype=bool)
    for start in starts:
        recorded[start : start + per_record] = True
    spread = np.zeros((len(data), end), dtype=data.dtype)
    spread[:, recorded] = data
    return spread, tuple(Gap(start / sfreq, (stop - start) / sfreq) for start, stop in runs(~recorded))


def _channel_warnings(
    signals: Sequence[EdfSignal], channels: Sequence[Channel], per_record: int, sfreq: float
) -> tuple[str, ...]:
    eeg = [signal for signal, channel in zip(signals, channels, strict=True) if channel.type == "eeg"]
    doubts = {
        "No unit is given for {}; microvolts are assumed.": [s for s in eeg if not s.unit],
        "No scale is given for {}; the values are as stored.": [s for s in eeg if not _has_scale(s)],
        f"Resampled to the EEG's {sfreq:g} Hz: {{}}.": [s for s in signals if s.samples_per_record != per_record],
    }
    return tuple(text.format(_listed([s.label for s in found])) for text, found in doubts.items() if found)


def _listed(labels: Sequence[str], most: int = 5) -> str:
    return ", ".join(labels[:most]) + (f" and {len(labels) - most} more" if len(labels) > most else "")
