"""How many decisions reach the right component when ICA runs again without a stretch and a channel.

Run: python -m benchmarks.carry
"""

import numpy as np

import dipolar
from benchmarks.common import data_folder
from core.analysis.matching import matching_components

PEOPLE = 12


def main() -> None:
    rows = []
    for folder in sorted(data_folder("eyes").iterdir())[-PEOPLE:]:
        recording = dipolar.read_recording(min(folder.glob("*.edf")))
        old = dipolar.analyze(recording)
        new = dipolar.analyze(recording, channels={"Cz": False}, spans=[(20, 4, True)])
        both, count = old.preprocessed.filtered.valid & new.preprocessed.filtered.valid, len(old.components)
        likeness = np.abs(np.corrcoef(old.sources_uv[:, both], new.sources_uv[:, both])[:count, count:])
        matches = matching_components(old.decomposition, new.decomposition)
        rows += [(index in matches, matches.get(index) == likeness[index].argmax()) for index in range(count)]
    matched, right = np.sum(rows, axis=0)
    print(f"Of {len(rows)} components, {matched} have a match, and {right} of those the closest time course.")


if __name__ == "__main__":
    main()
