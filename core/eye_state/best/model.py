"""The model `best`, from recording to answer."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np

from core.base.arrays import Floats, Ints
from core.base.progress import Progress, part
from core.design.spans import Span
from core.eye_state.answer import Answer, Evidence
from core.eye_state.best import augment
from core.eye_state.best.augment import AugmentedFeatures
from core.eye_state.best.doubt import Usual, find_doubt
from core.eye_state.best.features import BANDS, REGIONS, FeatureRows, layout, picks_for
from core.eye_state.best.fit import Lesson, fit_readout
from core.eye_state.best.input import BestInput, take_input, window_rows
from core.eye_state.best.readout import Readout
from core.eye_state.best.track_record import describe_record, kind_of_data
from core.eye_state.model import EyeStateModel
from core.eye_state.personal import Wander
from core.eye_state.scalp import Scalp
from core.eye_state.scalp_model import ScalpModel, Windows
from core.learning.evaluation import Watch
from core.learning.model_file import ModelFile
from core.preprocessing.preprocess import Preprocessed
from core.project.store import Project
from core.recording.model import Recording
from core.settings import Settings

FORMAT_VERSION = 2


@dataclass(frozen=True, eq=False, repr=False)
class BestModel(ScalpModel[BestInput]):
    """The eye-state model "best", which reads spectra and blinks at the scalp. Give it to `classify` or `timeline`.

    `whole` reads a recording and `window` reads 4 s. A `personal` model, from `calibrate`, answers by the mean of its
    windows. `card` is a dict that says what it was trained on and how it scored.
    """

    name = "best"
    step_name = "Step (weaker penalty to the right)"

    whole: Readout
    window: Readout
    wander: Wander
    usual: Usual
    personal: bool = False
    card: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def measure(
        cls,
        recording: Recording,
        spans: Sequence[Span],
        settings: Settings,
        project: Project | None,
        progress: Progress,
    ) -> tuple[list[Any], Preprocessed]:
        given = take_input(recording, project, part(progress, 0, 0.3), crop_s=settings.crop_s)
        seed = zlib.crc32(recording.fingerprint.encode())
        measuring = part(progress, 0.3, 1)
        measured = []
        for index, span in enumerate(spans):
            step = part(measuring, index / len(spans), (index + 1) / len(spans))
            is_all = span.start_s == 0 and span.stop_s >= recording.duration_s
            scalp = given.scalp if is_all else given.during(span.start_s, span.stop_s)
            measured.append(augment.measure(scalp, given.emptied, seed + index, step))
        return measured, given.preprocessed

    @staticmethod
    def pack(features: AugmentedFeatures) -> dict[str, Any]:
        return {f"{own}.{name}": array for own, rows in vars(features).items() for name, array in vars(rows).items()}

    @staticmethod
    def unpack(arrays: Mapping[str, Any]) -> AugmentedFeatures:
        def rows(prefix: str) -> FeatureRows:
            return FeatureRows(*(arrays[f"{prefix}.{own.name}"] for own in fields(FeatureRows)))

        return AugmentedFeatures(rows("whole"), rows("windows"))

    @classmethod
    def fit(
        cls,
        features: Sequence[AugmentedFeatures],
        labels: Ints,
        groups: Sequence[str],
        settings: Settings,
        watch: Watch,
        final: bool,
        start: EyeStateModel | None = None,
        shares: Floats | None = None,
    ) -> Self:
        """`shares` says how much each stretch counts."""
        known = start if isinstance(start, BestModel) else None
        lesson = Lesson.of([item.whole for item in features], labels, groups, shares)
        whole, freedom = fit_readout(lesson, watch, known.whole if known else None)
        usual = known.usual if known else Usual.of(lesson.rows)
        if not final:
            return cls(whole, whole, Wander(np.zeros((0, layout().size)), np.zeros(0)), usual)
        lesson = Lesson.of([item.windows for item in features], labels, groups, shares)
        # The curve shows the fit for whole recordings, but Cancel must reach this one too.
        window, _ = fit_readout(
            lesson, lambda step, *losses: watch(0, *losses), known.window if known else None, [freedom]
        )
        changes = np.nan_to_num(lesson.rows.features[0::2] - lesson.rows.features[1::2])
        card = {"choice": f"{'changes' if known else 'weights'} with a spread of {freedom:g}"}
        return cls(whole, window, known.wander if known else Wander.of(changes), usual, card=card)

    def held_out(self, features: Sequence[AugmentedFeatures]) -> Floats:
        return self.whole.log_odds(FeatureRows.joined([item.whole.pick(slice(1)) for item in features]))

    def _input(self, recording: Recording, project: Project | None, progress: Progress) -> BestInput:
        return take_input(recording, project, progress)

    def _input_with_bursts(self, recording: Recording, project: Project | None, progress: Progress) -> BestInput:
        return take_input(recording, project, progress, bursts=True)

    def _rows(self, given: BestInput) -> tuple[Readout, FeatureRows]:
        return (self.window, given.as_windows) if self.personal else (self.whole, given.as_whole)

    def _log_odds(self, given: BestInput, scalp: Scalp) -> float:
        readout, rows = self._rows(replace(given, scalp=scalp))
        return float(readout.log_odds(rows).mean())

    def judge(self, given: BestInput) -> Answer:
        readout, rows = self._rows(given)
        doubt = find_doubt(given, float(np.median(self.usual.distance(rows))))
        kind = kind_of_data(given.scalp.directions[picks_for(given.scalp.directions)], float(rows.duration_s[0]))
        return Answer(
            given.preprocessed.recording.path,
            float(readout.log_odds(rows).mean()),
            (doubt, *given.notes) if doubt else given.notes,
            doubtful=doubt is not None,
            track_record="" if doubt else describe_record(self.card, kind),
        )

    def _window_log_odds(self, windows: Windows[BestInput], progress: Progress) -> Floats:
        return self.window.log_odds(window_rows(windows, progress))

    def _evidence(self, given: BestInput) -> Evidence:
        readout, rows = self._rows(given)
        plan = layout()
        mean_terms = readout.terms(rows).mean(axis=0)
        terms, prior = mean_terms[:-1], mean_terms[-1]
        brain = [(terms * ~plan.from_eyes * (plan.band == band)) @ plan.region_share for band in range(len(BANDS))]
        return Evidence(float(prior), float(terms[plan.from_eyes].sum()), np.transpose(brain), tuple(REGIONS), BANDS)

    def _adapted(self, by_state: Mapping[str, Sequence[Windows[BestInput]]]) -> Self:
        opened, closed = (FeatureRows.joined(list(map(window_rows, by_state[state]))) for state in ("open", "closed"))
        window = self.window.adapted(self.wander, opened, closed)
        # The general model's scores say nothing about this one.
        return replace(self, window=window, personal=True, card={"calibrated": True})

    def to_file(self) -> ModelFile:
        arrays = self.whole.to_arrays("whole") | self.window.to_arrays("window")
        arrays |= self.wander.to_arrays() | self.usual.to_arrays()
        return ModelFile(self.name, arrays, self.card, FORMAT_VERSION)

    @classmethod
    def from_file(cls, file: ModelFile) -> Self:
        whole, window = Readout.from_file(file, "whole"), Readout.from_file(file, "window")
        wander, usual = Wander.from_file(file, layout().size), Usual.from_file(file)
        return cls(whole, window, wander, usual, bool(file.card.get("calibrated")), file.card)

    def with_card(self, **facts: Any) -> Self:
        return replace(self, card={**self.card, **facts})
