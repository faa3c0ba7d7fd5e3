"""A program of its own that unpacks an ANT Neuro file, since the library for that can crash on a damaged one.

Its arguments are the file and its numbers of channels and samples. It writes the samples as 32-bit floats, sample
after sample, and then the rest as JSON. It imports nothing of Dipolar, so that it starts quickly.
"""

import json
import os
import sys
from typing import Any

_BLOCK_VALUES = 1_000_000


def main(name: str, channels: int, samples: int) -> None:
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # the library prints its complaints
    from antio.libeep import InputCNT, pyeep

    file = InputCNT(pyeep.read(name))  # antio's read_cnt insists on the ending .cnt
    if (file.get_channel_count(), file.get_sample_count()) != (channels, samples):
        sys.exit("its header contradicts itself")
    step = max(1, _BLOCK_VALUES // channels)
    with output:
        for start in range(0, samples, step):
            output.write(file.get_samples_as_nparray(start, min(start + step, samples)).T.astype("<f4").tobytes())
        output.write(json.dumps(_facts(file)).encode())


def _facts(file: Any) -> dict[str, Any]:
    """The channels and triggers, for JSON. Latin-1 keeps the bytes of a text as they are."""
    triggers = []
    for index in range(file.get_trigger_count()):
        try:
            triggers.append(file.get_trigger(index)[:5])
        except UnicodeDecodeError:  # antio takes these texts for UTF-8
            continue
    return {
        "channels": [file.get_channel(row, encoding="latin-1")[:3] for row in range(file.get_channel_count())],
        "triggers": triggers,
        "unreadable": file.get_trigger_count() - len(triggers),
    }


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
