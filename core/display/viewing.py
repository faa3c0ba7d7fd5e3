"""What the signal viewer shows behind its filters, a screen at a time, so that memory does not grow with the file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from core.analysis.pipeline import Analysis
from core.base.arrays import Bools, Floats, robust_std
from core.base.samples import is_long
from core.display.comparison import CleaningPreview
from core.display.montages import Derivation, derive
from core.display.traces import medians_uv, on_screen, thinned
from core.preprocessing.filters import filter_stretches
from core.preprocessing.iir import memory_samples
from core.preprocessing.preprocess import Preprocessed
from core.recording.crop import crop_mask
from core.recording.model import VOLTAGE_TYPES, Recording

ORDER = 4  # of each Butterworth filter, in one direction
_HARMONICS = 4  # that the notch takes out, with the mains frequency itself
_NOTCH_EDGE_HZ = 0.5  # with the next, the width of MNE's notch
_NOTCH_SHARE = 1 / 400
_FORGOTTEN = 1e-4  # of a filter's start, which is less than a screen can show
_SPREAD_SAMPLES = 20_000  # on which a component's usual size is taken; set by judgement
_ROW_SPREADS = 8  # a component's row is this many standard deviations high; set by judgement

# Gives every row from one sample up to but without another.
Read = Callable[[slice], Floats]


@dataclass(frozen=True)
class DisplayFilters:
    """Butterworth filters on what is drawn alone, run forwards and backwards. None is off; a notch has harmonics."""

    highpass_hz: float | None = None
    lowpass_hz: float | None = None
    notch_hz: float | None = None

    def sections(self, sfreq: float) -> Floats | None:
        """The filters as second-order sections, or None. One at or over the Nyquist frequency is left off."""
        if self == DisplayFilters():
            return None
        from scipy.signal import butter

        design, nyquist_hz, sections = partial(butter, ORDER, fs=sfreq, output="sos"), sfreq / 2, []
        if self.highpass_hz and self.highpass_hz < nyquist_hz:
            sections.append(design(self.highpass_hz, "highpass"))
        if self.lowpass_hz and self.lowpass_hz < nyquist_hz:
            sections.append(design(self.lowpass_hz, "lowpass"))
        centres_hz = self.notch_hz * np.arange(1, _HARMONICS + 1) if self.notch_hz else ()
        for centre_hz in centres_hz:
            half_hz = _NOTCH_EDGE_HZ + _NOTCH_SHARE * centre_hz
            if centre_hz + half_hz < nyquist_hz:
                sections.append(design([centre_hz - half_hz, centre_hz + half_hz], "bandstop"))
        return np.vstack(sections) if sections else None

    def remarks(self, sfreq: float) -> list[str]:
        """Sentences on filters that do nothing, or that leave almost nothing."""
        edges_hz = {"high-pass": self.highpass_hz, "low-pass": self.lowpass_hz, "notch": self.notch_hz}
        remarks = [
            f"The {name} does nothing: the signal ends at {sfreq / 2:g} Hz."
            for name, edge_hz in edges_hz.items()
            if edge_hz and edge_hz >= sfreq / 2
        ]
        if self.highpass_hz and self.lowpass_hz and self.highpass_hz >= self.lowpass_hz:
            remarks.append("The high-pass is not below the low-pass, so little is left.")
        return remarks


@dataclass(frozen=True, eq=False)
class Screenful:
    """Some traces over the stretch in sight, at the full rate."""

    values_uv: Floats
    samples: slice
    valid: Bools  # over the whole recording
    sfreq: float

    def centres_uv(self) -> Floats:
        return medians_uv(self.values_uv, self.valid[self.samples])

    def drawn(self, centres_uv: Floats, pixels: int) -> tuple[Floats, Floats]:
        """The times, and the traces about these centres, thinned for drawing."""
        return thinned(self.values_uv - centres_uv, self.valid, self.samples, self.sfreq, pixels)

    def less(self, other: "Screenful") -> "Screenful":
        return replace(self, values_uv=self.values_uv - other.values_uv)

    def reading(self, line: int, time_s: float) -> tuple[float, float] | None:
        """The time and the value of the nearest sample; None in a gap."""
        sample = round(time_s * self.sfreq)
        offset = sample - self.samples.start
        if not (0 <= offset < self.values_uv.shape[1] and self.valid[sample]):
            return None
        return sample / self.sfreq, float(self.values_uv[line, offset])


@dataclass(frozen=True, eq=False)
class Block:
    lines: Sequence[Derivation]
    samples: slice
    values_uv: Floats


class Traces:
    """A signal behind display filters. It keeps one filtered block: the last screen, and one more on either side."""

    def __init__(
        self, read: Read, recording: Recording, valid: Bools, filters: DisplayFilters, unfiltered: Sequence[int] = ()
    ) -> None:
        self._read, self._valid, self._unfiltered = read, valid, set(unfiltered)
        self._sfreq, self._joins = recording.sfreq, recording.join_samples()
        self._sections = filters.sections(recording.sfreq)
        self._margin = 0 if self._sections is None else memory_samples(self._sections, _FORGOTTEN)
        self._rows_read = len(recording.channels) if is_long(recording.data_uv) else 0
        self.kept = Block((), slice(0, 0), np.zeros((0, 0), dtype=np.float32))

    def screenful(self, lines: Sequence[Derivation], start_s: float, stop_s: float) -> Screenful:
        self.kept = self.block_for(lines, start_s, stop_s)
        samples, first = self._on_screen(start_s, stop_s), self.kept.samples.start
        values_uv = self.kept.values_uv[:, samples.start - first : samples.stop - first]
        return Screenful(values_uv, samples, self._valid, self._sfreq)

    def blank(self, lines: Sequence[Derivation]) -> Screenful:
        return Screenful(np.zeros((len(lines), 0), dtype=np.float32), slice(0, 0), self._valid, self._sfreq)

    def cost(self, lines: Sequence[Derivation], start_s: float, stop_s: float) -> int:
        """How many values `screenful` would have to read or filter."""
        block = self._missing(lines, start_s, stop_s)
        if block is None:
            return 0
        wide = self._within(block, self._margin)
        return int(wide.stop - wide.start) * max(len(lines), self._rows_read)

    def block_for(self, lines: Sequence[Derivation], start_s: float, stop_s: float) -> Block:
        """The filtered block that holds a screen. This changes nothing, so another thread may ask."""
        kept, block = self.kept, self._missing(lines, start_s, stop_s)
        return kept if block is None else Block(lines, block, self._filtered(lines, block))

    def _missing(self, lines: Sequence[Derivation], start_s: float, stop_s: float) -> slice | None:
        """The samples of the block to work out, or None if the kept one holds the screen."""
        kept, samples = self.kept, self._on_screen(start_s, stop_s)
        if lines == kept.lines and kept.samples.start <= samples.start and samples.stop <= kept.samples.stop:
            return None
        # Without filters a screen is cheap, and the first one should not wait for its neighbours.
        context = 0 if self._sections is None else samples.stop - samples.start
        return self._within(samples, context)

    def _on_screen(self, start_s: float, stop_s: float) -> slice:
        return self._within(on_screen(self._sfreq, start_s, stop_s), 0)

    def _filtered(self, lines: Sequence[Derivation], block: slice) -> Floats:
        wide = self._within(block, self._margin)
        piece_uv = derive(self._read(wide), lines)
        places = [place for place, line in enumerate(lines) if line.row not in self._unfiltered]
        if self._sections is not None and places:
            joins = [join - wide.start for join in self._joins]
            piece_uv[places] = filter_stretches(
                piece_uv[places], self._sections, self._sfreq, self._valid[wide], joins=joins
            )
        return piece_uv[:, block.start - wide.start : block.stop - wide.start]

    def _within(self, samples: slice, margin: int) -> slice:
        return slice(max(0, samples.start - margin), min(len(self._valid), samples.stop + margin))


def viewable(preprocessed: Preprocessed) -> Bools:
    """The samples that the viewer shows, also outside the crop. Padding is left out: a filter would ring at it."""
    recording = preprocessed.recording
    outside = ~crop_mask(recording, preprocessed.settings.crop_s)
    return preprocessed.filtered.present | (outside & recording.recorded())


def channel_traces(recording: Recording, valid: Bools, filters: DisplayFilters) -> Traces:
    """The channels as traces. Triggers and other sensors are left unfiltered."""
    others = [row for row, channel in enumerate(recording.channels) if channel.type not in VOLTAGE_TYPES]
    return Traces(lambda samples: recording.data_uv[:, samples], recording, valid, filters, others)


def component_traces(analysis: Analysis, filters: DisplayFilters) -> Traces:
    """The components as traces, by their index. They go on through the bad stretches, which the analysis leaves out."""
    filtered, found = analysis.preprocessed.filtered.with_bad_spans, analysis.decomposition
    held = (*filtered.eeg_rows, *filtered.aux_rows)
    places, unmixing = [held.index(row) for row in found.rows], found.unmixing.astype(np.float32)
    return Traces(
        lambda samples: unmixing @ filtered.held_uv[:, samples][places], analysis.recording, filtered.valid, filters
    )


def component_spacing_uv(analysis: Analysis) -> Floats:
    """The distance between traces for each component. On one scale the weakest would be flat."""
    valid = np.flatnonzero(analysis.preprocessed.filtered.excerpt.valid)
    some = valid[:: -(-len(valid) // _SPREAD_SAMPLES)]
    return np.maximum(_ROW_SPREADS * robust_std(analysis.excerpt_sources_uv[:, some]), 1e-6)


def cleaning_traces(comparison: CleaningPreview, filters: DisplayFilters) -> tuple[Traces, Traces]:
    """The EEG as the analysis filtered it, and what cleaning takes from it."""
    recording = comparison.review.analysis.recording
    filtered = comparison.review.analysis.preprocessed.filtered.with_bad_spans

    def in_its_rows(eeg_uv: Floats) -> Floats:
        piece_uv = np.zeros((len(recording.channels), eeg_uv.shape[1]), dtype=np.float32)
        piece_uv[list(recording.eeg)] = eeg_uv
        return piece_uv

    def before(samples: slice) -> Floats:
        return in_its_rows(filtered.data_uv[:, samples])

    def removed(samples: slice) -> Floats:
        return in_its_rows(comparison.removed_uv(range(len(recording.eeg)), samples))

    return Traces(before, recording, filtered.valid, filters), Traces(removed, recording, filtered.valid, filters)
