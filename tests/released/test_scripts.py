"""Exported scripts still run, and remove what they removed, though ICA may come out otherwise on this machine.

The project that a script was exported from holds the ICA of that day, so it tells what the script removed.
"""

import json
import re
import runpy
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import dipolar
from dipolar import Project, Review

HERE = Path(__file__).parent
SCRIPTS = [("0.1.0", "plain"), ("0.1.0", "tuned"), ("0.2.0", "reviewed"), ("0.2.0", "tuned")]
CLEANING = {("0.2.0", "tuned"): {"remove": "artifacts", "band_hz": (1, 30), "interpolate": True}}
# Another processor's ICA may have no match for a map.
pytestmark = pytest.mark.filterwarnings("ignore:.*no component has the map")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The working folder, with the recordings that both releases used."""
    for file in (HERE / "0.1.0").glob("s?_*.edf"):
        shutil.copy(file, tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["script.py", "out.fif"])


def expected_of(release):
    return json.loads((HERE / release / "expected.json").read_text(encoding="utf-8"))


def stored_review(release, name, file="s1_open.edf"):
    project = Project(shutil.copy(HERE / release / f"{name}.dipolar", "."))
    return Review.stored(dipolar.analyze(project.read(file), project=project), project)


def run(release, name):
    """Runs a script as its user would after moving the recording, and returns its review."""
    text = (HERE / release / f"{name}_script.py").read_text(encoding="utf-8")
    text = re.sub("(?m)^RECORDING = .*", "RECORDING = 's1_open.edf'", text)
    Path("script.py").write_text(text, encoding="utf-8")
    return runpy.run_path("script.py")["review"]


def rejected_uv(review):
    """What the user's own rejections take out of the recording."""
    others_stay = dict.fromkeys(range(len(review.analysis.components)), True) | dict(review.decisions)
    whole, cleaned = (dipolar.clean(Review(review.analysis, others_stay), scope) for scope in ("none", "eyes"))
    return whole.recording.data_uv - cleaned.recording.data_uv


@pytest.mark.parametrize(("release", "name"), SCRIPTS)
def test_a_script_removes_what_it_removed(release, name, capsys):
    if release == "0.1.0":
        expected = expected_of(release)[name]
        verdicts = {True: "accepted", False: "rejected"}
        lines = [f"IC {c['index']}\t{c['kind']}\t{verdicts[c['accepted']]}" for c in expected["analyze"]["components"]]
        expected = {"lines": lines, "std_uv": expected["cleaned_std_uv"]}
    else:
        expected = expected_of(release)["scripts"][name]
    run(release, name)
    assert capsys.readouterr().out.splitlines() == expected["lines"]
    written = dipolar.read_recording("out.fif")
    assert written.std_uv() == pytest.approx(expected["std_uv"], abs=0.1)
    then = dipolar.clean(stored_review(release, name), **CLEANING.get((release, name), {})).recording
    assert (written.data_uv - then.data_uv).std(axis=1).max() < 0.1


@pytest.mark.parametrize(("release", "name"), SCRIPTS)
def test_a_script_removes_the_rejected_sources_though_ica_comes_out_otherwise(release, name, monkeypatch):
    """ICA is replaced by the stored one with each source blended into its neighbours, so that no map has a match."""
    then = stored_review(release, name)
    found, sizes_uv = then.analysis.decomposition, then.analysis.sources_uv.std(axis=1)
    turn = np.linalg.qr(np.eye(len(sizes_uv)) + 0.5 * np.eye(len(sizes_uv), k=-1))[0] / sizes_uv
    other = replace(found, mixing=found.mixing @ np.linalg.inv(turn), unmixing=turn @ found.unmixing)
    monkeypatch.setattr("core.analysis.pipeline.decompose", lambda *arguments: other)
    with pytest.warns(UserWarning, match="no component has the map of decision") as warned:
        now = run(release, name)
    assert len(warned) == len(now.decisions) == 3
    then_uv = rejected_uv(then)
    assert np.linalg.norm(rejected_uv(now) - then_uv) < 0.01 * np.linalg.norm(then_uv)


def test_a_script_with_an_ica_file_of_version_1_repeats_a_shared_and_held_ica():
    """It was exported from the project `shared` of 0.2.0, a release that could write no script for such an ICA."""
    expected = expected_of("0.2.0")["shared"]["recordings"]["s1_closed.edf"]
    Path("s1_open.edf").unlink()
    review = runpy.run_path(str(HERE / "script_1" / "shared_script.py"))["review"]
    assert review.analysis.decomposition.id == expected["decomposition"]
    assert review.decisions == dict(expected["decisions"])
    verdicts = [(own.kind, review.accepted(own.index)) for own in review.analysis.components]
    assert verdicts == [(own["kind"], own["accepted"]) for own in expected["analyze"]["components"]]
    assert dipolar.read_recording("out.fif").std_uv() == pytest.approx(expected["cleaned_std_uv"], abs=0.02)
