"""Persyst: a .lay file in sections, which names the file with the samples."""

import math
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

from core.base.errors import DipolarError
from core.base.tables import parse_number
from core.recording.decoded import Decoded, companion
from core.recording.formats.headers import count, header_text, key_values, parse_datetime
from core.recording.limits import check_size
from core.recording.model import Annotation
from core.recording.options import ReadOptions
from core.recording.stored import FileBytes, by_sample, scaled, whole_samples

_SAMPLE_BYTES = {0: 2, 7: 4}  # by DataType
_DATES = [f"{day} %H:%M:%S" for day in ("%Y.%m.%d", "%m/%d/%Y", "%m/%d/%y", "%d-%m-%Y", "%Y/%m/%d", "%Y-%m-%d")]
_DAY_S = 86400
_MIN_PAUSE_S = 0.5  # less is the drift between the amplifier's clock and the computer's; by judgement


def read_persyst(path: Path, options: ReadOptions) -> Decoded:
    text, warnings = header_text(path, options.encoding)
    sections = _sections(text)
    info, person = ({k.lower(): value for k, value in key_values(sections[name])} for name in ("fileinfo", "patient"))
    sfreq, gain_uv = parse_number(info.get("samplingrate", "")), parse_number(info.get("calibration", ""))
    if "interleaved" not in info.get("filetype", "interleaved").lower():
        raise DipolarError(f"this Persyst layout only points to {info.get('file', 'another file')}; open that file")
    if math.isnan(sfreq) or math.isnan(gain_uv):
        raise DipolarError("this is no Persyst layout, or a damaged one: it gives no rate or no calibration")
    width = _SAMPLE_BYTES.get(count(info.get("datatype")))
    if width is None:
        raise DipolarError(f"its samples are of Persyst's type {info['datatype']}; Dipolar reads the types 0 and 7")
    source = companion(path, info.get("file", ""), (".dat",))
    if source is None:
        raise DipolarError(
            f"its data file {info.get('file') or path.stem + '.dat'} is missing; put it beside the layout"
        )
    channels, first = count(info.get("waveformcount")), max(0, count(info.get("headerlength")))
    check_size(channels, sfreq, 1)
    content = FileBytes(source)
    samples, cut_off = whole_samples(len(content) - first, width * channels)
    check_size(channels, sfreq, samples)

    named = {count(number): label for label, number in key_values(sections["channelmap"], from_right=True)}
    decoded = Decoded(
        files=[source],
        sfreq=sfreq,
        labels=[named.get(row + 1, f"Ch{row + 1}") for row in range(channels)],
        units=["uV"] * channels,
        data=scaled(by_sample(content, first, f"<i{width}", channels), range(channels), samples, gain_uv),
        warnings=warnings + cut_off,
        patient=" ".join(person[key] for key in ("id", "first", "middle", "last", "fullname") if person.get(key)),
        start=parse_datetime(f"{person.get('testdate')} {person.get('testtime', '').partition('.')[0]}", *_DATES),
    )
    comments = [line.split(",", 4) for line in sections["comments"]]
    marks = [
        Annotation(parse_number(cells[0]), parse_number(cells[1]), cells[4].strip())
        for cells in comments
        if len(cells) == 5
    ]
    starts = decoded.lay_out(*_segments(sections["sampletimes"], samples, sfreq), marks)
    decoded.about = f"{decoded.labels} {sfreq} {gain_uv} {width} {first} {starts}"
    return decoded


def _sections(text: str) -> defaultdict[str, list[str]]:
    sections, name = defaultdict(list), ""
    for line in map(str.strip, text.split("\n")):
        if line.startswith("[") and line.endswith("]"):
            name = line[1:-1].lower()
        elif line:
            sections[name].append(line)
    return sections


def _segments(lines: list[str], samples: int, sfreq: float) -> tuple[list[int], list[int]]:
    """The segments' lengths and the pauses between them, from the time of day at some of the samples."""
    stated = {count(sample, -1): parse_number(time_s) for sample, time_s in key_values(lines)}
    known = sorted(
        (sample, time_s) for sample, time_s in stated.items() if 0 <= sample < samples and abs(time_s) < 1e12
    )
    cuts, pauses = [0], []
    for (before, before_s), (sample, time_s) in pairwise(known):
        pause_s = time_s - before_s - (sample - before) / sfreq
        if pause_s < -_DAY_S / 2:  # midnight
            pause_s += _DAY_S
        if abs(pause_s) >= _MIN_PAUSE_S:
            cuts.append(sample)
            pauses.append(round(pause_s * sfreq))
    return [stop - start for start, stop in pairwise([*cuts, samples])], pauses
