from dataclasses import replace
from pathlib import Path

import pytest

from core.design.guess import guess_entries, guess_entry
from core.design.spans import Span, labelled_spans
from core.design.table import apply_label_table
from core.recording.model import Annotation
from dipolar import DipolarError


@pytest.mark.parametrize(
    ("path", "person", "label"),
    [
        ("eyes/S001/S001R01.edf", "S001", "open"),
        ("S104R02.edf", "S104", "closed"),
        ("imagery/S001R04.edf", "S001", None),
        ("bids/sub-07/eeg/sub-07_task-eyesclosed_eeg.edf", "sub-07", "closed"),
        ("bids/sub-07/ses-2/eeg/sub-07_ses-2_task-restEO_eeg.edf", "sub-07", "open"),
        ("lab/anna_EO.edf", "anna", "open"),
        ("lab/anna eyes closed run2.edf", "anna", "closed"),
        ("lab/closed/p12.edf", "p12", "closed"),
        ("lab/bert/EyesOpen.edf", "bert", "open"),
        ("lab/carl/OpenBCI-RAW.edf", "carl", None),
        ("lab/record_video.edf", "record_video", None),
        ("lab/dora_open_closed.edf", "dora", None),
        ("formats/eeg-eye-state.csv", "unknown", None),
        ("Downloads/EEG data/eyes_open.edf", "unknown", "open"),
        ("formats/test.vhdr", "unknown", None),
        ("study/recordings/2024-03-01_10-15-00.edf", "unknown", None),
        ("lab/07/closed.edf", "07", "closed"),
        ("lab/hans/closed.edf", "hans", "closed"),
    ],
)
def test_names_give_person_and_label(path, person, label):
    entry = guess_entry(Path("/data") / path)
    assert (entry.person, entry.label) == (person, label)


def test_folders_of_formats_days_and_sessions_do_not_split_a_person():
    files = ["open.edf", "bert_closed.edf", "edf/open.edf", "2024-03-01/closed.edf", "morning/EO.edf", "data_open.edf"]
    files += ["run2/test.edf", "OpenBCISession_2024-03-01_10-15-00/OpenBCI-RAW-2024-03-01_10-15-07.txt"]
    assert [guess_entry(Path("/data/bert") / file).person for file in files] == ["bert"] * len(files)


def test_the_users_account_is_no_person(monkeypatch, tmp_path):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "anna"))
    assert guess_entry(tmp_path / "anna" / "Desktop" / "open.edf").person == "unknown"


def test_a_new_file_joins_the_person_that_its_neighbours_are_stored_under(tmp_path):
    stored = {"formats/open.edf": "formats", "a/s1_open.edf": "Ara", "b/open.edf": "x", "b/closed.edf": "y"}
    known = [replace(guess_entry(tmp_path / file), person=person) for file, person in stored.items()]
    added = ["formats/closed.edf", "a/s1_closed.edf", "a/s2_closed.edf", "b/EO.edf"]
    entries = guess_entries([tmp_path / file for file in added], known)
    assert [entry.person for entry in entries] == ["formats", "Ara", "s2", "b"]


def test_annotations_label_stretches_unless_the_user_gave_a_label(blinking):
    marks = (Annotation(1, 0, "Eyes Open"), Annotation(5, 0, "cough"), Annotation(12, 8, "EC"))
    recording, entry = replace(blinking.recording, annotations=marks), guess_entry(Path("a_open.edf"))
    assert labelled_spans(recording, entry) == [Span(1, 12, "open"), Span(12, 20, "closed")]
    assert labelled_spans(recording, replace(entry, label_source="user")) == [Span(0, 30, "open")]


ENTRIES = [guess_entry(Path(name)) for name in ("a/one.edf", "a/två.edf", "b/one.edf")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, encoding, separator):
    rows = [("Subject", "File name", "State"), ("Åsa", "a\\one.edf", " EO "), ("Åsa", "två", "Eyes closed")]
    (tmp_path / "t.csv").write_bytes("\r\n".join(map(separator.join, rows)).encode(encoding))
    entries, warnings = apply_label_table(ENTRIES, tmp_path / "t.csv")
    assert [(e.person, e.label) for e in entries] == [("Åsa", "open"), ("Åsa", "closed"), ("one", None)]
    assert warnings == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "needs a header"),
        ("file,label\n", "no rows"),
        ("file,label\none.edf,open", "line 2: 2 recordings are called"),
        ("file,label\ntvå,asleep", "line 2: the label 'asleep'"),
        ("file,label\ntvå,open\ntvå,closed", "lines 2 and 3 disagree"),
        ("file,label\nother.edf,open", "none of its rows"),
    ],
)
def test_a_bad_table_is_named_with_its_fault(tmp_path, text, cause):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    with pytest.raises(DipolarError, match=f"t.csv: .*{cause}"):
        apply_label_table(ENTRIES, tmp_path / "t.csv")
