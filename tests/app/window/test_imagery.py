from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt

import dipolar
from core.recording.model import UserMark


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Three runs on seven channels, which keeps the analysis that opening starts short."""
    folder = tmp_path_factory.mktemp("runs")
    for run in (1, 2, 3):
        recording = dipolar.simulate_imagery(seed=2, run=run, trials=16, channels=19, drop=0.7).recording
        rest = replace(recording.annotations[0], onset_s=0.0, duration_s=2.0, text="<b>rest</b>")
        recording = replace(recording, annotations=(rest, *recording.annotations))
        small = dipolar.pick_channels(recording, ["Fp1", "Fp2", "C3", "Cz", "C4", "O1", "O2"])
        dipolar.write_recording(small, folder / f"run{run}.edf")
    return folder


def tick(user, table, line, place=0):
    area = table.visualRect(table.model().index(line, place))
    user.click(table.viewport(), QPoint(area.left() + 10, area.center().y()))
    user.wait()


def set_up(user, folder):
    window = user.start()
    user.open(folder)
    user.tab("Imagery")
    setup = window.panels.imagery.setup
    user.wait()
    assert "48 trials (24 left, 24 right)" in setup.summary.text()
    assert [setup.classes.topLevelItem(i).text(0) for i in range(3)] == ["<b>rest</b>", "left", "right"]
    tick(user, setup.classes, 1)
    assert not setup.train.isEnabled()
    tick(user, setup.classes, 1)
    tick(user, setup.recordings, 2)
    assert "32 trials (16 left, 16 right)" in setup.summary.text()
    return window.panels.imagery


def test_compare_imagery_methods(user, folder, tmp_path):
    tab = set_up(user, folder)
    page = tab.comparison
    tab.pages.setCurrentWidget(page)
    for method in ("best", "mlp", "rbf", "svm"):
        user.click(page.ticks[method], QPoint(8, page.ticks[method].height() // 2))
    user.click(page.run)
    user.wait()
    rows = [page.table.verticalHeaderItem(i).text() for i in range(page.table.rowCount())]
    assert (rows[-1], page.table.columnCount()) == ("all (7)", 3)
    cell = page.table.item(rows.index("central (3)"), 0)
    assert int(cell.text().rstrip("%")) >= 85
    assert page.table.item(rows.index("central (3)"), 2).text().startswith("(")  # a rhythm's power is not linear
    assert page.findings.headline.text().startswith("Highest: ")

    user.click(page.table.viewport(), page.table.visualItemRect(cell).center())
    user.qtbot.keyClick(page.table, Qt.Key.Key_Return)
    user.wait()
    assert (tab.setup.method.currentText(), tab.setup.zone.currentText()) == ("fbcsp", "central")
    user.tool("imagery_train")
    assert f"{user.space.imagery.result.accuracy:.0%}" == cell.text()
    assert tab.result.confusion.scores.count == 32

    user.menu("imagery_save", tmp_path / "hands")
    user.menu("load_model", tmp_path / "hands.safetensors")
    assert "this is an imagery model" in user.errors[0]
    user.menu("imagery_load", tmp_path / "hands.safetensors")
    user.click_row(user.window.panels.browser.tree, user.space.recordings.index_of(3))
    user.tool("imagery_classify")
    said = [tab.answers.table.topLevelItem(i).text(2) for i in range(16)]
    truth = [cue.text for cue in dipolar.read_recording(folder / "run3.edf").annotations[1:]]
    assert sum(map(str.__eq__, said, truth)) >= 13


def test_picked_channels_a_test_file_cancel_and_a_restart(user, folder):
    tab = set_up(user, folder)
    setup = tab.setup
    tick(user, setup.recordings, 2, place=1)
    setup.zone.setCurrentText("picked")
    user.wait()
    assert "at least one channel" in setup.summary.text()
    user.space.decisions.toggle_channel(user.space.channels.lines[0].row)
    user.wait()
    assert "Fp1" not in setup.picker.places()
    for name in ("C3", "C4"):
        user.click(setup.picker, setup.picker.places()[name].toPoint())
    setup.stop.setValue(3.5)
    user.wait()
    assert "0.5 to 3.5 s after the cue, on 2 channels" in setup.summary.text()

    user.click(setup.compare)
    user.until(lambda: user.space.imagery.comparison)
    user.menu("cancel")
    assert tab.comparison.findings.headline.text() == "Stopped before the end."
    user.tool("imagery_train")
    result = user.space.imagery.result
    assert (result.channels, result.folds_by, result.trials) == (("C3", "C4"), "test", 16)

    tab = user.start().panels.imagery
    user.wait()
    assert "on 2 channels" in tab.setup.summary.text()
    tab.setup.method.setCurrentText("svm")
    tab.pages.setCurrentWidget(tab.result)
    user.wait()
    assert tab.result.findings.headline.text() == result.headline
    assert "train again" in tab.result.findings.detail.text()
    assert user.errors == []


def test_the_suggestion_follows_the_open_recording_and_keeps_tasks_apart(user, data):
    names = ("S001R04", "S001R06", "S001R08", "S001R10")
    window = user.start()
    user.space.study.analyse = lambda numbers: None  # only their cues matter here
    user.open(data / "labs" / "muse2" / "muse201_closed.edf", *(data / "imagery" / f"{name}.edf" for name in names))
    setup, choices = window.panels.imagery.setup, user.space.imagery.choices

    def open_and_see(number):
        user.space.opened.open(number)
        user.pause(50)
        user.until(lambda: "Reading" not in setup.summary.text())
        return [path.stem for path in choices.paths("train")]

    user.tab("Imagery")
    assert open_and_see(1) == []
    assert "none were found for muse201" in setup.summary.text()
    assert open_and_see(2) == ["S001R04", "S001R08"]
    assert (choices.recipe.classes, setup.train.isEnabled()) == (("T1", "T2"), True)
    assert "T1 is imagining the left fist" in setup.notes.text()
    assert open_and_see(5) == ["S001R06", "S001R10"]
    assert "T2 both feet" in setup.notes.text()
    choices.set_role([2], "train")
    assert open_and_see(1) == ["S001R04", "S001R06", "S001R10"]
    assert "of different tasks" in setup.notes.text()


def test_the_demo_shows_patterns_whose_dipoles_can_be_picked(user):
    window = user.start()
    user.menu("imagery_demo")
    user.click(window.panels.imagery.setup.train)
    user.wait()
    assert user.space.imagery.result.scores.beats_chance
    assert not window.panels.imagery.result.findings.warnings.isVisible()
    page = window.panels.imagery.learned
    window.panels.imagery.pages.setCurrentWidget(page)
    user.wait()
    assert "dipole is right" in page.wording.text()
    user.click(page.patterns, page.patterns.areas()[1].center().toPoint())
    user.wait()
    assert page.source.currentText() == "right, mu"
    points = window.panels.brain.flat.screen_points("Top")
    user.click(window.panels.brain.flat, QPoint(*points[0].round().astype(int)))
    assert user.space.imagery.learned.patterns[user.space.imagery.selected_pattern].label == "left"
    assert window.panels.brain.flat.pointed.wording[0].startswith("left, ")
    assert (len(points), window.minimumSizeHint().width() <= 1366, window.minimumSizeHint().height() <= 720) == (
        4,
        True,
        True,
    )


def test_a_mark_is_a_trial_in_the_window_as_in_the_command(user, folder, cli):
    tab = set_up(user, folder)
    user.space.decisions.change_mark(None, UserMark(5.0, 4.0, "left"))
    user.tab("Imagery")  # a new mark brings up the signals
    user.wait()
    assert "33 trials (17 left, 16 right)" in tab.setup.summary.text()
    tab.setup.method.setCurrentText("bandpower")
    user.tool("imagery_train")
    words = ("--classes", "left,right", "--method", "bandpower", "--project", user.space.study.project.path, "--json")
    (record,) = cli("imagery", folder / "run1.edf", folder / "run2.edf", *words).records
    assert (record["trials"], record["confusion"]) == (33, user.space.imagery.result.scores.confusion.tolist())
