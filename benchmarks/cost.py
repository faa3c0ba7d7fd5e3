"""What a command costs in a process of its own. It needs Linux or macOS."""

import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass

_BYTES_PER_UNIT = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Cost:
    lines: int  # that it printed
    cpu_s: float
    peak_mb: float


def cost_of(*words: object) -> Cost:
    """Of `dipolar` with these arguments."""
    command = [sys.executable, "-m", "dipolar", *map(str, words)]
    with tempfile.TemporaryFile() as printed:
        process = subprocess.Popen(command, stdout=printed, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            sys.exit(f"{' '.join(command)} failed.")
        printed.seek(0)
        return Cost(len(printed.readlines()), usage.ru_utime + usage.ru_stime, usage.ru_maxrss * _BYTES_PER_UNIT / 1e6)
