import numpy as np
from PIL import Image
from PySide6.QtCore import QPoint, Qt

from dipolar import Settings
from tests.app.window.test_brain import point_at

CTRL = Qt.KeyboardModifier.ControlModifier


def test_open_review_train_classify_and_restart(user, eyes, people, tmp_path):
    window = user.start(solid=True)
    assert window.welcome.isVisible()
    user.space.study.set_settings(Settings(preset="default"))  # its first component is the occipital alpha
    user.open(eyes[0], *sorted(people.iterdir())[2:])
    space, opened = user.space, user.space.opened
    assert [(e.person, e.label) for e in space.study.entries.values()][:2] == [("S001", "open"), ("S001", "closed")]

    user.click_row(window.panels.browser.tree, space.recordings.index_of(2))
    user.wait()
    user.tool("classify")
    before = space.eye_state.answers[2].log_odds
    user.tab("Components")
    assert (opened.selected, opened.component.kind, opened.review.accepted(0)) == (0, "alpha", True)
    user.press(Qt.Key.Key_R)
    assert (opened.review.decisions, opened.selected) == ({0: False}, 1)
    user.press(Qt.Key.Key_Right)
    user.press(Qt.Key.Key_Z, CTRL)
    assert (opened.review.decisions, opened.selected) == ({}, 0)
    user.press(Qt.Key.Key_Z, CTRL | Qt.KeyboardModifier.ShiftModifier)
    assert opened.review.decisions == {0: False}
    user.wait()
    assert space.eye_state.answers[2].log_odds < before - 0.5

    user.until(lambda: window.panels.brain.solid)
    solid = window.panels.brain.solid
    window.panels.brain.switches.ticks["rejected"].trigger()
    user.click(window.panels.brain.view_buttons["Side"])
    user.qtbot.mouseDClick(solid.plotter, Qt.MouseButton.LeftButton, pos=QPoint(3, 3))
    user.until(solid.isVisible)
    user.wait()
    assert solid.width() > 0.95 * window.width()
    side = solid.screen_points()
    assert side[0, 0] < solid.plotter.width() / 2  # seen from the right, the back of the head is on the left
    point_at(solid.plotter, side[3])
    assert solid.pointed.wording[0].startswith("IC 3: ")
    user.click(solid.plotter, QPoint(*side[3].round().astype(int)))
    assert (opened.selected, window.panels.gallery.list.currentIndex().row()) == (3, 3)
    user.wait()
    user.answer_with(tmp_path / "brain.png")
    user.click(window.panels.brain.save)
    user.wait()
    picture = np.array(Image.open(tmp_path / "brain.png").convert("RGB"), dtype=int)
    assert picture.shape == (2160, 2880, 3)
    red, green, blue = picture[:2000].reshape(-1, 3).T  # above the legend
    assert np.sum(blue > red + 60) > 3000
    assert np.sum((red > blue + 100) & (red > green + 40)) > 3000
    x, y = (side[3] - (solid.width() / 2, solid.height() / 2)) * 2160 / solid.height() + (1440, 1080)
    assert picture[round(y), round(x), 0] > picture[round(y), round(x), 2] + 100  # the selected dipole is yellow
    assert np.allclose(solid.screen_points(), side)
    user.press(Qt.Key.Key_Escape)
    assert window.panels.tabs.isVisible()

    user.tool("train")
    result = space.eye_state.result
    assert (result.people, result.recordings, result.folds_by) == (3, 6, "person")
    assert f"{result.accuracy:.1%}" in window.panels.eye_state.training.headline.text()
    assert window.panels.eye_state.training.confusion.scores.count == 6
    assert len(window.panels.eye_state.training.curves.listDataItems()) == 8
    user.tool("classify")
    answer = space.eye_state.answers[2]
    assert f"{answer.p_closed:.2f}" in window.panels.eye_state.answer.headline.text()
    maps = opened.review.analysis.decomposition.mixing
    assert user.errors == []

    window = user.start()
    opened = user.space.opened
    assert (opened.number, opened.review.decisions) == (2, {0: False})
    assert np.array_equal(opened.review.analysis.decomposition.mixing, maps)
    assert user.space.eye_state.result.outcomes == result.outcomes
    user.tool("classify")
    assert user.space.eye_state.answers[2].log_odds == answer.log_odds
