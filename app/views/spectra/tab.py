"""The Spectra tab: every channel's spectrum, over maps of the power in each band."""

from app.models.spectra import SpectraState
from app.models.workspace import Workspace
from app.views.shared.widgets import STRETCH, OrAdvice, Panel, choice, column, label, row
from app.views.spectra.figures import PowerMaps, SpectraPlot

_RANGES_HZ = {"Up to 45 Hz": 45.0, "Up to 100 Hz": 100.0, "All frequencies": float("inf")}
_NAMED_BAD = 8


class SpectraTab(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.model = SpectraState(workspace.opened, workspace.channels, workspace.worker)
        self.signal = choice("Which signal the spectra are of", ("Filtered", "Raw"), self._choose)
        self.reference = choice("The reference", ("Reference as recorded", "Average reference"), self._choose)
        self.range = choice("Which frequencies are in sight", _RANGES_HZ, self.invalidate)
        self.plot, self.maps, self.caption = SpectraPlot(self.model), PowerMaps(self.model), label(faint=True)
        self.body = OrAdvice(column((self.plot, 1), self.maps, self.caption))
        self.setLayout(column(row(self.signal, self.reference, self.range, STRETCH), (self.body, 1), margin=6))
        self.setFocusProxy(self.plot)
        self.redraw_on(self.model.changed, self.plot.restyled)

    def redraw(self) -> None:
        self.model.refresh()
        self.body.advise(None if self.model.shown else self.model.advice)
        if self.model.shown:
            self.plot.redraw(_RANGES_HZ[self.range.currentText()])
            self.maps.update()
            hint = "Point at a line to name its channel, and click to select it. Each map has its own scale."
            self.caption.setText(f"{self.model.method} {self._about_bad()}{hint}")

    def _about_bad(self) -> str:
        names = [self.model.name(row) for row in self.model.bad_rows]
        more = f" and {len(names) - _NAMED_BAD} more" if len(names) > _NAMED_BAD else ""
        return f"Bad, so dashed and not in the maps: {', '.join(names[:_NAMED_BAD])}{more}. " if names else ""

    def _choose(self) -> None:
        self.model.choose(is_raw=bool(self.signal.currentIndex()), is_averaged=bool(self.reference.currentIndex()))
