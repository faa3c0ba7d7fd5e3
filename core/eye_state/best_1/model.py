"""A model `best` of format 1, from recording to answer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from core.base.arrays import Floats
from core.base.progress import Progress, silent
from core.eye_state.answer import Answer, Evidence
from core.eye_state.best_1.channels import scalp_rows
from core.eye_state.best_1.features import BANDS, REGIONS, cut_frames, describe, layout
from core.eye_state.best_1.readout import Best1FeatureRows, Best1Readout, adapt
from core.eye_state.decisions import apply_decisions
from core.eye_state.frames import WINDOW_FRAMES, WINDOW_S, thinned
from core.eye_state.personal import Wander
from core.eye_state.scalp import Scalp, to_scalp
from core.eye_state.scalp_model import BLIND_NOTE, Input, ScalpModel, Windows
from core.learning.model_file import ModelFile
from core.presets import DEFAULT
from core.project.analyze import load_or_find_spans, load_or_preprocess, settings_of
from core.project.store import Project
from core.recording.model import Recording
from core.settings import Settings


@dataclass(frozen=True, eq=False, repr=False)
class Best1Model(ScalpModel[Input]):
    """An eye-state model "best" from a file of format 1. `whole` reads a recording and `window` reads 4 s."""

    name = "best"

    whole: Best1Readout
    window: Best1Readout
    wander: Wander
    personal: bool = False
    card: Mapping[str, Any] = field(default_factory=dict)

    @property
    def _skips_bursts(self) -> bool:
        """A model of release 0.1 was trained with the bursts left in."""
        return bool(self.card.get("skips_bursts"))

    def _input(self, recording: Recording, project: Project | None, progress: Progress) -> Input:
        spans = load_or_find_spans(project, recording, settings_of(project), seeks_bursts=self._skips_bursts)
        decided = apply_decisions(recording, project)
        # The weights were learned on these channel rules and filters, whatever settings the user reviews with.
        own = Settings(preset=DEFAULT.name, crop_s=settings_of(project).crop_s)
        preprocessed = load_or_preprocess(project, decided.recording, own, progress, spans=spans)
        rows = scalp_rows(preprocessed, decided.overrides)
        scalp = to_scalp(decided.recording, preprocessed.filtered.excerpt, rows)
        return Input(preprocessed, rows, scalp, decided.eyes_removed)

    def _rows(self, given: Input, scalp: Scalp) -> tuple[Best1Readout, Best1FeatureRows]:
        if self.personal and len(starts_s := scalp.windows.kept):
            return self.window, _window_rows((given, scalp, thinned(starts_s)))
        frames = cut_frames(scalp)
        everything = np.arange(len(frames.starts_s))
        rows = Best1FeatureRows.of([(describe(frames, everything), len(everything), given.blind)])
        return (self.window if self.personal else self.whole), rows

    def _log_odds(self, given: Input, scalp: Scalp) -> float:
        readout, rows = self._rows(given, scalp)
        return float(readout.log_odds(rows).mean())

    def judge(self, given: Input) -> Answer:
        return Answer(
            given.preprocessed.recording.path, self._log_odds(given, given.scalp), (BLIND_NOTE,) * given.blind
        )

    def _window_log_odds(self, windows: Windows[Input], progress: Progress) -> Floats:
        return self.window.log_odds(_window_rows(windows, progress))

    def _evidence(self, given: Input) -> Evidence:
        readout, rows = self._rows(given, given.scalp)
        terms, plan = readout.terms(rows).mean(axis=0), layout()
        brain = [(terms * ~plan.from_eyes * (plan.band == band)) @ plan.region_share for band in range(len(BANDS))]
        prior, eyes = float(readout.bias * readout.slopes(rows).mean()), float(terms[plan.from_eyes].sum())
        return Evidence(prior, eyes, np.transpose(brain), tuple(REGIONS), BANDS)

    def _adapted(self, by_state: Mapping[str, Sequence[Windows[Input]]]) -> Self:
        opened, closed = (
            Best1FeatureRows.joined(list(map(_window_rows, by_state[state]))) for state in ("open", "closed")
        )
        # The general model's scores say nothing about this one.
        card = {"calibrated": True, "skips_bursts": self._skips_bursts}
        return replace(self, window=adapt(self.window, self.wander, opened, closed), personal=True, card=card)

    def to_file(self) -> ModelFile:
        arrays = self.whole.to_arrays("whole") | self.window.to_arrays("window") | self.wander.to_arrays()
        return ModelFile(self.name, arrays, self.card)

    @classmethod
    def from_file(cls, file: ModelFile) -> Self:
        whole, window = Best1Readout.from_file(file, "whole"), Best1Readout.from_file(file, "window")
        return cls(whole, window, Wander.from_file(file, layout().size), bool(file.card.get("calibrated")), file.card)

    def with_card(self, **facts: Any) -> Self:
        return replace(self, card={**self.card, **facts})


def _window_rows(windows: Windows[Input], progress: Progress = silent) -> Best1FeatureRows:
    given, scalp, starts_s = windows
    frames, rows = cut_frames(scalp), []
    for index, start_s in enumerate(starts_s):
        progress(index / len(starts_s), "reading windows of 4 s")
        rows.append((describe(frames, frames.within(start_s, start_s + WINDOW_S)), WINDOW_FRAMES, given.blind))
    return Best1FeatureRows.of(rows)
