from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binomtest

import dipolar
from core.imagery.evaluate import prepare
from core.imagery.recipe import Recipe
from core.imagery.result import ImageryResult
from core.learning.scores import Scores
from core.learning.validation import time_folds
from core.recording.model import Annotation, Gap
from dipolar import Project, Settings
from tests.core.imagery.conftest import HANDS

QUICK = Recipe(HANDS, "bandpower", "central")


def relabelled(recording, texts):
    cues = tuple(replace(cue, text=str(text)) for cue, text in zip(recording.annotations, texts, strict=True))
    return replace(recording, annotations=cues)


def test_held_out_labels_have_no_say_in_the_answers(runs, central):
    swapped = relabelled(runs[2], [HANDS[cue.text == "left"] for cue in runs[2].annotations])
    result = dipolar.train_imagery(runs[:2], central.result.recipe, test=swapped).result
    assert [o.answer for o in result.outcomes] == [o.answer for o in central.result.outcomes]
    assert central.result.accuracy >= 0.9
    assert result.headline.startswith("No better than chance.")
    assert ImageryResult.from_json(result.to_json()) == result


@pytest.mark.parametrize("method", ["best", "fbcsp", "svm"])
def test_shuffled_labels_give_chance(runs, method):
    random = np.random.default_rng(0)
    mixed = [relabelled(run, random.permutation([cue.text for cue in run.annotations])) for run in runs]
    experiment = prepare(mixed, recipe := Recipe(HANDS, method, lowpass_hz=4))
    scores = experiment.scores(recipe, experiment.plan.channels)
    assert binomtest(int(np.trace(scores.confusion)), 60).pvalue > 0.02


def test_files_are_held_out_whole_and_one_file_in_blocks(runs):
    several = prepare(runs, QUICK)
    sides = [(set(several.trials.files[a]), set(several.trials.files[b])) for a, b in several.folds()]
    assert sorted(sides, key=lambda side: min(side[1])) == [({1, 2}, {0}), ({0, 2}, {1}), ({0, 1}, {2})]
    blocks = [np.flatnonzero(test).tolist() for _, test in prepare(runs[0], QUICK).folds()]
    assert blocks == np.arange(20).reshape(5, 4).tolist()


def test_a_trial_that_overlaps_the_held_out_block_is_not_trained_on():
    training, test = list(time_folds(np.arange(9.0)[:, None] + (0, 2), 3))[1]
    assert (np.flatnonzero(training).tolist(), np.flatnonzero(test).tolist()) == ([0, 1, 7, 8], [3, 4, 5])


@pytest.mark.parametrize(("right", "wrong"), [(14, 6), (15, 5), (58, 42), (59, 41)])
def test_chance_is_beaten_when_a_binomial_test_says_so(right, wrong):
    half = (right + wrong) // 2
    scores = Scores(HANDS, np.array([[half, 0], [wrong, half - wrong]]))
    assert scores.beats_chance == (binomtest(right, right + wrong, alternative="greater").pvalue < 0.05)


def test_naming_the_commonest_class_is_no_better_than_chance():
    assert not Scores(HANDS, np.array([[80, 0], [20, 0]])).beats_chance


def test_eyes_that_follow_the_cue_are_suspected(central):
    looking = [dipolar.simulate_imagery(run=run, trials=16, channels=19, drop=0, gaze_uv=60) for run in (1, 2)]
    recordings, recipe = [simulation.recording for simulation in looking], Recipe(HANDS, "linear", lowpass_hz=4)
    result = dipolar.train_imagery(recordings, recipe).result
    assert result.accuracy > 0.9
    assert "the eyes" in result.warnings[0]
    assert "the eyes" in dipolar.compare_imagery(recordings, recipe, methods=["linear"]).warnings[0]
    assert central.result.warnings == ()


def test_compare_finds_the_fewest_electrodes_and_agrees_with_training(runs):
    zones = ["all", "frontal", "central", "parietal+central"]
    comparison = dipolar.compare_imagery(runs, QUICK, methods=["fbcsp", "linear"], zones=zones)
    assert list(comparison.zones) == ["central", "parietal+central", "frontal", "all"]
    assert comparison.fewest == ("central", "fbcsp")
    alone = dipolar.train_imagery(runs, replace(QUICK, method="fbcsp")).result
    assert comparison.cells["central", "fbcsp"].confusion.tolist() == alone.scores.confusion.tolist()


@pytest.fixture
def with_old_rules(tmp_path):
    """A project that leaves no burst out."""
    project = Project(tmp_path / "old.dipolar")
    project.set_settings(Settings(preset="default"))
    return project


def test_a_trial_is_blind_to_what_lies_outside_its_window(runs, with_old_rules):
    data_uv = np.array(runs[0].data_uv)
    data_uv[:, (np.arange(data_uv.shape[1]) / 160 - 2) % 6 >= 3.001] += 5000
    assert prepare(replace(runs[0], data_uv=data_uv), QUICK, project=with_old_rules).trials.data_uv == pytest.approx(
        prepare(runs[0], QUICK, project=with_old_rules).trials.data_uv
    )


def test_the_window_fits_the_annotations_and_broken_trials_are_counted(runs, with_old_rules):
    short = replace(runs[0], annotations=tuple(replace(cue, duration_s=2.0) for cue in runs[0].annotations))
    markers = replace(runs[0], annotations=tuple(replace(cue, duration_s=0.0) for cue in runs[0].annotations))
    assert [prepare(one, Recipe(HANDS)).plan.window_s for one in (short, markers)] == [(0.5, 2.0), (0.5, 4.0)]
    data_uv = np.array(runs[0].data_uv)
    data_uv[:, 20 * 160 : 25 * 160] = 0
    cues = (*runs[0].annotations, Annotation(120.0, 4.0, "left"))
    broken = prepare(replace(runs[0], data_uv=data_uv, gaps=(Gap(3.0, 0.5),), joins_s=(10.0,), annotations=cues), QUICK)
    assert broken.trials.onsets_s[:2].tolist() == [14, 26]
    assert [note.split(" whose")[0] for note in broken.plan.notes] == ["Left out: 4 trials"]
    reasons = broken.trials.epochs[0].left_out
    assert (len(reasons), *reasons[:3], reasons[-1]) == (21, "gap", "join", "", "end")
    flat = prepare(replace(runs[0], data_uv=data_uv), QUICK, project=with_old_rules)
    assert flat.plan.notes == ("Left out: 1 trial without signal.",)
    assert flat.trials.epochs[0].left_out.tolist() == ["", "", "", "no signal", *[""] * 16]


def test_trials_in_marked_stretches_and_in_bursts_are_left_out(runs, central):
    data_uv = np.array(runs[0].data_uv)
    data_uv[:, 21 * 160 : 23 * 160] += np.random.default_rng(0).normal(0, 200, (len(data_uv), 320))
    marks = (*runs[0].annotations, Annotation(9.0, 0.2, "bad_cough"))
    spoiled = replace(runs[0], data_uv=data_uv, annotations=marks)
    assert set(prepare(runs[0], QUICK).trials.onsets_s) - set(prepare(spoiled, QUICK).trials.onsets_s) == {8, 20}
    answers = dipolar.classify_trials(spoiled, central.model)
    assert [trial.onset_s for trial in answers.trials][:3] == [2, 14, 20]
    assert "falls into the trials at 20 s" in " ".join(answers.notes)


def test_files_of_one_class_are_not_centred(runs):
    def only(recording, name):
        cues = tuple(cue for cue in recording.annotations if cue.text == name)
        return replace(recording, annotations=cues, fingerprint=name + recording.fingerprint)

    apart = [only(run, name) for run in runs[:2] for name in HANDS]
    result = dipolar.train_imagery(apart, Recipe(HANDS, zone="central"), test=only(runs[2], "left")).result
    assert result.accuracy >= 0.8
    assert "lacks a class" in result.warnings[-1]
    with pytest.raises(dipolar.DipolarError, match="left to train on when this file is held out"):
        prepare(apart[:2], QUICK)


def test_channels_that_the_user_dropped_stay_out(runs, tmp_path):
    project = dipolar.Project(tmp_path / "study.dipolar")
    project.decide_channel(runs[0].fingerprint, [c.name for c in runs[0].channels].index("Cz"), False)
    plan = prepare(runs, QUICK, project=project).plan
    assert (plan.channels, plan.notes[0][-3:]) == (("C3", "C4"), "Cz.")


def test_best_on_real_days_and_a_real_cap(data):
    days = sorted((data / "graz2b").glob("B04*"))
    assert dipolar.train_imagery(days[:2], Recipe(HANDS), test=days[2]).result.accuracy > 0.95
    cap = prepare(sorted((data / "imagery").glob("S007*")), recipe := Recipe(("T1", "T2")))
    assert cap.scores(recipe, cap.plan.channels).accuracy > 0.9


def test_a_short_cue_does_not_cut_the_window_and_a_short_trial_says_that_it_does(runs):
    cued, short = (
        prepare(replace(runs[0], annotations=tuple(replace(c, duration_s=s) for c in runs[0].annotations)), QUICK).plan
        for s in (1.25, 2.5)
    )
    assert (cued.window_s, cued.notes) == ((0.5, 3.0), ())
    assert short.notes == ("The window ends at 2.5 s and not 3 s, since the trials end sooner.",)
