"""How usable a whole recording is, and why, in one line."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from core.preprocessing.preprocess import Preprocessed
from core.preprocessing.quality import is_good
from core.preprocessing.spectrum import line_words

# Beyond these limits a recording is `fair`, and `poor`. They were set by judgement.
BAD_CHANNEL_SHARE = (0.1, 0.3)  # of the EEG channels; a doubtful one counts half
BAD_TIME_SHARE = (0.1, 0.4)  # of the time, in bad stretches
RULE_WORDS = {
    "flat": "flat",
    "dead": "without EEG",
    "same": "one signal",
    "amp": "too large",
    "noisy": "noisy",
    "pops": "popping",
    "dropout": "dropping out",
    "clip": "clipping",
    "mains": "mains",
    "bridged": "bridged",
    "var": "unusual variance",
    "corr": "uncorrelated",
    "ransac": "unpredictable",
    "file": "marked in the file",
    "sitting": "in another file",
    "user": "left out by you",
}


@dataclass(frozen=True)
class Usability:
    """The verdict on a whole recording. `grade` is `good`, `fair`, `poor` or `unusable`."""

    grade: str
    reason: str

    @property
    def sentence(self) -> str:
        return f"{self.grade.capitalize()}: {self.reason}."


def bad_share(preprocessed: Preprocessed) -> float:
    """The share of the time that lies in bad stretches."""
    filtered = preprocessed.filtered
    return float(1 - np.mean(filtered.valid, where=filtered.present)) if preprocessed.bad_spans else 0.0


def usability(preprocessed: Preprocessed, overrides: Mapping[int, bool]) -> Usability:
    channels, count = preprocessed.recording.channels, len(preprocessed.quality)
    used = [own for own in preprocessed.quality if is_good(own, overrides)]
    rules = Counter(next(iter(own.faults), "user") for own in preprocessed.quality if not is_good(own, overrides))
    why = ", ".join(f"{number} {RULE_WORDS[rule]}" for rule, number in rules.most_common())
    if rules["same"] and not used:
        return Usability("unusable", "all channels carry one signal, as they do when the electrodes are on no head")
    if not used:
        return Usability("unusable", f"every channel is bad ({why})")
    if rules["dead"] + rules["flat"] > count / 2:
        names = f" ({', '.join(channels[own.row].name for own in used)})" if len(used) <= 6 else ""
        reason = f"only {len(used)} of {count} electrodes carry EEG{names}; the others are flat or hold only noise"
        return Usability("poor", reason)

    doubtful = sum(own.grade != "good" for own in used)
    facts = [f"{rules.total()} of {count} channels bad ({why})" if rules else f"no bad channel among {count}"]
    facts += [f"{doubtful} doubtful"] if doubtful else []
    lost = bad_share(preprocessed)
    if preprocessed.settings.parameters.spans.left_out:
        facts.append(f"bad stretches take {lost:.0%} of the time" if preprocessed.bad_spans else "no bad stretch")
    lines_hz = preprocessed.filtered.lines_hz
    if lines_hz:
        facts.append(f"narrow peaks at {line_words(lines_hz)}, as interference makes")
    share = (rules.total() + doubtful / 2) / count
    level = sum(share > channel or lost > time for channel, time in zip(BAD_CHANNEL_SHARE, BAD_TIME_SHARE, strict=True))
    if lines_hz:
        level = max(level, 1)
    return Usability(("good", "fair", "poor")[level], "; ".join(facts))
