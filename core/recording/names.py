"""From the labels in a file to typed channels with standard names and positions."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from core.recording.model import Channel, ChannelType
from core.recording.montage import standard_name, standard_positions_m

_TYPE_PATTERNS: tuple[tuple[ChannelType, str], ...] = (
    ("eog", r"EOG|^[LR]OC\b|^[LR]O[12]$|^[SI]O[12]$|^PG[12]\b|^E[12]-[AM][12]$"),
    ("ecg", r"ECG|EKG"),
    ("emg", r"EMG|^CHIN|^LEG\b|^[LR]AT$|SUBMENT"),
    ("stim", r"^STATUS$|^STI[M \d]|TRIG|^TRG|^MARKER|^EVENT|^MKR|^DIG"),
    (
        "misc",
        r"^RESP|S[AP]O2|CO2|PULSE|PLETH|TEMP|^ACC|GYRO|COUNTER|^CQ[_ ]|QUALITY|BATTERY|TIME|INTERPOLATED|"
        r"PHOTIC|^DC ?\d|^AUX|AUX$|^GSR|^EDA\b|^ERG\d|^EXG\d|FLOW|SNORE|THOR|^ABD|CHEST|^HR$|^PPG|^VNS|"
        r"^POS|^LIGHT|^SOUND|^MISC|^\$|^[-.\s]*$",
    ),
)
_PREFIX = re.compile(r"^(EEG|POL)[\s:_-]+", re.IGNORECASE)
_REFERENCE = re.compile(r"REF\d?|LE|RE|AR|AVG?|AVE|CAR|GND|G[12]|[AM][12]{1,2}|[AM]1\+?[AM]2|0", re.IGNORECASE)
_CAP_CODE = re.compile(r"[A-H]\d{1,2}")


@dataclass(frozen=True)
class _Reading:
    """What one label says by itself."""

    text: str  # without prefix and padding
    type: ChannelType
    site: str | None = None
    against: str | None = None  # a second scalp site, as in P3-Pz
    doubtful: bool = False  # nothing in the label says that this is EEG


def identify_channels(labels: Sequence[str], is_voltage: Sequence[bool]) -> tuple[Channel, ...]:
    """Name, type and place the channels. The labels are read together, since one alone can mislead."""
    readings = [_read(label, voltage) for label, voltage in zip(labels, is_voltage, strict=True)]
    if _is_lettered_cap(readings):
        readings = [_Reading(r.text, "eeg") if _CAP_CODE.fullmatch(r.text) else r for r in readings]

    # P3-Pz is P3 when all pairs share Pz as their reference, and a bipolar pair when they do not.
    second_sites = Counter(reading.against for reading in readings if reading.against)
    shared_reference = len(second_sites) == 1 and second_sites.total() > 1
    named = sum(reading.type == "eeg" and not reading.doubtful for reading in readings)
    mostly_named = named >= sum(reading.doubtful for reading in readings)

    channels, taken = [], set[str]()
    for label, reading in zip(labels, readings, strict=True):
        site = reading.site if reading.against is None or shared_reference else None
        name = site or (f"{reading.site}-{reading.against}" if reading.against else reading.text) or "unnamed"
        unique, copies = name, 1
        while unique in taken:
            copies += 1
            unique = f"{name} ({copies})"
        taken.add(unique)
        kind = "misc" if reading.doubtful and mostly_named else reading.type
        position_m = standard_positions_m()[site] if site and copies == 1 else None
        channels.append(Channel(unique, label, kind, position_m))
    return tuple(channels)


def _read(label: str, is_voltage: bool) -> _Reading:
    text = _PREFIX.sub("", label.strip()).strip(". ")
    first, _, second = (part.strip(". ") for part in re.sub("[:/]", "-", text).partition("-"))
    site, against = standard_name(first), standard_name(second)
    if site and (not second or _REFERENCE.fullmatch(second)):
        return _Reading(text, "eeg", site) if is_voltage else _Reading(text, "misc")
    if site and against and is_voltage:
        return _Reading(text, "eeg", site, against)
    for kind, pattern in _TYPE_PATTERNS:
        if re.search(pattern, text.upper()):
            return _Reading(text, kind)
    if not is_voltage:
        return _Reading(text, "misc")
    return _Reading(text, "eeg", doubtful=not site and not label.strip().upper().startswith("EEG"))


def _is_lettered_cap(readings: Sequence[_Reading]) -> bool:
    """BioSemi numbers its electrodes A1 to H32; there A1 is no ear and C3 is not central."""
    texts = {reading.text for reading in readings}
    return {"A1", "A2", "A3", "A4"} <= texts
