"""The brain panel in its flat view. The 3D view is walked in test_main_job.py."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QColor, QMouseEvent
from PySide6.QtWidgets import QApplication, QMenu

from app.views.brain.flat import FlatBrain
from app.views.brain.marks import legend_entries
from app.views.shared.theme import group_colour
from core.analysis.review import Review
from core.display.scene import Layers, Scene, recording_scene


def point_at(widget, point):
    none, at = Qt.MouseButton.NoButton, QPointF(*point)
    move = QMouseEvent(QEvent.Type.MouseMove, at, widget.mapToGlobal(at), none, none, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(widget, move)


def test_fill_the_window_switch_layers_name_a_dipole_and_restart(user, study):
    window = user.start()
    window.toggle_brain()
    assert not window.brain_fills  # there is nothing to see yet
    user.open(study / "s1_open.edf")
    panels, opened = window.panels, user.space.opened
    brain, flat = panels.brain, panels.brain.flat

    def drawn():
        user.wait()
        return {arrow.index for arrow in flat.scene.arrows}

    first = opened.review.kept[0]
    opened.select(first.index)
    kept, everything = {c.index for c in opened.review.kept}, set(range(len(opened.review.analysis.components)))
    assert (drawn(), len(flat.scene.electrodes_mm), flat.scene.has_ellipsoids) == (kept, 0, False)
    assert f"{len(everything - kept)} rejected hidden" in brain.caption.text()
    opened.select(rejected := min(everything - kept))
    assert drawn() == kept | {rejected}
    for name in ("rejected", "electrodes", "ellipsoids", "numbers"):
        before = flat.grab().toImage()
        brain.switches.ticks[name].trigger()
        assert drawn() == everything
        assert flat.grab().toImage() != before

    sizes = [panel.size() for panel in (panels.browser, panels.tabs, brain)]
    user.click(brain.fill)
    assert (panels.tabs.isVisible(), brain.width()) == (False, window.width())
    place = [arrow.index for arrow in flat.scene.arrows].index(first.index)
    point_at(flat, flat.screen_points("Top")[place])
    dipole = first.shown_dipoles[0]
    assert flat.pointed.wording == (f"{first.name}: {first.kind}", f"{dipole.region}, score {dipole.score:.0f}%")
    point_at(flat, (2, 2))
    assert flat.pointed is None

    user.press(Qt.Key.Key_A)
    assert (opened.review.decisions, window.brain_fills) == ({rejected: True}, True)
    release, ended = threading.Event(), []
    user.space.worker.submit("slow", "Slow", lambda progress: release.wait(30), ended.append, ended.append)
    user.press(Qt.Key.Key_Escape)
    release.set()
    user.wait()
    assert ended == [True]  # Esc left the brain, and cancelled nothing
    assert [panel.size() for panel in (panels.browser, panels.tabs, brain)] == sizes

    user.qtbot.mouseDClick(flat, Qt.MouseButton.LeftButton, pos=QPoint(2, 2))
    assert window.brain_fills
    user.menu("tab_1")  # the tab that is already up
    assert panels.signals.isVisible()

    window.toggle_brain()
    panels = user.start().panels
    assert panels.brain.switches.layers == Layers(True, True, True, True)
    assert panels.browser.width() == sizes[0].width()


def test_groups_have_their_own_colours_and_places_in_the_legend(qtbot, analysis):
    model = recording_scene(Review(analysis)).arrows[0]
    arrows = [replace(model, position_mm=np.array([10.0 * k - 55, 0, 40]), group=k) for k in range(12)]
    names = tuple(f"cluster {k}" for k in range(12))
    scene = Scene(tuple(replace(arrow, accepted=True, is_dot=True) for arrow in arrows), of_study=True, groups=names)
    flat = FlatBrain()
    qtbot.addWidget(flat)
    flat.resize(1200, 600)
    flat.show_scene(scene.showing(Layers(), None), None)
    picture = flat.grab().toImage()
    seen = [picture.pixelColor(*point).name() for point in flat.screen_points("Top").astype(int).tolist()]
    assert seen == [QColor(group_colour(k)).name() for k in range(12)]
    assert len(set(seen)) == 12
    assert [(colour, words) for _, colour, words in legend_entries(scene, None, "ring")] == list(
        zip(seen, names, strict=True)
    )


def test_the_panel_is_painted_again_after_a_menu_covered_it(user, study):
    window = user.start(solid=True)
    user.open(study / "s1_open.edf")
    brain = window.panels.brain
    user.until(lambda: brain.is_settled)
    if not brain.solid or QApplication.platformName() != "xcb":
        pytest.skip("needs OpenGL under X")
    menu = QMenu(window)
    menu.setStyleSheet("background: #ff00ff")
    menu.addAction("Something wide enough to lie over the heading")

    def is_covered():
        picture = window.screen().grabWindow(brain.winId(), 2, 2, 1, 1).toImage()
        return picture.pixelColor(0, 0).name() == "#ff00ff"

    menu.popup(brain.mapToGlobal(QPoint(-8, -8)))
    user.until(is_covered)
    menu.close()
    user.pause(500)
    assert not is_covered()
