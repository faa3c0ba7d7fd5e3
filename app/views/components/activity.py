"""The selected component's activity in the large view: over time, and as an image of its epochs."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, QSignalBlocker, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QComboBox, QScrollBar

from app.models.close_up import LENGTHS_S, SPANS_S, CloseUp
from app.models.reviewed import Reviewed
from app.views.shared.colour_bar import ColourBar
from app.views.shared.plot import Plot, pen
from app.views.shared.theme import DARK, colours
from app.views.shared.trace_plot import ShadedSpan, TracePlot
from app.views.shared.widgets import ACROSS, STRETCH, OrAdvice, Panel, choice, column, label, named, row
from core.base.arrays import Floats
from core.display.component import SourceTrace, StrongestChannels, marks_within
from core.display.epochs import EpochImages
from core.display.topomap import signed_picture

_AXIS_PX = 62
_STEPS_PER_S = 10
_WHEEL_SCREENS = -0.1  # for each notch
_SIDE_PX = 130


class TimeCourse(Panel):
    def __init__(self, opened: Reviewed, model: CloseUp) -> None:
        super().__init__()
        self._opened, self._model = opened, model
        self.source = TracePlot("Time course of the component")
        self.channels = TracePlot("Channels with and without the component")
        for plot in (self.source, self.channels):
            plot.set_names_width(_AXIS_PX)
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


class _Rows(Plot):
    """A plot with a row for each epoch. A click shows that moment in the time course."""

    def __init__(self, name: str, model: CloseUp, has_time: bool) -> None:
        super().__init__(name)
        self._model, self._has_time = model, has_time
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip("Click a row to see it in the time course")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        images = self._model.images()
        if images and event.button() == Qt.MouseButton.LeftButton:
            point = self.getViewBox().mapSceneToView(self.mapToScene(event.position().toPoint()))
            self._model.centre_on(images.moment_s(point.x() if self._has_time else 0, point.y()))


class EpochImage(Panel):
    def __init__(self, opened: Reviewed, model: CloseUp) -> None:
        super().__init__()
        self._opened, self._model = opened, model
        self.around = choice("Cut the rows by time, or around an annotation", (), self._choose)
        self.around.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.around.setMinimumContentsLength(18)
        spans = (f"−{-start_s:g} to {stop_s:g} s" for start_s, stop_s in SPANS_S)
        self.span = choice("Where an epoch starts and stops", spans, self._choose)
        self.caption, self._scale = label(faint=True), ColourBar("µV")
        self._scale.setFixedWidth(_SIDE_PX)
        self.plot = _Rows("Image of the component's activity", model, has_time=True)
        self.sizes = _Rows("Size of each row of the image", model, has_time=False)
        self.average = Plot("Average of the component's epochs", "Time from the annotation (s)", "Mean (µV)")
        self.picture = pg.ImageItem(axisOrder="row-major")
        self.size_dots, self.average_curve = pg.ScatterPlotItem(size=4, pen=None), pg.PlotCurveItem(connect="finite")
        self._onsets = [pg.InfiniteLine(0), pg.InfiniteLine(0)]
        for plot, items in (
            (self.plot, (self.picture, self._onsets[0])),
            (self.sizes, (self.size_dots,)),
            (self.average, (self.average_curve, self._onsets[1])),
        ):
            for item in items:
                plot.addItem(item)
            plot.getAxis("left").setWidth(_AXIS_PX)
        self.sizes.hideAxis("left")
        self.sizes.set_labels("RMS (µV)", "")
        self.sizes.setFixedWidth(_SIDE_PX)
        self.average.setFixedHeight(104)
        margins = self.average.getPlotItem().getContentsMargins()
        self.average.getPlotItem().setContentsMargins(margins[0], margins[1], margins[2] + _SIDE_PX, margins[3])
        self.average.setFocusPolicy(Qt.FocusPolicy.NoFocus)

        self.body = OrAdvice(column(row(self.plot, self.sizes, spacing=0), self.average, spacing=0))
        heading = row(label("Activity", bold=True, wrap=False), self.around, self.span, (self.caption, 1), self._scale)
        self.setLayout(column(heading, (self.body, 1)))
        self.redraw_on(model.images_changed, opened.selection_changed, self.plot.restyled)

    def redraw(self) -> None:
        self._list_texts()
        images, component = self._model.images(), self._opened.component
        self.caption.setText(images.caption if images else "")
        self._scale.show_ends(None)
        if images is None or component is None:
            self.body.advise(self._model.images_advice)
        elif not len(images.onsets_s):
            self.body.advise("Choose shorter epochs, or another annotation.")
        else:
            self.body.advise(None)
            self._draw(images, component.index)

    def _list_texts(self) -> None:
        texts = self._model.texts
        items = ["By time", *(f"Around {text} ({count})" for text, count in texts.items())]
        with QSignalBlocker(self.around):
            if items != [self.around.itemText(index) for index in range(self.around.count())]:
                self.around.clear()
                self.around.addItems(items)
            self.around.setCurrentIndex([None, *texts].index(self._model.text))
        self.span.setVisible(self._model.text is not None)

    def _choose(self) -> None:
        text = [None, *self._model.texts][self.around.currentIndex()]
        self._model.set_epochs(text, SPANS_S[self.span.currentIndex()])

    def _draw(self, images: EpochImages, index: int) -> None:
        is_epochs, ink = images.is_epochs, colours().ink
        (left, right), (bottom, top) = images.span_s, images.extent
        reach_uv = images.reach_uv(index)
        size = f"{reach_uv:.0f}" if reach_uv >= 10 else f"{reach_uv:.2g}"
        self._scale.show_ends((f"−{size}", f"+{size}"))
        self.picture.setImage(signed_picture(images.images_uv[index], reach_uv), autoLevels=False)
        self.picture.setRect(QRectF(left, bottom, right - left, top - bottom))
        self.plot.set_labels(*(("", "Epoch") if is_epochs else ("Time within the row (s)", "Time (s)")))
        self.plot.getViewBox().setBackgroundColor(colours().faint)
        # The rows of both plots must line up, whether or not the image has a label under it.
        for plot in (self.plot, self.sizes):
            plot.getAxis("bottom").setHeight(2 * self.fontMetrics().height() + 8)
            plot.setYRange(bottom, top, padding=0)
        known = np.isfinite(images.rms_uv[index])
        self.size_dots.setData(images.rms_uv[index][known], images.heights[known], brush=ink)
        self.sizes.setXRange(0, 1.1 * images.rms_uv[index][known].max(initial=1e-6), padding=0)
        self.average.setVisible(is_epochs)
        self.average_curve.setData(images.times_s, images.averages_uv[index], pen=pen(ink), antialias=True)
        for plot, onset, colour in zip((self.plot, self.average), self._onsets, ("black", ink), strict=True):
            plot.setXRange(left, right, padding=0)
            onset.setPen(pen(colour, dashed=True))
            onset.setVisible(is_epochs)
