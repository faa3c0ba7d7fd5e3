"""A stream's channels, named, typed and placed as those of a file are; and the reverse, for outlets and files."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from core.base.arrays import Floats
from core.base.errors import DipolarError
from core.live.streams import Inlet, StreamEntry
from core.preprocessing.filters import MIN_SFREQ
from core.recording.assemble import assemble
from core.recording.decoded import Decoded
from core.recording.formats.recorders.xdf_channels import XdfChannels
from core.recording.formats.recorders.xdf_chunks import Stream
from core.recording.limits import check_size
from core.recording.missing import is_missing
from core.recording.model import VOLTAGE_TYPES, Channel, Recording
from core.recording.montage import standard_positions_m
from core.recording.names import identify_channels
from core.recording.options import MissingOption, ReadOptions
from core.recording.units import guess_unit, is_plausible_uv, microvolts_per, typical_spread


class NotEeg(DipolarError):
    """The stream is there, and holds something else."""


@dataclass(frozen=True, eq=False)
class StreamChannels:
    """A stream's channels and units. `blank` is a recording of one sample, with the channels, rate and warnings."""

    blank: Recording
    factors: Floats  # a column, from the stream's values to µV

    @property
    def units(self) -> list[str]:
        """The unit of each channel's values as they are sent."""
        names = {6: "V", 3: "mV", 0: "uV", -3: "nV"}
        pairs = zip(self.blank.channels, self.factors[:, 0], strict=True)
        return [names[round(np.log10(factor))] if channel.unit == "uV" else channel.unit for channel, factor in pairs]


def check_may_be_eeg(entry: StreamEntry) -> None:
    if entry.holds_markers:
        raise NotEeg(f"the stream {entry.name!r} is not EEG: it holds markers ({entry.summary})")
    check_size(entry.channels, entry.sfreq or 1, 1)


def stated_channels(entry: StreamEntry, options: ReadOptions) -> tuple[Channel, ...]:
    """A stream's channels as it describes them, for the user to correct. Asking the stream takes a moment."""
    stated = XdfChannels(Stream(0, Inlet(entry, recover=False).header(), samples=1))
    return tuple(identify_channels(stated.labels, stated.units, stated.types, options))


def stream_channels(
    entry: StreamEntry, header: Element, options: ReadOptions, first_values: Callable[[], Floats]
) -> StreamChannels:
    """Name, type and place a stream's channels. `first_values` gives signal, and is called only to guess a unit."""
    check_may_be_eeg(entry)
    stated = XdfChannels(Stream(0, header, samples=1))
    vouched = options.cap or options.rename or "eeg" in options.types.values()
    if not (stated.is_eeg or vouched):
        raise NotEeg(
            f"the stream {entry.name!r} is not EEG ({entry.summary}). "
            "If it is, name its channels with --cap, --rename or --types"
        )
    sfreq = entry.sfreq or options.sfreq
    if sfreq is None:
        raise MissingOption(f"the stream {entry.name!r} states no rate. Give the rate with --sfreq")
    if sfreq < MIN_SFREQ:
        raise NotEeg(f"the stream {entry.name!r} is too slow for EEG: {sfreq:g} Hz, and {MIN_SFREQ:g} Hz is the least")

    units = list(stated.units)
    notes = []
    channels = identify_channels(stated.labels, units, stated.types, options)
    unknown = [row for row, c in enumerate(channels) if c.type == "eeg" and microvolts_per(units[row]) is None]
    if unknown and not options.unit:
        unit = _guessed_unit(entry, first_values(), unknown)
        notes.append(f"The stream gives no unit; by their size the values are {unit.replace('u', 'µ')}.")
        for row, channel in enumerate(channels):
            if row in unknown or (channel.type in VOLTAGE_TYPES and not units[row]):
                units[row] = unit
    if stated.is_unicorn:
        notes.append("The stream has no labels, and is taken for a Unicorn's by its shape.")
    # Read as a recording in µV, a sample of ones gives each channel's factor.
    ones = np.ones((entry.channels, 1), dtype=np.float32)
    decoded = Decoded(
        files=[],
        sfreq=sfreq,
        labels=stated.labels,
        units=units,
        data=ones,
        types=stated.types,
        positions=stated.positions,
        warnings=notes,
    )
    blank = assemble(None, decoded, replace(options, stream=None), glance=True)
    return StreamChannels(blank, np.array(blank.data_uv[:, 0:1]))


def _guessed_unit(entry: StreamEntry, values: Floats, rows: list[int]) -> str:
    known = values[:, ~is_missing(values[rows]).all(axis=0)]
    spread = typical_spread(np.where(is_missing(known), 0, known), rows) if known.shape[1] > 1 else None
    if spread is None:
        why = "has sent no samples to tell it by"
    elif unit := "uV" if is_plausible_uv(spread) else guess_unit(spread):
        return unit
    else:
        why = f"its values, which vary by about {spread:.2g}, do not tell"
    raise MissingOption(
        f"the stream {entry.name!r} gives no unit, and {why}. Give the unit with --unit: V, mV, uV or nV"
    )


def describe_channels(recording: Recording, units: Sequence[str]) -> Element:
    """LSL's element `channels`, such that a reader needs none of the options that `recording` needed."""
    plain = identify_channels([channel.label for channel in recording.channels], units)
    eeg = [recording.channels[row] for row in recording.eeg]
    is_standard = recording.frame is None and all(c.position_m == standard_positions_m().get(c.name) for c in eeg)
    entries = Element("channels")
    for row, channel in enumerate(recording.channels):
        entry = SubElement(entries, "channel")
        SubElement(entry, "label").text = channel.label if plain[row].name == channel.name else channel.name
        SubElement(entry, "type").text = channel.type.upper()
        SubElement(entry, "unit").text = "microvolts" if units[row] == "uV" else units[row]
        place_m = recording.own_position_m(row)
        if place_m is not None and not is_standard:
            location = SubElement(entry, "location")
            for axis, value_m in zip("XYZ", place_m, strict=True):
                SubElement(location, axis).text = f"{1000 * value_m:.4f}"
    return entries
