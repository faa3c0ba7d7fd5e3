"""The controls and the spectra that the signal viewer adds while it shows cleaning."""

from collections.abc import Sequence
from html import escape

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from app.models.cleaner import SCOPES, Cleaner
from app.views.shared.plot import Plot, pen
from app.views.shared.theme import colours
from app.views.shared.widgets import STRETCH, button, choice, column, label, row
from core.display.comparison import CleaningPreview
from core.display.traces import level_db

_SPECTRUM_HZ = 45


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
