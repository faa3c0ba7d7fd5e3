"""The labelled segments of a study with their features and groups, and the recordings that are left out."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from core.base.errors import DipolarError
from core.base.progress import Progress, part
from core.design.guess import STATES
from core.design.spans import TIME_BLOCKS, Span, in_pieces, labelled_spans
from core.eye_state.model import Excluded, EyeStateModel
from core.eye_state.result import Exclusion
from core.eye_state.scalp import is_posterior
from core.head.anatomy import anatomy
from core.jobs.batch import Jobs, for_each_file
from core.jobs.cache import Cached, cached
from core.learning.validation import Examples
from core.preprocessing.preprocess import Preprocessed
from core.preprocessing.spectrum import welch
from core.project.analyze import marked, settings_of, stored_review
from core.project.entries import Entry
from core.project.store import Project
from core.recording.model import positions_m
from core.settings import Settings

MIN_GROUPS = 2  # of each state: one to train on and one to test on
_HOW_TO_LABEL = (
    "Give each recording its label in the browser or in a table, put open or closed in its name, "
    "or drag over stretches in the Signals tab to mark them as 'eyes open' and 'eyes closed'"
)


@dataclass(frozen=True, eq=False)
class Segment:
    """One labelled segment with its features. All segments of a `group` fall on the same side of every fold."""

    entry: Entry
    span: Span
    features: Any
    alpha: float  # the feature of the baseline
    fingerprint: str
    simulated: bool
    group: str = ""

    @property
    def label(self) -> int:
        return STATES.index(self.span.label)


@dataclass(frozen=True)
class Measuring:
    """How recordings are measured for a model of one `kind`. `pieces` cuts long segments up."""

    kind: type[EyeStateModel]
    settings: Settings
    project: Project | None = None
    jobs: Jobs = 1
    pieces: bool = False


def as_examples(items: Sequence[Segment]) -> Examples:
    features = np.fromiter((item.features for item in items), dtype=object)
    labels, groups = np.array([item.label for item in items]), np.array([item.group for item in items])
    return Examples(features, labels, STATES, groups)


def collect(entries: Sequence[Entry], how: Measuring, progress: Progress) -> tuple[list[Segment], list[Exclusion], str]:
    """The segments with their groups, the exclusions, and what the groups are: person, file or time.

    Raises `DipolarError`, saying what to add, when no honest test is possible.
    """
    if not entries:
        raise DipolarError("there are no recordings to train on")
    items, excluded = gather(entries, how, progress)
    if not items:
        first = "; ".join(f"{Path(item.file).name}: {item.reason}" for item in excluded[:2])
        raise DipolarError(f"no recording can be trained on ({first}). {_HOW_TO_LABEL}")
    labels = {item.label for item in items}
    if len(labels) < len(STATES):
        have, lack = STATES[::-1] if 1 in labels else STATES
        raise DipolarError(
            f"every usable recording has the eyes {have}; add some with the eyes {lack}{_left_out(excluded)}"
        )

    if len({_person(item.entry) for item in items}) > 1:
        items = [replace(item, group=_person(item.entry)) for item in items]
        if state := _scarce_state(items):
            raise DipolarError(
                f"only one person has a usable recording with the eyes {state}; add one from another person, "
                f"so that the model can be tested on someone it has not seen{_left_out(excluded)}"
            )
        return items, excluded, "person"

    items = [replace(item, group=str(item.entry.path)) for item in items]
    if not _scarce_state(items):
        return items, excluded, "file"
    items = _by_time(gather(list(dict.fromkeys(item.entry for item in items)), replace(how, pieces=True), progress)[0])
    if state := _scarce_state(items):
        raise DipolarError(f"there is too little signal with the eyes {state} to train and test; add 8 s or more of it")
    return items, excluded, "time"


def gather(entries: Sequence[Entry], how: Measuring, progress: Progress) -> tuple[list[Segment], list[Exclusion]]:
    """The segments of all recordings that can be used, still without groups."""
    results = for_each_file(partial(_measure, how), entries, how.jobs, progress)
    items: list[Segment] = []
    excluded = []
    barred: dict[str, str] = {}  # by person, the name of a file that a rule excluded
    first_copy: dict[str, Path] = {}  # by fingerprint
    for entry, result in zip(entries, results, strict=True):
        if isinstance(result, list):
            original = first_copy.setdefault(result[0].fingerprint, entry.path)
            if original == entry.path:
                items += result
                continue
            # A copy under another person's name would put one recording on both sides of a fold.
            result = f"it is a copy of {original.name}"
        if isinstance(result, Excluded):
            barred[_person(entry)] = entry.path.name
        reason = result.cause if isinstance(result, DipolarError) else str(result)
        excluded.append(Exclusion(str(entry.path), entry.person, reason, failed=isinstance(result, DipolarError)))
    if how.kind.excludes_people and len({_person(entry) for entry in entries}) > 1:
        for entry in dict.fromkeys(item.entry for item in items if _person(item.entry) in barred):
            reason = f"the person's recording {barred[_person(entry)]} is excluded"
            excluded.append(Exclusion(str(entry.path), entry.person, reason))
        items = [item for item in items if _person(item.entry) not in barred]
    order = {str(entry.path): index for index, entry in enumerate(entries)}
    return items, sorted(excluded, key=lambda item: order[item.file])


def _measure(how: Measuring, entry: Entry, progress: Progress) -> list[Segment] | Excluded | str:
    """The segments of one file, or why it has none."""
    kind, settings, project = how.kind, how.settings, how.project
    if entry.label_is_given and entry.label is None and project is None:
        return "it has no label"
    recording = marked(entry.read(part(progress, 0, 0.05)), project)
    spans = labelled_spans(recording, entry)
    if not spans:
        return "it has no label"
    if how.pieces:
        spans = in_pieces(spans)

    def compute() -> Cached:
        try:
            measured, preprocessed = kind.measure(recording, spans, settings, project, part(progress, 0.05, 1))
        except Excluded as reason:
            return str(reason), {}
        found = {index: features for index, features in enumerate(measured) if features is not None}
        arrays = {f"{index} {name}": array for index in found for name, array in kind.pack(found[index]).items()}
        return [(index, _log_alpha_share(preprocessed, spans[index])) for index in found], arrays

    in_project = (settings_of(project).preset, settings_of(project).crop_s, stored_review(project, recording).by_user)
    kept = project.span_decisions(recording.fingerprint) if project else []  # `settings` may heed them in any preset
    about = ("examples", kind.name, settings, spans, in_project, kept)
    facts, arrays = cached(recording, about, compute)
    if isinstance(facts, str):
        return Excluded(facts)
    by_span = defaultdict[int, dict[str, Any]](dict)
    for key, array in arrays.items():
        number, name = key.split()
        by_span[int(number)][name] = array
    examples = [
        Segment(entry, spans[index], kind.unpack(by_span[index]), alpha, recording.fingerprint, recording.simulated)
        for index, alpha in facts
    ]
    return examples or "its labelled signal is too short"


def _log_alpha_share(preprocessed: Preprocessed, span: Span) -> float:
    """The baseline's feature: power at 8-13 Hz over that at 1-40 Hz, on the good posterior channels."""
    recording = preprocessed.recording
    filtered = preprocessed.filtered.during(span.start_s, span.stop_s)
    rows = preprocessed.good_rows({}) or recording.eeg
    data_uv = filtered.select(rows)
    placed, places_m = positions_m(tuple(recording.channels[row] for row in rows))
    back = np.array(placed, dtype=int)[is_posterior(anatomy().directions(places_m))]
    data_uv = data_uv - data_uv.mean(axis=0)
    if len(back):
        data_uv = data_uv[back]
    spectrum = welch(data_uv, filtered.sfreq, filtered.valid)
    return float(np.mean(np.log((spectrum.band_power(8, 13) + 1e-9) / (spectrum.band_power(1, 40) + 1e-9))))


def _person(entry: Entry) -> str:
    return " ".join(entry.person.casefold().split())


def _by_time(items: Sequence[Segment]) -> list[Segment]:
    """The pieces with blocks of time as their groups: consecutive ones of each state form a block."""
    totals = Counter(item.label for item in items)
    seen = Counter[int]()
    grouped = []
    for item in items:
        grouped.append(replace(item, group=f"block {seen[item.label] * TIME_BLOCKS // totals[item.label]}"))
        seen[item.label] += 1
    return grouped


def _scarce_state(items: Sequence[Segment]) -> str | None:
    """The first state that too few groups have."""
    for state in STATES:
        groups = {item.group for item in items if item.span.label == state}
        if len(groups) < MIN_GROUPS:
            return state
    return None


def _left_out(excluded: Sequence[Exclusion]) -> str:
    if not excluded:
        return ""
    return f" ({len(excluded)} left out, first {Path(excluded[0].file).name}: {excluded[0].reason})"
