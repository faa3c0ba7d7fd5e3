"""The report's pictures, as inline SVG."""

import base64
import io
from collections.abc import Sequence

import numpy as np

from core.analysis.pipeline import Analysis
from core.base.arrays import Floats
from core.components.describe import Component
from core.display.scene import PROJECTIONS, Scene, centre_mm, cortex_outline_mm
from core.display.topomap import HeadMap, diverging_colours, head_map
from core.display.traces import excerpt, level_db
from core.report.markup import Markup, joined, tag
from core.study.histograms import Histogram

_SPECTRUM_HZ = 45  # the upper end of a spectrum's axis
_SPECTRUM_DB = 40  # below its peak, the lower end
_SHADES = 31


def verdict_class(accepted: bool) -> str:
    return "accept" if accepted else "reject"


def component_figure(analysis: Analysis, component: Component) -> Markup:
    layout = head_map(analysis.good_channels)
    image = layout.image(analysis.decomposition.mixing[:, component.index])
    parts = []
    if image is not None:
        parts += [tag("image", href=_png(image), x=-44, y=-44, width=88, height=88, class_="disc"), _head(44)]
    else:
        parts.append(_text(0, 0, "no positions"))
    for dipole in component.shown_dipoles:
        place, direction = (44 * part * (1, -1) for part in layout.dipole_mark(dipole))
        parts += [_line([place, place + 0.35 * direction], "dipole"), _dot(place, 2.5, "dipole")]
    parts += _spectrum(component)
    filtered = analysis.preprocessed.filtered.excerpt
    across, up, length_s, reach_uv = excerpt(analysis.excerpt_sources_uv[component.index], filtered, 120)
    parts += [
        _line(np.c_[244 * across - 46, 92 - 40 * up], "trace"),
        _text(160, 103, f"{length_s:.0f} s, ±{reach_uv:.3g} µV"),
    ]
    return _svg("-50 -52 252 158", f"Map, spectrum and time course of {component.name}", parts)


def _spectrum(component: Component) -> list[Markup]:
    """The axes and line of a component's spectrum, in dB below its own peak."""
    hz, level_at_db = level_db(component.spectrum, _SPECTRUM_HZ)
    below_db = np.minimum(level_at_db.max() - level_at_db, _SPECTRUM_DB)
    left, top = 78, -44
    per_hz, per_db = 2.7, 76 / _SPECTRUM_DB
    parts = []
    for tick_hz in range(0, _SPECTRUM_HZ, 10):
        x = left + per_hz * tick_hz
        words = "40 Hz" if tick_hz == 40 else str(tick_hz)
        parts += [_line([(x, top), (x, 32)], "grid"), _text(x, 43, words)]
    for tick_db in range(0, _SPECTRUM_DB + 1, 20):
        y = top + per_db * tick_db
        words = f"−{tick_db}" if tick_db else "0 dB"
        parts += [_line([(left, y), (left + per_hz * _SPECTRUM_HZ, y)], "grid"), _text(left - 13, y + 3, words)]
    return [*parts, _line(np.c_[left + per_hz * hz, top + per_db * below_db])]


def channel_figure(layout: HeadMap, used: Sequence[bool]) -> Markup:
    marks = [
        _dot(at, 2, "accept") if used[index] else _text(at[0], at[1] + 4, "✗", "reject cross")
        for index, at in zip(layout.placed, 80 * layout.points * (1, -1), strict=True)
    ]
    return _svg("-92 -94 184 180", "Used and dropped channels", [_head(80), *marks], "channels")


def dipole_figures(scene: Scene) -> Markup:
    """The dipoles in three projections. A rejected one is hollow."""
    figures = []
    for (view, axes), sides in zip(PROJECTIONS.items(), ("nose up", "nose right", "left on the left"), strict=True):
        outline = cortex_outline_mm(view) * (1, -1)
        parts = [_line([*outline, outline[0]], "grid"), _text(0, 104, f"{view}, {sides}")]
        for arrow in scene.arrows:
            place = axes @ (arrow.position_mm - centre_mm()) * (1, -1)
            style = verdict_class(arrow.accepted)
            if not scene.of_study:
                parts.append(_line([place, place + 14 * axes @ arrow.direction * (1, -1)], style))
                parts.append(_text(place[0] - 7, place[1] - 4, arrow.index))
            parts.append(_dot(place, 1.2 if scene.of_study else 3, style if arrow.accepted else f"{style} hollow"))
        figures.append(_svg("-100 -100 200 210", f"Dipoles from the {view.lower()}", parts, "third"))
    return joined(figures)


def histogram_figure(histogram: Histogram) -> Markup:
    edges = histogram.edges
    top = max(1, int(histogram.counts.max()))
    *xs, limit = np.interp([*edges, histogram.threshold], edges[[0, -1]], (0, 200)).tolist()
    heights = 100 * histogram.counts / top
    parts = [
        _bar(left, right, height, verdict_class(left >= limit))
        for left, right, height in zip(xs, xs[1:], heights, strict=False)
    ]
    parts += [_line([(0, -100), (0, 0), (200, 0)], "grid"), _line([(limit, -104), (limit, 0)], "limit")]
    parts += [_text(-12, -96, top), _text(-12, 0, 0), _text(16, -108, histogram.counted)]
    parts += [_text(x, 11, int(value)) for x, value in ((0, edges[0]), (200, edges[-1]))]
    figure = _svg("-28 -120 242 146", histogram.title, [*parts, _text(93, 22, histogram.measure)])
    return tag("figure", figure, tag("figcaption", f"{histogram.title}: {histogram.finding}"), class_="third")


def _svg(box: str, name: str, parts: Sequence[Markup], style: str = "") -> Markup:
    return tag("svg", *parts, viewBox=box, role="img", aria_label=name, class_=style)


def _head(radius: float) -> Markup:
    nose = radius * np.array([(-0.13, -0.99), (0, -1.14), (0.13, -0.99)])
    return joined([_dot((0, 0), radius, "outline"), _line(nose, "outline")])


def _line(points: Floats | Sequence[object], style: str = "") -> Markup:
    return tag("polyline", points=" ".join(f"{value:.1f}" for value in np.ravel(np.array(points))), class_=style)


def _bar(left: float, right: float, height: float, style: str) -> Markup:
    box = {"x": left, "y": -height, "width": right - left, "height": height}
    return tag("rect", **{name: f"{value:.1f}" for name, value in box.items()}, class_=style)


def _dot(at: Floats | Sequence[float], radius: float, style: str) -> Markup:
    return tag("circle", cx=f"{at[0]:.1f}", cy=f"{at[1]:.1f}", r=radius, class_=style)


def _text(x: float, y: float, text: object, style: str = "") -> Markup:
    return tag("text", text, x=f"{x:.0f}", y=f"{y:.0f}", class_=style)


def _png(values: Floats) -> str:
    from PIL import Image

    shades = np.rint((values + 1) / 2 * (_SHADES - 1)).astype(np.uint8)
    picture = Image.fromarray(shades)
    picture.putpalette(diverging_colours(np.linspace(-1, 1, _SHADES)).tobytes())
    content = io.BytesIO()
    picture.save(content, "png")
    return f"data:image/png;base64,{base64.b64encode(content.getvalue()).decode()}"
