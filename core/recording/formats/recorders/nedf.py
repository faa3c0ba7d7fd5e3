"""Neuroelectrics' .nedf: XML, then records of one accelerometer reading and five samples of 24 bits."""

import html
import math
import re
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from core.base.arrays import Floats
from core.base.errors import DipolarError
from core.base.tables import decode_with_warnings, parse_number
from core.recording.decoded import Decoded
from core.recording.formats.headers import count, unpadded
from core.recording.limits import check_size
from core.recording.options import ReadOptions
from core.recording.stored import FileBytes, length_warnings, scaled

_HEADER_BYTES = 10240
_PER_RECORD = 5
_STEP_UV = 2.4e6 / (6 * (2**23 - 1))  # a reference of 2.4 V and a gain of 6


def read_nedf(path: Path, options: ReadOptions) -> Decoded:
    content = FileBytes(path)
    if len(content) < _HEADER_BYTES:
        raise DipolarError("this Neuroelectrics file is cut off in its header")
    header, guessed = decode_with_warnings(unpadded(content[:_HEADER_BYTES]), encoding=options.encoding)
    eeg = _value(header, "EEGSettings") or header
    if not _value(eeg, "EEGSamplingRate"):
        raise DipolarError("it holds no EEG: its header is not that of a Neuroelectrics recording with EEG")
    if _value(header, "AdditionalChannelStatus") not in ("", "OFF"):
        raise DipolarError("it has an additional channel, whose place is not published; open its .easy or .edf file")
    channels, sfreq = count(_value(eeg, "TotalNumberOfChannels")), parse_number(_value(eeg, "EEGSamplingRate"))
    check_size(channels, sfreq, 1)

    has_motion = _value(header, "AccelerometerData") != "OFF"
    has_current = "<STIMSettings" in header
    motion_bytes = 2 * max(0, count(_value(header, "NumberOfChannelsOfAccelerometer"))) if has_motion else 0
    trigger_bytes = 4 if _value(header, "NEDFversion") else 1
    sample_bytes = 3 * channels * (3 if has_current else 1) + trigger_bytes  # the current has twice the rate
    record_bytes = motion_bytes + _PER_RECORD * sample_bytes
    records, rest = divmod(len(content) - _HEADER_BYTES, record_bytes)
    held = records * _PER_RECORD + max(0, rest - motion_bytes) // sample_bytes
    claimed = count(_value(eeg, "NumberOfRecordsOfEEG"))
    samples = claimed if 0 <= held - claimed < _PER_RECORD else held  # the last record may be padded
    check_size(channels + 1, sfreq, samples)

    def read(start: int, stop: int) -> Floats:
        first, last = start // _PER_RECORD, math.ceil(stop / _PER_RECORD)
        stored = content[_HEADER_BYTES + first * record_bytes : _HEADER_BYTES + last * record_bytes]
        whole = np.frombuffer(stored.ljust((last - first) * record_bytes, b"\0"), np.uint8).reshape(-1, record_bytes)
        frames = whole[:, motion_bytes:].reshape(-1, sample_bytes)[start % _PER_RECORD :][: stop - start]
        wide = np.zeros((len(frames), channels + 1, 4), dtype=np.uint8)
        wide[:, :channels, :3] = frames[:, : 3 * channels].reshape(-1, channels, 3)
        wide[:, channels, 4 - trigger_bytes :] = frames[:, -trigger_bytes:]
        return wide.view(">i4")[:, :, 0].T

    named = dict(re.findall(r"<Channel(\d+)>([^<]*)<", _value(eeg, "EEGMontage")))
    labels = [html.unescape(named.get(str(row + 1), "")).strip() or f"Ch{row + 1}" for row in range(channels)]
    warnings = [*length_warnings(claimed, samples, sfreq), *guessed]
    if motion_bytes:
        warnings.append("Its accelerometer is left out.")
    if has_current:
        warnings.append("Its stimulation currents are left out.")
    if lost := count(_value(eeg, "NumberOfPacketsLost")):
        warnings.append(f"Its header counts {lost} packets as lost, and does not say where.")
    decoded = Decoded(
        files=[path],
        sfreq=sfreq,
        labels=[*labels, "Trigger"],
        units=[*["uV"] * channels, ""],
        # The 24 bits were read as the upper ones of 32.
        data=scaled(read, range(channels + 1), samples, [*[_STEP_UV / 256] * channels, 1]),
        types={channels: "stim"},
        warnings=warnings,
    )
    with suppress(OverflowError):
        if start_ms := count(_value(header, "StartDate_firstEEGTimestamp")):
            decoded.start = datetime(1970, 1, 1) + timedelta(milliseconds=start_ms)
    return decoded


def _value(header: str, tag: str) -> str:
    """A tag's text. The header is often no valid XML, since its outermost tag is the user's name for it."""
    found = re.search(rf"<{tag}>(.*?)</{tag}>", header, re.DOTALL)
    return found[1].strip() if found else ""
