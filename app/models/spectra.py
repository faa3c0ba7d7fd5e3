"""What the Spectra tab shows: of which signal, and the channel and the frequency under the pointer."""

from functools import partial

from PySide6.QtCore import QObject, Signal

from app.models.channel_table import ChannelTable
from app.models.on_request import OnRequest
from app.models.open_recording import OpenRecording
from app.worker import Worker
from core.display.channels import ChannelSpectra, PowerMap, band_maps, frequency_map
from core.display.topomap import HeadMap, head_map


class SpectraState(QObject):
    changed = Signal()
    pointer_moved = Signal()

    def __init__(self, opened: OpenRecording, table: ChannelTable, worker: Worker) -> None:
        super().__init__(opened)
        self._opened, self._table = opened, table
        self.is_raw = self.is_averaged = False
        self.frequency_hz = 10.0
        self.pointed_row: int | None = None
        self.shown: ChannelSpectra | None = None
        self._other = OnRequest[ChannelSpectra](worker, "Spectra", self.changed.emit)
        self._preprocessed = opened.preprocessed
        table.changed.connect(self._channels_changed)

    @property
    def advice(self) -> str:
        return self._other.advice if self._opened.spectra else self._opened.advice

    @property
    def used_rows(self) -> tuple[int, ...]:
        return self._preprocessed.good_rows(self._opened.overrides) if self._preprocessed else ()

    @property
    def bad_rows(self) -> tuple[int, ...]:
        used = set(self.used_rows)
        return tuple(row for row in self.shown.rows if row not in used) if self.shown else ()

    @property
    def selected_row(self) -> int | None:
        return self._table.selected.row if self._table.selected else None

    @property
    def method(self) -> str:
        if self._preprocessed is None:
            return ""
        filtered = self._preprocessed.filtered
        source = f"{filtered.excerpt.valid_s:.0f} s"
        if filtered.sampled:
            source += " from all over the recording"
        filters = "Unfiltered" if self.is_raw else "Filtered as for the analysis"
        if filtered.notches_hz and not self.is_raw:
            notches = ", ".join(f"{notch_hz:g}" for notch_hz in filtered.notches_hz)
            filters += f", with a notch at {notches} Hz"
        return f"Welch's method on {source}. {filters}."

    def refresh(self) -> None:
        """Bring `shown` up to date. It is None while the worker is at it."""
        self.shown = self._opened.spectra
        if self.shown and self._preprocessed and (self.is_raw or self.is_averaged):
            request = (self.is_raw, self.used_rows if self.is_averaged else ())
            self.shown = self._other.get(request, partial(ChannelSpectra.recomputed, self._preprocessed, *request))
        else:
            self._other.forget()

    def choose(self, is_raw: bool, is_averaged: bool) -> None:
        self.is_raw, self.is_averaged = is_raw, is_averaged
        self.changed.emit()

    def point_at(self, frequency_hz: float, row: int | None) -> None:
        if self.shown:
            pointed = float(self.shown.all_hz[self.shown.column_at(frequency_hz)]), row
            if pointed != (self.frequency_hz, self.pointed_row):
                self.frequency_hz, self.pointed_row = pointed
                self.pointer_moved.emit()

    def step_frequency(self, steps: int, high_hz: float) -> None:
        if self.shown:
            step_hz = float(self.shown.spectrum.frequencies_hz[1])
            self.point_at(min(self.frequency_hz + steps * step_hz, high_hz), None)

    def select(self, row: int) -> None:
        self._opened.channel_selected.emit(row)

    def step_channel(self, step: int) -> None:
        """Select the next channel in the file's order, or with -1 the one before."""
        if self.shown:
            rows = self.shown.rows
            place = rows.index(self.selected_row) + step if self.selected_row in rows else 0
            self.pointed_row = None
            self.select(rows[place % len(rows)])

    def name(self, row: int) -> str:
        return self._preprocessed.recording.channels[row].name if self._preprocessed else ""

    def level_db(self, row: int) -> float:
        """A channel's level at the frequency under the pointer."""
        assert self.shown
        return float(frequency_map(self.shown, [row], self.frequency_hz).levels_db[0])

    def reading(self, row: int) -> str:
        name = f"{self.name(row)} (bad)" if row in self.bad_rows else self.name(row)
        return f"{name}: {self.level_db(row):.1f} dB at {self.frequency_hz:.1f} Hz"

    def maps(self) -> list[PowerMap]:
        """The power maps of the channels in use: one for each band, and last that of the pointer's frequency."""
        if self.shown is None:
            return []
        rows = self.used_rows
        return [*band_maps(self.shown, rows), frequency_map(self.shown, rows, self.frequency_hz)]

    def layout(self, rows: tuple[int, ...]) -> HeadMap:
        channels = self._preprocessed.recording.channels if self._preprocessed else ()
        return head_map(tuple(channels[row] for row in rows))

    def _channels_changed(self) -> None:
        if self._opened.preprocessed is not self._preprocessed:
            self._preprocessed, self.shown, self.pointed_row = self._opened.preprocessed, None, None
            self._other.forget()
        self.changed.emit()
