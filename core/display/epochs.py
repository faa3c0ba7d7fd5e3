"""The components' activity as images: a row for each epoch around an annotation, or for each piece of time."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.analysis.pipeline import Analysis
from core.base.arrays import Floats, Ints
from core.base.progress import Progress, silent
from core.base.samples import derived, is_long
from core.base.wording import plural
from core.epochs.epochs import Epochs, TimeAxis
from core.recording.crop import crop_samples
from core.recording.model import Annotation

# Set by judgement for the picture, or to bound its time and memory.
PIECE_S = 2.0  # the length of a row that is cut by time
MAX_EPOCHS = 2000  # that are read
MAX_ROWS = 300  # of an image
MAX_READ_PIECES = 60  # of a long recording, where each is read and filtered first
_MAX_COLUMNS = 400  # of an image
_MAX_VALUES = 8_000_000  # in the images of all components
_MAX_TEXTS = 60  # annotations on offer
_COLOUR_PERCENTILE = 99  # of the absolute values, where the colour scale ends


@dataclass(frozen=True, eq=False)
class EpochImages:
    """The ERP images of all components, since a long recording takes as long to read for one.

    NaN is no signal. Where a row has more samples than columns, or stands for several epochs, it holds their mean.
    """

    is_epochs: bool  # and not pieces of time
    span_s: tuple[float, float]  # of a row
    extent: tuple[float, float]  # of all rows: in epochs, or else in seconds
    onsets_s: Floats  # of each row's first epoch
    images_uv: Floats  # (components, rows, columns)
    rms_uv: Floats  # (components, rows), of every sample
    averages_uv: Floats  # (components, columns), of every epoch
    caption: str

    @property
    def times_s(self) -> Floats:
        """The middle of each column."""
        return _middles(self.span_s, self.images_uv.shape[2])

    @property
    def heights(self) -> Floats:
        """The middle of each row, within `extent`."""
        return _middles(self.extent, len(self.onsets_s))

    def reach_uv(self, index: int) -> float:
        """Where a component's colours end; its largest values would leave the rest pale."""
        sizes_uv = np.abs(self.images_uv[index][np.isfinite(self.images_uv[index])])
        return max(float(np.percentile(sizes_uv, _COLOUR_PERCENTILE)), 1e-6) if sizes_uv.size else 1.0

    def moment_s(self, time_s: float, height: float) -> float:
        """When in the recording a point of the image is."""
        return float(self.onsets_s[np.argmin(np.abs(self.heights - height))] + np.clip(time_s, *self.span_s))


def repeated_texts(annotations: Sequence[Annotation]) -> dict[str, int]:
    """The annotations that occur more than once, with their counts. Of very many, the most frequent."""
    counts = Counter(annotation.text for annotation in annotations)
    return dict(sorted((text, count) for text, count in counts.most_common(_MAX_TEXTS) if count > 1))


def by_time(analysis: Analysis, progress: Progress = silent) -> EpochImages:
    """Images of consecutive pieces of time, or of evenly spaced ones in a longer recording."""
    sfreq, crop = analysis.recording.sfreq, crop_samples(analysis.recording, analysis.settings.crop_s)
    total = crop.stop - crop.start
    length = min(round(PIECE_S * sfreq), total)
    most = min(_most_rows(analysis, length), MAX_READ_PIECES if is_long(analysis.sources_uv) else MAX_ROWS)
    step = length * int(np.ceil(total / length / most))
    epochs = Epochs.regular(_time_axis(analysis), range(crop.start, crop.stop, step), length)
    starts_s = epochs.starts / sfreq
    images = _images(analysis, epochs, np.arange(len(starts_s)), progress)
    length_s, step_s = length / sfreq, step / sfreq
    caption = f"Each row is {length_s:.3g} s" + (f", one in every {step_s:.0f} s." if step > length else ".")
    if np.isnan(images[0][0]).any():
        caption += " Grey is left out: a bad stretch, or no signal."
    return EpochImages(False, (0.0, length_s), (starts_s[0], starts_s[-1] + step_s), starts_s, *images, caption)


def by_epoch(
    analysis: Analysis, onsets_s: Sequence[float], span_s: tuple[float, float], progress: Progress = silent
) -> EpochImages:
    """Images of the epochs around each onset, less their baseline. Those that touch a bad segment are left out."""
    events = [Annotation(onset_s, 0.0, "") for onset_s in sorted(onsets_s)]
    epochs = Epochs.around(_time_axis(analysis), events, span_s, clip_at_joins=True)
    sfreq, whole = analysis.recording.sfreq, epochs.kept
    before = -round(span_s[0] * sfreq)
    shown = whole[np.linspace(0, len(whole) - 1, min(len(whole), MAX_EPOCHS)).round().astype(int)]
    each = max(1, int(np.ceil(len(shown) / _most_rows(analysis, epochs.length))))
    images = _images(analysis, epochs, shown, progress, each, baseline=before + 1)
    edges_s = (-(before + 0.5) / sfreq, (epochs.length - before - 0.5) / sfreq)
    caption = _epochs_caption(len(events), len(whole), len(shown), each)
    firsts_s = (epochs.starts[shown[::each]] + before) / sfreq
    return EpochImages(True, edges_s, (0.5, len(shown) + 0.5), firsts_s, *images, caption)


def _images(
    analysis: Analysis, epochs: Epochs, shown: Ints, progress: Progress, each: int = 1, baseline: int = 0
) -> tuple[Floats, Floats, Floats]:
    """The images, their rows' RMS and the averages. A row has `each` epochs, less the mean of `baseline` samples.

    The epochs are added up one by one, so that only one is ever in memory at its full rate.
    """
    sources_uv, valid = analysis.sources_uv, analysis.preprocessed.filtered.valid
    sources_uv = derived(sources_uv, len(sources_uv), lambda piece, samples: np.where(valid[samples], piece, np.nan))
    edges = np.linspace(0, epochs.length, min(epochs.length, _MAX_COLUMNS), endpoint=False).round().astype(int)
    sums_uv = np.zeros((len(sources_uv), len(shown[::each]), len(edges)), dtype=np.float32)
    squares_uv2, counts = np.zeros(sums_uv.shape[:2]), np.zeros_like(sums_uv[0])
    for number, event in enumerate(shown):
        progress(number / len(shown), "reading")
        row, epoch_uv = number // each, epochs.read(sources_uv, event)
        known_uv = np.nan_to_num(epoch_uv - np.nan_to_num(_mean(epoch_uv[:, :baseline]))[:, None])
        sums_uv[:, row] += np.add.reduceat(known_uv, edges, axis=1)
        squares_uv2[:, row] += np.sum(known_uv**2, axis=1)
        counts[row] += np.add.reduceat(np.isfinite(epoch_uv[0]), edges, dtype=int)
    rms_uv = np.sqrt(_divided(squares_uv2, counts.sum(axis=1)))
    return _divided(sums_uv, counts), rms_uv, _divided(sums_uv.sum(axis=1), counts.sum(axis=0))


def _most_rows(analysis: Analysis, length: int) -> int:
    return min(MAX_ROWS, _MAX_VALUES // (len(analysis.components) * min(length, _MAX_COLUMNS)))


def _time_axis(analysis: Analysis) -> TimeAxis:
    valid = analysis.preprocessed.filtered.valid
    return TimeAxis.of(analysis.recording, analysis.bad_spans, analysis.settings.crop_s, valid)


def _epochs_caption(marked: int, whole: int, shown: int, each: int) -> str:
    parts = [plural(shown, "epoch")]
    if shown < whole:
        parts.append(f"spread evenly over {whole}")
    if each > 1:
        parts.append(f"{each} averaged in each row")
    caption = f"{', '.join(parts)}, less the mean before 0 s." if shown else "No epoch is whole."
    if whole < marked:
        caption += f" Left out: {marked - whole} at a bad stretch, a gap or an end."
    return caption


def _mean(values: Floats) -> Floats:
    """The mean along the last axis that skips NaN, without a warning where there is nothing else."""
    return _divided(np.nansum(values, axis=-1), np.isfinite(values).sum(axis=-1).astype(np.float32))


def _divided(sums: Floats, counts: Floats) -> Floats:
    return np.asarray(sums / np.where(counts > 0, counts, np.nan))


def _middles(edges: tuple[float, float], count: int) -> Floats:
    return np.asarray(edges[0] + (np.arange(count) + 0.5) * (edges[1] - edges[0]) / max(1, count))
