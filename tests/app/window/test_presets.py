"""The presets in the window, and the offer of the new rules to a project of release 0.1."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from PySide6.QtCore import Qt

from app.models.recording_tree import LABEL
from core.presets import PRESETS
from core.project.store import Project
from core.recording.model import Annotation
from core.settings import Settings
from dipolar import read_recording, write_recording

RELEASED = Path(__file__).parents[2] / "released" / "0.1.0"


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(RELEASED, tmp_path / "old")


def test_the_toolbar_and_the_settings_show_titles(user, study):
    window = user.start()
    user.open(study / "s1_open.edf")
    assert (window.toolbar.preset.currentText(), window.offer.isVisible()) == (PRESETS["robust"].title, False)
    assert "“robust” is recommended" in window.toolbar.preset.toolTip()
    user.menu("settings")
    dialog = user.dialog
    for box in (window.toolbar.preset, dialog.preset):
        assert [box.itemText(place) for place in range(box.count())] == [own.title for own in PRESETS.values()]
    assert dialog.ica.currentText() == "auto"
    user.qtbot.keyClick(dialog.preset, Qt.Key.Key_Down)
    user.confirm()
    settings = user.space.study.settings
    assert (settings.preset, settings.ica) == ("default", "infomax")
    assert (window.toolbar.preset.currentText(), window.offer.isVisible()) == (PRESETS["default"].title, False)


def test_settings_keep_undo_and_labels_that_they_do_not_touch_and_a_confirmation_goes(user, study, tmp_path):
    states = (Annotation(0, 10, "eyes open"), Annotation(10, 10, "eyes closed"))
    write_recording(replace(read_recording(study / "s1_open.edf"), annotations=states), tmp_path / "both.edf")
    window = user.start()
    user.open(study / "s2_open.edf", tmp_path / "both.edf")
    opened, undo = user.space.opened, window.commands["undo"]
    user.menu("save_model", tmp_path / "model")
    assert user.messages[0].startswith("Saved")
    user.menu("reject")
    assert user.messages == []

    user.menu("settings")
    user.dialog.threshold.setValue(70)
    user.dialog.accept()
    assert 2 not in user.space.study.summaries
    assert user.space.recordings.index_of(2).siblingAtColumn(LABEL).data() == "annotated"
    user.wait()
    assert (2 in user.space.study.summaries, opened.review.decisions) == (True, {0: False})
    user.menu("undo")
    assert opened.review.decisions == {}

    user.menu("redo")
    user.menu("settings")
    user.dialog.seed.setValue(1)  # other components
    user.confirm()
    assert not undo.isEnabled()


def test_an_old_project_is_offered_the_new_rules_once_at_each_opening(user, old, tmp_path):
    window = user.start()
    user.menu("open_project", old / "plain.dipolar")
    assert "stay with the old rules, and return with them" in window.offer.text.text()
    user.click(user.button(window.offer, "Not now"))
    user.click_row(window.panels.browser.tree, user.space.recordings.index_of(2))
    user.space.catch_up()
    user.menu("save_project", old / "copy")
    assert (window.offer.isVisible(), user.space.study.settings.preset) == (False, "default")

    window = user.start()
    assert window.offer.isVisible()
    user.menu("new_project", tmp_path / "new")
    assert not window.offer.isVisible()
    user.choose_preset("default")
    assert not user.start().offer.isVisible()  # it holds no recording


@pytest.mark.parametrize("changes", [{}, {"ica": "fastica", "components": 6}], ids=["as released", "tuned"])
def test_decisions_stay_with_the_old_rules_and_return_with_them(user, old, changes):
    project = Project(old / "plain.dipolar")
    settings = Settings.from_preset("default", **changes)
    if changes:
        project.set_settings(settings)
    window = user.start()
    user.menu("open_project", project.path)
    user.menu("reject")
    before = user.space.opened.review
    user.click(user.button(window.offer, "Switch to robust"))
    user.wait()
    review = user.space.opened.review
    assert (review.analysis.settings.ica, review.decisions, window.offer.isVisible()) == ("auto", {}, False)

    window = user.start()
    assert (window.toolbar.preset.name, window.offer.isVisible()) == ("robust", False)
    user.choose_preset("default")
    review = user.space.opened.review
    assert (review.analysis.settings, review.decisions) == (settings, before.decisions)
    assert review.analysis.decomposition.id == before.analysis.decomposition.id
