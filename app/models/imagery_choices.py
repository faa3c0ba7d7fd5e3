"""What the user has set up in the Imagery tab, and what it would come to."""

import json
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from app.models.study import Study
from app.worker import Worker
from core.base.errors import DipolarError
from core.imagery.plan import Plan, make_plan, shared_channels
from core.imagery.recipe import Recipe
from core.imagery.suggest import known_task, likely_classes, runs_of_one_task
from core.imagery.survey import Survey
from core.recording.model import Channel

TRAIN, TEST = "train", "test"
_KEY = "imagery_choices"
_MOST_SEARCHED = 20  # bounds the time: the recordings that are read for a suggestion


class ImageryChoices(QObject):
    """The set-up of an imagery training: its `recipe`, and the `plan` that this gives, or else `advice` on why not.

    `roles` says of a recording's number whether to train or to test on it.
    Until the user chooses, the roles and classes are a suggestion for the person whose recording is open.
    """

    changed = Signal()

    def __init__(self, study: Study, worker: Worker, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._study, self._worker = study, worker
        self.roles: dict[int, str] = {}
        self.recipe = Recipe()
        self.surveys: dict[int, Survey | DipolarError] = {}
        self._wanted = False  # no file is read for this tab until it is looked at
        self._suggests = True
        self._searched: list[int] = []  # the recordings from which a suggestion is made
        study.project_changed.connect(self._restore)
        study.listing_changed.connect(self._update)
        study.source_changed.connect(self._forget)
        study.settings_changed.connect(lambda: self._forget(*study.entries))  # they say what is left out
        self._restore()

    @property
    def annotations(self) -> Counter[str]:
        """The annotations of the training recordings, with their counts."""
        return sum((survey.counts for survey in self._surveyed(TRAIN)), Counter())

    @property
    def channels(self) -> tuple[Channel, ...]:
        """The channels that the training recordings share."""
        surveys = self._surveyed(TRAIN)
        shared = shared_channels(surveys)
        return tuple(channel for survey in surveys[:1] for channel in survey.channels if channel.name in shared)

    @property
    def chosen_channels(self) -> tuple[str, ...]:
        return self.recipe.chosen_among(tuple(channel.name for channel in self.channels))

    @property
    def notes(self) -> list[str]:
        """What to know about the recordings and their cues, a sentence each."""
        notes = []
        if self._suggests and self.roles:
            notes.append("This set-up is a suggestion: check the classes.")
        tasks = {known_task(survey) for survey in (*self._surveyed(TRAIN), *self._surveyed(TEST))} - {""}
        if len(tasks) > 1:
            notes.append("⚠ These PhysioNet runs are of different tasks, so T1 and T2 do not mean the same in all.")
        else:
            notes += [f"In these PhysioNet runs {task}." for task in tasks]
        return [*notes, *(self.plan.notes if self.plan else ())]

    def arguments(self) -> dict[str, Any]:
        """The set-up as `train_imagery` and `compare_imagery` take it. A suggestion becomes the user's own choice."""
        if self._suggests:
            self._store()
        files = {"recordings": self.paths(TRAIN), "test": self.paths(TEST)}
        return files | {"recipe": self.recipe, "project": self._study.project}

    def paths(self, role: str) -> list[Path]:
        return [entry.path for number, entry in self._study.entries.items() if self.roles.get(number) == role]

    def wake(self, opened: int | None) -> None:
        """Read what the tab needs, now that it shows. `opened` is the number of the open recording."""
        searched = self._of_same_person(opened) if self._suggests else []
        if not self._wanted or searched != self._searched or self.roles.keys() - self.surveys.keys():
            self._wanted, self._searched = True, searched
            self._update()

    def set_role(self, numbers: Iterable[int], role: str | None) -> None:
        for number in numbers:
            self.roles.pop(number, None)
            if isinstance(self.surveys.get(number), DipolarError):
                del self.surveys[number]
            if role:
                self.roles[number] = role
        self._wanted, self._suggests = True, False
        self._store()

    def set(self, **changes: Any) -> None:
        """Change fields of the recipe."""
        self.recipe = replace(self.recipe, **changes)
        self._store()

    def toggle_class(self, name: str) -> None:
        self.set(classes=sorted({*self.recipe.classes} ^ {name}))

    def toggle_channel(self, name: str) -> None:
        self.set(channels=sorted({*self.chosen_channels} ^ {name}))

    def start_over(self, numbers: Iterable[int]) -> None:
        self.roles, self.recipe = {}, Recipe()
        self.set_role(numbers, TRAIN)

    def survey_again(self, number: int) -> None:
        """Read a recording again if its marks have changed, or the decisions on its channels or segments."""
        survey = self.surveys.get(number)
        if isinstance(survey, Survey) and not survey.is_current(self._study.project):
            self._forget(number)

    def _of_same_person(self, opened: int | None) -> list[int]:
        """The numbers of the open recording and then of its person's others."""
        if opened is None or opened not in self._study.entries:
            return []
        others = [number for number in self._study.of_same_people([opened]) if number != opened]
        return [opened, *others][:_MOST_SEARCHED]

    def _forget(self, *numbers: int) -> None:
        for number in numbers:
            self._worker.drop(f"survey {number}")
            self.surveys.pop(number, None)
        self._update()

    def _surveyed(self, role: str) -> list[Survey]:
        numbers = [number for number in self._study.entries if self.roles.get(number) == role]
        return list(self._readable(numbers).values())

    def _restore(self) -> None:
        self.roles, self.recipe, self.surveys = {}, Recipe(), {}
        with suppress(DipolarError, AttributeError, KeyError, TypeError, ValueError):
            stored = json.loads(self._study.project.get(_KEY) or b"")
            self.recipe = Recipe.from_json(stored["recipe"])
            self.roles = {int(number): role for number, role in stored["roles"].items()}
        self._suggests, self._searched = not self.roles.keys() & self._study.entries.keys(), []
        self._update()

    def _store(self) -> None:
        if self.roles or not self._suggests:
            self._suggests, self._searched = False, []
        self._update()
        self._study.project.put({_KEY: json.dumps({"recipe": self.recipe.to_json(), "roles": self.roles}).encode()})

    def _update(self) -> None:
        entries = self._study.entries
        self.roles = {number: role for number, role in self.roles.items() if number in entries}
        self.surveys = {number: survey for number, survey in self.surveys.items() if number in entries}
        self._searched = [number for number in self._searched if number in entries]
        unread = [number for number in {*self.roles, *self._searched} if number not in self.surveys]
        if self._wanted:
            for number in sorted(unread):
                self._read(number)
        self.plan: Plan | None = None
        self.advice = "Reading the recordings…" if unread else ""
        if not unread:
            self._suggest()
            self._plan()
        self.changed.emit()

    def _read(self, number: int) -> None:
        entry, project = self._study.entries[number], self._study.project
        key, title, done = f"survey {number}", f"Reading {entry.path.name}", partial(self._note, number)
        if not self._worker.has(key):
            self._worker.submit(key, title, lambda progress: Survey.of(entry.read(), project), done, done)

    def _readable(self, numbers: Iterable[int]) -> dict[int, Survey]:
        found = {number: self.surveys.get(number) for number in numbers}
        return {number: survey for number, survey in found.items() if isinstance(survey, Survey)}

    def _suggest(self) -> None:
        if self._suggests:
            self.roles = dict.fromkeys(runs_of_one_task(self._readable(self._searched)), TRAIN)
            self.recipe = replace(self.recipe, classes=likely_classes(self.annotations))

    def _first_step(self) -> str:
        if not self._searched:
            return "tick the recordings of one person under Train"
        person = self._study.entries[self._searched[0]].person
        if any(len(survey.counts) > 1 for survey in self._readable(self._searched).values()):
            return f"tick the recordings of {person} under Train, and then the annotations that are the classes"
        return (
            f"imagery needs annotated trials of two classes, and none were found for {person}. "
            "Select another person's recording on the left, or click Demo"
        )

    def _plan(self) -> None:
        failures = [own for own in map(self.surveys.get, self.roles) if isinstance(own, DipolarError)]
        if offered := self.annotations:
            # Classes of recordings that were unticked go with them. Two names leave nothing to choose.
            kept = tuple(name for name in self.recipe.classes if name in offered)
            obvious = tuple(sorted(offered)) if len(offered) == 2 else likely_classes(offered)
            self.recipe = replace(self.recipe, classes=kept or obvious)
        try:
            if not self.paths(TRAIN):
                raise DipolarError(self._first_step())
            if failures:
                raise failures[0]
            training = self._surveyed(TRAIN)
            if training and not offered:
                raise DipolarError("it has no annotations, and imagery needs them to find its trials", training[0].path)
            self.plan = make_plan(self.recipe, training, self._surveyed(TEST))
        except DipolarError as error:
            self.advice = str(error)

    def _note(self, number: int, survey: Survey | DipolarError | None) -> None:
        if number in self._study.entries:
            cancelled = DipolarError("reading it was cancelled; untick and tick it", self._study.entries[number].path)
            self.surveys[number] = survey or cancelled
            # Cancel tells of one job after the other, and those not yet told of must not start again meanwhile.
            if survey is None:
                self._worker.post(self._update)
            else:
                self._update()
