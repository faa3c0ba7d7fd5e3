"""Today's answers beside those of release 0.2.0, on the same machine: python -m benchmarks.release [PART...]

The parts are analyze, classify and imagery. The release is taken from git's history. Every value of its JSON output is
compared, apart from the sentences; the exit status is 1 if one is beyond its tolerance.
"""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from benchmarks.common import data_folder, print_table, run_parts

RELEASE = "a022d6c"
ROOT = Path(__file__).parents[1]
# The most that a number may differ, by its key. Any other value must be equal, a number to within a millionth.
TOLERANCES = {"score": 0.5, "position_mm": 1, "mni_mm": 1, "moment": 0.02, "p_closed": 0.01, "accuracy": 0.01}
VARIANCE_SHARE = 0.02
_SENTENCES = ("reason", "detail", "warnings", "track_record")
_scratch = tempfile.TemporaryDirectory()
_failures: list[str] = []


@cache
def released() -> Path:
    folder = Path(_scratch.name, RELEASE)
    with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT))) as archive:
        archive.extractall(folder, filter="data")
    return folder


def records(checkout: Path, words: Sequence[object]) -> list[Any]:
    home = Path(_scratch.name, f"home of {checkout.name}")
    environment = os.environ | {"PYTHONPATH": str(checkout), "DIPOLAR_HOME": str(home), "DIPOLAR_CACHE_MB": "0"}
    line = [sys.executable, str(checkout / "main.py"), *map(str, words), "--json"]
    done = subprocess.run(line, env=environment, cwd=checkout, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{checkout.name}: {done.stderr}")
    return [json.loads(record) for record in done.stdout.splitlines()]


def differences(new: Any, old: Any, key: str = "") -> Iterator[tuple[str, float]]:
    """Each value's key and how far it moved; infinitely far for another text, length or kind."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old.keys() - set(_SENTENCES):
            yield from differences(new.get(name, "missing"), old[name], name)
    elif isinstance(old, list) and isinstance(new, list) and len(new) == len(old):
        for pair in zip(new, old, strict=True):
            yield from differences(*pair, key)
    elif isinstance(old, float) and isinstance(new, float):
        yield key, abs(new - old) / (old if key == "variance" else 1)
    else:
        yield key, 0.0 if new == old else float("inf")


def compare(title: str, calls: Sequence[Sequence[object]]) -> list[object]:
    """A line of the table: these calls of the command in both checkouts."""
    new, old = ([record for words in calls for record in records(own, words)] for own in (ROOT, released()))
    limits, largest, within = TOLERANCES | {"variance": VARIANCE_SHARE}, defaultdict[str, float](float), 0
    for pair in zip(new, old, strict=True):
        found = list(differences(*pair))
        within += all(size <= limits.get(key, 1e-6) for key, size in found)
        for key, size in found:
            largest[key] = max(largest[key], size)
    if within < len(old):
        _failures.append(title)
    moved = ", ".join(f"{key} {size:.1g}" for key, size in sorted(largest.items()) if size)
    return [f"`{title}`", f"{within} of {len(old)}", moved or "none"]


def show(title: str, rows: Sequence[Sequence[object]]) -> None:
    print_table(title, ("Command", "Within the tolerances", "Largest differences"), rows)


def analyze() -> None:
    """All of eyes/ under the preset robust, and every fifth recording of it under the others; graz2b/ likewise."""
    files = [file for name in ("eyes", "graz2b") for file in sorted(data_folder(name).rglob("*.edf"))]
    rows = [compare("analyze", [("analyze", *files)])]
    for preset in ("default", "paper"):
        rows.append(compare(f"analyze --preset {preset}", [("analyze", *files[::5], "--preset", preset)]))
    show("Recordings of eyes/ and graz2b/", rows)


def classify() -> None:
    show("Recordings of eyes/", [compare("classify", [("classify", data_folder("eyes"))])])


def imagery() -> None:
    """Each person's first two sessions train, and the third tests. The best method is also cross-validated."""
    files = sorted(data_folder("graz2b").glob("*.edf"))
    people = [("imagery", *files[at : at + 2], "--classes", "left,right") for at in range(0, len(files), 3)]
    tested = [(*words, "--test", test) for words, test in zip(people, files[2::3], strict=True)]
    rows = [compare("imagery", people), compare("imagery --test", tested)]
    for method in ("fbcsp", "bandpower", "linear", "mlp", "rbf", "svm"):
        rows.append(
            compare(f"imagery --test --method {method}", [(*words, "--method", method) for words in tested[::3]])
        )
    show("People of graz2b/", rows)


if __name__ == "__main__":
    run_parts(analyze, classify, imagery)
    sys.exit(f"Beyond the tolerances: {', '.join(_failures)}" if _failures else 0)
