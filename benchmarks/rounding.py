"""How far another processor's rounding moves a preset's results: python -m benchmarks.rounding

Each recording is analysed under several of OpenBLAS's kernels, and compared with its analysis under the first.
tests/released/test_golden.py compares today's results with the released ones in the same way.
"""

import json
import math
import os
import subprocess
import sys
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from threadpoolctl import threadpool_info  # type: ignore[import-untyped]

import dipolar
from benchmarks.common import data_folder, print_machine, print_table
from core.base.arrays import unit

Snapshot = dict[str, Any]
PRESETS = ("robust", "default", "paper")
KERNELS = ("Haswell", "Sandybridge", "Nehalem")
# The tolerances of docs/methods.md.
BEFORE_ICA = {
    "findings": 0,  # the mains, the notches, and the rules that each channel breaks
    "segments_s": 0,
    "filtered_uv": 0.01,  # a channel's standard deviation
}
OF_COMPONENTS = {
    "map": 0.001,  # one less the cosine
    "variance_share": 0.02,
    "score": 0.5,
    "position_mm": 1,
    "labels": 0,  # the kind, the suggestion and the number of dipoles
}
TOLERANCES = BEFORE_ICA | OF_COMPONENTS | {"removed_uv": 0.2}  # at 300 samples from all over


def snapshot(recording: dipolar.Recording, preset: str) -> Snapshot:
    """The result of each stage, as values that JSON can hold."""
    analysis = dipolar.analyze(recording, dipolar.Settings.from_preset(preset))
    filtered = analysis.preprocessed.filtered
    removed_uv = recording.data_uv - dipolar.clean(dipolar.Review(analysis), "artifacts").recording.data_uv
    found = {
        "findings": [analysis.mains_hz, filtered.notches_hz, analysis.bad_channels, analysis.doubtful_channels],
        "segments_s": [(span.onset_s, span.stop_s) for span in analysis.bad_spans],
        "filtered_uv": filtered.data_uv.std(axis=1, dtype=float).tolist(),
        "converged": analysis.converged,
        "removed_uv": removed_uv.ravel()[np.linspace(0, removed_uv.size - 1, 300).astype(int)].tolist(),
        "components": [
            {
                "labels": [own.kind, own.suggested, len(own.shown_dipoles)],
                "variance_uv2": own.variance_uv2,
                "score": own.score or 0.0,
                "position_mm": own.dipole.position_mm.tolist() if own.dipole else [0.0] * 3,
                "map": analysis.decomposition.mixing[:, own.index].tolist(),
            }
            for own in analysis.components
        ],
    }
    return dict(json.loads(json.dumps(found), parse_float=lambda text: float(f"{float(text):.6g}")))


def component_differences(new: Snapshot, old: Snapshot) -> list[dict[str, float]]:
    """How each old component differs from the new one with its map, whatever their order and sign."""
    new_maps, old_maps = (np.array([own["map"] for own in side["components"]]) for side in (new, old))
    if new_maps.shape != old_maps.shape or not old_maps.size:
        return [dict.fromkeys(OF_COMPONENTS, np.inf)] * max(len(old_maps), len(new_maps))
    likeness = np.abs(unit(old_maps) @ unit(new_maps).T)
    found = []
    for before, after in zip(*linear_sum_assignment(likeness, maximize=True), strict=True):
        a, b = old["components"][before], new["components"][after]
        # A dipole that explains little of its map has no definite place.
        is_dipolar = a["score"] > dipolar.Settings().score_threshold
        found.append(
            {
                "map": float(1 - likeness[before, after]),
                "variance_share": abs(b["variance_uv2"] / a["variance_uv2"] - 1),
                "score": abs(b["score"] - a["score"]),
                "position_mm": math.dist(a["position_mm"], b["position_mm"]) if is_dipolar else 0.0,
                "labels": float(a["labels"] != b["labels"]),
            }
        )
    return found


def beyond_tolerance(new: Snapshot, old: Snapshot) -> dict[str, float]:
    """The largest difference of each kind, where it exceeds its tolerance."""
    found = {key: _furthest(new[key], old[key]) for key in ("segments_s", "filtered_uv", "removed_uv")}
    found["findings"] = float(new["findings"] != old["findings"])
    components = component_differences(new, old)
    found |= {key: max((own[key] for own in components), default=0) for key in OF_COMPONENTS}
    return {key: size for key, size in found.items() if not size <= TOLERANCES[key]}


def _furthest(new: list[Any], old: list[Any]) -> float:
    return float(np.abs(np.subtract(new, old)).max(initial=0)) if len(new) == len(old) else np.inf


def print_snapshots() -> None:
    """Analyse every seventh recording of two sources under each preset, with the kernel that this process has."""
    kernels = {library["architecture"] for library in threadpool_info() if library["internal_api"] == "openblas"}
    if kernels != {os.environ["OPENBLAS_CORETYPE"]}:
        sys.exit(f"OpenBLAS runs {kernels}, not the kernel that was asked for.")
    paths = [path for name in ("eyes", "labs/mumtaz") for path in sorted(data_folder(name).rglob("*.edf"))[::7]]
    print(json.dumps({name: [snapshot(dipolar.read_recording(path), name) for path in paths] for name in PRESETS}))


def under(kernel: str) -> dict[str, list[Snapshot]]:
    line = [sys.executable, "-c", "from benchmarks.rounding import print_snapshots; print_snapshots()"]
    return dict(json.loads(subprocess.check_output(line, env=os.environ | {"OPENBLAS_CORETYPE": kernel})))


def row(preset: str, runs: list[dict[str, list[Snapshot]]]) -> list[object]:
    """A line of the table: the analyses of each later run beside those of the first."""
    pairs = [pair for run in runs[1:] for pair in zip(run[preset], runs[0][preset], strict=True)]
    beyond = [beyond_tolerance(*pair) for pair in pairs]
    components = [own for pair in pairs for own in component_differences(*pair)]
    shares = (
        [not own.keys() & BEFORE_ICA for own in beyond],
        [not own for own in beyond],
        [all(own[key] <= most for key, most in OF_COMPONENTS.items()) for own in components],
        [own["map"] <= 0.01 for own in components],
        [not own["labels"] for own in components],
    )
    removed_uv = max(_furthest(new["removed_uv"], old["removed_uv"]) for new, old in pairs)
    return [f"`{preset}`", *(f"{np.mean(own):.1%}" for own in shares), f"{removed_uv:.1f}"]


def main() -> None:
    print_machine()
    runs = [under(kernel) for kernel in KERNELS]
    of_analyses = ("Analyses within tolerance before ICA", "Throughout")
    of_components = ("Components within tolerance", "With a map at 0.99 or more", "With the same kind and suggestion")
    headings = ("Preset", *of_analyses, *of_components, "Removed signal, at worst (µV)")
    title = f"{' and '.join(KERNELS[1:])} beside {KERNELS[0]}, on {len(runs[0]['robust'])} recordings"
    print_table(title, headings, [row(preset, runs) for preset in PRESETS])


if __name__ == "__main__":
    main()
