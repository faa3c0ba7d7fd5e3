"""A review lasts while the samples do. What stops applying is named, kept, and can be carried over."""

import csv
import shutil

import numpy as np
import pytest

import dipolar
from core.project.analyze import stored_review
from core.project.carry import review_notes
from core.project.entries import Entry
from dipolar import Project, ReadOptions, Review, Settings
from tests.core.recording.writers import saved

MARKS = [(5, 3, "BAD_cough"), (10, 2, "eyes closed")]


def new_patient(file):
    content = bytearray(file.read_bytes())
    content[8:88] = b"anonymous X X X".ljust(80)
    file.write_bytes(content)


def new_sample(file):
    content = bytearray(file.read_bytes())
    content[int(content[184:192])] ^= 1  # the first
    file.write_bytes(content)


def review_of(project, file, **options):
    return Review.stored(dipolar.analyze(project.read(file, ReadOptions(**options)), project=project), project)


def marks_of(project, review):
    return [(own.onset_s, own.duration_s, own.text) for own in project.marks(review.analysis.recording.fingerprint)]


def alpha(review):
    return next(own.index for own in review.analysis.components if own.kind == "alpha")


@pytest.fixture
def file(study, tmp_path):
    return saved(tmp_path / "data" / "a.edf", (study / "s1_closed.edf").read_bytes())


@pytest.fixture
def project(tmp_path, file):
    """Two marks, Cz left out, and the alpha component rejected, which the machine would never do."""
    made = Project(tmp_path / "study.dipolar")
    made.set_settings(Settings(components=8))
    made.add_entries([Entry(file, "p1", "closed", "user")])
    recording = made.read(file)
    for mark in MARKS:
        made.add_mark(recording.fingerprint, *mark)
    made.decide_channel(recording.fingerprint, [own.name for own in recording.channels].index("Cz"), False)
    review = review_of(made, file)
    made.decide_component(review.analysis.decomposition.id, alpha(review), False)
    return Project(made.path)


def assert_same_review(project, found, before):
    assert marks_of(project, found) == MARKS
    assert (found.analysis.decomposition.id, found.decisions) == (before.analysis.decomposition.id, before.decisions)
    assert len(found.decisions) == 1


@pytest.mark.parametrize(("unit", "gain"), [("uV", 1), ("mV", 1e3), ("nV", 1e-3)])
def test_a_review_survives_another_unit(project, file, unit, gain):
    before = review_of(project, file)
    # Models ask for the decisions without analysing first.
    assert stored_review(project, project.read(file, ReadOptions(unit=unit))).components == before.decisions
    found = review_of(project, file, unit=unit)
    assert_same_review(project, found, before)
    assert found.analysis.bad_channels["Cz"] == ("user",)
    assert before.decisions.keys() <= set(dipolar.clean(found, "eyes").removed)
    spreads_uv = [[own.spread_uv for own in review.analysis.preprocessed.quality] for review in (found, before)]
    assert spreads_uv[0] == pytest.approx(gain * np.array(spreads_uv[1]), rel=0.1)
    assert any("import options" in note for note in found.analysis.warnings) == (gain != 1)
    assert any("would now be found bad" in note for note in review_notes(found, project)) == (gain != 1)


def test_an_ica_is_not_kept_where_only_some_of_its_channels_get_another_unit(project, file):
    first = review_of(project, file).analysis
    content, count = bytearray(file.read_bytes()), int(file.read_bytes()[252:256])
    unit_at = 256 + 96 * count + 8 * first.decomposition.rows[0]
    content[unit_at : unit_at + 8] = b"mV".ljust(8)
    found = review_of(project, saved(file, bytes(content)))
    assert (marks_of(project, found), found.decisions) == (MARKS, {})
    assert first.good_channels[0].name in found.analysis.bad_channels


def test_a_review_survives_another_type_of_a_channel_outside_its_ica(project, file, cli):
    before = review_of(project, file)
    assert_same_review(project, review_of(project, file, types={"Cz": "misc"}), before)
    done = cli("analyze", file, "--project", project.path, "--types", "Cz=misc")
    assert "Your decision on Cz is kept but not used" in done.err
    assert review_of(project, file).analysis.bad_channels["Cz"] == ("user",)


def test_a_channel_that_leaves_the_ica_keeps_the_marks_and_has_the_decisions_carried_over(project, file, cli, tmp_path):
    before = review_of(project, file)
    clean = ("clean", file, "--project", project.path, "--types", "Fp1=eog", "-o", tmp_path / "out.fif", "--json")
    done, found = cli(*clean), review_of(project, file, types={"Fp1": "eog"})
    assert (marks_of(project, found), found.analysis.bad_channels["Cz"], found.decisions) == (MARKS, ("user",), {})
    assert "Your decisions on 1 component were not used" in done.err
    assert "alpha" not in done.records[0]["kinds"]

    done = cli(*clean, "--carry-over")
    assert "not used" not in done.err
    assert "alpha" in done.records[0]["kinds"]
    assert review_of(project, file, types={"Fp1": "eog"}).decisions == {alpha(found): False}
    assert_same_review(project, review_of(project, file), before)


def test_a_review_survives_another_header_text_and_so_does_the_cleaned_output(project, file, cli, tmp_path):
    def cleaned():
        done = cli("clean", project.path, "-o", tmp_path / "out")
        with (tmp_path / "out" / "cleaning.csv").open(encoding="utf-8-sig") as table:
            (row,) = csv.DictReader(table)
        return done.status, row["marks"], row["decisions"], row["removed"], row["bad_s"], row["warnings"]

    before, output = review_of(project, file), cleaned()
    new_patient(file)
    found = review_of(project, file)
    assert found.analysis.recording.fingerprint != before.analysis.recording.fingerprint
    assert_same_review(project, found, before)
    assert found.analysis.warnings == before.analysis.warnings
    assert cleaned() == output
    assert output[:3] == (0, "2", "1")


@pytest.mark.parametrize("place", ["data/renamed.edf", "archive/2024/a.edf"])
def test_a_review_and_its_import_options_survive_another_name_or_folder(project, file, tmp_path, place):
    project.set_options(1, ReadOptions(types={"Fp1": "eog"}))
    before = review_of(project, file)
    project.decide_component(before.analysis.decomposition.id, 2, True)
    moved = saved(tmp_path / place, file.read_bytes())
    file.unlink()
    new_patient(moved)
    assert_same_review(project, review_of(project, moved), before.decide(2, True))
    (measured,) = dipolar.collect_spectra(moved, project=project)
    assert measured.decomposition_id == before.analysis.decomposition.id


def test_a_shared_review_survives_a_header_a_unit_and_a_move(tmp_path, study):
    (tmp_path / "data").mkdir()
    files = [shutil.copy(study / f"s1_{state}.edf", tmp_path / "data") for state in ("open", "closed")]
    project = Project(tmp_path / "p.dipolar")
    project.set_settings(Settings(components=8))
    dipolar.share_ica(project, files)
    project.decide_component(review_of(project, files[0]).analysis.decomposition.id, 1, False)
    moved = (tmp_path / "data").rename(tmp_path / "archive")
    new_patient(moved / "s1_open.edf")
    for number in project.entries():
        project.set_options(number, ReadOptions(unit="uV"))
    for file in moved.iterdir():
        found = review_of(project, file)
        assert (found.decisions, len(found.analysis.session.recording.files)) == ({1: False}, 2)


def test_a_commands_options_hold_for_a_whole_session_and_a_recording_that_differs_says_so(tmp_path, study, cli):
    project = Project(tmp_path / "p.dipolar")
    dipolar.share_ica(project, [study / "s1_open.edf", study / "s1_closed.edf"])
    analyze = ("analyze", study / "s1_open.edf", "--project", project.path, "--components", 4)
    assert "One ICA serves" in cli(*analyze, "--types", "Fp1=eog").err
    project.set_options(1, ReadOptions(types={"Fp1": "eog"}))
    done = cli(*analyze)
    assert (done.status, len(project.sessions())) == (0, 1)
    assert "It has an ICA of its own" in done.err


def test_the_review_of_earlier_samples_is_named_and_carried_over_by_channel_names(project, file, cli, tmp_path):
    before, out = review_of(project, file), ("-o", tmp_path / "out", "--json")
    cli("clean", project.path, *out)
    original, recording = file.read_bytes(), dipolar.read_recording(file)
    fewer = dipolar.pick_channels(recording, [own.name for own in recording.channels[1:]])
    dipolar.write_recording(fewer, tmp_path / "fewer.edf")
    file.write_bytes((tmp_path / "fewer.edf").read_bytes())

    done = cli("clean", project.path, *out)
    assert "Not used, but kept: 2 marks and 1 channel decision" in done.err
    assert "It replaces an output that was cleaned with 2 marks and 1 decision" in done.err
    done, found = cli("clean", project.path, *out, "--carry-over"), review_of(project, file)
    assert "not used" not in done.err.lower()
    assert (marks_of(project, found), found.analysis.bad_channels["Cz"]) == (MARKS, ("user",))
    assert found.decisions == {alpha(found): False}
    assert "alpha" in done.records[0]["kinds"]
    assert_same_review(project, review_of(project, saved(file, original)), before)


@pytest.mark.parametrize("with_the_project", [False, True])
def test_the_review_of_earlier_samples_is_named_after_a_move_too(project, file, tmp_path, cli, with_the_project):
    (tmp_path / "new").mkdir()
    moved = file.parent.rename(tmp_path / "new" / "data") / file.name
    if with_the_project:
        project = Project(project.path.rename(tmp_path / "new" / project.path.name))
    else:
        project.relocate(1, moved)
    new_sample(moved)
    project.decide_component(review_of(project, moved).analysis.decomposition.id, 0, True)
    assert "Not used, but kept: 2 marks" in cli("analyze", moved, "--project", project.path).err


def test_decisions_that_find_no_component_or_are_about_other_channels_are_named(project, file, cli, tmp_path):
    clean = ("clean", file, "--project", project.path, "-o", tmp_path / "out.fif")
    assert "are about all its channels, and were not used" in cli(*clean, "--channels", "O1,O2,P3,P4,Cz").err
    project.decide_components(review_of(project, file).analysis.decomposition.id, dict.fromkeys(range(8), True))
    done = cli(*clean, "--components", 3, "--carry-over")
    carried = project.component_decisions(
        dipolar.analyze(project.read(file), Settings(components=3), project=project).decomposition.id
    )
    assert f"{8 - len(carried)} of your 8 decisions on components found no match" in done.err


def test_another_recording_inherits_nothing(project, study, cli):
    other = review_of(project, study / "s2_closed.edf")
    assert (marks_of(project, other), other.decisions) == ([], {})
    assert "kept" not in cli("analyze", study / "s2_closed.edf", "--project", project.path).err
    assert cli("analyze", study / "s2_closed.edf", "--carry-over").status == 2


def test_in_the_window_a_review_outlasts_new_import_options_until_ica_is_run_again(project, user):
    user.start()
    user.open(project.path)
    space, before = user.space, user.space.opened.review
    space.study.set_options([1], ReadOptions(rename={"O1": "PO7"}))
    user.wait()
    assert_same_review(project, space.opened.review, before)
    assert (space.refit_offer.stands, space.carry_offer.stands) == (True, False)
    user.click(user.window.refit_offer.accept)
    user.wait()
    assert not space.refit_offer.stands
    assert space.opened.review.analysis.fitted_on.held_key is None
    assert user.errors == []


def test_the_window_offers_the_review_of_earlier_samples_and_undoes_that(project, file, user):
    new_sample(file)
    user.start()
    user.open(project.path)
    space, opened = user.space, user.space.opened
    assert (opened.marks, opened.review.decisions) == ([], {})
    assert "2 marks and 1 channel decision" in space.carry_offer.text
    user.click(user.window.carry_offer.accept)
    user.wait()
    assert (marks_of(project, opened.review), opened.review.analysis.bad_channels["Cz"]) == (MARKS, ("user",))
    user.click(user.window.carry_offer.accept)
    assert opened.review.decisions == {alpha(opened.review): False}
    user.menu("undo")
    user.menu("undo")
    user.wait()
    assert (opened.marks, opened.overrides, user.errors) == ([], {}, [])
