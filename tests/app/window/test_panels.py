import shutil
import threading

import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QComboBox, QLineEdit

from app.models.recording_tree import LABEL, STATUS
from core.components.kinds import EYE_KINDS
from core.project.store import Project

CTRL = Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def reviewer(user, study):
    user.start()
    user.open(study / "s1_open.edf", study / "s1_closed.edf")
    return user


def test_a_dropped_folder_opens_and_each_bad_file_gets_one_message(user, study, tmp_path):
    shutil.copy(study / "s1_open.edf", tmp_path / "z.edf")
    (tmp_path / "a.edf").touch()
    (tmp_path / "<b>b.edf").write_text("not EEG " * 99)
    window, dropped = user.start(), QMimeData()
    dropped.setUrls([QUrl.fromLocalFile(tmp_path)])
    window.dropEvent(
        QDropEvent(
            QPointF(), Qt.DropAction.CopyAction, dropped, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
        )
    )
    user.wait()
    assert len(user.errors) == 2
    assert any("a.edf: the file is empty" in text for text in user.errors)
    assert window.banner.isVisible()
    assert "<b>b.edf: this is not an EDF" in window.panels.signals.body.advice.text()
    statuses = [user.space.recordings.index_of(n).siblingAtColumn(STATUS).data() for n in (1, 2, 3)]
    summary = user.space.study.summaries[3]
    assert statuses == ["✗ failed", "✗ failed", f"{sum(summary.accepted)} of {len(summary.accepted)} accepted"]


def test_overruling_a_channel_recomputes_and_undo_brings_the_decisions_back(reviewer):
    window, opened = reviewer.window, reviewer.space.opened
    reviewer.tab("Components")
    reviewer.press(Qt.Key.Key_A)
    first = opened.review.analysis
    channel, at = next(pair for pair in window.panels.channels.map.places() if pair[0].good)
    reviewer.qtbot.mouseDClick(window.panels.channels.map, Qt.MouseButton.LeftButton, pos=at.toPoint())
    reviewer.wait()
    assert opened.review.analysis.bad_channels[opened.recording.channels[channel.row].name] == ("user",)
    assert opened.review.decisions == {}
    assert "You left it out" in window.panels.channels.reason.text()
    reviewer.press(Qt.Key.Key_Z, CTRL)
    reviewer.wait()
    assert (opened.review.analysis.decomposition.id, opened.review.decisions) == (first.decomposition.id, {0: True})


def test_undo_goes_back_to_the_other_recording(reviewer):
    opened = reviewer.space.opened
    opened.select(2)
    reviewer.click(reviewer.window.panels.component.reject)
    reviewer.click_row(reviewer.window.panels.browser.tree, reviewer.space.recordings.index_of(2))
    reviewer.wait()
    reviewer.menu("undo")
    assert (opened.number, opened.selected, opened.review.decisions) == (1, 2, {})
    assert reviewer.window.panels.browser.selected() == [1]


def test_the_gallery_sorts_filters_and_takes_clicks(reviewer):
    gallery, cards, opened = reviewer.window.panels.gallery, reviewer.space.components, reviewer.space.opened
    reviewer.tab("Components")
    gallery.order.setCurrentText("Dipole score")
    assert [c.score for c in cards.shown] == sorted((c.score for c in cards.shown), reverse=True)
    best = cards.shown[0]
    gallery.list.scrollToTop()
    reviewer.click(gallery.list.viewport(), gallery.list.visualRect(cards.index(0)).bottomRight() - QPoint(24, 16))
    assert opened.review.decisions == {best.index: False}
    gallery.filter.setCurrentText("Not yet decided")
    assert best not in cards.shown
    for _ in range(len(cards.shown)):
        reviewer.press(Qt.Key.Key_A)
    assert len(opened.review.kept) == len(opened.review.analysis.components) - 1
    assert "Choose All" in gallery.body.advice.text()


def test_the_components_worth_reviewing_can_come_first(user, eyes):
    gallery = user.start().panels.gallery
    user.open(eyes[0] / "S001R01.edf")
    cards = user.space.components
    assert [component.index for component in cards.shown] == list(range(len(cards.shown)))
    gallery.order.setCurrentText("Worth reviewing")
    is_worth = [component.suggested or component.kind in EYE_KINDS for component in cards.shown]
    assert (cards.shown[0].kind in EYE_KINDS, is_worth[-1]) == (True, False)
    assert is_worth == sorted(is_worth, reverse=True)


def test_a_dipole_in_the_flat_view_selects_its_card(reviewer):
    flat = reviewer.window.panels.brain.flat
    reviewer.window.panels.brain.switches.ticks["rejected"].trigger()
    reviewer.wait()
    reviewer.click(flat, QPoint(*flat.screen_points("Side")[4].round().astype(int)))
    assert reviewer.window.panels.gallery.list.currentIndex().row() == 4


def test_the_signals_scroll_zoom_and_switch_to_raw(reviewer):
    panel = reviewer.window.panels.signals
    reviewer.tab("Signals")
    reviewer.press(Qt.Key.Key_Right)
    reviewer.press(Qt.Key.Key_Home)
    assert panel.plot.viewRange()[0] == pytest.approx([2.5, 10.5])
    panel.mode.setCurrentText("Raw")
    reviewer.pause(20)
    times_s, heights = panel.plot._curves[0].times_s, panel.plot._curves[0].heights
    raw_uv = reviewer.space.opened.recording.data_uv[0, 400 : 400 + len(times_s)]
    assert (heights - heights.mean()) * panel.spacing.value() == pytest.approx(raw_uv - raw_uv.mean(), abs=0.01)


def test_person_and_label_are_edited_in_the_browser(reviewer):
    tree, model = reviewer.window.panels.browser.tree, reviewer.space.recordings
    tree.edit(model.index_of(1).siblingAtColumn(LABEL))
    reviewer.qtbot.keyClick(tree.findChild(QComboBox), Qt.Key.Key_Down)
    reviewer.pause(20)
    tree.edit(model.index(0, 0))
    editor = tree.findChild(QLineEdit)
    reviewer.qtbot.keyClicks(editor, "Ara")
    reviewer.qtbot.keyClick(editor, Qt.Key.Key_Return)
    reviewer.wait()
    assert [(e.person, e.label) for e in Project.default().entries().values()] == [("Ara", "closed")] * 2
    assert reviewer.space.opened.review.decisions == {}  # the A and the r went into the name
    reviewer.tool("train")
    assert "add some with the eyes open" in reviewer.window.panels.eye_state.training.detail.text()


def test_each_preset_keeps_its_own_decisions(reviewer):
    opened = reviewer.space.opened
    reviewer.menu("reject")
    reviewer.choose_preset("paper")
    assert (len(opened.review.analysis.components), opened.review.decisions) == (12, {})
    reviewer.choose_preset("robust")
    assert opened.review.decisions == {0: False}


def test_cancel_stops_the_work_and_analyse_takes_it_up_again(user, study, monkeypatch):
    from core.ica.algorithms import ALGORITHMS

    name = "spectral"
    running, real = threading.Event(), ALGORITHMS[name]

    def endless(white, sfreq, seed, progress):
        running.set()
        while True:
            progress(0.5, "ICA")
            threading.Event().wait(0.01)

    monkeypatch.setitem(ALGORITHMS, name, endless)
    window = user.start()
    user.space.open_paths([study / "s1_open.edf", study / "s1_closed.edf"])
    user.until(lambda: running.is_set() and "ICA" in window.progress.text.text())
    user.click(window.progress.cancel)
    assert not window.progress.cancel.isVisible()
    assert "Click Analyse" in window.panels.gallery.body.advice.text()
    monkeypatch.setitem(ALGORITHMS, name, real)
    user.tool("analyse")
    assert (sorted(user.space.study.summaries), user.errors) == ([1, 2], [])


def test_a_named_project_takes_the_decisions_along(reviewer, tmp_path):
    reviewer.menu("reject")
    reviewer.menu("save_project", tmp_path / "mine")
    reviewer.menu("new_project", tmp_path / "other")
    assert reviewer.window.welcome.isVisible()
    reviewer.menu("open_project", tmp_path / "mine.dipolar")
    window = reviewer.start()
    assert (window.windowTitle(), reviewer.space.opened.review.decisions) == ("mine – Dipolar", {0: False})


def test_a_noisy_channel_keeps_to_its_own_row(reviewer):
    panel, (noisy, *_) = reviewer.window.panels.signals, reviewer.space.channels.lines
    reviewer.tab("Signals")
    reviewer.pause(50)
    assert noisy.spread_uv > panel.spacing.value()
    heights = panel.plot._curves[noisy.row].heights
    assert 1 < heights.max() - heights.min() < 1.3
