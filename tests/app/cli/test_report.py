import runpy
import shutil
import sys
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

import dipolar
from core.design.guess import guess_entry
from dipolar import Project, Review

TRAP = "<script>'''\"x"


class Page(HTMLParser):
    def __init__(self, file):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(file.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def reviewed(blinking, tmp_path):
    """A project in which a channel and two components are decided, on a file with hostile names."""
    recording, file = blinking.recording, tmp_path / "<img src=x>'{a}.fif"
    channels = (*recording.channels[:-1], replace(recording.channels[-1], name=TRAP, label=TRAP, position_m=None))
    dipolar.write_recording(replace(recording, channels=channels, patient="Secret"), file)
    project = Project(tmp_path / "p.dipolar")
    project.add_entries([guess_entry(file)])
    recording = project.read(file)
    project.decide_channel(recording.fingerprint, len(channels) - 1, False)
    rows = dipolar.analyze(recording, project=project).decomposition.rows
    project.set_attempt(recording.fingerprint, rows, project.settings(), 2)
    analysis = dipolar.analyze(recording, project=project)
    for index in (0, 3):
        project.decide_component(analysis.decomposition.id, index, index == 0)
    return project, Review.stored(analysis, project)


def test_a_projects_report_is_whole_and_holds_text_as_text(cli, reviewed, tmp_path):
    project, review = reviewed
    run = cli("report", project.path, "-o", tmp_path / "r.html", "--json")
    assert (run.status, run.records) == (0, [{"output": str(tmp_path / "r.html")}])
    page = Page(tmp_path / "r.html")
    assert page.tags.count("article") == len(review.analysis.components)
    assert not {"script", "img", "link"} & set(page.tags)
    assert all(link.startswith("data:image/png") for link in page.links)
    for text in (TRAP, "<img src=x>", "dropped by you", "You rejected it", "probability of closed", "extended Infomax"):
        assert text in page.text
    assert f"numpy{np.__version__}" in page.text
    assert "Secret" not in page.text
    assert all(words in page.text for words in ("Highest correlation", "0 dB", "−40"))


def test_a_folders_report_lists_the_file_that_failed(cli, study, tmp_path):
    for name in ("s1_open.edf", "s1_closed.edf"):
        shutil.copy(study / name, tmp_path)
    (tmp_path / "bad.edf").touch()
    run = cli("report", tmp_path, "-o", tmp_path / "r.html", "--preset", "paper")
    page = Page(tmp_path / "r.html")
    assert (run.status, len(run.errors), page.tags.count("article")) == (1, 1, 24)
    for text in ("A study of 2 recordings", "bad.edf is left out: the file is empty", "FastICA", "Dipole scores"):
        assert text in page.text
    assert cli("report", tmp_path / "bad.edf", "-o", tmp_path / "none.html").status == 1
    assert not (tmp_path / "none.html").exists()


def test_the_exported_script_repeats_the_analysis_and_the_decisions(cli, reviewed, tmp_path, monkeypatch):
    project, review = reviewed
    words = ("--what", "script", "-o", tmp_path / "again.py", "--project", project.path, "--remove", "eyes")
    assert cli("export", review.analysis.recording.path, *words).status == 0
    monkeypatch.setattr(sys, "argv", ["again.py", str(tmp_path / "out.fif")])
    again = runpy.run_path(tmp_path / "again.py")["review"]
    assert (again.decisions, again.analysis.bad_channels) == ({0: True, 3: False}, review.analysis.bad_channels)
    written = dipolar.read_recording(tmp_path / "out.fif")
    np.testing.assert_allclose(written.data_uv, dipolar.clean(review).recording.data_uv, atol=0.01)


def test_an_anonymous_report_names_no_file_and_no_person(cli, study, tmp_path):
    folder, project = tmp_path / "study", Project(tmp_path / "p.dipolar")
    for number, name in enumerate(("Haagse", "Muster"), 1):
        (folder / name).mkdir(parents=True)
        shutil.copy(study / f"s{number}_open.edf", folder / name / f"{name}_open.edf")
    (folder / "Muster" / "Muster_closed.vmrk").write_text("Brain Vision")
    project.add_entries(map(guess_entry, sorted(folder.rglob("*.*"))))
    for flags, named in (((), True), (("--anonymous",), False)):
        assert cli("report", project.path, "-o", tmp_path / "out.html", "--jobs", 1, *flags).status == 1
        text = Page(tmp_path / "out.html").text
        assert ["Haagse" in text, "Muster" in text] == [named, named]
    assert all(words in text for words in ("Recording 1", "Person 2", "Recording 2 is left out"))
