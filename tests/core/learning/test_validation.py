import json
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_predict
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from core.eye_state.result import EYE_STATE
from core.imagery.result import IMAGERY
from core.learning.validation import Examples, fitted, held_out_scores
from dipolar import DipolarError, Project

RELEASED = Path(__file__).parents[2] / "released"


def people(classes=("control", "patient"), effect=0.0, count=60):
    """Each person has one label, and five examples that are much alike."""
    rng = np.random.default_rng(0)
    person = np.repeat(np.arange(count), 5)
    labels = person % len(classes)
    data = rng.normal(size=(count, 6))[person] + rng.normal(0, 0.05, (len(person), 6)) + effect * np.eye(6)[labels]
    return Examples(data, labels, classes, np.char.add("p", person.astype(str)))


@pytest.mark.parametrize("classes", [("a", "b"), ("a", "b", "c")])
def test_a_plain_pipeline_gives_what_scikit_learn_gives_on_the_same_folds(classes):
    examples, pipeline = people(classes, effect=4), make_pipeline(StandardScaler(), LogisticRegression())
    splits = [(np.flatnonzero(training), np.flatnonzero(test)) for training, test in examples.folds()]
    theirs = cross_val_predict(pipeline, examples.data, examples.labels, cv=splits, method="decision_function")
    ours = held_out_scores(pipeline, examples)
    assert (ours[:, 1] if len(classes) == 2 else ours) == pytest.approx(theirs)
    assert np.mean(ours.argmax(axis=1) == examples.labels) > 0.9
    assert not hasattr(pipeline[-1], "coef_")


def test_a_classifier_that_only_knows_people_again_stays_at_chance():
    examples = people()
    ungrouped = replace(examples, groups=np.arange(len(examples.labels)))
    honest, leaky = (
        np.mean(held_out_scores(KNeighborsClassifier(1), own).argmax(axis=1) == own.labels)
        for own in (examples, ungrouped)
    )
    assert honest < 0.65
    assert leaky > 0.99


def test_examples_that_are_set_aside_are_tested_and_never_trained_on():
    examples = replace(people(), is_test=np.arange(300) >= 200)
    assert np.array_equal(np.isfinite(held_out_scores(KNeighborsClassifier(1), examples)[:, 0]), examples.is_test)
    assert fitted(KNeighborsClassifier(1), examples).n_samples_fit_ == 200


def test_a_class_that_one_person_has_alone_is_named():
    examples = people(count=4)
    with pytest.raises(DipolarError, match="no example of 'patient' is left to train on"):
        held_out_scores(LogisticRegression(), replace(examples, labels=(examples.groups == "p1").astype(int)))


@pytest.mark.parametrize(("slot", "file"), [(EYE_STATE, "0.2.0/reviewed"), (IMAGERY, "0.2.0/tuned")])
def test_a_released_result_is_written_back_with_every_field(slot, file, tmp_path):
    with closing(sqlite3.connect(f"{(RELEASED / file).as_uri()}.dipolar?immutable=1", uri=True)) as db:
        (text,) = db.execute("SELECT value FROM state WHERE key = ?", (f"{slot.task}_result",)).fetchone()
    project = Project(tmp_path / "new.dipolar")
    slot.store(project, b"model", slot.result_type.from_json(text))
    assert (slot.model(project), json.loads(slot.result(project).to_json())) == (b"model", json.loads(text))


@pytest.mark.parametrize("text", [b"", b"[1]", b"7", b'{"outcomes": 3}', b'{"recipe": {"method": "other"}}', b"\xff"])
def test_a_damaged_result_counts_as_none(text, tmp_path):
    project = Project(tmp_path / "new.dipolar")
    project.put({"imagery_result": text, "eye_state_result": text})
    assert (IMAGERY.result(project), EYE_STATE.result(project)) == (None, None)
