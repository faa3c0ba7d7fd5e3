"""What EDF and GDF share: records of stored numbers, with a scale and a rate for each signal."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from statistics import multimode

import numpy as np

from core.base.arrays import Floats
from core.base.errors import DipolarError
from core.base.samples import BLOCK_VALUES, on_demand
from core.recording.decoded import Decoded, listed, spread_out
from core.recording.limits import check_growth, check_size
from core.recording.model import Channel, rows_of_type
from core.recording.names import identify_channels
from core.recording.options import ReadOptions
from core.recording.stored import FileBytes, length_warnings

_RESAMPLER_REACH = 12  # samples of the slower rate; `resample_poly`'s filter reaches 10


@dataclass(frozen=True)
class RecordSignal:
    label: str
    unit: str
    physical_range: tuple[float, float]
    digital_range: tuple[float, float]
    samples_per_record: int
    highpass_hz: float = math.nan
    lowpass_hz: float = math.nan

    @cached_property
    def has_scale(self) -> bool:
        spans = [high - low for low, high in (self.physical_range, self.digital_range)]
        return bool(np.isfinite(spans).all() and all(spans))

    def physical(self, digital: Floats) -> Floats:
        if not self.has_scale:
            return digital
        (low, high), (digital_low, digital_high) = self.physical_range, self.digital_range
        return low + (digital - digital_low) * ((high - low) / (digital_high - digital_low))


@dataclass(frozen=True, eq=False)
class Records:
    """Where the records lie in a file. `fields` gives each signal's bytes in a record, and its kind of number."""

    content: FileBytes
    offset: int
    size: int
    count: int
    duration_s: float
    fields: Sequence[tuple[slice, str]]  # a kind is spelled as in NumPy, such as i2, and may have 3 bytes
    starts_s: Sequence[float | None] = ()  # where a record has none, it follows the last

    def numbers(self, first: int, last: int) -> Iterator[Floats]:
        """Each signal's stored numbers in some records."""
        body = np.frombuffer(self.content[self.offset + first * self.size : self.offset + last * self.size], np.uint8)
        for columns, kind in self.fields:
            own = body.reshape(last - first, self.size)[:, columns]
            if kind[1] == "3":  # widened to four bytes, of which the lowest is empty
                wide = np.zeros((own.size // 3, 4), dtype=np.uint8)
                wide[:, 1:] = own.reshape(-1, 3)
                yield wide.view(f"<{kind[0]}4").ravel() / 256
            else:
                yield own.view(f"<{kind}").astype(np.float64).ravel()


def count_records(claimed: int, held: int, record_s: float) -> tuple[str, ...]:
    """Warnings for a file that holds another number of whole records than it claims."""
    if held == 0:
        raise DipolarError("the file is cut off before the end of its first data record")
    if claimed <= 0:
        return (f"The header gives no length; the {held * record_s:g} s that the file holds were read.",)
    return tuple(length_warnings(claimed, held, 1 / record_s))


def checked_layout(
    signals: Sequence[RecordSignal], record_s: float, records: int, options: ReadOptions
) -> tuple[tuple[Channel, ...], int]:
    """Check the size, and return the channels and the EEG's samples in a record. It needs only the header."""
    check_size(len(signals), 1, 1)  # naming thousands of channels takes a while
    labels, units = [signal.label for signal in signals], [signal.unit for signal in signals]
    channels = identify_channels(labels, units, options=options)
    rates = [s.samples_per_record for s, channel in zip(signals, channels, strict=True) if channel.type == "eeg"]
    if not rates:
        raise DipolarError(f"the file has no EEG channel, only {listed(labels)}")
    per_record = max(multimode(rates))
    check_size(len(signals), round(per_record / record_s, 9), records * per_record)
    check_growth(records * sum(s.samples_per_record for s in signals), records * per_record * len(signals))
    return channels, per_record


def from_records(
    path: Path, signals: Sequence[RecordSignal], stored: Records, options: ReadOptions, floor_is_missing: bool = False
) -> Decoded:
    """Decode records. With `floor_is_missing`, all EEG at its least is NaN."""
    records, record_s = stored.count, stored.duration_s
    channels, per_record = checked_layout(signals, record_s, records, options)
    sfreq = round(per_record / record_s, 9)
    eeg = rows_of_type(channels, "eeg")
    starts, joins = _record_starts(stored, per_record, sfreq)
    breaks = sorted({*joins, *(1 + np.flatnonzero(np.diff(starts) > per_record)).tolist()})
    others = [signal for signal in signals if signal.samples_per_record != per_record]
    margin = math.ceil(_RESAMPLER_REACH / min(signal.samples_per_record for signal in signals)) if others else 0

    def read(start: int, stop: int) -> Floats:
        first = max(0, start // per_record - margin)
        last = min(records, math.ceil(stop / per_record) + margin)
        data = np.empty((len(signals), (last - first) * per_record), dtype=np.float32)
        cuts = np.array([number - first for number in breaks if first < number < last], dtype=int)
        missing = np.full(data.shape[1], floor_is_missing)
        with np.errstate(over="ignore", invalid="ignore"):
            for row, digital in enumerate(stored.numbers(first, last)):
                values = signals[row].physical(digital)
                rate = signals[row].samples_per_record
                if rate != per_record:
                    hold = channels[row].type in ("stim", "misc")
                    pieces = np.split(values, cuts * rate)
                    values = np.hstack([_resample(piece, rate, per_record, hold) for piece in pieces])
                elif floor_is_missing and row in eeg:
                    missing &= (digital <= signals[row].digital_range[0]) & signals[row].has_scale
                data[row] = values
        data[:, missing] = np.nan
        return data[:, start - first * per_record : stop - first * per_record]

    # Records are read whole, so a file of a few huge ones gains nothing by staying on disk.
    stays_on_disk = None if per_record * len(signals) < BLOCK_VALUES else False
    data = on_demand((len(signals), records * per_record), read, stays_on_disk)
    data, gaps = spread_out(data, starts, [per_record] * records, sfreq)
    warnings = []
    if unscaled := [signals[row].label for row in eeg if not signals[row].has_scale]:
        warnings.append(f"No scale is given for {listed(unscaled)}; the values are as stored.")
    if others:
        warnings.append(f"Resampled to the EEG's {sfreq:g} Hz: {listed([signal.label for signal in others])}.")
    if joins:
        warnings.append(f"The clock runs backwards at {len(joins)} of its records, which are laid end to end.")
    return Decoded(
        files=[path],
        sfreq=sfreq,
        labels=[signal.label for signal in signals],
        units=[signal.unit for signal in signals],
        data=data,
        gaps=gaps,
        joins_s=[starts[n] / sfreq for n in joins],
        warnings=warnings,
        # The band that holds for all of the EEG.
        highpass_hz=float(np.min([signals[row].highpass_hz for row in eeg])),
        lowpass_hz=float(np.max([signals[row].lowpass_hz for row in eeg])),
    )


def _resample(values: Floats, rate: int, new_rate: int, hold: bool) -> Floats:
    """A signal at another rate. `hold` repeats values, so that triggers and counters keep their levels."""
    if hold or len(values) < 2:
        return values[np.arange(len(values) * new_rate // rate) * rate // new_rate]
    from scipy.signal import resample_poly

    return np.asarray(resample_poly(values, new_rate, rate, padtype="mean"))


def _record_starts(stored: Records, per_record: int, sfreq: float) -> tuple[list[int], set[int]]:
    """Each record's first sample, and the records at which the clock was set back."""
    if all(start_s is None for start_s in stored.starts_s):
        return list(range(0, stored.count * per_record, per_record)), set()
    starts, joins = [], set()
    end, last = 0, -1  # where the record before ends, and where it said that it starts
    shift = 0
    for number, start_s in enumerate(stored.starts_s):
        stated = end if start_s is None else round(start_s * sfreq) + shift
        if stated < last:
            joins.add(number)
            shift += end - stated
            stated = end
        # Clocks round, so a start within a sample of the last end is no gap.
        starts.append(stated if stated > end + 1 else end)
        end, last = starts[-1] + per_record, stated
    return starts, joins
