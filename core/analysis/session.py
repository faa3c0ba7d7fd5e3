"""Recordings of one session, end to end, so that one ICA and one review serve them all."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from core.analysis.pipeline import Analysis
from core.base.arrays import Floats
from core.base.samples import on_demand
from core.preprocessing.preprocess import Preprocessed
from core.preprocessing.quality import ChannelQuality, is_good
from core.preprocessing.spans import BadSpan, SpanReview
from core.recording.crop import crop_within
from core.recording.model import Gap, Recording
from core.settings import Crop

SESSION_METHODS = (
    "Recordings of one session were decomposed and reviewed together, without channels that were bad in any of them."
)


@dataclass(frozen=True, eq=False)
class Assessed:
    """What preprocessing and the user say of a recording. Unlike a `Preprocessed`, it needs no filtered signal."""

    recording: Recording
    spans: SpanReview
    quality: tuple[ChannelQuality, ...]
    overrides: Mapping[int, bool]

    @classmethod
    def of(cls, preprocessed: Preprocessed, overrides: Mapping[int, bool]) -> "Assessed":
        return cls(preprocessed.recording, preprocessed.spans, preprocessed.quality, overrides)


def with_session_methods(methods: str, is_shared: bool) -> str:
    return f"{methods} {SESSION_METHODS}" if is_shared else methods


def are_alike(one: Recording, other: Recording) -> bool:
    """Whether two recordings can share an ICA: the same rate, and the same EEG channels in the same rows."""
    layouts = [[c.name if c.type == "eeg" else None for c in own.channels] for own in (one, other)]
    return one.sfreq == other.sfreq and layouts[0] == layouts[1]


def end_to_end(members: Sequence[Assessed], crop_s: Crop | None) -> Assessed:
    """Recordings that are alike, joined. What the crop leaves out is a bad stretch; a channel bad in one is bad."""
    recordings = [member.recording for member in members]
    starts_s = [0.0, *accumulate(recording.duration_s for recording in recordings[:-1])]
    spans = tuple(
        replace(span, onset_s=start_s + span.onset_s)
        for member, start_s in zip(members, starts_s, strict=True)
        for span in (*member.spans.bad, *_outside_crop(member.recording, crop_s))
    )
    by_channel = zip(*(member.quality for member in members), strict=True)
    quality = tuple(map(_worst, by_channel))
    overrides = _joint_overrides([member.overrides for member in members])
    return Assessed(_joined(recordings, starts_s), SpanReview(spans), quality, overrides)


def share_of(joint: Analysis, preprocessed: Preprocessed, overrides: Mapping[int, bool]) -> Analysis:
    """One recording's analysis: its own time courses, with the maps, kinds and dipoles of all."""
    rows, unmixing, filtered = joint.decomposition.rows, joint.decomposition.unmixing, preprocessed.filtered
    quality = tuple(_as_shared(own, is_good(own, overrides), own.row in rows) for own in preprocessed.quality)
    sources_uv = filtered.mix(unmixing, rows)
    return replace(
        joint,
        preprocessed=replace(preprocessed, quality=quality),
        sources_uv=sources_uv,
        excerpt_sources_uv=filtered.excerpt.mix(unmixing, rows) if filtered.sampled else sources_uv,
        session=joint.preprocessed,
    )


def _worst(verdicts: Sequence[ChannelQuality]) -> ChannelQuality:
    return next((own for own in verdicts if not own.good), verdicts[0])


def _joint_overrides(of_each: Sequence[Mapping[int, bool]]) -> dict[int, bool]:
    """The session's channel decisions: each holds for all recordings. Where they differ, the channel is left out."""
    rows = {row for overrides in of_each for row in overrides}
    return {row: all(overrides.get(row, True) for overrides in of_each) for row in rows}


def _as_shared(quality: ChannelQuality, is_good_here: bool, is_used: bool) -> ChannelQuality:
    if is_good_here == is_used:
        return quality
    if is_used:
        return replace(quality, faults={}, doubts={**quality.faults, **quality.doubts})
    return replace(quality, faults={"sitting": "It is left out of another recording that shares this ICA."})


def _outside_crop(recording: Recording, crop_s: Crop | None) -> list[BadSpan]:
    start_s, stop_s = crop_within(recording, crop_s)
    stretches_s = ((0.0, start_s), (stop_s, recording.duration_s))
    return [BadSpan(from_s, to_s - from_s, "crop", "user", "") for from_s, to_s in stretches_s if to_s > from_s]


def _joined(recordings: Sequence[Recording], starts_s: Sequence[float]) -> Recording:
    firsts = [0, *accumulate(recording.data_uv.shape[1] for recording in recordings)]

    def read(start: int, stop: int) -> Floats:
        pieces_uv = [
            recording.data_uv[:, max(0, start - first) : max(0, stop - first)]
            for recording, first in zip(recordings, firsts, strict=False)
        ]
        return np.hstack(pieces_uv)

    placed = list(zip(recordings, starts_s, strict=True))
    inner_joins_s = [start_s + join_s for recording, start_s in placed for join_s in recording.joins_s]
    return replace(
        recordings[0],
        # Projects file a shared ICA under this text, so it must never change.
        fingerprint=f"sitting of {' and '.join(recording.fingerprint for recording in recordings)}.",
        data_uv=on_demand((len(recordings[0].channels), firsts[-1]), read),
        annotations=(),
        gaps=tuple(Gap(start_s + gap.onset_s, gap.duration_s) for own, start_s in placed for gap in own.gaps),
        joins_s=tuple(sorted([*starts_s[1:], *inner_joins_s])),
        files=tuple(recording.path for recording in recordings if recording.path),
        stored_ica=None,
    )
