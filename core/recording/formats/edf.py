"""EDF, EDF+ and BDF.

MNE decodes the samples. It is handed a plain copy of each group of channels that share a rate, because on the
file itself it misreads unusual units, closes the gaps of EDF+D, and refuses odd dates and Latin-1 text.
"""

import io
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from core.arrays import Floats
from core.errors import DipolarError
from core.recording.decoded import Decoded, listed, spread_out
from core.recording.formats.edf_annotations import parse_annotations
from core.recording.formats.edf_header import BLOCK_BYTES, EdfHeader, EdfSignal, parse_header
from core.recording.limits import check_size
from core.recording.model import Channel
from core.recording.names import identify_channels
from core.recording.options import ReadOptions

SIMULATOR_MARK = "Dipolar-simulator"


def read_edf(path: Path, options: ReadOptions) -> Decoded:
    content = path.read_bytes()
    header = parse_header(content)
    indices = [i for i, signal in enumerate(header.signals) if not signal.holds_annotations]
    signals = [header.signals[i] for i in indices]
    labels, units = [signal.label for signal in signals], [signal.unit for signal in signals]
    channels = identify_channels(labels, units, options=options)
    rates = [s.samples_per_record for s, channel in zip(signals, channels, strict=True) if channel.type == "eeg"]
    if not rates:
        raise DipolarError(f"the file has no EEG channel, only {listed(labels)}")
    per_record = max(Counter(rates).items(), key=lambda item: (item[1], item[0]))[0]
    sfreq = round(per_record / header.record_duration_s, 9)
    check_size(len(signals), sfreq, header.records * per_record)

    data = np.empty((len(signals), header.records * per_record), dtype=np.float32)
    for rate in {signal.samples_per_record for signal in signals}:
        rows = [row for row, signal in enumerate(signals) if signal.samples_per_record == rate]
        for row, digital in zip(rows, _decode(content, header, [indices[row] for row in rows]), strict=True):
            # BioSemi's Status is a field of bits, whatever range the header gives it.
            values = digital if labels[row] == "Status" else _to_physical(digital, signals[row])
            with np.errstate(over="ignore"):
                data[row] = _resample(values, rate, per_record, hold=channels[row].type in ("stim", "misc"))

    annotations, starts_s = parse_annotations(content, header)
    starts = _record_starts(starts_s if header.discontinuous else [None] * header.records, per_record, sfreq)
    data, gaps = spread_out(data, starts, [per_record] * header.records, sfreq)
    return Decoded(
        files=[path],
        sfreq=sfreq,
        labels=labels,
        units=units,
        data=data,
        annotations=annotations,
        gaps=gaps,
        warnings=[*header.warnings, *_channel_warnings(signals, channels, per_record, sfreq)],
        patient=header.patient,
        start=header.start,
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
    return low + (digital - digital_low) * ((high - low) / (digital_high - digital_low))


def _resample(values: Floats, rate: int, new_rate: int, hold: bool) -> Floats:
    """`hold` repeats values instead of filtering, so that triggers and counters keep their levels."""
    if rate == new_rate:
        return values
    if hold or len(values) < 2:
        return values[np.arange(len(values) * new_rate // rate) * rate // new_rate]
    from scipy.signal import resample_poly

    return np.asarray(resample_poly(values, new_rate, rate, padtype="mean"))


def _record_starts(starts_s: Sequence[float | None], per_record: int, sfreq: float) -> list[int]:
    starts, end = [], 0
    for start_s in starts_s:
        stated = end if start_s is None else round(start_s * sfreq)
        # Clocks round, so a start within a sample of the last end is no gap.
        starts.append(stated if stated > end + 1 else end)
        end = starts[-1] + per_record
    return starts


def _channel_warnings(
    signals: Sequence[EdfSignal], channels: Sequence[Channel], per_record: int, sfreq: float
) -> tuple[str, ...]:
    eeg = [signal for signal, channel in zip(signals, channels, strict=True) if channel.type == "eeg"]
    doubts = {
        "No scale is given for {}; the values are as stored.": [s for s in eeg if not _has_scale(s)],
        f"Resampled to the EEG's {sfreq:g} Hz: {{}}.": [s for s in signals if s.samples_per_record != per_record],
    }
    return tuple(text.format(listed([s.label for s in found])) for text, found in doubts.items() if found)
