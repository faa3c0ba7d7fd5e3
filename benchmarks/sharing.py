"""One ICA for a person's two recordings, beside one for each: what is accepted, and what cleaning does.

Run: python -m benchmarks.sharing
"""

import tempfile
from pathlib import Path

import numpy as np

import dipolar
from benchmarks.common import data_folder, print_table
from core.base.arrays import Floats
from core.cleaning.processing import band_passed
from core.recording.select import find_rows

PEOPLE = 20
_BLINK_UV = 100


def _in_band(recording: dipolar.Recording, names: list[str], band_hz: tuple[float, float]) -> Floats:
    return band_passed(recording.data_uv[find_rows(recording, names)], recording, band_hz)


def _measured(files: list[Path], project: dipolar.Project | None) -> tuple[float, float, float]:
    """Accepted components; what is left of real blinks with the eyes open; and the change of alpha with them closed."""
    opened, closed = (dipolar.Review(dipolar.analyze(dipolar.read_recording(f), project=project)) for f in files)
    before, after = (
        _in_band(own, ["Fp1", "Fp2"], (1, 10)).mean(axis=0)
        for own in (opened.analysis.recording, dipolar.clean(opened).recording)
    )
    blinks = before > _BLINK_UV
    left = float(after[blinks].mean() / before[blinks].mean()) if blinks.any() else np.nan
    before_uv2, after_uv2 = (
        _in_band(own, ["O1", "Oz", "O2"], (8, 13)).var()
        for own in (closed.analysis.recording, dipolar.clean(closed).recording)
    )
    return (len(opened.kept) + len(closed.kept)) / 2, abs(left), float(abs(10 * np.log10(after_uv2 / before_uv2)))


def main() -> None:
    people = [sorted(folder.glob("*.edf")) for folder in sorted(data_folder("eyes").iterdir())[-PEOPLE:]]
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        shared = dipolar.Project(Path(folder) / "shared.dipolar")
        dipolar.share_ica(shared, [file for files in people for file in files])
        for name, project in (("its own", None), ("shared", shared)):
            accepted, left, alpha_db = np.transpose([_measured(files, project) for files in people])
            blinks = f"{np.nanmedian(left):.1%} and {np.nanmax(left):.0%} of {np.isfinite(left).sum()} people"
            rows.append((name, f"{accepted.mean():.1f}", blinks, f"{np.median(alpha_db):.2f} and {alpha_db.max():.2f}"))
    headings = ("ICA", "Accepted", "Blinks left, median and worst", "Change of occipital alpha (dB), median and worst")
    print_table(f"The last {PEOPLE} people of eyes/", headings, rows)


if __name__ == "__main__":
    main()
