"""Checking a recipe against recordings before any work: which trials, which channels, and what is held out."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from core.base.errors import DipolarError
from core.base.wording import plural
from core.imagery.recipe import NETWORKS, Recipe, Window, in_zone, zone_sites
from core.imagery.survey import Survey, fitting_window, usual_window
from core.recording.decoded import listed
from core.recording.montage import standard_name

MIN_TRIALS = 5  # of each class, as many as a single file has folds
MIN_SFREQ = 60.0  # Hz; the methods read up to 30 Hz
HELD_OUT = {
    "test": "the test recordings",
    "file": "whole files, held out in turn",
    "time": "blocks of whole trials, held out in turn",
}


@dataclass(frozen=True)
class Plan:
    """What a recipe comes to on some recordings. `channels` are chosen among those `shared` by the training ones."""

    recipe: Recipe
    window_s: Window
    shared: tuple[str, ...]
    channels: tuple[str, ...]
    folds_by: str
    counts: Mapping[str, int]
    test_counts: Mapping[str, int]
    notes: tuple[str, ...]

    @property
    def wording(self) -> str:
        tested = f", with {_counted(self.test_counts)}" if self.folds_by == "test" else ""
        return (
            f"Training on {_counted(self.counts)}, {self.window_s[0]:g} to {self.window_s[1]:g} s after the cue, "
            f"on {plural(len(self.channels), 'channel')}. Accuracy is measured on {HELD_OUT[self.folds_by]}{tested}."
        )


def make_plan(recipe: Recipe, training: Sequence[Survey], test: Sequence[Survey] = ()) -> Plan:
    """Fit a recipe to the recordings. Raises `DipolarError` for whatever would stop the training."""
    classes = recipe.classes
    surveys = [*training, *test]
    if not training:
        raise DipolarError("choose at least one recording to train on")
    if len(classes) < 2:
        raise DipolarError("choose two or more annotations as classes")
    _check_files(surveys)
    _check_classes(classes, training, test)
    window_s = recipe.window_s or fitting_window(training, classes, recipe.method)
    whole = {survey: survey.whole_cues(classes, window_s) for survey in surveys}

    def trials_in(side: Sequence[Survey]) -> dict[str, int]:
        texts = Counter(cue.text for survey in side for cue in whole[survey])
        return {name: texts[name] for name in classes}

    counts, test_counts = trials_in(training), trials_in(test)
    check_counts(counts, window_s, training[0].path if len(training) == 1 else None)
    for survey in surveys:
        if not whole[survey]:
            raise DipolarError(f"it has no whole trial from {window_s[0]:g} to {window_s[1]:g} s", survey.path)

    shared = shared_channels(training)
    channels, notes = _choose_channels(recipe, training, shared)
    for survey in test:
        check_channels(survey, channels)
    if lost := sum(survey.counts[name] for survey in surveys for name in classes) - sum(map(len, whole.values())):
        notes.append(f"Left out: {plural(lost, 'trial')} whose window crosses a gap, a bad stretch or an end.")
    short = sum(length_s < window_s[1] - 0.01 for survey in surveys for length_s in survey.lengths_s(classes))
    if short:
        notes.append(f"The window runs past the end of {plural(short, 'trial')}, into whatever follows.")
    _, usual_s = usual_window(recipe.method)
    if not recipe.window_s and window_s[1] < usual_s - 0.01:
        notes.append(f"The window ends at {window_s[1]:g} s and not {usual_s:g} s, since the trials end sooner.")
    if recipe.lowpass_hz and recipe.method not in NETWORKS:
        notes.append(f"The low-pass serves only {', '.join(NETWORKS)}; {recipe.method} has filters of its own.")
    folds_by = "test" if test else "file" if len(training) > 1 else "time"
    return Plan(recipe, window_s, shared, channels, folds_by, counts, test_counts, tuple(notes))


def shared_channels(surveys: Sequence[Survey]) -> tuple[str, ...]:
    uses = Counter(channel.name for survey in surveys for channel in survey.channels)
    return tuple(name for name, count in uses.items() if count == len(surveys))


def check_counts(counts: Mapping[str, int], window_s: Window, file: Path | None) -> None:
    if min(counts.values()) < MIN_TRIALS:
        raise DipolarError(
            f"too few trials: each class needs {MIN_TRIALS}, and the window from {window_s[0]:g} to "
            f"{window_s[1]:g} s gives {_counted(counts)}",
            file,
        )


def check_channels(survey: Survey, needed: Sequence[str]) -> None:
    have = [channel.name for channel in survey.channels]
    if missing := [name for name in needed if name not in have]:
        raise DipolarError(
            f"it lacks {len(missing)} of the model's {plural(len(needed), 'channel')}: {listed(missing, 8)}. "
            f"Its good EEG channels are {listed(have, 8) or 'none'}",
            survey.path,
        )


def check_cues(survey: Survey, names: Sequence[str], advice: str = "") -> None:
    if not set(names) & set(survey.counts):
        raise DipolarError(f"it has no annotation {' or '.join(map(repr, names))}, {survey.offer}{advice}", survey.path)


def check_rate(survey: Survey) -> None:
    if survey.sfreq < MIN_SFREQ:
        raise DipolarError(f"its rate of {survey.sfreq:g} Hz is too low; imagery needs {MIN_SFREQ:g} Hz", survey.path)


def _counted(counts: Mapping[str, int]) -> str:
    return f"{plural(sum(counts.values()), 'trial')} ({', '.join(f'{n} {name}' for name, n in counts.items())})"


def _check_files(surveys: Sequence[Survey]) -> None:
    seen: dict[str, Survey] = {}
    for survey in surveys:
        check_rate(survey)
        if twin := seen.get(survey.fingerprint):
            raise DipolarError(
                f"it is the same recording as {twin.path or 'another'}, so the model would be tested on what it "
                "was trained on",
                survey.path,
            )
        seen[survey.fingerprint] = survey


def _check_classes(classes: Sequence[str], training: Sequence[Survey], test: Sequence[Survey]) -> None:
    """Raise if no training file has a class, or if some file has none of them."""
    for name in classes:
        if not any(survey.counts[name] for survey in training):
            raise DipolarError(f"it has no annotation {name!r}, {training[0].offer}", training[0].path)
    for survey in (*training, *test):
        check_cues(survey, classes)


def _choose_channels(
    recipe: Recipe, training: Sequence[Survey], shared: tuple[str, ...]
) -> tuple[tuple[str, ...], list[str]]:
    if recipe.channels is not None:
        names = {text.casefold(): c.name for c in training[0].channels for text in (c.label, c.name)}
        chosen = tuple(dict.fromkeys(names.get((standard_name(n) or n).casefold(), n) for n in recipe.channels))
        if not chosen:
            raise DipolarError("choose at least one channel")
        for survey in training:
            check_channels(survey, chosen)
        return tuple(name for name in shared if name in chosen), []
    if not shared:
        raise DipolarError("the recordings have no good EEG channel in common")
    chosen = in_zone(recipe.zone, shared)
    sites = zone_sites(recipe.zone)
    if sites and not chosen:
        raise DipolarError(
            f"it has no channel of the zone {recipe.zone} ({' '.join(sites)}), only {listed(shared, 8)}",
            training[0].path,
        )
    wanted = sites or tuple(dict.fromkeys(channel.name for survey in training for channel in survey.channels))
    missing = [name for name in wanted if name not in chosen]
    if not missing:
        return chosen, []
    return chosen, [f"Left out, since a recording lacks them or marks them bad: {listed(missing, 8)}."]
