"""Working on a recording in the signal viewer."""

from dataclasses import replace

import mne
import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from scipy.signal import welch

import dipolar
from app.views.signals.painting import text_colour
from app.views.signals.tab import BOTH, COMPONENTS, OVERLAY
from core.recording.model import Annotation
from core.recording.montage import CAP_19

LEFT, CTRL = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ControlModifier


@pytest.fixture(scope="module")
def joined(eyes, tmp_path_factory):
    """A real person's 30 s with the eyes open, and then 30 s with them closed."""
    halves = [dipolar.pick_channels(dipolar.read_recording(file), CAP_19) for file in sorted(eyes[0].glob("*.edf"))]
    data_uv = np.hstack([half.data_uv[:, : 30 * 160] for half in halves])
    annotations = (Annotation(2, 1, "door"), Annotation(41, 0, "<b>bell"), Annotation(52, 0, "door"))
    path = tmp_path_factory.mktemp("joined") / "rest.edf"
    dipolar.write_recording(replace(halves[0], data_uv=data_uv, annotations=annotations), path)
    return path


@pytest.fixture
def viewer(user, joined):
    user.start()
    user.open(joined)
    user.tab("Signals")
    return user.window.panels.signals


def at(plot, time_s, line=5):
    return plot.getViewBox().mapViewToScene(QPointF(time_s, -line)).toPoint()


def drag(user, plot, start, stop):
    start, stop = (at(plot, end) if np.isscalar(end) else end for end in (start, stop))
    user.qtbot.mousePress(plot.viewport(), LEFT, pos=start)
    user.qtbot.mouseMove(plot.viewport(), stop)
    user.qtbot.mouseRelease(plot.viewport(), LEFT, pos=stop)
    plot.setFocus()
    user.wait()


def type_in(user, box, text):
    box.lineEdit().selectAll()
    user.qtbot.keyClicks(box, text)
    user.qtbot.keyClick(box, Qt.Key.Key_Return)
    user.wait()


def marks(user):
    return [(round(mark.onset_s), round(mark.duration_s), mark.text) for mark in user.space.marks.all]


def name_of(plot, line):
    return QPoint(15, at(plot, 0, line).y())


def test_filter_mark_undo_restart_train_from_the_marks_and_export_them(user, viewer, joined, tmp_path):
    def beta_power():
        frequencies_hz, density = welch(viewer.plot._curves[0].heights, 160)
        return density[frequencies_hz > 25].sum()

    before, analysis, content = beta_power(), user.space.opened.review.analysis, joined.read_bytes()
    viewer.filters.lowpass.setValue(13)
    user.wait()
    assert beta_power() < before / 100
    viewer.montage.setCurrentText("Double banana")
    user.wait()
    assert (viewer.plot._ticks[0][1].endswith("Fp1–F7"), user.space.opened.review.analysis) == (True, analysis)

    viewer.length.setValue(60)
    user.wait()
    drag(user, viewer.plot, 29, 31)
    type_in(user, viewer.mark_text, "eyes open")
    drag(user, viewer.plot, 1, 28)
    type_in(user, viewer.mark_text, "eyes closed")
    drag(user, viewer.plot, 59, 32)
    drag(user, viewer.plot, 10, 20)
    assert len(marks(user)) == 4
    user.press(Qt.Key.Key_Z, CTRL)

    viewer = user.start().panels.signals
    expected = [(1, 27, "eyes open"), (29, 2, "BAD_user"), (32, 27, "eyes closed")]
    assert (marks(user), viewer.filters.lowpass.value(), viewer.montage.currentText()) == (
        expected,
        13,
        "Double banana",
    )
    assert "user" in [span.source for span in user.space.opened.review.analysis.bad_spans]
    user.tool("train")
    result = user.space.eye_state.result
    assert (result.folds_by, result.scores.accuracy >= 0.8) == ("time", True)

    user.tool("export")
    user.answer_with(tmp_path / "out.edf")
    user.confirm()
    found = mne.io.read_raw_edf(tmp_path / "out.edf", verbose="error").annotations
    exported = [(round(own["onset"]), round(own["duration"]), own["description"]) for own in found]
    assert {*expected, (2, 1, "door")} <= set(exported)
    assert (joined.read_bytes(), user.errors) == (content, [])


def test_traces_that_are_slow_to_filter_come_from_the_worker_and_are_the_same(user, viewer, monkeypatch):
    def drawn_in(mode):
        viewer.mode.setCurrentText(mode)
        user.wait()
        plots = [pane.plot for pane in (viewer.channel_pane, viewer.component_pane) if pane.isVisible()]
        return [curve.heights for plot in plots for curve in plot._curves if curve.isVisible()]

    at_once = drawn_in(BOTH) + drawn_in(OVERLAY)
    monkeypatch.setattr("app.models.viewer._MOST_AT_ONCE", 0)
    viewer.filters.lowpass.setValue(13)
    viewer.refresh()
    assert len(viewer.plot._curves[0].heights) == 0
    user.wait()
    assert len(viewer.plot._curves[0].heights) == len(at_once[0]) > 0
    viewer.filters.lowpass.setValue(0)
    np.testing.assert_array_equal(drawn_in(BOTH) + drawn_in(OVERLAY), at_once)


def test_marks_are_resized_moved_listed_searched_and_deleted(user, viewer):
    plot, table = viewer.plot, user.space.annotations
    type_in(user, viewer.mark_text, "cough")
    drag(user, plot, 4, 6)
    drag(user, plot, 6, 7)
    assert marks(user) == [(4, 3, "cough")]
    type_in(user, viewer.mark_text, "other")
    (tag,) = plot._tags.values()
    drag(user, plot, tag.center().toPoint(), tag.center().toPoint() + at(plot, 1) - at(plot, 0))
    assert marks(user) == [(5, 3, "cough")]
    assert len({text_colour(user.space.marks, text) for text in ("cough", "door", "<b>bell", "eyes open", "BAD")}) == 5

    user.press(Qt.Key.Key_F, CTRL)
    user.qtbot.keyClicks(viewer.annotations.search, "DOOR")
    assert [line.annotation.onset_s for line in table.lines] == [2, 52]
    for _ in range(2):
        user.press(Qt.Key.Key_Return)
    user.wait()
    assert np.mean(plot.viewRange()[0]) == pytest.approx(52, abs=0.1)
    viewer.annotations.search.setText("cough")
    for column, value in ((1, "20"), (2, "nan"), (2, "1,0"), (0, "sneeze")):
        table.setData(table.index(0, column), value)
    user.wait()
    assert (marks(user), np.mean(plot.viewRange()[0])) == ([(20, 1, "sneeze")], pytest.approx(21.5))
    user.click(plot.viewport(), at(plot, 20.5))
    user.press(Qt.Key.Key_Delete)
    assert marks(user) == []

    user.click(viewer.time, QPoint(round(viewer.time._x_px(40)), 10))
    user.wait()
    assert np.mean(plot.viewRange()[0]) == pytest.approx(40, abs=0.3)
    user.qtbot.mousePress(plot.viewport(), LEFT, pos=at(plot, 40))
    user.qtbot.mouseMove(plot.viewport(), QPoint(plot.width() - 2, 100))
    user.until(lambda: plot.viewRange()[0][1] == 60)
    user.qtbot.mouseRelease(plot.viewport(), LEFT, pos=QPoint(plot.width() - 2, 100))
    assert marks(user) == [(40, 20, "other")]


def test_the_cursor_reads_and_names_are_clicked(user, viewer):
    opened = user.space.opened
    viewer.mode.setCurrentText("Raw")
    user.wait()
    user.qtbot.mouseMove(viewer.plot.viewport(), at(viewer.plot, 3, line=2))
    user.until(viewer.readout.text)
    time_s, _, name, value_uv, unit = viewer.readout.text().split()
    assert (float(time_s), name, unit) == (pytest.approx(3, abs=0.02), opened.recording.channels[2].name, "µV")
    assert float(value_uv) == pytest.approx(opened.recording.data_uv[2, round(float(time_s) * 160)], abs=0.06)

    for overrides in ({2: False}, {}):
        user.click(viewer.plot.viewport(), name_of(viewer.plot, 2))
        user.wait()
        assert (opened.overrides, name in opened.review.analysis.bad_channels) == (overrides, bool(overrides))

    lower = viewer.component_pane.plot
    for mode in (COMPONENTS, BOTH):
        viewer.mode.setCurrentText(mode)
        user.wait()
        assert (lower.isVisible(), viewer.plot.isVisible()) == (True, mode == BOTH)
    assert at(lower, 3).x() == at(viewer.plot, 3).x()
    drawn = lower._curves[1].heights
    assert np.corrcoef(drawn, opened.review.analysis.sources_uv[1, : len(drawn)])[0, 1] > 0.999
    accepted = opened.review.accepted(1)
    user.click(lower.viewport(), name_of(lower, 1))
    assert opened.review.decisions == {1: not accepted}


def test_a_review_outlasts_a_new_mark_and_is_offered_to_the_next_ica(user, viewer):
    user.menu("reject")
    user.menu("accept")
    first = user.space.opened.review.analysis
    drag(user, viewer.plot, 4, 6)
    user.start()
    space, opened = user.space, user.space.opened
    assert (opened.review.analysis.decomposition.id, opened.review.decisions) == (
        first.decomposition.id,
        {0: False, 1: True},
    )
    assert not opened.preprocessed.filtered.valid[5 * 160]

    assert (space.refit_offer.stands, space.carry_offer.stands) == (True, False)
    user.click(user.window.refit_offer.accept)
    user.wait()
    assert (space.refit_offer.stands, space.carry_offer.stands, opened.review.decisions) == (False, True, {})
    user.click(user.window.carry_offer.accept)
    assert len(opened.review.decisions) == 2
    for index, verdict in opened.review.decisions.items():
        assert abs(np.corrcoef(opened.review.analysis.sources_uv[index], first.sources_uv[int(verdict)])[0, 1]) > 0.8
    user.menu("undo")
    assert opened.review.decisions == {}
    user.menu("undo")
    assert (opened.review.decisions, space.refit_offer.stands, user.errors) == ({0: False, 1: True}, True, [])


def test_the_demo_and_its_model_stay_out_of_the_users_project(user, study, monkeypatch):
    def small_demo(folder, progress):
        folder.mkdir(exist_ok=True)
        (folder / "sim.edf").write_bytes((study / "s2_open.edf").read_bytes())
        return [folder / "sim.edf"]

    def names():
        return [entry.path.name for entry in user.space.study.entries.values()]

    monkeypatch.setattr("app.models.workspace.write_demo", small_demo)
    user.start()
    user.open(study / "s1_open.edf")
    own = user.space.study.project.path
    user.menu("demo")
    user.space.eye_state._adopt(dipolar.load_model(), None)
    user.start()
    assert (names(), bool(user.space.eye_state._stored)) == (["sim.edf"], True)
    user.open(study / "s1_closed.edf")
    assert (user.space.study.project.path, user.space.eye_state._stored) == (own, b"")
    assert names() == ["s1_open.edf", "s1_closed.edf"]
    user.menu("demo")
    user.menu("leave_demo")
    assert (user.space.study.project.path, user.errors) == (own, [])
