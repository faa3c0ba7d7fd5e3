"""How the signal viewer filters and arranges the open recording. None of it reaches the analysis."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from importlib import import_module
from typing import Any, TypeVar, cast

from PySide6.QtCore import QObject, Signal

from app.models.open_recording import OpenRecording
from app.models.preferences import Preferences
from app.worker import Lane, Worker
from core.analysis.pipeline import Analysis
from core.base.arrays import Floats
from core.base.progress import Progress
from core.display.comparison import CleaningPreview
from core.display.montages import AS_RECORDED, Derivation, derivations, montage_names
from core.display.viewing import (
    Block,
    DisplayFilters,
    Screenful,
    Traces,
    channel_traces,
    cleaning_traces,
    component_spacing_uv,
    component_traces,
    viewable,
)
from core.recording.model import Recording

T = TypeVar("T")
MAINS = -1.0  # as a notch: the frequency that the analysis finds
_MOST_AT_ONCE = 1_500_000  # values; the window's thread filters these in about a tenth of a second


@dataclass(frozen=True)
class Display:
    """The viewer's filters and montage, as the user chose them. A filter at 0 Hz is off."""

    highpass_hz: float = 1.0
    lowpass_hz: float = 0.0
    notch_hz: float = MAINS
    montage: str = AS_RECORDED
    by_region: bool = False


class Viewer(QObject):
    changed = Signal()

    def __init__(self, opened: OpenRecording, preferences: Preferences, worker: Worker) -> None:
        super().__init__(opened)
        self._opened, self._preferences, self._worker = opened, preferences, worker
        self.display = _remembered(preferences.get("display", {}))
        self.can_filter = False  # SciPy takes a while to load, which the first screen does not wait for
        self._kept: dict[str, tuple[object, object]] = {}
        opened.recording_changed.connect(self._start)

    def set_display(self, **changes: Any) -> None:
        display = replace(self.display, **changes)
        if display != self.display:
            self.display = display
            self._preferences.set(display=asdict(display))
            self.changed.emit()

    @property
    def mains_hz(self) -> float | None:
        return self._opened.preprocessed.filtered.mains_hz if self._opened.preprocessed else None

    @property
    def filters(self) -> DisplayFilters:
        display = self.display
        notch_hz = self.mains_hz if display.notch_hz == MAINS else display.notch_hz
        return DisplayFilters(display.highpass_hz or None, display.lowpass_hz or None, notch_hz or None)

    @property
    def bad_rows(self) -> set[int]:
        preprocessed, overrides = self._opened.preprocessed, self._opened.overrides
        return set(preprocessed.recording.eeg) - set(preprocessed.good_rows(overrides)) if preprocessed else set()

    def montages(self, recording: Recording) -> list[str]:
        return self._keep("montages", recording, lambda: montage_names(recording))

    def montage(self, recording: Recording) -> str:
        """The chosen montage if this recording has the channels for it, and else the one as recorded."""
        return self.display.montage if self.display.montage in self.montages(recording) else AS_RECORDED

    def lines(self, recording: Recording, raw: bool) -> list[Derivation]:
        bad = self.bad_rows
        good_rows = [row for row in recording.eeg if row not in bad]
        how = (recording, AS_RECORDED if raw else self.montage(recording), good_rows, self.display.by_region)
        return self._keep("lines", how, lambda: derivations(*how))

    def channels(self, recording: Recording, raw: bool) -> Traces:
        preprocessed = None if raw else self._opened.preprocessed
        filters = self.filters if self.can_filter and not raw else DisplayFilters()

        def make() -> Traces:
            return channel_traces(recording, viewable(preprocessed) if preprocessed else recording.recorded(), filters)

        return self._keep("channels", (recording, preprocessed, filters), make)

    def components(self, analysis: Analysis) -> tuple[Traces, Floats]:
        """The components' traces, and the distance between two traces for each, in µV."""
        filters = self._beyond(analysis)
        return self._keep(
            "components",
            (analysis, filters),
            lambda: (component_traces(analysis, filters), component_spacing_uv(analysis)),
        )

    def cleaning(self, comparison: CleaningPreview) -> tuple[Traces, Traces]:
        filters = self._beyond(comparison.review.analysis)
        return self._keep("cleaning", (comparison, filters), lambda: cleaning_traces(comparison, filters))

    def screenfuls(
        self, pane: str, layers: Sequence[Traces], lines: Sequence[Derivation], start_s: float, stop_s: float
    ) -> list[Screenful]:
        """A screen of traces for each layer. Where filtering would stall the window, they are blank until `changed`."""
        view, key = (lines, start_s, stop_s), f"traces of {pane}"
        if sum(traces.cost(*view) for traces in layers) <= _MOST_AT_ONCE:
            return [traces.screenful(*view) for traces in layers]

        def work(progress: Progress) -> list[Block]:
            return [traces.block_for(*view) for traces in layers]

        def done(blocks: list[Block]) -> None:
            for traces, block in zip(layers, blocks, strict=True):
                traces.kept = block
            self.changed.emit()

        if not self._worker.has(key):  # or each step of a drag would cancel the last one's, and nothing would show
            self._worker.submit(key, "Filtering the traces", work, done, lane=Lane.SCREEN)
        return [traces.blank(lines) for traces in layers]

    def _beyond(self, analysis: Analysis) -> DisplayFilters:
        """The display filters that the analysis has not applied already."""
        filters, filtered, settings = self.filters, analysis.preprocessed.filtered, analysis.settings
        if (filters.highpass_hz or 0) <= settings.parameters.filters.band.highpass_hz:
            filters = replace(filters, highpass_hz=None)
        return replace(filters, notch_hz=None) if filters.notch_hz in filtered.notches_hz else filters

    def _keep(self, name: str, depends_on: object, make: Callable[[], T]) -> T:
        if name not in self._kept or self._kept[name][0] != depends_on:
            self._kept[name] = (depends_on, make())
        return cast(T, self._kept[name][1])

    def _start(self) -> None:
        self._kept.clear()
        if self._opened.number is not None and not self.can_filter:
            allow = self._allow_filters
            self._worker.submit("filters", "Filters", lambda progress: import_module("scipy.signal"), allow, allow)

    def _allow_filters(self, outcome: object) -> None:
        self.can_filter = True
        self.changed.emit()


def _remembered(stored: dict[str, Any]) -> Display:
    usual = asdict(Display())
    display = Display(**{name: stored[name] for name in usual if type(stored.get(name)) is type(usual[name])})
    is_sound = display.highpass_hz >= 0 and display.lowpass_hz >= 0 and display.notch_hz in (MAINS, 0, 50, 60)
    return display if is_sound else Display()
