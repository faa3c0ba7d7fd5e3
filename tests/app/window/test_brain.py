"""The brain panel in its flat view. The 3D view is walked in test_main_job.py."""

import json
import threading
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QColor, QImage, QMouseEvent
from PySide6.QtWidgets import QApplication, QMenu

from app.views.brain.flat import FlatBrain
from app.views.brain.marks import legend_entries
from app.views.shared.theme import apply_theme, group_colour, shell_colours
from core.analysis.review import Review
from core.display.scene import PROJECTIONS, Layers, Scene, centre_mm, recording_scene, shell_outlines_mm, shells_mm
from core.head.anatomy import anatomy
from core.head.frame import HeadFrame
from core.head.splines import spread_directions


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
    assert (drawn(), len(flat.scene.electrodes_mm), flat.scene.has_shells) == (kept, 0, True)
    assert f"{len(everything - kept)} rejected hidden" in brain.caption.text()
    opened.select(rejected := min(everything - kept))
    assert drawn() == kept | {rejected}
    for name in ("rejected", "electrodes", "shells", "numbers"):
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
    assert panels.brain.switches.layers == Layers(rejected=True, electrodes=True, shells=False, numbers=True)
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


def test_the_shells_are_the_walls_of_the_search_and_hold_every_dipole(analysis):
    from matplotlib.path import Path

    for ellipsoid, shell_mm in zip(anatomy().brain, shells_mm(spread_directions(200)), strict=True):
        assert np.abs(ellipsoid.excess(HeadFrame.template().to_sphere(shell_mm / 1000))).max() < 1e-6
    everywhere_m = np.random.default_rng(0).uniform(-0.09, 0.09, (20_000, 3))
    allowed_mm = 1000 * anatomy().to_template(everywhere_m[anatomy().brain_excess(everywhere_m) <= 0])
    places_mm = np.vstack([allowed_mm, recording_scene(Review(analysis)).places_mm])
    for view, axes in PROJECTIONS.items():
        flat_mm = (places_mm - centre_mm()) @ axes.T
        lower, upper = (Path(outline).contains_points(flat_mm, radius=0.5) for outline in shell_outlines_mm(view))
        assert (lower | upper).all()
        assert not lower.all()
        assert not upper.all()


def pixels(image):
    image = image.convertToFormat(QImage.Format.Format_RGBX8888)
    return np.array(image.constBits(), dtype=int).reshape(image.height(), image.width(), 4)[..., :3]


@pytest.mark.parametrize("kind", ["flat", "solid"])
def test_both_shells_show_in_both_themes_and_veil_no_dipole(user, study, home, kind):
    old_default = {"rejected": False, "electrodes": False, "ellipsoids": False, "numbers": False, "selection": False}
    (home / "window.json").write_text(json.dumps({"version": 1, "brain_shows": old_default}))
    window = user.start(solid=kind == "solid")
    user.open(study / "s1_open.edf")
    brain = window.panels.brain
    assert brain.switches.layers == Layers(shells=True, selection=False)
    if kind == "solid":
        user.until(lambda: brain.solid)
        user.click(brain.view_buttons["Side"])
    view = getattr(brain, kind)

    def grab():
        user.wait()
        brain.redraw()
        image = view.plotter.grabFramebuffer() if kind == "solid" else view.grab().toImage()
        return pixels(image)[: -2 * view.fontMetrics().height()]  # above the legend

    for theme in ("dark", "light"):
        apply_theme(theme)
        shown = grab()
        brain.switches.ticks["shells"].trigger()
        hidden = grab()
        brain.switches.ticks["shells"].trigger()
        for colour in shell_colours():
            with_, without = (np.abs(own - QColor(colour).getRgb()[:3]).max(axis=2) < 60 for own in (shown, hidden))
            assert np.sum(with_ & ~without) > 200  # its rim
        change = np.abs(shown - hidden).max(axis=2)
        assert np.mean(change > 2) > 0.15  # they are surfaces, not lines
        assert np.median(change[change > 2]) < 40  # and clear ones
        x, y = (view.screen_points() if kind == "solid" else view.screen_points("Side")).astype(int).T
        assert change[y, x].max() == 0

    user.click(view.plotter if kind == "solid" else view, QPoint(x[-1], y[-1]))
    assert user.space.opened.selected == view.scene.arrows[-1].index != 0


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
