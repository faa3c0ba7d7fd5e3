"""The codes on trigger channels, as annotations."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from core.base.arrays import Bools, Floats, Ints
from core.recording.decoded import listed
from core.recording.model import Annotation, Channel, Trigger, rows_of_type

_CODE_BITS = 0xFFFF  # of BioSemi's Status; those above tell the state of the amplifier
_ROUNDING = 0.1  # a code that was stored on a scale of volts comes back this far off at most; by judgement
_MAX_CODE = 2**31
_MAX_STEPS = 400_000  # changes of a channel; one with more is analogue; by judgement
_MAX_EVENTS_PER_S = 25  # on average; a channel with more is analogue; by judgement
_MAX_LEVELS = 32  # of a channel that never comes to rest; one with more is analogue; by judgement
_RESTING_SHARE = 0.8  # of the time; a level held for longer is the resting one; by judgement
_MAIN_LABELS = ("STATUS", "STI 014", "STI101")


def trigger_codes(channel: Channel, values: Floats) -> Ints | None:
    """A segment of a trigger channel as its codes, or None if it holds an analogue signal."""
    values = np.where(np.abs(values) < _MAX_CODE, values, 0)
    codes = np.rint(values).astype(np.int64)
    if np.any(np.abs(values - codes) > _ROUNDING):
        return None
    return codes & _CODE_BITS if channel.label.upper() == "STATUS" else codes


class TriggerSteps:
    """Notes where each trigger channel changes, during a pass over the file that is made anyway."""

    def __init__(self, channels: Sequence[Channel], sfreq: float) -> None:
        self._channels, self._sfreq = channels, sfreq
        # For each row that is not analogue: arrays of the samples at which a code starts, over those codes.
        self._steps = {row: list[Ints]() for row in rows_of_type(channels, "stim")}
        self._last: dict[int, int] = {}

    def watching(self, blocks: Iterable[tuple[slice, Floats]], recorded: Bools) -> Iterator[tuple[slice, Floats]]:
        for samples, block in blocks:
            for row in list(self._steps):
                self._note(row, samples.start, np.where(recorded[samples], block[row], 0))
            yield samples, block

    def annotations(self, known: Sequence[Annotation], samples: int) -> tuple[list[Annotation], list[str]]:
        """The events that are not among the `known` ones, and warnings."""
        known_s = np.sort([annotation.onset_s for annotation in known])
        events = {}
        unread = [row for row in rows_of_type(self._channels, "stim") if row not in self._steps]
        for row, steps in self._steps.items():
            found = self._events(np.hstack(steps), samples) if steps else []
            if found is None:
                unread.append(row)
            elif not all(_is_near(known_s, onset_s, 1.01 / self._sfreq) for onset_s, _, _ in found):
                events[row] = found
        taken = {(round(annotation.onset_s * self._sfreq), annotation.text) for annotation in known}
        added: list[Annotation] = []
        for row, found in events.items():
            channel = self._channels[row]
            prefix = "" if len(events) == 1 or channel.label.upper() in _MAIN_LABELS else f"{channel.name}="
            marks = (Trigger(onset_s, length_s, f"{prefix}{code}") for onset_s, length_s, code in found)
            added += [mark for mark in marks if (round(mark.onset_s * self._sfreq), mark.text) not in taken]
        if not unread:
            return added, []
        names = listed([self._channels[row].name for row in sorted(unread)])
        return added, [f"There are no codes on {names}, so it gives no annotations."]

    def _note(self, row: int, first: int, values: Floats) -> None:
        codes = trigger_codes(self._channels[row], values)
        if codes is None or sum(steps.shape[1] for steps in self._steps[row]) > _MAX_STEPS:
            del self._steps[row]
            return
        changes = np.flatnonzero(np.diff(codes, prepend=self._last.get(row, codes[0] + 1)))
        self._steps[row].append(np.array([first + changes, codes[changes]]))
        self._last[row] = int(codes[-1])

    def _events(self, steps: Ints, samples: int) -> list[tuple[float, float, int]] | None:
        """Onset, duration and code of each step away from rest. None where the channel only wanders."""
        starts, codes = steps
        lengths = np.diff(starts, append=samples)
        levels, places = np.unique(codes, return_inverse=True)
        shares = np.bincount(places, lengths) / samples
        # An input with nothing plugged in rests at another level than zero.
        resting = np.isin(codes, [0, *levels[shares > _RESTING_SHARE]])
        is_event = ~resting
        is_event[0] &= not resting.any()  # a pulse that was on when the recording began has no onset
        too_often = np.count_nonzero(is_event) > max(10, _MAX_EVENTS_PER_S * samples / self._sfreq)
        if too_often or (not resting.any() and len(levels) > _MAX_LEVELS):
            return None
        onsets_s = starts[is_event] / self._sfreq
        lengths_s = np.where(lengths > 1, lengths, 0)[is_event] / self._sfreq
        return list(zip(onsets_s.tolist(), lengths_s.tolist(), codes[is_event].tolist(), strict=True))


def _is_near(sorted_s: Floats, time_s: float, within_s: float) -> bool:
    first, last = np.searchsorted(sorted_s, [time_s - within_s, time_s + within_s])
    return bool(last > first)
