"""The step from MNE's objects to a `Decoded`."""

from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from core.base.arrays import Floats
from core.base.errors import DipolarError
from core.base.wording import plural
from core.recording.decoded import Decoded, listed
from core.recording.limits import check_size
from core.recording.model import Annotation, Projector
from core.recording.names import StatedType
from core.recording.stored import unscaled

# A converter's default type is EEG, so names such as ECG still count.
_TYPES: dict[str, StatedType] = {"eeg": "eeg?", "eog": "eog", "ecg": "ecg", "emg": "emg", "stim": "stim"}
_MEG = ("mag", "grad", "ref_meg", "chpi")


def from_typed(found: Any, files: list[Path]) -> Decoded:
    """Decode a `Raw` or `Epochs`, with its channel types. All channels but MEG are kept."""
    import mne

    info, kinds = found.info, found.get_channel_types()
    if "eeg" not in kinds:
        what = sorted({"MEG" if kind in _MEG else kind for kind in kinds})
        raise DipolarError(f"the file has no EEG channel, only {listed(what)}")
    rows = [row for row, kind in enumerate(kinds) if kind not in _MEG]
    labels = [info["ch_names"][row] for row in rows]
    volts = mne.io.constants.FIFF.FIFF_UNIT_V
    person = info["subject_info"] or {}
    is_epochs = isinstance(found, mne.BaseEpochs)
    decoded = Decoded(
        files=files,
        sfreq=float(info["sfreq"]),
        labels=labels,
        units=["V" if info["chs"][row]["unit"] == volts and kinds[row] != "stim" else "" for row in rows],
        data=_epochs_data(found, rows) if is_epochs else _raw_data(found, rows),
        types={index: _TYPES.get(kinds[row], "misc") for index, row in enumerate(rows)},
        positions={index: info["chs"][row]["loc"][:3].copy() for index, row in enumerate(rows)},
        marked_bad={index for index, label in enumerate(labels) if label in info["bads"]},
        patient=" ".join(str(person[key]) for key in ("his_id", "first_name", "last_name") if person.get(key)),
        start=info["meas_date"].replace(tzinfo=None) if info["meas_date"] else None,
        highpass_hz=info["highpass"],
        lowpass_hz=info["lowpass"],
        projectors=[_projector(own) for own in info["projs"] if set(own["data"]["col_names"]) & set(labels)],
    )
    add_events = _add_cues if is_epochs else _add_times
    add_events(found, decoded)
    if len(rows) < len(kinds):
        decoded.warnings.append(f"Its {len(kinds) - len(rows)} MEG channels are left out.")
    if idle := [projector.text for projector in decoded.projectors if not projector.applied]:
        decoded.warnings.append(f"Its projectors are not applied: {listed(idle)}.")
    return decoded


def _projector(own: Any) -> Projector:
    vectors = np.array(own["data"]["data"], dtype=np.float64)
    return Projector(str(own["desc"]), int(own["kind"]), tuple(own["data"]["col_names"]), vectors, bool(own["active"]))


def _raw_data(raw: Any, rows: list[int]) -> Floats:
    check_size(len(rows), raw.info["sfreq"], int(raw.n_times))
    return unscaled(partial(raw.get_data, rows, verbose="error"), (len(rows), int(raw.n_times)))


def _epochs_data(epochs: Any, rows: list[int]) -> Floats:
    check_size(len(rows), epochs.info["sfreq"], len(epochs.times) * len(epochs.events))
    return np.hstack(list(epochs.get_data(rows, verbose="error"))).astype(np.float32)


def _add_times(raw: Any, decoded: Decoded) -> None:
    """Add the annotations of a `Raw`, and the number and time of its first sample."""
    marks = raw.annotations
    for onset_s, length_s, text in zip(marks.onset - raw.first_time, marks.duration, marks.description, strict=True):
        decoded.annotations.append(Annotation(round(float(onset_s), 9), float(length_s), str(text)))
    if narrow := sum(map(bool, marks.ch_names)):
        decoded.warnings.append(f"It has {plural(narrow, 'annotation')} of single channels; here each holds for all.")
    decoded.first_sample = int(raw.first_samp)
    if decoded.start:  # MNE's date is that of sample 0, which may have been cropped away
        decoded.start += timedelta(seconds=float(raw.first_time))


def _add_cues(epochs: Any, decoded: Decoded) -> None:
    """Add each epoch's cue, and the joins between the epochs."""
    sfreq, samples = epochs.info["sfreq"], len(epochs.times)
    names = {code: name for name, code in epochs.event_id.items()}
    # A cue outside its epoch would land in a neighbour, and label that.
    cue_s = float(np.clip(-epochs.tmin, 0, (samples - 1) / sfreq))
    codes = epochs.events[:, 2]
    decoded.annotations = [Annotation(i * samples / sfreq + cue_s, 0.0, names[code]) for i, code in enumerate(codes)]
    if cue_s != -epochs.tmin:
        decoded.warnings.append(
            f"Its epochs run from {epochs.tmin:g} to {epochs.tmax:g} s after their cues, so each cue is put at the "
            f"{'end' if cue_s else 'start'} of its epoch."
        )
    decoded.as_epochs(len(codes))
