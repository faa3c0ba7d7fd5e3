"""Band powers, the alpha peak, the aperiodic line and frontal asymmetry of one recording."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from core.analysis.review import Review
from core.base.arrays import Floats
from core.base.errors import DipolarError
from core.base.wording import plural
from core.preprocessing.spectrum import is_on_a_line
from core.study.bands import TOTAL_HZ, Bands, alpha_band, band_power, checked_bands, checked_range
from core.study.estimate import spectra_of
from core.study.regions import EVERYWHERE, POSTERIOR, region_spectra
from core.study.shape import ALPHA_SEARCH_HZ, APERIODIC_HZ, FileFilters, alpha_peak_hz, aperiodic_fit, passband
from core.study.spectra import Condition, Spectra

ASYMMETRY_PAIRS = (("F4", "F3"), ("F8", "F7"), ("AF8", "AF7"))  # right and left
_MAINS_REACH_HZ = 1.5  # how far a line leaks: the main lobe of a Hann window of 2 s, and one step
_USABLE_SHARE = 0.8  # of half the rate; by rule of thumb, an amplifier's own filter begins above it
_FILTERED, _MAINS, _BEYOND_RATE, _NO_PEAK = "filtered", "mains", "beyond half the rate", "no peak"
_INTERFERENCE = "interference"
NOTE_MEANINGS = {
    _FILTERED: "a filter in the file weakens frequencies that this rests on",
    _MAINS: "mains interference adds to the power",
    _BEYOND_RATE: "the recording does not hold these frequencies",
    _NO_PEAK: "no peak stands clear of the spectrum on both its sides",
    _INTERFERENCE: "a narrow line of interference lies here, and counts as if it were EEG",
}


class Row(NamedTuple):
    """One value of the tidy table. `value` is None where there is none, and `note` then says why."""

    person: str
    file: str
    label: str
    level: str  # channel, region, component or pair
    name: str
    measure: str
    band: str
    value: float | None
    unit: str
    low_hz: float | None
    high_hz: float | None
    seconds: float
    note: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Measures:
    """What `measure` found in one recording. All but the `rows` are of the whole recording, whatever its labels.

    Attributes
    ----------
    band_power_uv2 : dict
        For each good channel by name, the power in each band, in µV²; None for a band beyond half the rate.
    alpha_peak_hz : float or None
        Of the parietal and occipital channels, or of all if there are none. None if no peak stands clear.
    aperiodic_exponent, aperiodic_offset : float or None
        Of the mean spectrum of all channels: log10(µV²/Hz) = offset − exponent × log10(Hz).
    aperiodic_hz : (float, float) or None
        The range of that fit, which keeps off the slopes of filters. None if they leave too little.
    frontal_asymmetry : float or None
        ln(right) − ln(left) of alpha power at F4 and F3, or else at F8 and F7, or at AF8 and AF7.
    seconds : float
        Of signal that they rest on.
    rows : tuple of Row
        Every measure of every channel, region and accepted component, for each label. `pandas.DataFrame` takes them.
    notes : tuple of str
        Which measures a filter or the mains reaches into, a sentence each.

    Examples
    --------
    >>> import dipolar
    >>> recording = dipolar.simulate(channels=19, duration_s=20).recording
    >>> measures = dipolar.measure(dipolar.Review(dipolar.analyze(recording)))
    >>> measures.aperiodic_hz, measures.rows[0].measure
    ((2.0, 40.0), 'power')
    """

    band_power_uv2: Mapping[str, Mapping[str, float | None]]
    alpha_peak_hz: float | None
    aperiodic_exponent: float | None
    aperiodic_offset: float | None
    aperiodic_hz: tuple[float, float] | None
    frontal_asymmetry: float | None
    seconds: float
    rows: tuple[Row, ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        peak = "no alpha peak" if self.alpha_peak_hz is None else f"alpha peak at {self.alpha_peak_hz:.1f} Hz"
        return f"<Measures of {plural(len(self.band_power_uv2), 'channel')} over {self.seconds:g} s: {peak}>"


def measure(
    spectra: Spectra | Review, bands: Bands | None = None, *, aperiodic_hz: tuple[float, float] = APERIODIC_HZ
) -> Measures:
    """Measure one recording's cleaned signal by channel, region and accepted component.

    Parameters
    ----------
    spectra : Spectra or Review
        From `spectra_of` or `collect_spectra`. A review stands for `spectra_of(review)`.
    bands : dict, optional
        Maps a name to its edges in Hz; the low edge belongs to the band and the high one does not. Without it: delta
        1-4, theta 4-8, alpha 8-13, beta 13-30 and gamma 30-45. Relative power is always a share of 1-45 Hz.
    aperiodic_hz : (float, float)
        The range of the aperiodic fit, in Hz. It is narrowed where a filter reaches into it.

    Returns
    -------
    Measures
        With `band_power_uv2`, `alpha_peak_hz`, `aperiodic_exponent`, and all the rest as `rows`.

    Raises
    ------
    DipolarError
        If a band or the range is not between 0.5 and 200 Hz, or is too narrow.

    Examples
    --------
    >>> import dipolar
    >>> recording = dipolar.simulate(state="closed", channels=19, duration_s=20, bad_channels=0).recording
    >>> measures = dipolar.measure(dipolar.Review(dipolar.analyze(recording)), {"alpha": (8, 13)})
    >>> measures.band_power_uv2["O1"]["alpha"] > measures.band_power_uv2["Fz"]["alpha"]
    True
    >>> 9 < measures.alpha_peak_hz < 12
    True
    """
    bands, aperiodic_hz = checked_bands(bands), checked_fit_range(aperiodic_hz)
    spectra = spectra_of(spectra) if isinstance(spectra, Review) else spectra
    filters = passband(spectra)
    top_hz = _USABLE_SHARE * float(spectra.frequencies_hz[-1])
    fit_hz = filters.clear_part(aperiodic_hz[0], min(aperiodic_hz[1], top_hz))
    rows = {
        label: list(_rows(spectra, label, condition, bands, filters, fit_hz))
        for label, condition in spectra.conditions.items()
    }
    whole = next(iter(rows.values()))
    of_regions = {(row.name, row.measure): row.value for row in whole if row.level == "region"}
    powers: dict[str, dict[str, float | None]] = {channel.name: {} for channel in spectra.channels}
    for row in whole:
        if (row.level, row.measure) == ("channel", "power"):
            powers[row.name][row.band] = row.value
    return Measures(
        band_power_uv2=powers,
        alpha_peak_hz=of_regions.get((POSTERIOR, "alpha_peak"), of_regions[EVERYWHERE, "alpha_peak"]),
        aperiodic_exponent=of_regions[EVERYWHERE, "aperiodic_exponent"],
        aperiodic_offset=of_regions[EVERYWHERE, "aperiodic_offset"],
        aperiodic_hz=fit_hz,
        frontal_asymmetry=next((row.value for row in whole if row.level == "pair"), None),
        seconds=spectra.whole.seconds,
        rows=tuple(row for own in rows.values() for row in own),
        notes=tuple(_notes(spectra, bands, filters, aperiodic_hz, fit_hz)),
    )


def checked_fit_range(edges: tuple[float, float]) -> tuple[float, float]:
    edges = checked_range("the aperiodic fit", edges)
    if FileFilters(0, np.inf).clear_part(*edges) is None:
        raise DipolarError("the aperiodic fit must end at three times its low edge or more")
    return edges


def places(spectra: Spectra, condition: Condition) -> tuple[list[tuple[str, str]], Floats]:
    """The level and the name of all that is measured, and a spectrum for each."""
    regions = region_spectra(spectra.channels, condition.channels)
    names = [("channel", channel.name) for channel in spectra.channels]
    names += [("region", region) for region in regions]
    names += [("component", f"IC {component.index}") for component in spectra.components]
    return names, np.vstack([condition.channels, *regions.values(), condition.components])


def _rows(
    spectra: Spectra,
    label: str,
    condition: Condition,
    bands: Bands,
    filters: FileFilters,
    fit_hz: tuple[float, float] | None,
) -> Iterator[Row]:
    names, density = places(spectra, condition)
    row = partial(Row, spectra.person, str(spectra.path or ""), label)
    seconds = condition.seconds
    note = partial(_note, spectra, filters)
    total_uv2 = band_power(density, (TOTAL_HZ[0], min(TOTAL_HZ[1], float(spectra.frequencies_hz[-1]))))
    # Each column: the measure, its band, a value for each place, the unit, the edges and a note.
    columns: list[tuple[str, str, Floats, str, tuple[float | None, float | None], str]] = []
    for band, edges in bands.items():
        power_uv2 = band_power(density, edges)
        share = power_uv2 / np.where(total_uv2 > 0, total_uv2, np.nan)
        columns.append(("power", band, power_uv2, "uV^2", edges, note(edges)))
        columns.append(("relative_power", band, share, "1", edges, note(edges) or note(TOTAL_HZ)))
    offsets = exponents = peaks_hz = np.full(len(names), np.nan)
    if fit_hz:
        offsets, exponents = aperiodic_fit(density, *fit_hz)
    # A filter's shoulder beside the alpha band would pass for a peak.
    hides_peak = filters.weakens(ALPHA_SEARCH_HZ[0], ALPHA_SEARCH_HZ[1])
    if not hides_peak:
        slopes = np.nan_to_num(exponents, nan=1.0)
        peaks_hz = np.array([alpha_peak_hz(*own, seconds) for own in zip(density, slopes, strict=True)], dtype=float)
    fit_note = "" if fit_hz else _FILTERED
    columns.append(("alpha_peak", "", peaks_hz, "Hz", ALPHA_SEARCH_HZ, _FILTERED if hides_peak else ""))
    columns.append(("aperiodic_exponent", "", exponents, "1", fit_hz or (None, None), fit_note))
    columns.append(("aperiodic_offset", "", offsets, "log10(uV^2/Hz)", fit_hz or (None, None), fit_note))
    for place, (level, name) in enumerate(names):
        for what, band, values, unit, (low_hz, high_hz), remark in columns:
            value = finite(values[place])
            is_sought_peak = what == "alpha_peak" and not hides_peak
            own_remark = _peak_note(spectra, value) if is_sought_peak else remark
            yield row(level, name, what, band, value, unit, low_hz, high_hz, seconds, own_remark)

    alpha_hz = alpha_band(bands)
    alpha_uv2 = dict(zip(names, band_power(density, alpha_hz), strict=True))
    for right, left in ASYMMETRY_PAIRS:
        right_uv2, left_uv2 = alpha_uv2.get(("channel", right), 0), alpha_uv2.get(("channel", left), 0)
        if right_uv2 > 0 and left_uv2 > 0:
            value = float(np.log(right_uv2 / left_uv2))
            yield row("pair", f"{right}/{left}", "frontal_asymmetry", "alpha", value, "1", *alpha_hz, seconds)


def finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _peak_note(spectra: Spectra, peak_hz: float | None) -> str:
    if peak_hz is None:
        return _NO_PEAK
    return _INTERFERENCE if is_on_a_line(peak_hz, spectra.lines_hz) else ""


def _note(spectra: Spectra, filters: FileFilters, edges: tuple[float, float]) -> str:
    if edges[1] > spectra.frequencies_hz[-1] + spectra.frequencies_hz[1]:
        return _BEYOND_RATE
    harmonics_hz = [spectra.mains_hz * n for n in range(1, 5)] if spectra.mains_hz else []
    if any(edges[0] - _MAINS_REACH_HZ < hz < edges[1] + _MAINS_REACH_HZ for hz in harmonics_hz):
        return _MAINS
    if filters.weakens(*edges):
        return _FILTERED
    return _INTERFERENCE if any(edges[0] <= line_hz < edges[1] for line_hz in spectra.lines_hz) else ""


def _notes(
    spectra: Spectra,
    bands: Bands,
    filters: FileFilters,
    wanted_hz: tuple[float, float],
    fit_hz: tuple[float, float] | None,
) -> Iterator[str]:
    edges = []
    if filters.highpass_hz:
        edges.append(f"high-passed near {filters.highpass_hz:.2g} Hz")
    if np.isfinite(filters.lowpass_hz):
        edges.append(f"low-passed near {filters.lowpass_hz:.0f} Hz")
    causes = {
        _FILTERED: f"It was {' and '.join(edges)}, whose slope may lower the power in",
        _MAINS: "Mains interference adds to the power in",
        _BEYOND_RATE: "Its rate is too low for",
        _INTERFERENCE: "Narrow lines of interference add to the power in",
    }
    for note, cause in causes.items():
        if touched := [band for band, own in bands.items() if _note(spectra, filters, own) == note]:
            yield f"{cause} {', '.join(touched)}."
    if any(ALPHA_SEARCH_HZ[0] <= line_hz <= ALPHA_SEARCH_HZ[1] for line_hz in spectra.lines_hz):
        yield "A narrow line of interference lies in the alpha band, and can pass for its peak."
    if fit_hz is None:
        yield "Its filters or its rate leave too narrow a range for an aperiodic fit."
    elif fit_hz != FileFilters(0, np.inf).clear_part(*wanted_hz):
        yield f"The aperiodic fit covers only {fit_hz[0]:g}-{fit_hz[1]:g} Hz, to keep off the slopes of filters."
