"""The selected channel's spectrum, against the median and the range of the other channels in use."""

from html import escape

import pyqtgraph as pg

from app.models.workspace import Workspace
from app.views.shared.plot import Plot, pen
from app.views.shared.theme import colours, grade_colour, scaled_font, tinted

_FONT_SCALE = 0.85
_KEY_ROOM = 0.25  # of the curves' height


class ChannelSpectrum(Plot):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__("Spectrum of the channel", "Frequency (Hz)", "Power (dB)")
        self._opened, self._table = workspace.opened, workspace.channels
        self.setToolTip(
            "The selected channel after filtering, with the median and the range of the others in use. 0 dB is 1 µV²/Hz"
        )
        self.getPlotItem().setContentsMargins(0, 4, 6, 0)
        small = scaled_font(self.font(), _FONT_SCALE)
        for side in ("left", "bottom"):
            self.getAxis(side).setTickFont(small)
            self.getAxis(side).label.setFont(small)
        self.least, self.median, self.greatest, self.own = (pg.PlotCurveItem(antialias=True) for _ in range(4))
        self._range = pg.FillBetweenItem(self.least, self.greatest)
        self._key = pg.LabelItem(justify="right", size=f"{small.pointSizeF():.1f}pt")
        self._key.setParentItem(self.getViewBox())
        self._key.anchor(itemPos=(1, 0), parentPos=(1, 0), offset=(4, -3))
        for item in (self._range, self.least, self.greatest, self.median, self.own):
            self.addItem(item)

    def redraw(self) -> None:
        spectra, selected = self._opened.spectra, self._table.selected
        if spectra is None:
            return
        others = [own.row for own in self._table.channels if self._table.is_used(own) and own is not selected]
        for item in (self._range, self.least, self.greatest, self.median):
            item.setVisible(bool(others))
        self.own.setVisible(selected is not None)
        key, drawn_db = [], []
        if selected:
            colour = grade_colour(selected.grade)
            self.own.setData(spectra.frequencies_hz, spectra.own_db(selected.row), pen=pen(colour, 1.6))
            drawn_db += self.own.dataBounds(1)
            key.append(f'<b style="color: {colour}">{escape(self._table.name(selected))}</b>')
        if others:
            least_db, median_db, greatest_db = spectra.range_db(others)
            self.least.setData(spectra.frequencies_hz, least_db, pen=None)
            self.greatest.setData(spectra.frequencies_hz, greatest_db, pen=None)
            self.median.setData(spectra.frequencies_hz, median_db, pen=pen(colours().faint, dashed=True))
            self._range.setBrush(tinted(colours().faint, 0.25))
            drawn_db += [least_db.min(), greatest_db.max()]
            key.append("others" if selected else "channels in use")
        self._key.setText(", ".join(key), color=colours().faint)
        low_db, high_db = min(drawn_db, default=0), max(drawn_db, default=1)
        self.setYRange(low_db, high_db + _KEY_ROOM * (high_db - low_db), padding=0.03)
