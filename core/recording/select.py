"""Some of a recording's channels as a recording of their own."""

from collections.abc import Sequence
from dataclasses import replace

from core.base.errors import DipolarError
from core.base.samples import some_rows
from core.recording.marks import as_its_own
from core.recording.model import Annotation, Recording
from core.recording.montage import standard_name


def find_rows(recording: Recording, names: Sequence[str]) -> list[int]:
    """The rows of channels given by name, label or older name, in any letter case; in the recording's order."""
    rows = set()
    for name in names:
        wanted = (name.casefold(), (standard_name(name) or name).casefold())
        found = [row for row, c in enumerate(recording.channels) if c.name.casefold() in wanted]
        found = found or [row for row, c in enumerate(recording.channels) if c.label.casefold() == wanted[0]]
        if not found:
            have = ", ".join(channel.name for channel in recording.channels)
            raise DipolarError(f"it has no channel {name!r}, only {have}", recording.path)
        rows.add(found[0])
    return sorted(rows)


def pick_channels(recording: Recording, names: Sequence[str] | str) -> Recording:
    """A recording of only some channels, in their original order.

    Parameters
    ----------
    recording : Recording
        The one to pick from.
    names : str or list of str
        Standard names, the file's labels, or older names such as T3, in any letter case.

    Returns
    -------
    Recording
        It has a fingerprint of its own, so a project's decisions on the whole recording do not apply to it.

    Raises
    ------
    DipolarError
        If a name is not in the recording, or none of the channels is EEG.

    Examples
    --------
    >>> import dipolar
    >>> recording = dipolar.simulate(channels=19, duration_s=10).recording
    >>> [channel.name for channel in dipolar.pick_channels(recording, ["o1", "T3"]).channels]
    ['T7', 'O1']
    """
    rows = find_rows(recording, [names] if isinstance(names, str) else names)
    if not set(rows) & set(recording.eeg):
        raise DipolarError("none of the chosen channels is EEG", recording.path)
    return with_rows(recording, rows)


def with_rows(recording: Recording, rows: list[int]) -> Recording:
    annotations = as_its_own(recording.annotations)
    if any(channel.type == "stim" and row not in rows for row, channel in enumerate(recording.channels)):
        # Without their channel, triggers live on as plain annotations.
        annotations = tuple(Annotation(mark.onset_s, mark.duration_s, mark.text) for mark in annotations)
    return replace(
        recording,
        annotations=annotations,
        fingerprint=f"{recording.fingerprint} {rows}",
        channels=tuple(recording.channels[row] for row in rows),
        data_uv=some_rows(recording.data_uv, rows),
        stored_ica=None,
    )
