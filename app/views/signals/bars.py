"""What the signal viewer adds around the traces: a bar for bad stretches, and a bar and spectra for cleaning."""

from collections.abc import Sequence
from html import escape

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from app.models.cleaner import SCOPES, Cleaner
from app.models.marks import Stretches
from app.views.shared.plot import Plot, pen
from app.views.shared.theme import colours
from app.views.shared.widgets import STRETCH, button, choice, column, label, row
from core.display.comparison import CleaningPreview
from core.display.stretches import Stretch
from core.display.traces import level_db
from core.settings import Settings

_KEEP, _LEAVE_OUT, _REMOVE = "Keep it", "Leave it out", "Remove it"
_SPECTRUM_HZ = 45


def _overruling_words(stretch: Stretch | None) -> str:
    if stretch is None or stretch.decision is None:
        return _KEEP
    return _LEAVE_OUT if stretch.is_kept else _REMOVE


class StretchBar(QWidget):
    jump_wanted = Signal(bool)  # forward

    def __init__(self, stretches: Stretches) -> None:
        super().__init__()
        self._stretches = stretches
        self.previous = button("‹", "Go to the previous bad stretch (Shift+B)", lambda: self.jump_wanted.emit(False))
        self.previous.setAccessibleName("Previous bad stretch")
        self.previous.setFixedWidth(28)
        self.next = button("Bad stretch ›", "Go to the next bad stretch (B)", lambda: self.jump_wanted.emit(True))
        self.overrule = button(_LEAVE_OUT, "Overrule the selected stretch (K)", stretches.overrule)
        self.overrule.setMinimumWidth(self.overrule.sizeHint().width())
        self.text = label(shrinks=True)
        self.text.setMinimumHeight(2 * self.fontMetrics().lineSpacing())  # so the plot keeps its size
        self.setLayout(row(self.previous, self.next, self.overrule, (self.text, 1)))

    def refresh(self, settings: Settings, were_sought: bool) -> None:
        stretches, selected = self._stretches.all, self._stretches.selected
        for control in (self.previous, self.next, self.overrule):
            control.setVisible(bool(stretches))
        self.overrule.setEnabled(selected is not None)
        self.overrule.setText(_overruling_words(selected))
        if selected:
            self.text.setText(f"{stretches.index(selected) + 1} of {len(stretches)}: {selected.explanation}")
        elif stretches:
            kept = sum(stretch.is_kept for stretch in stretches)
            tally = f"{len(stretches) - kept} left out, {kept} kept by you" if kept else f"{len(stretches)} left out"
            self.text.setText(f"Bad stretches: {tally}. Click one to see why.")
        elif not were_sought:
            self.text.clear()
        elif settings.parameters.spans.left_out:
            self.text.setText("No bad stretch. Drag over the traces to mark one.")
        else:
            self.text.setText(f"The preset {settings.preset} analyses bad stretches too; robust leaves them out.")


class CleaningBar(QWidget):
    jump_wanted = Signal(bool)  # forward
    export_wanted = Signal()

    def __init__(self, cleaner: Cleaner) -> None:
        super().__init__()
        self._cleaner = cleaner
        self.scope = choice("Which components to remove, beside those that you rejected", SCOPES.values())
        self.scope.activated.connect(lambda index: cleaner.set_scope(list(SCOPES)[index]))
        self.previous = button("‹ Artifact", "Go to the previous artifact (P)", lambda: self.jump_wanted.emit(False))
        self.next = button("Artifact ›", "Go to the next artifact (N)", lambda: self.jump_wanted.emit(True))
        self.finding = label()
        save = button("Export…", "Save the cleaned recording", self.export_wanted.emit)
        self._also = label("and what you reject", wrap=False)
        choosing = (label("Remove", wrap=False), self.scope, self._also)
        self.setLayout(column(row(*choosing, STRETCH, self.previous, self.next, save), self.finding))

    def show_comparison(self, comparison: CleaningPreview | None, advice: str) -> None:
        self.scope.setCurrentText(SCOPES[self._cleaner.scope])
        self._also.setVisible(self._cleaner.scope != "none")
        self.finding.setText(self._cleaner.finding if comparison else advice or "Cleaning…")
        for widget in (self.previous, self.next):
            widget.setEnabled(bool(comparison and comparison.marks))


class CleaningSpectra(QWidget):
    """Spectra before and after cleaning, at the front of the head where the eyes show and at the back for alpha."""

    def __init__(self) -> None:
        super().__init__()
        self.plots = [Plot("Spectrum before and after", "Frequency (Hz)", "dB µV²/Hz") for _ in range(2)]
        self.setLayout(column(*self.plots))
        self.setFixedWidth(200)
        self._drawn: object = None

    def show_comparison(self, comparison: CleaningPreview, channels: Sequence[tuple[int, str]]) -> None:
        """Draw a plot for each of `channels`, which are indices among the EEG channels, with their names."""
        key = (comparison, tuple(channels), colours())
        if self._drawn == key:
            return
        self._drawn, pens = key, (pen(colours().reject), pen(colours().ink))
        for plot in self.plots:
            plot.clear()
        for plot, (place, name) in zip(self.plots, channels, strict=False):
            plot.setTitle(escape(name), color=colours().faint, size="9pt")
            for spectrum, line in zip(comparison.spectra([place]), pens, strict=True):
                plot.plot(*level_db(spectrum, _SPECTRUM_HZ), pen=line, antialias=True)
            plot.legend((-1, 1), before=pens[0], after=pens[1])
