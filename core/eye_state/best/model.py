"""The model `best`, from recording to answer."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from core.base.arrays import Floats, Ints
from core.base.progress import Progress, part
from core.design.spans import Span
from core.eye_state.answer import Answer
from core.eye_state.best import augment
from core.eye_state.best.augment import AugmentedFeatures
from core.eye_state.best.doubt import TrainingSpectra, describe_record, find_doubt, kind_of_data
from core.eye_state.best.features import CONDITIONS, feature_index, picks_for
from core.eye_state.best.fit import SLOPE_TERMS, TrainingSet, fit_readout
from core.eye_state.best.input import take_input
from core.eye_state.input import ModelInput
from core.eye_state.model import EyeStateModel, OnStep
from core.eye_state.readout import FeatureRows, Readout, WithinStateNoise
from core.eye_state.scalp_model import ScalpModel
from core.learning.model import ModelFile
from core.preprocessing.preprocess import Preprocessed
from core.project.store import Project
from core.recording.model import Recording
from core.settings import Settings

FORMAT_VERSION = 2


@dataclass(frozen=True, eq=False, repr=False)
class BestModel(ScalpModel):
    """The eye-state model "best", which reads spectra and blinks at the scalp. Give it to `classify` or `timeline`.

    `whole` reads a recording and `window` reads 4 s. A `personal` model, from `calibrate`, answers by the mean of its
    windows. `card` is a dict that says what it was trained on and how it scored.
    """

    step_name = "Step (weaker penalty to the right)"
    _feature_index = staticmethod(feature_index)
    _input = staticmethod(take_input)

    usual: TrainingSpectra

    @staticmethod
    def measure(
        recording: Recording, spans: Sequence[Span], settings: Settings, project: Project | None, progress: Progress
    ) -> tuple[list[Any], Preprocessed]:
        given = take_input(recording, project, part(progress, 0, 0.3), crop_s=settings.crop_s)
        seed = zlib.crc32(recording.fingerprint.encode())
        measuring = part(progress, 0.3, 1)
        measured = []
        for index, span in enumerate(spans):
            step = part(measuring, index / len(spans), (index + 1) / len(spans))
            is_all = span.start_s == 0 and span.stop_s >= recording.duration_s
            scalp = given.scalp if is_all else given.during(span.start_s, span.stop_s)
            measured.append(augment.measure(scalp, given.empty_bands, seed + index, step))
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
        watch: OnStep,
        final: bool,
        start: EyeStateModel | None = None,
        shares: Floats | None = None,
    ) -> Self:
        """Train both read-outs. `shares` says how much each segment counts."""
        known = start if isinstance(start, BestModel) else None
        training = TrainingSet.of([item.whole for item in features], labels, groups, shares)
        whole, prior_sd = fit_readout(training, watch, known.whole if known else None)
        usual = known.usual if known else TrainingSpectra.of(training.rows)
        if not final:
            return cls(whole, whole, WithinStateNoise(np.zeros((0, feature_index().size)), np.zeros(0)), usual)
        training = TrainingSet.of([item.windows for item in features], labels, groups, shares)
        # The curve shows the fit for whole recordings, but Cancel must reach this one too.
        window, _ = fit_readout(
            training, lambda step, *losses: watch(0, *losses), known.window if known else None, [prior_sd]
        )
        changes = np.nan_to_num(training.rows.features[0::2] - training.rows.features[1::2])
        card = {"choice": f"{'changes' if known else 'weights'} with a spread of {prior_sd:g}"}
        return cls(whole, window, known.noise if known else WithinStateNoise.of(changes), usual, card=card)

    def held_out(self, features: Sequence[AugmentedFeatures]) -> Floats:
        return self.whole.log_odds(FeatureRows.joined([item.whole.pick(slice(1)) for item in features]))

    def judge(self, given: ModelInput) -> Answer:
        _, rows = self._rows(given)
        answer = super().judge(given)
        if doubt := find_doubt(given, float(np.median(self.usual.distance(rows)))):
            return replace(answer, notes=(doubt, *answer.notes), doubtful=True)
        kind = kind_of_data(given.scalp.directions[picks_for(given.scalp.directions)], float(rows.duration_s[0]))
        return replace(answer, track_record=describe_record(self.card, kind))

    def to_file(self) -> ModelFile:
        file = super().to_file()
        return replace(file, arrays={**file.arrays, **self.usual.to_arrays()}, version=FORMAT_VERSION)

    @classmethod
    def from_file(cls, file: ModelFile) -> Self:
        size = feature_index().size
        shapes = {"centre": [size], "weights": [len(CONDITIONS), size + 1], "slope": [SLOPE_TERMS]}
        whole, window = (
            Readout(*(file.array(f"{prefix}.{name}", *shape) for name, shape in shapes.items()))
            for prefix in ("whole", "window")
        )
        return cls(
            whole, window, WithinStateNoise.from_file(file, size), TrainingSpectra.from_file(file), card=file.card
        )
