"""XDF, in which LabRecorder keeps several streams. One is the signal, and streams of markers become annotations."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from core.base.errors import DipolarError
from core.base.wording import plural
from core.recording.decoded import Decoded, listed, reading_as
from core.recording.formats.headers import code_page, parse_datetime, text_in
from core.recording.formats.recorders.xdf_channels import XdfChannels
from core.recording.formats.recorders.xdf_chunks import Stream, index_chunks, load
from core.recording.formats.recorders.xdf_clock import XdfClock
from core.recording.limits import MAX_CHANNELS, check_size
from core.recording.model import Annotation
from core.recording.options import Choices, MissingOption, ReadOptions
from core.recording.stored import unscaled
from core.recording.units import is_plausible_uv, typical_spread

_MARKERS = re.compile(r"marker|event|trigger|stim|tag", re.IGNORECASE)
_MAX_MARKS = 200_000  # of one stream; more are a measurement written as text; by judgement


def choices(path: Path, options: ReadOptions) -> Choices:
    streams = list(index_chunks(path, options.encoding).streams.values())
    signals = {key: _described(stream) for key, stream in _by_key(streams).items() if stream.is_signal}
    return Choices("stream", signals)


def read_xdf(path: Path, options: ReadOptions) -> Decoded:
    found = index_chunks(path, options.encoding)
    streams = list(found.streams.values())
    if not any(stream.samples for stream in streams):
        damage = ", and is cut off or damaged" if found.is_damaged else ""
        raise DipolarError(f"it holds no samples{damage}")
    eeg = _named(streams, str(options.stream)) if options.stream else _only_eeg(streams)
    check_size(eeg.channels, eeg.sfreq or 1, eeg.samples)
    markers = [stream for stream in streams if stream is not eeg and _holds_markers(stream)]
    with reading_as("XDF"):
        loaded = load(path, [eeg, *markers])
    values = loaded[eeg.number]["time_series"]
    clock = XdfClock.of(loaded[eeg.number]["time_stamps"])
    sfreq, warnings = clock.rate(eeg.sfreq, options.sfreq)
    if np.isnan(sfreq):
        raise MissingOption("its stream states no rate, and its time stamps do not tell. Give the rate with --sfreq")
    check_size(eeg.channels, sfreq, len(values))
    channels = XdfChannels(eeg)
    start = parse_datetime(found.started)
    own_hz, _ = clock.rate(eeg.sfreq, None)
    is_overruled = bool(options.sfreq) and sfreq != own_hz
    decoded = Decoded(
        files=[path],
        about=f"{eeg.number} {sfreq if is_overruled else ''}",
        sfreq=sfreq,
        labels=channels.labels,
        units=channels.units,
        data=unscaled(lambda start, stop: values[start:stop].T, (eeg.channels, len(values))),
        types=channels.types,
        positions=channels.positions,
        warnings=warnings,
        patient=" ".join(filter(None, (text_in(eeg.header, f"desc/subject/{tag}") for tag in ("id", "name")))),
        start=start.replace(tzinfo=None) if start else None,
    )
    has_unit = any(decoded.units) or options.unit
    if not has_unit and is_plausible_uv(typical_spread(decoded.data, range(eeg.channels))):
        decoded.units = ["" if decoded.types.get(row) in ("misc", "stim") else "uV" for row in range(eeg.channels)]
        decoded.warnings.append("Its stream gives no unit; the values are taken as µV, as is usual for such streams.")
    pauses = [max(1, round(pause_s * sfreq)) if pause_s else 0 for pause_s in clock.pauses_s]
    starts = decoded.lay_out(clock.lengths, pauses)

    page = code_page([text for stream in markers for sample in stream.texts for text in sample], options.encoding)
    marks = []
    for stream in markers:
        places = clock.samples_at(loaded[stream.number]["time_stamps"], starts, sfreq)
        texts = ["/".join(page.decode(text).strip() for text in sample if text.strip()) for sample in stream.texts]
        texts = texts or _codes(loaded[stream.number]["time_series"], stream)
        marks += [Annotation(place / sfreq, 0.0, text) for place, text in zip(places, texts, strict=False) if text]
    decoded.annotate(marks)

    if found.is_damaged:
        decoded.warnings.append("The file is cut off or damaged; its whole chunks were read.")
    if resets := pauses.count(0):
        decoded.warnings.append(f"Its clock runs backwards at {resets} places, where the samples are laid end to end.")
    if channels.is_unicorn:
        decoded.warnings.append("Its stream has no labels, and is taken for a Unicorn's by its shape.")
    if others := [stream for stream in streams if stream is not eeg and stream not in markers]:
        decoded.warnings.append(f"The stream {_described(eeg)} was read. These are left out: {_listed(others)}.")
    decoded.warnings += page.warnings
    return decoded


def _holds_markers(stream: Stream) -> bool:
    if not (stream.samples and 0 < stream.channels <= MAX_CHANNELS):
        return False
    if stream.format == "string":
        return stream.samples <= _MAX_MARKS
    says_so = _MARKERS.search(stream.type) or (not stream.sfreq and _MARKERS.search(stream.name))
    return stream.is_signal and bool(says_so) and stream.samples * stream.channels <= 100 * _MAX_MARKS


def _codes(values: Any, stream: Stream) -> list[str]:
    """A text for each sample that is an event. A regular stream holds a code for a while, and 0 in between."""
    is_event = np.ones(len(values), dtype=bool)
    if stream.sfreq:
        is_event[1:] = np.any(values[1:] != values[:-1], axis=1)
        is_event &= np.any(values != 0, axis=1)
    texts = [""] * len(values)
    for sample in np.flatnonzero(is_event):
        texts[sample] = "/".join(f"{code:.10g}" for code in values[sample])
    return texts


def _by_key(streams: list[Stream]) -> dict[str, Stream]:
    """The streams by name, which holds for other files too; by number where the name does not tell."""
    names = Counter(stream.name for stream in streams)
    return {
        stream.name if stream.name and names[stream.name] == 1 else str(stream.number): stream for stream in streams
    }


def _described(stream: Stream) -> str:
    rate = f"at {stream.sfreq:g} Hz" if stream.sfreq else "without a regular rate"
    size = f"{plural(stream.channels, 'channel')} of {plural(stream.samples, 'sample')} {rate}"
    if not stream.samples:
        size = "empty"
    return f"'{stream.name}' (number {stream.number}, {stream.type or 'no type'}, {size})"


def _listed(streams: list[Stream]) -> str:
    return listed([_described(stream) for stream in streams], 20)


def _named(streams: list[Stream], key: str) -> Stream:
    signals = [stream for stream in streams if stream.is_signal]
    for part in ("name", "number", "type"):
        found = [stream for stream in signals if str(getattr(stream, part)).casefold() == key.casefold()]
        if len(found) == 1:
            return found[0]
    raise MissingOption(
        f"{key!r} does not name one of its streams of numbers: {_listed(signals) or 'none'}. "
        "Give a name or a number with --stream"
    )


def _only_eeg(streams: list[Stream]) -> Stream:
    eeg = [stream for stream in streams if XdfChannels(stream).is_eeg]
    typed = [stream for stream in eeg if stream.type.upper() == "EEG"]
    likeliest = typed or eeg
    if len(likeliest) == 1:
        return likeliest[0]
    possible = eeg or [stream for stream in streams if XdfChannels(stream).may_be_eeg and not _holds_markers(stream)]
    if not possible:
        raise DipolarError(f"it holds no EEG, only the streams {_listed(streams)}")
    problem = "several of its streams are EEG" if eeg else "none of its streams says that it is EEG"
    raise MissingOption(f"{problem}: {_listed(possible)}. Give the name or number of one with --stream")
