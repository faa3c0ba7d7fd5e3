"""The first stage: a recording, filtered, with a verdict on each EEG channel."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from core.base.errors import DipolarError, blaming
from core.base.progress import Progress, part, silent
from core.preprocessing.bursts import find_bursts
from core.preprocessing.filtered import FilteredSignal
from core.preprocessing.filters import filter_recording
from core.preprocessing.quality import ChannelQuality, assess_channels, is_good
from core.preprocessing.spans import BadSpan, SpanDecision, SpanReview, key_without, marked_spans
from core.recording.model import Recording, ica_of_file, short_name
from core.settings import Settings


@dataclass(frozen=True, eq=False)
class Preprocessed:
    """A recording, filtered, with the machine's view of each EEG channel, and the stretches that are left out."""

    recording: Recording
    settings: Settings
    filtered: FilteredSignal
    quality: tuple[ChannelQuality, ...]
    spans: SpanReview = field(default_factory=SpanReview)
    held_key: str | None = None  # the ICA dates from other bad stretches or import options, and has this key

    @property
    def bad_spans(self) -> tuple[BadSpan, ...]:
        return self.spans.bad

    @cached_property
    def key(self) -> str:
        """The key that a project stores its results under."""
        return self.held_key or key_without(self.recording, self.bad_spans)

    def __repr__(self) -> str:
        good = sum(channel.good for channel in self.quality)
        return f"<Preprocessed of {short_name(self.recording)}: {good} of {len(self.quality)} EEG channels good>"

    def good_rows(self, overrides: Mapping[int, bool]) -> tuple[int, ...]:
        return _good_rows(self.quality, overrides)

    def ica_rows(self, overrides: Mapping[int, bool]) -> tuple[int, ...]:
        return ica_rows(self.recording, self.settings, self.quality, overrides)


def checked_decisions(
    recording: Recording, settings: Settings, given: Iterable[tuple[float, float, bool]]
) -> list[SpanDecision]:
    decisions = [SpanDecision(float(onset_s), float(duration_s), bool(bad)) for onset_s, duration_s, bad in given]
    for onset_s, duration_s, _ in decisions:
        if not (0 <= onset_s < recording.duration_s and 0 < duration_s < math.inf):
            cause = f"it lasts {recording.duration_s:g} s, and so has no stretch of {duration_s:g} s at {onset_s:g} s"
            raise DipolarError(cause, recording.path)
    if decisions and not settings.parameters.spans.left_out:
        raise DipolarError(f"the preset {settings.preset} leaves no stretch out; the preset robust does")
    return decisions


def ica_rows(
    recording: Recording, settings: Settings, quality: Sequence[ChannelQuality], overrides: Mapping[int, bool]
) -> tuple[int, ...]:
    """The rows that go into ICA: the good channels, or those of the file's own ICA."""
    if stored := ica_of_file(recording, settings.ica):
        return stored.rows
    return _good_rows(quality, overrides)


def _good_rows(quality: Sequence[ChannelQuality], overrides: Mapping[int, bool]) -> tuple[int, ...]:
    return tuple(channel.row for channel in quality if is_good(channel, overrides))


def preprocess(
    recording: Recording,
    settings: Settings,
    progress: Progress = silent,
    *,
    spans: SpanReview | None = None,
    quality: tuple[ChannelQuality, ...] | None = None,
) -> Preprocessed:
    """Find bad stretches, filter, and judge the channels. Known `spans` and `quality` are not sought again."""
    parameters = settings.parameters
    with blaming(recording.path):
        if spans is None and parameters.spans.left_out:
            marked = marked_spans(recording, crop_s=settings.crop_s)
            spans = SpanReview((*marked, *find_bursts(recording, marked, part(progress, 0, 0.2), settings.crop_s)))
        spans = spans or SpanReview()
        filtered = filter_recording(recording, parameters.filters, part(progress, 0.2, 0.6), spans.bad)
        quality = quality or assess_channels(recording, filtered, parameters.channels, part(progress, 0.6, 1))
        return Preprocessed(recording, settings, filtered, quality, spans)
