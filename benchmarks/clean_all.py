"""How the time and the memory of `dipolar clean` on a folder grow with the number of files. It needs Linux or macOS."""

import shutil
import tempfile
from pathlib import Path

from benchmarks.common import data_folder, print_machine, print_table
from benchmarks.cost import cost_of
from core.recording.read import find_recordings


def cost(source: Path, output: Path) -> tuple[int, float, float]:
    """The recordings that one process cleaned, its CPU time in seconds, and its peak memory in MB."""
    used = cost_of("clean", source, "-o", output, "--jobs", 1, "--json")
    return used.lines, used.cpu_s, used.peak_mb


def main() -> None:
    print_machine()
    eyes = data_folder("eyes")
    files = find_recordings([eyes])[0]
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        (scratch / "tenth").mkdir()
        # Steps of 9 and 11 in turn, so that it has as many recordings with open eyes as with closed.
        for number in range(round(len(files) / 10)):
            shutil.copy(files[10 * number + number % 2], scratch / "tenth")
        runs = {
            "a tenth of `eyes`": cost(scratch / "tenth", scratch / "few"),
            "all of `eyes`": cost(eyes, scratch / "all"),
            "the same again, resumed": cost(eyes, scratch / "all"),
        }
    rows = [(what, count, f"{s:.0f}", f"{s / count:.2f}", f"{mb:.0f}") for what, (count, s, mb) in runs.items()]
    print_table("Cleaning a folder into EDF:", ("Run", "Files", "CPU (s)", "For each (s)", "Peak memory (MB)"), rows)


if __name__ == "__main__":
    main()
