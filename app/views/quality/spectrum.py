"""The selected channel's spectrum, against the median and the range of the other channels in use."""

from html import escape

import pyqtgraph as pg

from app.models.workspace import Workspace
from app.views.shared.plot import Plot, pen
from app.views.shared.theme import colours, grade_colour, scaled_font, tinted
from core.base.arrays import Floats
from core.display.channels import extent_db

_FONT_SCALE = 0.85
_KEY_ROOM = 0.25  # of the curves' height
_TIP = "The selected channel after filtering, with the median and the range of the others in use."


class SpreadPlot(Plot):
    """One channel's spectrum, before the median of the others and a band for their spread."""

    def __init__(self, name: str, tip: str) -> None:
        super().__init__(name, "Frequency (Hz)", "Power (dB)")
        self.setToolTip(f"{tip} 0 dB is 1 µV²/Hz")
        self.least, self.median, self.greatest, self.own = (pg.PlotCurveItem(antialias=True) for _ in range(4))
        self._band = pg.FillBetweenItem(self.least, self.greatest)
        for item in (self._band, self.least, self.greatest, self.median, self.own):
            self.addItem(item)

    def show_spectra(
        self, frequencies_hz: Floats, spread_db: Floats | None, own_db: Floats | None, colour: str
    ) -> None:
        """Draw both, or hide what is None. `spread_db` has three rows: lower edge, median and upper edge."""
        for item, levels_db in ((self._band, spread_db), (self.median, spread_db), (self.own, own_db)):
            item.setVisible(levels_db is not None)
        if spread_db is not None:
            self.least.setData(frequencies_hz, spread_db[0], pen=None)
            self.median.setData(frequencies_hz, spread_db[1], pen=pen(colours().faint, dashed=True))
            self.greatest.setData(frequencies_hz, spread_db[2], pen=None)
            self._band.setBrush(tinted(colours().faint, 0.25))
        if own_db is not None:
            self.own.setData(frequencies_hz, own_db, pen=pen(colour, 1.6))


class ChannelSpectrum(SpreadPlot):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__("Spectrum of the channel", _TIP)
        self._opened, self._table = workspace.opened, workspace.channels
        self.getPlotItem().setContentsMargins(0, 4, 6, 0)
        small = scaled_font(self.font(), _FONT_SCALE)
        for side in ("left", "bottom"):
            self.getAxis(side).setTickFont(small)
            self.getAxis(side).label.setFont(small)
        self._key = pg.LabelItem(justify="right", size=f"{small.pointSizeF():.1f}pt")
        self._key.setParentItem(self.getViewBox())
        self._key.anchor(itemPos=(1, 0), parentPos=(1, 0), offset=(4, -3))

    def redraw(self) -> None:
        spectra, selected = self._opened.spectra, self._table.selected
        if spectra is None:
            return
        others = [own.row for own in self._table.lines if self._table.is_used(own) and own is not selected]
        spread_db = spectra.range_db(others) if others else None
        own_db = spectra.own_db(selected.row) if selected else None
        colour = grade_colour(selected.grade if selected else "")
        self.show_spectra(spectra.frequencies_hz, spread_db, own_db, colour)
        key = [f'<b style="color: {colour}">{escape(self._table.name(selected))}</b>'] if selected else []
        if others:
            key.append("others" if selected else "channels in use")
        self._key.setText(", ".join(key), color=colours().faint)
        low_db, high_db = extent_db(spread_db, own_db)
        self.setYRange(low_db, high_db + _KEY_ROOM * (high_db - low_db), padding=0.03)
