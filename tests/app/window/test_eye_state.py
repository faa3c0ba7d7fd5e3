from PySide6.QtCore import QPoint, QPointF
from PySide6.QtGui import QColor

from app.views.shared.theme import colours


def test_train_lists_mistakes_that_open_and_models_save_and_load(user, study, tmp_path):
    window = user.start()
    user.open(study)
    tab, model = window.panels.eye_state, user.space.eye_state
    user.click_row(window.panels.browser.tree, user.space.recordings.index_of(3))
    user.menu("label_open")  # it is closed, so a good model must get it "wrong"
    user.click_row(window.panels.browser.tree, user.space.recordings.index_of(8))
    user.menu("label_none")
    window.commands["train"].trigger()
    user.tool("classify")  # while it trains, so the new model must answer again
    assert list(model.answers) == [8]
    tab.pages.setCurrentWidget(tab.training)
    user.wait()
    training = tab.training
    assert [training.excluded.topLevelItem(0).text(column) for column in (0, 2)] == ["s4_open.edf", "It has no label."]
    wrong = [training.mistakes.topLevelItem(i) for i in range(training.mistakes.topLevelItemCount())]
    user.click_row(
        training.mistakes, training.mistakes.indexFromItem(next(i for i in wrong if i.text(0) == "s2_closed.edf"))
    )
    user.wait()
    assert window.toolbar.heading.text().startswith("s2_closed.edf")
    user.menu("label_closed")
    assert "train again" in training.detail.text()

    tab.kind.setCurrentText("paper")
    user.tool("train")
    assert "model paper" in tab.description.text()
    assert max(point.step for point in model.curve) > 20
    user.menu("save_model", tmp_path / "mine")
    user.menu("shipped_model")
    assert "shipped" in tab.description.text()
    user.menu("load_model", study / "s1_open.edf")
    assert "not a Dipolar model" in user.errors[0]
    user.menu("load_model", tmp_path / "mine.safetensors")
    user.tool("classify")
    assert "model paper" in tab.description.text()
    assert len(model.answers[3].evidence.components) == 3


def test_evidence_links_to_the_gallery_and_the_timeline_exports(user, study, tmp_path, monkeypatch):
    window = user.start()
    user.open(study / "s1_closed.edf", study / "s1_open.edf")
    user.click_row(window.panels.browser.tree, user.space.recordings.index(0, 0))
    user.tool("classify")
    panel = window.panels.eye_state.answer
    assert [("open" in panel.table.topLevelItem(i).text(1)) for i in range(2)] == [False, True]
    bars = panel.evidence.bars
    user.click(bars.viewport(), bars.mapFromScene(bars.getViewBox().mapViewToScene(QPointF(0, -2))))
    assert window.panels.gallery.list.currentIndex().row() == user.space.opened.selected == panel.evidence.order[2]

    monkeypatch.setattr(window.prompts.files, "to_save", lambda *words: tmp_path / "eyes.tsv")
    user.click(panel._export)
    assert (tmp_path / "eyes.tsv").read_text().splitlines() == ["onset\tduration\ttrial_type", "1.5\t17\teyes closed"]
    user.menu("calibrate")
    assert "calibrated to one person" in window.panels.eye_state.description.text()


def test_the_evidence_of_a_headband_lies_where_it_has_channels(user, data):
    window = user.start()
    user.open(min((data / "labs" / "ganglion").glob("*closed*")))  # T7, F8, Cz and P4
    user.tool("classify")
    table = window.panels.eye_state.answer.evidence.table
    whole, picture = user.space.eye_state.answers[1].evidence, table.grab().toImage()
    coloured = {
        name
        for row, name in enumerate(whole.regions)
        if picture.pixelColor(table.cell(row, 1).center().toPoint()) != QColor(colours().paper)
    }
    assert coloured == {"temples", "front temples", "central", "parietal"}
    assert abs(whole.brain[~table.has_channel]).sum() > 0.1
    assert abs(table.evidence.brain[table.has_channel].sum(axis=0) - whole.brain.sum(axis=0)).max() < 1e-4


def test_the_study_tab_counts_everyone_and_its_dipoles_open(user, study):
    window = user.start()
    user.open(study / "s1_open.edf", study / "s2_closed.edf")
    user.menu("reject")
    summaries = user.space.study.summaries
    summaries[1] = summaries.pop(1)  # as when the first recording's analysis ends last
    user.tab("Study")
    window.panels.study.pages.setCurrentWidget(window.panels.study.histograms)
    user.wait()
    assert "2 of 2 people" in window.panels.study.histograms.findings[0].text()
    assert (
        f"of {sum(len(s.scores) for s in summaries.values())} score"
        in window.panels.study.histograms.findings[1].text()
    )
    points = window.panels.brain.flat.screen_points("Top")
    assert len(points) == sum(sum(summary.accepted) for summary in summaries.values())
    user.click(window.panels.brain.flat, QPoint(*points[-1].round().astype(int)))
    assert user.space.opened.number == 2


def test_a_persons_recordings_are_judged_against_each_other_on_request(user, study):
    window = user.start()
    user.open(study / "s1_closed.edf", study / "s1_open.edf")
    user.tool("classify")
    panel = window.panels.eye_state.answer
    assert "the model was right on" in panel._notes.text()
    alone = panel.headline.text()
    user.click(panel.compare, QPoint(8, panel.compare.height() // 2))
    user.wait()
    assert [panel.table.topLevelItem(i).text(1) for i in range(2)] == ["eyes closed", "eyes open"]
    assert "among 2 recordings of one person" in panel._notes.text()
    user.click(panel.compare, QPoint(8, panel.compare.height() // 2))
    user.wait()
    assert panel.headline.text() == alone
