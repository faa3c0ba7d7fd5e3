"""The signal viewer."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QSizePolicy, QSpinBox

from app.models.workspace import Workspace
from app.views.shared.theme import colours
from app.views.shared.trace_plot import ShadedSpan, reveal, scroll, set_range
from app.views.shared.widgets import (
    ACROSS,
    DOWN,
    RIGHT,
    STRETCH,
    Deferred,
    OrAdvice,
    Panel,
    boxed,
    button,
    choice,
    column,
    label,
    named,
    row,
    shortcut,
    split,
)
from app.views.signals.annotations import AnnotationList
from app.views.signals.bars import CleaningBar, CleaningSpectra, StretchBar
from app.views.signals.controls import FilterControls, MarkChoice, MontageChoice, SteppedNumber
from app.views.signals.overview import TICKS_PER_S, OverviewBar
from app.views.signals.painting import text_colour
from app.views.signals.panes import ChannelPane, ComponentPane, Page, Pane
from core.analysis.review import Review
from core.base.wording import plural
from core.display.comparison import CleaningPreview
from core.display.marks import unanalysed
from core.display.stretches import neighbour, other_annotations
from core.display.traces import front_and_back, longest_view_s, row_spacing_uv, view_start_s
from core.recording.model import Annotation, Recording

_ZOOM = 1.25
_LONGEST_S = 600
CHANNELS, BOTH, COMPONENTS = "Channels", "Channels and components", "Components"
RAW, OVERLAY, REMOVED = "Raw", "Before and after", "Only what is removed"
MODES = (CHANNELS, BOTH, COMPONENTS, RAW, OVERLAY, REMOVED)
KEYS = (
    ("← →", "Scroll in time; so does Shift and the wheel"),
    ("↑ ↓", "Scroll through the channels; so does the wheel"),
    ("+ −", "Larger or smaller traces; so does Alt and the wheel"),
    ("N, P", "The next or the previous artifact, while cleaning is shown"),
    ("Home, End", "A shorter or longer stretch; so does Ctrl and the wheel"),
    ("Drag", "Mark a stretch; drag a mark's edge to resize it, or its label to move it"),
    ("M", "Mark all that is in view"),
    ("Delete", "Delete the selected mark"),
    ("Click a name", "Mark the channel as bad or good, or reject or accept the component"),
)


class SignalPanel(Panel):
    attention_wanted = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._opened, self._cleaner, self._stretches = workspace.opened, workspace.cleaner, workspace.stretches
        self._viewer, self._marks, self._study = workspace.viewer, workspace.marks, workspace.study
        self._jumped_to_s: float | None = None
        self._wanted_s: tuple[float, float] | None = None  # what to show once the recording is there
        self._usual_spacing_uv = 100.0
        self._build_controls()
        self._build_plots(workspace)
        self._connect(workspace)

    def _build_controls(self) -> None:
        self.mode = choice("Which signal to show", MODES, self.invalidate)
        self.montage, self.filters = MontageChoice(self._viewer), FilterControls(self._viewer)
        self.order = choice("The order of the channels", ("File order", "By region"), at=self._viewer.display.by_region)
        self.mark_text = MarkChoice(self._marks)
        self.list_button = button("Annotations", "List and search the annotations (Ctrl+F)", self._toggle_list)
        self.list_button.setCheckable(True)
        self.length = SteppedNumber("The length of the stretch shown", "Length ", "s", (0.5, _LONGEST_S), 10)
        self.spacing = SteppedNumber("The distance between two traces", "Scale ", "µV", (0.1, 99_999), 100)
        self.channels = named(QSpinBox(maximum=512, prefix="Traces "), "How many traces to show at once")
        self.channels.setSpecialValueText("Traces auto")
        self.readout, self.about = label(wrap=False, align=RIGHT), label(faint=True)
        self.readout.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def _build_plots(self, workspace: Workspace) -> None:
        self.channel_pane, self.component_pane = ChannelPane(workspace), ComponentPane(workspace)
        self.plot, self.rows = self.channel_pane.plot, self.channel_pane.rows
        self.time, self.annotations = OverviewBar(workspace), AnnotationList(workspace)
        self.cleaning, self.spectra = CleaningBar(self._cleaner), Deferred(CleaningSpectra)
        self.stretch_bar = StretchBar(self._stretches)
        self.annotations.hide()
        self.spectra.hide()
        traces = boxed(row((column((split(DOWN, *self._panes), 1), self.time), 1), self.spectra))
        beside = split(ACROSS, traces, self.annotations, sizes=(600, 290))
        beside.setStretchFactor(0, 1)
        self.body = OrAdvice(
            column(
                row(self.mode, self.montage, self.order, STRETCH, self.list_button),
                row(self.filters, STRETCH, label("Drag to mark", wrap=False), self.mark_text),
                self.cleaning,
                (beside, 1),
                row(self.length, self.spacing, self.channels, (self.readout, 1)),
                self.stretch_bar,
                self.about,
            )
        )
        self.setLayout(column(self.body, margin=6))
        self.setFocusProxy(self.plot)

    def _connect(self, workspace: Workspace) -> None:
        opened = self._opened
        self.redraw_on(*(widget.valueChanged for widget in (self.length, self.spacing, self.channels, self.time)))
        self.redraw_on(opened.channels_changed, opened.selection_changed, self._cleaner.changed, self._viewer.changed)
        self.redraw_on(self._stretches.changed, self._marks.changed, self._marks.selection_changed)
        for pane in self._panes:
            self.redraw_on(pane.rows.valueChanged, pane.plot.restyled, pane.plot.resized)
            pane.plot.wheeled.connect(partial(self._wheel, pane))
            pane.plot.key_pressed.connect(partial(self._key, pane))
            pane.plot.pointed.connect(self._move_cursor)
            pane.plot.scroll_wanted.connect(partial(scroll, self.time))
            pane.read.connect(self.readout.setText)
        for keys, action in (("M", self.mark_view), ("Del; Backspace", self._marks.delete_selected)):
            shortcut(self, keys, action).setContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
        self.plot.restyled.connect(self.mark_text.refresh)
        self.order.currentIndexChanged.connect(lambda index: self._viewer.set_display(by_region=bool(index)))
        opened.recording_changed.connect(self._start)
        self._study.adding.connect(self._leave_cleaning)
        opened.channel_selected.connect(self._reveal_channel)
        opened.selection_changed.connect(lambda: reveal(self.component_pane.rows, opened.selected or 0))
        opened.time_wanted.connect(lambda time_s: self._go_to(time_s, time_s))
        workspace.annotations.shown.connect(self._go_to)
        workspace.decisions.span_decided.connect(self._reveal_stretch)
        self.stretch_bar.jump_wanted.connect(self.jump_to_stretch)
        self.cleaning.jump_wanted.connect(self._jump)

    def show_cleaning(self) -> None:
        """Overlay before and after, from the channels at which the eyes show."""
        self.mode.setCurrentText(OVERLAY)
        self.redraw()
        recording, preprocessed = self._opened.recording, self._opened.preprocessed
        if recording and preprocessed:
            for channel_row in front_and_back(recording, preprocessed.good_rows(self._opened.overrides))[:1]:
                self.rows.setValue(self._place_of(recording, channel_row) - 2)

    def jump_to_stretch(self, forward: bool) -> None:
        if self._stretches.all:
            stretch = neighbour(self._stretches.all, self._stretches.selected, self._view_s, forward)
            self._stretches.select(stretch)
            self._go_to(stretch.span.onset_s, stretch.span.stop_s)

    def mark_view(self) -> None:
        self._marks.add(*self._view_s)

    def search_annotations(self) -> None:
        self.attention_wanted.emit()
        self.list_button.setChecked(True)
        self.annotations.show()
        self.annotations.setFocus()

    def _leave_cleaning(self) -> None:
        """Go back to the plain channels when a file is added. Going through the list keeps the mode."""
        if self.mode.currentText() in (OVERLAY, REMOVED):
            self.mode.setCurrentText(CHANNELS)

    def _toggle_list(self) -> None:
        """Show or hide the annotations. The traces keep the focus, since the search field would take Ctrl+Z."""
        self.annotations.setVisible(self.list_button.isChecked())
        self.setFocus()

    def redraw(self) -> None:
        recording, mode = self._opened.shown, self.mode.currentText()
        self.body.advise(None if recording else self._opened.advice)
        if recording is None:
            return
        self.stretch_bar.refresh(self._study.settings, were_sought=self._opened.preprocessed is not None)
        self.filters.refresh()
        self.filters.setEnabled(mode != RAW)
        self.montage.setEnabled(mode not in (RAW, COMPONENTS))
        comparison, review = self._show_comparison(), self._opened.review
        if not (mode in (BOTH, COMPONENTS) and review and review.analysis.components):
            review = None
        page = self._page(recording, comparison)
        self._arrange(shows_channels=not (review and mode == COMPONENTS), shows_components=review is not None)
        if comparison:
            self.channel_pane.draw_cleaning(comparison, page, self.spacing.value(), mode == REMOVED)
        elif self.channel_pane.isVisibleTo(self):
            self.channel_pane.draw(recording, page, self.spacing.value(), mode == RAW)
        if review:
            self.component_pane.draw(review, page, self._usual_spacing_uv / self.spacing.value())
        names_px = max(pane.names_px for pane in self._panes if not pane.isHidden())
        for pane in self._panes:
            pane.plot.set_names_width(names_px)
        self.about.setText(" ".join(self._remarks(recording, review)))

    @property
    def _panes(self) -> tuple[Pane, Pane]:
        return self.channel_pane, self.component_pane

    def _arrange(self, shows_channels: bool, shows_components: bool) -> None:
        self.channel_pane.setVisible(shows_channels)
        self.component_pane.setVisible(shows_components)
        if self.plot.getAxis("bottom").isVisible() == shows_components:  # the lower pane has the time axis
            self.plot.showAxis("bottom", not shows_components)
        self.setFocusProxy(self.plot if shows_channels else self.component_pane.plot)

    def _page(self, recording: Recording, comparison: CleaningPreview | None) -> Page:
        length_s = min(self.length.value(), recording.duration_s)
        set_range(self.time, round((recording.duration_s - length_s) * TICKS_PER_S), round(length_s * TICKS_PER_S))
        if self._wanted_s:
            self.time.setValue(round(view_start_s(*self._wanted_s, length_s) * TICKS_PER_S))
            self._wanted_s = None
        start_s = self.time.value() / TICKS_PER_S
        stop_s = start_s + length_s

        def in_sight(annotations: list[Annotation], colour: str) -> list[ShadedSpan]:
            return [
                ShadedSpan(own.onset_s, own.onset_s + own.duration_s, own.text, colour)
                for own in annotations
                if own.onset_s <= stop_s and own.onset_s + own.duration_s >= start_s
            ]

        grey = in_sight(unanalysed(recording, self._study.settings.crop_s), colours().faint)
        marks = [replace(own, opacity=0.25) for own in grey]
        # Faintly, since they may cover all of the recording and the user's marks lie on top.
        of_file = in_sight(other_annotations(recording, self._stretches.all), "")
        marks += [replace(own, colour=text_colour(self._marks, own.text), opacity=0.04) for own in of_file]
        if comparison:
            marks += in_sight(comparison.marks, colours().reject)
        return Page(start_s, stop_s, marks, self.channels.value())

    def _remarks(self, recording: Recording, review: Review | None) -> list[str]:
        remarks = [f"{len(recording.channels)} channels, {recording.sfreq:g} Hz, {recording.duration_s:g} s."]
        if gaps := recording.gaps:
            remarks.append(f"{plural(len(gaps), 'gap')} without signal: {sum(gap.duration_s for gap in gaps):.4g} s.")
        if review:
            remarks.append("Each component has a scale of its own.")
        elif self.mode.currentText() in (BOTH, COMPONENTS):
            remarks.append(f"No components to show. {self._opened.advice}")
        if self.mode.currentText() != RAW:
            remarks += self._viewer.filters.remarks(recording.sfreq)
        return [*remarks, *recording.warnings]

    def _show_comparison(self) -> CleaningPreview | None:
        wanted = self.mode.currentText() in (OVERLAY, REMOVED)
        comparison = self._cleaner.comparison if wanted else None
        self.cleaning.setVisible(wanted)
        if wanted:
            self.cleaning.show_comparison(comparison, self._opened.advice)
        self.spectra.setVisible(comparison is not None and self.annotations.isHidden())
        if comparison:
            channels = comparison.shown_channels(self.channel_pane.selected_row)
            self.spectra.content().show_comparison(comparison, channels)
        return comparison

    def _jump(self, forward: bool) -> None:
        comparison = self._cleaner.comparison if self.cleaning.isVisible() else None
        if comparison is None:
            return
        start_s, stop_s = self.plot.viewRange()[0]
        from_s = start_s if forward else stop_s
        # Near either end an artifact cannot be brought to the middle, so the last jump counts while it is in sight.
        if self._jumped_to_s is not None and start_s <= self._jumped_to_s <= stop_s:
            from_s = self._jumped_to_s
        if mark := comparison.neighbour(from_s, forward):
            self._jumped_to_s = mark.onset_s + mark.duration_s / 2
            self.time.setValue(round((self._jumped_to_s - (stop_s - start_s) / 2) * TICKS_PER_S))

    @property
    def _view_s(self) -> tuple[float, float]:
        start_s = self.time.value() / TICKS_PER_S
        return self._wanted_s or (start_s, start_s + self.length.value())

    def _go_to(self, start_s: float, stop_s: float) -> None:
        self._wanted_s = (start_s, stop_s)
        self.invalidate()
        self.attention_wanted.emit()

    def _reveal_stretch(self, onset_s: float, duration_s: float) -> None:
        """Scroll to a stretch. One that is in sight stays where it is, under the mouse."""
        start_s, stop_s = self._view_s
        if onset_s < stop_s and onset_s + duration_s > start_s:
            self.attention_wanted.emit()
        else:
            self._go_to(onset_s, onset_s + duration_s)

    def _start(self) -> None:
        self.channel_pane.selected_row = self._jumped_to_s = None
        if recording := self._opened.shown:
            self.length.setMaximum(min(_LONGEST_S, longest_view_s(recording)))
            self._usual_spacing_uv = row_spacing_uv(recording.data_uv, recording.eeg, recording.sfreq)
            self.spacing.setValue(self._usual_spacing_uv)
            self.montage.list_for(recording)
        else:
            self._wanted_s = None
            self.time.setValue(0)
        self.invalidate()

    def _place_of(self, recording: Recording, channel_row: int) -> int:
        """A channel's index among the traces, or the topmost in sight if a bipolar montage lacks it."""
        rows = [line.row for line in self._viewer.lines(recording, self.mode.currentText() == RAW)]
        return rows.index(channel_row) if channel_row in rows else self.rows.value()

    def _reveal_channel(self, channel_row: int) -> None:
        self.channel_pane.selected_row = channel_row
        if recording := self._opened.recording:
            reveal(self.rows, self._place_of(recording, channel_row))
        self.invalidate()

    def _move_cursor(self, time_s: float | None) -> None:
        for pane in self._panes:
            pane.plot.cursor_s = time_s
            pane.plot.viewport().update()

    def _wheel(self, pane: Pane, across: float, up: float, modifiers: Qt.KeyboardModifier) -> None:
        if modifiers & Qt.KeyboardModifier.ControlModifier:
            _zoom(self.length, -up)
        elif modifiers & Qt.KeyboardModifier.AltModifier:
            _zoom(self.spacing, -(up or across))
        elif across or modifiers & Qt.KeyboardModifier.ShiftModifier or not pane.rows.maximum():
            scroll(self.time, -(across or up) / 10)
        else:
            scroll(pane.rows, -up / 10)

    def _key(self, pane: Pane, key: int) -> None:
        moves: dict[int, Callable[[], None]] = {
            Qt.Key.Key_Left: partial(scroll, self.time, -0.25),
            Qt.Key.Key_Right: partial(scroll, self.time, 0.25),
            Qt.Key.Key_Up: partial(scroll, pane.rows, -0.25),
            Qt.Key.Key_Down: partial(scroll, pane.rows, 0.25),
            Qt.Key.Key_Plus: partial(_zoom, self.spacing, -1),
            Qt.Key.Key_Equal: partial(_zoom, self.spacing, -1),
            Qt.Key.Key_Minus: partial(_zoom, self.spacing, 1),
            Qt.Key.Key_N: partial(self._jump, True),
            Qt.Key.Key_P: partial(self._jump, False),
            Qt.Key.Key_Home: partial(_zoom, self.length, -1),
            Qt.Key.Key_End: partial(_zoom, self.length, 1),
        }
        if key in moves:
            moves[key]()


def _zoom(spin: SteppedNumber, steps: float) -> None:
    spin.setValue(spin.value() * _ZOOM**steps)
