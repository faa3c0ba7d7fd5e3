"""Head models, the dipole fit, and the source count: python -m benchmarks.sources [PART...]

The parts are heads, speed, published and count.
"""

import time
from collections.abc import Callable
from pathlib import Path

import mne
import numpy as np
from joblib import Parallel, delayed
from scipy.optimize import least_squares

from benchmarks.common import JOBS, eyes_entries, print_table, run_parts
from benchmarks.planted import brain_points_m
from core.base.arrays import Floats, unit
from core.base.progress import silent
from core.dipoles import search
from core.dipoles.fit import as_targets, fit_dipoles
from core.dipoles.search import SourceModel, line_search
from core.head import models as head_module
from core.head.anatomy import anatomy, confine
from core.head.frame import HeadFrame
from core.head.models import make_head
from core.ica.algorithms import ALGORITHMS
from core.ica.count import count_sources
from core.project.analyze import analyze
from core.recording.model import positions_m
from core.recording.montage import CAP_19, CAP_64, standard_positions_m
from core.recording.read import read_recording
from core.settings import HEAD_MODELS, Settings
from tools.build_heads import mne_bem, mne_info, mne_lead_field, mne_sphere

CAP_16 = tuple(name for name in CAP_19 if not name.endswith("z"))
FOUND_MM = 20


def electrodes_m(cap: tuple[str, ...]) -> Floats:
    return np.array([standard_positions_m()[name] for name in cap])


def heads() -> None:
    rng = np.random.default_rng(0)
    cap_m = electrodes_m(CAP_64)
    points_m = brain_points_m(rng, 1000)
    truths = {"sphere": mne_sphere(), "bem": mne_bem()}
    agreement, errors = [], []
    for truth, model in truths.items():
        theirs = mne_lead_field(model, cap_m, anatomy().to_template(points_m))
        ours = make_head(truth, cap_m).lead_field(points_m)
        ours, theirs = (field - field.mean(axis=1, keepdims=True) for field in (ours, theirs))
        gap = np.linalg.norm(ours - theirs, axis=(1, 2)) / np.linalg.norm(theirs, axis=(1, 2))
        overall = np.linalg.norm(ours - theirs) / np.linalg.norm(theirs)
        agreement.append(
            (f"`{truth}`", f"{overall:.2%}", f"{np.median(gap):.2%}", f"{np.mean(gap <= 0.02):.1%}", f"{gap.max():.2%}")
        )

        maps, planted_mm = [], []
        for _ in range(10):
            chosen = rng.choice(len(points_m), 8, replace=False)
            mixing = unit(np.einsum("ned,nd->ne", theirs[chosen], rng.normal(size=(8, 3)))).T
            found = independent_maps(mixed(rng, mixing, noise=0.1), 8)
            maps.append(found[:, np.argmax(np.abs(as_targets(mixing) @ as_targets(found).T), axis=1)])
            planted_mm.append(1000 * anatomy().to_template(points_m[chosen]))
        for fitted in [truth] if truth == "sphere" else HEAD_MODELS:
            found_mm = [dipole.position_mm for dipole in fit_dipoles(np.hstack(maps), cap_m, fitted)]
            error_mm = np.linalg.norm(np.array(found_mm) - np.vstack(planted_mm), axis=1)
            errors.append((f"`{truth}`", f"`{fitted}`", f"{np.median(error_mm):.1f}", f"{error_mm.max():.1f}"))
    print_table(
        "Lead fields against MNE's, at 1,000 points",
        ("Head", "Overall", "Median point", "Points within 2%", "Worst point"),
        agreement,
    )
    print_table(
        "Ten sets of 8 sources through ICA", ("True head", "Fitted head", "Median error (mm)", "Worst (mm)"), errors
    )


def mixed(rng: np.random.Generator, mixing: Floats, noise: float, samples: int = 15_000) -> Floats:
    """Independent sources through `mixing`, plus white noise at a share of the signal's size."""
    data = mixing @ rng.laplace(size=(mixing.shape[1], samples))
    return np.asarray(data + rng.normal(0, noise * data.std(), data.shape))


def counted(data: Floats) -> int | None:
    return count_sources(np.linalg.eigvalsh(np.cov(data))[::-1]).count


def independent_maps(data: Floats, count: int) -> Floats:
    powers, axes = np.linalg.eigh(np.cov(data))
    axes, scales = axes[:, -count:], np.sqrt(powers[-count:])
    white = (axes / scales).T @ (data - data.mean(axis=1, keepdims=True))
    return np.asarray((axes * scales) @ np.linalg.inv(ALGORITHMS["infomax"](white, 250, 0, silent).matrix))


def against_mne(path: Path) -> tuple[float, float, Floats] | None:
    """Our time, MNE's, and our residual variance less MNE's in points, where both dipoles lie in the brain."""
    analysis = analyze(read_recording(path), Settings(preset="default"))
    maps, cap_m = analysis.decomposition.mixing, positions_m(analysis.good_channels)[1]
    evoked = mne.EvokedArray(1e-6 * maps, mne_info(cap_m)).set_eeg_reference(projection=True, verbose="error")
    covariance, sphere = mne.make_ad_hoc_cov(evoked.info, verbose="error"), mne_sphere()
    head_module._cached_head.cache_clear()  # MNE builds its grid anew each time too
    search._grid_bases.cache_clear()
    start = time.perf_counter()
    ours = fit_dipoles(maps, cap_m)
    middle = time.perf_counter()
    try:
        with np.errstate(all="ignore"):
            theirs = mne.fit_dipole(evoked, covariance, sphere, min_dist=0, verbose="error")[0]
    except AssertionError:  # in its confidence limits
        return None
    stop = time.perf_counter()
    centred_m = HeadFrame.template().to_sphere(theirs.pos)
    inside = (anatomy().brain_excess(centred_m) <= 0) & np.all(confine(centred_m) == centred_m, axis=1)
    inside &= np.linalg.norm([d.position_mm / 1000 - anatomy().scalp.centre_m for d in ours], axis=1) < 0.08
    return middle - start, stop - middle, (theirs.gof - np.array([dipole.score for dipole in ours]))[inside]


def speed() -> None:
    results = Parallel(n_jobs=JOBS)(delayed(against_mne)(entry.path) for entry in eyes_entries())
    ours_s, theirs_s, gaps = zip(*filter(None, results), strict=True)
    gap = np.concatenate(gaps)
    rows = [
        ("Speed, as a multiple of `mne.fit_dipole`'s", f"{sum(theirs_s) / sum(ours_s):.0f}"),
        ("Recordings on which MNE fails, which are left out", sum(result is None for result in results)),
        ("Components with both dipoles in the brain", len(gap)),
        ("Of those, residual variance within half a point of MNE's", f"{np.mean(np.abs(gap) <= 0.5):.1%}"),
        ("Lower than MNE's by more", f"{np.mean(gap < -0.5):.1%}"),
        ("Higher than MNE's by more", f"{np.mean(gap > 0.5):.1%}"),
    ]
    print_table("The fit on the components of eyes/", ("", "Measured"), rows)


def time_slice(data: Floats, cap_m: Floats) -> Floats:
    """Channels / 6 dipoles fitted together to the strongest sample."""
    model = SourceModel(make_head("sphere", cap_m))
    strongest = np.argmax(data.std(axis=0))
    target = as_targets(data[:, [strongest]])[0]
    ball = anatomy().brain[0]

    def places_m(free: Floats) -> Floats:
        points = free.reshape(-1, 3)
        return np.asarray(ball.centre_m + ball.radii_m * points / np.sqrt(1 + np.sum(points**2, axis=1)[:, None]))

    def misfit(free: Floats) -> Floats:
        field = np.hstack(list(model.field(places_m(free))))
        return np.asarray(target - field @ np.linalg.lstsq(field, target)[0])

    starts = np.random.default_rng(0).normal(size=(3, 3 * (len(data) // 6)))
    best = min((least_squares(misfit, start, max_nfev=60) for start in starts), key=lambda result: result.cost)
    return 1000 * anatomy().to_template(model.place(places_m(best.x)))


def published() -> None:
    rng, cap_m = np.random.default_rng(0), electrodes_m(CAP_16)
    model = SourceModel(make_head("sphere", cap_m))

    def fitted_mm(maps: Floats, solver: str = "full") -> Floats:
        return np.array([dipole.position_mm for dipole in fit_dipoles(maps, cap_m, "sphere", solver)])

    def counted_maps(data: Floats) -> Floats:
        return independent_maps(data, counted(data) or len(data))

    methods: dict[str, Callable[[Floats], Floats]] = {
        "One time slice": lambda data: time_slice(data, cap_m),
        "Principal components": lambda data: fitted_mm(np.linalg.eigh(np.cov(data))[1]),
        "Independent components, line search alone": lambda data: (
            1000 * anatomy().to_template(line_search(model, as_targets(counted_maps(data)), cap_m)[0])
        ),
        "Independent components, line search refined": lambda data: fitted_mm(counted_maps(data), "line"),
        "Independent components, full search": lambda data: fitted_mm(counted_maps(data)),
    }
    found: dict[str, list[tuple[float, ...]]] = {name: [] for name in methods}
    for _ in range(30):
        points_m = brain_points_m(rng, 9, upper=True)
        mixing = unit(np.einsum("ned,nd->ne", model.field(points_m), rng.normal(size=(9, 3)))).T
        data = mixed(rng, mixing, 0.01, 5000)
        for name, method in methods.items():
            start = time.perf_counter()
            places_mm = method(data)
            took_s = time.perf_counter() - start
            error_mm = np.linalg.norm(places_mm[:, None] - 1000 * anatomy().to_template(points_m), axis=2).min(axis=0)
            found[name].append((len(places_mm), float(np.sum(error_mm < FOUND_MM)), took_s, error_mm[-1]))
    medians = {name: np.median(values, axis=0) for name, values in found.items()}
    full_s = medians["Independent components, full search"][2]
    rows = [(name, f"{m[0]:g}", f"{m[1]:g}", f"{m[2] / full_s:.2f}", f"{m[3]:.1f}") for name, m in medians.items()]
    headings = (
        "Method",
        "Sources found",
        f"Of 9, within {FOUND_MM} mm",
        "Time, full search = 1",
        "Planted dipole's error (mm)",
    )
    print_table("16 channels, 8 sources and one planted; medians of 30 runs", headings, rows)


def count() -> None:
    rng = np.random.default_rng(0)
    clear = [counted(mixed(rng, rng.normal(size=(20, 16)), 0.02, 5000)) for _ in range(100)]
    noisy = [counted(mixed(rng, rng.normal(size=(20, 16)), 1.0, 5000)) for _ in range(100)]
    many = [counted(mixed(rng, rng.normal(size=(20, 40)), 0.02, 5000)) for _ in range(100)]
    rows = [
        (name, answers.count(16), answers.count(None), 100 - answers.count(16) - answers.count(None))
        for name, answers in (
            ("16 sources, little noise", clear),
            ("16 sources, as much noise as signal", noisy),
            ("40 sources", many),
        )
    ]
    print_table(
        "The source count in 20 channels, 100 runs each", ("Mixture", "Says 16", "No clear step", "Other"), rows
    )


if __name__ == "__main__":
    run_parts(heads, speed, published, count)
