"""A new user's first days, with mouse and keys. Comparing imagery methods is in test_imagery.py."""

import shutil

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QAbstractButton, QAbstractItemView, QAbstractSpinBox, QComboBox, QHeaderView, QTabWidget

import dipolar
from app.views.shared.pictures import pictures_in
from app.views.shared.theme import DARK, colours


def test_try_the_demo_and_classify(user):
    window = user.start()
    user.click(user.button(window.welcome, "Try the demo"))
    user.until(lambda: user.space.opened.recording)
    assert "SIMULATED" in window.toolbar.heading.text()
    for number, state in ((1, "closed"), (2, "open")):
        user.click_row(window.panels.browser.tree, user.space.recordings.index_of(number))
        user.tool("classify")
        assert window.panels.eye_state.answer.headline.text().startswith(f"Eyes {state}")
    assert (len(user.space.study.summaries), user.errors) == (12, [])


def test_overrule_a_channel_review_by_keyboard_clean_and_export(user, eyes, tmp_path):
    window = user.start()
    user.menu("open", eyes[2] / f"{eyes[2].name}R01.edf")
    opened, table = user.space.opened, window.panels.channels.table
    dropped = user.space.channels.lines[0]
    assert not dropped.good
    user.click(table.viewport(), table.visualRect(table.model().index(0, 0)).topLeft() + QPoint(10, 8))
    user.wait()
    assert dropped.row in opened.review.analysis.decomposition.rows

    user.tab("Components")
    for component in opened.review.analysis.components:
        user.press(Qt.Key.Key_R if component.kind == "blink" or component.index == 5 else Qt.Key.Key_A)
    assert len(opened.review.decisions) == len(opened.review.analysis.components)
    user.tool("clean")
    assert "(blink)" in window.panels.signals.cleaning.finding.text()
    assert "IC 5" in window.panels.signals.cleaning.finding.text()
    user.menu("export", tmp_path / "clean.bdf")
    user.confirm()
    written, front = dipolar.read_recording(tmp_path / "clean.bdf"), opened.recording.eeg[21]
    np.testing.assert_allclose(written.data_uv, dipolar.clean(opened.review).recording.data_uv, atol=0.01)
    assert written.std_uv()[front] < 0.8 * opened.recording.std_uv()[front]


def test_train_inspect_a_mistake_decide_train_again_and_report(user, people, tmp_path):
    window = user.start()
    user.open(people)
    model, training = user.space.eye_state, window.panels.eye_state.training
    user.click_row(window.panels.browser.tree, user.space.recordings.index_of(2))
    user.menu("label_open")  # a slip that training must show up
    user.click_row(window.panels.browser.tree, user.space.recordings.index_of(5))
    user.tool("train")
    first = model.result
    (item,) = training.mistakes.findItems("S001R02.edf", Qt.MatchFlag.MatchExactly)
    user.click_row(training.mistakes, training.mistakes.indexFromItem(item))
    user.wait()
    assert window.toolbar.heading.text() == "S001R02.edf"
    user.tab("Components")
    user.press(Qt.Key.Key_R)
    user.tool("train")
    assert model.result.outcomes[1].p_closed < first.outcomes[1].p_closed

    user.menu("export", tmp_path / "study.html")
    user.dialog.what.setCurrentText("A report on all recordings, as one web page")
    user.confirm()
    page = (tmp_path / "study.html").read_text(encoding="utf-8")
    assert model.result.headline in page
    assert (page.count("You rejected it"), user.errors) == (1, [])


def test_a_headsets_table_and_a_bipolar_clinical_file(user, data):
    window = user.start()
    user.menu("open", data / "formats" / "eeg-eye-state.csv")
    user.dialog.sfreq.setValue(128)
    user.confirm()
    assert all(component.dipole for component in user.space.opened.review.analysis.components)
    user.tool("classify")
    assert "probability of closed" in window.panels.eye_state.answer.headline.text()

    user.menu("open", data / "formats" / "short_psg.edf")
    user.tab("Components")
    assert "Dipoles need 8 good channels with positions" in user.space.opened.advice
    assert window.panels.gallery.list.isVisible()
    assert "No dipoles" in window.panels.brain.caption.text()
    user.tool("classify")
    assert "known positions" in window.panels.eye_state.answer.body.advice.text()


def test_quit_and_carry_on(user, study, tmp_path):
    window = user.start()
    user.open(shutil.copytree(study, tmp_path / "study", ignore=shutil.ignore_patterns("s[34]*")))
    user.click_row(window.panels.browser.tree, user.space.recordings.index_of(3))
    user.wait()
    user.tab("Components")
    for key in (Qt.Key.Key_A, Qt.Key.Key_R):
        user.press(key)
    user.menu("theme_dark")
    window.resize(1400, 800)
    user.pause(50)

    window = user.start()
    opened = user.space.opened
    assert (opened.number, opened.selected, opened.review.decisions) == (3, 2, {0: True, 1: False})
    assert (window.panels.tabs.currentWidget(), window.width(), colours()) == (window.panels.gallery, 1400, DARK)
    assert len(user.space.study.summaries) == 4
    window.menus.recent.aboutToShow.emit()
    assert window.menus.recent.actions()[0].text() == str(tmp_path / "study")


@pytest.fixture
def filled(user, study):
    window = user.start()
    user.open(study / "s1_open.edf")
    user.tool("classify")
    user.tool("clean")
    return window


def each_page(user):
    for name, tab in user.window.panels.named_tabs.items():
        user.tab(name)
        pages = tab.findChild(QTabWidget)
        for index in range(pages.count() if pages else 1):
            if pages:
                pages.setCurrentIndex(index)
            user.wait()
            yield name


def test_every_page_fits_a_small_screen_and_names_its_controls(user, filled):
    filled.resize(1366, 700)
    for name in each_page(user):
        assert (name, filled.width(), filled.height()) == (name, 1366, 700)
        for kind in (QAbstractButton, QComboBox, QAbstractSpinBox, QAbstractItemView):
            for control in filled.findChildren(kind):
                if control.isVisible() and not isinstance(control, QHeaderView):
                    assert control.accessibleName() or (isinstance(control, QAbstractButton) and control.text())
    assert all(action.toolTip() != action.text() for action in filled.commands.values())
    keys = [key.toString() for action in filled.commands.values() for key in action.shortcuts()]
    assert len(keys) == len(set(keys))


def test_every_plot_can_be_saved_as_a_picture(user, filled, tmp_path):
    names = set()
    for _ in each_page(user):
        filled.menus.pictures.aboutToShow.emit()
        for action, widget in zip(filled.menus.pictures.actions(), pictures_in(filled), strict=True):
            if widget not in names:
                names.add(widget)
                user.answer_with(tmp_path / f"{len(names)}.png")
                action.trigger()
                user.wait()
                picture = QImage(str(tmp_path / f"{len(names)}.png")).scaled(80, 80)
                assert len({picture.pixel(x, y) for x in range(80) for y in range(80)}) > 3, action.text()
    assert {"Signals", "Components", "Dipole scores", "Channels on the head"} <= {w.accessibleName() for w in names}
