"""Bad stretches in the signal viewer: seeing them, overruling them, and undoing that."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt

import dipolar
from core.project.store import Project
from core.recording.model import Annotation

CTRL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier
MARK = Annotation(4.0, 3.0, "BAD_<b>cable")
BURST_S = 27.0


def saved(path, annotations):
    """With a violent burst of two seconds around `BURST_S`."""
    recording = dipolar.simulate(state="closed", seed=1, duration_s=40, channels=19, bad_channels=0).recording
    data_uv, second = np.array(recording.data_uv), round(recording.sfreq)
    burst = slice(round(BURST_S - 1) * second, round(BURST_S + 1) * second)
    data_uv[:, burst] += np.random.default_rng(0).normal(0, 300, data_uv[:, burst].shape)
    dipolar.write_recording(replace(recording, data_uv=data_uv, annotations=annotations), path)
    return path


@pytest.fixture(scope="module")
def marked(tmp_path_factory):
    return saved(tmp_path_factory.mktemp("marked") / "marked.edf", (Annotation(1, 0, "go"), MARK))


@pytest.fixture
def viewer(user, marked):
    user.start()
    user.open(marked)
    user.tab("Signals")
    return user.window.panels.signals


def at(viewer, time_s):
    """Above the first trace."""
    return viewer.plot.mapFromScene(viewer.plot.getViewBox().mapViewToScene(QPointF(time_s, 0.8)))


def in_sight(viewer, time_s):
    start_s, stop_s = viewer.plot.viewRange()[0]
    return viewer.isVisible() and start_s < time_s < stop_s


def left_out(user):
    return [span.source for span in user.space.opened.review.analysis.bad_spans]


def test_a_stretch_shows_once_with_its_signal_and_its_reason(user, viewer):
    assert [mark.text for mark in viewer.plot._marks] == ["go"]
    assert user.space.stretches.all[0].title == "left out: BAD_<b>cable"
    times_s, heights = viewer.plot._curves[0].times_s, viewer.plot._curves[0].heights
    assert np.std(heights[(times_s > 4.5) & (times_s < 6.5)]) > 0.3 * np.std(heights[times_s < 3])

    assert not viewer.stretch_bar.overrule.isEnabled()
    user.click(viewer.plot.viewport(), at(viewer, 5))
    assert "4.0 to 7.0 s (BAD_<b>cable). It is left out. The file marks it as bad." in viewer.stretch_bar.text.text()
    assert viewer.stretch_bar.text.textFormat() == Qt.TextFormat.PlainText

    user.choose_preset("default")
    assert [mark.text for mark in viewer.plot._marks] == ["go", MARK.text]
    assert "The preset default analyses bad stretches too" in viewer.stretch_bar.text.text()


def test_keys_go_from_one_to_the_next_and_keep_it_across_a_restart(user, viewer):
    user.tab("Components")
    user.press(Qt.Key.Key_B)
    user.press(Qt.Key.Key_B)
    assert in_sight(viewer, BURST_S)
    assert "times their usual size" in viewer.stretch_bar.text.text()
    user.press(Qt.Key.Key_B, SHIFT)
    assert in_sight(viewer, 5)
    user.press(Qt.Key.Key_K)
    user.wait()
    assert left_out(user) == ["found"]

    user.start()
    assert (left_out(user), [stretch.is_kept for stretch in user.space.stretches.all]) == (["found"], [True, False])
    user.menu("next_stretch")
    user.menu("overrule_stretch")
    assert (left_out(user), user.errors) == (["file", "found"], [])


def test_the_mouse_keeps_a_stretch_and_leaves_it_out_again(user, viewer):
    def shades():
        image, left, right = viewer.plot.viewport().grab().toImage(), at(viewer, 4.5), at(viewer, 6.5)
        return {image.pixel(x, left.y()) for x in range(left.x(), right.x())}

    assert len(shades()) > 1  # hatched
    user.qtbot.mouseDClick(viewer.plot.viewport(), Qt.MouseButton.LeftButton, pos=at(viewer, 5))
    user.wait()
    assert (left_out(user), len(shades()), viewer.plot.viewRange()[0][0]) == (["found"], 1, 0)
    user.click(user.button(viewer, "Leave it out"))
    user.wait()
    assert left_out(user) == ["file", "found"]


def test_undo_goes_back_to_the_stretch_and_brings_the_decisions_back(user, viewer, study):
    opened = user.space.opened
    user.menu("reject")
    first = opened.review.analysis.decomposition.id
    for _ in range(2):
        user.click(viewer.stretch_bar.next)
    user.click(user.button(viewer, "Keep it"))
    user.wait()
    user.menu("retry")
    assert (left_out(user), opened.review.decisions) == (["file"], {})

    user.open(study / "s1_open.edf")
    user.tab("Components")
    for _ in range(2):
        user.press(Qt.Key.Key_Z, CTRL)
        user.wait()
    assert (opened.number, opened.review.analysis.decomposition.id, opened.review.decisions) == (1, first, {0: False})
    assert in_sight(viewer, BURST_S)
    assert user.space.stretches.selected.span.source == "found"


def test_quick_decisions_on_a_stretch_and_a_channel_both_hold(user, viewer):
    user.menu("next_stretch")
    for _ in range(3):
        user.space.stretches.overrule()
    user.space.decisions.decide_channel(3, False)
    user.wait()
    assert left_out(user) == ["found"]
    assert 3 not in user.space.opened.review.analysis.decomposition.rows


def test_a_stretch_marked_elsewhere_is_noticed_and_can_be_removed(user, viewer):
    # It reaches beyond the end, so the stretch that shows is not quite the one that is stored.
    Project.default().decide_span(user.space.opened.recording.fingerprint, 37, 10, True)
    user.space.catch_up()
    user.wait()
    assert left_out(user) == ["file", "found", "user"]
    user.menu("next_stretch")
    user.menu("last_stretch")
    assert "You marked it" in viewer.stretch_bar.text.text()
    user.click(user.button(viewer, "Remove it"))
    user.wait()
    assert (left_out(user), len(user.space.stretches.all)) == (["file", "found"], 2)
    user.menu("undo")
    assert left_out(user) == ["file", "found", "user"]


def test_a_recording_that_is_marked_bad_throughout_can_be_kept(user, tmp_path):
    user.start()
    user.open(saved(tmp_path / "all.edf", (Annotation(0, 40, "BAD"),)))
    assert "leave nothing to analyse" in user.space.opened.advice
    user.menu("next_stretch")
    user.menu("overrule_stretch")
    assert user.space.opened.review.analysis.components
