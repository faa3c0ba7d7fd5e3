import weakref
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtWidgets import QApplication

import dipolar
from core.base import samples
from core.base.errors import DipolarError
from core.display.component import SHOWN_CHANNELS
from core.project.store import Project
from core.recording.model import Annotation, UserMark

KEY, LEFT = Qt.Key, Qt.MouseButton.LeftButton
NONE, CTRL, SHIFT = (getattr(Qt.KeyboardModifier, f"{name}Modifier") for name in ("No", "Control", "Shift"))


def click_card(user, row, modifier=NONE, click="mouseClick"):
    cards = user.window.panels.gallery.list
    cards.scrollTo(index := cards.model().index(row))
    getattr(user.qtbot, click)(cards.viewport(), LEFT, modifier, cards.visualRect(index).center())
    user.pause(20)


def marked(user):
    return sorted(index.row() for index in user.window.panels.gallery.list.selectedIndexes())


def test_several_cards_are_decided_in_one_step(user, study, monkeypatch):
    window = user.start()
    user.open(study / "s1_open.edf")
    user.tab("Components")
    opened, history, gallery = user.space.opened, user.space.decisions.history, window.panels.gallery
    count = len(opened.review.analysis.components)
    click_card(user, 1)
    click_card(user, 1, CTRL)  # the only one stays selected
    for row in (3, 6, 5, 5):
        click_card(user, row, CTRL)
    assert (marked(user), opened.selected, window.panels.component.reject.text()) == ([1, 3, 6], 6, "✗ Reject 3")
    user.press(KEY.Key_R)
    assert (opened.review.decisions, marked(user), history.count()) == ({1: False, 3: False, 6: False}, [7], 1)
    assert history.undoText() == "reject 3 components"
    user.press(KEY.Key_Z, CTRL)
    assert (opened.review.decisions, marked(user), opened.selected) == ({}, [1, 3, 6], 6)
    user.menu("redo")
    assert Project.default().component_decisions(opened.review.analysis.decomposition.id) == {1: 0, 3: 0, 6: 0}

    opened.select(2)  # as a click on a dipole does, and Shift goes on from there
    user.press(KEY.Key_Right, SHIFT)
    assert marked(user) == [2, 3]
    click_card(user, 7, SHIFT)
    assert marked(user) == [2, 3, 4, 5, 6, 7]
    user.press(KEY.Key_U)
    assert (opened.review.decisions, marked(user)) == ({1: False}, [2, 3, 4, 5, 6, 7])
    user.press(KEY.Key_U)
    assert history.count() == 2  # that changed nothing

    gallery.filter.setCurrentText("Not yet decided")
    user.press(KEY.Key_A, CTRL)
    user.press(KEY.Key_A)
    assert opened.review.decisions == {index: index != 1 for index in range(count)}
    user.press(KEY.Key_Z, CTRL)
    assert (opened.review.decisions, len(marked(user))) == ({1: False}, count - 1)

    def refuse(*words):
        raise DipolarError("the disk is full")

    monkeypatch.setattr(Project, "decide_components", refuse)
    user.press(KEY.Key_R)
    assert (opened.review.decisions, user.errors) == ({1: False}, ["the disk is full"])
    assert (history.undoText(), history.canRedo(), len(marked(user))) == ("reset 2 components", False, count - 1)


@pytest.mark.parametrize("is_long", [False, True], ids=["in memory", "on disk"])
def test_a_review_in_the_large_view(user, tmp_path, monkeypatch, is_long):
    recording = dipolar.simulate(state="open", seed=1, duration_s=30, channels=19, bad_channels=0).recording
    cues = tuple(Annotation(onset_s, 0, "<b>cue") for onset_s in (3, 9, 15, 21, 27))
    dipolar.write_recording(replace(recording, annotations=cues), tmp_path / "cued.edf")
    if is_long:
        monkeypatch.setattr(samples, "LONG_VALUES", 1000)
    window = user.start()
    user.open(tmp_path / "cued.edf")
    user.tab("Components")
    opened = user.space.opened
    assert samples.is_long(opened.review.analysis.sources_uv) == is_long
    click_card(user, 2, click="mouseDClick")
    large = window.panels.gallery.large
    user.until(large.isActiveWindow)

    def press(key, modifier=NONE):
        user.qtbot.keyClick(QApplication.focusWidget(), key, modifier)
        user.pause(10)

    def assert_shows(index, start_s):
        user.wait()
        analysis, (times_s, source_uv) = opened.review.analysis, large.course.curve.getData()
        assert (large.title.text().split(":")[0], times_s[0]) == (f"IC {index}", pytest.approx(start_s, abs=0.1))
        first = round(times_s[0] * 160)
        assert source_uv == pytest.approx(analysis.sources_uv[index, first : first + len(times_s)], abs=0.01)
        with_it, without_it = large.course.channels._curves[::SHOWN_CHANNELS]
        assert np.ptp(with_it.heights - without_it.heights) > 0.01
        assert [own.level_mm for own in large.slices.slices] == list(
            analysis.components[index].shown_dipoles[-1].mni_mm
        )

    assert (large.isModal(), large.minimumSizeHint().height() < 650) == (False, True)
    assert_shows(2, 0)
    for key in (KEY.Key_A, KEY.Key_R, KEY.Key_Right, KEY.Key_PageDown):
        press(key)
    assert (opened.review.decisions, marked(user)) == ({2: True, 3: False}, [5])
    assert_shows(5, 10)
    press(KEY.Key_Z, CTRL)
    press(KEY.Key_Left)
    assert (opened.review.decisions, large.reasons.text()[:16]) == ({2: True}, "You accepted it.")
    press(KEY.Key_U)
    user.space.components.pick([0, 1], 1)
    user.click(large.reject)
    assert opened.review.decisions == {1: False}  # not the other card, which this view does not show

    large.image.around.setCurrentText("Around <b>cue (5)")
    user.wait()
    assert large.image.picture.image.shape == (5, 161, 4)
    plot = large.image.plot
    user.click(plot.viewport(), plot.mapFromScene(plot.getViewBox().mapViewToScene(QPointF(0, 4))))
    assert_shows(2, 16)

    user.space.study.project.replace_mark(opened.recording.fingerprint, None, UserMark(12, 1, "<b>cue"))
    user.space.study.edited.emit()
    user.wait()
    assert (large.image.around.currentText(), len(large.image.picture.image)) == ("Around <b>cue (6)", 6)

    gone = weakref.ref(opened.review.analysis)
    user.space.decisions.decide_channel(0, False)
    press(KEY.Key_A)  # while there are no components
    assert_shows(0, 16)
    assert (opened.review.decisions, gone()) == ({}, None)
    opened.close()
    user.pause(20)
    assert ("Choose a recording" in large.body.advice.text(), large.accept.isEnabled()) == (True, False)
    press(KEY.Key_Escape)
    assert not large.isVisible()

    opened.open(1)
    user.wait()
    user.click(window.panels.component.enlarge)
    assert_shows(0, 0)
    large.close()
    user.qtbot.keyClick(window.panels.gallery.list, KEY.Key_Return)
    assert (large.isVisible(), user.errors) == (True, [])
    window.close()
    assert not large.isVisible()


def test_the_spectra_follow_the_pointer_and_the_selected_channel(user, study):
    window = user.start()
    user.open(study / "s1_closed.edf")
    assert list(window.panels.named_tabs)[1:3] == ["Components", "Spectra"]
    user.tab("Spectra")
    tab, opened, table = window.panels.spectra, user.space.opened, user.space.channels
    spectra, noisy = opened.spectra, table.lines[0]
    assert tab.plot.bad.yData == pytest.approx(spectra.own_db(noisy.row))
    assert len(tab.plot.used.yData) == 18 * len(spectra.frequencies_hz)
    assert table.name(noisy) in tab.caption.text()

    level_db = spectra.own_db(noisy.row)[spectra.column_at(30)]
    user.click(tab.plot.viewport(), tab.plot.mapFromScene(tab.plot.getViewBox().mapViewToScene(QPointF(30, level_db))))
    assert table.selected is noisy
    assert tab.plot.reading.toPlainText() == f"{table.name(noisy)} (bad): {level_db:.1f} dB at 30.0 Hz"
    user.press(KEY.Key_Right)
    *bands, (pointed, _) = tab.maps.tiles()
    assert ([power.name for power, _ in bands], pointed.frequencies) == (
        ["delta", "theta", "alpha", "beta", "gamma"],
        "30.5 Hz",
    )
    alpha, tile = bands[2]
    strongest = alpha.rows[np.argmax(alpha.levels_db)]
    at = tab.maps.places(alpha, tile)[strongest]
    assert (noisy.row in alpha.rows, at.y() > tile.center().y()) == (False, True)  # at the back of the head
    user.click(tab.maps, at.toPoint())
    assert table.selected.row == strongest
    opened.channel_selected.emit(3)
    user.pause(20)
    assert tab.plot.selected.yData == pytest.approx(spectra.own_db(3))

    tab.reference.setCurrentText("Average reference")
    user.wait()
    before_db = tab.plot.selected.yData
    assert np.abs(before_db - spectra.own_db(3)).max() > 0.3
    user.space.decisions.toggle_channel(noisy.row)  # which brings its noise into the average
    user.wait()
    assert (len(tab.plot.bad.yData), np.mean(tab.plot.selected.yData - before_db) > 0.5) == (0, True)
    opened.close()
    user.pause(20)
    assert "Choose a recording" in tab.body.advice.text()


@pytest.mark.parametrize("name", ["formats/muse.csv", "formats/short_psg.edf"], ids=["four electrodes", "no positions"])
def test_headsets_and_recordings_without_positions(user, data, name):
    window = user.start()
    user.open(data / name)
    user.tab("Spectra")
    maps = window.panels.spectra.maps
    power, tile = maps.tiles()[2]
    places, picture = maps.places(power, tile), maps.grab().toImage()
    weakest, strongest = (power.rows[place] for place in np.argsort(power.levels_db)[[0, -1]])
    aside = QPoint(0, 0) if "muse" in name else QPoint(int(0.42 * tile.width()), 0)  # of the name
    dark, bright = (picture.pixelColor(places[row].toPoint() + aside) for row in (weakest, strongest))
    assert (list(places), dark.green() + 40 < bright.green()) == (list(power.rows), True)
    user.click(maps, places[strongest].toPoint())
    assert user.space.channels.selected.row == strongest
    user.click(window.panels.component.enlarge)
    user.wait()
    large = window.panels.gallery.large
    assert (large.slices.slices, large.image.picture.image is None, user.errors) == ([], False, [])
