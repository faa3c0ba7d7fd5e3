"""The published method's counts on eyes/: python -m benchmarks.paper"""

from collections import defaultdict
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from benchmarks.common import JOBS, eyes_entries, print_machine, print_table
from core.analysis.paper_features import min_good_channels
from core.analysis.review import Review
from core.eye_state.train import train_entries
from core.project.analyze import analyze
from core.recording.read import read_recording
from core.settings import Settings
from core.study.summary import Summary


def summarise(path: Path) -> Summary:
    return Summary.of(Review(analyze(read_recording(path), Settings.from_preset("paper"))))


def main() -> None:
    print_machine()
    entries, by_person = eyes_entries(), defaultdict(list)
    summaries = Parallel(n_jobs=JOBS)(delayed(summarise)(entry.path) for entry in entries)
    for entry, summary in zip(entries, summaries, strict=True):
        by_person[entry.person].append(summary)
    passing = [own for own in by_person.values() if all(s.good_channels >= min_good_channels(s.channels) for s in own)]
    kept = [own for own in passing if all(any(s.accepted) for s in own)]

    def over_85(people: list[list[Summary]]) -> str:
        return f"{np.mean([score > 85 for own in people for s in own for score in s.scores]):.1%}"

    result = train_entries(entries, "paper", jobs=JOBS).result
    rows = [
        ("People who pass the channel rule", f"{len(passing)} of {len(by_person)}"),
        ("Components that score over 85, of those people", over_85(passing)),
        ("Components that score over 85, of everyone", over_85(list(by_person.values()))),
        ("People who also keep a component in both recordings", len(kept)),
        ("Accuracy on those people, as `dipolar train --model paper` gives it", f"{result.accuracy:.1%}"),
    ]
    print_table("The preset and the model `paper`", ("", "Measured"), rows)


if __name__ == "__main__":
    main()
