"""Rebuild the shipped eye-state model from the recordings in DIPOLAR_DATA: python -m tools.build_model

It is trained on the sources whose licence allows that. The others only give figures for its card.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from benchmarks.common import JOBS
from benchmarks.eye_sources import (
    SOURCES,
    TRAINED_ON,
    examples_of,
    fit_for_new_labs,
    has_both_states,
    left_out_models,
    smaller,
)
from core.base.errors import DipolarError
from core.base.progress import silent
from core.design.guess import STATES
from core.eye_state.best.doubt import CARD_KEY, kind_of_data
from core.eye_state.best.features import picks_for
from core.eye_state.best.input import take_input
from core.eye_state.best.model import BestModel
from core.eye_state.frames import FRAME_S
from core.eye_state.library import SHIPPED
from core.eye_state.segments import Segment
from core.learning.model import fingerprint_mark
from core.learning.scores import Scores

CREDIT = (
    "Trained on the EEG Motor Movement/Imagery Dataset 1.0.0 (Schalk et al. 2004) and on EEG During Mental Arithmetic "
    "Tasks (Zyma et al. 2019), both from PhysioNet (Goldberger et al. 2000) under the ODC Attribution License 1.0; "
    "and on the recordings of Mumtaz (2016; figshare 4244171) under CC BY 4.0."
)
_MIN_RECORDINGS = 30


def judged(item: Segment, model: BestModel) -> list[tuple[str, bool, bool]]:
    """The kind of data, whether it was cut down, and whether the answer is right; for the recording and its parts."""
    recording = item.entry.read()
    found = []
    for own in (recording, *smaller(recording)):
        try:
            given = take_input(own, None, silent)
            answer = model.judge(given)
        except DipolarError:
            continue
        directions = given.scalp.directions[picks_for(given.scalp.directions)]
        kind = kind_of_data(directions, len(given.scalp.frames.kept) + FRAME_S - 1)
        if not answer.doubtful:
            found.append((kind, own is not recording, answer.state == item.span.label))
    return found


def track_record(examples: Mapping[str, Sequence[Segment]], models: Mapping[str, BestModel]) -> dict[str, Any]:
    """By kind of data: from recordings that were made so, or else from larger ones that were cut down."""
    tally = defaultdict[tuple[str, bool], list[tuple[str, str, bool]]](list)
    for source in SOURCES:
        if not has_both_states(examples[source]):
            continue
        results = Parallel(n_jobs=JOBS)(delayed(judged)(item, models[source]) for item in examples[source])
        for item, found in zip(examples[source], results, strict=True):
            for kind, is_cut, right in found:
                tally[kind, is_cut].append((source, item.fingerprint, right))
    record: dict[str, Any] = {}
    for (kind, is_cut), answers in sorted(tally.items()):
        recordings = len({fingerprint for _, fingerprint, _ in answers})
        if kind not in record and recordings >= _MIN_RECORDINGS:
            accuracy = round(float(np.mean([right for _, _, right in answers])), 3)
            labs = len({source for source, _, _ in answers})
            record[kind] = {"accuracy": accuracy, "recordings": recordings, "laboratories": labs, "cut_down": is_cut}
    return record


def main() -> None:
    examples = {source: examples_of(source) for source in SOURCES}
    model = fit_for_new_labs({source: examples[source] for source in TRAINED_ON})
    models = dict.fromkeys(SOURCES, model) | left_out_models(examples)
    items = [item for source in TRAINED_ON for item in examples[source]]
    asked = [(item, models[source]) for source in SOURCES for item in examples[source]]
    said = [int(own.held_out([item.features])[0] > 0) for item, own in asked]
    scores = Scores.of(STATES, np.array([item.label for item, _ in asked]), np.array(said))
    card = {
        "accuracy": scores.accuracy,
        "kappa": scores.kappa,
        "tested": scores.count,
        "folds_by": "laboratory",
        "laboratories": len(TRAINED_ON),
        "people": len({item.group for item in items}),
        "recordings": len(items),
        "simulated": False,
        "trained_on": sorted({fingerprint_mark(item.fingerprint) for item in items}),
        "credit": CREDIT,
        CARD_KEY: track_record(examples, models),
    }
    replace(model, card={**model.card, **card}).save(SHIPPED)
    print({key: value for key, value in card.items() if key != "trained_on"}, model.card["choice"])


if __name__ == "__main__":
    main()
