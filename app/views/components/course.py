"""The selected component over time, above the channels with and without it."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QScrollBar

from app.models.close_up import LENGTHS_S, CloseUp
from app.models.reviewed import Reviewed
from app.views.shared.plot import pen
from app.views.shared.theme import DARK, colours
from app.views.shared.trace_plot import ShadedSpan, TracePlot
from app.views.shared.widgets import ACROSS, STRETCH, Panel, choice, column, label, named, row
from core.base.arrays import Floats
from core.display.component import SourceTrace, StrongestChannels, marks_within

AXIS_PX = 62
_STEPS_PER_S = 10
_WHEEL_SCREENS = -0.1  # for each notch


class TimeCourse(Panel):
    def __init__(self, opened: Reviewed, model: CloseUp) -> None:
        super().__init__()
        self._opened, self._model = opened, model
        self.source = TracePlot("Time course of the component")
        self.channels = TracePlot("Channels with and without the component")
        for plot in (self.source, self.channels):
            plot.set_names_width(AXIS_PX)
            plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            plot.setMinimumHeight(70)
            plot.wheeled.connect(lambda across, up, keys: model.scroll_by(_WHEEL_SCREENS * (up or across)))
        self.source.set_labels("", "µV")
        self.source.getAxis("left").setStyle(hideOverlappingLabels=True)
        self.source.getAxis("bottom").setStyle(showValues=False)
        self.curve = pg.PlotCurveItem(connect="finite")
        self.source.addItem(self.curve)
        self.caption = label(faint=True, wrap=False, shrinks=True)
        lengths = [f"{length_s} s" for length_s in LENGTHS_S]
        self.length = choice("How much time is in sight", lengths, at=LENGTHS_S.index(round(model.length_s)))
        self.bar = named(QScrollBar(ACROSS), "Scroll through the recording (Page Up, Page Down)")
        self.bar.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        heading = row(label("Time course", bold=True, wrap=False), STRETCH, self.length)
        under = row(label("Signal", bold=True, wrap=False), (self.caption, 1))
        self.setLayout(column(heading, (self.source, 2), under, (self.channels, 4), self.bar))

        self.length.currentIndexChanged.connect(lambda index: model.set_length(LENGTHS_S[index]))
        self.bar.valueChanged.connect(lambda steps: model.scroll_to(steps / _STEPS_PER_S))
        self.redraw_on(model.stretch_changed, self.source.restyled)

    def redraw(self) -> None:
        model, stretch = self._model, self._model.stretch()
        with QSignalBlocker(self.bar):
            earliest_s, latest_s = model.starts_s
            self.bar.setRange(int(earliest_s * _STEPS_PER_S), int(np.ceil(latest_s * _STEPS_PER_S)))
            self.bar.setPageStep(round(model.length_s * _STEPS_PER_S))
            self.bar.setSingleStep(max(1, self.bar.pageStep() // 10))
            self.bar.setValue(round(model.start_s * _STEPS_PER_S))
        self.curve.clear()
        self.source.show_marks(self._marks(stretch) if stretch else [])
        self.caption.setText(model.stretch_advice)
        start_s, stop_s = (stretch.start_s, stretch.stop_s) if stretch else self.channels.viewRange()[0]
        self.channels.begin(start_s, stop_s, stretch.channels.names if stretch and stretch.channels else (), [])
        if stretch:
            self.source.setXRange(start_s, stop_s, padding=0)
            self.source.setYRange(-stretch.reach_uv, stretch.reach_uv, padding=0.05)
            self.curve.setData(stretch.times_s, stretch.source_uv, pen=pen(colours().ink))
        if stretch and stretch.channels:
            self._draw_channels(stretch.times_s, stretch.channels)
        self.channels.finish()

    def _marks(self, stretch: SourceTrace) -> list[ShadedSpan]:
        if (review := self._opened.review) is None:
            return []
        spans_s, annotations = marks_within(review.analysis, self._model.annotations, stretch.start_s, stretch.stop_s)
        marks = [ShadedSpan(*span_s, "bad stretch", colours().faint, 0.25) for span_s in spans_s]
        return marks + [ShadedSpan(own.onset_s, own.onset_s, own.text, colours().accept) for own in annotations]

    def _draw_channels(self, times_s: Floats, channels: StrongestChannels) -> None:
        for traces_uv, colour in ((channels.with_uv, colours().reject), (channels.without_uv, colours().ink)):
            for place, trace_uv in enumerate(traces_uv):
                self.channels.add(place, times_s, trace_uv / channels.spacing_uv, colour)
        key = f"Orange with it, {'white' if colours() is DARK else 'black'} without."
        self.caption.setText(f"{key} The channels that it reaches most, {channels.spacing_uv:g} µV apart.")
