from core.ica import algorithms


def test_second_opinion_stability_and_a_planted_dipole(user, study):
    window = user.start(second_opinion=True)
    user.open(study / "s1_closed.edf")
    user.tab("Components")
    user.until(lambda: "ICLabel: " in window.panels.component.checks.text())
    assert "only 18 channels" in window.panels.component.checks.toolTip()
    assert "occipital, near MNI" in window.panels.component.reasons.text()
    user.menu("stability")
    assert "class I, stable and dipolar" in window.panels.component.checks.text()
    for size in ((1366, 700), (1500, 920)):
        window.resize(*size)
        for component in user.space.components.shown:
            user.space.opened.select(component.index)
            user.pause(20)
            assert (size, window.panels.component.details.verticalScrollBar().maximum()) == (size, 0)
    user.menu("plant")
    user.confirm()
    assert "planted source was found" in user.messages[-1]
    user.menu("count")
    assert user.dialog.isVisible()


def test_ica_that_did_not_converge_offers_another_try_and_undo_comes_back(user, study, monkeypatch):
    window = user.start()
    with monkeypatch.context() as hurried:
        hurried.setattr(algorithms, "MAX_ITERATIONS", 3)
        user.open(study / "s1_closed.edf")
    user.tab("Components")
    user.menu("reject")
    user.click(window.panels.gallery.retry)
    user.wait()
    opened = user.space.opened
    assert (opened.review.analysis.converged, opened.review.decisions) == (True, {})
    assert not window.panels.gallery.retry.isVisible()
    user.menu("undo")
    assert (opened.review.analysis.converged, opened.review.decisions) == (False, {0: False})


def test_settings_reach_the_analysis_and_the_command_line(user, study, cli, tmp_path):
    user.start()
    user.open(study / "s1_closed.edf")
    user.menu("settings", tmp_path / "mine.json")
    user.dialog.head.setCurrentText("bem")
    user.dialog.solver.setCurrentText("line")
    user.click(user.button(user.dialog, "Save…"))
    user.confirm()
    (record,) = cli("analyze", study / "s1_closed.edf", "--settings", tmp_path / "mine.json", "--json").records
    analysis = user.space.opened.review.analysis
    assert analysis.settings.head == "bem"
    assert [c["score"] for c in record["components"]] == [c.score for c in analysis.components]
