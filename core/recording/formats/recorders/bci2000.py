"""BCI2000: a header of states and parameters, then each sample with the bits of all states."""

import math
import re
from pathlib import Path
from urllib.parse import unquote_to_bytes

import numpy as np

from core.base.arrays import Floats, Ints
from core.base.errors import DipolarError
from core.base.samples import block_samples
from core.recording.decoded import Decoded, listed
from core.recording.formats.headers import code_page, parse_datetime
from core.recording.limits import MAX_TEXT_BYTES, check_size
from core.recording.model import Annotation
from core.recording.options import ReadOptions
from core.recording.stored import FileBytes, by_sample, scaled, whole_samples
from core.recording.units import microvolts_per

_KINDS = {b"int16": "<i2", b"int32": "<i4", b"float32": "<f4"}
_STATE = re.compile(rb"^(\w+) (\d+) \d+ (\d+) (\d+)\s*$", re.MULTILINE)
_PARAMETER = re.compile(rb"^\S+ \S+ (\w+)= (.*?)(?: //.*)?$", re.MULTILINE)
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(.*)")
_HOUSEKEEPING = re.compile(r"Running|Recording|SourceTime|StimulusTime|__pad\d*")
_MAX_CODES = 255  # a state with more values is a measurement, such as a cursor's place; by judgement
_MAX_CHANGES = 100_000  # and so is one that changes more often; by judgement


def read_bci2000(path: Path, options: ReadOptions) -> Decoded:
    content = FileBytes(path)
    fields = dict(re.findall(rb"(\w+)=\s*(\S+)", content[:256].partition(b"\n")[0]))
    sizes = [fields.get(key, b"") for key in (b"HeaderLen", b"SourceCh", b"StatevectorLen")]
    sizes[2] = sizes[2] or fields.get(b"StateVectorLength", b"")
    kind = _KINDS.get(fields.get(b"DataFormat", b"int16"))
    if not kind or not all(size.isdigit() for size in sizes):
        raise DipolarError("this BCI2000 file is damaged: its first line gives no sizes, or an unknown kind of sample")
    first, channels, state_bytes = map(int, sizes)
    if first > min(len(content), MAX_TEXT_BYTES):
        raise DipolarError("this BCI2000 file is cut off in its header")
    states, _, rest = content[:first].partition(b"[ Parameter Definition ]")
    parameters = {name.decode(): values.split() for name, values in _PARAMETER.findall(rest)}

    def single(name: str) -> bytes:
        return _unescaped(next(iter(parameters.get(name, [])), b""))

    rate, unit = _quantity(single("SamplingRate"))
    sfreq = 1000 * rate if unit == "kHz" else rate
    if math.isnan(sfreq):
        raise DipolarError("this BCI2000 file is damaged: it gives no sampling rate")
    check_size(channels, sfreq, 1)
    signal_bytes = channels * np.dtype(kind).itemsize
    samples, warnings = whole_samples(len(content) - first, signal_bytes + state_bytes)
    check_size(channels, sfreq, samples)

    names, gains, zeros = (
        _list(parameters.get(name, [])) for name in ("ChannelNames", "SourceChGain", "SourceChOffset")
    )
    page = code_page([*names, single("SubjectName")], options.encoding)
    labels = [page.decode(name) for name in _padded(names, channels)]
    gains_uv, units = _scales(gains, channels)
    offsets = np.nan_to_num([_quantity(zero)[0] for zero in _padded(zeros, channels)])
    marks, measured = _events(content, first, signal_bytes, state_bytes, states, samples, sfreq)
    if measured:
        warnings.append(f"These states vary like measurements and are left out: {listed(measured)}.")
    stored_at = page.decode(single("StorageTime"))
    return Decoded(
        files=[path],
        sfreq=sfreq,
        labels=[label or f"Ch{row + 1}" for row, label in enumerate(labels)],
        units=units,
        data=scaled(
            by_sample(content, first, kind, channels, state_bytes), range(channels), samples, gains_uv, offsets
        ),
        annotations=marks,
        warnings=[*warnings, *page.warnings],
        patient=page.decode(single("SubjectName")),
        start=parse_datetime(stored_at) or parse_datetime(stored_at, "%a %b %d %H:%M:%S %Y"),
    )


def _unescaped(value: bytes) -> bytes:
    return b"" if value in (b"%", b"%0", b"%00") else unquote_to_bytes(value.replace(b"%%", b"%25"))


def _list(words: list[bytes]) -> list[bytes]:
    """A list's values. Its length or its labels in braces come first, and defaults and bounds last."""
    if words[:1] == [b"{"] and b"}" in words:
        length = words.index(b"}") - 1
        values = words[length + 2 :]
    else:
        length = int(words[0]) if words and words[0].isdigit() else 0
        values = words[1:]
    return [_unescaped(value) for value in values[:length]]


def _padded(values: list[bytes], channels: int) -> list[bytes]:
    """One value for each channel; empty where the list is too short."""
    return values[:channels] + [b""] * (channels - len(values))


def _quantity(value: bytes) -> tuple[float, str]:
    found = _QUANTITY.fullmatch(value.decode("latin-1"))
    return (float(found[1]), found[2]) if found else (math.nan, "")


def _scales(gains: list[bytes], channels: int) -> tuple[list[float], list[str]]:
    """Each channel's factor and unit. A gain without a unit gives µV; without a gain, the unit is unknown."""
    factors, units = [], []
    for gain, unit in map(_quantity, _padded(gains, channels)):
        per_unit_uv = microvolts_per(unit or "uV")
        if math.isnan(gain):
            factors.append(1.0)
            units.append("")
        else:
            factors.append(gain * (per_unit_uv or 1))
            units.append("uV" if per_unit_uv else unit)
    return factors, units


def _events(
    content: FileBytes, first: int, signal_bytes: int, state_bytes: int, header: bytes, samples: int, sfreq: float
) -> tuple[list[Annotation], list[str]]:
    """An annotation for each run in which a state is not 0; and the states that are no events."""
    places = {}
    for name, *numbers in _STATE.findall(header):
        bits, byte, bit = map(int, numbers)
        if 0 < bits <= 32 and 8 * byte + bit + bits <= 8 * state_bytes and not _HOUSEKEEPING.fullmatch(name.decode()):
            places[name.decode()] = (8 * byte + bit, bits)
    changes: dict[str, list[tuple[int, int]]] = {name: [] for name in places}
    frame_bytes = signal_bytes + state_bytes
    step = block_samples(frame_bytes)
    for start in range(0, samples if places else 0, step):
        stored = by_sample(content, first, "u1", frame_bytes)(start, min(start + step, samples))[signal_bytes:]
        for name, (bit, bits) in places.items():
            own = changes[name]
            if len(own) > _MAX_CHANGES:
                continue
            values = _state_values(stored, bit, bits)
            changed = np.flatnonzero(np.diff(values, prepend=own[-1][1] if own else -1))
            own += zip((start + changed).tolist(), values[changed].tolist(), strict=True)

    marks, measured = [], []
    for name, own in changes.items():
        if len(own) > _MAX_CHANGES or len({value for _, value in own} - {0}) > _MAX_CODES:
            measured.append(name)
        elif len(own) > 1:
            for (on, value), (off, _) in zip(own, [*own[1:], (samples, 0)], strict=True):
                if value:
                    marks.append(Annotation(on / sfreq, (off - on) / sfreq, f"{name} {value}"))
    return marks, measured


def _state_values(stored: Floats, bit: int, bits: int) -> Ints:
    """One state in each sample. `stored` has a row for each byte of the states, the lowest first."""
    held = stored[bit // 8 : (bit + bits + 7) // 8].astype(np.int64)
    whole = 256 ** np.arange(len(held)) @ held
    mask = (1 << bits) - 1
    return np.asarray((whole >> (bit % 8)) & mask)
