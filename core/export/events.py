"""Annotations, gaps, joins and trigger codes, in the words that other programs act on."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.base.arrays import Floats
from core.base.samples import derived
from core.recording.assemble import GAP_TEXT, is_join
from core.recording.model import Annotation, Recording, next_sample, rows_of_type
from core.recording.triggers import trigger_codes

# No filter of MNE's crosses the first, and no epoch the second.
MNE_JOIN = ("EDGE boundary", "BAD boundary")
_NO_TEXT = "(no text)"


def export_annotations(recording: Recording, join_texts: Sequence[str] = MNE_JOIN) -> list[Annotation]:
    """The annotations with the gaps, and `join_texts` at each join that lacks the first of them."""
    sfreq = recording.sfreq
    added = [Annotation(gap.onset_s, gap.duration_s, GAP_TEXT) for gap in recording.gaps]
    marked = {(mark.text, next_sample(mark.onset_s, sfreq)) for mark in recording.annotations if is_join(mark.text)}
    for sample in recording.join_samples():
        if (join_texts[0], sample) not in marked:
            texts = [text for text in join_texts if (text, sample) not in marked]
            added += [Annotation(sample / sfreq, 0.0, text) for text in texts]
    own = [replace(a, duration_s=max(a.duration_s, 0.0), text=_plain(a.text)) for a in recording.annotations]
    return sorted([*own, *added], key=lambda annotation: annotation.onset_s)


def _plain(text: str) -> str:
    """An annotation's text as every format can hold it: not empty, and without the control bytes that end one."""
    text = re.sub(r"[\x00-\x1f]", " ", text).encode(errors="replace").decode()
    text = text.replace("{COLON}", ":")  # MNE's own word for a colon, which makes it refuse a file
    return text if text.strip() else _NO_TEXT


def with_plain_codes(recording: Recording) -> Recording:
    """The recording with whole codes and no flags on its trigger channels, since programs truncate them."""
    rows = rows_of_type(recording.channels, "stim")
    if not rows:
        return recording

    def plain(piece: Floats, samples: slice) -> Floats:
        piece = piece.copy()
        for row in rows:
            codes = trigger_codes(recording.channels[row], piece[row])
            if codes is not None:
                piece[row] = codes
        return piece

    return replace(recording, data_uv=derived(recording.data_uv, len(recording.channels), plain))


def first_recorded(recording: Recording) -> Floats:
    """The first sample that is in no gap, as a column."""
    first = int(np.argmax(recording.recorded()))
    return recording.data_uv[:, first : first + 1]


def flag_notes(recording: Recording, plain: Recording) -> list[str]:
    """Warnings for the trigger channels that `with_plain_codes` took flags from."""
    taken = np.abs(first_recorded(recording) - first_recorded(plain))[:, 0]
    flagged = [channel.name for channel, size in zip(recording.channels, taken, strict=True) if size > 1]
    return [f"{name} keeps its trigger codes, but not the amplifier's flags in its upper bits." for name in flagged]
