"""The parts that the study's figures are made of. Matplotlib is slow to import, so import this module late."""

import io
import threading
import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.contour import QuadContourSet
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.patches import Circle, Polygon

from core.base.arrays import Floats
from core.display.scene import PROJECTIONS, centre_mm, cortex_outline_mm
from core.display.topomap import diverging_colours, head_map
from core.recording.model import Channel
from core.study.people import Curve

WIDTH_IN = 180 / 25.4  # two columns of a journal
INK, FAINT = "#1d2329", "#8a949e"
# Okabe and Ito's colours. A line's dashes and a marker's shape say the same without them.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_SIDES = {"Top": ("L", "R"), "Side": ("P", "A"), "Back": ("L", "R")}
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",  # text stays text, for the author to edit
    "svg.hashsalt": "dipolar",
    "text.parse_math": False,
    "font.family": "sans-serif",
    "font.sans-serif": ["Arial", "Helvetica", "Liberation Sans", "DejaVu Sans"],
    "font.size": 7.5,
    "axes.titlesize": 8,
    "figure.titlesize": 9,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.1,
    "legend.frameon": False,
}
_style_lock = threading.Lock()


def as_svg(draw: Callable[[Figure], None], height_in: float, title: str, *, laid_out: bool = False) -> str:
    """A figure as the text of an SVG file, the same each time. One that is `laid_out` takes half the time."""
    text = io.StringIO()
    defaults = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"}
    with _style_lock, mpl.rc_context(defaults | _STYLE), warnings.catch_warnings():
        # The reader's fonts draw the text, so a letter that the fonts here lack is no loss.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        layout = None if laid_out else ConstrainedLayoutEngine(w_pad=0.05, h_pad=0.05)
        figure = Figure(figsize=(WIDTH_IN, height_in), layout=layout)
        draw(figure)
        figure.savefig(text, format="svg", metadata={"Title": title, "Creator": "Dipolar", "Date": None})
    return text.getvalue()


def label_style(label: str, labels: Collection[str]) -> dict[str, Any]:
    """A label's colour and dashes. Of two, the first in the alphabet is solid, whichever is subtracted."""
    is_marked = label == "closed" or (len(labels) > 1 and label == min(labels))
    is_dashed = not is_marked and len(labels) > 1
    return {"color": COLOURS[1] if is_marked else COLOURS[0], "linestyle": "--" if is_dashed else "-"}


def draw_curve(axes: Axes, curve: Curve, range_hz: tuple[float, float], name: str, **style: Any) -> None:
    hz = curve.frequencies_hz
    shown = (hz >= range_hz[0]) & (hz <= range_hz[1])
    axes.fill_between(hz[shown], curve.low_db[shown], curve.high_db[shown], color=style["color"], alpha=0.2, lw=0)
    axes.plot(hz[shown], curve.mean_db[shown], label=name, **style)
    axes.set_xlim(0, hz[shown][-1])


def draw_spectra(axes: Axes, curves: Mapping[str, Curve], range_hz: tuple[float, float]) -> None:
    for label in sorted(curves, reverse=True):
        draw_curve(axes, curves[label], range_hz, f"{label} (n = {curves[label].people})", **label_style(label, curves))
    axes.set(xlabel="Frequency (Hz)", ylabel="Power (dB re 1 µV²/Hz)")
    axes.legend(loc="upper right", borderaxespad=0, handlelength=1.6)


def draw_topomap(axes: Axes, channels: tuple[Channel, ...], values: Floats, limit: float) -> QuadContourSet | None:
    """Draw a topomap, nose up and white at zero. Returns its contours, or None with too few positions."""
    layout = head_map(channels)
    axes.set(xlim=(-1.08, 1.08), ylim=(-1.08, 1.18), aspect="equal")
    axes.set_axis_off()
    image = layout.image(values)
    if image is None:
        axes.text(0, 0, "no positions", ha="center", color=FAINT)
        return None
    # The picture comes centred and scaled, and here the values themselves matter.
    placed = values[layout.placed]
    image = placed.mean() + image * np.abs(placed - placed.mean()).max()
    grid = np.linspace(-1, 1, len(image))
    colours = ListedColormap(diverging_colours(np.linspace(-1, 1, 256)) / 255)
    levels = np.linspace(-limit, limit, 22)
    filled = axes.contourf(grid, grid[::-1], np.clip(image, 0.999 * -limit, 0.999 * limit), levels, cmap=colours)
    filled.set_edgecolor("face")  # or viewers show hairlines between the levels
    filled.set_linewidth(0.2)
    outline = axes.add_patch(Circle((0, 0), 1, fill=False, edgecolor=INK, linewidth=0.8, zorder=3))
    filled.set_clip_path(outline)
    axes.plot([-0.13, 0, 0.13], [0.99, 1.14, 0.99], color=INK, linewidth=0.8)
    axes.plot(*layout.points.T, ".", color=INK, markersize=1.6, markeredgewidth=0)
    return filled


def draw_brains(panels: Sequence[Axes]) -> None:
    """Draw the outline of the template's cortex in each of the projections, all on one scale."""
    for axes, view in zip(panels, PROJECTIONS, strict=True):
        outline = _smooth_outline_mm(view)
        axes.add_patch(Polygon(outline, facecolor="#f1f3f5", edgecolor=FAINT, linewidth=0.6))
        (left, low), (right, high) = outline.min(axis=0), outline.max(axis=0)
        if view != "Side":
            axes.plot([0, 0], [low, high], color=FAINT, linewidth=0.4, zorder=1)
        for x, side in zip((left + 4, right - 4), _SIDES[view], strict=True):
            axes.text(x, high - 4, side, ha="center", va="center", color="#5d6873")
        axes.set(xlim=(left - 5, right + 5), ylim=((low + high) / 2 - 95, (low + high) / 2 + 95), aspect="equal")
        axes.set_title(view, color="#5d6873", pad=1)
        axes.set_axis_off()


def brain_widths() -> list[float]:
    return [float(np.ptp(cortex_outline_mm(view)[:, 0])) + 10 for view in PROJECTIONS]


def projected_mm(template_mm: Floats, view: str) -> Floats:
    """Points in one of the projections, as two rows: across and up."""
    return np.asarray(PROJECTIONS[view] @ (np.reshape(template_mm, (-1, 3)) - centre_mm()).T)


@cache
def _smooth_outline_mm(view: str) -> Floats:
    from scipy.ndimage import gaussian_filter1d

    return np.asarray(gaussian_filter1d(cortex_outline_mm(view), 0.8, axis=0, mode="wrap"))
