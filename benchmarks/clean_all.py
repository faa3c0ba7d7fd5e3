"""How the time and the memory of `dipolar clean` on a folder grow with the number of files. It needs Linux or macOS."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.common import data_folder, print_machine, print_table
from core.recording.read import find_recordings

_BYTES_PER_UNIT = 1 if sys.platform == "darwin" else 1024


def cost(source: Path, output: Path) -> tuple[int, float, float]:
    """The recordings that one process cleaned, its CPU time in seconds, and its peak memory in MB."""
    command = [sys.executable, "-m", "dipolar", "clean", str(source), "-o", str(output), "--jobs", "1", "--json"]
    with tempfile.TemporaryFile() as lines:
        process = subprocess.Popen(command, stdout=lines, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            sys.exit(f"{' '.join(command)} failed.")
        lines.seek(0)
        return len(lines.readlines()), usage.ru_utime + usage.ru_stime, usage.ru_maxrss * _BYTES_PER_UNIT / 1e6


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
