"""A first set-up for one person's recordings: which of them to train on, and which annotations are the classes."""

import re
from collections import Counter
from collections.abc import Mapping

from core.design.guess import state_in
from core.imagery.plan import MIN_TRIALS
from core.imagery.survey import Survey
from core.recording.model import Recording

_NO_CLASS = re.compile(r"t0|rest(ing)?|relax|baseline|fixation|pause|break|(bad|edge|boundary).*", re.IGNORECASE)
# 769 to 772 are GDF's cues for left, right, feet and tongue.
_MOVEMENT = re.compile(r"(?<![a-z])(left|right|f[oe]{2}t|tongue|hands?|fists?)(?![a-z])|^(769|77[0-2])$", re.IGNORECASE)
_PHYSIONET = re.compile(r"S\d{3}R(0[3-9]|1[0-4])", re.IGNORECASE)
# PhysioNet's runs 3 to 14 repeat these four tasks, and call the cues of all of them T1 and T2.
_PHYSIONET_TASKS = (
    "T1 is moving the left fist, and T2 the right",
    "T1 is imagining the left fist, and T2 the right",
    "T1 is moving both fists, and T2 both feet",
    "T1 is imagining both fists, and T2 both feet",
)


def likely_classes(counts: Mapping[str, int]) -> tuple[str, ...]:
    """The annotations that name a movement, or else the only two beside rest. Empty if only the user can know."""
    cues = _cues(counts)
    movements = [name for name in cues if _MOVEMENT.search(name)]
    if len(movements) >= 2:
        return tuple(movements)
    return tuple(cues) if len(cues) == 2 else ()


def may_hold_trials(recording: Recording) -> bool:
    """Whether two kinds of annotation are frequent enough to be classes."""
    return len(_cues(Counter(annotation.text for annotation in recording.annotations))) >= 2


def _cues(counts: Mapping[str, int]) -> list[str]:
    frequent = sorted(name for name, count in counts.items() if count >= MIN_TRIALS)
    return [name for name in frequent if not _NO_CLASS.fullmatch(name) and not state_in(name)]


def runs_of_one_task(surveys: Mapping[int, Survey]) -> list[int]:
    """The first recording that has likely classes, and those others in which the same cues mean the same."""
    tasks = {number: (likely_classes(survey.counts), known_task(survey)) for number, survey in surveys.items()}
    first = next((task for task in tasks.values() if task[0]), None)
    distinct: dict[str, int] = {}  # a copy would be tested on what was trained on
    for number, task in tasks.items():
        if task == first:
            distinct.setdefault(surveys[number].fingerprint, number)
    return list(distinct.values())


def known_task(survey: Survey) -> str:
    """What the cues mean, where the file's name tells."""
    if survey.path is None or not {"T1", "T2"} <= set(survey.counts):
        return ""
    match = _PHYSIONET.fullmatch(survey.path.stem)
    return _PHYSIONET_TASKS[(int(match[1]) - 3) % len(_PHYSIONET_TASKS)] if match else ""
