"""`dipolar clean` on folders and projects."""

import csv
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
import pytest

import dipolar
from core.design.guess import guess_entry
from core.recording.model import Annotation

QUICK = ("--components", 4, "--head", "infinite", "--jobs", 1, "--json")


@pytest.fixture(scope="module")
def recordings():
    made = (dipolar.simulate(state="open", seed=n, duration_s=12, channels=19, bad_channels=1) for n in (1, 2, 3))
    return [simulation.recording for simulation in made]


@pytest.fixture
def put(recordings, tmp_path, monkeypatch):
    """Writes recordings under these names, each another one."""
    monkeypatch.chdir(tmp_path)

    def write(*names):
        for number, name in enumerate(names):
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            own = recordings[number % 3]
            dipolar.write_recording(replace(own, annotations=(Annotation(1, 0, name),)), name)

    return write


def table(folder):
    with Path(folder, "cleaning.csv").open(encoding="utf-8") as file:
        return {row["file"]: row for row in csv.DictReader(file)}


def contents(folder):
    return {file: file.read_bytes() for file in Path(folder).rglob("*") if file.is_file()}


def made_from(output):
    return next(mark.text for mark in dipolar.read_recording(output).annotations if mark.onset_s == 1)


def reused(result):
    return [record["reused"] for record in result.records]


def test_a_folder_keeps_its_structure_and_a_bad_file_costs_only_itself(cli, put):
    put("in/a/x.edf", "in/b/deep/x.edf")
    Path("in/a/broken.edf").write_bytes(b"0       nonsense")
    result = cli("clean", "in", "-o", "in/out", "--format", "vhdr", "--resample", 100, *QUICK)
    assert (result.status, [line.split(": ")[1] for line in result.errors]) == (1, [str(Path("in/a/broken.edf"))])
    assert [Path(own["output"]).as_posix() for own in result.records] == ["in/out/a/x.vhdr", "in/out/b/deep/x.vhdr"]

    (alone,) = cli("clean", "in/a/x.edf", "-o", "alone.vhdr", "--resample", 100, *QUICK).records
    assert Path("alone.eeg").read_bytes() == Path("in/out/a/x.eeg").read_bytes()
    rows, written = table("in/out"), dipolar.read_recording("in/out/a/x.vhdr")
    assert [row["status"] for row in rows.values()] == ["failed", "cleaned", "cleaned"]
    assert rows["a/x.edf"]["removed"] == "; ".join(map(str, alone["removed"])) != ""
    assert [own.split()[0] for own in rows["a/x.edf"]["bad_channels"].split("; ")] == [
        channel.name for channel in written.channels if channel.marked_bad
    ]
    assert "resampled to 100 Hz" in Path("in/out/methods.txt").read_text(encoding="utf-8")

    # Neither this folder's outputs nor another's are inputs, unless they are all that was given.
    assert reused(cli("clean", "in", "-o", "in/out", "--format", "vhdr", "--resample", 100, *QUICK)) == [True] * 2
    assert len(cli("clean", "in", "-o", "other", *QUICK).records) == 2
    assert len(cli("clean", "in/out/a", "-o", "twice", *QUICK).records) == 1


def test_names_never_collide_and_no_recording_is_replaced(cli, put):
    put("in/x.edf", "in/x.bdf", "in/X.fif", "in/x_edf.edf", "in/y.edf", "elsewhere/y.edf", "out/Y.edf")
    before = contents(".")
    records = cli("clean", "in", "-o", "out", *QUICK).records
    records += cli("clean", "elsewhere", "-o", "out", *QUICK).records
    records += cli("clean", "elsewhere", "-o", "elsewhere", *QUICK).records
    assert len({own["output"].casefold() for own in records} - {str(Path("out/y.edf"))}) == 7
    assert [made_from(own["output"]) for own in records] == [Path(own["file"]).as_posix() for own in records]
    assert before.items() <= contents(".").items()
    assert reused(cli("clean", "elsewhere", "-o", "elsewhere", *QUICK)) == [True]

    # An output keeps its name when its twin goes, or its study moves.
    Path("in/x.bdf").unlink()
    assert set(reused(cli("clean", "in", "-o", "out", *QUICK))) == {True}
    Path("elsewhere").rename("moved")
    assert reused(cli("clean", "moved/y.edf", "-o", "out", *QUICK)) == [True]


def test_a_project_is_cleaned_with_its_decisions_and_only_what_changed_is_redone(cli, put):
    put("in/a.edf", "in/b.edf")
    project = dipolar.Project("p.dipolar")
    project.set_settings(dipolar.Settings(components=6, head="infinite"))
    project.add_entries(guess_entry(Path(name)) for name in ("in/a.edf", "in/b.edf"))

    def run(*words):
        return cli("clean", "p.dipolar", "-o", "out", "--format", "fif", "--json", *words)

    assert (reused(run()), reused(run())) == ([False, False], [True, True])
    a, b = project.read("in/a.edf"), project.read("in/b.edf")
    project.decide_component(dipolar.analyze(a, project=project).decomposition.id, 5, False)
    result = run()
    assert (reused(result), [5 in own["removed"] for own in result.records]) == ([False, True], [True, False])
    project.add_mark(b.fingerprint, 2, 1, "eyes closed")
    assert reused(run()) == [True, False]
    project.add_mark(b.fingerprint, 6, 1.5, "BAD_cough")
    project.decide_channel(b.fingerprint, 0, False)
    assert reused(run()) == [True, False]
    raw, row = mne.io.read_raw("out/b.fif", verbose="error"), table("out")["b.edf"]
    assert {"eyes closed", "BAD_cough"} <= set(raw.annotations.description)
    assert ("Fp1" in raw.info["bads"], "Fp1 (user)" in row["bad_channels"], row["marks"]) == (True, True, "2")
    assert "6.00-7.50 s (BAD_cough)" in row["bad_stretches"]
    assert reused(run("--band", "1,30")) == [False, False]

    Path("out/a.fif").unlink()
    Path("out/b.fif").write_bytes(b"worked on")
    assert reused(run("--band", "1,30")) == [False, False]
    assert b"worked on" in contents("out").values()
    assert dipolar.read_recording("out/b.fif").lowpass_hz == 30


def test_a_killed_run_resumes(cli, put):
    put(*(f"in/{name}.edf" for name in "abcd"))
    words = ["clean", "in", "-o", "out", "--format", "vhdr", *map(str, QUICK)]
    with subprocess.Popen([sys.executable, "-m", "dipolar", *words], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        process.kill()
    result = cli(*words)
    assert (result.status, reused(result)[0], reused(result)[-1], len(table("out"))) == (0, True, False, 4)
    assert sorted(file.name for file in Path("out").glob("*.vhdr")) == ["a.vhdr", "b.vhdr", "c.vhdr", "d.vhdr"]


def test_a_run_that_dies_between_two_files_of_one_output_redoes_it(cli, put, monkeypatch):
    put("in/a.edf")
    words = ["clean", "in", "-o", "out", "--format", "vhdr", *QUICK]
    cli(*words)
    move = Path.replace

    def die_at_the_header(file, place):
        if Path(place) == Path("out/a.vhdr").absolute():
            raise KeyboardInterrupt
        return move(file, place)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", die_at_the_header)
        assert cli(*words, "--resample", 80).status == 130
    assert table("out") == {}
    result = cli(*words)
    assert (reused(result), "had been changed" in result.err) == ([False], False)
    assert dipolar.read_recording("out/a.vhdr").duration_s == 12


@pytest.mark.parametrize("ending", ["edf", "bdf", "vhdr", "set"])
def test_mne_bids_reads_the_derivatives(cli, eyes, tmp_path, ending):
    import mne_bids

    whole = dipolar.read_recording(eyes[0] / "S001R01.edf")
    names = ["C3", "Cz", "C4", "Fp1", "Fp2", "F7", "F8", "P7", "P8", "O1", "O2"]
    raw = dipolar.to_mne_raw(dipolar.pick_channels(whole, names)).crop(0, 20, False)
    raw.set_annotations(mne.Annotations([3, 12], [1, 0], ["+", "tone"]))
    raw.info.update(bads=["Cz.."], line_freq=60, subject_info=None)
    raw.rename_channels(lambda name: name.strip(".")).set_montage("spherical_1005")
    source = mne_bids.BIDSPath("01", "a", "rest", datatype="eeg", root=tmp_path / "bids")
    mne_bids.write_raw_bids(raw, source, format="EDF", allow_preload=True, verbose="error")
    before, out = contents(source.root), source.root / "derivatives" / "dipolar"
    words = ["--format", ending, "--crop", "2,18", "--resample", 128, "--reference", "average", *QUICK]
    assert "another BIDS data set" in cli("clean", source.root, "-o", source.root, *words).err
    (record,) = cli("clean", source.root / "sub-01", "-o", out, *words).records
    assert record["output"] == str(out / f"sub-01/ses-a/eeg/sub-01_ses-a_task-rest_desc-preproc_eeg.{ending}")
    assert before.items() <= contents(source.root).items()
    assert reused(cli("clean", source.root, "-o", out, *words)) == [True]

    (found,) = mne_bids.find_matching_paths(out, descriptions="preproc", suffixes="eeg", extensions=f".{ending}")
    back, ours = mne_bids.read_raw_bids(found, verbose="warning"), dipolar.read_recording(record["output"])
    assert (back.ch_names, back.info["sfreq"], back.n_times, back.info["line_freq"]) == (names, 128, 16 * 128, 60)
    assert back.info["bads"] == [channel.name for channel in ours.channels if channel.marked_bad]
    assert "Cz" in back.info["bads"]
    events = [(own["description"], own["onset"]) for own in back.annotations if "BAD" not in own["description"]]
    assert events == [(a.text, a.onset_s) for a in ours.annotations if "BAD" not in a.text] == [("+", 1), ("tone", 10)]
    np.testing.assert_allclose(1e6 * back.get_data(), ours.data_uv, atol=0.01)
    assert np.isfinite(list(back.get_montage().get_positions()["ch_pos"].values())).all()
    description = json.loads((out / "dataset_description.json").read_text(encoding="utf-8"))
    assert (description["DatasetType"], description["GeneratedBy"][0]["Name"]) == ("derivative", "Dipolar")
    assert json.loads(found.fpath.with_suffix(".json").read_text(encoding="utf-8"))["EEGReference"] == "average"


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (["in", "-o", "a.edf"], 2, "need a folder"),
        (["in/a.edf", "-o", "a.edf", "--format", "fif"], 2, "but --format says fif"),
        (["in", "-o", "out", "--reject", "1"], 2, "are for one file"),
        (["in", "-o", "methods.txt"], 1, "this is a file"),
        (["in", "-o", "."], 1, "methods.txt: this file would be replaced"),
    ],
)
def test_a_wrong_wish_writes_nothing(cli, put, words, status, cause):
    put("in/a.edf")
    Path("methods.txt").write_text("my own")
    before = contents(".")
    result = cli("clean", *words)
    assert (result.status, cause in result.err, contents(".")) == (status, True, before)
