"""Against real outlets. Each test runs in a child process, in a network namespace that has only loopback."""

import contextlib
import io
import json
import os
import subprocess
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import dipolar
from app.cli.main import main
from benchmarks.planted_eyes import blinks_uv, eye_maps
from core.live.buffer import StreamBuffer
from core.live.guide import Guide
from core.live.network import start_lsl
from core.live.session import LiveSession
from core.live.streams import find_stream, list_streams
from core.preprocessing.spectrum import welch
from core.recording.model import Annotation, Gap
from core.recording.select import pick_channels
from tests.core.live.helpers import SITES, noise
from tests.loopback import isolated, loopback_child  # noqa: F401
from tools.headset import Headset, Listener, isolated_lsl, wait_until


def command(*words):
    """The status, the JSON records and standard error."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main([*map(str, words), "--json"])
    return status, [json.loads(line) for line in out.getvalue().splitlines()], err.getvalue()


@contextlib.contextmanager
def meanwhile(work):
    thread = threading.Thread(target=work)
    thread.start()
    yield
    thread.join()


def marker_outlet(name, dtype="string", sfreq=0.0):
    lsl = isolated_lsl()
    return lsl.StreamOutlet(lsl.StreamInfo(name, "Markers", 1, sfreq, dtype, name))


def simulated(state, duration_s):
    return pick_channels(dipolar.simulate(state=state, duration_s=duration_s, bad_channels=0).recording, SITES)


@isolated
def test_a_killed_recorder_leaves_its_samples_whatever_configuration_the_user_has(tmp_path):
    # Under this one it would not find the stream, and would write a log.
    theirs = f"[lab]\nSessionID = another\n[log]\nfile = {tmp_path / 'lsl.log'}\n"
    (tmp_path / "lsl_api").mkdir()
    for name in ("lsl_api.cfg", "named.cfg", "lsl_api/lsl_api.cfg"):
        (tmp_path / name).write_text(theirs)
    root = os.pathsep.join([str(Path(dipolar.__file__).parents[1]), os.environ.get("PYTHONPATH", "")])
    variables = os.environ | {"LSLAPICFG": str(tmp_path / "named.cfg"), "HOME": str(tmp_path), "PYTHONPATH": root}
    words = [sys.executable, "-m", "dipolar", "live", "--stream", "cap", "-o", "killed.xdf", "--json"]
    with subprocess.Popen(words, cwd=tmp_path, env=variables, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as live:
        headset, data_uv = Headset("cap", SITES, 250.0), noise(8, 1100)
        headset.await_listener()
        headset.send(data_uv[:, :1000])
        first = json.loads(live.stdout.readline())
        headset.send(data_uv[:, 1000:])
        wait_until(lambda: (tmp_path / "killed.xdf").stat().st_size > 1100 * (9 + 8 * 4))
        live.kill()
        said = live.stderr.read()
    assert np.array_equal(dipolar.read_recording(tmp_path / "killed.xdf").data_uv, data_uv)
    assert (first["time_s"], {"state", "p_closed", "confident"} <= set(first)) == (4, True)
    # With a configuration that it cannot parse, liblsl would say so here.
    assert (said, (tmp_path / "lsl.log").exists()) == (b"", False), said
    with pytest.raises(dipolar.DipolarError, match="already looks on this computer"):
        start_lsl(local_network=True)


def comes_back(tmp_path, first_id, second_id):
    data_uv, file = noise(8, 1500), tmp_path / "back.xdf"
    headset, twin = Headset("cap", SITES, 250.0, source_id=first_id), Headset("cap", SITES, 250.0, source_id="twin")
    entry = next(entry for entry in list_streams() if entry.source_id == first_id)
    with LiveSession(entry, record_to=file) as session:
        headset.await_listener()
        headset.send(data_uv[:, :1000])
        wait_until(lambda: session.status().time_s == 4)
        headset.close()
        began_s = time.monotonic()
        wait_until(lambda: session.status().state == "lost")
        again = Headset("cap", SITES, 250.0, source_id=second_id, zero_s=headset.zero_s)
        again.await_listener()
        time.sleep(0.3)
        lost = round(250 * (time.monotonic() - began_s))
        again.sent = 1000 + lost
        again.send(data_uv[:, 1000:1010])  # a burst might arrive in pieces, and so seem to be later than it is
        wait_until(lambda: session.status().time_s > 4)
        again.send(data_uv[:, 1010:])
        wait_until(lambda: session.status().time_s == (1500 + lost) / 250)
        assert (session.status().state, twin.outlet.has_consumers) == ("receiving", False)
    read = dipolar.read_recording(file)
    assert np.array_equal(read.data_uv[:, read.recorded()], data_uv)
    assert read.gaps == session.view(30).gaps == (Gap(4.0, lost / 250),), (read.gaps, lost)
    assert "dropped out at 4.0 s" in session.take_notices()[0][-1]


@isolated
def test_a_stream_that_comes_back_is_picked_up_and_its_twin_is_not(tmp_path):
    comes_back(tmp_path, "serial 1", "serial 1")


@isolated
def test_so_is_one_without_a_source_id(tmp_path):
    comes_back(tmp_path, "", "")


@isolated
def test_a_stalled_consumer_loses_no_sample_and_no_marker(tmp_path):
    data_uv, gate, add = noise(5, 256 * 150), threading.Event(), StreamBuffer.add
    zero_s = isolated_lsl().local_clock()
    muse = Headset("Muse", ["TP9", "AF7", "AF8", "TP10", "Right AUX"], 256.0, zero_s=time.time())
    texts, codes, ignored = marker_outlet("texts"), marker_outlet("codes", "int32", 100.0), marker_outlet("ignored")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(StreamBuffer, "add", lambda buffer, run: gate.wait() and add(buffer, run))
        with LiveSession(find_stream("Muse"), markers=["texts", "codes"], record_to=tmp_path / "all.xdf") as session:
            assert session.status().state == "waiting"
            assert [outlet.wait_for_consumers(30) for outlet in (muse.outlet, texts, codes)] == [True] * 3
            texts.push_sample(["too early"], zero_s - 5)
            texts.push_sample(["go ➜"], zero_s + 2)
            codes.push_chunk(np.array([[0], [7], [7], [0]], dtype=np.int32), zero_s + 3 + np.arange(4) / 100)
            muse.send(data_uv[:, :2560])
            time.sleep(0.2)
            muse.send(data_uv[:, 2560:])
            time.sleep(0.2)
            assert session.status().time_s == 0
            gate.set()
            wait_until(lambda: session.status().time_s == 150)
            session.mark("mine")
            assert (session.status().marker_streams, ignored.has_consumers) == (("codes", "texts"), False)
    read = dipolar.read_recording(tmp_path / "all.xdf")
    assert np.array_equal(read.data_uv, data_uv)
    assert [mark.text for mark in read.annotations] == ["go ➜", "7", "mine"], read.annotations
    np.testing.assert_allclose([mark.onset_s for mark in read.annotations], [2, 3.01, 150], atol=0.1)
    assert np.array_equal(session.snapshot().data_uv, data_uv[:, -256 * 120 :])


@isolated
def test_calibration_cleans_planted_blinks_and_adapts_eye_state(tmp_path):
    """On a real person, where there is one."""
    if folder := os.environ.get("DIPOLAR_DATA"):
        files = [Path(folder) / "eyes" / "S001" / f"S001R0{run}.edf" for run in (1, 2)]
        opened, closed = (pick_channels(dipolar.read_recording(file), SITES) for file in files)
    else:
        opened, closed = simulated("open", 40), simulated("closed", 40)
    rng, split = np.random.default_rng(0), 18 * 160
    weights, planted_uv = eye_maps(opened, rng)[0], blinks_uv(3 * split, 160, rng)
    plain_uv = np.hstack([opened.data_uv[:, :split], closed.data_uv[:, : 2 * split]])
    data_uv = (plain_uv + np.outer(weights, planted_uv)).astype(np.float32)
    headset = Headset.like(opened, "cap")
    with LiveSession(find_stream("cap"), publish=True) as session:
        signal, eyes, guide = Listener("cap-cleaned"), Listener("cap-eye-state"), Guide(0.0)
        with pytest.raises(dipolar.DipolarError, match="36 s to go"):
            session.adapt(guide)
        headset.send(data_uv[:, : 2 * split])
        wait_until(lambda: session.status().time_s == 36)
        review = session.calibrate()
        session.adapt(guide).save(tmp_path / "own.safetensors")
        headset.send(data_uv[:, 2 * split :])
        wait_until(lambda: session.status().time_s == 54 and not session.status().is_judging)
        wait_until(lambda: signal.pull() == 3 * split - 32 and eyes.pull() == len(session.answers()))
        assert session.status().removed == review.removed() != ()
        assert (session.status().marker_streams, len(session.check().preprocessed.quality)) == ((), 8)

        for index in review.removed():
            review = review.decide(index, True)
        session.set_review(review)
        headset.send(data_uv[:, :160])
        wait_until(lambda: signal.pull() == 3 * split + 128)
    assert np.array_equal(signal.data[:, -160:], np.hstack([data_uv[:, -32:], data_uv[:, :128]]))
    np.testing.assert_allclose(
        signal.stamps_s, headset.zero_s + np.arange(len(signal.stamps_s)) / 160, rtol=0, atol=1e-6
    )

    later, valid = slice(2 * split, 3 * split - 32), np.ones(split - 32, dtype=bool)
    left = np.polyfit(planted_uv[later], signal.data[np.argmax(weights), later], 1)[0]
    after, before = (welch(own[4:, later], 160, valid).band_power(8, 13).mean() for own in (signal.data, plain_uv))
    assert abs(left) < 0.2, left  # of three blinks amid the EEG; the benchmark has the median of many
    assert abs(10 * np.log10(after / before)) < 0.5, (after, before)
    answers = session.answers(39)[:15]
    assert [answer.calibrated for answer in answers] == [True] * 15, answers
    # The planted blinks speak for open eyes.
    assert sum(answer.state == "closed" for answer in answers) >= 12, [answer.p_closed for answer in answers]
    np.testing.assert_allclose(eyes.data[0], [a.p_closed for a in session.answers()[: eyes.data.shape[1]]], atol=1e-6)


@isolated
def test_the_commands_say_what_is_wrong(tmp_path):
    status, records, said = command("live", "--list")
    assert (status, records, "No stream was found" in said) == (0, [], True), said
    sound, markers = Headset("sound", ["left", "right"], 44100.0, kind="Audio"), marker_outlet("cues")
    assert [(own["name"], own["channels"]) for own in command("live", "--list")[1]] == [("cues", 1), ("sound", 2)]
    (tmp_path / "old.xdf").write_text("mine")
    for words, cause in (
        (["cap", "--wait", "0.1"], "no stream 'cap' on this computer. There are only 'cues', 'sound'."),
        (["sound", "-o", tmp_path / "new.xdf"], "the stream 'sound' is not EEG (Audio"),
        (["cues"], "it holds markers"),
        (["cap", "-o", tmp_path / "old.xdf"], "exists already"),
        (["cap", "-o", tmp_path / "old.edf"], "old.xdf: it exists already"),
    ):
        status, _, said = command("live", "--stream", *words)
        assert (status, cause in said, said.count("\n")) == (1, True, 1), said
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("old.xdf", "mine")]
    del sound, markers


@isolated
def test_live_follows_the_eyes_and_remembers_the_cap(tmp_path):
    data_uv = np.hstack([simulated(state, 8).data_uv for state in ("open", "closed")])
    headset = Headset("obci_eeg1", 8, 160.0)
    with meanwhile(lambda: (headset.await_listener(), headset.send(data_uv))):
        words = ["--stream", "obci_eeg1", "--cap", "OpenBCI Cyton", "--seconds", 15, "-o", tmp_path / "rest.fif"]
        status, records, said = command("live", *words)
    assert (status, [own["time_s"] for own in records]) == (0, list(range(4, 16))), (said, records)
    assert (records[4]["state"], records[-1]["state"]) == ("open", "closed")
    read = dipolar.read_recording(tmp_path / "rest.fif")
    assert tuple(channel.name for channel in read.channels) == SITES
    np.testing.assert_allclose(read.data_uv, data_uv[:, : 15 * 160], atol=1e-3)
    with LiveSession(find_stream("obci_eeg1"), dipolar.ReadOptions(cap="OpenBCI Cyton", unit="uV")):
        pass
    with LiveSession(find_stream("obci_eeg1")) as session:
        assert session.channels[0].name == "Fp1"


@isolated
def test_replay_plays_a_recording_with_its_gaps_and_annotations(tmp_path):
    marks = (Annotation(0.0, 0.0, "start"), Annotation(7.5, 0.0, "late"))
    recording = replace(simulated("open", 8), annotations=marks, gaps=(Gap(5.0, 1.0),))
    dipolar.write_recording(recording, tmp_path / "rest.vhdr")
    playing = meanwhile(lambda: main(["replay", str(tmp_path / "rest.vhdr"), "--wait", "--speed", "20"]))
    with playing, LiveSession(find_stream("rest"), record_to=tmp_path / "again.xdf") as session:
        wait_until(lambda: session.status().time_s == 8 and len(session.view().annotations) == 2)
    read = dipolar.read_recording(tmp_path / "again.xdf")
    assert (read.channels, read.gaps) == (dipolar.read_recording(tmp_path / "rest.vhdr").channels, recording.gaps)
    assert read.annotations == marks, read.annotations
    assert np.array_equal(read.data_uv[:, read.recorded()], recording.data_uv[:, recording.recorded()])
    assert list_streams() == []
