"""From the labels in a file to typed channels with standard names and positions."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from core.base.errors import DipolarError
from core.recording.model import Channel, ChannelType
from core.recording.montage import HEADSETS, standard_name, standard_positions_m
from core.recording.options import ReadOptions
from core.recording.personal import is_personal
from core.recording.units import microvolts_per

StatedType = ChannelType | Literal["eeg?"]
_OTHER_TYPES = ("AUDIO", "EYEGAZE", "PUPIL", "SYSCLOCK", "FID", "MEG", "BIO")
_TYPE_PATTERNS: tuple[tuple[ChannelType, str], ...] = (
    ("eog", r"EOG|^[HV]EO[LRU]?$|^[LR]OC\b|^[LR]O[12]$|^[SI]O[12]$|^PG[12]\b|^E[12]-[AM][12]$|ЭОГ|眼[电電]|안전도"),
    ("ecg", r"ECG|EKG|ЭКГ|心[电電]|심전도"),
    ("emg", r"EMG|^CHIN|^LEG\b|^[LR][ -]?LEG|^[LR]AT$|SUBMENT|ЭМГ|肌[电電]|筋電|근전도"),
    ("misc", r"^EVENT[ _](DATE|DURATION)|^MARKER_?(INDEX|TYPE)$"),
    (
        "stim",
        r"^STATUS$|^STI[M \d]|TRIG|^TRG|MARKER|^EVENT|^MKR|^MRK|^MARKS?$|^DIG|^TTL|^DIN ?\d*$|"
        r"(?i:^метк|^маркер|^триггер)|[标標][记記]|[触觸][发發]|トリガ|マーカ|트리거|마커",
    ),
    (
        "misc",
        r"^RESP|S[AP]O2|CO2|PULSE|PLET|TEMP(?!OR)|^ACC|GYRO|COUNTER|^CQ[_ ]|QUALITY|BATTERY|TIME|INTERPOLATED|"
        r"PHOTIC|^DC ?\d|^AUX|AUX$|^GSR|^EDA\b|^ERG\d|^EXG\d$|FLOW|SNORE|THOR|^ABD|CHEST|^HR$|^PPG|^VNS|"
        r"^POS(?!TER)|^LIGHT|^SOUND|"
        r"^MISC|^\$|^[-.\s]*$|INDEX|^SAMPLE|^PACKET|^PACKAGE|NOT USED|UNUSED|DUMMY|^ANALOG|^OTHER|"
        r"^(CQ|EQ|POW|MOT|PM|MC|FE|HSI|DELTA|THETA|ALPHA|BETA|GAMMA)[._ ]|RAWCQ|RAW_CQ|HEADBAND|^MAG|^VALID|^UNNAMED|"
        r"^IBI$|^BURSTS$|^SUPPR$|^SYNC$|IMPEDANCE|[ _]IMP$|^(ID|IDX|N|NO|NR|EPOCH|TRIAL|SUBJECT)$|FLAG$|"
        r"^(LOW|HIGH|MID|MIDDLE)?[ _]?(DELTA|THETA|ALPHA|BETA|GAMMA)(\d|LOW|HIGH|MID)?$|"
        r"[._ ](DELTA|THETA|ALPHA|BETA|GAMMA)$|"
        r"ATTENTION|MEDITATION|MELLOW|CONCENTRATION|POOR.?SIGNAL|SIGNAL.?(LEVEL|STRENGTH)|BLINK.?STRENGTH|VALUEVOLTS|"
        r"SAMPLING.?(RATE|FREQ)|^SEQ|SEQUENCE|SERIAL|^(COUNT|CNT|FRAME|ROW|CRC|RSSI|BATT?)$|CHECKSUM|^ADC.STATUS|"
        r"^QUAT|^(ROLL|PITCH|YAW)$|^IMU|^OPTICS|^HEART.?RATE|RESISTANCE|^CONTACT.?Q|LEAD.?OFF|^LOFF|[ _]C?Q$|^IMP[ _]|"
        r"^ВРЕМЯ|[时時][间間刻]|시간",
    ),
)
# Inputs that are no EEG beside electrodes, under labels that could be anything where they stand alone.
_SPARE = re.compile(r"(?:X\d\d?|CM|LE|DRL|EXT ?\d?)(?:[:-].*)?|[AGM]?[XYZ](?:[ _](?:VALUE|AXIS))?", re.IGNORECASE)
# A bare number would be a poor name, so "EEG 001" keeps its prefix.
_PREFIX = re.compile(r"^(?:(?:EEG|POL|RAW)[\s:._-]+(?![\d\s:._-]*$)|EEG(?=[A-Z]{1,3}[\dZ]))", re.IGNORECASE)
_PAIR = re.compile(r"(.+?)(?:\s*[-:/_ (]\s*(.+?)\)?|(?<=[\dZ])([AM][12]))", re.IGNORECASE)
_OTHER_SITES = re.compile(r"(?:T|CB|SP)[12]|O(?:9|10)", re.IGNORECASE)  # on or near the scalp, outside the 10-05 system
_REFERENCE = re.compile(
    r"REF\d?|LE|RE|AA|LM|AR|AVG?|AVE|AVR|CAR|CMS|EEG|GND|G[12]|[AM][12]{1,2}|[AM]1\+?[AM]2|0|VALUE|RAW", re.IGNORECASE
)
_ABOUT_SITE = re.compile(r"C?Q[ _.]?(\w+)", re.IGNORECASE)  # the quality of its contact
_COPY = re.compile(r"(\w+)(?: \(\d+\)|\.\d+)")  # a label used twice, as Dipolar and pandas tell them apart
_CAP_CODE = re.compile(r"[A-I]\d{1,2}")
_MIN_FAMILY = 4  # numbered labels of one pattern, such as E1 to E4, that count as electrodes; by judgement
_MIN_SHARING = 3  # sites with one unknown ending, which is then their reference; by judgement


@dataclass(frozen=True)
class _ParsedLabel:
    """What one label says by itself."""

    text: str  # without prefix and padding
    type: ChannelType
    site: str | None = None
    against: str | None = None  # a second scalp site, as in P3-Pz
    doubtful: bool = False  # nothing in the label says that this is EEG
    spare: bool = False  # no EEG, if there are other electrodes


def stated_type(word: str) -> StatedType | None:
    """The type that a file's own word means. EEG is often a default, so "eeg?" lets a name overrule it."""
    if not word:
        return None
    if word.upper() == "EEG":
        return "eeg?"
    return _type_by_pattern(word) or ("misc" if word.upper() in _OTHER_TYPES else None)


def _type_by_pattern(text: str) -> ChannelType | None:
    return next((kind for kind, pattern in _TYPE_PATTERNS if re.search(pattern, text.upper())), None)


def identify_channels(
    labels: Sequence[str],
    units: Sequence[str],
    stated: Mapping[int, StatedType] | None = None,
    options: ReadOptions | None = None,
) -> tuple[Channel, ...]:
    """Name, type and place the channels. The labels are read together, since one alone can mislead."""
    voltages = [not unit or microvolts_per(unit) is not None or _is_arbitrary(unit) for unit in units]
    channels = _identify(labels, labels, voltages, stated or {})
    if not any(channel.type == "eeg" for channel in channels):
        # With nothing else to show, a scalp site is EEG in any unit, and so are inputs for any kind of signal.
        voltages = [voltage or bool(_read(label, True).site) for label, voltage in zip(labels, voltages, strict=True)]
        inputs = [row for row, label in enumerate(labels) if voltages[row] and re.fullmatch(r"(?i)EXG ?\d+", label)]
        stated = dict(stated or {})
        stated.update({row: "eeg" for row in inputs if stated.get(row, "eeg?") == "eeg?"})
        channels = _identify(labels, labels, voltages, stated)
    if not options or not (options.rename or options.types):
        return channels
    texts, types = list(labels), dict(stated or {})
    for key in (*options.rename, *options.types):
        rows = _rows_called(key, channels, texts)
        if not rows:
            raise DipolarError(f"it has no channel {key!r}, only {', '.join(c.name for c in channels)}")
        for row in rows:
            if key in options.rename:
                texts[row], voltages[row] = options.rename[key], True
                # A name that tells nothing leaves the type as it was.
                types[row] = channels[row].type if _read(texts[row], True).doubtful else "eeg?"
            if key in options.types:
                types[row] = options.types[key]
    return _identify(labels, texts, voltages, types)


def _rows_called(key: str, channels: Sequence[Channel], texts: Sequence[str]) -> list[int]:
    """The rows that an option's key means. A name is unique and a label need not be, so names come first."""
    if named := [row for row, channel in enumerate(channels) if channel.name == key]:
        return named
    return [
        row
        for row, channel in enumerate(channels)
        if key.casefold() in map(str.casefold, (channel.label, channel.name, texts[row], _bare(channel.label)))
    ]


def _is_arbitrary(unit: str) -> bool:
    return unit.casefold().replace(".", "") in ("au", "n/a", "na", "none", "-", "?", "counts", "adc", "unknown")


def _identify(
    labels: Sequence[str], texts: Sequence[str], voltages: Sequence[bool], stated: Mapping[int, StatedType]
) -> tuple[Channel, ...]:
    readings = [_read(text, voltage) for text, voltage in zip(texts, voltages, strict=True)]
    if _is_lettered_cap(readings):
        readings = [_ParsedLabel(r.text, "eeg") if _CAP_CODE.fullmatch(r.text) else r for r in readings]
    readings = _without_spares(_with_shared_ending(_completed_headset(readings)))
    for row, kind in stated.items():
        readings[row] = _as_stated(readings[row], kind)

    # P3-Pz is P3 when all pairs share Pz as their reference, and a bipolar pair when they do not.
    second_sites = Counter(reading.against for reading in readings if reading.against)
    shared_reference = len(second_sites) == 1 and second_sites.total() > 1
    named = sum(reading.type == "eeg" and not reading.doubtful for reading in readings)
    # Beside named electrodes, a label that tells nothing is EEG only as one of many numbered ones, as in E1 to E128.
    families = Counter(_family(reading.text) for reading in readings if reading.doubtful)
    numbered = {family for family, count in families.items() if count >= _MIN_FAMILY and families.total() > named}

    channels = []
    taken: set[str] = set()
    for label, reading in zip(labels, readings, strict=True):
        site = reading.site if reading.against is None or shared_reference else None
        text = f"{reading.site}-{reading.against}" if reading.against else reading.text
        name = site or text or "unnamed"
        unique, copies = name, 1
        while unique in taken:
            copies += 1
            unique = f"{name} ({copies})"
        taken.add(unique)
        kind = "misc" if reading.doubtful and named and _family(reading.text) not in numbered else reading.type
        position_m = standard_positions_m()[site] if site and copies == 1 else None
        channels.append(Channel(unique, label, kind, position_m))
    return tuple(channels)


def _as_stated(reading: _ParsedLabel, kind: StatedType) -> _ParsedLabel:
    reading = replace(reading, doubtful=False)
    if kind == "eeg?":
        return reading
    if kind == "eeg":
        return replace(reading, type=kind)
    return replace(reading, type=kind, site=None, against=None)


def _family(text: str) -> str:
    return re.sub(r"[A-Za-z]?\d+", "#", text)


def _bare(label: str) -> str:
    return _PREFIX.sub("", label.strip()).strip(". ")


def _read(label: str, is_voltage: bool) -> _ParsedLabel:
    text = _bare(label)
    first, second = _halves(text)
    site, against = standard_name(first), standard_name(second)
    copy = _COPY.fullmatch(text)
    if is_voltage and copy and standard_name(copy[1]):
        return _ParsedLabel(text, "eeg")
    if site and (not second or _REFERENCE.fullmatch(second.replace(" ", ""))):
        return _ParsedLabel(text, "eeg", site) if is_voltage else _ParsedLabel(text, "misc")
    if site and against and is_voltage:
        return _ParsedLabel(text, "eeg", site, against)
    if kind := _type_by_pattern(text):
        return _ParsedLabel(text, kind)
    quality = _ABOUT_SITE.fullmatch(text)
    if not is_voltage or (quality and standard_name(quality[1])):
        return _ParsedLabel(text, "misc")
    # Emotiv puts "EEG." before all that its EEG stream carries, as in EEG.FwBufferSize.
    is_word = re.fullmatch(r"EEG\.[A-Za-z]{6,}", label.strip())
    if is_word or _SPARE.fullmatch(text) or (is_personal(text) and not re.search(r"\d", text)):
        return _ParsedLabel(text, "eeg", doubtful=True, spare=True)
    # "F3-X" is a pair with an unknown electrode, but "F3 X" may be anything about F3.
    sure = (site and re.search("[-:/]", text)) or (_OTHER_SITES.fullmatch(first) and not label.startswith("POL"))
    return _ParsedLabel(text, "eeg", doubtful=not sure and not re.match("EEG|EXG CH", label.strip().upper()))


def _halves(text: str) -> tuple[str, str]:
    """The two electrodes of a label such as Fp1-A1. The second is empty where the label is no pair."""
    pair = _PAIR.fullmatch(text)
    first, second = (pair[1], pair[2] or pair[3]) if pair else (text, "")
    return first.strip(".:- "), second.strip(".:- ")


def _completed_headset(readings: list[_ParsedLabel]) -> list[_ParsedLabel]:
    """Complete one cut-off name among a headset's channels, as the UCI eye-state data has P for P7."""
    sites = [reading.site for reading in readings]
    for cap in HEADSETS.values():
        for start in range(len(readings) - len(cap) + 1):
            odd = [start + i for i, site in enumerate(cap) if sites[start + i] != site]
            if len(odd) != 1:
                continue
            (row,) = odd
            site = cap[row - start]
            if readings[row].doubtful and site.startswith(readings[row].text):
                readings[row] = _ParsedLabel(site, "eeg", site)
    return readings


def _with_shared_ending(readings: list[_ParsedLabel]) -> list[_ParsedLabel]:
    """Place the sites that all end in one unknown word, which is taken for their reference."""
    found: dict[int, str] = {}
    endings = set()
    for row, reading in enumerate(readings):
        pair = _PAIR.fullmatch(reading.text)
        if not pair or reading.type != "eeg" or reading.site or _COPY.fullmatch(reading.text):
            continue
        if site := standard_name(pair[1].strip(".:- ")):
            found[row] = site
            endings.add((pair[2] or "").casefold())
    sites = set(found.values())
    plain = [reading.site for reading in readings if reading.site]
    if len(endings) != 1 or len(sites) < max(_MIN_SHARING, len(plain), len(found)) or sites.intersection(plain):
        return readings
    return [_ParsedLabel(r.text, "eeg", found[row]) if row in found else r for row, r in enumerate(readings)]


def _without_spares(readings: list[_ParsedLabel]) -> list[_ParsedLabel]:
    """Type spare inputs as misc: X1 to X3 beside a cap are such, but X1 to X14 alone are the electrodes."""
    electrodes = sum(reading.type == "eeg" and not reading.spare for reading in readings)
    numbered = [reading for reading in readings if reading.spare and re.match(r"(?i)X\d", reading.text)]
    if len(numbered) > max(electrodes, _MIN_FAMILY - 1):
        return [_ParsedLabel(r.text, "misc") if r.spare and r not in numbered else r for r in readings]
    return [_ParsedLabel(r.text, "misc") if r.spare and electrodes else r for r in readings]


def _is_lettered_cap(readings: Sequence[_ParsedLabel]) -> bool:
    """Whether the labels are BioSemi's A1 to H32, among which A1 is no ear and C3 is not central."""
    texts = {reading.text for reading in readings}
    return {"A1", "A2", "A3", "A4"} <= texts
