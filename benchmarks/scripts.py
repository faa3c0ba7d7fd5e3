"""How closely exported scripts repeat their cleaned signal, for example under another BLAS kernel.

Run: python -m benchmarks.scripts export FOLDER      with any release from 0.2.0 on
     OPENBLAS_CORETYPE=Sandybridge python -m benchmarks.scripts repeat FOLDER [--seed N]

`--seed` edits the seed in a script of 0.2.0, which stands for an ICA that comes out quite otherwise.
"""

import argparse
import contextlib
import io
import runpy
import sys
import warnings
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_info  # type: ignore[import-untyped]

import dipolar
from benchmarks.common import data_folder
from core.base.arrays import Floats

PRESETS = ["robust"] * 16 + ["default"] * 4  # one for each recording; `default` has the ICA of 0.1.0
REJECTED = 4
ACCEPTED = 2
DECIDED_AMONG = 20  # the largest components
SCOPES = ("decided", "eyes", "artifacts")  # the first removes the rejected components alone


def export(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(0)
    for number, (person, preset) in enumerate(zip(sorted(data_folder("eyes").iterdir()), PRESETS, strict=False)):
        file = sorted(person.glob("*.edf"))[number % 2]
        analysis = dipolar.analyze(dipolar.read_recording(file), dipolar.Settings(preset=preset))
        chosen = random.permutation(min(DECIDED_AMONG, len(analysis.components)))[: REJECTED + ACCEPTED]
        review = dipolar.Review(analysis, {int(index): place >= REJECTED for place, index in enumerate(chosen)})
        script = folder / f"{preset}_{file.stem}.py"
        dipolar.write_script(review, script)
        np.save(script.with_suffix(".npy"), [removed_uv(review, scope) for scope in SCOPES])


def repeat(folder: Path, seed: int) -> None:
    print("Kernel:", *{pool["architecture"] for pool in threadpool_info() if pool["user_api"] == "blas"})
    print("The RMS difference from the export's cleaned signal, in % of the RMS of what the export removed.")
    print("script", "maps without a match", *SCOPES, sep="\t")
    rows = []
    for script in sorted(folder.glob("*.py")):
        edited = script.with_suffix(".edited")
        edited.write_text(script.read_text().replace("'seed': 0", f"'seed': {seed}"))
        sys.argv = [str(edited)]
        with warnings.catch_warnings(record=True) as warned, contextlib.redirect_stdout(io.StringIO()):
            warnings.simplefilter("always")
            review = runpy.run_path(str(edited))["review"]
        pairs = zip(SCOPES, np.load(script.with_suffix(".npy")), strict=True)
        rows.append(
            [100 * np.linalg.norm(removed_uv(review, own) - then) / np.linalg.norm(then) for own, then in pairs]
        )
        print(script.stem, len(warned), *(f"{value:.3g}" for value in rows[-1]), sep="\t", flush=True)
    for name, summary in (("median", np.median), ("worst", np.max)):
        print(name, "", *(f"{value:.3g}" for value in summary(rows, axis=0)), sep="\t")


def removed_uv(review: dipolar.Review, scope: str) -> Floats:
    if scope == "decided":
        others = dict.fromkeys(range(len(review.analysis.components)), True)
        review, scope = dipolar.Review(review.analysis, others | dict(review.decisions)), "eyes"
    return np.asarray(review.analysis.recording.data_uv) - np.asarray(dipolar.clean(review, scope).recording.data_uv)


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("step", choices=("export", "repeat"))
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if options.step == "export":
        export(options.folder)
    else:
        repeat(options.folder, options.seed)


if __name__ == "__main__":
    main()
