"""A result prints as a line or two, however much it holds."""

from dataclasses import replace

import numpy as np
import pytest

import dipolar
from core.checks.iclabel import Opinion
from core.checks.planting import Planting
from core.eye_state.paper.model import PaperModel
from core.recording.model import Gap, StoredIca

TWO_LINES = 240


def too_long(*values):
    return [type(value).__name__ for value in values if len(repr(value)) > TWO_LINES or "\n" in repr(value)]


def test_a_recording_says_what_it_is(blinking, study):
    assert repr(dipolar.read_recording(study / "s1_open.edf")) == "<Recording s1_open.edf: 19 channels, 20 s at 160 Hz>"
    assert repr(blinking) == "<Simulation: eyes open, 5 sources, 32 channels (2 bad), 30 s>"
    assert too_long(blinking.recording, blinking.sources, StoredIca((0, 1), np.eye(2), np.eye(2))) == []


def test_an_analysis_and_its_parts_are_short(analysis, tmp_path):
    review, component = dipolar.Review(analysis, {0: False}), analysis.components[0]
    assert repr(analysis).startswith(f"<Analysis of (simulated): {len(analysis.components)} components from ")
    assert repr(review).endswith(" accepted, 1 decision>")
    assert "no dipole" in repr(replace(component, dipole=None))
    parts = (analysis.preprocessed, analysis.preprocessed.filtered, analysis.decomposition, analysis.source_count)
    checks = (Opinion(np.ones((30, 7)), ""), Planting(np.zeros(3), np.ones(3), component, 0.9, 4.0))
    assert too_long(analysis, review, dipolar.clean(review), component, component.spectrum, *parts, *checks) == []
    assert "study.dipolar" in repr(dipolar.Project(tmp_path / "study.dipolar"))


def test_eye_state_models_and_answers_are_short(analysis, study):
    shipped, training = dipolar.load_model(), dipolar.train(study)
    paper = PaperModel(dipolar.Settings(), np.zeros(507), np.ones(507), {})
    answer = shipped.explain(dipolar.Review(analysis), None, lambda share, text: None)
    assert repr(training.model) == "<EyeStateModel best: trained on 8 recordings>"
    assert "calibrated" in repr(shipped.with_card(calibrated=True))
    assert too_long(shipped, paper, training, answer, answer.timeline, answer.evidence) == []


def test_imagery_models_and_answers_are_short():
    recording = dipolar.simulate_imagery(trials=16, channels=19).recording
    recipe = dipolar.ImageryRecipe(["left", "right"], "bandpower")
    training = dipolar.train_imagery(recording, recipe)
    comparison = dipolar.compare_imagery(recording, recipe, methods=["bandpower"], zones=["central"])
    assert repr(training.model) == "<ImageryModel bandpower: left, right on 19 channels>"
    assert too_long(training, comparison, dipolar.classify_trials(recording, training.model)) == []


@pytest.mark.parametrize("value", [dipolar.Settings(), dipolar.Span(0.0, 4.0, "open"), Gap(1.0, 2.0)])
def test_what_the_cache_keys_on_prints_every_field(value):
    assert [name for name, field in vars(value).items() if f"{name}={field!r}" not in repr(value)] == []
