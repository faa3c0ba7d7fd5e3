"""The selected component's activity as an image, with each row's size beside it and the average under it."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, QSignalBlocker, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QComboBox

from app.models.close_up import SPANS_S, CloseUp
from app.models.reviewed import Reviewed
from app.views.components.course import AXIS_PX
from app.views.shared.colour_bar import ColourBar
from app.views.shared.plot import Plot, pen
from app.views.shared.theme import colours
from app.views.shared.widgets import OrAdvice, Panel, choice, column, label, row
from core.display.epochs import EpochImages
from core.display.topomap import signed_picture

_SIDE_PX = 130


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
            plot.getAxis("left").setWidth(AXIS_PX)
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
