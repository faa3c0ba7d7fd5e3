import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import resample_poly

import dipolar
from core.imagery.model import ImageryModel
from core.imagery.recipe import METHODS, Recipe
from core.learning.model import ModelFile
from tests.core.imagery.conftest import HANDS

STORED = Path(__file__).parent / "stored"


def labels(recording, model, **options):
    return [trial.label for trial in dipolar.classify_trials(recording, model, **options).trials]


@pytest.mark.parametrize("method", METHODS)
def test_a_saved_model_gives_the_answers_that_were_scored(runs, method, tmp_path):
    recipe = Recipe(HANDS, method, channels=["c4", "C3", "T3"], lowpass_hz=15)
    training = dipolar.train_imagery(runs[0], recipe, test=runs[1])
    training.model.save(tmp_path / "model")
    model = dipolar.load_imagery_model(tmp_path / "model")
    assert model.channels == ("T7", "C3", "C4")
    assert labels(runs[1], model) == [outcome.answer for outcome in training.result.outcomes]


@pytest.mark.parametrize("method", ["best", "fbcsp", "mlp"])
def test_version_1_models_keep_their_answers(method):
    """Trained on simulated runs. Never write these files again: they stand for the models that users have."""
    answers = dipolar.classify_trials(
        dipolar.read_recording(STORED / "trials.edf"), dipolar.load_imagery_model(STORED / f"{method}_v1.safetensors")
    )
    expected = json.loads((STORED / "answers.json").read_text())[method]
    assert [trial.label for trial in answers.trials] == [label for label, _ in expected]
    assert [trial.margin for trial in answers.trials] == pytest.approx([margin for _, margin in expected], abs=1e-3)


def test_annotations_give_only_the_onsets(runs, central):
    truth = labels(runs[2], central.model)
    for text in ("left", "cue"):
        blind = replace(runs[2], annotations=tuple(replace(cue, text=text) for cue in runs[2].annotations))
        assert labels(blind, central.model) == truth
    marked = replace(blind, annotations=(*blind.annotations, replace(blind.annotations[-1], text="end")))
    with pytest.raises(dipolar.DipolarError, match=r"only cue \(20\), end \(1\). Name the ones"):
        labels(marked, central.model)
    assert labels(marked, central.model, cues=["cue"]) == truth


def test_another_rate_channel_order_and_offset_change_nothing(runs, central):
    data_uv = resample_poly(np.asarray(runs[2].data_uv)[::-1], 25, 16, axis=1) + 4000
    other = replace(runs[2], sfreq=250.0, channels=runs[2].channels[::-1], data_uv=data_uv)
    assert labels(other, central.model) == labels(runs[2], central.model)


def test_single_trials_are_classified_without_centring(runs, central):
    right = [labels(replace(runs[2], annotations=(cue,)), central.model) == [cue.text] for cue in runs[2].annotations]
    assert np.mean(right) >= 0.85
    assert "trained on this recording" in dipolar.classify_trials(runs[0], central.model).notes[0]


def test_damaged_and_newer_models_are_refused(central):
    file = central.model.to_file()
    for spoiled, cause in (
        (replace(file, arrays={k: a for k, a in file.arrays.items() if k != "view0.mean3"}), "damaged"),
        (replace(file, arrays={**file.arrays, "view0.weights": np.zeros((5, 1))}), "damaged"),
        (replace(file, card={**file.card, "recipe": {**file.card["recipe"], "window_s": [0, 1e9]}}), "damaged"),
        (replace(file, card={**file.card, "recipe": None}), "damaged"),
        (replace(file, card={**file.card, "imagery_version": 2}), "newer Dipolar"),
        (dipolar.load_model().to_file(), "eye-state model"),
    ):
        with pytest.raises(dipolar.DipolarError, match=cause):
            ImageryModel.from_file(ModelFile.from_bytes(spoiled.to_bytes()))
    with pytest.raises(dipolar.DipolarError, match="this is an imagery model"):
        dipolar.load_model(STORED / "best_v1.safetensors")


def test_a_users_note_does_not_hide_the_only_cue_of_a_file(runs, central, tmp_path):
    blind = replace(runs[2], annotations=tuple(replace(cue, text="cue") for cue in runs[2].annotations))
    project = dipolar.Project(tmp_path / "study.dipolar")
    project.add_mark(blind.fingerprint, 1.0, 0.5, "door")
    assert labels(blind, central.model, project=project) == labels(blind, central.model)
