"""The user's marks in a project, and the review that outlasts them."""

from dataclasses import replace

import mne
import numpy as np
import pytest

import dipolar
from core.analysis.matching import carried_decisions, matching_components
from core.design.spans import labelled_spans
from core.project.analyze import stored_review
from core.project.entries import Entry
from core.recording.marks import with_marks
from core.recording.model import Annotation, UserMark
from dipolar import DipolarError, Project, Review, Settings


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path / "p.dipolar")


@pytest.fixture
def recording(study):
    return dipolar.read_recording(study / "s1_open.edf")


def test_marks_are_moved_renamed_and_deleted_and_bad_ones_are_decisions(project):
    project.add_mark("f", 5, 2, "cough")
    project.decide_span("f", 1, 2, True)
    assert project.marks("f") == [UserMark(1, 2, "BAD_user"), UserMark(5, 2, "cough")]
    project.replace_mark("f", UserMark(5, 2, "cough"), UserMark(6, 2, "BAD_cough"))
    project.replace_mark("f", UserMark(1, 2, "BAD_user"), UserMark(1, 2, "eyes open"))
    assert project.marks("f") == [UserMark(1, 2, "eyes open"), UserMark(6, 2, "BAD_cough")]
    assert project.span_decisions("f") == [(6, 2, True)]
    project.decide_span("f", 6, 2, None)
    project.replace_mark("f", UserMark(1, 2, "eyes open"), None)
    assert project.marks("f") == project.marks("another") == []


@pytest.mark.parametrize("mark", [(-1, 2, "a"), (1, 0, "a"), (np.nan, 1, "a"), (1, np.inf, "a"), (1, 1, " ")])
def test_a_mark_that_is_no_stretch_is_refused(project, mark):
    with pytest.raises(DipolarError, match="a mark needs"):
        project.add_mark("f", *mark)
    assert project.marks("f") == []


@pytest.mark.parametrize("words", [[], ["--remove", "none"], ["--channels", "O1,O2,Cz,Fz"], ["--preset", "default"]])
def test_each_mark_is_exported_once(project, recording, cli, tmp_path, words):
    marks = [(2, 1.5, "BAD_cough"), (6, 4, "eyes closed"), (12, 1, "BAD_user")]
    for mark in marks:
        project.add_mark(recording.fingerprint, *mark)
    out = tmp_path / "out_raw.fif"
    assert cli("export", recording.path, "-o", out, "--project", project.path, *words).status == 0
    found = mne.io.read_raw_fif(out, verbose="error").annotations
    texts = {text for *_, text in marks}
    assert [(a["onset"], a["duration"], a["description"]) for a in found if a["description"] in texts] == marks


@pytest.mark.parametrize(
    ("label", "source", "of_file", "marks", "expected"),
    [
        ("open", "file name", [], [(5, 5, "eyes closed")], [(0, 5, "open"), (5, 10, "closed"), (10, 20, "open")]),
        ("open", "user", [], [(1, 4, "eyes open"), (9, 5, "EC")], [(1, 5, "open"), (9, 14, "closed")]),
        (None, "user", [(0, 9, "eyes open")], [(9, 5, "eyes closed")], [(9, 14, "closed")]),
        (None, "", [(0, 0, "eyes open")], [(15, 9, "eyes closed")], [(0, 15, "open"), (15, 20, "closed")]),
        (None, "", [], [(0, 9, "eyes open"), (6, 9, "eyes closed")], [(0, 6, "open"), (6, 15, "closed")]),
        (None, "", [], [(0, 9, "BAD eyes open"), (10, 1, "eyes closed")], []),
    ],
)
def test_marks_outrank_other_labels_where_they_lie(recording, label, source, of_file, marks, expected):
    recording = replace(recording, annotations=tuple(Annotation(*mark) for mark in of_file))
    recording = with_marks(recording, [UserMark(*mark) for mark in marks])
    spans = labelled_spans(recording, Entry(recording.path, "s1", label, source))
    assert [(span.start_s, span.stop_s, span.label) for span in spans] == expected


def test_a_held_ica_outlasts_a_new_bad_stretch_but_not_other_channels_or_settings(project, recording):
    first = dipolar.analyze(recording, project=project)
    project.decide_component(first.decomposition.id, 1, False)
    project.hold_ica(recording.fingerprint, (first.preprocessed.key, first.decomposition.id))
    project.add_mark(recording.fingerprint, 4, 3, "BAD_cough")

    held = dipolar.analyze(recording, project=project)
    assert Review.stored(held, project).decisions == stored_review(project, recording).components == {1: False}
    assert "BAD_cough" in [span.reason for span in held.bad_spans]
    assert not held.sources_uv[:, 4 * 160 : 7 * 160].any()
    assert any("before the bad stretches changed" in warning for warning in held.warnings)

    for changes in ({"channels": {"Cz": False}}, {"settings": Settings(seed=1)}, {"spans": [(10, 1, True)]}):
        assert dipolar.analyze(recording, project=project, **changes).preprocessed.held_key is None
    project.hold_ica(recording.fingerprint, None)
    fresh = dipolar.analyze(recording, project=project)
    assert fresh.decomposition.id != first.decomposition.id
    ids = [own.id for own in project.decompositions(recording.fingerprint)]
    assert (len(ids), project.last_decided(ids)) == (5, first.decomposition.id)


def test_decisions_go_to_the_components_with_the_same_time_course(eyes):
    recording = dipolar.read_recording(sorted(eyes[0].glob("*.edf"))[1])
    old = dipolar.analyze(recording)
    new = dipolar.analyze(recording, channels={"Cz": False}, spans=[(20, 4, True)])
    matches = matching_components(old.decomposition, new.decomposition)
    both = old.preprocessed.filtered.valid & new.preprocessed.filtered.valid
    count = len(old.components)
    likeness = np.abs(np.corrcoef(old.sources_uv[:, both], new.sources_uv[:, both])[:count, count:])
    assert len(matches) > count / 3
    assert matches == {index: likeness[index].argmax() for index in matches}
    moved = next(index for index, other in matches.items() if index != other)
    assert carried_decisions(old.decomposition, {moved: False}, new.decomposition) == {matches[moved]: False}
