"""The answer for the open recording: its state, the probability over time, and the evidence."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Signal
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter
from PySide6.QtWidgets import QCheckBox

from app.models.open_recording import OpenRecording
from app.models.text import sentence
from app.models.workspace import Workspace
from app.views.shared.colour_bar import paint_bar_between
from app.views.shared.painting import Canvas, write, write_on
from app.views.shared.plot import Plot, pen
from app.views.shared.theme import colours, diverging_image, scaled_font, tinted
from app.views.shared.trace_plot import ShadedSpan, TracePlot
from app.views.shared.widgets import RIGHT, STRETCH, OrAdvice, Panel, TextTable, button, column, label, row
from core.base.arrays import Floats
from core.base.errors import DipolarError
from core.display.traces import front_and_back, longest_view_s, row_spacing_uv, visible
from core.eye_state.answer import CONFIDENT_FROM, Answer, Evidence, Timeline
from core.eye_state.regions import on_channels
from core.eye_state.scalp import row_directions

_AXIS_PX = 58
_BOLD_UP_TO = 400  # points; a wide, smooth line through more would stall the window
_PROBLEM = 4  # the table's column
_COMPONENTS_SHOWN = 8  # bars, for the largest effects
_ABOUT_BARS = "A bar shows how far one component moves that sum, in either part."
_LEAST_LIMIT = 0.3  # log-odds; weak evidence stays pale
_FOR_OPEN, _FOR_CLOSED = "#4a8cc2", "#d0574e"  # the two ends of the table's scale


class AnswerPanel(Panel):
    export_wanted = Signal()
    all_wanted = Signal()
    table_wanted = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(delay_ms=30)
        self._study, self._opened, self._model = workspace.study, workspace.opened, workspace.eye_state
        self.headline, self._notes = label(bold=True, scale=1.2), label(faint=True)
        self.why = button("Why?", "Show or hide the evidence", self.invalidate)
        self.why.setCheckable(True)
        self.all = button("", "Find the eye state of every recording", self.all_wanted.emit)
        self.save_table = button("Export the answers…", "Save them as a table", self.table_wanted.emit)
        self._export = button(
            "Export the timeline…", "Save the stretches of each state as annotations", self.export_wanted.emit
        )
        self.compare = QCheckBox()
        self.compare.setToolTip("One person's recordings are easier to order than to judge alone")
        self.compare.clicked.connect(self._compare)
        self._signal = TracePlot("A frontal and a posterior channel")
        self._signal.hideAxis("bottom")
        self._signal.setMinimumHeight(60)
        self.timeline = Plot("Probability of closed eyes over time", "Time (s)", "P(closed)")
        for plot in (self._signal, self.timeline):
            plot.getAxis("left").setWidth(_AXIS_PX)
        self.timeline.setMouseEnabled(True, False)
        self.timeline.setToolTip("Windows of 4 s. In the grey band the model is not sure. Scroll to zoom, drag to move")
        self.timeline.sigXRangeChanged.connect(self._draw_signal)
        self.evidence = EvidenceView(self._opened)
        headings = ("Recording", "Predicted", "P(closed)", "Label", "Problem")
        self.table = TextTable("Answers", headings, lambda key: self._opened.open(int(key)))
        heading = row((self.headline, 1), self.why)
        plots = ((self._signal, 2), (self.timeline, 3), (self.evidence, 4))
        self.body = OrAdvice(column(heading, self._notes, self.compare, *plots))
        buttons = row(self.all, self.save_table, STRETCH, self._export)
        self.setLayout(column((self.body, 4), (self.table, 1), buttons, margin=6))
        self.redraw_on(self._model.answer_changed, self._opened.analysis_changed, self._study.listing_changed)
        self.redraw_on(self.timeline.restyled)
        self._listed: list[tuple[str, tuple[str, ...]]] = []

    def redraw(self) -> None:
        self._list_answers()
        number = self._opened.number
        answer = None if number is None else self._model.shown(number)
        self._export.setVisible(isinstance(answer, Answer) and answer.timeline is not None)
        if number is None or not isinstance(answer, Answer):
            waiting = number is not None and self._model.is_classifying(number)
            advice = "Classifying…" if waiting else "Click Classify to see whether the eyes were open or closed."
            self.body.advise(sentence(answer.cause) if isinstance(answer, DipolarError) else advice)
            return
        self.body.advise(None)
        self.headline.setText(f"{answer.wording.capitalize()}: the probability of closed is {answer.p_closed:.2f}")
        self._notes.setText(" ".join([*answer.notes, answer.track_record]).strip())
        self._notes.setVisible(bool(self._notes.text()))
        count = len(self._study.of_same_people([number]))
        self.compare.setText(f"Both states occur among this person's {count} recordings: judge them against each other")
        self.compare.setChecked(self._model.is_compared(number))
        self.compare.setVisible(count > 1)
        self.evidence.show_evidence(answer.evidence)
        self.evidence.setVisible(self.why.isChecked() or answer.timeline is None)
        for plot in (self._signal, self.timeline):
            plot.setVisible(answer.timeline is not None)
        if answer.timeline and self._opened.recording:
            self._draw_timeline(answer.timeline, self._opened.recording.duration_s)

    def _draw_timeline(self, course: Timeline, duration_s: float) -> None:
        doubt, shade = (1 - CONFIDENT_FROM, CONFIDENT_FROM), tinted(colours().line, 0.35)
        self.timeline.clear()
        self.timeline.addItem(pg.LinearRegionItem(doubt, "horizontal", shade, pg.mkPen(None), movable=False))
        if np.isfinite(course.p_closed).any():
            is_short = len(course.centres_s) <= _BOLD_UP_TO
            line = pen(colours().accept, 2 if is_short else 1)
            self.timeline.plot(course.centres_s, course.p_closed, pen=line, connect="finite", antialias=is_short)
        self.timeline.setLimits(xMin=0, xMax=duration_s, minXRange=2)
        self.timeline.setRange(xRange=(0, duration_s), yRange=(-0.05, 1.05), padding=0)
        self.timeline.getAxis("left").setTicks([[(0, "0"), (0.5, "0.5"), (1, "1")]])
        self._draw_signal()

    def _compare(self, wanted: bool) -> None:
        if self._opened.number is not None:
            self._model.compare(self._opened.number, wanted)

    def _draw_signal(self) -> None:
        if (preprocessed := self._opened.preprocessed) is None:
            return
        recording, filtered = preprocessed.recording, preprocessed.filtered
        rows = front_and_back(recording, preprocessed.good_rows(self._opened.overrides))
        places = [recording.eeg.index(one) for one in rows]
        start_s, stop_s = self.timeline.viewRange()[0]
        fits = stop_s - start_s <= longest_view_s(recording)
        marks = [] if fits else [ShadedSpan(start_s, start_s, "Zoom in below to see the signal", colours().faint)]
        self._signal.begin(start_s, stop_s, [recording.channels[one].name for one in rows], marks)
        if fits:
            times_s, traces_uv = visible(
                filtered.data_uv, places, filtered.valid, filtered.sfreq, start_s, stop_s, self.width()
            )
            spacing_uv = 3 * row_spacing_uv(filtered.excerpt.data_uv, places, filtered.sfreq)
            for line, trace_uv in enumerate(traces_uv):
                self._signal.add(line, times_s, trace_uv / spacing_uv, colours().ink)
        self._signal.finish()

    def _list_answers(self) -> None:
        rows: list[tuple[str, tuple[str, ...]]] = []
        for number, entry in self._study.entries.items():
            answer = self._model.shown(number)
            if answer is None:
                continue
            if isinstance(answer, Answer):
                cells = (answer.wording, f"{answer.p_closed:.2f}", entry.label or "", "")
            else:
                cells = ("✗ failed", "", entry.label or "", sentence(answer.cause))
            rows.append((str(number), (entry.path.name, *cells)))
        if rows != self._listed:
            self._listed = rows
            self.table.fill(rows)
            self.table.setColumnHidden(_PROBLEM, not any(cells[_PROBLEM] for _, cells in rows))
        count = len(self._study.entries)
        self.all.setText(f"Classify all {count} recordings")
        self.all.setVisible(max(len(rows), 1) < count)
        for widget in (self.table, self.save_table):
            widget.setVisible(len(rows) > 1)


class BrainTable(Canvas):
    def __init__(self) -> None:
        tip = "What each region and band adds to the log-odds of closed eyes"
        super().__init__("Brain evidence by region and band", (280, 140), tip)
        self.evidence = Evidence()
        self.has_channel = np.zeros(0, dtype=bool)

    def cell(self, region: int, band: int) -> QRectF:
        """Where a cell lies. The slowest band counts as eye evidence, and has no column."""
        metrics = QFontMetrics(self._font())
        left = max(map(metrics.horizontalAdvance, self.evidence.regions)) + 10
        grid = QRectF(self.rect()).adjusted(left, 4, -10, -2 * metrics.height() - 6)
        width, height = grid.width() / (len(self.evidence.bands) - 1), grid.height() / len(self.evidence.regions)
        return QRectF(grid.left() + (band - 1) * width, grid.top() + region * height, width, height)

    def paint(self, painter: QPainter) -> None:
        if (values := self.evidence.brain) is None:
            return
        regions, bands = self.evidence.regions, self.evidence.bands
        limit = max(float(np.ceil(10 * np.abs(values[:, 1:]).max())) / 10, _LEAST_LIMIT)
        grid = self.cell(0, 1).united(self.cell(len(regions) - 1, len(bands) - 1))
        painter.setRenderHints(painter.renderHints(), False)  # the cells have sharp edges
        painter.setFont(self._font())
        line, faint = painter.fontMetrics().height(), colours().faint
        painter.fillRect(self.rect(), QColor(colours().paper))
        painter.drawImage(grid, diverging_image(values[:, 1:] / limit))
        for index, name in enumerate(regions):
            cells = self.cell(index, 1).united(self.cell(index, len(bands) - 1))
            write(painter, QRectF(0, cells.top(), grid.left() - 5, cells.height()), name, faint, RIGHT)
            if not self.has_channel[index]:
                write_on(painter, cells.adjusted(-1, 0, 1, 0), "no channel", faint, colours().paper)
        write(painter, QRectF(0, grid.bottom(), grid.left() - 12, line), "Frequency (Hz)", faint, RIGHT)
        for index, band in enumerate(bands):
            top_hz = band.removesuffix(" Hz").partition("-")[2]
            write(painter, QRectF(self.cell(0, index).right() - 20, grid.bottom(), 40, line), top_hz, faint)
        scale = QRectF(4, grid.bottom() + line + 3, self.width() - 8, line)
        paint_bar_between(painter, scale, f"Log-odds: {limit:g} for open", f"{limit:g} for closed")

    def _font(self) -> QFont:
        return scaled_font(self.font(), 0.85)


class EvidenceView(OrAdvice):
    def __init__(self, opened: OpenRecording) -> None:
        self.summary = label()
        self.table = BrainTable()
        self.bars = Plot("Evidence by component", "← open · log-odds · closed →")
        self.bars.setToolTip("How far the answer would move without each component. Click one to select it")
        super().__init__(column(self.summary, (row((self.table, 1), (self.bars, 1)), 1)))
        self._opened = opened
        self._evidence: Evidence | None = None
        self.order: list[int] = []
        self.bars.scene().sigMouseClicked.connect(lambda event: self._clicked(event.scenePos()))
        opened.selection_changed.connect(self._draw_bars)

    def show_evidence(self, evidence: Evidence | None) -> None:
        self._evidence = evidence
        self.advise(None if evidence else "The evidence shows once the components are weighed.")
        if evidence:
            preprocessed = self._opened.preprocessed
            directions: Floats = np.zeros((0, 3))
            if preprocessed and evidence.brain is not None:
                directions = row_directions(preprocessed.recording, preprocessed.good_rows(self._opened.overrides))
            self.table.evidence, self.table.has_channel = on_channels(evidence, directions)
            about_bars = "" if evidence.brain is None else _ABOUT_BARS
            self.summary.setText(f"{self.table.evidence.summary} {about_bars}".strip())
            self.table.setVisible(evidence.brain is not None)
            self.table.update()
            self._draw_bars()

    def _draw_bars(self) -> None:
        self.bars.clear()
        review, effects = self._opened.review, self._evidence.components if self._evidence else {}
        known = [index for index in effects if review and index < len(review.analysis.components)]
        self.order = sorted(known, key=lambda index: -abs(effects[index]))[:_COMPONENTS_SHOWN]
        if not (review and self.order):
            return
        sizes = [effects[index] for index in self.order]
        brushes = [_FOR_CLOSED if size > 0 else _FOR_OPEN for size in sizes]
        pens = [pen(colours().mark, 3) if index == self._opened.selected else pg.mkPen(None) for index in self.order]
        places = -np.arange(len(sizes))
        self.bars.addItem(pg.BarGraphItem(x0=0, x1=sizes, y=places, height=0.7, brushes=brushes, pens=pens))
        components = [review.analysis.components[index] for index in self.order]
        names = [f"{own.name} {own.kind}" for own in components]
        self.bars.getAxis("left").setTicks([[(-place, name) for place, name in enumerate(names)]])
        reach = 1.1 * max(0.5, abs(sizes[0]))
        self.bars.setRange(xRange=(-reach, reach), yRange=(0.4 - len(sizes), 0.6), padding=0)

    def _clicked(self, at: QPointF) -> None:
        place = round(-self.bars.getViewBox().mapSceneToView(at).y())
        if 0 <= place < len(self.order):
            self._opened.select(self.order[place])
