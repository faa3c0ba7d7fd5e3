"""`dipolar measure`"""

import argparse
from functools import partial

import numpy as np

from app.cli import studying, values
from app.cli.console import Console, table
from app.cli.options import WrongCall
from core.base.wording import plural
from core.study.measures import Measures, checked_fit_range
from core.study.shape import APERIODIC_HZ
from core.study.spectra import Spectra
from core.study.table import study_rows, write_rows


@values.checked
def _fit_range(text: str) -> tuple[float, float]:
    low, _, high = text.replace("-", ",").partition(",")
    return checked_fit_range((values.positive(low), values.positive(high)))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    studying.add_arguments(parser, "every measure of every channel, region and component")
    studying.add_bands(parser)
    parser.add_argument(
        "--aperiodic", type=_fit_range, default=APERIODIC_HZ, metavar="LOW,HIGH", help="the range of that fit (2,40)"
    )
    parser.add_argument("--wide", action="store_true", help="give the table a row for each recording, not each value")


def run(options: argparse.Namespace, console: Console) -> None:
    if options.wide and not options.output:
        raise WrongCall("--wide is a form of the table; name one with -o")
    study = studying.each_measured(options, console)
    rows = study_rows(study, options.bands, options.aperiodic, partial(_report, console))
    if not options.output:
        for _ in rows:  # each recording is reported as its rows are drawn
            pass
    elif write_rows(rows, options.output, options.wide) and not console.as_json:
        console.result({}, [f"The table is {options.output}."])


def _report(console: Console, spectra: Spectra, measures: Measures) -> None:
    console.warn(spectra.path, measures.notes)
    record = {
        "file": str(spectra.path),
        "person": spectra.person,
        "labels": {label: condition.seconds for label, condition in spectra.by_label.items()},
        "seconds": measures.seconds,
        "alpha_peak_hz": measures.alpha_peak_hz,
        "aperiodic_exponent": measures.aperiodic_exponent,
        "aperiodic_offset": measures.aperiodic_offset,
        "aperiodic_hz": measures.aperiodic_hz,
        "frontal_asymmetry": measures.frontal_asymmetry,
        "band_power_uv2": measures.band_power_uv2,
        "bad_channels": spectra.bad_channels,
        "removed": spectra.removed,
        "warnings": [*spectra.warnings, *measures.notes],
    }
    console.result(record, _lines(spectra, measures))


def _lines(spectra: Spectra, measures: Measures) -> list[str]:
    found = [f"{measures.seconds:.0f} s of {plural(len(spectra.channels), 'channel')}"]
    found.append("no alpha peak" if measures.alpha_peak_hz is None else f"alpha peak {measures.alpha_peak_hz:.1f} Hz")
    if measures.aperiodic_exponent is not None:
        found.append(f"aperiodic exponent {measures.aperiodic_exponent:.2f}")
    if measures.frontal_asymmetry is not None:
        found.append(f"frontal asymmetry {measures.frontal_asymmetry:+.2f}")
    regions: dict[tuple[str, str], dict[str, str]] = {}
    for row in measures.rows:
        if (row.level, row.measure) == ("region", "power"):
            regions.setdefault((row.label, row.name), {})[row.band] = _power(row.value)
    headings = ("label", "µV²", *next(iter(regions.values())))
    rows = [(*place, *powers.values()) for place, powers in regions.items()]
    return [f"{spectra.path}: {', '.join(found)}", *table([headings, *rows])]


def _power(value: float | None) -> str:
    return "-" if value is None else np.format_float_positional(value, 3, fractional=False, trim="-")
