"""Anonymising a recording: taking out what tells whose it is, or when it was made."""

import re
from dataclasses import replace

from core.base.wording import plural
from core.export.events import first_recorded
from core.recording.decoded import listed
from core.recording.model import Recording
from core.recording.personal import is_personal
from core.recording.select import with_rows

_DATE = r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.](?:\d\d?|[A-Za-z]{3})[-/.]\d{4}"
_UNIX_TIMES_S = (5e8, 4e9)  # 1985 to 2096; a channel with such values is taken for a clock
_TEXTS_LISTED = 10


def anonymized(recording: Recording) -> tuple[Recording, list[str]]:
    """The anonymous recording, and notes on what was taken out and on the text that stays."""
    personal = _personal_rows(recording)
    notes = []
    if personal:
        notes.append(f"To be anonymous it leaves out {listed([recording.channels[row].name for row in personal])}.")
    telling = _telling_words(recording.patient)
    marks = tuple(replace(mark, text=telling.sub("X", mark.text)) for mark in recording.annotations)
    if blanked := sum(old.text != new.text for old, new in zip(recording.annotations, marks, strict=True)):
        notes.append(f"A date or the patient's details became X in {plural(blanked, 'annotation')}.")
    if texts := sorted({mark.text for mark in marks if re.search(r"[^\W\d_]{3}", mark.text)}):
        notes.append(f"Check that its annotations name no one: {listed(texts, _TEXTS_LISTED)}.")
    recording = replace(recording, patient="", start=None, annotations=marks)
    if personal:
        recording = with_rows(recording, [row for row in range(len(recording.channels)) if row not in personal])
    return recording, notes


def _telling_words(patient: str) -> re.Pattern[str]:
    """A pattern for dates and the words of the patient's details, but not for short ones such as the sex."""
    words = sorted({word for word in re.findall(r"[^\s_,;:=^]+", patient) if len(word) > 2})
    whole_words = [rf"(?<![^\W_]){re.escape(word)}(?![^\W_])" for word in words]
    return re.compile("|".join([_DATE, *whole_words]), re.IGNORECASE)


def _personal_rows(recording: Recording) -> list[int]:
    """The rows of channels that are about the person, as a table's columns may be, or hold the time of day."""
    values = first_recorded(recording)[:, 0]
    is_clock = [any(_UNIX_TIMES_S[0] < value / per_s < _UNIX_TIMES_S[1] for per_s in (1, 1e3, 1e6)) for value in values]
    return [
        row
        for row, channel in enumerate(recording.channels)
        if channel.type == "misc" and (is_clock[row] or is_personal(channel.label))
    ]
