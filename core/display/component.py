"""One component close up: a stretch of its time course, and the channels with and without it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.analysis.pipeline import Analysis
from core.base.arrays import Floats
from core.cleaning.removal import Removal
from core.display.traces import on_screen, thinned
from core.recording.model import Annotation

# These were set by judgement.
CARD_SPAN_DB = 40  # of the spectrum on a card
SHOWN_CHANNELS = 3
_PIXELS = 1200  # the width to which a time course is thinned
_MOST_ANNOTATIONS = 30  # in view; more would hide the signal, so then none is drawn
_USUAL_REACH = 3  # standard deviations that the time course's axis spans at least


@dataclass(frozen=True, eq=False)
class StrongestChannels:
    """The channels that a component reaches most, filtered, and as cleaning would leave them without it."""

    names: tuple[str, ...]
    with_uv: Floats
    without_uv: Floats

    @property
    def spacing_uv(self) -> float:
        """A distance between the rows at which only their peaks touch."""
        return float(f"{1.1 * _reach(self.with_uv):.2g}")


@dataclass(frozen=True, eq=False)
class SourceTrace:
    """A component's time course in view, thinned for drawing, with NaN in gaps. It includes the bad stretches."""

    start_s: float
    stop_s: float
    times_s: Floats
    source_uv: Floats
    reach_uv: float  # the same all through the recording, unless this stretch goes further
    channels: StrongestChannels | None

    @classmethod
    def of(
        cls, analysis: Analysis, index: int, start_s: float, stop_s: float, removal: Removal | None
    ) -> "SourceTrace":
        """Read one stretch, however long the recording. `removal` is that of this component alone."""
        filtered, found = analysis.preprocessed.filtered.with_bad_spans, analysis.decomposition
        samples = on_screen(filtered.sfreq, start_s, stop_s)
        wide, inner = removal.around(samples) if removal else (samples, slice(None))
        held, piece_uv = (*filtered.eeg_rows, *filtered.aux_rows), filtered.held_uv[:, wide]
        ica_uv = piece_uv[[held.index(row) for row in found.rows]]

        def thin(values_uv: Floats) -> tuple[Floats, Floats]:
            return thinned(values_uv, filtered.valid, samples, filtered.sfreq, _PIXELS)

        channels = None
        if removal:
            places = _strongest(analysis, removal)
            names = tuple(analysis.recording.channels[held[place]].name for place in places)
            with_uv = piece_uv[places, inner]
            taken_uv = removal.taken_uv(removal.unmixing @ ica_uv)[:, inner]
            channels = StrongestChannels(names, thin(with_uv)[1], thin(with_uv - removal.maps[places] @ taken_uv)[1])
        times_s, source_uv = thin(found.unmixing[[index]] @ ica_uv[:, inner])
        usual_uv = _USUAL_REACH * analysis.components[index].variance_uv2 ** 0.5
        return cls(start_s, stop_s, times_s, source_uv[0], max(usual_uv, _reach(source_uv)), channels)


def _strongest(analysis: Analysis, removal: Removal) -> list[int]:
    """The indices among the EEG of the good channels that the component reaches most."""
    used = [place for place, row in enumerate(analysis.recording.eeg) if row in analysis.decomposition.rows]
    return sorted(used, key=lambda place: -abs(removal.maps[place, 0]))[:SHOWN_CHANNELS]


def _reach(values_uv: Floats) -> float:
    return float(np.nanmax(np.abs(values_uv), initial=1e-6))


def size_sentence(analysis: Analysis, index: int) -> str:
    variances_uv2 = [component.variance_uv2 for component in analysis.components]
    share = variances_uv2[index] / max(sum(variances_uv2), 1e-12)
    return f"Its RMS is {variances_uv2[index] ** 0.5:.3g} µV, and it has {share:.1%} of all components' variance."


def strongest_weights(analysis: Analysis, index: int, count: int) -> list[tuple[str, float]]:
    """A component's largest weights from -1 to 1, with their channels, for where no map can be drawn."""
    weights = analysis.decomposition.mixing[:, index]
    order = np.argsort(-np.abs(weights))[:count]
    return [(analysis.good_channels[place].name, float(weights[place] / abs(weights[order[0]]))) for place in order]


def card_scale_db(levels_db: Floats) -> tuple[int, int, range]:
    """The bottom, the top and the ticks of a small spectrum. All have one span, so that their slopes compare."""
    top_db = 5 * int(np.ceil(levels_db.max() / 5))
    bottom_db = top_db - CARD_SPAN_DB
    return bottom_db, top_db, range(10 * (bottom_db // 10 + 1), top_db + 1, 10)


def marks_within(
    analysis: Analysis, annotations: Sequence[Annotation], start_s: float, stop_s: float
) -> tuple[list[tuple[float, float]], list[Annotation]]:
    """The start and stop of the bad stretches in sight, and the annotations unless they would hide the signal."""
    spans_s = [(span.onset_s, span.onset_s + span.duration_s) for span in analysis.bad_spans]
    begun = [own for own in annotations if start_s <= own.onset_s < stop_s]
    in_sight_s = [(first_s, last_s) for first_s, last_s in spans_s if first_s < stop_s and last_s > start_s]
    return in_sight_s, begun if len(begun) <= _MOST_ANNOTATIONS else []
