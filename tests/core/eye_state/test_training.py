import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom, binomtest
from sklearn.metrics import cohen_kappa_score, roc_auc_score

import dipolar
from core.analysis.paper_features import features
from core.base.arrays import logistic
from core.base.progress import silent
from core.design.guess import STATES, guess_entry
from core.eye_state.best.fit import CHANGE_PRIOR_SDS, TrainingSet, fit_readout
from core.eye_state.best.model import BestModel
from core.eye_state.classifiers import EyeStateClassifier
from core.eye_state.library import MODELS
from core.eye_state.paper import network
from core.eye_state.segments import Measuring, as_examples, collect
from core.learning.scores import Scores, roc
from core.learning.validation import held_out_scores
from core.recording.model import Annotation
from dipolar import DipolarError, Review, Settings


@pytest.fixture(scope="module", autouse=True)
def home(tmp_path_factory):
    """One for all these tests, so that its cache spares them measuring the same study again and again."""
    folder = tmp_path_factory.mktemp("home")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DIPOLAR_HOME", str(folder))
        yield folder


@pytest.fixture(scope="module")
def segments(study):
    return collect([guess_entry(file) for file in sorted(study.iterdir())], Measuring(BestModel, Settings()), silent)[0]


def held_out_p_closed(examples):
    return logistic(held_out_scores(EyeStateClassifier(BestModel, Settings()), examples)[:, 1])


def train_on(segments, study, monkeypatch):
    monkeypatch.setattr("core.eye_state.train.collect", lambda *arguments: (segments, [], "person"))
    return dipolar.train(study).result


def test_no_person_is_on_both_sides_of_a_fold(segments, study, monkeypatch):
    person_of = {id(item.features): item.entry.person for item in segments}
    fits, asked = [], []

    class Spy(BestModel):
        @classmethod
        def fit(cls, features, *rest):
            fits.append({person_of[id(item)] for item in features})
            return super().fit(features, *rest)

        def held_out(self, features):
            asked.append({person_of[id(item)] for item in features})
            return super().held_out(features)

    dipolar.load_model()  # now, so that the shipped model is no spy
    monkeypatch.setitem(MODELS, "best", Spy)
    result = train_on(segments, study, monkeypatch)
    assert all(not trained & tested for trained, tested in zip(fits, asked, strict=False))
    assert sorted(person for tested in asked for person in tested) == ["s1", "s2", "s3", "s4"]
    assert len(fits[-1]) == 4
    assert len(result.outcomes) == 8
    assert sorted({point.fold for point in result.curve}) == [1, 2, 3, 4, 5]


def test_a_persons_own_labels_do_not_move_their_held_out_answers(segments):
    examples = as_examples(segments)
    lied = replace(examples, labels=np.where(examples.groups == "s1", 1 - examples.labels, examples.labels))
    honest, other = held_out_p_closed(examples), held_out_p_closed(lied)
    assert honest[:2] == pytest.approx(other[:2])
    assert honest[2:] != pytest.approx(other[2:])


def test_kappa_agrees_with_scikit_learn():
    truth, answers = np.random.default_rng(0).integers(3, size=(2, 60))
    assert Scores.of("abc", truth, answers).kappa == pytest.approx(cohen_kappa_score(truth, answers))


def test_the_published_features_follow_the_decisions(analysis):
    review = Review(analysis)
    table = features(analysis, review.kept).reshape(3, 169)
    first = review.kept[0]
    assert table[0, 0] == pytest.approx(first.score)
    np.testing.assert_allclose(10 ** table[0, 8:], first.spectrum.density, rtol=1e-3, atol=2e-6)
    moved_up = features(analysis, review.decide(first.index, False).kept).reshape(3, 169)
    assert np.array_equal(moved_up[:2], table[1:])
    assert not features(analysis, review.kept[:1])[169:].any()


def test_the_network_has_the_published_shape_and_stops_early():
    assert [shape for name, shape in network.shapes().items() if "weight" in name] == [(256, 507), (128, 256), (2, 128)]
    rng, epochs = np.random.default_rng(0), []
    noise, labels = rng.normal(size=(60, 507)), rng.integers(2, size=60)
    network.train(noise, labels, np.arange(60) < 20, 0, lambda step, *losses: step and epochs.append(losses))
    trained, watched = np.transpose(epochs)
    assert len(epochs) == np.argmin(watched) + 1 + network.PATIENCE_EPOCHS
    assert trained[-1] < 0.1 < watched[-1]


def test_the_networks_steps_are_those_of_torchs_adam():
    torch = network.torch
    ours, theirs = network._build(), network._build()
    theirs.load_state_dict(ours.state_dict())
    step, optimiser = (
        network._adam(list(ours.parameters())),
        torch.optim.Adam(theirs.parameters(), lr=network.LEARNING_RATE),
    )
    for inputs in torch.randn(3, 4, 507):
        step(ours(inputs).square().mean())
        optimiser.zero_grad()
        theirs(inputs).square().mean().backward()
        optimiser.step()
    assert all(map(torch.equal, ours.parameters(), theirs.parameters()))


def test_one_person_is_tested_by_file_or_by_time(study, tmp_path):
    table = tmp_path / "labels.csv"
    rows = [f"s{seed}_{state}.edf,{state},me" for seed in (1, 2) for state in STATES]
    table.write_text("\n".join(["file,label,person", *rows]))
    assert dipolar.train(study, labels=table).result.folds_by == "file"

    opened, closed = (dipolar.read_recording(study / f"s1_{state}.edf") for state in STATES)
    marks = (Annotation(0, 20, "eyes open"), Annotation(20, 20, "eyes closed"))
    dipolar.write_recording(
        replace(opened, data_uv=np.hstack([opened.data_uv, closed.data_uv]), annotations=marks), tmp_path / "both.edf"
    )
    result = dipolar.train(tmp_path / "both.edf").result
    assert (result.folds_by, result.recordings, len(result.outcomes), result.accuracy) == ("time", 1, 10, 1)
    assert "one person" in result.how_measured


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (["s1_open", "s2_open"], "add some with the eyes closed"),
        (["s1_open", "s2_open", "s1_closed"], "add one from another person"),
    ],
)
def test_too_little_data_says_what_to_add(study, names, cause):
    with pytest.raises(DipolarError, match=cause):
        dipolar.train([study / f"{name}.edf" for name in names])


def test_copies_and_unlabelled_files_are_left_out_with_the_reason(study, tmp_path):
    shutil.copy(study / "s1_open.edf", tmp_path / "s9_open.edf")
    shutil.copy(study / "s3_open.edf", tmp_path / "mystery.edf")
    result = dipolar.train([*study.glob("s[12]_*"), tmp_path]).result
    assert [item.reason for item in result.excluded] == ["it has no label", "it is a copy of s1_open.edf"]
    assert (result.people, result.recordings) == (2, 4)


def test_real_people_are_told_apart_and_shuffled_labels_are_not(eyes, monkeypatch):
    monkeypatch.setattr("core.learning.validation.GROUP_FOLDS", 4)  # everyone is still held out once
    entries = [guess_entry(file) for folder in eyes[:12] for file in sorted(folder.iterdir())]
    examples = as_examples(collect(entries, Measuring(BestModel, Settings(crop_s=(0, 20))), silent)[0])
    shuffled = replace(examples, labels=np.random.default_rng(0).permutation(examples.labels))
    real, chance = (np.mean((held_out_p_closed(own) > 0.5) == own.labels) for own in (examples, shuffled))
    assert real >= 0.8
    assert chance <= 0.68


def test_roc_interval_and_chance_agree_with_scipy_and_scikit_learn():
    rng = np.random.default_rng(0)
    truth = rng.integers(2, size=70)
    values = np.round(truth + rng.normal(size=70), 1)
    assert roc(truth, values)[2] == pytest.approx(roc_auc_score(truth, values))
    scores = Scores.of("ab", truth, (values > 0.5).astype(int))
    assert scores.interval == pytest.approx(
        binomtest(int(np.trace(scores.confusion)), 70).proportion_ci(method="wilson")
    )
    assert scores.chance_limit == binom.ppf(0.95, 70, scores.chance) / 70


def test_a_small_study_goes_on_from_the_shipped_model_and_is_shown_beside_it(study, cli, tmp_path):
    (record,) = cli("train", study, "-o", tmp_path / "m.safetensors", "--json").records
    shipped = [dipolar.classify(dipolar.read_recording(file)).state in file.name for file in study.iterdir()]
    assert record["shipped_accuracy"] == np.mean(shipped)
    assert record["recommended"] == ("trained" if record["accuracy"] > np.mean(shipped) else "shipped")
    own, start = dipolar.load_model(tmp_path / "m.safetensors"), dipolar.load_model()
    assert 0.9 < np.corrcoef(own.whole.weights.ravel(), start.whole.weights.ravel())[0, 1] < 1
    assert set(start.card["trained_on"]) < set(own.card["trained_on"])
    assert own.card["credit"] == start.card["credit"]


def test_a_study_that_the_shipped_model_has_seen_starts_from_nothing(segments, study, monkeypatch):
    seen = replace(segments[0], fingerprint=dipolar.load_model().card["trained_on"][0])
    result = train_on([seen, *segments[1:]], study, monkeypatch)
    assert (result.shipped, result.recommended, "shipped" in result.headline + result.how_measured) == (
        None,
        None,
        False,
    )
    assert [outcome.p_closed for outcome in result.outcomes] == held_out_p_closed(as_examples(segments)).tolist()


def test_a_few_people_move_a_model_far_only_for_a_clear_gain(segments):
    rows, groups = [item.features.whole for item in segments], [item.group for item in segments]
    labels = np.array([item.label for item in segments])
    swapped = TrainingSet.of(rows, 1 - labels, groups)
    learned, change = fit_readout(swapped, lambda *step: None, dipolar.load_model().whole)
    assert change == max(CHANGE_PRIOR_SDS)
    assert [learned.log_odds(own)[0] < 0 for own in rows] == list(labels)
    assert fit_readout(swapped, lambda *step: None, learned)[1] == min(CHANGE_PRIOR_SDS)
