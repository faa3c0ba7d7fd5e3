"""What users stored with 0.2.0 opens whole, and gives what it gave. The files in that folder never change."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import dipolar
from dipolar import Project, Review, Settings
from tests.released.test_stored import assert_same_analysis, assert_same_model

STORED = Path(__file__).with_name("0.2.0")
EXPECTED = json.loads((STORED / "expected.json").read_text(encoding="utf-8"))
TUNED = Settings(components=10, head="bem", seed=2, crop_s=(1, 19), lowpass_hz=45, reference="average")


@pytest.fixture
def folder(tmp_path):
    """A copy, since opening a project upgrades it. The recordings are those of 0.1.0."""
    copy = shutil.copytree(STORED, tmp_path / "moved")
    for file in STORED.with_name("0.1.0").glob("s?_*.edf"):
        shutil.copy(file, copy)
    return copy


def start_on(project, user, home):
    layout = json.loads((STORED / "window.json").read_text(encoding="utf-8"))
    (home / "window.json").write_text(json.dumps(layout | {"project": str(project)}))
    user.start()
    return user.space


@pytest.mark.parametrize("name", ["reviewed", "tuned", "shared"])
def test_a_project_keeps_its_labels_marks_decisions_and_components(name, folder, cli):
    project, expected = Project(folder / f"{name}.dipolar"), EXPECTED[name]["recordings"]
    assert {entry.path: (entry.person, entry.label) for entry in project.entries().values()} == {
        folder / file: (own["person"], own["label"]) for file, own in expected.items()
    }
    for file, own in expected.items():
        if "analyze" not in own:  # the run of imagery
            continue
        analysis = dipolar.analyze(project.read(folder / file), project=project)
        review = Review.stored(analysis, project)
        assert [[m.onset_s, m.duration_s, m.text] for m in project.marks(analysis.recording.fingerprint)] == own[
            "marks"
        ]
        assert (analysis.decomposition.id, review.decisions) == (own["decomposition"], dict(own["decisions"]))
        assert dipolar.clean(review).recording.std_uv() == pytest.approx(own["cleaned_std_uv"], abs=0.02)
        (record,) = cli("analyze", folder / file, "--project", project.path, "--json").records
        assert_same_analysis(record, own["analyze"])
        assert record["bad_spans"] == own["analyze"]["bad_spans"]


def test_the_window_shows_a_review_with_its_model_and_gives_its_answers(folder, user, home):
    space, expected = start_on(folder / "reviewed.dipolar", user, home), EXPECTED["reviewed"]
    assert space.opened.recording.path.name == "s1_open.edf"
    assert space.opened.review.decisions == {0: False, 1: False, 3: True}
    assert space.opened.spans.decisions == ((4, 2.5, True), (12, 1, False))
    assert space.findings.bands == {"slow": (1, 7), "fast": (7, 30)}
    assert_same_model(user, expected)


def test_the_window_keeps_the_model_of_imagery_and_the_settings_of_each_preset(folder, user, home):
    space = start_on(folder / "tuned.dipolar", user, home)
    assert space.study.settings == TUNED
    assert (space.imagery.has_model, space.imagery.result.accuracy) == (True, EXPECTED["tuned"]["imagery_accuracy"])
    assert (space.imagery.choices.recipe.method, len(space.imagery.choices.roles)) == ("bandpower", 1)
    space.study.choose_preset("paper")
    assert space.study.settings == Settings.from_preset("paper", components=9)


@pytest.mark.parametrize("name", ["paper", "calibrated"])
def test_a_model_of_eye_state_gives_the_answers_that_it_gave(name, folder, cli):
    files = [folder / "s2_open.edf", folder / "s2_closed.edf"]
    found = cli("classify", *files, "--model", folder / f"{name}.safetensors", "--json").records
    for new, old in zip(found, EXPECTED["models"][name], strict=True):
        assert (new["state"], new["confident"]) == (old["state"], old["confident"])
        assert new["p_closed"] == pytest.approx(old["p_closed"], abs=0.01)


def test_a_model_of_imagery_gives_the_answers_that_it_gave(cli):
    (found,) = cli("classify", STORED / "run.edf", "--model", STORED / "imagery.safetensors", "--json").records
    (expected,) = EXPECTED["models"]["imagery"]
    assert found["trials"] == [pytest.approx(trial, abs=1e-3) for trial in expected["trials"]]


def test_a_settings_file_opens_whole_and_gives_what_it_gave(folder, cli):
    assert Settings.load(STORED / "settings.json") == TUNED
    (record,) = cli("analyze", folder / "s2_open.edf", "--settings", STORED / "settings.json", "--json").records
    assert_same_analysis(record, EXPECTED["settings"])


def test_a_cleaned_folder_opens_with_its_sidecar_and_is_still_known_as_ours(folder, cli):
    output = folder / "cleaned" / "s1_open.edf"
    (info,) = cli("info", output, "--json").records
    for key in ("annotations", "gaps", "warnings"):
        assert info[key] == EXPECTED["cleaned"][key]
    before = dipolar.read_recording(output)
    assert "Fz" in [channel.name for channel in before.channels if channel.marked_bad]

    done = cli("clean", folder / "s1_open.edf", "--project", folder / "reviewed.dipolar", "-o", output.parent, "--json")
    with (output.parent / "cleaning.csv").open(encoding="utf-8-sig") as table:
        assert [(row["output"], row["decisions"]) for row in csv.DictReader(table)] == [("s1_open.edf", "3")]
    assert (done.status, done.records[0]["output"]) == (0, str(output))
    assert dipolar.read_recording(output).data_uv == pytest.approx(before.data_uv, abs=0.05)
