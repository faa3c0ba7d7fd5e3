"""A recording from MNE's `Raw`."""

import hashlib
from dataclasses import replace
from typing import Any

from core.base.errors import DipolarError, blaming
from core.base.progress import Progress, part, silent
from core.base.samples import blocks, is_long
from core.recording.assemble import assemble
from core.recording.formats.fif import from_typed
from core.recording.model import Recording
from core.recording.options import ReadOptions

MneRaw = Any  # naming its class would import MNE, which is slow


def from_mne_raw(raw: MneRaw, options: ReadOptions | None = None, *, progress: Progress = silent) -> Recording:
    """A recording from MNE's own object, which is not changed. Later changes to it do not reach the recording.

    Types, positions, bad channels, annotations, the date, the filter band, projectors and `first_samp` carry over,
    and `to_mne_raw` gives them back. MEG channels are left out.

    Parameters
    ----------
    raw : mne.io.BaseRaw
        Preloaded or not.
    options : ReadOptions, optional
        Other names, types, positions or another unit.
    progress : callable, optional
        Called with the share done (0 to 1) and a text. It cancels the work by raising `Cancelled`.

    Returns
    -------
    Recording
        In µV, with standard names. Its times count from the first sample, and its `path` is None.

    Raises
    ------
    DipolarError
        If `raw` is no `Raw`, or has no EEG channel.

    Examples
    --------
    >>> import dipolar
    >>> raw = dipolar.to_mne_raw(dipolar.simulate(channels=19, duration_s=10).recording).crop(2)
    >>> recording = dipolar.from_mne_raw(raw)
    >>> recording.duration_s, recording.first_sample
    (8.0, 320)
    """
    import mne

    if not isinstance(raw, mne.io.BaseRaw):
        raise DipolarError(f"this needs a Recording or MNE's Raw, not a {type(raw).__name__}")
    with blaming(None):
        decoded = from_typed(raw, [])
        if is_long(decoded.data):  # it is read again and again
            decoded = from_typed(raw.copy(), [])
        samples = hashlib.sha256()
        for _, block in blocks(decoded.data, part(progress, 0, 0.4), "reading"):
            samples.update(block.T.tobytes())
        shape = (decoded.labels, decoded.sfreq, sorted(decoded.types.items()), sorted(decoded.marked_bad))
        decoded.about = f"{samples.hexdigest()} {shape} {[place.tolist() for place in decoded.positions.values()]}"
        recording = assemble(None, decoded, options or ReadOptions(), part(progress, 0.4, 1))
    # No export may replace the file that it came from.
    return replace(recording, files=tuple(file for file in raw.filenames if file))


def as_recording(given: Recording | MneRaw) -> Recording:
    return given if isinstance(given, Recording) else from_mne_raw(given)
