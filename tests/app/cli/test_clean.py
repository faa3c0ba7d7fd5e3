import runpy

import numpy as np
import pytest

import dipolar


@pytest.fixture(scope="module")
def simulation():
    return dipolar.simulate(state="open", seed=2, duration_s=30, channels=19, bad_channels=0)


@pytest.fixture
def file(simulation, tmp_path):
    simulation.save(tmp_path / "in.edf")
    return tmp_path / "in.edf"


def blinks_left(simulation, path):
    before, after = (
        np.polyfit(simulation.sources[-1].signal_uv, recording.data_uv[0], 1)[0]
        for recording in (simulation.recording, dipolar.read_recording(path))
    )
    return abs(after / before)


@pytest.mark.parametrize("ica", ["infomax", "fastica", "tdsep"])
def test_it_writes_the_recording_without_its_blinks(cli, simulation, file, tmp_path, ica):
    content, out = file.read_bytes(), tmp_path / "out.edf"
    result = cli("clean", file, "-o", out, "--ica", ica, "--json")
    (record,) = result.records
    assert (result.status, record["file"], record["output"]) == (0, str(file), str(out))
    assert (record["kinds"], len(record["removed"])) == (["blink"], 1)
    assert blinks_left(simulation, out) < 0.05
    before, after = map(dipolar.read_recording, (file, out))
    assert (after.channels, after.data_uv.shape) == (before.channels, before.data_uv.shape)
    assert file.read_bytes() == content


def test_some_channels_and_the_reason_in_words(cli, simulation, file, tmp_path):
    names = ["Fp1", "Fp2", "F7", "F8", "T7", "T8", "P7", "P8"]
    result = cli("clean", file, "-o", tmp_path / "out.edf", "--channels", ",".join(names))
    assert "blink. It is strongest at Fp" in result.out
    assert [channel.name for channel in dipolar.read_recording(tmp_path / "out.edf").channels] == names
    assert blinks_left(simulation, tmp_path / "out.edf") < 0.05


def test_a_suggestion_can_be_overruled(cli, simulation, file, tmp_path):
    (blink,) = cli("clean", file, "-o", tmp_path / "a.edf", "--json").records[0]["removed"]
    result = cli("clean", file, "-o", tmp_path / "b.edf", "--accept", blink, "--reject", blink + 1, "--json")
    assert result.records[0]["removed"] == [blink + 1]
    assert blinks_left(simulation, tmp_path / "b.edf") > 0.9


def test_it_says_when_there_is_nothing_to_remove(cli, tmp_path):
    dipolar.simulate(state="closed", seed=2, duration_s=30, channels=19, bad_channels=0).save(tmp_path / "in.edf")
    result = cli("clean", tmp_path / "in.edf", "-o", tmp_path / "out.edf", "--json")
    assert (result.status, result.records[0]["removed"]) == (0, [])
    assert "nothing was removed" in result.err
    before, after = (dipolar.read_recording(tmp_path / name).data_uv for name in ("in.edf", "out.edf"))
    np.testing.assert_allclose(after, before, atol=0.02)


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (["--channels", "Fp1,Xx"], 1, "no channel 'Xx'"),
        (["--reject", "99"], 1, "no component 99"),
        (["--band", "1,200"], 1, "between 0 and 80 Hz"),
        (["--crop", "40,50"], 1, "it lasts 30 s, and has no sample in the crop"),
        (["--crop", "9,3"], 2, "must be START,STOP"),
        (["--reference", "M1"], 1, "the reference is missing"),
        (["--resample", "0.1"], 1, "the new rate must be from 1"),
        (["--analysis-band", "1,5"], 2, "the low-pass must be from 15"),
        (["--accept", "1", "--reject", "1"], 2, "both accepted and rejected"),
    ],
)
def test_a_wrong_wish_writes_nothing(cli, file, tmp_path, words, status, cause):
    result = cli("clean", file, "-o", tmp_path / "out.edf", *words)
    assert result.status == status
    assert cause in result.err
    assert not (tmp_path / "out.edf").exists()


def test_it_does_not_write_over_the_recording(cli, file):
    content = file.read_bytes()
    assert cli("clean", file, "-o", file).status != 0
    assert file.read_bytes() == content


def test_crop_band_reference_and_rate_reach_the_file_and_the_script(cli, file, tmp_path, monkeypatch):
    words = ["--crop", "5,25", "--band", "1,30", "--reference", "O1,O2", "--resample", "100"]
    words += ["--analysis-band", "0.5,40", "--analysis-notch", "off", "--analysis-reference", "average"]
    (record,) = cli("clean", file, "-o", tmp_path / "a.fif", *words, "--json").records
    written = dipolar.read_recording(tmp_path / "a.fif")
    assert (record["kinds"], written.duration_s, written.sfreq, written.lowpass_hz) == (["blink"], 20, 100, 30)
    np.testing.assert_allclose(dipolar.pick_channels(written, ["O1", "O2"]).data_uv.sum(axis=0), 0, atol=1e-3)
    for said in ("5 to 25 s", "at 0.5 Hz", "to their average", "from 1 to 30 Hz", "O1 and O2", "to 100 Hz"):
        assert said in record["methods"]

    cli("export", file, "--what", "script", "--remove", "eyes", "-o", tmp_path / "again.py", *words)
    monkeypatch.setattr("sys.argv", ["again.py", str(tmp_path / "b.fif")])
    runpy.run_path(str(tmp_path / "again.py"))
    np.testing.assert_array_equal(dipolar.read_recording(tmp_path / "b.fif").data_uv, written.data_uv)


def test_a_plain_conversion_takes_them_without_an_analysis(cli, file, tmp_path):
    words = ["--crop", "29,99", "--reference", "average", "--resample", "64"]
    result = cli("export", file, "-o", tmp_path / "a.vhdr", "--remove", "none", *words)
    written = dipolar.read_recording(tmp_path / "a.vhdr")
    assert (result.status, written.data_uv.shape) == (0, (19, 64))  # too short for ICA
    np.testing.assert_allclose(written.data_uv.mean(axis=0), 0, atol=1e-3)
    assert "No analysis ran" in result.err


def test_it_warns_when_another_crop_leaves_the_projects_decisions_unused(cli, file, tmp_path):
    project = dipolar.Project(tmp_path / "p.dipolar")
    project.decide_component(dipolar.analyze(project.read(file), project=project).decomposition.id, 3, False)
    words = ["clean", file, "-o", tmp_path / "a.edf", "--project", project.path]
    assert "were not used" not in cli(*words).err
    assert "were not used" in cli(*words, "--crop", "0,20").err
