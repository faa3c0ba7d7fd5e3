"""The Live tab. What loads liblsl runs in a child process, in a network namespace that has only loopback."""

import os
import sys
import threading
import time
import wave
from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel

import dipolar
from app.views.live import sound
from core.base.arrays import runs
from core.display.live import live_traces
from core.live import network
from core.live.cleaner import plan_all
from core.live.guide import Guide, doubt_about
from core.live.streams import list_streams
from tests.core.live.helpers import SITES, buffer_like, described, feed, layout_of, noise
from tests.loopback import isolated, loopback_child  # noqa: F401
from tests.user import user_in_child
from tools import driving
from tools.headset import Headset

CTRL = Qt.KeyboardModifier.ControlModifier


class Wearer:
    """Sends a signal over and over, `speed` times as fast as real time, through an outlet that can go and return."""

    def __init__(self, recording):
        self.recording, self.speed = recording, 8
        self.headset = Headset.like(recording, "Cap")

    def signal_uv(self, start, stop):
        return self.recording.data_uv.take(np.arange(start, stop), axis=1, mode="wrap")

    def start(self):
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._send, daemon=True)
        self._thread.start()

    def stop(self):
        self._stopping.set()
        self._thread.join()

    def come_back(self):
        """Returns how many samples were lost: as with a headset, those of the time that it was away."""
        gone = self.headset
        self.headset = Headset.like(self.recording, "Cap", zero_s=gone.zero_s)
        self.headset.await_listener()
        lost = round((time.monotonic() - self._sent_at_s) * self.recording.sfreq)
        self.headset.sent = gone.sent + lost
        self.start()
        return lost

    def _send(self):
        while not self._stopping.wait(0.05):
            self.headset.send(self.signal_uv(self.headset.sent, self.headset.sent + 8 * self.speed))
            self._sent_at_s = time.monotonic()


def press_and_wait(user, control):
    user.click(control)
    user.until(lambda: not user.space.live.doing)


def pick_stream(user, page, name):
    (item,) = page.table.findItems(name, Qt.MatchFlag.MatchExactly)
    user.click(page.table.viewport(), page.table.visualItemRect(item).center())


def share_left(live, index):
    """Of a source in the newest cleaned signal, against the raw one."""
    start_s = live.session.status().time_s
    driving.until(lambda: live.session.status().time_s > start_s + 4)
    plan, view = plan_all(live.components.review.analysis), live.session.view(2)
    cleaned_uv, raw_uv = (plan.unmixing[index] @ own[list(plan.ica_rows)] for own in (view.cleaned_uv, view.signal_uv))
    ready = ~np.isnan(cleaned_uv)
    return cleaned_uv[ready].std() / raw_uv[ready].std()


@isolated
def test_connect_calibrate_reject_lose_regain_and_open_the_recording(tmp_path):
    recording = dipolar.simulate(state="open", seed=1, duration_s=60, channels=19, bad_channels=1)
    recording.save(tmp_path / "own.edf")
    wearer, file = Wearer(recording.recording), tmp_path / "today.xdf"
    with user_in_child() as user:
        window, space = user.window, user.space
        user.open(tmp_path / "own.edf")
        user.menu("reject")
        own_review, project = space.opened.review, space.study.project
        user.tab("Live")
        views, live = window.panels.live.content(), space.live
        page, signal = views.session, views.session.signal
        assert not any(window.commands[name].isEnabled() for name in ("undo", "reject", "retry"))

        press_and_wait(user, views.streams.search)
        press_and_wait(user, views.streams.join)
        assert "no sample has come" in page.state.text()
        user.answer_with(file)
        user.click(page.record)
        assert window.panels.tabs.tabText(window.panels.tabs.currentIndex()) == "Live (recording)"
        wearer.start()
        user.until(lambda: page.calibrate.isEnabled() and views.quality.map.places())
        wearer.speed = 20
        user.click(page.calibrate)
        user.click(views.eyes.calibrate)
        assert "s to go" in page.step.text()
        user.until(lambda: live.components.step != "collecting")
        wearer.speed = 2
        user.until(lambda: live.components.review and live.eyes.answer and live.eyes.answer.calibrated)
        assert user.beeps == [1, 2, 3]
        assert "hardly differed" in live.session.eye_doubt  # these eyes never closed
        assert live.components.review.analysis.recording.duration_s == 60
        user.until(lambda: "Bad: " in views.quality.reason.text())

        wearer.speed = 8
        components = live.components.review.analysis.components
        blink = next(own for own in components if own.kind == "blink")
        source = next(own for own in components if own.suggested)
        assert (page.gallery.isVisible(), signal.kind.currentText()) == (True, "Cleaned")
        assert blink.index in live.session.status().removed
        assert share_left(live, source.index) > 0.8
        user.click_row(page.gallery.list, live.reviewing.components.index(source.index))
        user.press(Qt.Key.Key_R)
        assert source.index in live.session.status().removed
        assert share_left(live, source.index) < 0.3
        user.until(lambda: source.name in signal.caption.text())
        assert len(window.panels.brain._content()[0].arrows) > 1
        assert window.panels.brain._content()[1] == source.index + 1
        user.press(Qt.Key.Key_Z, CTRL)
        assert source.index not in live.session.status().removed
        user.menu("enlarge")
        large = page.gallery.large
        assert (large.windowTitle(), large.title.text()) == ("Cap – Large view", f"{source.name}: {source.kind}")
        user.click(large.reject)
        assert source.index in live.session.status().removed
        large.close()
        window.activateWindow()
        user.until(window.isActiveWindow)

        wearer.stop()
        sent = wearer.headset.sent
        user.until(lambda: live.status.time_s == sent / 160)
        wearer.headset.close()
        user.until(lambda: "was lost" in page.state.text() and "gap" in [mark.text for mark in signal.marks])
        user.until(lambda: views.eyes.state.text() == "No answer")
        wearer.speed = 1
        lost = wearer.come_back()
        user.until(lambda: "Receiving" in page.state.text() and signal.drawn_to_s > (sent + lost) / 160)
        (gap,) = [mark for mark in signal.marks if mark.text == "gap"]
        assert gap.stop_s == pytest.approx((sent + lost) / 160 - signal.drawn_to_s)
        assert source.index in live.session.status().removed
        QTest.keyClicks(page.text, "arrived")
        user.click(page.mark)
        user.until(lambda: "arrived" in [mark.text for mark in signal.marks])
        wearer.stop()
        user.until(lambda: live.status.time_s == wearer.headset.sent / 160)

        assert (len(space.study.entries), space.opened.review) == (1, own_review)
        assert project.component_decisions(own_review.analysis.decomposition.id) == {0: False}
        assert project.component_decisions(live.components.review.analysis.decomposition.id) == {}
        assert space.decisions.history.count() == 1
        user.click(page.record)
        user.until(window.recorded_offer.isVisible)
        user.click(window.recorded_offer.accept)
        user.until(lambda: space.opened.name == file.name and space.opened.recording)
        opened, expected_uv = space.opened.recording, wearer.signal_uv(0, wearer.headset.sent)
        assert window.panels.signals.isVisible()
        assert runs(~opened.recorded()) == [(sent, sent + lost)]
        assert np.array_equal(opened.data_uv[:, :][:, opened.recorded()], expected_uv[:, opened.recorded()])
        assert "arrived" in [mark.text for mark in opened.annotations]
        assert user.errors == []
    wearer.headset.close()


@isolated
def test_streams_that_need_help_the_replay_and_closing_while_it_records(tmp_path):
    with user_in_child() as user:
        window = user.window
        user.click(user.button(window.welcome, "Live EEG"))
        views, live = window.panels.live.content(), user.space.live
        streams, page = views.streams, views.session
        press_and_wait(user, streams.search)
        assert "No stream was found on this computer" in streams.message.text()
        assert not streams.network.isEnabled()

        others = [Headset("Gaze", ["x", "y"], 120, kind="Gaze", unit="pixels"), Headset("Board", 8, 0.0)]
        press_and_wait(user, streams.search)
        pick_stream(user, streams, "Gaze")
        press_and_wait(user, streams.join)
        assert "is not EEG" in streams.message.text()
        assert "--" not in streams.message.text()
        pick_stream(user, streams, "Board")
        press_and_wait(user, streams.join)
        assert "states no rate" in user.dialog.findChild(QLabel).text()
        user.dialog.sfreq.setValue(250)
        user.dialog.unit.setCurrentText("uV")
        for line, name in enumerate(SITES):
            user.dialog.table.item(line, 1).setText(name)
        user.confirm()
        user.until(lambda: live.session)
        press_and_wait(user, page.leave)
        press_and_wait(user, streams.join)
        assert (live.session.sfreq, tuple(own.name for own in live.session.channels)) == (250, SITES)

        user.click(page.publish, page.publish.rect().topLeft() + page.publish.rect().center() / 4)
        assert "Anyone who can reach" in user.dialog.findChild(QLabel).text()
        assert not live.session.status().publishing
        user.confirm()
        assert "Board-cleaned" in [entry.name for entry in list_streams()]
        press_and_wait(user, page.leave)
        for other in others:
            other.close()

        press_and_wait(user, streams.simulate)
        assert "SIMULATED" in window.toolbar.heading.text()
        user.answer_with(tmp_path / "cut.xdf")
        user.click(page.record)
        start_s = live.session.status().time_s
        user.until(lambda: live.status.time_s > start_s + 2.5)
        session = live.session
        assert (user.errors, user.space.study.entries) == ([], {})
    read = dipolar.read_recording(tmp_path / "cut.xdf")
    assert read.duration_s > 2.5
    assert np.array_equal(read.data_uv[:, -300:], session.snapshot().data_uv[:, -300:])
    assert b"sample_count" in (tmp_path / "cut.xdf").read_bytes()[-500:]  # the footer
    assert list_streams() == []


def test_only_a_click_starts_lsl_and_the_box_decides_its_configuration(user, home, monkeypatch):
    monkeypatch.setenv("LSLAPICFG", "")
    # The import stays blocked. But Dipolar must not take the block for a loaded mne_lsl, and stop before it writes.
    assert sys.modules["mne_lsl"] is None
    monkeypatch.setattr(network, "sys", SimpleNamespace(modules={}))
    window = user.start()
    user.click(user.button(window.welcome, "Live EEG"))
    streams = window.panels.live.content().streams
    assert streams.isVisible()
    assert list(home.glob("*.cfg")) == []
    for scope in ("machine", "link"):
        press_and_wait(user, streams.search)
        assert "needs the package mne-lsl" in streams.message.text()
        assert f"ResolveScope = {scope}" in (home / os.environ["LSLAPICFG"]).read_text()
        streams.network.click()
    user.tab("Signals")
    assert window.welcome.isVisible()


def test_a_drawn_trace_keeps_its_spikes_and_stands_still_between_frames():
    blank = layout_of(described(SITES)).blank
    buffer, data_uv = buffer_like(blank), noise(8, 3007)
    data_uv[2, 2000] = 300
    frames = []
    for piece_uv in (data_uv[:, :3000], data_uv[:, 3000:]):
        feed(buffer, piece_uv)
        times_s, heights = live_traces(buffer.view(10), blank.channels, [2], False, 100, 300)
        frames.append(heights[0, (times_s > 3.001) & (times_s < 11.001)])
        assert heights.shape[1] < 700
        assert times_s[heights.argmax()] == pytest.approx(8, abs=0.04)
        assert 100 * heights.max() == pytest.approx(buffer.view(10).signal_uv[2].max())
    assert np.array_equal(*frames)


def test_a_cue_has_its_number_of_beeps_and_goes_to_a_player_that_works(user, tmp_path, monkeypatch):
    if sys.platform == "win32":
        pytest.skip("Windows plays it itself")
    for name, script in (
        ("paplay", "exit 1"),
        ("aplay", f'/bin/cp "$1" {tmp_path}/new; /bin/mv {tmp_path}/new {tmp_path}/heard'),
    ):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    beeper, rung = sound.Beeper(QApplication.instance()), []
    beeper.only_bell.connect(lambda: rung.append(True))
    beeper.beep(3)
    user.until((tmp_path / "heard").exists)
    beeper.stop()
    with wave.open(str(tmp_path / "heard")) as heard:
        samples = np.frombuffer(heard.readframes(heard.getnframes()), np.int16)
    assert len(runs(np.convolve(np.abs(samples), np.ones(200) / 200) > 1000)) == 3
    assert rung == []
    (tmp_path / "aplay").unlink()
    beeper.beep(1)
    user.until(lambda: rung)


def test_a_missed_cue_is_doubted_and_a_followed_one_is_not(data):
    opened, closed = (
        dipolar.read_recording(data / "labs" / "mumtaz" / f"mumtaz02_{state}.edf") for state in ("open", "closed")
    )
    half, doubts = round(18 * opened.sfreq), []
    for second in (closed, opened):
        buffer = buffer_like(opened)
        feed(buffer, np.hstack([opened.data_uv[:, :half], second.data_uv[:, half : 2 * half]]), size=256)
        doubts.append(doubt_about(buffer, Guide(0.0), dipolar.load_model()))
    assert (doubts[0], "hardly differed" in doubts[1]) == ("", True)
