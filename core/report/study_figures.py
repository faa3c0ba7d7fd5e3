"""The study's figures, each as the text of an SVG file that is two columns of a journal wide."""

import math
from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from core.base.arrays import Floats
from core.display.scene import PROJECTIONS
from core.report.drawing import (
    COLOURS,
    FAINT,
    INK,
    as_svg,
    brain_widths,
    draw_brains,
    draw_curve,
    draw_spectra,
    draw_topomap,
    label_style,
    projected_mm,
)
from core.study.bands import TOTAL_HZ, Bands
from core.study.clusters import Cluster, Clustering
from core.study.compare import Effect, LabelComparison
from core.study.overview import Distribution, Overview
from core.study.regions import EVERYWHERE
from core.study.spectra import BOTH

_MARKERS = "os^Dv"
_IN_A_ROW = 5
_NUMBER_MM = 11.0  # the width of a cluster's number, on the brain's scale


def _range_hz(bands: Bands) -> tuple[float, float]:
    return TOTAL_HZ[0], max(TOTAL_HZ[1], *(high_hz for _, high_hz in bands.values()))


def _rows_for(panels: int) -> int:
    return math.ceil(panels / _IN_A_ROW)


def measures_figure(overview: Overview, bands: Bands) -> str:
    shares = [own for own in overview.distributions if own.measure == "relative_power"]
    singles = ("alpha_peak", "aperiodic_exponent", "aperiodic_offset", "frontal_asymmetry", "alpha_reactivity")
    others = [own for own in overview.distributions if own.measure in singles and any(own.values.values())]

    def draw(figure: Figure) -> None:
        upper, lower = figure.subfigures(2, 1, squeeze=False, height_ratios=(1.1, 1))[:, 0]
        spectra, relative = upper.subplots(1, 2, width_ratios=(1, 1.3))
        draw_spectra(spectra, overview.spectra, _range_hz(bands))
        for place, own in enumerate(shares):
            _draw_people(relative, own, overview.labels, place, 0.36)
        relative.set_xticks(range(len(shares)), [own.band for own in shares])
        relative.set(ylabel="Relative power", ylim=(0, None))
        for axes, own in zip(lower.subplots(1, max(1, len(others)), squeeze=False)[0], others, strict=False):
            labels = [label for label in (*overview.labels, BOTH) if label in own.values]
            names = [_tick_text(label, len(own.values[label])) for label in labels]
            axes.set_xticks(_draw_people(axes, own, labels, 0, 1), names)
            axes.set(ylabel=own.title, xlim=(-len(labels) / 2 - 0.1, len(labels) / 2 + 0.1))

    return as_svg(draw, 4.0, "Measures")


def _tick_text(label: str, people: int) -> str:
    return f"n = {people}" if label == BOTH else f"{label}\nn = {people}"


def _draw_people(axes: Axes, own: Distribution, labels: Sequence[str], centre: float, step: float) -> list[float]:
    """Draw a dot for each person, with the median and the quartiles. Returns where each label is."""
    places = [centre + step * (index - (len(labels) - 1) / 2) for index in range(len(labels))]
    for place, label in zip(places, labels, strict=True):
        values = list(own.values.get(label, {}).values())
        if not values:
            continue
        colour = FAINT if label == BOTH else label_style(label, labels)["color"]
        jitter = step * 0.5 * ((np.arange(len(values)) * 0.618 + 0.5) % 1 - 0.5)
        marker = "s" if label == min(labels) and len(labels) > 1 else "o"
        axes.plot(place + jitter, values, marker, color=colour, alpha=0.55, markersize=2.2, markeredgewidth=0)
        low, median, high = np.percentile(values, (25, 50, 75))
        axes.plot([place, place], [low, high], color=INK, linewidth=0.8)
        axes.plot([place - 0.3 * step, place + 0.3 * step], [median, median], color=INK, linewidth=1.2)
    return places


def _cluster_style(cluster: Cluster) -> tuple[str, str]:
    index = cluster.number - 1
    return COLOURS[index % len(COLOURS)], _MARKERS[index % len(_MARKERS)]


def _apart(points_mm: Floats) -> Floats:
    """Points, given as columns, moved apart just so far that no cluster's number hides another."""
    points_mm = points_mm + 0.01 * np.arange(points_mm.shape[1])
    for _ in range(30):
        offsets_mm = points_mm[:, :, None] - points_mm[:, None, :]
        away_mm = np.maximum(np.linalg.norm(offsets_mm, axis=0), 1e-9)
        points_mm = points_mm + 0.3 * np.sum(offsets_mm / away_mm * np.maximum(_NUMBER_MM - away_mm, 0), axis=2)
    return points_mm


def clusters_figure(clustering: Clustering) -> str:
    def draw(figure: Figure) -> None:
        panels = figure.subplots(1, len(PROJECTIONS), width_ratios=brain_widths())
        draw_brains(panels)
        centres_mm = np.array([cluster.template_mm for cluster in clustering.clusters])
        numbers_mm = {view: _apart(projected_mm(centres_mm, view)) for view in PROJECTIONS}
        keys = []
        for cluster in clustering.clusters:
            colour, marker = _cluster_style(cluster)
            places_mm = np.array([member.template_mm for member in cluster.members])
            for axes, view in zip(panels, PROJECTIONS, strict=True):
                axes.plot(*projected_mm(places_mm, view), marker, color=colour, alpha=0.6, markersize=2.4, mew=0)
                x, y = numbers_mm[view][:, cluster.number - 1]
                disc = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": colour, "linewidth": 1.2}
                axes.text(x, y, str(cluster.number), ha="center", va="center", size=6.5, bbox=disc)
            name = f"{cluster.name} (n = {cluster.people})"
            keys.append(Line2D([], [], marker=marker, color=colour, linewidth=0, markersize=4, label=name))
        figure.legend(handles=keys, loc="outside lower center", ncols=3, handletextpad=0.2)

    return as_svg(draw, 2.9 + 0.16 * math.ceil(len(clustering.clusters) / 3), "Clusters")


def cluster_figure(cluster: Cluster, people: int, bands: Bands) -> str:
    x, y, z = (f"{round(value)}".replace("-", "−") for value in cluster.mni_mm)
    title = f"Cluster {cluster.name}: {cluster.people} of {people} people, MNI {x}, {y}, {z}"

    def draw(figure: Figure) -> None:
        figure.suptitle(title, x=0.01, y=0.96, ha="left")
        margins = {"left": 0.01, "right": 0.655, "bottom": 0.03, "top": 0.8, "wspace": 0.05}
        head, *brains = figure.subplots(1, 4, width_ratios=(182, *brain_widths()), gridspec_kw=margins)
        spectra = figure.add_axes((0.74, 0.21, 0.25, 0.72))
        draw_topomap(head, cluster.map_channels, cluster.mean_map, float(np.abs(cluster.mean_map).max()))
        head.set_title("Mean map", color="#5d6873", pad=1)
        draw_brains(brains)
        colour, marker = _cluster_style(cluster)
        places_mm = np.array([member.template_mm for member in cluster.members])
        for axes, view in zip(brains, PROJECTIONS, strict=True):
            axes.plot(*projected_mm(places_mm, view), marker, color=colour, alpha=0.6, markersize=2, mew=0)
            axes.plot(*projected_mm(cluster.template_mm, view), "P", color=INK, markersize=6, mec="white", mew=0.6)
        draw_spectra(spectra, cluster.spectra, _range_hz(bands))

    return as_svg(draw, 1.75, title, laid_out=True)


def _difference_title(comparison: LabelComparison) -> str:
    first, second = comparison.labels
    return f"{second.capitalize()} − {first} (dB)"


def difference_spectra_figure(comparison: LabelComparison) -> str:
    first, second = comparison.labels
    regions = [region for region in comparison.spectra if region != EVERYWHERE] or [EVERYWHERE]
    range_hz = _range_hz(comparison.bands)

    def draw(figure: Figure) -> None:
        upper, lower = figure.subplots(2, len(regions), squeeze=False, sharex=True, sharey="row", height_ratios=(3, 2))
        for spectra, difference, region in zip(upper, lower, regions, strict=True):
            own = comparison.spectra[region]
            draw_curve(spectra, own.first, range_hz, first, **label_style(first, comparison.labels))
            draw_curve(spectra, own.second, range_hz, second, **label_style(second, comparison.labels))
            spectra.set_title(f"{region.capitalize()} (n = {own.difference.people})")
            difference.axhline(0, color=FAINT, linewidth=0.6)
            draw_curve(difference, own.difference, range_hz, "difference", color=INK)
            difference.set_xlabel("Frequency (Hz)")
            difference.xaxis.set_major_locator(MaxNLocator(5, steps=(1, 2, 5, 10)))
        upper[0].set_ylabel("Power (dB re 1 µV²/Hz)")
        upper[0].legend(loc="upper right", borderaxespad=0, handlelength=1.6)
        lower[0].set_ylabel(_difference_title(comparison))

    return as_svg(draw, 3.2, f"Spectra, {second} and {first}")


def difference_maps_figure(comparison: LabelComparison) -> str:
    first, second = comparison.labels
    maps = comparison.difference_db
    limit = max(0.1, *(float(np.abs(values).max()) for values in maps.values()))

    def draw(figure: Figure) -> None:
        panels = figure.subplots(_rows_for(len(maps)), min(_IN_A_ROW, len(maps)), squeeze=False).ravel()
        for axes in panels:
            axes.set_axis_off()
        for axes, (band, values) in zip(panels, maps.items(), strict=False):
            filled = draw_topomap(axes, comparison.channels, values, limit)
            axes.set_title("{} ({:g}-{:g} Hz)".format(band, *comparison.bands[band]))
        if filled:
            label = _difference_title(comparison)
            ticks = MaxNLocator(5, symmetric=True)
            bar = figure.colorbar(filled, ax=list(panels), label=label, ticks=ticks, shrink=0.8, aspect=14, pad=0.015)
            bar.ax.set_ylim(-limit, limit)

    return as_svg(draw, 1.6 * _rows_for(len(maps)), f"Maps of {second} minus {first}")


def effects_figure(comparison: LabelComparison) -> str:
    first, second = comparison.labels
    places = list(dict.fromkeys(effect.place for effect in comparison.effects))
    people = {place: max(own.people for own in comparison.effects if own.place == place) for place in places}
    bands = list(dict.fromkeys(effect.band for effect in comparison.effects))
    rows = _rows_for(len(bands))

    def draw(figure: Figure) -> None:
        grid = figure.subplots(rows, min(_IN_A_ROW, len(bands)), squeeze=False, sharex=True, sharey=True)
        panels = dict(zip(bands, grid.ravel(), strict=False))
        for axes in grid.ravel()[len(bands) :]:
            axes.set_axis_off()
        for band, axes in panels.items():
            for row, colour in zip(range(len(places)), cycle(("#f1f3f5", "white"))):
                axes.axhspan(row - 0.5, row + 0.5, color=colour, linewidth=0)
            axes.axvline(0, color=FAINT, linewidth=0.6)
            axes.set_title(band)
            axes.tick_params(axis="y", length=0)
            axes.spines["left"].set_visible(False)
        for effect in comparison.effects:
            _draw_effect(panels[effect.band], effect, places.index(effect.place))
        grid[0, 0].set_yticks(range(len(places)), [f"{place} (n = {people[place]})" for place in places])
        grid[0, 0].set_ylim(len(places) - 0.5, -0.5)
        grid[0, 0].xaxis.set_major_locator(MaxNLocator(4, steps=(1, 2, 5, 10)))
        key = "with its 95% interval; filled where corrected p ≤ 0.05"
        figure.supxlabel(f"{_difference_title(comparison)}, {key}", size=7.5, x=0.99, ha="right")

    return as_svg(draw, 0.3 + rows * (0.45 + 0.17 * len(places)), f"Effects of {second} against {first}")


def _draw_effect(axes: Axes, effect: Effect, row: int) -> None:
    colour = INK if effect.significant else FAINT
    axes.plot([effect.low_db, effect.high_db], [row, row], color=colour, linewidth=0.9)
    axes.plot(effect.difference_db, row, "o", color=colour, mfc=colour if effect.significant else "white", ms=3.6)
