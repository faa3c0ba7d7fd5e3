"""Nicolet's export: samples in a .data file, described by a .head file."""

import math
from pathlib import Path

from core.base.errors import DipolarError
from core.base.tables import parse_number
from core.recording.decoded import Decoded, companion
from core.recording.formats.headers import count, header_text, key_values, parse_datetime
from core.recording.limits import check_size
from core.recording.options import ReadOptions
from core.recording.stored import FileBytes, by_sample, length_warnings, scaled


def read_nicolet(path: Path, options: ReadOptions) -> Decoded:
    header = companion(path, path.stem + ".head")
    if header is None:
        raise DipolarError(f"its header {path.stem}.head is missing; put it beside this file")
    text, warnings = header_text(header, options.encoding)
    fields = dict(key_values(text.splitlines()))
    labels = [name.strip() for name in fields.get("elec_names", "").strip("[]").split(",")]
    sfreq, gain_uv = parse_number(fields.get("sample_freq", "")), parse_number(fields.get("conversion_factor", ""))
    channels, width = count(fields.get("num_channels"), len(labels)), count(fields.get("sample_bytes"), 2)
    if math.isnan(sfreq) or math.isnan(gain_uv) or width not in (2, 4):
        raise DipolarError(f"its Nicolet header {header.name} is damaged: it gives no rate, scale or size of a sample")
    check_size(channels, sfreq, 1)
    if len(labels) != channels:
        raise DipolarError(f"its header {header.name} is damaged: it names {len(labels)} of {channels} channels")
    content = FileBytes(path)
    samples = len(content) // (width * channels)
    check_size(channels, sfreq, samples)
    return Decoded(
        files=[path],
        companions=[header],
        about=f"{labels} {sfreq} {gain_uv} {width}",
        sfreq=sfreq,
        labels=labels,
        units=["uV"] * channels,
        data=scaled(by_sample(content, 0, f"<i{width}", channels), range(channels), samples, gain_uv),
        warnings=warnings + length_warnings(count(fields.get("num_samples")), samples, sfreq),
        patient=fields.get("pat_id", ""),
        start=parse_datetime(fields.get("start_ts", "")),
    )
