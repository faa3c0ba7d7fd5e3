"""A recording as MNE's objects, and as FIF, which MNE writes."""

from datetime import UTC, timedelta
from itertools import count
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np

from core.base.arrays import runs
from core.base.progress import Progress, silent
from core.base.samples import block_samples, is_long, paged
from core.base.wording import plural
from core.export.events import export_annotations, with_plain_codes
from core.export.labels import ascii_labels, export_labels, label_notes
from core.recording.model import Projector, Recording, Trigger

PART_BYTES = 2**31  # the most that one file can hold


def mne_info(recording: Recording) -> Any:
    import mne

    names = export_labels(recording)
    info = mne.create_info(names, recording.sfreq, [channel.type for channel in recording.channels])
    for channel, about in zip(recording.channels, info["chs"], strict=True):
        if channel.unit == "uV":
            about["unit"] = mne.io.constants.FIFF.FIFF_UNIT_V
    places_m = {name: recording.own_position_m(row) for row, name in enumerate(names)}
    places = {name: place_m for name, place_m in places_m.items() if place_m is not None}
    if places:
        montage = mne.channels.make_dig_montage(places, coord_frame="head")
        info.set_montage(montage, on_missing="ignore", verbose="error")
    info["bads"] = [name for name, channel in zip(names, recording.channels, strict=True) if channel.marked_bad]
    if recording.patient:
        info["subject_info"] = {"his_id": recording.patient}
    if recording.start and 1902 < recording.start.year < 2038:  # what FIF can hold
        zero = recording.start - timedelta(seconds=recording.first_sample / recording.sfreq)
        info.set_meas_date(zero.replace(tzinfo=UTC))
    with info._unlock():  # MNE lets only its own filters set these
        info["highpass"] = recording.highpass_hz or info["highpass"]
        info["lowpass"] = recording.lowpass_hz or info["lowpass"]
        info["projs"] = [_projection(projector, recording, names) for projector in recording.projectors]
    return info


def _projection(projector: Projector, recording: Recording, names: list[str]) -> Any:
    import mne

    renamed = {channel.label: name for channel, name in zip(recording.channels, names, strict=True)}
    rows, columns = projector.vectors.shape
    labels = [renamed.get(label, label) for label in projector.labels]
    data = {"nrow": rows, "ncol": columns, "row_names": None, "col_names": labels, "data": projector.vectors.copy()}
    return mne.Projection(data=data, desc=projector.text, kind=projector.kind, active=projector.applied)


def to_mne_raw(recording: Recording, progress: Progress = silent) -> Any:
    """A recording as MNE's own object.

    Parameters
    ----------
    recording : Recording
        The one to convert.
    progress : callable, optional
        Called with the position (0 to 1) and a text whenever MNE reads a stretch of a long recording.

    Returns
    -------
    mne.io.BaseRaw
        In volts, with positions, bad channels, `first_samp` and annotations, among them the gaps and joins. Trigger
        codes stay on their channels. Channels have the file's own labels where those are unique and were not renamed.
        Of a long recording it is not preloaded.

    Examples
    --------
    >>> import dipolar
    >>> raw = dipolar.to_mne_raw(dipolar.simulate(channels=19, duration_s=10).recording)
    >>> raw.get_data().shape, raw.info["sfreq"]
    ((19, 1600), 160.0)
    """
    import mne

    volts = np.array([[1e-6 if channel.unit == "uV" else 1.0] for channel in recording.channels])
    data_uv = with_plain_codes(recording).data_uv
    first, samples = recording.first_sample, data_uv.shape[1]

    class OnDemand(mne.io.BaseRaw):  # type: ignore[misc]
        def _read_segment_file(
            self, data: Any, rows: Any, file: int, start: int, stop: int, gains: Any, mix: Any
        ) -> None:
            progress((start - first) / samples, "writing")
            piece = (read(start - first, stop - first) * volts)[rows]
            data[:] = piece * np.reshape(gains, (-1, 1)) if mix is None else mix @ piece

    if is_long(data_uv):
        read = paged(lambda a, b: data_uv[:, a:b], samples, block_samples(len(volts)))
        raw = OnDemand(mne_info(recording), first_samps=[first], last_samps=[first + samples - 1], verbose="error")
    else:
        raw = mne.io.RawArray(data_uv * volts, mne_info(recording), first, verbose="error")
    marks = [mark for mark in export_annotations(recording) if not isinstance(mark, Trigger)]
    annotations = mne.Annotations([a.onset_s for a in marks], [a.duration_s for a in marks], [a.text for a in marks])
    return raw.set_annotations(annotations, emit_warning=False, on_missing="ignore", verbose="error")


def write_fif(recording: Recording, path: Path, progress: Progress) -> list[str]:
    """Write FIF, in parts if it is large, and return warnings."""
    raw = to_mne_raw(recording, progress)
    notes = rename_to_ascii(raw.info)
    if foreign := sum(max(map(ord, mark.text), default=0) > 255 for mark in recording.annotations):
        notes.append(
            f"FIF holds text in Latin-1, so MNE shows the other letters of {plural(foreign, 'annotation')} as "
            "numbers, such as &#1075;. Dipolar reads them as they were."
        )
    # MNE leaves out gaps if all of them fill whole buffers, which would shorten a recording that starts or ends in
    # one. So the buffer gets a size that does not divide the first edge of a gap.
    edges = [edge for gap in runs(~recording.recorded()) for edge in gap if 0 < edge < raw.n_times]
    size = next(n for n in count(ceil(recording.sfreq)) if not edges or edges[0] % n)
    # MNE rounds the buffer up to whole samples.
    parts = raw.save(path, buffer_size_sec=(size - 0.5) / recording.sfreq, split_size=PART_BYTES, verbose="error")
    if len(parts) > 1:
        notes.append(f"It goes on in {', '.join(part.name for part in parts[1:])}, which must stay beside it.")
    return notes


def rename_to_ascii(info: Any) -> list[str]:
    """Give the channels in MNE's `Info` ASCII names, and return warnings."""
    import mne

    labels = list(info["ch_names"])
    written = ascii_labels(labels)
    mne.rename_channels(info, dict(zip(labels, written, strict=True)), verbose="error")
    return label_notes(labels, written, "ASCII")


def later_parts(recording: Recording, path: Path) -> list[Path]:
    """The files after the first that an export may need."""
    size_bytes = 4.2 * recording.data_uv.size + 2**21  # with the tags, and what MNE keeps free in each
    return [path.with_stem(f"{path.stem}-{number}") for number in range(1, ceil(size_bytes / PART_BYTES))]


def parts_of(path: Path) -> list[Path]:
    """The files of the recording at `path`, if it is one."""
    import mne

    try:
        return list(mne.io.read_raw_fif(path, on_split_missing="ignore", verbose="error").filenames)
    except Exception:
        return []
